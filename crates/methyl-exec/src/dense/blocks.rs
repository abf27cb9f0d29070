//! Filling a large layer block by block. All the nests of a table work on one block while it is in the cache, and
//! since each block writes only its own cells, threads can share them out.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use methyl_ir::{ROOT, TableId, Term};
use methyl_lang::{Error, Type};

use super::layers::Memory;
use super::shape::Specialised;
use super::{fill, team};
use crate::interval::Interval;
use crate::jit::{Exit, Function, Jit};
use crate::runtime::Runtime;
use crate::schedule::nest::as_int;
use crate::{Nest, Tuning};

/// A block of this size stays in the first-level cache beside what it reads.
const BLOCK_BYTES: i128 = 16 << 10;
/// A shorter piece of a row spends too much of its time on starting.
const SHORTEST_ROW_BYTES: i128 = 1 << 10;
/// Each thread needs this much work in a layer, roughly in nanoseconds, to repay the meeting at its end.
const WORTH_A_THREAD: f64 = 30e3;
/// Far less will do in a wavefront, where a cell reads only its neighbours, which the same thread has written.
const WORTH_A_WAVEFRONT: f64 = 4e3;
/// A run of layers needs this much to repay starting threads for it.
const WORTH_A_START: f64 = 1e6;
/// And this much in all, to repay starting it.
const WORTH_A_POOL: f64 = 5e6;
/// With several blocks for each thread, one that is done early can help the others.
const BLOCKS_PER_THREAD: i128 = 4;

/// How the layers of a table are cut.
pub(super) struct Blocks {
    /// The variable by which the nests know their block.
    pub(super) number: Term,
    count: i64,
    threads: usize,
}

impl Specialised<'_> {
    pub(super) fn choose_blocks(&mut self, runtime: &Runtime, tuning: &Tuning) {
        if self.schedule.shortcuts.has_nests() {
            return;
        }
        for id in ROOT + 1..self.tables.len() {
            let Some((dimension, size, threads)) = self.block_size(runtime, id, tuning) else { continue };
            let (table, number) = (&mut self.tables[id], Term::fresh(Type::Int));
            let range = table.ranges[dimension];
            let (count, first) = ((range.count() + size - 1) / size, &number * size as i64 + range.low as i64);
            let ends = [first.clone(), first + (size as i64 - 1)];
            let nests: Option<Vec<Nest>> = table.nests.iter().map(|it| confined(&it.nest, dimension, &ends)).collect();
            let Some(nests) = nests.filter(|_| count > 1) else { continue };
            for (shape, nest) in table.nests.iter_mut().zip(nests) {
                shape.nest = nest;
                shape.ranges.extend(number.as_var().map(|var| (var, Interval::new(0, count - 1))));
            }
            table.blocks = Some(Blocks { number, count: count as i64, threads });
        }
    }

    fn layer_work(&self, phase: usize) -> f64 {
        let work: f64 = self.schedule.phases[phase].tables.iter().map(|&id| self.tables[id].work()).sum();
        work / self.phases[phase].layers.count().max(1) as f64
    }

    /// How far each read within a phase is from the cell that is written, along one dimension, if that is a constant.
    fn distances(&self, phase: usize, dimension: usize) -> impl Iterator<Item = Option<i64>> {
        let ids = &self.schedule.phases[phase].tables;
        ids.iter().flat_map(|&id| &self.tables[id].nests).flat_map(move |shape| {
            shape.nest.reads.iter().filter(|cell| ids.contains(&cell.table)).map(move |cell| {
                let [read, written] = [cell, &shape.nest.target].map(|it| it.coordinates.get(dimension).map(as_int));
                (read? - written?).as_int()
            })
        })
    }

    fn is_wavefront(&self, phase: usize) -> bool {
        self.distances(phase, 1).all(|distance| distance.is_some_and(|distance| distance.abs() <= 8))
    }

    /// The dimension to cut, the coordinates in a block, and the threads that are worth using.
    fn block_size(&self, runtime: &Runtime, id: TableId, tuning: &Tuning) -> Option<(usize, i128, usize)> {
        let (table, dimensions) = (&self.tables[id], &self.schedule.layouts[id].dimensions);
        Some(()).filter(|()| self.schedule.phases[table.phase].depth == 1 && self.layer_cells(id) > 0)?;
        let least = if tuning.block.is_some() { 2 } else { 16 };
        let is_long = |&at: &usize| *dimensions[at].ty() == Type::Int && table.ranges[at].count() >= least;
        let dimension = (1..dimensions.len()).find(is_long)?;
        // Neighbouring blocks of bits share words.
        let allowed = || if table.bits == 1 { 1 } else { runtime.budget.threads() };
        if let Some(size) = tuning.block {
            return Some((dimension, size.max(1).into(), allowed()));
        }
        let (count, bytes) = (table.ranges[dimension].count(), self.layer_bytes(id));
        let (work, is_wavefront) = (self.layer_work(table.phase), self.is_wavefront(table.phase));
        let each = if is_wavefront { WORTH_A_WAVEFRONT } else { WORTH_A_THREAD };
        let useful = (work / each).min(work * table.ranges[0].count() as f64 / WORTH_A_POOL);
        let threads = if useful < 2.0 { 1 } else { allowed().min(useful as usize) };
        let is_innermost = |nest: &Nest| {
            nest.loops.last().is_some_and(|each| nest.target.coordinates[dimension].contains(&each.variable))
        };
        let cuts_rows = table.nests[1..].iter().any(|shape| shape.vector.is_some() && is_innermost(&shape.nest));
        let most = if cuts_rows { count * i128::from(table.bits) / 8 / SHORTEST_ROW_BYTES } else { count };
        let for_threads = if threads > 1 { threads as i128 * BLOCKS_PER_THREAD } else { 1 };
        let blocks = (bytes / BLOCK_BYTES).max(for_threads).min(most).max(1);
        Some((dimension, (count + blocks - 1) / blocks, threads))
    }
}

/// The nest with one coordinate of its target kept between `ends`, if that needs no test in a loop.
fn confined(nest: &Nest, dimension: usize, [first, last]: &[Term; 2]) -> Option<Nest> {
    let (mut nest, coordinate) = (nest.clone(), &nest.target.coordinates[dimension]);
    let Some(each) = nest.loops.iter_mut().rfind(|each| coordinate.contains(&each.variable)) else {
        nest.guards.splice(0..0, [first.at_most(coordinate), coordinate.at_most(last)]);
        return Some(nest);
    };
    let [low, high] = match coordinate.linear_in(&each.variable)? {
        (1, rest) => [first - &rest, last - &rest],
        (-1, rest) => [&rest - last, &rest - first],
        _ => return None,
    };
    (each.low, each.high) = (each.low.greater(&low), each.high.lesser(&high));
    Some(nest)
}

/// The code that fills the layers of a phase.
pub(super) enum Filler {
    /// A function of the first layer and the last.
    Whole(Function),
    Blocks(Layered),
}

pub(super) struct Layered {
    /// For each table, a function of a layer and a block, and the number of blocks.
    tables: Vec<(Function, i64)>,
    /// A function of a layer that follows those.
    taps: Option<Function>,
    /// How many tables in a row may be filled at once.
    together: usize,
    threads: usize,
    shares: usize,
    /// Of one layer.
    work: f64,
}

impl Filler {
    pub(super) fn compile(
        runtime: &mut Runtime,
        jit: &mut Jit,
        plan: &Specialised,
        memory: &Memory,
        phase: usize,
    ) -> Result<Filler, Error> {
        let ids = &plan.schedule.phases[phase].tables;
        let Some(threads) = ids.iter().filter_map(|&id| Some(plan.tables[id].blocks.as_ref()?.threads)).max() else {
            return jit.compile(runtime, |body| fill::phase(body, plan, memory, phase)).map(Filler::Whole);
        };
        let table = |&id: &TableId| {
            let function = jit.compile(runtime, |body| fill::block(body, plan, memory, id))?;
            Ok((function, plan.tables[id].blocks.as_ref().map_or(1, |blocks| blocks.count)))
        };
        let tables = ids.iter().map(table).collect::<Result<_, Error>>()?;
        let has_taps = ids.iter().any(|&id| !plan.tables[id].taps.is_empty());
        let taps = has_taps.then(|| jit.compile(runtime, |body| fill::taps(body, plan, memory, ids))).transpose()?;
        let are_apart = plan.distances(phase, 0).all(|distance| distance.is_some_and(|distance| distance < 0));
        Ok(Filler::Blocks(Layered {
            tables,
            taps,
            together: if are_apart { ids.len() } else { 1 },
            threads,
            shares: if plan.is_wavefront(phase) { threads } else { threads * BLOCKS_PER_THREAD as usize },
            work: plan.layer_work(phase),
        }))
    }

    /// Fills the layers from `first` to `last`.
    pub(super) fn run(&self, runtime: &mut Runtime, first: i64, last: i64) -> Result<(), Error> {
        let layered = match self {
            Filler::Whole(function) => return function.call(runtime, first, last).map(drop),
            Filler::Blocks(layered) => layered,
        };
        if let Some(exit) = layered.run_in_team(runtime.stop, first, last) {
            return exit.result(runtime).map(drop);
        }
        for layer in first..=last {
            for (function, count) in layered.tables.iter().copied().chain(layered.taps.map(|taps| (taps, 1))) {
                (0..count).try_for_each(|block| function.call(runtime, layer, block).map(drop))?;
            }
        }
        Ok(())
    }
}

impl Layered {
    /// `None` if it is for one thread.
    fn run_in_team(&self, stop: &AtomicBool, first: i64, last: i64) -> Option<Exit> {
        let work = self.work * (last - first + 1) as f64;
        // Only a test of the blocks asks for threads with so little work in a layer.
        if self.threads < 2 || first > last || work < WORTH_A_START && self.work > WORTH_A_WAVEFRONT {
            return None;
        }
        let detached = |&(function, count): &(Function, i64)| Some((function.detached(stop)?, count));
        let tables = self.tables.iter().map(detached).collect::<Option<Vec<_>>>()?;
        let taps = match self.taps {
            Some(taps) => Some(taps.detached(stop)?),
            None => None,
        };
        let (groups, failure) = (tables.chunks(self.together).collect::<Vec<_>>(), OnceLock::new());
        let place = |step: u64| (first + (step / groups.len() as u64) as i64, step as usize % groups.len());
        let note = |exit: Exit| {
            if exit != Exit::Done {
                failure.get_or_init(|| exit);
            }
        };
        let fill = |step: u64, share: usize| {
            let (layer, group) = place(step);
            for (function, count) in groups[group] {
                (share as i64..*count).step_by(self.shares).for_each(|block| note(function(layer, block)));
            }
        };
        team::in_steps(self.threads, self.shares, &fill, |step| {
            let (layer, group) = place(step);
            let ends_layer = group + 1 == groups.len();
            if let Some(taps) = taps.as_ref().filter(|_| ends_layer) {
                note(taps(layer, 0));
            }
            failure.get().is_none() && (layer < last || !ends_layer)
        });
        Some(failure.into_inner().unwrap_or(Exit::Done))
    }
}
