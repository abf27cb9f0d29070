//! The obligations of a plan, gathered as it is made. Its evidence follows from them alone.

use std::collections::BTreeSet;
use std::sync::Arc;

use methyl_exec::{Cost, Schedule};
use methyl_ir::Recurrence;
use methyl_prove::{Claim, Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use super::route::{Draft, Route, scheduled};
use crate::{Evidence, Rule, Step, Technique};

/// A claim, with the step that needs it; `None` for the loops that fill the tables.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) rule: Option<Rule>,
    /// The pass that it checks, if it is about a single one.
    pass: Option<Pass>,
    pub(super) kind: String,
    pub(super) claim: Claim,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Proofs {
    /// That each step on the way keeps the optimum.
    steps: Vec<Entry>,
    /// That the recurrence and the loops which run are right in themselves.
    route: Vec<Entry>,
    /// The changes that were checked, each after those that it rests on.
    #[serde(skip)]
    pub(super) changes: Vec<Arc<methyl_prove::Step>>,
}

fn entries(rule: Option<Rule>, kind: &str, claims: Vec<Claim>) -> impl Iterator<Item = Entry> {
    claims.into_iter().map(move |claim| Entry { rule, pass: None, kind: kind.into(), claim })
}

/// The step of the report that answers for a pass.
fn rule_of(pass: Pass) -> Rule {
    use Pass::*;
    match pass {
        Fields | Searches | Places | Subsets | Histories | Invariants | Layers | Limits | Relays => Rule::States,
        Filters | Bounds | Orders | Polarity | RunningBest => Rule::Thin,
        _ => Rule::Solutions,
    }
}

impl Proofs {
    pub(super) fn add(&mut self, rule: Rule, kind: &str, claims: Vec<Claim>) {
        self.steps.extend(entries(Some(rule), kind, claims));
    }

    /// Checks each step of a derivation that has not been checked yet.
    pub(super) fn check(&mut self, prover: &Prover, derivation: &Derivation) {
        for step in derivation.steps() {
            if !self.changes.iter().any(|known| Arc::ptr_eq(known, step)) {
                let (rule, pass, kind) = (Some(rule_of(step.pass)), Some(step.pass), step.pass.kind());
                self.steps.extend(step.claim(prover).map(|it| Entry {
                    rule,
                    pass,
                    kind: kind.into(),
                    claim: it.clone(),
                }));
                self.changes.push(step.clone());
            }
        }
    }

    /// Goes on with the steps and the route of `later`.
    pub(super) fn extend(&mut self, later: Proofs) {
        self.steps.extend(later.steps);
        self.changes.extend(later.changes);
        self.route = later.route;
    }

    /// Checks a draft, and gives the route that remains: bounds and loops that cannot be proved are given up.
    pub(super) fn settle(&mut self, prover: &Prover, draft: Draft) -> Route {
        let Draft { mut sparse, dense, permissions, mut time, mut space } = draft;
        let weaken = |it: &mut Derivation| it.apply_law(Pass::Invariants, |it, _| prover.keep_inductive(it));
        let (mut own, mut is_weakened, mut schedules) = (of_sparse(prover, &sparse), false, Vec::new());
        if lacks(&own, "invariant") {
            weaken(&mut sparse);
            (own, is_weakened) = (of_sparse(prover, &sparse), true);
        }
        self.route = own;
        self.check(prover, &sparse);
        for (mut schedule, mut derivation) in dense {
            let mut own = of_schedule(prover, &schedule, schedules.len());
            if lacks(&own, "invariant") {
                is_weakened = true;
                weaken(&mut derivation);
                let Some(other) = scheduled(prover, &derivation) else { continue };
                (schedule, derivation) = other;
                own = of_schedule(prover, &schedule, schedules.len());
            }
            if ["invariant", "ranking", "loops"].iter().any(|kind| lacks(&own, kind)) {
                is_weakened = true;
                continue;
            }
            self.route.append(&mut own);
            self.check(prover, &derivation);
            schedules.push(schedule);
        }
        if is_weakened {
            time = Cost::time(prover, schedules.first().map_or(sparse.recurrence(), |it| &it.recurrence));
            space = Cost::space(prover, &sparse, schedules.first());
        }
        Route { recurrence: sparse.recurrence().clone(), schedules, permissions, time, space, memo: Default::default() }
    }

    /// States anew what is read off a route itself.
    pub(super) fn read_off(&mut self, prover: &Prover, route: &Route) {
        let dense = route.schedules.iter().enumerate().flat_map(|(at, schedule)| of_schedule(prover, schedule, at));
        self.route = of_sparse(prover, &route.recurrence).into_iter().chain(dense).collect();
    }

    /// The passes with an obligation that is not discharged.
    pub(super) fn open_passes(&self) -> BTreeSet<Pass> {
        self.entries().filter(|entry| !entry.claim.is_proved).filter_map(|entry| entry.pass).collect()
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

fn of_sparse(prover: &Prover, recurrence: &Recurrence) -> Vec<Entry> {
    entries(Some(Rule::MemoKey), "key", prover.key_claims(recurrence))
        .chain(of_recurrence(prover, recurrence))
        .collect()
}

/// Those of the dense form at `position`.
fn of_schedule(prover: &Prover, schedule: &Schedule, position: usize) -> Vec<Entry> {
    let (ranking, loops) = (schedule.ranking_claims(prover), schedule.loop_claims(prover));
    let mut all = of_recurrence(prover, &schedule.recurrence);
    all.extend(entries(None, "ranking", ranking).chain(entries(None, "loops", loops)));
    all.iter_mut().for_each(|entry| entry.claim.subject.insert_str(0, &format!("dense form {}, ", position + 1)));
    all
}

fn lacks(entries: &[Entry], kind: &str) -> bool {
    entries.iter().any(|entry| entry.kind == kind && !entry.claim.is_proved)
}
