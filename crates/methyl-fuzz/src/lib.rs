//! Differential testing of the whole compiler.
//!
//! A [`Style`] turns a seed into a [`Case`]. A [`Campaign`] hands cases to worker processes, which compare every way
//! of solving with brute force. So a crash or a hang is a [`Finding`] like any other, and is shrunk like any other.

mod campaign;
mod case;
mod compare;
mod damage;
mod effort;
mod emitted;
mod instances;
mod ranking;
mod search;
mod shrink;
mod style;
mod verdict;
mod worker;
mod write;

pub use campaign::{Campaign, Summary};
pub use case::Case;
pub use style::Style;
pub use verdict::{Finding, Kind, Tally};
pub use worker::serve;
