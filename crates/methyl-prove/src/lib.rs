//! Reasoning about terms, with a program's input contracts as hypotheses.
//!
//! Every answer errs on one side: what is claimed holds for all valid inputs, and what cannot be shown is unknown.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod axioms;
mod check;
mod claims;
mod contracts;
mod derivation;
mod echelon;
mod encodings;
mod endless;
mod identities;
mod inequalities;
mod invariants;
mod monotone;
mod pass;
mod prover;
mod reals;
mod rules;
mod simplify;
mod smt;
mod witness;

pub use claims::{Claim, case_name};
pub use derivation::{Derivation, Step, Witness};
pub use echelon::Echelon;
pub use encodings::{Part, Subset, element_read, outside_list};
pub use identities::same;
pub use invariants::stated_bounds;
pub use monotone::Slope;
pub use pass::Pass;
pub use prover::Prover;
pub use witness::{ClosedForm, Definitions, Lemma, Link, Simulation, Submask, Unfolding};
