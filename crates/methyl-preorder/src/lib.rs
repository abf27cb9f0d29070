//! Thinning: which partial solutions can be dropped because another is at least as good, or because they can never
//! become feasible.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod induce;
mod orders;
mod promote;

pub use induce::{Comparison, MemoKey, Preorder, Search, Widening, thin};
pub use orders::assign_orders;
pub use promote::promote_filters;
