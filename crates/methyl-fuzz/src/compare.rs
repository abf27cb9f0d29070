//! Runs one program in many ways, and compares the raw results with brute force and with each other.

use std::num::NonZeroUsize;

use methyl_core::internals::{self, Checks, RawTables};
use methyl_core::{Engine, ErrorKind, Evidence, Instance, Plan, Program, Report, Score};
use methyl_exec::{Instructions, Schedule, Storage, Tuning};
use methyl_lang::{Error, Limit, Machine, Type, Value};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::case::{Feed, Promise, Trial};
use crate::effort::{Effort, SOLVE_TIME, budget, limits, within};
use crate::emitted::Emitted;
use crate::verdict::Fault;
use crate::worker::announce;
use crate::{Case, Kind, Tally, damage, instances, ranking, search};

/// The lengths of lists that brute force can mostly take.
const SMALL_SCALES: [usize; 7] = [1, 2, 3, 4, 5, 6, 7];
/// And lengths that fill vectors and make layers roll.
const LARGE_SCALES: [usize; 2] = [14, 70];
/// The language's tolerance for a `Real` optimum.
const TOLERANCE: f64 = 1e-9;
/// Regrouped sums, without the guard of `solve`, on small numbers. A root magnifies their rounding.
const RAW_TOLERANCE: f64 = 1e-3;
/// The share of small instances whose best few candidates are compared.
const RANKED_SHARE: f64 = 0.15;
/// Words by which a report or a warning tells that the compiler took something back.
const RETRACTIONS: [&str; 2] = ["refute", "withdrawn"];

/// A best score, or that nothing is feasible.
type Optimum = Option<Value>;

/// Tests a case up to its first fault.
pub(crate) fn check(case: &Case, tally: &mut Tally) -> Result<(), Fault> {
    let Some(plan) = synthesise(case, tally)? else { return Ok(()) };
    if case.feed == Feed::Damaged {
        return case.given.iter().try_for_each(|sample| damage::check_data(&plan, sample, tally));
    }
    let rng = &mut ChaCha8Rng::seed_from_u64(case.seed);
    let is_proved = plan.report().evidence() == Evidence::Proved;
    let emitted =
        if case.is_thorough && is_proved && !is_tuple(&plan) { Emitted::sometimes(&plan, rng)? } else { None };
    let mut trials = case.given.clone();
    if case.feed == Feed::GivenAndDrawn {
        announce("drawing instances", None);
        let mut scales = SMALL_SCALES.to_vec();
        if case.promise == Promise::Total && is_proved {
            scales.extend(LARGE_SCALES.iter().filter(|_| case.is_thorough || rng.random_bool(0.15)));
        }
        trials.extend(scales.into_iter().filter_map(|scale| instances::draw(plan.program(), scale, rng)));
    }
    for trial in &trials {
        announce("reading", Some(trial));
        let Some(instance) = &instances::read(plan.program(), &trial.data) else { continue };
        let rng = ChaCha8Rng::seed_from_u64(trial.seed);
        let mut comparison = Comparison { case, plan: &plan, trial, instance, rng, tally, expected: None };
        comparison.run(emitted.as_ref()).map_err(|fault| {
            Fault::new(fault.kind, format!("{}\n{}", fault.message, plan.report().recurrence().trim_end()))
        })?;
    }
    Ok(())
}

/// The plan, if it is more than brute force.
fn synthesise(case: &Case, tally: &mut Tally) -> Result<Option<Plan>, Fault> {
    let program =
        Program::parse("p.lh", &case.source).map_err(|error| Fault::new(Kind::Refused, error.render(false)))?;
    tally.programs += 1;
    announce("synthesis", None);
    let checks = Checks { compare_with_brute_force: false, compare_with_source: case.compare_with_source };
    let options = internals::with_checks(case.options.clone(), checks);
    let (time, synthesise) = (Effort::of(case).synthesis, |limits| program.synthesise(&options, &limits));
    // Induction shares out the time that is left, and so must know of it.
    let plan = match if case.may_guess() { synthesise(limits(time)) } else { within(time, synthesise) } {
        Ok(plan) => plan,
        Err(error) if error.kind().is_limit() => {
            tally.given_up += 1;
            return Ok(None);
        }
        Err(error) => return Err(Fault::new(Kind::Error, error.to_string())),
    };
    // A guess may be wrong without a fault.
    if !case.may_guess()
        && let Some(text) = retraction(plan.report())
    {
        return Err(Fault::new(Kind::Dropped, text));
    }
    if plan.report().recurrence().is_empty() {
        return Ok(None);
    }
    tally.closed += 1;
    tally.only_tested += usize::from(plan.report().evidence() == Evidence::Tested);
    Ok(Some(plan))
}

fn is_tuple(plan: &Plan) -> bool {
    matches!(internals::checked(plan.program()).objective.score.ty, Type::Tuple(_))
}

fn is_retraction(text: &str) -> bool {
    RETRACTIONS.iter().any(|words| text.contains(words))
}

/// What a report says of a step that was taken back.
fn retraction(report: &Report) -> Option<&str> {
    let skipped = report.steps().iter().filter(|step| !step.is_applied());
    let warnings = report.warnings().iter().map(|warning| warning.message());
    warnings.chain(skipped.map(|step| step.detail())).find(|text| is_retraction(text))
}

/// The first optimum that was found for an instance.
struct Expected {
    optimum: Optimum,
    /// The mode that found it; `None` for brute force.
    mode: Option<String>,
    tolerance: f64,
}

struct Comparison<'a> {
    case: &'a Case,
    plan: &'a Plan,
    trial: &'a Trial,
    instance: &'a Instance,
    rng: ChaCha8Rng,
    tally: &'a mut Tally,
    expected: Option<Expected>,
}

impl<'a> Comparison<'a> {
    fn program(&self) -> &'a methyl_lang::Program {
        internals::checked(self.plan.program())
    }

    fn machine(&self) -> Machine<'a> {
        let mut machine = Machine::new(self.program(), internals::globals(self.instance).to_vec(), budget(SOLVE_TIME));
        machine.set_fuel(Some(Effort::of(self.case).brute_force_steps));
        machine
    }

    fn run(&mut self, emitted: Option<&Emitted>) -> Result<(), Fault> {
        announce("brute force", Some(self.trial));
        match self.machine().brute_force() {
            Ok(best) => {
                self.expected = Some(Expected { optimum: best.map(|(score, _)| score), mode: None, tolerance: 0.0 })
            }
            Err(Error::Limit(Limit::Steps, _)) if self.case.promise == Promise::Total => {}
            // Nothing is promised where brute force fails, except that there is no crash.
            Err(_) => {
                announce("solve", Some(self.trial));
                drop(self.plan.solve(self.instance, &limits(Effort::of(self.case).raw_run)));
                return Ok(());
            }
        }
        self.tally.instances += 1;
        let is_small = self.expected.is_some();
        // The tables of a tuple objective take weights, so it is solved only as a user would.
        if is_tuple(self.plan) {
            return if is_small { self.rank() } else { Ok(()) };
        }
        // A tested plan answers only through `solve`, which checks it first.
        let is_proved = self.plan.report().evidence() == Evidence::Proved;
        if is_proved {
            for tables in &internals::tables(self.plan, self.instance) {
                self.raw_modes(tables, is_small)?;
            }
        }
        if let Some(emitted) = emitted.filter(|_| self.expected.is_some()) {
            let name = format!("emitted {:?}", emitted.language);
            announce(&name, Some(self.trial));
            self.tally.emitted_runs += 1;
            let solved = emitted.solve(self.program(), internals::globals(self.instance), self.rng.random_bool(0.8));
            self.record(solved, &name, TOLERANCE)?;
        }
        if is_small {
            self.search()?;
            if self.case.is_thorough || self.rng.random_bool(RANKED_SHARE) {
                self.rank()?;
            }
        }
        // Where the plan is proved and exact, `solve` adds little to a raw run.
        let is_exact = is_proved && self.program().objective.score.ty == Type::Int;
        if is_small && (self.case.is_thorough || !is_exact || self.rng.random_bool(0.3)) {
            self.solve()?;
        }
        Ok(())
    }

    /// As a user does it.
    fn solve(&mut self) -> Result<(), Fault> {
        announce("solve", Some(self.trial));
        let solve = if self.rng.random() { Plan::solve } else { Plan::solve_value };
        // Tables and loops may grow with the numbers, where brute force does not.
        let may_be_slow = has_large_numbers(&self.trial.data);
        let time = if may_be_slow { Effort::of(self.case).synthesis } else { SOLVE_TIME };
        let answer = match within(time, |limits| solve(self.plan, self.instance, &limits)) {
            Ok(answer) => answer,
            Err(error) if error.kind() == ErrorKind::Overflow || error.kind().is_limit() && may_be_slow => {
                self.tally.stopped_runs += 1;
                return Ok(());
            }
            Err(error) if error.kind().is_limit() => {
                return Err(Fault::new(Kind::Limit, format!("solve, given {time:?}: {error}")));
            }
            Err(error) => return self.record(Err(Error::runtime(error.to_string())), "solve", TOLERANCE),
        };
        let is_proved = self.plan.report().evidence() == Evidence::Proved;
        if let Some(warning) = answer.warnings().iter().find(|warning| is_proved && is_retraction(warning)) {
            return Err(Fault::new(Kind::Dropped, warning));
        }
        self.record(Ok(answer.value().map(as_value)), "solve", TOLERANCE)
    }

    /// Beam search alone, where it suits the program.
    fn search(&mut self) -> Result<(), Fault> {
        announce("search", Some(self.trial));
        let (answer, reports) = search::run(self.plan, self.instance, &limits(Effort::of(self.case).raw_run));
        let optimum = self.expected.as_ref().and_then(|expected| expected.optimum.as_ref());
        let optimum = optimum.and_then(|score| score.as_real().or(score.as_int().map(|int| int as f64)));
        let goal = self.program().objective.goal;
        if let Some(report) = optimum.and_then(|optimum| search::false_report(&reports, optimum, goal, TOLERANCE)) {
            return Err(Fault::new(Kind::Wrong, format!("the optimum is {optimum:?}, but search reported {report}")));
        }
        match answer {
            Ok(answer) if answer.limit().is_none() => {
                self.tally.search_runs += 1;
                self.record(Ok(answer.value().map(as_value)), "search", TOLERANCE)
            }
            Err(error) if !error.kind().is_limit() => {
                self.record(Err(Error::runtime(error.to_string())), "search", 0.0)
            }
            _ => Ok(()),
        }
    }

    /// The best few candidates by one engine, or the frontier.
    fn rank(&mut self) -> Result<(), Fault> {
        announce("ranking", Some(self.trial));
        let program = self.program();
        let Ok(all) = ranking::candidates(program, &mut self.machine()) else { return Ok(()) };
        let is_frontier = is_tuple(self.plan) && self.rng.random();
        let (count, engine) =
            (self.rng.random_range(2..12), [Engine::Tables, Engine::Search][self.rng.random_range(0..2)]);
        let (plan, instance, time) = (self.plan, self.instance, Effort::of(self.case).synthesis);
        let (name, ranked, wanted) = if is_frontier {
            let wanted = ranking::undominated(&all, program.objective.goal);
            ("the frontier".into(), plan.frontier(instance, &limits(time)), wanted)
        } else {
            let wanted = all.iter().take(count).map(|(score, _)| score.clone()).collect();
            (
                format!("the top {count} by {engine:?}"),
                internals::top_by(engine, plan, instance, count, &limits(time)),
                wanted,
            )
        };
        let ranked = match ranked {
            Ok(ranked) => ranked,
            Err(error) if error.kind().is_limit() => return Ok(()),
            Err(error) => return self.record(Err(Error::runtime(error.to_string())), &name, 0.0),
        };
        self.tally.rankings += 1;
        let flaw = ranking::flaw(&ranked, &wanted, (program, &all), TOLERANCE);
        flaw.map_or(Ok(()), |flaw| Err(Fault::new(Kind::Wrong, format!("{name}: {flaw}"))))
    }

    /// Sparse tables, and each schedule as scalar and as vector code. Unless the case is thorough, just one of these,
    /// or two where there is no brute force to compare with.
    fn raw_modes(&mut self, tables: &RawTables, is_small: bool) -> Result<(), Fault> {
        let mut modes = vec![None];
        modes.extend((0..tables.schedules.len()).flat_map(|number| [Some((number, true)), Some((number, false))]));
        if modes.len() == 1 && !is_small {
            return Ok(());
        }
        if !self.case.is_thorough {
            modes = modes.sample(&mut self.rng, if is_small { 1 } else { 2 }).copied().collect();
        }
        for mode in modes {
            match mode {
                None => self.raw(tables, &[], &Tuning::default(), "sparse")?,
                Some((number, vectors)) => {
                    let tuning = dense_tuning(vectors, &mut self.rng);
                    let name = format!("schedule {number}, {tuning:?}");
                    self.raw(tables, &tables.schedules[number..=number], &tuning, &name)?;
                }
            }
        }
        Ok(())
    }

    fn raw(&mut self, tables: &RawTables, schedules: &[Schedule], tuning: &Tuning, name: &str) -> Result<(), Fault> {
        announce(name, Some(self.trial));
        let threads = NonZeroUsize::MIN.saturating_add(self.rng.random_range(0..3));
        let (budget, traced) = (budget(Effort::of(self.case).raw_run).with_threads(threads), self.rng.random_bool(0.8));
        let (program, globals) = (self.program(), internals::globals(self.instance));
        let solved = match methyl_exec::run(program, globals, (tables.recurrence, schedules), traced, &budget, tuning) {
            Ok(solved) => solved,
            Err(error) => return self.record(Err(error), name, TOLERANCE),
        };
        match solved.storage {
            Storage::Dense => self.tally.dense_runs += 1,
            Storage::Sparse => self.tally.sparse_runs += 1,
        }
        // `solve` turns such a score into an error, and gives up regrouping where the data is too large for it.
        let is_large = || has_large_numbers(&self.trial.data) || has_large_numbers(&self.case.source);
        let is_unfit = |score: f64| !score.is_finite() || tables.is_regrouped && is_large();
        if solved.value.as_ref().and_then(Value::as_real).is_some_and(is_unfit) {
            return Ok(());
        }
        let tolerance =
            if tables.is_regrouped && self.case.source.contains("sqrt") { RAW_TOLERANCE } else { TOLERANCE };
        self.record(Ok(solved.value.clone()), name, tolerance)?;
        if let Some(derivation) = &solved.derivation {
            let mut machine = self.machine();
            let score =
                tables.recurrence.replay(&mut machine, derivation).and_then(|solution| machine.score(&solution));
            self.record(score, &format!("the solution of {name}"), tolerance)?;
        } else if traced && solved.value.is_some() {
            return Err(Fault::new(Kind::Error, format!("{name} gave no solution")));
        }
        Ok(())
    }

    fn record(&mut self, found: Result<Optimum, Error>, name: &str, tolerance: f64) -> Result<(), Fault> {
        let is_small = self.expected.as_ref().is_some_and(|expected| expected.mode.is_none());
        let found = match found {
            Ok(found) => found,
            Err(Error::Runtime(fault)) if !fault.to_string().contains("finite") => {
                let kind = if is_small { Kind::Error } else { Kind::Disagreement };
                return Err(Fault::new(kind, format!("{name}: {fault}")));
            }
            Err(_) => {
                self.tally.stopped_runs += 1;
                return Ok(());
            }
        };
        let first = || Expected { optimum: found.clone(), mode: Some(name.into()), tolerance };
        let Expected { optimum, mode, tolerance: leeway } = self.expected.get_or_insert_with(first);
        let agree = match (&*optimum, &found) {
            (Some(Value::Real(a)), Some(Value::Real(b))) => (a - b).abs() <= tolerance.max(*leeway) * a.abs().max(1.0),
            (a, b) => a == b,
        };
        if agree {
            return Ok(());
        }
        let (kind, mode) = (if is_small { Kind::Wrong } else { Kind::Disagreement }, mode.as_deref());
        Err(Fault::new(
            kind,
            format!("{} gave {optimum:?}, but {found:?} came from {name}", mode.unwrap_or("brute force")),
        ))
    }
}

fn as_value(score: Score) -> Value {
    match score {
        Score::Int(int) => Value::Int(int),
        other => Value::Real(other.to_f64()),
    }
}

fn has_large_numbers(text: &str) -> bool {
    let words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '.' && it != '+');
    words.filter_map(|word| word.parse().ok()).any(|number: f64| number > 1e3)
}

fn dense_tuning(vectors: bool, rng: &mut ChaCha8Rng) -> Tuning {
    fn one_of<T: Copy, const N: usize>(options: [T; N], rng: &mut ChaCha8Rng) -> T {
        options[rng.random_range(0..N)]
    }
    Tuning {
        storage: Some(Storage::Dense),
        least_bits: one_of([1, 1, 1, 8, 16, 32, 64], rng),
        vectors: Some(vectors),
        instructions: Instructions::available().choose(rng).copied(),
        block: one_of([None, None, Some(1), Some(7), Some(40)], rng),
        assumed_bits: one_of([None, None, Some(3), Some(6), Some(13), Some(60)], rng),
        trace_bytes: one_of([None, Some(0), Some(4096)], rng),
        call_steps: None,
        speed_ups: Some(rng.random()),
    }
}
