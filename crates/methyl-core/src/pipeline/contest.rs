//! Tables, or brute force, against beam search. Whichever proves an optimum first gives the answer; at a limit, the
//! best solution that either has found does.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use methyl_exec::Effort;
use methyl_ir::{Lowering, ROOT, Recurrence};
use methyl_lang::{Derivation, Error, Goal, Limit, Value};
use methyl_search::{Host, Problem};

use super::rounding::{Risk, agree};
use super::solve::{PROBE_STEPS, Run, SECOND_OPINION_STEPS, Watch};
use super::turns::{Turns, called_off};
use super::{Outcome, Synthesis, Unproved};
use crate::deep::STACK;
use crate::{Anytime, Engine, Evidence, Forecast, Improvement, Score, Tables};

/// What the search may do for each unit of the other side's work: beside polynomial tables, which are likely to end,
/// just enough to hold a solution.
const LEAST_SHARE: f64 = 1.0 / 16.0;
/// Beside the short sparse search that comes before large dense tables, unless those are for one instance's counts.
const PRELUDE_SHARE: f64 = 0.25;
/// Beside exponential work its share grows by one after each so many nanoseconds of that, up to the most.
const PATIENCE: f64 = 1.5e8;
const MOST_SHARE: f64 = 12.0;

struct Contest<'a> {
    run: &'a Run<'a>,
    synthesis: &'a Synthesis,
    anytime: &'a Anytime,
    turns: Turns,
    standing: Mutex<Standing>,
}

#[derive(Default)]
struct Standing {
    /// The best score and its solution, both from the reference interpreter.
    best: Option<(Value, Value)>,
    is_by_search: bool,
    bound: Option<f64>,
    /// The work of tables or brute force so far.
    work: f64,
    is_close_enough: bool,
    /// How the search ended: with a proof, or else why not.
    ending: Option<Result<(), Error>>,
}

/// The search of one recurrence.
struct Attempt<'a> {
    contest: &'a Contest<'a>,
    risk: Risk,
    last_score: Cell<Option<Value>>,
}

/// The outcome is unproved only if a solution is at hand.
pub(super) fn solve(run: &Run, synthesis: &Synthesis, anytime: &Anytime) -> Result<Outcome, Error> {
    let contest = &Contest { run, synthesis, anytime, turns: Turns::default(), standing: Mutex::default() };
    let failure = if anytime.engine == Engine::Search {
        if synthesis.options.checks.compare_with_brute_force {
            run.brute_force(Some(PROBE_STEPS))?;
        }
        contest.turns.grant(f64::INFINITY, || contest.search());
        None
    } else {
        match contest.in_turns() {
            Ok(outcome) => return Ok(outcome),
            Err(error) => Some(error),
        }
    };
    let Standing { mut best, is_by_search, bound, is_close_enough, ending, .. } =
        std::mem::take(&mut *contest.standing());
    let bound = best.as_ref().and_then(|(score, _)| contest.improvement(score, bound)?.bound);
    let unproved = match (ending, failure) {
        (_, Some(error)) if !is_interruption(&error) && !is_recoverable(&error) => return Err(error),
        (Some(Ok(())), _) => None,
        _ if is_close_enough => Some(Unproved { bound, limit: None }),
        // Tables that gave up have left the search to go on until its own limit.
        (Some(Err(error)), _) if is_interruption(&error) && error != called_off() => {
            Some(Unproved { bound, limit: Some(error) })
        }
        (_, Some(error)) if !is_interruption(&error) => return Err(error),
        (_, Some(error)) | (Some(Err(error)), None) => Some(Unproved { bound, limit: Some(error) }),
        (None, None) => unreachable!("a search that runs alone has ended"),
    };
    if let Some(limit) = unproved.as_ref().and_then(|unproved| unproved.limit.as_ref())
        && (best.is_none() || !matches!(limit, Error::Limit(..)))
    {
        return Err(limit.clone());
    }
    if best.is_none() && synthesis.options.checks.compare_with_brute_force {
        // A mistake in the program may be why nothing is feasible.
        best = run.brute_force(Some(SECOND_OPINION_STEPS))?.flatten();
        debug_assert!(best.is_none(), "beam search missed {best:?}");
    }
    Ok(Outcome {
        tables: if is_by_search || unproved.is_none() { Tables::Beam } else { Tables::None },
        optimum: best.map(|(score, solution)| (score, run.want_solution.then_some(solution))),
        evidence: Evidence::Proved,
        warnings: Vec::new(),
        unproved,
    })
}

/// Whether the search may succeed where tables fail so. They also compute what no candidate needs.
fn is_recoverable(error: &Error) -> bool {
    matches!(error, Error::Limit(Limit::Memory | Limit::Overflow, _))
}

fn is_unsuited(error: &Error) -> bool {
    matches!(error, Error::Limit(..)) && !is_interruption(error)
}

fn is_interruption(error: &Error) -> bool {
    matches!(error, Error::Limit(Limit::Time | Limit::Memory | Limit::Cancelled, _))
}

impl Contest<'_> {
    fn standing(&self) -> MutexGuard<'_, Standing> {
        self.standing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The outcome of tables or brute force, unless they fail or the search has the answer first.
    fn in_turns(&self) -> Result<Outcome, Error> {
        let may_search = self.anytime.engine == Engine::Auto && !self.synthesis.options.plain;
        let is_exponential = self.synthesis.route.as_ref().is_none_or(|route| route.time.is_exponential());
        thread::scope(|scope| {
            let _presence = self.turns.presence();
            let begin = || {
                if thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || self.search()).is_err() {
                    drop(self.turns.presence());
                }
            };
            let rival = |effort: Effort| {
                if let Some((forecast, observer)) = effort.forecast.zip(self.anytime.forecasts.as_ref()) {
                    observer(Forecast(forecast));
                }
                let done = {
                    let mut standing = self.standing();
                    standing.work += effort.work;
                    standing.work
                };
                let share = match (effort.is_prelude, is_exponential) {
                    (true, _) if self.synthesis.route.is_some() => PRELUDE_SHARE,
                    (_, true) => MOST_SHARE.min(LEAST_SHARE + done / PATIENCE),
                    (_, false) => LEAST_SHARE,
                };
                self.turns.grant(share * effort.work, begin);
                let standing = self.standing();
                if standing.is_close_enough || standing.ending == Some(Ok(())) { Err(called_off()) } else { Ok(()) }
            };
            let improved = |score: &Value, solution: &Value| self.offer(score, solution, false);
            let watch = Some(Watch { rival: if may_search { Some(&rival) } else { None }, improved: &improved });
            let outcome = self.run.budget.enforce(|| Run { watch, ..*self.run }.solve(self.synthesis));
            if may_search && outcome.as_ref().is_err_and(is_recoverable) {
                self.turns.grant(f64::INFINITY, begin);
            }
            outcome
        })
    }

    /// Searches the plan's recurrence, and the program as it is written if that does not suit.
    fn search(&self) {
        let (_presence, synthesis) = (self.turns.presence(), self.synthesis);
        let Run { program, globals, .. } = *self.run;
        let route = synthesis.route_for(program, globals);
        // Only tables check a plan that is merely tested.
        let route =
            route.filter(|route| synthesis.report.evidence == Evidence::Proved && !route.permissions.generators);
        let mut ending = route.map(|route| self.attempt(&route.recurrence, route.permissions.regroup));
        if ending.as_ref().is_none_or(|ending| ending.as_ref().is_err_and(is_unsuited)) {
            ending = Some(self.search_source());
        }
        self.standing().ending = ending;
    }

    fn search_source(&self) -> Result<(), Error> {
        let too_large = |_| Error::limit(Limit::Size, "the program is too large for beam search");
        let mut source = Lowering::new(self.run.program).recurrence().map_err(too_large)?;
        let mut is_regrouped = false;
        for rule in &mut source.tables[ROOT].rules {
            let score = rule.outputs[0].regroupable();
            is_regrouped |= score != rule.outputs[0];
            rule.outputs[0] = score;
        }
        self.attempt(&source, is_regrouped)
    }

    fn attempt(&self, recurrence: &Recurrence, may_regroup: bool) -> Result<(), Error> {
        let Run { program, globals, budget, .. } = *self.run;
        let risk = if may_regroup { Risk::of(self.run, self.synthesis.guesses.is_some())? } else { Risk::default() };
        let attempt = Attempt { contest: self, risk, last_score: Cell::new(None) };
        let searched = methyl_search::search(
            Problem { program, globals, recurrence, may_regroup, is_ranking: false },
            budget,
            &attempt,
        );
        let (found, mut standing) = (attempt.last_score.take(), self.standing());
        let result = searched.and_then(|()| {
            if !attempt.risk.is_harmless(found.as_ref()) {
                return Err(rounding());
            }
            let best = standing.best.as_ref().map(|(score, _)| score);
            if agree(best, found.as_ref()) { Ok(()) } else { Err(attempt.disagreement()) }
        });
        if result.as_ref().is_err_and(|error| matches!(error, Error::Runtime(_)) || *error == rounding()) {
            standing.bound = None;
        }
        result
    }

    fn is_better<T: PartialOrd>(&self, score: T, other: T) -> bool {
        if self.run.program.objective.goal == Goal::Maximize { score > other } else { score < other }
    }

    fn offer(&self, score: &Value, solution: &Value, is_by_search: bool) -> Result<(), Error> {
        let mut standing = self.standing();
        if standing.best.as_ref().is_some_and(|(record, _)| !self.is_better(score, record)) {
            return Ok(());
        }
        (standing.best, standing.is_by_search) = (Some((score.clone(), solution.clone())), is_by_search);
        self.announce(standing)
    }

    /// Reports the standing, and ends the contest if its gap is small enough.
    fn announce(&self, mut standing: MutexGuard<Standing>) -> Result<(), Error> {
        let improvement = standing.best.as_ref().and_then(|(score, _)| self.improvement(score, standing.bound));
        let Some(improvement) = improvement else { return Ok(()) };
        let is_close_enough = improvement.gap().zip(self.anytime.gap).is_some_and(|(gap, allowed)| gap <= allowed);
        standing.is_close_enough = is_close_enough;
        drop(standing);
        self.anytime.observer.iter().for_each(|observer| observer(improvement));
        if is_close_enough { Err(called_off()) } else { Ok(()) }
    }

    fn improvement(&self, score: &Value, bound: Option<f64>) -> Option<Improvement> {
        let value = Score::of(score)?;
        let bound = bound.map(|bound| match value {
            _ if !self.is_better(bound, value.to_f64()) => value,
            Score::Int(_) => Score::Int(bound as i64),
            Score::Real(_) => Score::Real(bound),
        });
        Some(Improvement { value, bound })
    }
}

fn mistake() -> Error {
    Error::runtime("internal error: beam search and the interpreter disagree; `--engine tables` avoids this")
}

fn rounding() -> Error {
    Error::limit(Limit::Size, "beam search cannot prove this optimum, for the rounding of its sums")
}

impl Attempt<'_> {
    /// Scores may differ by rounding for which no bound was found.
    fn disagreement(&self) -> Error {
        if self.risk.is_open { rounding() } else { mistake() }
    }
}

impl Host for Attempt<'_> {
    fn worked(&self, work: f64) -> Result<(), Error> {
        self.contest.turns.spend(work)
    }

    fn make_room(&self) -> Result<(), Error> {
        self.contest.turns.spend(f64::INFINITY)
    }

    fn found(&self, derivation: &Derivation, number: f64) -> Result<Option<f64>, Error> {
        let mut machine = self.contest.run.machine();
        let solution = machine.replay(derivation)?;
        let score = machine.score(&solution)?.ok_or_else(mistake)?;
        let claimed = if score.as_int().is_some() { Value::Int(number as i64) } else { Value::Real(number) };
        if !agree(Some(&score), Some(&claimed)) && self.risk.is_harmless(Some(&score)) {
            return Err(self.disagreement());
        }
        self.last_score.set(Some(score.clone()));
        self.contest.offer(&score, &solution, true).map(|()| Some(number))
    }

    fn bounded(&self, bound: f64) -> Result<(), Error> {
        let mut standing = self.contest.standing();
        let is_tighter = standing.bound.is_none_or(|old| self.contest.is_better(old, bound));
        if !is_tighter || !self.risk.is_harmless(Some(&Value::Real(bound))) {
            return Ok(());
        }
        standing.bound = Some(bound);
        self.contest.announce(standing)
    }
}
