//! Reasoning about terms, with a program's input contracts as hypotheses.
//!
//! Every answer errs on one side: what is claimed holds for all valid inputs, and what cannot be shown is unknown.

mod axioms;
mod claims;
mod contracts;
mod echelon;
mod endless;
mod identities;
mod inequalities;
mod invariants;
mod monotone;
mod prover;
mod reals;
mod record;
mod rules;
mod simplify;
mod smt;

pub use claims::{Claim, case_name};
pub use echelon::Echelon;
pub use identities::same;
pub use monotone::Slope;
pub use prover::Prover;
