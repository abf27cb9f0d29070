//! Terms in normal form, recurrences over them, and the lowering of a checked program to both.
//!
//! Terms are *total*: an operation that would fail in the source (an index out of range, a division by zero) gives
//! the zero of its type. Wherever brute force finishes without an error the two agree. What follows from
//! the source not failing is recorded at lowering, as [`Evaluated`]. Overflow alone stays an error.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod binder;
mod build;
mod defined;
mod eval;
mod linear;
mod lower;
mod lower_rules;
mod network;
mod print;
mod recurrence;
mod replay;
mod survey;
mod term;

pub use build::{Holds, Law};
pub use defined::{Evaluated, Operation, within_reads};
pub use eval::{Caller, Evaluator, overflow, zero_value};
pub use linear::Linear;
pub use lower::{Lowering, TooLarge};
pub use network::{Factor, Network};
pub use print::Printer;
pub use recurrence::{Call, Feature, Loop, MOST_RELAYS, Order, Param, ROOT, Recurrence, Rule, Shift, Table, TableId};
pub use survey::{Column, Part, Survey};
pub use term::{Mentions, Monoid, Op, Term, Var};
