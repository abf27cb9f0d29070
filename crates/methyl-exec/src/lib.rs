//! From a recurrence to an answer: schedules it into loops without an instance, then specialises those to an instance
//! and runs them as native code.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod allocator;
mod cache;
mod calls;
mod columns;
mod cost;
mod dense;
mod envelope;
mod inspect;
mod interval;
mod jit;
mod lister;
mod run;
mod runtime;
mod schedule;
mod sparse;
mod watcher;

pub use allocator::HugePages;
pub use cache::CodeCache;
pub use cost::{Cost, Rank};
pub use dense::speed_ups::{SpeedUp, Technique};
pub use inspect::{Contents, Part, contents, operations};
pub use jit::kernel::Instructions;
pub use lister::{Lister, Listing};
pub use run::{Effort, Forecast, Rival, Solved, Storage, Tuning, run, run_against};
pub use schedule::{Cell, Layout, Nest, Phase, Range, Schedule};
pub use sparse::{Leaders, leaders};
