//! Filling a large layer block by block. All the nests of a table work on one block while it is in the cache, and
//! since each block writes only its own cells, threads can share them out.

use methyl_ir::{ROOT, TableId, Term};
use methyl_lang::{Error, Type};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::fill;
use super::layers::Memory;
use super::shape::Specialised;
use crate::interval::Interval;
use crate::jit::{Exit, Function, Jit};
use crate::runtime::Runtime;
use crate::{Nest, Tuning};

/// A block of this size stays in the first-level cache beside what it reads.
const BLOCK_BYTES: i128 = 16 << 10;
/// A shorter piece of a row spends too much of its time on starting.
const SHORTEST_ROW_BYTES: i128 = 1 << 10;
/// Each thread needs this much work in a layer, roughly in nanoseconds, to repay the meeting at its end.
const WORTH_A_THREAD: f64 = 30e3;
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
        let useful = (table.work() / table.ranges[0].count() as f64 / WORTH_A_THREAD).min(table.work() / WORTH_A_POOL);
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
    /// For each table, a function of a layer and a block, and the number of blocks.
    Blocks(Vec<(Function, i64)>, Option<ThreadPool>),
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
        let mut tables = ids.iter().map(table).collect::<Result<Vec<_>, Error>>()?;
        if ids.iter().any(|&id| !plan.tables[id].taps.is_empty()) {
            tables.push((jit.compile(runtime, |body| fill::taps(body, plan, memory, ids))?, 1));
        }
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build().ok()).flatten();
        Ok(Filler::Blocks(tables, pool))
    }

    /// Fills the layers from `first` to `last`.
    pub(super) fn run(&self, runtime: &mut Runtime, first: i64, last: i64) -> Result<(), Error> {
        let (tables, pool) = match self {
            Filler::Whole(function) => return function.call(runtime, first, last).map(drop),
            Filler::Blocks(tables, pool) => (tables, pool),
        };
        let stop = runtime.stop;
        let detached: Option<Vec<_>> =
            tables.iter().map(|(function, count)| Some((function.detached(stop)?, *count))).collect();
        if let Some((pool, tables)) = pool.as_ref().zip(detached) {
            let exits = (first..=last).flat_map(|layer| {
                tables.iter().map(move |(function, count)| shared_out(&|block| function(layer, block), 0, *count))
            });
            let failure = pool.install(|| { exits }.find(|exit| *exit != Exit::Done));
            return failure.map_or(Ok(()), |exit| exit.result(runtime).map(drop));
        }
        for layer in first..=last {
            for (function, count) in tables {
                (0..*count).try_for_each(|block| function.call(runtime, layer, block).map(drop))?;
            }
        }
        Ok(())
    }
}

/// Runs the blocks from `first` up to `end`, and gives the exit of the first that failed.
fn shared_out(fill: &(impl Fn(i64) -> Exit + Sync), first: i64, end: i64) -> Exit {
    if end - first == 1 {
        return fill(first);
    }
    let middle = first.midpoint(end);
    let (lower, upper) = rayon::join(|| shared_out(fill, first, middle), || shared_out(fill, middle, end));
    if lower == Exit::Done { upper } else { lower }
}
