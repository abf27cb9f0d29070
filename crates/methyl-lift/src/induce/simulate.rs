//! The obligations of Rule 3 where it was guessed, by induction on the calls: if scalars stand for a state, its rules do
//! the same with either, and the scalars that they pass on stand for the states that they call.

use methyl_ir::{Recurrence, Rule, Term, Var};
use methyl_prove::{Claim, Prover, case_name, same};

use super::states::defined;
use crate::deduce::{normal, same_place};

/// A recurrence whose states are scalars, with the one that it was guessed from.
#[derive(Clone, Debug)]
pub struct ScalarStates {
    pub(super) source: Recurrence,
    /// It has the tables and the rules of the source.
    pub recurrence: Recurrence,
    /// By table, over the parameters of the source: each of those, by its coordinates if it has any.
    pub(super) old: Vec<Vec<Term>>,
    /// Likewise, what each new parameter is.
    pub(super) new: Vec<Vec<Term>>,
}

impl ScalarStates {
    /// What must hold for it to have the optimum of the source.
    pub fn claims(&self, prover: &Prover) -> Vec<Claim> {
        let mut scalar = self.recurrence.clone();
        prover.find_reached(&mut scalar);
        prover.keep_inductive(&mut scalar);
        let mut claims = prover.invariant_claims(&scalar);
        for (id, table) in scalar.tables.iter().enumerate() {
            for (at, (original, rule)) in self.source.tables[id].rules.iter().zip(&table.rules).enumerate() {
                // To unfolding, the objects in a state must look like solutions.
                let disguise = |var| match var {
                    Var::State(param) if !self.old[id][param].ty().is_scalar() => {
                        Some(Term::var(Var::Child(rule.calls.len(), param), self.old[id][param].ty().clone()))
                    }
                    _ => None,
                };
                let read = |facts: &[Term], term: &Term, state: &[Term]| {
                    let term = prover.with_declared_lengths(&term.at_state(state).substitute(&disguise));
                    defined(&if term.ty().is_scalar() { normal(prover, facts, &term) } else { term })
                };
                let (old, new) = (&self.old[id], &self.new[id]);
                let reached: Vec<Term> = table.reached.iter().map(|fact| read(&[], fact, new)).collect();
                let conditions = |rule: &Rule, state: &[Term], late: bool| {
                    let all = rule.firing_facts().into_iter();
                    Term::all(all.filter(|it| rule.reads_solutions(it) == late).map(|it| read(&reached, &it, state)))
                };
                let (calls, called) = (conditions(original, old, false), conditions(rule, new, false));
                let (mut facts, mut goals) = ([&reached, calls.conjuncts()].concat(), vec![called.clone()]);
                for (wanted, made) in original.calls.iter().zip(&rule.calls) {
                    let param = |term: &Term| term.at_state(&wanted.args);
                    for (arg, located) in wanted.args.iter().zip(&self.old[wanted.table]) {
                        let [arg, located] =
                            [arg, &param(located)].map(|term| term.at_state(old).substitute(&disguise));
                        let (assumed, goal) = same_place(prover, &arg, &located);
                        facts.extend(assumed);
                        goals.push(goal);
                    }
                    for (scalar, arg) in self.new[wanted.table].iter().zip(&made.args) {
                        goals.push(same(&read(&facts, &param(scalar), old), &read(&facts, arg, new)));
                    }
                }
                let passes = conditions(original, old, true);
                goals.push(same(&passes, &conditions(rule, new, true)));
                let results = |rule: &Rule| [&rule.outputs[..], &rule.positions].concat();
                for (wanted, made) in results(original).iter().zip(&results(rule)) {
                    goals.push((!&passes).or(&same(&read(&facts, wanted, old), &read(&facts, made, new))));
                }
                let name = case_name(&scalar, id, at);
                let subject = format!("{name}: it does with the scalars what it does with the state");
                claims.push(prover.claim(subject, facts, Term::all(goals)));
                let subject = format!("{name}: it fires on the scalars only if it does on the state");
                claims.push(prover.claim(subject, [&reached, called.conjuncts()].concat(), calls));
            }
        }
        claims
    }
}
