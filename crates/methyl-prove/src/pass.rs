//! The passes that change a recurrence.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What made one step of a [`Derivation`](crate::Derivation). It is displayed as what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs, reason = "`Display` describes each")]
pub enum Pass {
    Regroup,
    Choices,
    Scans,
    Traversals,
    Lengths,
    Ascending,
    Selections,
    Features,
    Fields,
    Searches,
    Places,
    Subsets,
    Histories,
    DeadSlots,
    DeadTables,
    EqualSlots,
    DependentSlots,
    DeterminedFeatures,
    Accumulators,
    Invariants,
    Simplify,
    PrefixSums,
    WeightedSums,
    Products,
    FinalTotals,
    Filters,
    Bounds,
    Orders,
    Polarity,
    Runs,
    Absorb,
    ExactTotal,
    Cases,
    Indices,
    RunningBest,
    Limits,
    Relays,
    Layers,
    Steps,
    LookUps,
    Reversal,
    InStep,
    FreeOrder,
    Gaps,
    Narrowing,
    Elimination,
    Verdicts,
    Delay,
    Origins,
}

impl Pass {
    /// The kind of its obligations, in a word.
    pub fn kind(self) -> &'static str {
        use Pass::*;
        match self {
            Features => "features",
            Fields | Places | Subsets | Histories => "states",
            Filters => "filter",
            Invariants => "invariant",
            Orders => "preorder",
            Regroup | Choices | Scans | Traversals | Ascending | Searches | PrefixSums | RunningBest | Relays
            | Steps | LookUps | Reversal | InStep | FreeOrder | Gaps | Narrowing | Elimination | Delay => "law",
            _ => "step",
        }
    }
}

impl fmt::Display for Pass {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Pass::Regroup => "regrouping `Real` sums",
            Pass::Reversal => "building solutions from their other end",
            Pass::InStep => "drawing two paths in step",
            Pass::FreeOrder => "sorting the input where its order is free",
            Pass::Gaps => "regrouping by the gaps between chosen points",
            Pass::Narrowing => "narrowing loops by what their guards imply",
            Pass::Elimination => "reading the solutions as labels of variables",
            Pass::Verdicts => "keeping only the outcome of a test",
            Pass::Delay => "leaving a choice to the base case",
            Pass::Origins => "keeping a choice in place of what follows from it",
            Pass::Choices => "making a choice of the objective before the solution",
            Pass::Scans => "reading a history of running values as those values",
            Pass::Traversals => "turning recursive functions into loops",
            Pass::Steps => "charging the steps of an order by the set that is left",
            Pass::LookUps => "listing what each element of an input looks up",
            Pass::Lengths => "counting loops by the length of the solution",
            Pass::Ascending => "using the order of chosen positions",
            Pass::Selections => "carrying selected elements along",
            Pass::Features => "replacing solutions by features",
            Pass::Fields => "taking tuples and enums in states apart",
            Pass::Searches => "turning recursive searches into slices",
            Pass::Places => "turning slices and subtrees into positions",
            Pass::Subsets => "turning subsets into bit masks",
            Pass::Histories => "turning histories into scalars",
            Pass::DeadSlots => "dropping what nothing reads",
            Pass::DeadTables => "dropping cases that never occur",
            Pass::EqualSlots => "merging equal parameters and features",
            Pass::DependentSlots => "dropping what is affine in the rest",
            Pass::DeterminedFeatures => "dropping features that the state decides",
            Pass::Accumulators => "moving running totals out of the state",
            Pass::Invariants => "bounding states and features",
            Pass::Simplify => "simplifying cases under their conditions",
            Pass::PrefixSums => "summing slices by prefix sums",
            Pass::WeightedSums => "merging features into weighted sums",
            Pass::Products => "merging features into their product",
            Pass::FinalTotals => "reading a total off the state at the end",
            Pass::Filters => "dropping infeasible solutions early",
            Pass::Bounds => "clamping numbers and taking remainders",
            Pass::Orders => "dropping dominated solutions",
            Pass::Polarity => "splitting tables into greatest and least",
            Pass::Runs => "counting runs",
            Pass::Absorb => "moving a caller's work into the callee",
            Pass::ExactTotal => "handing down what remains of a total",
            Pass::Cases => "splitting tables by cases",
            Pass::Indices => "keeping elements as their indices",
            Pass::RunningBest => "turning a loop into a running best",
            Pass::Limits => "handing down a limit",
            Pass::Relays => "relaying a loop to a neighbouring state",
            Pass::Layers => "arranging states in layers",
        })
    }
}
