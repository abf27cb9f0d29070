//! Thinning and Rule 1.

use methyl_ir::{Order, Printer, ROOT, Recurrence};
use methyl_lang::Error;
use methyl_lift::{feature_claims, induce_solutions, solutions_agree};
use methyl_preorder::Preorder;

use super::instances::Kept;
use super::{Finding, Induction};
use crate::Rule;

impl Induction<'_, '_> {
    /// Thins the solutions of a brute-force recurrence, then makes them scalars.
    pub(super) fn shrink_solutions(&mut self, start: &Recurrence) -> Result<Recurrence, Error> {
        let printer = Printer::new(self.prover.lowering.program);
        if Preorder::is_sensitive_to_rounding(start) {
            let reason = "a guard reads a `Real` from a solution, and examples say too little about its rounding";
            [Rule::Thin, Rule::Solutions].into_iter().for_each(|rule| self.skip(rule, reason));
            return Ok(start.clone());
        }
        let preorder = if self.wants(Rule::Thin) { self.find_preorder(start)? } else { Err(String::new()) };
        let thinned = preorder.as_ref().map_or_else(|_| start.clone(), |it| it.apply(self.prover.lowering, start));
        // That its keys have updates is the best evidence that an elaborate preorder is no accident.
        let is_doubtful = preorder.as_ref().is_ok_and(|it| !it.is_plain() || self.is_fallback());
        let lifted = if self.wants(Rule::Solutions) || is_doubtful {
            self.lift_solutions(start, &thinned)?
        } else {
            Err(String::new())
        };
        let is_trusted = !is_doubtful || lifted.is_ok();
        match &preorder {
            Ok(preorder) if is_trusted => {
                let words = |order| match order {
                    Order::Greater => "greater",
                    Order::Less => "less",
                    _ => "equal",
                };
                let parts = preorder.comparisons().map(|it| format!("{} `{}`", words(it.order), printer.term(&it.key)));
                self.record(Rule::Thin, true, &format!("keeps {}", parts.collect::<Vec<_>>().join(", ")));
            }
            Ok(_) => self.skip(Rule::Thin, "a preorder fitted the samples, but its keys have no updates to back it"),
            Err(reason) => self.skip(Rule::Thin, reason),
        }
        match lifted {
            Ok(lifted) if self.wants(Rule::Solutions) => {
                let features = lifted.tables[ROOT + 1..].iter().flat_map(|table| &table.features);
                let parts = features.map(|it| format!("{} = `{}`", it.name, printer.term(&it.meaning)));
                self.record(Rule::Solutions, true, &parts.collect::<Vec<_>>().join(", "));
                self.proofs.add(Rule::Solutions, "features", feature_claims(self.prover, start, &lifted));
                return Ok(lifted);
            }
            Ok(_) => {}
            Err(reason) => self.skip(Rule::Solutions, &reason),
        }
        Ok(if is_trusted { thinned } else { start.clone() })
    }

    fn find_preorder(&mut self, start: &Recurrence) -> Result<Finding<Preorder>, Error> {
        self.attempt(Rule::Thin, start, |instances, tools| {
            instances.refine(
                (start, Kept::Drawn),
                &tools.budget,
                "no preorder in the grammar fits the samples",
                |worlds, traces| Preorder::find(&tools.search(worlds), start, traces),
                |worlds, preorder, trace| preorder.counter_examples(worlds, trace).is_empty(),
            )
        })
    }

    fn lift_solutions(&mut self, start: &Recurrence, thinned: &Recurrence) -> Result<Finding<Recurrence>, Error> {
        let rule = if self.wants(Rule::Solutions) { Rule::Solutions } else { Rule::Thin };
        self.attempt(rule, start, |instances, tools| {
            instances.refine(
                (start, Kept::Drawn),
                &tools.budget,
                "no scalars in the grammar stand for a solution on the samples",
                |worlds, traces| induce_solutions(&tools.lifter(worlds), thinned, traces),
                |worlds, lifted, trace| solutions_agree(worlds, lifted, trace),
            )
        })
    }
}
