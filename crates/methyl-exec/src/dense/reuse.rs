//! Dense code that serves many small instances.

use methyl_lang::Error;

use super::shape::{PhaseShape, TableShape};
use super::{Compiled, Optimum, Specialised};
use crate::cache::Shelf;
use crate::envelope::Envelope;
use crate::runtime::Runtime;
use crate::{Schedule, Tuning};

/// From this much work, in about nanoseconds, an instance repays code of its own.
const WORTH_SPECIALISING: f64 = 1e7;
/// No instance that fits an envelope may take more iterations than this, since nothing weighs its work again.
const MOST_ITERATIONS: f64 = 2e9;
/// Up to this many, the choice of a schedule does not matter.
const TINY: f64 = 3e6;

/// A plan without its schedule, and its code.
pub(crate) struct Reusable {
    schedule: usize,
    tables: Vec<TableShape>,
    phases: Vec<PhaseShape>,
    traced: bool,
    compiled: Option<Compiled>,
}

fn most_iterations(plan: &Specialised) -> f64 {
    plan.tables.iter().flat_map(|table| &table.nests).map(|nest| nest.estimate.bound).sum()
}

/// Schedules may break ties differently. A tiny instance takes the first, so its solution is the same in any batch.
pub(crate) fn is_tiny(plan: &Specialised) -> bool {
    most_iterations(plan) <= TINY
}

impl Reusable {
    fn solve(&mut self, runtime: &mut Runtime, schedules: &[Schedule]) -> Result<Optimum, Error> {
        let (tables, phases) = (std::mem::take(&mut self.tables), std::mem::take(&mut self.phases));
        let schedule = &schedules[self.schedule];
        let plan = Specialised { schedule, tables, phases, traced: self.traced, work: 0.0, bytes: 0 };
        let result = match &mut self.compiled {
            Some(compiled) => compiled.solve(runtime, &plan),
            None => Compiled::new(runtime, &plan).and_then(|it| self.compiled.insert(it).solve(runtime, &plan)),
        };
        (self.tables, self.phases) = (plan.tables, plan.phases);
        result
    }
}

/// The result of code from an earlier instance, if some fits.
pub(crate) fn reuse(
    runtime: &mut Runtime,
    shelf: &mut Shelf<Reusable>,
    schedules: &[Schedule],
    traced: bool,
) -> Option<Result<Optimum, Error>> {
    shelf.reuse(runtime, traced, |runtime, code| code.solve(runtime, schedules))
}

/// Solves a small instance by code that also serves the earlier ones of its size, unless that would be much slower.
pub(crate) fn solve_and_keep(
    runtime: &mut Runtime,
    shelf: &mut Shelf<Reusable>,
    (schedules, own): (&[Schedule], &Specialised),
    traced: bool,
    tuning: &Tuning,
) -> Option<Result<Optimum, Error>> {
    let schedule = schedules.iter().position(|it| std::ptr::eq(it, own.schedule))?;
    let is_small = |plan: &Specialised| {
        let breaks_ties_alike = !traced || schedules.len() == 1 || schedule == 0 && is_tiny(plan);
        breaks_ties_alike && plan.work < WORTH_SPECIALISING && most_iterations(plan) <= MOST_ITERATIONS
    };
    if !is_small(own) {
        return None;
    }
    let class = (traced, (own.work as u64).max(1 << 12).ilog(16));
    let make = |runtime: &mut Runtime| {
        let plan = Specialised::new(runtime, own.schedule, (own.traced, None), tuning).filter(is_small)?;
        let Specialised { tables, phases, traced, bytes, .. } = plan;
        runtime.budget.reserve(bytes).ok()?;
        Some((Reusable { schedule, tables, phases, traced, compiled: None }, bytes))
    };
    let mut envelope = Envelope::after(shelf.retire(class));
    if !envelope.is_widened() {
        // The instance's own has its columns already.
        envelope = runtime.swap_envelope(envelope);
    }
    shelf.run(runtime, class, envelope, make, |runtime, code| code.solve(runtime, schedules))
}
