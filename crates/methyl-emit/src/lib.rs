//! From a recurrence and its schedule to a standalone program. Everything is first written as one small statement
//! tree; a printer and some support text for each language do the rest.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod dense;
mod emit;
mod names;
mod print;
mod prune;
mod replay;
mod sparse;
mod support;
mod tree;
mod write;

pub use emit::{Derived, Rounding, Target, emit};
