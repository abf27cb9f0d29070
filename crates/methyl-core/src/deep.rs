//! Room on the stack for work that recurses as deeply as a program or a value nests.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Only the part that is touched becomes resident.
pub(crate) const STACK: usize = 256 << 20;

/// See [`on_usual_stack`].
pub(crate) const SHALLOW: usize = 40;

/// Runs `work` with a big stack, whichever thread the caller is on.
pub fn on_big_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(STACK / 2, STACK, work)
}

/// Runs work on terms that are at most [`SHALLOW`] deep, which the usual stack of a thread will do for. Mapping a big
/// one takes as long as solving a small instance.
pub(crate) fn on_usual_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(4 << 20, STACK, work)
}

pub(crate) fn has_big_stack() -> bool {
    stacker::remaining_stack().is_some_and(|left| left >= STACK / 2)
}

/// One line of JSON, at any depth.
pub(crate) fn to_json<T: Serialize + ?Sized>(value: &T) -> serde_json::Result<String> {
    let mut bytes = Vec::new();
    value.serialize(serde_stacker::Serializer::new(&mut serde_json::Serializer::new(&mut bytes)))?;
    String::from_utf8(bytes).map_err(serde::ser::Error::custom)
}

/// The reverse of [`to_json`].
pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> serde_json::Result<T> {
    let mut json = serde_json::Deserializer::from_str(text);
    json.disable_recursion_limit();
    let value = T::deserialize(serde_stacker::Deserializer::new(&mut json))?;
    json.end().map(|()| value)
}
