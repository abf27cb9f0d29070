//! Thinning: which partial solutions can be dropped because another is at least as good, or because they can never
//! become feasible.

mod orders;
mod promote;

pub use orders::assign_orders;
pub use promote::promote_filters;
