//! Solving one instance, and checking the result against the program as it was written.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use methyl_exec::{CodeCache, Effort, Rival, Schedule, Solved, Storage, Tuning};
use methyl_ir::{Lowering, Op, Recurrence, Term};
use methyl_lang::{Budget, Error, Limit, Machine, Program, Value};

use super::deduce::Permissions;
use super::rounding::{Risk, agree};
use super::route::Route;
use super::sample::{FUEL, cut};
use super::{Outcome, Synthesis, contest, synthesise_with};
use crate::deep::{SHALLOW, on_big_stack};
use crate::{Anytime, Evidence, Rule, Tables};

/// Brute force gets this many steps before each run, in which most mistakes in a program show.
pub(super) const PROBE_STEPS: u64 = 4_000;
/// And this many where the optimised run found nothing, overflowed or is in doubt, which a mistake or the optimiser may
/// cause.
pub(super) const SECOND_OPINION_STEPS: u64 = 1_000_000;
/// A plan that was only tested is tried on this many small parts of the data, of at most this many drawn.
const TRIALS: usize = 16;
const CUTS: u64 = 80;
/// How long one of them may take with steps undone, to tell which is wrong.
const BLAME_LIMIT: Duration = Duration::from_secs(2);
/// What a step of the interpreter takes, in about nanoseconds.
pub(super) const STEP_WORK: f64 = 25.0;
/// What a plan without masks is taken to cost before it runs: it is synthesised anew, and its states are lists.
const UNMASKING_WORK: f64 = 1e9;

/// Likewise, a plan for the small counts of an instance.
const SPECIALISING_WORK: f64 = 1.5e8;

/// The steps that can make a plan wrong about a solution. Thinning can only lose one.
const MISSCORING: [Rule; 3] = [Rule::Solutions, Rule::MemoKey, Rule::States];

/// Where the probe can find no mistake in the program, it only checks the plan: on so many instances, and then on one
/// in so many.
const PROBED: u64 = 64;

/// What the instances that take one route share. A clone starts afresh.
#[derive(Default)]
pub(super) struct Memo {
    code: CodeCache,
    instances: AtomicU64,
    is_total: OnceLock<bool>,
}

impl Clone for Memo {
    fn clone(&self) -> Memo {
        Memo::default()
    }
}

impl Memo {
    fn is_probe_due(&self, program: &Program) -> bool {
        let number = self.instances.fetch_add(1, Ordering::Relaxed);
        number < PROBED || number.is_multiple_of(PROBED) || !self.is_total.get_or_init(|| program.is_total())
    }
}

type Best = Option<(Value, Value)>;

enum Winner {
    Tables(Solved),
    BruteForce(Best),
}

impl Synthesis {
    /// The optimum, or the limit that came before its proof.
    pub(crate) fn solve(
        &self,
        program: &Program,
        globals: &[Value],
        want_solution: bool,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        self.solve_anytime(program, globals, &Anytime::new().value_only(!want_solution), budget)?.or_limit()
    }

    /// Whether solving meets only terms that nest little, but for any further synthesis.
    pub(crate) fn is_shallow(&self, program: &Program) -> bool {
        fn nests_within(term: &Term, depth: usize, room: &mut usize) -> bool {
            *room = room.saturating_sub(1);
            // A function that is called may be lowered too.
            let is_small = depth > 0 && *room > 0 && !matches!(term.op(), Op::Call(..));
            is_small && term.args().iter().all(|arg| nests_within(arg, depth - 1, room))
        }
        let (Some(route), Evidence::Proved) = (&self.route, self.report.evidence) else { return false };
        let Ok(source) = Lowering::new(program).recurrence() else { return false };
        let (mut terms, mut room) =
            (source.rules().chain(route.recurrence.rules()).flat_map(|(_, rule)| rule.terms()), 50_000);
        terms.all(|term| nests_within(term, SHALLOW, &mut room))
    }

    pub(crate) fn solve_anytime(
        &self,
        program: &Program,
        globals: &[Value],
        anytime: &Anytime,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        let (want_solution, tuning, start) = (!anytime.value_only, &Tuning::default(), Instant::now());
        let run = Run { program, globals, want_solution, budget, tuning, watch: None };
        let mut outcome = contest::solve(&run, self, anytime)?;
        if outcome.unproved.is_none() {
            let optimum = outcome.optimum.as_ref().map(|(score, _)| score);
            outcome.warnings.extend(run.misleading(self.tables(), optimum, start.elapsed()));
        }
        Ok(outcome)
    }
}

/// Who follows the run that is to give the answer. An error from either ends that run.
#[derive(Clone, Copy)]
pub(super) struct Watch<'a> {
    pub(super) rival: Option<Rival<'a>>,
    /// Is told of each score and solution with which brute force beats its last.
    pub(super) improved: &'a (dyn Fn(&Value, &Value) -> Result<(), Error> + Sync),
}

pub(super) struct Run<'a> {
    pub(super) program: &'a Program,
    pub(super) globals: &'a [Value],
    pub(super) want_solution: bool,
    pub(super) budget: &'a Budget,
    pub(super) tuning: &'a Tuning,
    pub(super) watch: Option<Watch<'a>>,
}

impl Run<'_> {
    pub(super) fn machine(&self) -> Machine<'_> {
        Machine::new(self.program, self.globals.to_vec(), self.budget.clone())
    }

    /// The result of brute force, if it finishes within `steps`.
    pub(super) fn brute_force(&self, steps: Option<u64>) -> Result<Option<Best>, Error> {
        let mut machine = self.machine();
        machine.set_fuel(steps);
        match machine.brute_force() {
            Err(Error::Limit(Limit::Steps, _)) => Ok(None),
            result => result.map(Some),
        }
    }

    /// The result of brute force, however long it takes.
    fn exhaust(&self) -> Result<Best, Error> {
        let pace = |steps: u64| self.tell_rival(steps as f64 * STEP_WORK);
        let mut machine = self.machine();
        machine.set_pace(&pace);
        machine
            .brute_force_telling(&mut |score, solution| self.watch.map_or(Ok(()), |it| (it.improved)(score, solution)))
    }

    fn rival(&self) -> Option<Rival<'_>> {
        self.watch?.rival
    }

    fn tell_rival(&self, work: f64) -> Result<(), Error> {
        self.rival().map_or(Ok(()), |rival| rival(Effort { work, ..Effort::default() }))
    }

    pub(super) fn tabulate(&self, tables: (&Recurrence, &[Schedule]), traced: bool) -> Result<Solved, Error> {
        methyl_exec::run(self.program, self.globals, tables, traced, self.budget, self.tuning)
    }

    /// Tables may make a very long call that the source never makes, so brute force takes turns with such a call.
    fn racing(
        &self,
        tables: (&Recurrence, &[Schedule]),
        traced: bool,
        beside: (Option<Rival>, Option<&CodeCache>),
    ) -> Result<Winner, Error> {
        let mut steps = SECOND_OPINION_STEPS;
        loop {
            let tuning = &Tuning { call_steps: Some(steps), ..self.tuning.clone() };
            match methyl_exec::run_against(self.program, self.globals, tables, traced, self.budget, tuning, beside) {
                Err(Error::Limit(Limit::Steps, _)) => steps = steps.saturating_mul(8),
                result => return result.map(Winner::Tables),
            }
            if let Some(best) = self.brute_force(Some(steps))? {
                return Ok(Winner::BruteForce(best));
            }
        }
    }

    fn by_brute_force(&self, best: Best, warnings: Vec<String>) -> Outcome {
        let optimum = best.map(|(score, solution)| (score, self.want_solution.then_some(solution)));
        Outcome { optimum, evidence: Evidence::Proved, tables: Tables::None, warnings, unproved: None }
    }

    pub(super) fn solve(&self, synthesis: &Synthesis) -> Result<Outcome, Error> {
        if let Err(endless) =
            synthesis.endless.iter().try_for_each(|it| it.check(self.program, self.globals, self.budget))
        {
            // A mistake on the way there comes first.
            return self.brute_force(Some(PROBE_STEPS)).and(Err(endless));
        }
        if let Some(network) = &synthesis.network
            && let Some(outcome) = self.eliminated(network, &synthesis.options)?
        {
            return Ok(outcome);
        }
        let small = synthesis.counts.small(self.globals);
        // Another synthesis does not pay where even brute force is quick.
        if !small.is_empty() && self.brute_force(Some(SECOND_OPINION_STEPS))?.is_none() {
            self.tell_rival(SPECIALISING_WORK)?;
            if let Some((program, plan)) =
                on_big_stack(|| synthesis.specialised(self.program, small, self.budget))?.as_deref()
            {
                return on_big_stack(|| Run { program, ..*self }.solve(plan));
            }
        }
        let Some(route) = synthesis.route_for(self.program, self.globals) else {
            return Ok(self.by_brute_force(self.exhaust()?, Vec::new()));
        };
        let without = |permissions: Permissions| {
            on_big_stack(|| {
                self.solve(&synthesise_with(self.program, &synthesis.options, self.budget, permissions, &|_| ())?)
            })
        };
        let is_guess = synthesis.report.evidence == Evidence::Tested;
        let compares = is_guess || synthesis.options.checks.compare_with_brute_force;
        let is_probed = is_guess || compares && route.memo.is_probe_due(self.program);
        let mut opinion = if is_probed { self.brute_force(Some(PROBE_STEPS))? } else { None };
        if is_guess
            && opinion.is_none()
            && let Some((globals, best)) = self.counter_example(route, synthesis.options.seed)?
        {
            return self.withdrawing(synthesis, &Run { globals: &globals, ..*self }.blame(synthesis, &best));
        }
        let tables = (&route.recurrence, &route.schedules[..]);
        let risk =
            if route.permissions.regroup { Risk::of(self, synthesis.guesses.is_some())? } else { Risk::default() };
        let solved =
            match self.racing(tables, self.want_solution || risk.is_open, (self.rival(), Some(&route.memo.code))) {
                Ok(Winner::Tables(solved)) => solved,
                Ok(Winner::BruteForce(best)) => return Ok(self.by_brute_force(best, Vec::new())),
                Err(Error::Limit(Limit::Overflow, _)) if route.permissions.masks => {
                    self.tell_rival(UNMASKING_WORK)?;
                    return without(Permissions { masks: false, ..route.permissions });
                }
                Err(overflow @ Error::Limit(Limit::Overflow, _)) => {
                    return Ok(
                        self.by_brute_force(self.brute_force(Some(SECOND_OPINION_STEPS))?.ok_or(overflow)?, Vec::new())
                    );
                }
                Err(Error::Runtime(_)) if is_guess => {
                    return self.withdrawing(synthesis, &synthesis.tested(&Rule::ALL));
                }
                Err(error) => return Err(error),
            };
        let is_doubtful = solved.value.is_none() || solved.abandoned.is_some() || risk.wants_opinion;
        if compares && is_doubtful && opinion.is_none() {
            opinion = self.brute_force(Some(SECOND_OPINION_STEPS))?;
        }
        let rescored = match self.rescored(&route.recurrence, &solved) {
            Err(Error::Runtime(_)) if is_guess => return self.withdrawing(synthesis, &synthesis.tested(&MISSCORING)),
            result => result?,
        };
        let value = solved.value.as_ref();
        let witnesses = [rescored.as_ref(), opinion.as_ref()].into_iter().flatten();
        let confirmed = witnesses.into_iter().all(|best| agree(best.as_ref().map(|(score, _)| score), value));
        if route.permissions.regroup && !(confirmed && risk.is_harmless(value)) {
            return without(Permissions { regroup: false, ..route.permissions });
        }
        if !confirmed && is_guess {
            let guilty = opinion.map_or_else(|| synthesis.tested(&MISSCORING), |best| self.blame(synthesis, &best));
            return self.withdrawing(synthesis, &guilty);
        }
        if !confirmed {
            debug_assert!(confirmed, "a proved plan gave {value:?}: {rescored:?}, {opinion:?}");
            let warning =
                "the optimised program gave a wrong result on this data and was withdrawn, so brute force ran";
            return Ok(self.by_brute_force(self.exhaust()?, vec![warning.into()]));
        }
        let optimum = match rescored.flatten() {
            Some((score, solution)) => Some((score, self.want_solution.then_some(solution))),
            None => solved.value.map(|score| (score, None)),
        };
        let tables = if solved.storage == Storage::Dense { Tables::Dense } else { Tables::Sparse };
        let unconfirmed = solved.abandoned.filter(|_| opinion.is_none()).map(|function| {
            format!(
                "`{}` overflows or never ends on some arguments; the optimum holds unless the program needs such a call",
                self.program.functions[function].name
            )
        });
        Ok(Outcome {
            optimum,
            evidence: synthesis.report.evidence,
            tables,
            warnings: Vec::from_iter(unconfirmed),
            unproved: None,
        })
    }

    /// Whether some tables give the optimum that brute force found; `None` if they stop at a limit.
    fn finds(&self, best: &Best, tables: (&Recurrence, &[Schedule])) -> Option<bool> {
        match self.racing(tables, false, (None, None)) {
            Ok(Winner::Tables(solved)) => Some(agree(best.as_ref().map(|(score, _)| score), solved.value.as_ref())),
            Ok(Winner::BruteForce(_)) => None,
            Err(error) => matches!(error, Error::Runtime(_)).then_some(false),
        }
    }

    /// A small instance that is cut from this one and whose optimum the route misses, with that optimum.
    fn counter_example(&self, route: &Route, seed: u64) -> Result<Option<(Vec<Value>, Best)>, Error> {
        let trial = |number: u64| {
            let globals = cut(self.program, self.globals, seed.wrapping_add(number), self.budget)?;
            let run = Run { globals: &globals, ..*self };
            let best = run.brute_force(Some(FUEL)).ok()??;
            Some((!run.finds(&best, (&route.recurrence, &route.schedules))?).then_some((globals, best)))
        };
        let found = (0..CUTS).filter_map(trial).take(TRIALS).flatten().next();
        self.budget.check().map(|()| found)
    }

    /// The steps that make the plan miss the optimum of this instance, which is small.
    fn blame(&self, synthesis: &Synthesis, best: &Best) -> Vec<Rule> {
        let budget = &self.budget.clone().with_timeout(BLAME_LIMIT);
        synthesis.guilty(|recurrence| Run { budget, ..*self }.finds(best, (recurrence, &[])))
    }

    /// Solves without some steps, and says why.
    fn withdrawing(&self, synthesis: &Synthesis, guilty: &[Rule]) -> Result<Outcome, Error> {
        let options = synthesis.options_without(guilty);
        let mut outcome =
            self.solve(&synthesise_with(self.program, &options, self.budget, Permissions::ALL, &|_| ())?)?;
        let names: Vec<String> = guilty.iter().map(Rule::to_string).collect();
        outcome
            .warnings
            .push(format!("what was only tested fails on this data, and was withdrawn: {}", names.join(", ")));
        Ok(outcome)
    }

    /// The traced candidate, built and scored by the reference interpreter.
    fn rescored(&self, recurrence: &Recurrence, solved: &Solved) -> Result<Option<Best>, Error> {
        let mut machine = self.machine();
        let solution = match (&solved.derivation, &solved.value) {
            (Some(derivation), _) => recurrence.replay(&mut machine, derivation)?,
            (None, Some(Value::Real(score))) if !score.is_finite() => {
                return Err(Error::runtime("the score is not a finite number"));
            }
            (None, _) => return Ok(None),
        };
        Ok(Some(machine.score(&solution)?.map(|score| (score, solution))))
    }
}
