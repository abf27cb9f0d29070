//! The side conditions of rewriting. A pass changes a term only where the prover has shown a condition, so a record of
//! the proofs is a record of what the pass relied on.

use std::cell::RefCell;

use methyl_ir::Term;
use rustc_hash::FxHashSet;

use crate::{Claim, Prover};

/// Each condition that was proved, as an implication.
pub(crate) type Record = Option<RefCell<Vec<Term>>>;

impl Prover<'_> {
    /// A prover that keeps what it proves for [`Prover::conditions`].
    #[must_use]
    pub fn recording(mut self) -> Self {
        self.record = Some(RefCell::default());
        self
    }

    /// Notes that `claim` and the `facts` never hold together.
    pub(crate) fn note(&self, facts: &[Term], claim: &Term) {
        if let Some(record) = &self.record {
            record.borrow_mut().push(Term::any(facts.iter().chain([claim]).map(|fact| !fact)));
        }
    }

    /// All that was proved since the last call, as one claim about `pass`; `None` if nothing was recorded.
    pub fn conditions(&self, pass: &str) -> Option<Claim> {
        let (mut conditions, mut seen) = (self.record.as_ref()?.take(), FxHashSet::default());
        conditions.retain(|condition| condition.as_bool() != Some(true) && seen.insert(condition.clone()));
        let subject = match conditions.len() {
            0 => return None,
            1 => format!("{pass}: its side condition holds"),
            count => format!("{pass}: its {count} side conditions hold"),
        };
        Some(Claim {
            subject,
            facts: Vec::new(),
            goal: Term::all(conditions),
            ignores_rounding: false,
            is_proved: true,
        })
    }

    /// Does `work` without recording its proofs.
    pub fn off_the_record<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.record.as_ref().map_or(0, |record| record.borrow().len());
        let result = work();
        self.record.iter().for_each(|record| record.borrow_mut().truncate(before));
        result
    }

    /// Empties the record.
    pub fn forget(&self) {
        self.record.iter().for_each(|record| record.borrow_mut().clear());
    }
}
