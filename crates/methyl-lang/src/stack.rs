//! Recursion that is as deep as a user's program or data.

/// What one level of any recursion in this crate may use, with room to spare for unoptimised builds.
const RED_ZONE: usize = 128 << 10;
/// The size of each further piece of stack. Only the part that is touched becomes resident.
pub(crate) const SEGMENT: usize = 16 << 20;

/// Runs `work`, on a fresh piece of stack if this one is nearly used up.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}

/// Whether [`deep`] would move to a fresh piece.
#[inline]
pub(crate) fn is_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE)
}
