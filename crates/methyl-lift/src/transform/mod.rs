//! The transforms of a recurrence whose solutions are still whole. A search tries them in any order.

mod delay;
mod exchange;
mod free_order;
mod in_step;
mod linear;
mod nearest;
mod network;
mod pairs;
mod reverse;
mod selections;

use methyl_prove::{Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use crate::deduce::{ascending, choices, lengths, scans, steps, traversals};

pub use network::as_network;

/// A recurrence with the same optimum, or why the transform does not apply.
pub type Transformed = Result<Derivation, &'static str>;

/// A way to restate the generators or the objective. Each has a file that opens with a before and after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Transform {
    /// What an order of a set is asked is charged to its steps.
    ChargeSteps,
    /// Tests of all pairs of ascending positions become tests of neighbours.
    UseAscent,
    /// An option that the objective picks in its own favour is chosen first.
    HoistChoices,
    /// Functions that recurse along a list become traversals.
    Traverse,
    /// The objective's loops are counted by the candidate's length.
    CountByLength,
    /// The input is sorted, where the order of a selection is free or forced.
    UseFreeOrder,
    /// What is asked of the nearest chosen point is asked of the gaps between neighbours.
    RegroupByGaps,
    /// Two paths are drawn together.
    RunInStep,
    /// Solutions are built from their other end.
    Reverse,
    /// Where a recursion ends is decided there, and not chosen at its start.
    DelayChoices,
}

impl Transform {
    /// In the order in which they are tried.
    pub const ALL: [Transform; 10] = [
        Transform::UseFreeOrder,
        Transform::RegroupByGaps,
        Transform::RunInStep,
        Transform::ChargeSteps,
        Transform::UseAscent,
        Transform::HoistChoices,
        Transform::Traverse,
        Transform::CountByLength,
        Transform::Reverse,
        Transform::DelayChoices,
    ];

    /// Whether what it applies to hardly ever closes without it, so that it is tried before the plain program.
    pub fn comes_first(self) -> bool {
        use Transform::*;
        matches!(self, UseFreeOrder | RegroupByGaps | ChargeSteps | UseAscent)
    }

    /// Whether it may replace the program's [generators](methyl_ir::Recurrence::generators).
    pub fn replaces_generators(self) -> bool {
        matches!(self, Transform::UseFreeOrder | Transform::RunInStep | Transform::Reverse | Transform::DelayChoices)
    }

    /// The derivation, gone on by this transform.
    pub fn apply(self, prover: &Prover, source: &Derivation) -> Transformed {
        let is_encoded = source.generators.is_some() || source.steps().iter().any(|step| step.pass == Pass::Subsets);
        if self.replaces_generators() && is_encoded {
            return Err("the solutions are no longer the program's own");
        }
        let mut result = source.clone();
        let reason = match self {
            Transform::UseFreeOrder => return free_order::use_free_order(prover, source),
            Transform::RegroupByGaps => return nearest::regroup_by_gaps(prover, source),
            Transform::RunInStep => return in_step::run_in_step(prover, source),
            Transform::DelayChoices => return delay::delay_choices(prover, source),
            Transform::Reverse => return reverse::reverse(prover, source),
            Transform::ChargeSteps => {
                traversals::calls_to_traversals(prover, &mut result);
                return steps::charge_steps(prover, &result).ok_or("the solution is no order of a set");
            }
            Transform::HoistChoices => {
                return choices::hoist_choices(prover, source).ok_or("the objective makes no choice of its own");
            }
            Transform::CountByLength => {
                return lengths::count_by_length(prover, source).ok_or("no input gives the length of a candidate");
            }
            Transform::UseAscent => {
                ascending::use_order(prover, &mut result);
                "no pairs of ascending positions are tested"
            }
            Transform::Traverse => {
                traversals::calls_to_traversals(prover, &mut result);
                scans::fuse_scans(prover, &mut result);
                "no function recurses along a list"
            }
        };
        if result.steps().len() == source.steps().len() { Err(reason) } else { Ok(result) }
    }
}
