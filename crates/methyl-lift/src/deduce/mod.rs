//! Lifting by unfolding: apply each query to each constructor, until only queries on the parts remain.

pub(crate) mod affine;
mod ascending;
mod choices;
mod commute;
mod features;
mod history;
mod lemmas;
mod lengths;
pub(crate) mod names;
mod queries;
mod restate;
mod scans;
mod searches;
mod selections;
mod shapes;
mod states;
mod steps;
mod subsets;
mod template;
mod traversals;
mod unfold;

use methyl_ir::Term;

pub use choices::hoist_choices;
pub(crate) use commute::normal;
pub use commute::{Unfolded, feature_claims, with_keys_unfolded};
pub use features::lift_solutions;
pub(crate) use shapes::same_place;
pub use states::lift_states;

/// The choices that unfolding leaves open. Each is sound; they differ in which programs close, and at what cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Strategy {
    /// Move a query's changing parameter into the state even where the query is affine in it.
    pub prefer_state: bool,
    /// Keep a few instances of a query apart before taking their difference for a parameter.
    pub patient: bool,
    /// Turn functions that recurse along a list into traversals first, instead of unfolding them.
    pub traversals: bool,
    /// Lift a comparison as one Boolean where it is of a fold with a limit, or of elements with each other.
    pub whole_comparisons: bool,
    /// Compare all elements with something through their minimum or maximum.
    pub extremes: bool,
    /// Hand down zero where a query is not read, so that the state stays within the range in which it is.
    pub confined: bool,
    /// Count the objective's loops by the candidate's length, where an input gives that length.
    pub lengths: bool,
    /// Use bit masks for sets. A run then overflows on a set of more than 62 things.
    pub masks: bool,
    /// Charge what an order is asked to its steps. This needs `masks`, and fails where there is nothing to charge.
    pub steps: bool,
}

/// Why unfolding did not close.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// The query of the source from which the trouble came.
    pub query: Term,
    /// What went wrong with it.
    pub reason: &'static str,
}

impl Strategy {
    /// The strategies that are worth trying: the one that is quick to fail, and then the plainest first.
    pub fn all() -> Vec<Strategy> {
        let plain = Strategy::default();
        vec![
            Strategy { steps: true, masks: true, traversals: true, ..plain },
            plain,
            Strategy { prefer_state: true, ..plain },
            Strategy { whole_comparisons: true, ..plain },
            Strategy { traversals: true, ..plain },
            Strategy { traversals: true, prefer_state: true, whole_comparisons: true, ..plain },
            Strategy { patient: true, extremes: true, ..plain },
            Strategy { confined: true, ..plain },
            Strategy { lengths: true, ..plain },
            Strategy { masks: true, traversals: true, ..plain },
        ]
    }
}
