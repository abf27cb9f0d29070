//! Solving one instance, and checking the result against the program as it was written.

use std::time::Duration;

use methyl_exec::{Schedule, Solved, Storage, Tuning};
use methyl_ir::{Lowering, ROOT, Recurrence};
use methyl_lang::{Budget, Error, Limit, Machine, Program, Value};
use methyl_prove::Prover;

use super::deduce::Liberties;
use super::route::Route;
use super::sample::{FUEL, cut};
use super::{Outcome, Synthesis, synthesise_with};
use crate::{Evidence, Rule, Tables};

/// Brute force gets this many steps before each run, in which most mistakes in a program show.
const PROBE_STEPS: u64 = 4_000;
/// And this many where the optimised run found nothing or overflowed, which a mistake or the optimiser may cause.
const SECOND_OPINION_STEPS: u64 = 1_000_000;
/// A plan that was only tested is tried on this many small parts of the data, of at most this many drawn.
const TRIALS: usize = 16;
const CUTS: u64 = 80;
/// How long one of them may take with steps undone, to tell which is wrong.
const BLAME_LIMIT: Duration = Duration::from_secs(2);
/// How far a `Real` optimum may be off, with a margin below the language's 1e-9.
const TOLERANCE: f64 = 2e-10;

/// The steps that can make a plan wrong about a solution. Thinning can only lose one.
const MISSCORING: [Rule; 3] = [Rule::Solutions, Rule::MemoKey, Rule::States];

type Best = Option<(Value, Value)>;

impl Synthesis {
    pub(crate) fn solve(
        &self,
        program: &Program,
        globals: &[Value],
        want_solution: bool,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        Run { program, globals, want_solution, budget, tuning: &Tuning::default() }.solve(self)
    }
}

pub(super) struct Run<'a> {
    pub(super) program: &'a Program,
    pub(super) globals: &'a [Value],
    pub(super) want_solution: bool,
    pub(super) budget: &'a Budget,
    pub(super) tuning: &'a Tuning,
}

impl Run<'_> {
    fn machine(&self) -> Machine<'_> {
        Machine::new(self.program, self.globals.to_vec(), self.budget.clone())
    }

    /// The result of brute force, if it finishes within `steps`.
    fn brute_force(&self, steps: Option<u64>) -> Result<Option<Best>, Error> {
        let mut machine = self.machine();
        machine.set_fuel(steps);
        match machine.brute_force() {
            Err(Error::Limit(Limit::Steps, _)) => Ok(None),
            result => result.map(Some),
        }
    }

    fn by_brute_force(&self, best: Best, warnings: Vec<String>) -> Outcome {
        let optimum = best.map(|(score, solution)| (score, self.want_solution.then_some(solution)));
        Outcome { optimum, evidence: Evidence::Proved, tables: Tables::None, warnings }
    }

    pub(super) fn solve(&self, synthesis: &Synthesis) -> Result<Outcome, Error> {
        if let Err(endless) =
            synthesis.endless.iter().try_for_each(|it| it.check(self.program, self.globals, self.budget))
        {
            // A mistake on the way there comes first.
            return self.brute_force(Some(PROBE_STEPS)).and(Err(endless));
        }
        let Some(route) = &synthesis.route else {
            return Ok(self.by_brute_force(self.brute_force(None)?.flatten(), Vec::new()));
        };
        let unsigned = synthesis.unsigned.as_ref().filter(|unsigned| unsigned.suits(self.program, self.globals));
        let route = unsigned.map_or(route, |unsigned| &unsigned.route);
        let without = |liberties: Liberties| {
            self.solve(&synthesise_with(self.program, &synthesis.options, self.budget, liberties, &|_| ())?)
        };
        let is_guess = synthesis.report.evidence == Evidence::Tested;
        let compares = is_guess || synthesis.options.checks.compare_with_brute_force;
        let mut opinion = if compares { self.brute_force(Some(PROBE_STEPS))? } else { None };
        if is_guess
            && opinion.is_none()
            && let Some((globals, best)) = self.counter_example(route, synthesis.options.seed)?
        {
            return self.withdrawing(synthesis, &Run { globals: &globals, ..*self }.blame(synthesis, &best));
        }
        let tables = (&route.recurrence, &route.schedules[..]);
        let solved =
            match methyl_exec::run(self.program, self.globals, tables, self.want_solution, self.budget, self.tuning) {
                Err(Error::Limit(Limit::Overflow, _)) if route.liberties.masks => {
                    return without(Liberties { masks: false, ..route.liberties });
                }
                Err(overflow @ Error::Limit(Limit::Overflow, _)) => {
                    return Ok(
                        self.by_brute_force(self.brute_force(Some(SECOND_OPINION_STEPS))?.ok_or(overflow)?, Vec::new())
                    );
                }
                Err(Error::Runtime(_)) if is_guess => {
                    return self.withdrawing(synthesis, &synthesis.tested(&Rule::ALL));
                }
                result => result?,
            };
        if compares && solved.value.is_none() && opinion.is_none() {
            opinion = self.brute_force(Some(SECOND_OPINION_STEPS))?;
        }
        let rescored = match self.rescored(&solved) {
            Err(Error::Runtime(_)) if is_guess => return self.withdrawing(synthesis, &synthesis.tested(&MISSCORING)),
            result => result?,
        };
        let value = solved.value.as_ref();
        let witnesses = [rescored.as_ref(), opinion.as_ref()].into_iter().flatten();
        let confirmed = witnesses.into_iter().all(|best| agree(best.as_ref().map(|(score, _)| score), value));
        if route.liberties.regroup && !(confirmed && self.rounding_is_harmless(value)) {
            return without(Liberties { regroup: false, ..route.liberties });
        }
        if !confirmed && is_guess {
            let guilty = opinion.map_or_else(|| synthesis.tested(&MISSCORING), |best| self.blame(synthesis, &best));
            return self.withdrawing(synthesis, &guilty);
        }
        if !confirmed {
            debug_assert!(confirmed, "a proved plan gave {value:?}: {rescored:?}, {opinion:?}");
            let warning =
                "the optimised program gave a wrong result on this data and was withdrawn, so brute force ran";
            return Ok(self.by_brute_force(self.brute_force(None)?.flatten(), vec![warning.into()]));
        }
        let optimum = match rescored.flatten() {
            Some((score, solution)) => Some((score, self.want_solution.then_some(solution))),
            None => solved.value.map(|score| (score, None)),
        };
        let tables = if solved.storage == Storage::Dense { Tables::Dense } else { Tables::Sparse };
        Ok(Outcome { optimum, evidence: synthesis.report.evidence, tables, warnings: Vec::new() })
    }

    /// Whether some tables give the optimum that brute force found; `None` if they stop at a limit.
    fn finds(&self, best: &Best, tables: (&Recurrence, &[Schedule])) -> Option<bool> {
        match methyl_exec::run(self.program, self.globals, tables, false, self.budget, self.tuning) {
            Ok(solved) => Some(agree(best.as_ref().map(|(score, _)| score), solved.value.as_ref())),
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
            self.solve(&synthesise_with(self.program, &options, self.budget, Liberties::ALL, &|_| ())?)?;
        let names: Vec<String> = guilty.iter().map(Rule::to_string).collect();
        outcome
            .warnings
            .push(format!("what was only tested fails on this data, and was withdrawn: {}", names.join(", ")));
        Ok(outcome)
    }

    /// The traced candidate, built and scored by the reference interpreter.
    fn rescored(&self, solved: &Solved) -> Result<Option<Best>, Error> {
        let mut machine = self.machine();
        let solution = match (&solved.derivation, &solved.value) {
            (Some(derivation), _) => machine.replay(derivation)?,
            (None, Some(Value::Real(score))) if !score.is_finite() => {
                return Err(Error::runtime("the score is not a finite number"));
            }
            (None, _) => return Ok(None),
        };
        Ok(Some(machine.score(&solution)?.map(|score| (score, solution))))
    }

    /// Whether regrouped sums are close enough: their terms have one sign, or the data is not far larger than the
    /// optimum.
    fn rounding_is_harmless(&self, optimum: Option<&Value>) -> bool {
        let scale = optimum.and_then(Value::as_real).map_or(f64::MAX, |optimum| optimum.abs().max(1.0));
        let (mut largest, mut pending) = (0f64, self.globals.to_vec());
        while let Some(value) = pending.pop() {
            match &value {
                Value::Real(number) => largest = largest.max(number.abs()),
                Value::List(list) if list.as_ints().is_none() => pending.extend(list.iter()),
                Value::Data(data) => pending.extend_from_slice(data.fields()),
                _ => {}
            }
        }
        largest * f64::EPSILON * 16.0 <= scale * TOLERANCE || {
            let lowering = Lowering::new(self.program);
            let score = lowering
                .recurrence()
                .ok()
                .and_then(|source| source.tables[ROOT].rules.first().map(|rule| rule.outputs[0].clone()));
            score.is_some_and(|score| Prover::new(&lowering).real_non_negative(&[], &score))
        }
    }
}

fn agree(a: Option<&Value>, b: Option<&Value>) -> bool {
    match (a, b) {
        (Some(Value::Real(a)), Some(Value::Real(b))) => (a - b).abs() <= TOLERANCE * a.abs().max(1.0),
        _ => a == b,
    }
}
