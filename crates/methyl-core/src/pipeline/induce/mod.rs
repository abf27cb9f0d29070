//! Induction: the four steps guessed from examples, tested on fresh ones, and proved if the prover can.

mod coverage;
mod instances;
mod schedule;
mod solutions;
mod states;

use std::time::{Duration, Instant};

use methyl_grammar::{Meter, Subterms, Worlds};
use methyl_ir::{ROOT, Recurrence};
use methyl_lang::{Budget, Error, Limit, Type};
use methyl_lift::Lifter;
use methyl_preorder::{Search, Widening};
use methyl_prove::Prover;

use super::deduce::{Deduced, Permissions, wants_states};
use super::proofs::Proofs;
use crate::{Method, Options, Progress, Rule, Step, Technique};
use instances::Instances;
pub(super) use schedule::Guesses;
use schedule::Scheduled;

/// After this long a step is skipped.
const STEP_LIMIT: Duration = Duration::from_secs(120);
/// What all steps together get where deduction is stuck, unless there is a time limit that allows more.
const FALLBACK_LIMIT: Duration = Duration::from_secs(2);

/// Goes on from the route and the steps that deduction reached, if it is stuck, or starts from `source` without it.
/// Gives the guesses that the route then rests on.
pub(super) fn complete(
    prover: &Prover,
    source: &Recurrence,
    (Deduced { route, proofs, .. }, steps): (&mut Deduced, &mut [Step]),
    (options, permissions): (&Options, Permissions),
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Option<Guesses>, Error> {
    // The passes that guess would not keep these facts true.
    let start = &mut route.as_ref().map_or(source, |route| &route.recurrence).clone();
    start.forget_definedness();
    let must_be_exact = !permissions.regroup && *source.tables[ROOT].features[0].ty() == Type::Real;
    if must_be_exact || route.is_some() && start.has_scalar_states() {
        return Ok(None);
    }
    let (induced, attempts) = induce(prover, (start, route.is_none()), options, budget, progress)?;
    for attempt in attempts {
        for step in steps.iter_mut().filter(|step| step.rule == attempt.rule) {
            // Where neither method got anywhere, deduction's reason points at the source.
            let seconds = step.seconds + attempt.seconds;
            if attempt.applied || options.method == Method::Inductive {
                *step = attempt.clone();
            }
            step.seconds = seconds;
        }
    }
    Ok(induced.map(|(guesses, mut scheduled)| {
        scheduled.route.permissions.masks = route.as_ref().is_some_and(|route| route.permissions.masks);
        *route = Some(scheduled.route);
        proofs.extend(scheduled.proofs);
        guesses
    }))
}

/// Guesses, and what they lead to.
type Induced = Option<(Guesses, Scheduled)>;

/// Applies the steps that are still open in `start`, as far as examples bear them out, and reports on those. There
/// is no route if none was applied.
fn induce(
    prover: &Prover,
    (start, solutions_open): (&Recurrence, bool),
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<(Induced, Vec<Step>), Error> {
    let is_fallback = options.method == Method::Auto;

    let open = Rule::ALL.into_iter().skip(if solutions_open { 0 } else { 2 });
    let open = open.filter(|rule| !is_fallback || !start.has_scalar_states() || *rule <= Rule::Solutions);
    let reason = |rule| match options.rules.contains(&rule) {
        true if options.unguessed.contains(&rule) => "its guess was withdrawn",
        true => "an earlier step found nothing",
        false => "turned off",
    };
    let steps = open.map(|rule| Step { method: Technique::Inductive, ..Step::skipped(rule, reason(rule)) }).collect();
    let share = budget.remaining().map_or(FALLBACK_LIMIT, |left| (left / 4).max(FALLBACK_LIMIT).min(left / 2));
    let mut induction = Induction {
        prover,
        options,
        outer: budget,
        budget: if is_fallback { budget.clone().with_timeout(share) } else { budget.clone() },
        progress,
        instances: Instances::new(prover.lowering, options.seed, budget),
        steps,
        proofs: Proofs::default(),
    };
    let route = induction.run(start, solutions_open)?.unwrap_or_else(|reason| {
        Rule::ALL.into_iter().for_each(|rule| induction.skip(rule, &reason));
        induction.steps.iter_mut().for_each(|step| step.applied = false);
        None
    });
    budget.check()?;
    Ok((route, induction.steps))
}

/// What was found, or why nothing was.
type Finding<T> = Result<T, String>;

struct Induction<'a, 'p> {
    prover: &'a Prover<'p>,
    options: &'a Options,
    /// The caller's budget. Running out of it is an error; running out of `budget` only ends induction.
    outer: &'a Budget,
    budget: Budget,
    progress: &'a (dyn Fn(Progress) + Sync),
    instances: Instances<'p>,
    steps: Vec<Step>,
    proofs: Proofs,
}

/// What one step searches with.
struct Tools<'a> {
    subterms: Subterms,
    meter: Meter<'a>,
    budget: Budget,
    seed: u64,
    is_fallback: bool,
}

impl Tools<'_> {
    fn search<'a, 'p>(&'a self, worlds: &'a Worlds<'p>) -> Search<'a, 'p> {
        let comparisons = if self.is_fallback { 1_500 } else { Widening::default().comparisons };
        let widening = Widening { comparisons, ..Widening::default() };
        Search { worlds, subterms: &self.subterms, widening, seed: self.seed, meter: &self.meter }
    }

    fn lifter<'a, 'p>(&'a self, worlds: &'a Worlds<'p>) -> Lifter<'a, 'p> {
        let functions = if self.is_fallback { 1_000 } else { 4_000 };
        Lifter { worlds, subterms: &self.subterms, functions, meter: &self.meter }
    }
}

impl<'p> Induction<'_, 'p> {
    fn run(&mut self, start: &Recurrence, solutions_open: bool) -> Result<Finding<Induced>, Error> {
        let Some(first) = self.steps.iter().map(Step::rule).find(|rule| self.wants(*rule)) else { return Ok(Ok(None)) };
        if let Err(reason) = self.attempt(first, start, |instances, tools| instances.prepare(&tools.budget))? {
            return Ok(Err(reason));
        }
        let mut result = if solutions_open { self.shrink_solutions(start)? } else { start.clone() };
        self.bound([Rule::Thin, Rule::Solutions], &result);
        let solutions = result.clone();
        let is_thinned = self.steps.iter().any(|step| step.rule == Rule::Thin && step.applied);
        let mut has_orders = solutions_open && (is_thinned || !self.is_fallback());
        if self.is_fallback() && solutions_open && result.has_scalar_features() && wants_states(self.options) {
            let before = result.clone();
            self.deduce_states(&mut result);
            has_orders &= schedule::keys(&result) == schedule::keys(&before);
        }
        if !self.is_fallback() || result.has_scalar_features() && !result.has_scalar_states() {
            result = self.shrink_states(&result)?;
            self.bound([Rule::MemoKey, Rule::States], &result);
        }
        if self.steps.iter().all(|step| !step.applied) {
            return Ok(Ok(None));
        }
        let withdrawn = "the guesses together missed the optimum of a sample, and were withdrawn";
        let guesses = Guesses { solutions, found: result, has_orders, proofs: std::mem::take(&mut self.proofs) };
        Ok(self.schedule(guesses).map(Some).ok_or_else(|| withdrawn.into()))
    }

    /// Gives those of `rules` that were applied the time bound of what they led to together.
    fn bound(&mut self, rules: [Rule; 2], result: &Recurrence) {
        for step in self.steps.iter_mut().filter(|step| step.applied && rules.contains(&step.rule)) {
            step.time = Some(methyl_exec::Cost::time(self.prover, result).to_string());
        }
    }

    fn wants(&self, rule: Rule) -> bool {
        self.options.rules.contains(&rule) && !self.options.unguessed.contains(&rule)
    }

    fn is_fallback(&self) -> bool {
        self.options.method == Method::Auto
    }

    /// Runs `work` on `recurrence` within the time of one step, and books that time to `rule`.
    fn attempt<T>(
        &mut self,
        rule: Rule,
        recurrence: &Recurrence,
        work: impl FnOnce(&mut Instances<'p>, &Tools) -> Result<Finding<T>, Error>,
    ) -> Result<Finding<T>, Error> {
        let (started, budget) = (Instant::now(), self.budget.clone().with_timeout(STEP_LIMIT));
        let report = |tried| (self.progress)(Progress::new(format!("{rule}, from examples"), tried));
        report(0);
        let tools = Tools {
            subterms: Subterms::of(&self.instances.worlds, recurrence),
            meter: Meter::new(budget.clone(), &report),
            budget,
            seed: self.options.seed,
            is_fallback: self.is_fallback(),
        };
        let finding = work(&mut self.instances, &tools);
        self.steps
            .iter_mut()
            .filter(|step| step.rule == rule)
            .for_each(|step| step.seconds += started.elapsed().as_secs_f64());
        self.outer.check()?;
        match finding {
            Err(Error::Limit(Limit::Time, _)) => Ok(Err("the search from examples ran out of time".into())),
            other => other,
        }
    }

    fn record(&mut self, rule: Rule, applied: bool, detail: &str) {
        let is_wanted = self.wants(rule);
        for step in self.steps.iter_mut().filter(|step| is_wanted && step.rule == rule) {
            (step.applied, step.detail) = (applied, detail.into());
        }
    }

    fn skip(&mut self, rule: Rule, reason: &str) {
        self.record(rule, false, reason);
    }
}
