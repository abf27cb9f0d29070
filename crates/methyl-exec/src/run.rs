//! Choosing dense or sparse tables for an instance, and running within a budget.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;

use methyl_ir::{ROOT, Recurrence};
use methyl_lang::{Budget, Derivation, Error, FunctionId, Limit, Program, Value};

use crate::cache::Shelves;
use crate::calls::Speculative;
use crate::dense::speed_ups::{self, Technique};
use crate::dense::{self, Specialised};
use crate::runtime::Runtime;
use crate::watcher::Watch;
use crate::{CodeCache, Instructions, Schedule, sparse};

/// Dense work, in about nanoseconds, above which a short sparse search is tried first: few states may be reached.
const WORTH_A_SEARCH: f64 = 5e8;
/// That search gets one step for this much dense work.
const WORK_PER_STEP: f64 = 2000.0;
/// What such a step takes, in nanoseconds, once the states no longer fit the cache.
const STEP_WORK: f64 = 100.0;
/// Dense tables may be this many times quicker than their estimate.
const ESTIMATE_MARGIN: f64 = 3.0;
/// Up to this much work the solution is traced even if it is not asked for, so that it can be checked.
const CHEAP: f64 = 2e5;

/// From this much work, it is worth assuming that values have no more bits than one of [`ASSUMED_BITS`].
const WORTH_SPECULATING: f64 = 1e7;
/// These leave room for a sum of a few values in lanes of 16, 32 and 64 bits.
const ASSUMED_BITS: [u32; 3] = [13, 29, 60];
/// A speculation may fail, so it must save at least a third of the work.
const SPECULATIVE_WORK: f64 = 0.67;

/// Another way to the answer, which is told of the work of sparse tables and may take a turn. Its error ends the run.
pub type Rival<'a> = &'a (dyn Fn(Effort) -> Result<(), Error> + Sync);

/// What has been done since a [`Rival`] was last told.
#[derive(Clone, Debug, Default)]
pub struct Effort {
    /// In about nanoseconds. It is counted, not timed, so that every run takes the same turns.
    pub work: f64,
    /// Whether dense tables that fit the budget come next.
    pub is_prelude: bool,
    /// Set just before a long fill of dense tables, during which it is told nothing.
    pub forecast: Option<Forecast>,
}

/// What dense tables will take.
#[derive(Clone, Debug)]
pub struct Forecast {
    /// How many are filled.
    pub cells: f64,
    /// A rough estimate.
    pub seconds: f64,
    /// The name of the longest dimension, and its length.
    pub widest: (String, u64),
    /// Whether the solution is traced too.
    pub is_traced: bool,
}

/// How solutions are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// In arrays with a cell for each state and key.
    Dense,
    /// In sorted lists, for the states that are reached.
    Sparse,
}

/// Overrides of what is otherwise chosen from the instance. None of them changes an optimum.
#[derive(Clone, Debug, Default)]
pub struct Tuning {
    /// Use this storage wherever it is possible.
    pub storage: Option<Storage>,
    /// Make cells at least this wide: 1, 8, 16, 32 or 64 bits.
    pub least_bits: u32,
    /// Use vector code in every loop that allows it, or in none.
    pub vectors: Option<bool>,
    /// Use these in every vector loop, if the processor has them.
    pub instructions: Option<Instructions>,
    /// Cut every layer that allows it into blocks of this many coordinates, for all the budget's threads.
    pub block: Option<u32>,
    /// First assume that values have at most this many bits, which must be below 62.
    pub assumed_bits: Option<u32>,
    /// The memory for tracing through layers that roll.
    pub trace_bytes: Option<usize>,
    /// Stop with [`Limit::Steps`] if one call of a recursive function takes more steps, and may yet end.
    pub call_steps: Option<u64>,
    /// Use every speed-up that holds, even where it does not pay, or none.
    pub speed_ups: Option<bool>,
}

/// The result of a run.
#[derive(Clone, Debug)]
pub struct Solved {
    /// The best score, unless no candidate is feasible.
    pub value: Option<Value>,
    /// How to build a candidate with that score.
    pub derivation: Option<Derivation>,
    /// How the tables were stored.
    pub storage: Storage,
    /// The speed-ups that were used.
    pub techniques: BTreeSet<Technique>,
    /// A function that overflowed or did not end on some arguments, and was taken not to be needed there.
    pub abandoned: Option<FunctionId>,
}

/// Solves one instance, by the cheapest of the `schedules` that fits, or by `recurrence` itself with sparse tables.
/// The schedules must have the same optimum as the recurrence.
pub fn run(
    program: &Program,
    globals: &[Value],
    (recurrence, schedules): (&Recurrence, &[Schedule]),
    traced: bool,
    budget: &Budget,
    tuning: &Tuning,
) -> Result<Solved, Error> {
    run_against(program, globals, (recurrence, schedules), traced, budget, tuning, (None, None))
}

/// [`run`], in turns with a rival. Dense tables that would clearly outlast the budget are then not begun.
/// With a cache, which is for one tuning, small instances share their code.
pub fn run_against(
    program: &Program,
    globals: &[Value],
    (recurrence, schedules): (&Recurrence, &[Schedule]),
    traced: bool,
    budget: &Budget,
    tuning: &Tuning,
    (rival, cache): (Option<Rival>, Option<&CodeCache>),
) -> Result<Solved, Error> {
    with_runtime(program, globals, budget, tuning.call_steps, |mut runtime| {
        let mut techniques = BTreeSet::new();
        let mut solve = |shelves: Option<&mut Shelves>| {
            choose(&mut runtime, (recurrence, schedules), traced, tuning, (rival, &mut techniques), shelves)
        };
        let (optimum, storage) = match cache {
            Some(cache) => cache.lend(|shelves| solve(Some(shelves)))?,
            None => solve(None)?,
        };
        let (value, mut derivation) = optimum.map_or((None, None), |(word, derivation)| (Some(word), derivation));
        // The first step is the objective's own.
        derivation.iter_mut().for_each(|derivation| derivation.root = derivation.children(0).start);
        let value = value.map(|word| runtime.decode(word, recurrence.tables[ROOT].features[0].ty()));
        Ok(Solved { value, derivation, storage, techniques, abandoned: runtime.abandoned() })
    })
}

/// Runs `work` with a runtime whose compiled code stops when the budget runs out.
pub(crate) fn with_runtime<R>(
    program: &Program,
    globals: &[Value],
    budget: &Budget,
    call_steps: Option<u64>,
    work: impl FnOnce(Runtime) -> Result<R, Error>,
) -> Result<R, Error> {
    let watch = Watch::new(budget)?;
    let mut runtime = Runtime::new(program, globals, budget, &watch.stop);
    runtime.set_caller(Box::new(Speculative::new(program, globals, budget, call_steps)));
    // Nothing may unwind through native code, which stops at the flag instead.
    Budget::unlimited().enforce(|| work(runtime))
}

fn choose(
    runtime: &mut Runtime,
    (recurrence, schedules): (&Recurrence, &[Schedule]),
    traced: bool,
    tuning: &Tuning,
    (rival, techniques): (Option<Rival>, &mut BTreeSet<Technique>),
    mut shelves: Option<&mut Shelves>,
) -> Result<(dense::Optimum, Storage), Error> {
    let pace = |is_prelude: bool| {
        move |steps: u64| {
            rival.map_or(Ok(()), |rival| rival(Effort { work: steps as f64 * STEP_WORK, is_prelude, forecast: None }))
        }
    };
    let schedules = if tuning.storage == Some(Storage::Sparse) { &[] } else { schedules };
    if let Some(shelves) = &mut shelves
        && let Some(result) = dense::reuse(runtime, &mut shelves.dense, schedules, traced).filter(is_final)
    {
        return Ok((result?, Storage::Dense));
    }
    let mut best = cheapest(runtime, schedules, traced, tuning);
    if let Some(cheap) = best.as_ref().filter(|best| !traced && best.work < CHEAP) {
        best = Specialised::new(runtime, cheap.schedule, (true, None), tuning).or(best);
    }
    let fill = |runtime: &mut Runtime, plan: Specialised| {
        if rival.is_some() && !may_finish(&plan, runtime.budget) {
            return Ok(None);
        }
        if plan.work > WORTH_A_SEARCH && tuning.storage.is_none() {
            match sparse::solve(runtime, recurrence, traced, (plan.work / WORK_PER_STEP) as u64, &pace(true)) {
                Err(Error::Limit(Limit::Steps | Limit::Memory | Limit::Size, _)) => {
                    runtime.stop.store(false, Ordering::Relaxed)
                }
                result => return Ok(Some((result?, Storage::Sparse))),
            }
        }
        for plan in &with_speculations(runtime, plan, tuning) {
            if let Some(rival) = rival.filter(|_| plan.work > WORTH_A_SEARCH) {
                rival(Effort { forecast: Some(plan.forecast(runtime.budget.threads())), ..Effort::default() })?;
            }
            let result = dense::solve(runtime, plan);
            if is_final(&result) {
                return Ok(Some((result?, Storage::Dense)));
            }
        }
        Ok(None)
    };
    let plain = best.as_ref().map_or((f64::INFINITY, traced), |best| (best.work, best.traced));
    if let Some((found, used)) = speed_ups::solve(runtime, schedules, plain, tuning, &fill)? {
        *techniques = used;
        return Ok(found);
    }
    if let Some(plan) = best {
        if let Some(shelves) = &mut shelves
            && let Some(result) = dense::solve_and_keep(runtime, &mut shelves.dense, (schedules, &plan), traced, tuning)
            && is_final(&result)
        {
            return Ok((result?, Storage::Dense));
        }
        if let Some(found) = fill(runtime, plan)? {
            return Ok(found);
        }
    }
    let optimum = match shelves {
        Some(shelves) => sparse::solve_and_keep(runtime, &mut shelves.sparse, recurrence, &pace(false)),
        None => sparse::solve(runtime, recurrence, true, u64::MAX, &pace(false)),
    };
    Ok((optimum?, Storage::Sparse))
}

/// Dense tables also hold states that are never reached, where a number may overflow or a function not end.
fn is_final(result: &Result<dense::Optimum, Error>) -> bool {
    !matches!(result, Err(Error::Limit(Limit::Overflow | Limit::Size, _)))
}

fn cheapest<'s>(
    runtime: &mut Runtime,
    schedules: &'s [Schedule],
    traced: bool,
    tuning: &Tuning,
) -> Option<Specialised<'s>> {
    let mut plans = schedules.iter().map(|schedule| Specialised::new(runtime, schedule, (traced, None), tuning));
    match plans.next()? {
        Some(first) if dense::is_tiny(&first) => Some(first),
        first => first.into_iter().chain(plans.flatten()).min_by(|a, b| a.work.total_cmp(&b.work)),
    }
}

fn may_finish(plan: &Specialised, budget: &Budget) -> bool {
    let seconds = || plan.work * 1e-9 / budget.threads() as f64;
    budget.remaining().is_none_or(|left| seconds() <= ESTIMATE_MARGIN * left.as_secs_f64())
}

/// The plan, after any that do much less work if the values turn out to be small.
fn with_speculations<'s>(runtime: &mut Runtime, plan: Specialised<'s>, tuning: &Tuning) -> Vec<Specialised<'s>> {
    let (widths, mut plans) = (if plan.work > WORTH_SPECULATING { &ASSUMED_BITS[..] } else { &[] }, vec![plan]);
    for &bits in widths.iter().rev().chain(&tuning.assumed_bits) {
        let safer = &plans[0];
        let speculative = Specialised::new(runtime, safer.schedule, (safer.traced, Some(bits)), tuning);
        let is_worth = |it: &Specialised| tuning.assumed_bits == Some(bits) || it.work < safer.work * SPECULATIVE_WORK;
        if let Some(speculative) = speculative.filter(|it| it.is_speculative() && is_worth(it)) {
            plans.insert(0, speculative);
        }
    }
    plans
}
