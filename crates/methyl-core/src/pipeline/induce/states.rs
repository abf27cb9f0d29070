//! Rules 2 and 3.

use methyl_grammar::{Trace, Worlds};
use methyl_ir::{Printer, ROOT, Recurrence, Term};
use methyl_lang::Error;
use methyl_lift::{Decisions, Located, ScalarStates, induce_states};
use methyl_preorder::MemoKey;
use methyl_prove::{Derivation, Prover};

use super::instances::{Kept, rerun};
use super::{Finding, Induction};
use crate::{Rule, Step};

impl Induction<'_, '_> {
    /// Finds a memo key for the states, then makes them scalars.
    pub(super) fn shrink_states(&mut self, start: &Recurrence) -> Result<Recurrence, Error> {
        let Some(first) = [Rule::MemoKey, Rule::States].into_iter().find(|rule| self.wants(*rule)) else {
            return Ok(start.clone());
        };
        let located = match self.locate(first, start)? {
            Ok(located) => located,
            Err(reason) => {
                [Rule::MemoKey, Rule::States].into_iter().for_each(|rule| self.skip(rule, &reason));
                return Ok(start.clone());
            }
        };
        let key = if self.wants(Rule::MemoKey) { self.find_key(&located.recurrence)? } else { Err(String::new()) };
        // That it has updates is the best evidence that an elaborate key is no accident.
        let is_doubtful = key.as_ref().is_ok_and(|(key, _)| !key.is_plain() || self.is_fallback());
        let lifted = if start.has_scalar_states() {
            Err("each state is a few scalars already".into())
        } else if self.wants(Rule::States) || is_doubtful {
            self.lift_states(&located, key.as_ref().map_or(&[], |(key, _)| &key.keys))?
        } else {
            Err(String::new())
        };
        let (program, mut result) = (self.prover.lowering.program, start.clone());
        match key {
            Ok((key, keyed)) if !is_doubtful || lifted.is_ok() => {
                let of_table = |(table, keys): (&methyl_ir::Table, &Vec<Term>)| {
                    let keys = keys.iter().map(|key| Printer::new(program).in_table(table).term(key));
                    format!("{}({})", table.name, keys.collect::<Vec<_>>().join(", "))
                };
                let parts = located.recurrence.tables.iter().zip(&key.keys).skip(ROOT + 1).map(of_table);
                self.record(Rule::MemoKey, true, &parts.collect::<Vec<_>>().join(", "));
                result = keyed;
            }
            Ok(_) => self.skip(Rule::MemoKey, "a key fitted the samples, but it has no updates to back it"),
            Err(reason) => self.skip(Rule::MemoKey, &reason),
        }
        match lifted {
            Ok(lifted) if self.wants(Rule::States) => {
                self.record(Rule::States, true, &signatures(&lifted.recurrence));
                self.proofs.add(Rule::States, "states", lifted.claims(self.prover));
                result = lifted.recurrence;
            }
            Ok(_) => {}
            Err(reason) => self.skip(Rule::States, &reason),
        }
        Ok(result)
    }

    /// Where only the solutions held deduction up, it can still do the states, and with a proof.
    pub(super) fn deduce_states(&mut self, recurrence: &mut Recurrence) {
        let mut deduced = Derivation::new(recurrence.clone(), &self.options.withdrawn);
        let prover = &Prover::new(self.prover.lowering).within(self.outer);
        methyl_lift::lift_states(prover, &mut deduced, &Decisions::default(), false);
        if deduced.has_scalar_states() {
            for step in self.steps.iter_mut().filter(|step| step.rule >= Rule::MemoKey) {
                *step = Step { applied: true, ..Step::skipped(step.rule, signatures(&deduced)) };
            }
            self.proofs.check(prover, &deduced);
            *recurrence = deduced.recurrence().clone();
        }
    }

    fn locate(&mut self, rule: Rule, start: &Recurrence) -> Result<Finding<Located>, Error> {
        self.attempt(rule, start, |instances, tools| {
            instances.refine(
                (start, Kept::Thinned),
                &tools.budget,
                "",
                |worlds, traces| Ok(Some(Located::find(worlds, start, traces))),
                |worlds, located, trace| {
                    rerun(worlds, &located.recurrence, trace).is_none_or(|it| located.holds_on(worlds, &it))
                },
            )
        })
    }

    /// A memo key, and the recurrence that uses it.
    fn find_key(&mut self, start: &Recurrence) -> Result<Finding<(MemoKey, Recurrence)>, Error> {
        let mut is_useful = true;
        let found = self.attempt(Rule::MemoKey, start, |instances, tools| {
            let guess = |worlds: &Worlds, traces: &[Trace]| {
                let Some(key) = MemoKey::find(&tools.search(worlds), start, traces)? else { return Ok(None) };
                let keyed = key.apply(worlds.lowering, start);
                // Carrying a scalar state beside its key costs more than a few merged states save.
                let before: usize = traces.iter().map(|trace| trace.states.len()).sum();
                let after = || {
                    traces.iter().filter_map(|it| rerun(worlds, &keyed, it)).map(|it| it.states.len()).sum::<usize>()
                };
                is_useful = !start.has_scalar_states() || 3 * after() < 2 * before;
                Ok(is_useful.then_some((key, keyed)))
            };
            let nothing = "no key in the grammar fits the samples";
            instances.refine((start, Kept::Thinned), &tools.budget, nothing, guess, |worlds, (_, keyed), trace| {
                behaves_alike(worlds, keyed, trace)
            })
        })?;
        Ok(if is_useful { found } else { Err("each state is its own key".into()) })
    }

    fn lift_states(&mut self, located: &Located, keys: &[Vec<Term>]) -> Result<Finding<ScalarStates>, Error> {
        let (rule, prover) = (if self.wants(Rule::States) { Rule::States } else { Rule::MemoKey }, self.prover);
        self.attempt(rule, &located.recurrence, |instances, tools| {
            let guess = |worlds: &Worlds, traces: &[Trace]| {
                let with = |keys| induce_states(&tools.lifter(worlds), prover, located, keys, traces);
                match with(keys)? {
                    None if !keys.is_empty() && rule == Rule::States => with(&[]),
                    found => Ok(found),
                }
            };
            let nothing = "no scalars in the grammar stand for a state on the samples";
            instances.refine(
                (&located.recurrence, Kept::Thinned),
                &tools.budget,
                nothing,
                guess,
                |worlds, lifted, trace| behaves_alike(worlds, &lifted.recurrence, trace),
            )
        })
    }
}

/// The tables with the names of their parameters.
fn signatures(recurrence: &Recurrence) -> String {
    let of_table = |table: &methyl_ir::Table| {
        let names: Vec<&str> = table.params.iter().map(|param| param.name.as_str()).collect();
        format!("{}({})", table.name, names.join(", "))
    };
    recurrence.tables[ROOT + 1..].iter().map(of_table).collect::<Vec<_>>().join(", ")
}

/// Whether `recurrence` makes the same solutions in the same ways as in the trace.
fn behaves_alike(worlds: &Worlds, recurrence: &Recurrence, trace: &Trace) -> bool {
    rerun(worlds, recurrence, trace).is_some_and(|other| other.states[0].behaviour == trace.states[0].behaviour)
}
