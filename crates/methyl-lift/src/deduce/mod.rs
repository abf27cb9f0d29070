//! Lifting by unfolding: apply each query to each constructor, until only queries on the parts remain.

pub(crate) mod affine;
pub(crate) mod ascending;
pub(crate) mod choices;
mod commute;
mod decisions;
mod features;
mod history;
mod lemmas;
pub(crate) mod lengths;
pub(crate) mod names;
mod queries;
mod restate;
pub(crate) mod scans;
mod searches;
mod selections;
mod shapes;
mod states;
pub(crate) mod steps;
mod subsets;
mod template;
pub(crate) mod traversals;
mod unfold;

use methyl_ir::Term;

pub(crate) use commute::normal;
pub use commute::{Unfolded, feature_claims, with_keys_unfolded};
pub use decisions::{Decision, Decisions, Tactic};
pub use features::lift_solutions;
pub use scans::fuse_scans;
pub(crate) use shapes::same_place;
pub use states::lift_states;
pub(crate) use states::locate_states;
pub(crate) use subsets::use_masks;

/// Why unfolding did not close.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// The query of the source from which the trouble came.
    pub query: Term,
    /// The conjunct or the summand that it is in.
    pub part: Option<Term>,
    /// What went wrong with it.
    pub reason: &'static str,
}
