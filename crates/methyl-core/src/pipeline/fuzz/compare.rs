//! Runs one program in every way, and compares the raw results with brute force and with each other.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use methyl_exec::{Instructions, Schedule, Storage, Tuning};
use methyl_lang::{Budget, Error, GlobalKind, Limit, Machine, Program, Value};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::emitted::Emitted;
use crate::pipeline::route::Route;
use crate::pipeline::sample::Sampler;
use crate::pipeline::{Synthesis, synthesise};
use crate::{Evidence, Language, Method, Options};

/// The lengths of lists. The last are beyond brute force, and long enough to fill vectors and to make layers roll.
const SCALES: [usize; 9] = [1, 2, 3, 4, 5, 6, 7, 14, 70];
const BRUTE_FORCE_STEPS: u64 = 400_000;
/// The edges of each lane width.
const EDGES: [i64; 9] = [42, 127, 128, 10_000, 32_767, 1 << 31, 3_000_000_000, 1 << 62, i64::MAX];
/// Starts a line of a case that holds an instance.
const DATA: &str = "// data: ";

/// How much was compared.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) programs: usize,
    pub(super) optimised: usize,
    /// Those of them with an obligation that is not proved.
    pub(super) only_tested: usize,
    pub(super) instances: usize,
    pub(super) dense_runs: usize,
    pub(super) sparse_runs: usize,
    pub(super) emitted_runs: usize,
    /// Runs that stopped at a limit, and so said nothing.
    pub(super) stopped: usize,
}

/// A best score, or that nothing is feasible.
type Optimum = Option<Value>;

pub(super) fn budget(milliseconds: u64) -> Budget {
    Budget::unlimited().with_timeout(Duration::from_millis(milliseconds)).with_memory(6 << 30)
}

/// Fails with the text of a case: the fault as a comment, the instance, and the program. Instances beyond brute force
/// count only if the program `is_total`: it ends, and cannot fail except by overflow.
pub(super) fn check(source: &str, is_total: bool, options: &Options, tally: &mut Tally) -> Result<(), String> {
    let case = |fault: String| format!("// {}\n// {options:?}\n{source}", fault.replace('\n', "\n// "));
    let program = Program::parse("case.lh", source).map_err(|error| case(error.render("case.lh", source, false)))?;
    tally.programs += 1;
    let milliseconds = if options.method == Method::Inductive { 8_000 } else { 3_000 };
    let synthesis = match synthesise(&program, options, &budget(milliseconds), &|_| ()) {
        Err(Error::Limit(..)) => return Ok(()),
        result => result.map_err(|error| case(error.to_string()))?,
    };
    let Some(route) = &synthesis.route else { return Ok(()) };
    tally.optimised += 1;
    tally.only_tested += usize::from(synthesis.report.evidence == Evidence::Tested);
    let seed = super::seed();
    let (mut sampler, mut rng) = (Sampler::new(&program, seed), ChaCha8Rng::seed_from_u64(seed));
    let mut instances = given_instances(&program);
    for scale in SCALES.into_iter().filter(|&scale| scale < 10 || is_total && !route.schedules.is_empty()) {
        let Some(globals) = sampler.instance(scale, &Budget::unlimited()) else { continue };
        instances.push(if rng.random_bool(0.3) {
            inflated(&program, &globals, &mut rng).unwrap_or(globals)
        } else {
            globals
        });
    }
    // Compilers are slow, so only some programs are emitted. The choice follows from the source, to survive a rerun.
    let language = [Language::C, Language::C, Language::C, Language::Python, Language::Rust].get(source.len() % 12);
    let language = language.filter(|_| synthesis.report.evidence == Evidence::Proved);
    let emitted = language.map_or(Ok(None), |&language| Emitted::new(&program, &synthesis, language)).map_err(case)?;
    for globals in &instances {
        let emitted = emitted.as_ref();
        let mut comparison = Comparison { program: &program, globals, route, emitted, tally, expected: None };
        let outcome = catch_unwind(AssertUnwindSafe(|| comparison.run(&synthesis, is_total, &mut rng)));
        let (data, recurrence) = (as_json(&program, globals), synthesis.report.recurrence());
        outcome
            .unwrap_or(Err("a panic".into()))
            .map_err(|fault| case(format!("{fault}\ndata: {data}\n{recurrence}")))?;
    }
    Ok(())
}

fn given_instances(program: &Program) -> Vec<Vec<Value>> {
    let read = |json: &str| {
        let mut batch = methyl_data::Batch::new(program, methyl_data::Inputs::new(program), "case.json", json.into());
        let inputs = batch.next_inputs(program, &Budget::unlimited()).unwrap().unwrap();
        inputs.validate(program, &Budget::unlimited()).unwrap()
    };
    program.source.lines().filter_map(|line| line.strip_prefix(DATA)).map(read).collect()
}

pub(super) fn as_json(program: &Program, globals: &[Value]) -> String {
    let inputs = program.globals.iter().zip(globals).filter(|(global, _)| matches!(global.kind, GlobalKind::Input(_)));
    let fields =
        inputs.map(|(input, value)| format!("\"{}\":{}", input.name, methyl_data::to_json(program, value, &input.ty)));
    format!("{{{}}}", fields.collect::<Vec<_>>().join(","))
}

/// The instance with some of its integers moved out to an edge, if it is still valid then.
fn inflated(program: &Program, globals: &[Value], rng: &mut ChaCha8Rng) -> Option<Vec<Value>> {
    fn inflate(value: &Value, edge: i64, rng: &mut ChaCha8Rng) -> Value {
        match value {
            Value::Int(int) if int.abs() > 3 && rng.random_bool(0.5) => {
                Value::Int(int.signum() * (edge - int.abs() % 3))
            }
            Value::List(list) => Value::List(list.iter().map(|it| inflate(&it, edge, rng)).collect()),
            Value::Data(data) => {
                Value::data(data.tag(), data.fields().iter().map(|it| inflate(it, edge, rng)).collect())
            }
            other => other.clone(),
        }
    }
    let edge = *EDGES.choose(rng)?;
    let inputs = program.globals.iter().zip(globals).filter(|(global, _)| matches!(global.kind, GlobalKind::Input(_)));
    methyl_data::validate(program, inputs.map(|(_, value)| inflate(value, edge, rng)).collect(), &budget(500)).ok()
}

struct Comparison<'a> {
    program: &'a Program,
    globals: &'a [Value],
    route: &'a Route,
    emitted: Option<&'a Emitted>,
    tally: &'a mut Tally,
    /// The first optimum found, and by what.
    expected: Option<(Optimum, String)>,
}

impl<'a> Comparison<'a> {
    fn machine(&self) -> Machine<'a> {
        let mut machine = Machine::new(self.program, self.globals.to_vec(), budget(5_000));
        machine.set_fuel(Some(BRUTE_FORCE_STEPS));
        machine
    }

    fn announce(&self, name: &str) {
        let (data, source) = (as_json(self.program, self.globals), &self.program.source);
        super::leave_behind(format!("// {name}\n{DATA}{data}\n{source}").as_bytes());
    }

    fn run(&mut self, synthesis: &'a Synthesis, is_total: bool, rng: &mut ChaCha8Rng) -> Result<(), String> {
        self.announce("solve");
        let brute_force = self.machine().brute_force();
        match brute_force {
            Ok(best) => self.expected = Some((best.map(|(score, _)| score), "brute force".into())),
            Err(Error::Limit(Limit::Steps, _)) if is_total => {}
            // Nothing is promised where brute force fails, except that there is no crash.
            Err(_) => {
                drop(synthesis.solve(self.program, self.globals, true, &budget(100)));
                return Ok(());
            }
        }
        self.tally.instances += 1;
        let is_small = self.expected.is_some();
        // A tested plan answers only through `solve`, which checks it first.
        if synthesis.report.evidence == Evidence::Proved {
            self.every_mode(is_small, rng)?;
            if let Some(unsigned) = synthesis.unsigned.as_ref().filter(|it| it.suits(self.program, self.globals)) {
                self.route = &unsigned.route;
                self.every_mode(is_small, rng)?;
            }
        }
        if let Some(emitted) = self.emitted.filter(|_| self.expected.is_some()) {
            self.tally.emitted_runs += 1;
            let solved = emitted.solve(self.program, self.globals, rng.random_bool(0.8));
            self.record(solved, format!("emitted {:?}", emitted.language))?;
        }
        if is_small {
            self.announce("solve");
            let solved = synthesis.solve(self.program, self.globals, rng.random(), &budget(300));
            self.record(solved.map(|outcome| outcome.optimum.map(|(score, _)| score)), "solve".into())?;
        }
        Ok(())
    }

    fn every_mode(&mut self, is_small: bool, rng: &mut ChaCha8Rng) -> Result<(), String> {
        let route = self.route;
        let finished = self.raw(&[], true, &Tuning::default(), "sparse")?;
        for (number, schedule) in route.schedules.iter().enumerate() {
            for vectors in [true, false].into_iter().chain((!is_small && finished).then_some(true)) {
                let tuning = Tuning {
                    storage: Some(Storage::Dense),
                    least_bits: *[1, 1, 1, 8, 16, 32, 64].choose(rng).unwrap(),
                    vectors: Some(vectors),
                    instructions: Instructions::available().choose(rng).copied(),
                    block: *[None, None, Some(1), Some(7), Some(40)].choose(rng).unwrap(),
                    hope: *[None, None, Some(3), Some(6), Some(13), Some(60)].choose(rng).unwrap(),
                    trace_bytes: *[None, Some(0), Some(4096)].choose(rng).unwrap(),
                };
                let name = format!("schedule {number}, {tuning:?}");
                if !self.raw(std::slice::from_ref(schedule), rng.random_bool(0.8), &tuning, &name)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Gives whether the run finished.
    fn raw(&mut self, schedules: &[Schedule], traced: bool, tuning: &Tuning, name: &str) -> Result<bool, String> {
        self.announce(name);
        let tables = (&self.route.recurrence, schedules);
        let budget = budget(150).with_threads(NonZeroUsize::MIN.saturating_add(self.tally.dense_runs % 3));
        let solved = match methyl_exec::run(self.program, self.globals, tables, traced, &budget, tuning) {
            Ok(solved) => solved,
            Err(error) => return self.record(Err(error), name.into()).map(|()| false),
        };
        *if solved.storage == Storage::Dense { &mut self.tally.dense_runs } else { &mut self.tally.sparse_runs } += 1;
        // `solve` turns such a score into an error, and gives up regrouping where the data is too large for it.
        let is_unfit = |score: f64| !score.is_finite() || self.route.liberties.regroup && self.has_large_numbers();
        if solved.value.as_ref().and_then(Value::as_real).is_some_and(is_unfit) {
            return Ok(true);
        }
        self.record(Ok(solved.value.clone()), name.into())?;
        if let Some(derivation) = &solved.derivation {
            let mut machine = self.machine();
            let score = machine.replay(derivation).and_then(|solution| machine.score(&solution));
            self.record(score, format!("the solution of {name}"))?;
        } else if traced && solved.value.is_some() {
            return Err(format!("{name} gave no solution"));
        }
        Ok(true)
    }

    fn has_large_numbers(&self) -> bool {
        as_json(self.program, self.globals)
            .split(|it: char| !it.is_ascii_digit() && it != '.')
            .any(|number| number.parse().is_ok_and(|number: f64| number > 1e3))
    }

    fn record(&mut self, found: Result<Optimum, Error>, name: String) -> Result<(), String> {
        let found = match found {
            Ok(found) => found,
            Err(Error::Runtime(fault)) if !fault.to_string().contains("finite") => {
                return Err(format!("{name}: {fault}"));
            }
            Err(_) => {
                self.tally.stopped += 1;
                return Ok(());
            }
        };
        let (expected, source) = self.expected.get_or_insert_with(|| (found.clone(), name.clone()));
        let agree = match (&*expected, &found) {
            (Some(Value::Real(a)), Some(Value::Real(b))) => (a - b).abs() <= 1e-9 * a.abs().max(1.0),
            (a, b) => a == b,
        };
        if agree { Ok(()) } else { Err(format!("{name} gave {found:?}, but {source} gave {expected:?}")) }
    }
}
