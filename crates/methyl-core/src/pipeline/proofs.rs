//! The obligations of a plan, gathered as it is made. Its evidence follows from them alone.

use std::collections::BTreeSet;

use methyl_exec::{Cost, Schedule};
use methyl_ir::Recurrence;
use methyl_prove::{Claim, Prover};
use serde::{Deserialize, Serialize};

use super::route::Route;
use crate::{Evidence, Rule, Step, Technique};

/// A claim, with the step that needs it; `None` for the loops that fill the tables.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) rule: Option<Rule>,
    pub(super) kind: String,
    pub(super) claim: Claim,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Proofs {
    /// That each step on the way keeps the optimum.
    steps: Vec<Entry>,
    /// That the recurrence and the loops which run are right in themselves.
    route: Vec<Entry>,
}

fn entries(rule: Option<Rule>, kind: &str, claims: Vec<Claim>) -> impl Iterator<Item = Entry> {
    claims.into_iter().map(move |claim| Entry { rule, kind: kind.into(), claim })
}

impl Proofs {
    /// Adds what `state` claims. Their proofs are no side conditions of a pass.
    pub(super) fn add(&mut self, prover: &Prover, rule: Rule, kind: &str, state: impl FnOnce() -> Vec<Claim>) {
        self.steps.extend(entries(Some(rule), kind, prover.off_the_record(state)));
    }

    /// Adds the side conditions of a pass that has just run, if the prover keeps a record.
    pub(super) fn add_conditions(&mut self, prover: &Prover, rule: Option<Rule>, pass: &str) {
        self.steps.extend(entries(rule, "rewriting", Vec::from_iter(prover.conditions(pass))));
    }

    /// Goes on with the steps and the route of `later`.
    pub(super) fn extend(&mut self, later: Proofs) {
        self.steps.extend(later.steps);
        self.route = later.route;
    }

    /// States what is read off the route itself. Bounds and loops that cannot be proved are given up.
    pub(super) fn set_route(&mut self, prover: &Prover, route: &mut Route) {
        prover.off_the_record(|| {
            let (mut own, mut is_weakened) = (of_recurrence(prover, &route.recurrence), false);
            if lacks(&own, "invariant") {
                prover.keep_inductive(&mut route.recurrence);
                (own, is_weakened) = (of_recurrence(prover, &route.recurrence), true);
            }
            self.route = entries(Some(Rule::MemoKey), "key", prover.key_claims(&route.recurrence)).chain(own).collect();
            for mut schedule in std::mem::take(&mut route.schedules) {
                let mut own = of_schedule(prover, &schedule);
                if lacks(&own, "invariant") {
                    is_weakened = true;
                    prover.keep_inductive(&mut schedule.recurrence);
                    let Some(other) = Schedule::of(prover, &schedule.recurrence) else { continue };
                    (own, schedule) = (of_schedule(prover, &other), other);
                }
                if ["invariant", "ranking", "loops"].iter().any(|kind| lacks(&own, kind)) {
                    is_weakened = true;
                    continue;
                }
                route.schedules.push(schedule);
                let prefix = format!("dense form {}, ", route.schedules.len());
                own.iter_mut().for_each(|entry| entry.claim.subject.insert_str(0, &prefix));
                self.route.append(&mut own);
            }
            if is_weakened {
                let first = route.schedules.first();
                route.time = Cost::time(prover, first.map_or(&route.recurrence, |schedule| &schedule.recurrence));
                route.space = Cost::space(prover, &route.recurrence, first);
            }
        });
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.steps.iter().chain(&self.route)
    }

    /// The steps with an obligation that is not discharged.
    pub(super) fn open(&self) -> BTreeSet<Rule> {
        self.entries().filter(|entry| !entry.claim.is_proved).filter_map(|entry| entry.rule).collect()
    }

    /// Gives each step its evidence.
    pub(super) fn judge(&self, steps: &mut [Step]) {
        let applied: Vec<Rule> = steps.iter().filter(|step| step.applied).map(Step::rule).collect();
        // Features have orders even where thinning found nothing.
        let answers_for = |rule| [rule, Rule::Solutions].into_iter().chain(Rule::ALL).find(|it| applied.contains(it));
        let mut open: BTreeSet<Rule> = self.open().into_iter().filter_map(answers_for).collect();
        // Scalars that are guessed for a state take the place of its key.
        let is_guessed = |rule| steps.iter().any(|step| step.rule == rule && step.method == Technique::Inductive);
        open.extend((open.contains(&Rule::States) && is_guessed(Rule::States)).then_some(Rule::MemoKey));
        for step in steps {
            step.evidence = if open.contains(&step.rule) { Evidence::Tested } else { Evidence::Proved };
        }
    }
}

fn of_recurrence(prover: &Prover, recurrence: &Recurrence) -> Vec<Entry> {
    let preorder = match recurrence.has_scalar_features() {
        true => prover.preorder_claims(recurrence),
        false => prover.preorder_claims(&methyl_lift::with_keys_unfolded(prover, recurrence)),
    };
    let invariants = entries(Some(Rule::States), "invariant", prover.invariant_claims(recurrence));
    entries(Some(Rule::Thin), "preorder", preorder).chain(invariants).collect()
}

fn of_schedule(prover: &Prover, schedule: &Schedule) -> Vec<Entry> {
    let (ranking, loops) = (schedule.ranking_claims(prover), schedule.loop_claims(prover));
    let of_loops = entries(None, "ranking", ranking).chain(entries(None, "loops", loops));
    of_recurrence(prover, &schedule.recurrence).into_iter().chain(of_loops).collect()
}

fn lacks(entries: &[Entry], kind: &str) -> bool {
    entries.iter().any(|entry| entry.kind == kind && !entry.claim.is_proved)
}
