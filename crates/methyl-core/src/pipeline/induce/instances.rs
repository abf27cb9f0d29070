//! The instances that guesses are made from and tested on, and the loop between the two.

use std::collections::BTreeMap;
use std::rc::Rc;

use methyl_grammar::{Trace, Worlds, agree, cell};
use methyl_ir::{Lowering, Order, ROOT, Recurrence, Table};
use methyl_lang::{Budget, Error, Goal, Value};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::{Finding, coverage};
use crate::pipeline::route::Route;
use crate::pipeline::sample::Sampler;

/// How many instances the first guess is made from.
const TRAINING: usize = 40;
/// A first guess is accepted after this many fresh examples without a failure, and each later one after a quarter
/// more. A guess that is wrong on one example in a thousand then rarely passes.
const BASE_EXAMPLES: usize = 10_000;
/// Examples from one instance are not independent, so there have to be many instances too.
const FEWEST_TESTS: usize = 200;
const MOST_TESTS: usize = 1_200;
/// How many guesses a step may make.
const MOST_GUESSES: usize = 24;
/// One instance in this many is too large for brute force. Steps are tested on a part of its solutions.
const LARGE_PERIOD: usize = 4;
/// How many tries of a rule a trace may take.
const TRACE_STEPS: usize = 3_000;
/// How many solutions of a state are drawn before there is a preorder.
const DRAWN_SOLUTIONS: usize = 10;

/// Which solutions of a state a trace passes on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kept {
    /// A few at random. What holds of each solution, or of each pair, can be tested on those.
    Drawn,
    /// Those that the recurrence's own preorder keeps.
    Thinned,
}

/// A sequence of instances that grows on demand.
pub(super) struct Instances<'p> {
    pub worlds: Worlds<'p>,
    sampler: Sampler<'p>,
    seed: u64,
    /// For each instance that brute force solved, its optimum.
    optima: Vec<Option<Option<Value>>>,
    training: Vec<usize>,
    /// The latest recurrence that was traced, with its traces so far. Two steps in a row work on the same one.
    traced: Option<(Recurrence, Kept)>,
    traces: BTreeMap<usize, Option<Rc<Trace>>>,
}

impl<'p> Instances<'p> {
    pub(super) fn new(lowering: &'p Lowering<'p>, seed: u64, budget: &Budget) -> Self {
        let (worlds, sampler) = (Worlds::new(lowering, budget), Sampler::new(lowering.program, seed));
        let (optima, traced, traces) = Default::default();
        Instances { worlds, sampler, seed, optima, training: (0..TRAINING).collect(), traced, traces }
    }

    /// Draws the first instances, and makes sure that they can speak for the program.
    pub(super) fn prepare(&mut self, budget: &Budget) -> Result<Finding<()>, Error> {
        if !self.reach(TRAINING + FEWEST_TESTS, budget)? {
            return Ok(Err("no valid instance was found that is small enough for brute force".into()));
        }
        let solved: Vec<&[Value]> = self.solved().map(|(world, _)| self.worlds.globals(world)).collect();
        let unseen = coverage::unseen_constant(self.worlds.lowering.program, &solved, budget)?;
        Ok(unseen.map_or(Ok(()), |text| Err(format!("no small instance depends on the value of {text}"))))
    }

    fn solved(&self) -> impl Iterator<Item = (usize, &Option<Value>)> {
        self.optima.iter().enumerate().filter_map(|(world, optimum)| Some((world, optimum.as_ref()?)))
    }

    /// Draws instances until there are `count`, and says whether it could.
    fn reach(&mut self, count: usize, budget: &Budget) -> Result<bool, Error> {
        while self.optima.len() < count {
            let (number, scale) = (self.optima.len(), self.sampler.scale());
            let is_large = (number + 1).is_multiple_of(LARGE_PERIOD);
            let large =
                is_large.then(|| self.sampler.instance(scale + 1 + number / LARGE_PERIOD % (scale + 2), budget));
            let (globals, optimum) = match large.flatten() {
                Some(globals) => (globals, None),
                None => match self.sampler.solved(budget)? {
                    Some(sample) => (sample.globals, Some(sample.optimum)),
                    None => return Ok(false),
                },
            };
            self.worlds.add(globals);
            self.optima.push(optimum);
        }
        Ok(true)
    }

    /// A run on one instance, unless it is too long, or the source might fail on the instance.
    fn trace(&self, world: usize, recurrence: &Recurrence, kept: Kept) -> Option<Trace> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed.wrapping_add(world as u64));
        let mut keep = |table: &Table, solutions: &[&[Value]]| match kept {
            Kept::Drawn => {
                rand::seq::index::sample(&mut rng, solutions.len(), solutions.len().min(DRAWN_SOLUTIONS)).into_vec()
            }
            Kept::Thinned => thinned(table, solutions),
        };
        let steps = if self.optima[world].is_some() { TRACE_STEPS } else { TRACE_STEPS / 2 };
        let trace = Trace::run(&self.worlds, world, recurrence, steps, &mut keep)?;
        (self.optima[world].is_some() || !trace.met_undefined).then_some(trace)
    }

    /// The trace of the latest recurrence on an instance.
    fn recall(&mut self, world: usize) -> Option<Rc<Trace>> {
        if !self.traces.contains_key(&world) {
            let (recurrence, kept) = self.traced.as_ref()?;
            self.traces.insert(world, self.trace(world, recurrence, *kept).map(Rc::new));
        }
        self.traces[&world].clone()
    }

    /// Guesses from traces of `recurrence` until a guess holds on enough fresh ones. Each trace on which a guess
    /// fails joins those that the next is made from. `nothing` is the reason to give when there is no guess.
    pub(super) fn refine<G>(
        &mut self,
        (recurrence, kept): (&Recurrence, Kept),
        budget: &Budget,
        nothing: &str,
        mut guess: impl FnMut(&Worlds<'p>, &[Trace]) -> Result<Option<G>, Error>,
        holds: impl Fn(&Worlds<'p>, &G, &Trace) -> bool,
    ) -> Result<Finding<G>, Error> {
        let wanted = Some((recurrence.clone(), kept));
        if self.traced != wanted {
            (self.traced, self.traces) = (wanted, BTreeMap::new());
        }
        let training = self.training.clone().into_iter();
        let mut traces: Vec<Trace> = training.filter_map(|world| self.recall(world)).map(Rc::unwrap_or_clone).collect();
        let mut world = TRAINING;
        for round in 0..MOST_GUESSES {
            let found = guess(&self.worlds, &traces)?;
            if found.is_none() && round == 0 && is_thin(recurrence, &traces) {
                // A rule that seldom fires may just lack examples.
                world = TRAINING + FEWEST_TESTS;
                traces.extend((TRAINING..world).filter_map(|world| self.recall(world)).map(Rc::unwrap_or_clone));
                continue;
            }
            let Some(found) = found else { return Ok(Err(nothing.into())) };
            let (first, mut tests, mut examples) = (world, 0, 0);
            let failure = loop {
                let enough = tests >= FEWEST_TESTS && examples >= BASE_EXAMPLES + round * BASE_EXAMPLES / 4;
                if enough || world - first >= MOST_TESTS || !self.reach(world + 1, budget)? {
                    break None;
                }
                budget.check()?;
                world += 1;
                let is_fresh = !self.training.contains(&(world - 1));
                let Some(trace) = is_fresh.then(|| self.recall(world - 1)).flatten() else { continue };
                if !holds(&self.worlds, &found, &trace) {
                    break Some(trace);
                }
                tests += 1;
                examples += trace.visits.iter().map(|visit| visit.attempts.len()).sum::<usize>();
            };
            match failure {
                None if tests < FEWEST_TESTS / 2 => return Ok(Err("too few samples could be traced".into())),
                None => return Ok(Ok(found)),
                Some(trace) => {
                    self.training.push(trace.world);
                    traces.push(Rc::unwrap_or_clone(trace));
                }
            }
        }
        Ok(Err("each guess failed on a fresh sample".into()))
    }

    /// Whether each form of a route has the optima.
    pub(super) fn bear_out(&self, route: &Route) -> bool {
        self.has_the_optima(&route.recurrence) && route.schedules.iter().all(|it| self.has_the_optima(&it.recurrence))
    }

    /// Whether `recurrence` finds what brute force found, on every instance that both can solve.
    fn has_the_optima(&self, recurrence: &Recurrence) -> bool {
        let ty = recurrence.tables[ROOT].features[0].ty();
        self.solved().all(|(world, optimum)| {
            let Some(trace) = self.trace(world, recurrence, Kept::Thinned) else { return true };
            let best = if recurrence.goal == Goal::Maximize { trace.scores().max() } else { trace.scores().min() };
            best.zip(optimum.as_ref()).map_or(best == optimum.as_ref(), |(a, b)| agree(ty, cell(a), cell(b)))
        })
    }
}

/// Whether some rule made few solutions.
fn is_thin(recurrence: &Recurrence, traces: &[Trace]) -> bool {
    let made = |rule: (usize, usize)| {
        let of_trace = |trace: &Trace| {
            let visits = trace.visits.iter().filter(|visit| (trace.states[visit.state].table, visit.rule) == rule);
            visits.flat_map(|visit| &visit.attempts).filter(|attempt| attempt.made.is_some()).count()
        };
        traces.iter().map(of_trace).sum::<usize>()
    };
    recurrence.tables.iter().enumerate().any(|(id, table)| (0..table.rules.len()).any(|at| made((id, at)) < TRAINING))
}

fn thinned(table: &Table, solutions: &[&[Value]]) -> Vec<usize> {
    let orders: Vec<Order> = table.features.iter().map(|feature| feature.order).collect();
    let point = |features: &&[Value]| {
        features
            .iter()
            .zip(&orders)
            .map(|(value, order)| if *order == Order::Carried { 0 } else { cell(value) })
            .collect()
    };
    methyl_preorder::thin(&orders, &solutions.iter().map(point).collect::<Vec<_>>())
}

/// Runs `recurrence` on the instance of a trace, keeping what its preorder keeps.
pub(super) fn rerun(worlds: &Worlds, recurrence: &Recurrence, trace: &Trace) -> Option<Trace> {
    Trace::run(worlds, trace.world, recurrence, 2 * TRACE_STEPS, &mut thinned)
}
