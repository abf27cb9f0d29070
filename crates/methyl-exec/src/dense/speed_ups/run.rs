//! Trying the speed-ups on an instance, the boldest first.

use std::collections::BTreeSet;

use methyl_ir::{Lowering, ROOT};
use methyl_lang::Error;
use methyl_prove::Prover;

use super::alignment::Alignment;
use super::band::Grid;
use super::choice::Chooser;
use super::{Findings, Shortcut, Technique};
use crate::dense::{Optimum, Specialised};
use crate::runtime::Runtime;
use crate::{Schedule, Storage, Tuning};

/// Plain loops that take fewer nanoseconds than this do not repay the search for shortcuts.
const WORTH_LOOKING: f64 = 1e7;
/// A check may fail, so shortcuts must leave at most this share of the work.
const MOST_WORK: f64 = 0.6;
/// How far rounding in a shortcut may move a `Real` optimum, with a margin below the language's 1e-9.
const TOLERANCE: f64 = 2e-10;

/// For each nest. A band has to be filled several times, and each time is compiled.
const WORTH_A_BAND: f64 = 2e7;
/// A narrower one would not fill the vectors.
const FIRST_MARGIN: i128 = 64;
const FIRST_BIT_MARGIN: usize = 256;
/// A band that holds more than this share of the positions saves too little.
const WIDEST_BAND: f64 = 0.3;

/// Fills the tables of a plan. It gives `None` if they overflow or a check fails, and may solve by sparse tables
/// instead.
type Attempt<'a> = &'a dyn Fn(&mut Runtime, Specialised) -> Result<Option<(Optimum, Storage)>, Error>;

/// The optimum, and the techniques that gave it.
type Shortened = Option<((Optimum, Storage), BTreeSet<Technique>)>;

struct Run<'a, 'p> {
    runtime: &'a mut Runtime<'p>,
    prover: &'a Prover<'a>,
    attempt: Attempt<'a>,
    tuning: &'a Tuning,
    traced: bool,
    /// That of the best plain loops.
    plain_work: f64,
}

/// `None` if no speed-up pays, or the instance does not meet their conditions.
pub(crate) fn solve(
    runtime: &mut Runtime,
    schedules: &[Schedule],
    (plain_work, traced): (f64, bool),
    tuning: &Tuning,
    attempt: Attempt,
) -> Result<Shortened, Error> {
    if schedules.is_empty() || !tuning.speed_ups.unwrap_or(plain_work > WORTH_LOOKING) {
        return Ok(None);
    }
    let lowering = Lowering::new(runtime.program);
    let prover = &Prover::new(&lowering).within(runtime.budget);
    let plain_work = if tuning.speed_ups.is_some() { f64::INFINITY } else { plain_work };
    let mut run = Run { runtime, prover, attempt, tuning, traced, plain_work };
    if let Some(grid) = Grid::of(prover, &schedules[0]) {
        let margin = if tuning.speed_ups.is_some() { 0 } else { FIRST_BIT_MARGIN };
        if let Some(alignment) = Alignment::of(prover, &schedules[0], &grid)
            && let Some(optimum) = alignment.solve(run.runtime, traced, margin)?
        {
            return Ok(Some(((optimum, Storage::Dense), [Technique::BitRows].into())));
        }
        if let Some(found) = run.by_band(&schedules[0], &grid)? {
            return Ok(Some(found));
        }
    }
    run.by_shortcuts(schedules)
}

impl Run<'_, '_> {
    fn by_shortcuts(&mut self, schedules: &[Schedule]) -> Result<Shortened, Error> {
        let findings: Vec<Findings> = schedules.iter().map(|schedule| Findings::of(self.prover, schedule)).collect();
        let mut tried = None;
        for is_trusting in [true, false] {
            let mut shortened = |findings: &Findings| {
                let plan = &Specialised::outline(self.runtime, &findings.schedule, (self.traced, None))?;
                Chooser { runtime: self.runtime, plan, is_trusting, is_forced: self.tuning.speed_ups.is_some() }
                    .schedule(findings)
            };
            let schedules: Vec<Schedule> = findings.iter().filter_map(&mut shortened).collect();
            let plans =
                schedules.iter().filter_map(|it| Specialised::new(self.runtime, it, (self.traced, None), self.tuning));
            let best = plans.min_by(|a, b| a.work.total_cmp(&b.work));
            let Some(plan) = best.filter(|plan| plan.work < MOST_WORK * self.plain_work && tried != Some(plan.work))
            else {
                break;
            };
            let shortcuts = &plan.schedule.shortcuts;
            let error = |(shortcut, _): &(Shortcut, f64)| match shortcut {
                Shortcut::Stream(stream) => stream.segments.as_ref().map_or(0.0, |segments| segments.error),
                Shortcut::Knuth(_) => 0.0,
            };
            let error: f64 = shortcuts.nests.values().map(error).sum();
            let is_exact = |optimum: &Optimum| {
                error == 0.0
                    || optimum
                        .as_ref()
                        .is_none_or(|(word, _)| error <= TOLERANCE * f64::from_bits(*word as u64).abs().max(1.0))
            };
            tried = Some(plan.work);
            match (self.attempt)(self.runtime, plan)? {
                Some(found @ (_, Storage::Sparse)) => return Ok(Some((found, BTreeSet::new()))),
                Some(found) if is_exact(&found.0) => return Ok(Some((found, shortcuts.techniques()))),
                _ => {}
            }
        }
        Ok(None)
    }

    fn by_band(&mut self, plain: &Schedule, grid: &Grid) -> Result<Shortened, Error> {
        let (is_forced, runtime) = (self.tuning.speed_ups.is_some(), &mut *self.runtime);
        if self.plain_work < WORTH_A_BAND * plain.layouts.iter().map(|layout| layout.fill.len()).sum::<usize>() as f64 {
            return Ok(None);
        }
        let Some(outline) = Specialised::outline(runtime, plain, (false, None)) else { return Ok(None) };
        let Some(bound) = grid.bound(runtime, &outline) else { return Ok(None) };
        let Some(mut schedule) = grid.sheared(self.prover, &outline) else { return Ok(None) };
        // A layer holds half of the positions on average.
        let widest = WIDEST_BAND * outline.tables[grid.table].ranges[1].count() as f64;
        let is_narrow =
            |margin: i128| if is_forced { margin < 1 << 12 } else { (bound.positions(margin).count() as f64) < widest };
        let (mut margin, mut last_needed) = (if is_forced { 0 } else { FIRST_MARGIN }, i128::MAX);
        while is_narrow(margin) {
            schedule.shortcuts.band = Some(bound.positions(margin));
            let traced = self.traced && margin >= last_needed;
            let Some(plan) = Specialised::new(runtime, &schedule, (traced, None), self.tuning) else { break };
            let (word, derivation) = match (self.attempt)(runtime, plan)? {
                Some(found @ (_, Storage::Sparse)) => return Ok(Some((found, BTreeSet::new()))),
                Some((Some(best), _)) => best,
                // Without a path in the band, there is nothing to bound the others by.
                _ => break,
            };
            let needed = bound.margin_for(i128::from(word) * if plain.maximises(ROOT) { -1 } else { 1 });
            if needed <= margin && traced == self.traced {
                return Ok(Some(((Some((word, derivation)), Storage::Dense), [Technique::Band].into())));
            }
            // Once a wider band finds little more, the last one is as wide as this bound asks.
            let has_settled = needed > last_needed / 16 * 15;
            (margin, last_needed) = (if has_settled || needed <= 8 * margin { needed } else { 4 * margin + 1 }, needed);
        }
        Ok(None)
    }
}
