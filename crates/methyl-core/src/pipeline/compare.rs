//! Every plan meets its source on small instances, proved or not: proofs rest on laws and on a prover, which may be wrong.

use std::sync::Arc;
use std::time::Duration;

use methyl_exec::{Schedule, Storage, Tuning};
use methyl_grammar::{Trace, Worlds};
use methyl_ir::{Lowering, Order, Recurrence, Table};
use methyl_lang::{Budget, Error, Goal, Value};
use methyl_prove::{Pass, Step};

use super::route::Route;
use super::sample::Sampler;
use crate::{Evidence, Options};

/// How many instances a proved plan meets, and how many one whose proof is open.
const SAMPLES: [usize; 2] = [48, 240];
/// How many of them also run through each schedule's compiled loops, and how long that may take.
const COMPILED_SAMPLES: usize = 2;
const COMPILED_LIMIT: Duration = Duration::from_millis(50);
/// Where every run compiles code, one sample in so many is tried.
const SAMPLES_PER_COMPILED: usize = 3;
/// How many tries of a rule a finished recurrence gets on an instance.
const STEPS: usize = 3_000;
/// And how many one on the way gets, on the one instance that shows a fault.
const BISECTION_STEPS: usize = 100_000;
/// Rounding is judged on the user's own data. Here only a greater difference counts.
const TOLERANCE: f64 = 1e-6;

/// What is to blame for a plan that misses an optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// The recurrence was wrong from the start.
    Lowering,
    Pass(Pass),
    /// No step between two recurrences: a guess, or else the preorder.
    Unrecorded,
}

/// What makes a route miss the optimum of a small instance, if it does. The `changes` led to it from the source.
pub(super) fn fault(
    lowering: &Lowering,
    (route, changes): (&Route, &[Arc<Step>]),
    evidence: Evidence,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Fault>, Error> {
    if !options.checks.compare_with_source {
        return Ok(None);
    }
    Ok(Samples::draw(lowering, evidence, options.seed, budget)?.fault(route, changes))
}

/// Instances with their optima by brute force.
pub(super) struct Samples<'p> {
    worlds: Worlds<'p>,
    optima: Vec<Option<Value>>,
    budget: Budget,
}

impl<'p> Samples<'p> {
    /// As many as a plan with this evidence needs, if they can be found.
    pub(super) fn draw(
        lowering: &'p Lowering<'p>,
        evidence: Evidence,
        seed: u64,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let (mut worlds, mut optima) = (Worlds::new(lowering, budget), Vec::new());
        let mut sampler = Sampler::new(lowering.program, seed);
        while optima.len() < SAMPLES[usize::from(evidence != Evidence::Proved)]
            && let Some(sample) = sampler.solved(budget)?
        {
            worlds.add(sample.globals);
            optima.push(sample.optimum);
        }
        Ok(Samples { worlds, optima, budget: budget.clone() })
    }

    fn fault(&self, route: &Route, changes: &[Arc<Step>]) -> Option<Fault> {
        let forms = || std::iter::once(&route.recurrence).chain(route.schedules.iter().map(|it| &it.recurrence));
        let missed = (0..self.optima.len()).find(|&world| forms().any(|form| self.misses(world, form, STEPS)));
        let Some(world) = missed else {
            let has_wrong_loops = route.schedules.iter().any(|schedule| self.loops_miss(route, schedule));
            return has_wrong_loops.then_some(Fault::Pass(Pass::Layers));
        };
        // Orders are out of date between the passes, and are judged last.
        let is_wrong = |recurrence: &Recurrence| {
            let mut unordered = recurrence.clone();
            unordered.forget_orders();
            self.misses(world, &unordered, BISECTION_STEPS)
        };
        if self.worlds.lowering.recurrence().is_ok_and(|source| is_wrong(&source)) {
            return Some(Fault::Lowering);
        }
        let first = changes.iter().find(|step| is_wrong(&step.result));
        Some(first.filter(|step| !is_wrong(&step.before)).map_or(Fault::Unrecorded, |step| Fault::Pass(step.pass)))
    }

    /// Whether some way of solving, where it gives an optimum or none, differs from brute force.
    pub(super) fn refute_by(&self, solve: impl Fn(&[Value]) -> Option<Option<Value>>) -> bool {
        // The later samples are the larger.
        let mut worlds = (0..self.optima.len()).rev().step_by(SAMPLES_PER_COMPILED);
        worlds.any(|world| {
            solve(self.worlds.globals(world)).is_some_and(|found| !agree(self.optima[world].as_ref(), found.as_ref()))
        })
    }

    /// Whether a recurrence misses the optimum of some sample, whatever its orders are.
    #[cfg(test)]
    pub(super) fn refute(&self, recurrence: &Recurrence) -> bool {
        let mut unordered = recurrence.clone();
        unordered.forget_orders();
        (0..self.optima.len()).any(|world| self.misses(world, &unordered, STEPS))
    }

    /// Whether a recurrence is known to give another optimum than brute force.
    fn misses(&self, world: usize, recurrence: &Recurrence, steps: usize) -> bool {
        if !recurrence.is_well_scoped() {
            return true;
        }
        let Some(trace) = Trace::run(&self.worlds, world, recurrence, steps, &mut undominated) else { return false };
        let best = if recurrence.goal == Goal::Maximize { trace.scores().max() } else { trace.scores().min() };
        !agree(self.optima[world].as_ref(), best)
    }

    fn loops_miss(&self, route: &Route, schedule: &Schedule) -> bool {
        let (program, tables) = (self.worlds.lowering.program, (&route.recurrence, std::slice::from_ref(schedule)));
        let tuning = Tuning { storage: Some(Storage::Dense), ..Tuning::default() };
        // The later samples are the larger.
        let feasible = (0..self.optima.len()).rev().filter(|&world| self.optima[world].is_some());
        feasible.take(COMPILED_SAMPLES).any(|world| {
            let budget = self.budget.clone().with_timeout(COMPILED_LIMIT);
            let solved = methyl_exec::run(program, self.worlds.globals(world), tables, false, &budget, &tuning);
            solved.is_ok_and(|solved| !agree(self.optima[world].as_ref(), solved.value.as_ref()))
        })
    }
}

fn agree(optimum: Option<&Value>, found: Option<&Value>) -> bool {
    match (optimum, found) {
        (Some(Value::Real(a)), Some(Value::Real(b))) => (a - b).abs() <= TOLERANCE * a.abs().max(1.0),
        _ => optimum == found,
    }
}

/// The positions of the solutions that no other makes needless.
fn undominated(table: &Table, solutions: &[&[Value]]) -> Vec<usize> {
    let covers = |better: usize, worse: usize| {
        let mut features = table.features.iter().zip(solutions[better].iter().zip(solutions[worse]));
        features.all(|(feature, (a, b))| match feature.order {
            Order::Equal => a == b,
            Order::Less => a <= b,
            Order::Greater => a >= b,
            Order::Carried => true,
        })
    };
    // A trace holds no solution twice.
    if table.features.iter().all(|feature| feature.order == Order::Equal) {
        return (0..solutions.len()).collect();
    }
    let mut kept: Vec<usize> = Vec::new();
    for new in 0..solutions.len() {
        if !kept.iter().any(|&old| covers(old, new)) {
            kept.retain(|&old| !covers(new, old));
            kept.push(new);
        }
    }
    kept
}
