//! The points at which unfolding can go two ways. Both are sound; they differ in what closes, and at what cost.
//!
//! Unfolding goes the plain way unless it is told otherwise, and notes each point that it meets. A search then tries
//! the other way at just those points, each for one part of the objective.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use methyl_ir::{Op, Term};
use methyl_lang::BinaryOp;
use serde::{Deserialize, Serialize};

/// The other way at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Tactic {
    /// Move a query's changing parameter into the state, although the query may be affine in it.
    HandDown,
    /// Keep a few instances of a query apart before taking their difference for a parameter.
    KeepApart,
    /// Lift a comparison as one Boolean where it is of a fold with a limit, or of elements with each other.
    WholeComparison,
    /// Compare all elements with something through their minimum or maximum.
    Extreme,
    /// Hand down zero where a query is not read, so that the state stays within the range in which it is.
    Confine,
    /// Keep a set as a bit mask. A run then overflows on a set of more than 62 things.
    Mask,
    /// Go on unfolding for much longer than most programs need.
    Persist,
}

/// A tactic for one conjunct of a guard or one summand of the score; without one, for the states or for
/// unfolding as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the type's comment names each")]
pub struct Decision {
    pub part: Option<Term>,
    pub tactic: Tactic,
}

/// The decisions of one attempt, and the points that it has met. Clones share those.
#[derive(Clone, Debug, Default)]
pub struct Decisions {
    taken: Arc<BTreeSet<Decision>>,
    open: Arc<Mutex<Vec<Decision>>>,
    part: Option<Term>,
}

impl Decisions {
    /// The plain way at all other points.
    pub fn new(taken: BTreeSet<Decision>) -> Decisions {
        Decisions { taken: Arc::new(taken), ..Decisions::default() }
    }

    /// What could have been decided otherwise so far, in the order met.
    pub fn open(&self) -> Vec<Decision> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether some set is kept as a bit mask.
    pub fn has_masks(&self) -> bool {
        self.taken.iter().any(|it| it.tactic == Tactic::Mask)
    }

    /// Whether to use a tactic, before it is known that it would change something.
    pub(super) fn has(&self, tactic: Tactic) -> bool {
        self.taken.contains(&Decision { part: self.part.clone(), tactic })
    }

    pub(super) fn for_part(&self, part: &Term) -> Decisions {
        Decisions { part: Some(part.clone()), ..self.clone() }
    }

    pub(super) fn part(&self) -> Option<&Term> {
        self.part.as_ref()
    }

    /// Whether to use a tactic. Ask only where it would change something.
    pub(super) fn takes(&self, tactic: Tactic) -> bool {
        let decision = Decision { part: self.part.clone(), tactic };
        if self.taken.contains(&decision) {
            return true;
        }
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if !open.contains(&decision) {
            open.push(decision);
        }
        false
    }
}

/// Changes each summand of a term.
pub(super) fn map_parts(term: &Term, change: &mut impl FnMut(&Term) -> Term) -> Term {
    match term.op() {
        Op::Linear(..) | Op::Float(BinaryOp::Add | BinaryOp::Sub) => term.map_args(|arg| map_parts(arg, change)),
        _ => change(term),
    }
}
