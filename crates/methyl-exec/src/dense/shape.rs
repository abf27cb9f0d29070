//! A schedule fitted to an instance: the size of each table, and which of its layers are kept.

use methyl_ir::{ROOT, TableId, Term, Var};
use methyl_lang::Type;

use super::blocks::Blocks;
use super::bounds::{ranges, slot_of};
use super::estimate::Estimate;
use super::lanes::VectorLoop;
use crate::interval::{Interval, Ranges};
use crate::run::Forecast;
use crate::runtime::Runtime;

use crate::{Cell, Nest, Schedule, Tuning};

/// What trace-back may use when the limit allows more.
const TRACE_BYTES: usize = 640 << 20;

pub(crate) struct Specialised<'s> {
    pub(crate) schedule: &'s Schedule,
    pub(super) tables: Vec<TableShape>,
    pub(super) phases: Vec<PhaseShape>,
    pub(crate) traced: bool,
    /// Roughly in nanoseconds.
    pub(crate) work: f64,
    pub(crate) bytes: usize,
}

pub(super) struct TableShape {
    pub(super) phase: usize,
    /// Each dimension, then the value.
    pub(super) ranges: Vec<Interval>,
    /// The last layer, which may differ between the instances that the code serves.
    pub(super) last: Interval,
    /// If the range of the value was cut to this one, each value must be checked as it is stored.
    pub(super) assumed: Option<Interval>,
    /// The type of a cell, and its width.
    pub(super) ty: Type,
    pub(super) bits: u32,
    /// The word of a cell without a solution: worse than any value.
    pub(super) empty: i64,
    /// The nest that clears, then those that fill, then the further pieces of any that were cut.
    pub(super) nests: Vec<NestShape>,
    /// `None` if a layer is filled in one piece.
    pub(super) blocks: Option<Blocks>,
    /// The cells that are copied out of each layer.
    pub(super) taps: Vec<Cell>,
}

pub(super) struct NestShape {
    pub(super) nest: Nest,
    /// What is done to the best value of the innermost loop: a variable for it, and a term over that.
    pub(super) finish: Option<(Term, Term)>,
    pub(super) ranges: Ranges,
    pub(super) estimate: Estimate,
    pub(super) vector: Option<VectorLoop>,
}

#[derive(Clone, Copy)]
pub(super) struct PhaseShape {
    pub(super) layers: Interval,
    /// `None` if every layer is kept.
    pub(super) ring: Option<Ring>,
}

/// Layers that take turns in the same memory.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    /// How many layers before the current one are read.
    pub(super) lookback: i64,
    /// The layers in use while filling, and while tracing; both are powers of two.
    pub(super) small: i64,
    pub(super) large: i64,
    /// How many checkpoints one pass may leave.
    pub(super) checkpoints: i64,
}

impl<'s> Specialised<'s> {
    /// `None` if the tables would not fit in the budget's memory. Bounds on values are often far too wide, so with
    /// `assumed_bits` the loops are made for values of at most that many bits, and report an overflow if they store another.
    pub(crate) fn new(
        runtime: &mut Runtime,
        schedule: &'s Schedule,
        (traced, assumed_bits): (bool, Option<u32>),
        tuning: &Tuning,
    ) -> Option<Self> {
        let mut plan = Specialised::outline(runtime, schedule, (traced, assumed_bits))?;
        plan.choose_lanes(runtime, tuning);
        plan.bytes = schedule.shortcuts.bytes(&plan)?;
        let allowed = runtime.budget.memory() / 4 * 3;
        for phase in 0..schedule.phases.len() {
            let (shape, bytes) =
                plan.choose_layers(runtime, phase, tuning.trace_bytes.unwrap_or(TRACE_BYTES).min(allowed / 2));
            plan.phases.push(shape);
            plan.bytes = plan.bytes.checked_add(usize::try_from(bytes).ok()?).filter(|&bytes| bytes <= allowed)?;
        }
        plan.choose_blocks(runtime, tuning);
        Some(plan)
    }

    /// Only the ranges of the tables.
    pub(super) fn outline(
        runtime: &mut Runtime,
        schedule: &'s Schedule,
        (traced, assumed_bits): (bool, Option<u32>),
    ) -> Option<Self> {
        let mut ranges = ranges(runtime, schedule);
        schedule.shortcuts.narrow(&mut ranges);
        for phase in &schedule.phases {
            for at in 0..phase.depth {
                share(&mut ranges, &phase.tables, at);
            }
        }
        let mut plan = Specialised { schedule, tables: Vec::new(), phases: Vec::new(), traced, work: 0.0, bytes: 0 };
        for (id, mut ranges) in ranges.into_iter().enumerate() {
            let phase = schedule.phases.iter().position(|phase| phase.tables.contains(&id))?;
            let dimensions = ranges.len() - 1;
            ranges[..dimensions]
                .iter_mut()
                .filter(|range| range.is_empty())
                .for_each(|range| *range = Interval::new(0, -1));
            let reach = |range: &Interval| range.low.abs().max(range.high.abs()) + 1;
            let cells = ranges[usize::from(schedule.shortcuts.is_in_place(id))..dimensions]
                .iter()
                .fold(1i128, |cells, range| cells.saturating_mul(range.count().max(1)));
            Some(())
                .filter(|()| ranges[..dimensions].iter().all(|range| reach(range).saturating_mul(cells) < 1 << 60))?;
            let ty = schedule.layouts[id]
                .value
                .map_or(Type::Int, |at| schedule.recurrence.tables[id].features[at].ty().clone());
            let assumed = assumed_bits.map(|bits| Interval::new(-(1 << bits), 1 << bits));
            let assumed =
                assumed.filter(|assumed| id != ROOT && ty == Type::Int && !ranges[dimensions].within(*assumed));
            ranges[dimensions] = assumed.map_or(ranges[dimensions], |assumed| assumed.meet(ranges[dimensions]));
            let last = match schedule.phases[phase].depth {
                0 => Interval::point(0),
                _ => {
                    let least = last_layer(schedule, phase, |end| Some(runtime.closed_range(end)?.low));
                    Interval::new(least.min(ranges[0].high), ranges[0].high)
                }
            };
            plan.tables.push(TableShape {
                phase,
                ranges,
                last,
                assumed,
                ty,
                bits: 64,
                empty: 0,
                nests: Vec::new(),
                blocks: None,
                taps: Vec::new(),
            });
        }
        Some(plan)
    }

    /// Whether some table's values are assumed to be smaller than they are known to be.
    pub(crate) fn is_speculative(&self) -> bool {
        self.tables.iter().any(|table| table.assumed.is_some())
    }

    /// How long it will take, and why.
    pub(crate) fn forecast(&self, threads: usize) -> Forecast {
        let (mut cells, mut widest) = (0.0, (String::new(), 0));
        for (shape, (table, layout)) in
            self.tables.iter().zip(self.schedule.recurrence.tables.iter().zip(&self.schedule.layouts))
        {
            cells += shape.ranges[..layout.dimensions.len()].iter().map(|range| range.count() as f64).product::<f64>();
            for (dimension, range) in layout.dimensions.iter().zip(&shape.ranges) {
                let name = match dimension.as_var() {
                    Some(Var::State(at)) => &table.params[at].name,
                    Some(Var::Own(at)) => &table.features[at].name,
                    _ => continue,
                };
                if range.count() as u64 > widest.1 {
                    widest = (name.clone(), range.count() as u64);
                }
            }
        }
        Forecast { cells, seconds: self.work * 1e-9 / threads as f64, widest, is_traced: self.traced }
    }

    pub(super) fn nests(&self, id: TableId) -> impl Iterator<Item = &'s Nest> + use<'s> {
        std::iter::once(&self.schedule.layouts[id].clear).chain(&self.schedule.layouts[id].fill)
    }

    /// The cells in one layer of a table.
    pub(super) fn layer_cells(&self, id: TableId) -> i128 {
        let TableShape { ranges, phase, .. } = &self.tables[id];
        ranges[self.schedule.phases[*phase].depth.min(1)..ranges.len() - 1].iter().map(|range| range.count()).product()
    }

    pub(super) fn layer_bytes(&self, id: TableId) -> i128 {
        match self.tables[id].bits {
            1 => (self.layer_cells(id) + 63) / 64 * 8,
            bits => self.layer_cells(id) * i128::from(bits / 8),
        }
    }

    /// The cells that a table has memory for.
    pub(super) fn stored_cells(&self, id: TableId) -> i128 {
        let phase = &self.phases[self.tables[id].phase];
        let layers = phase.ring.map_or(phase.layers.count(), |ring| ring.large.into());
        let layers = if self.schedule.shortcuts.is_in_place(id) { 1 } else { layers };
        layers * self.layer_bytes(id) * 8 / i128::from(self.tables[id].bits)
    }

    /// The variable by which a nest reads the value of its call number `call`.
    pub(super) fn value_variable(&self, call: usize, cell: &Cell) -> Term {
        let feature = self.schedule.layouts[cell.table].value.unwrap_or(usize::MAX);
        Term::var(Var::Child(call, feature), self.tables[cell.table].ty.clone())
    }

    /// The ranges of all the variables and holes of a nest of table `id`.
    pub(super) fn nest_ranges(&self, runtime: &mut Runtime, id: TableId, nest: &Nest) -> Ranges {
        let mut ranges = Ranges::default();
        for (layout, table) in self.schedule.layouts.iter().zip(&self.tables) {
            let ends = table.ranges[..layout.dimensions.len()].iter().flat_map(|range| [range.low, range.high]);
            ranges
                .extend(ends.enumerate().map(|(at, end)| (Var::Hole(layout.first_hole + at), Interval::new(end, end))));
            if table.last.count() > 1 {
                ranges.insert(Var::Hole(layout.first_hole + 1), table.last);
            }
        }
        let own = self.schedule.layouts[id].dimensions.iter().filter_map(Term::as_var);
        ranges.extend(own.zip(self.tables[id].ranges.iter().copied()));
        for (call, cell) in
            nest.reads.iter().enumerate().filter(|(_, cell)| self.schedule.layouts[cell.table].value.is_some())
        {
            let (variable, rule) =
                (self.value_variable(call, cell), &self.schedule.recurrence.tables[id].rules[nest.rule]);
            ranges.extend(
                variable
                    .as_var()
                    .zip(slot_of(self.schedule, id, rule, &variable).map(|(table, at)| self.tables[table].ranges[at])),
            );
        }
        for each in &nest.loops {
            let range = Interval::new(runtime.range(&each.low, &ranges).low, runtime.range(&each.high, &ranges).high);
            ranges.extend(each.variable.as_var().map(|var| (var, range)));
        }
        ranges
    }

    /// Which layers of a phase are kept, and the bytes that takes.
    fn choose_layers(&mut self, runtime: &mut Runtime, number: usize, trace_bytes: usize) -> (PhaseShape, i128) {
        let phase = &self.schedule.phases[number];
        let layers = if phase.depth == 0 { Interval::point(0) } else { self.tables[phase.tables[0]].ranges[0] };
        let layer = phase.tables.iter().map(|&id| self.layer_bytes(id)).sum::<i128>().max(1);
        let single = phase.tables.iter().filter(|&&id| self.schedule.shortcuts.is_in_place(id));
        let saved = single.map(|&id| self.layer_bytes(id) * (layers.count() - 1)).sum::<i128>();
        let (whole, allowed) =
            ((PhaseShape { layers, ring: None }, layers.count() * layer - saved), trace_bytes as i128);
        let Some(lookback) = phase.lookback.map(|lookback| lookback as i128) else { return whole };
        let Some((retained, taps)) = self.retained(runtime, number) else { return whole };
        let work: f64 = phase.tables.iter().map(|&id| self.tables[id].work()).sum();
        // Fresh memory is slower than computing a few cells again.
        let cheap_to_keep = whole.1 <= allowed && (whole.1 as f64) < (work / 2.0).max(1e6);
        if self.traced && cheap_to_keep {
            return whole;
        }
        let tapped = taps.len() as i128 * layers.count() * 8;
        taps.into_iter().for_each(|tap| self.tables[tap.table].taps.push(tap));
        for id in 0..self.tables.len() {
            for at in 0..self.tables[id].nests.len() {
                if self.tables[id].nests[at].nest.reads.iter().any(|cell| self.tap(id, cell).is_some()) {
                    self.tables[id].nests[at].vector = None;
                }
            }
        }
        let power = |count: i128| (count.max(1) as u128).next_power_of_two() as i128;
        let (small, saved) = (power(retained.max(lookback + 1)), lookback.max(1) * layer);
        let (mut large, mut checkpoints, mut levels) = (small, 0, 0);
        if self.traced {
            let balanced = (layers.count() * lookback.max(1)).isqrt().max((1 << 16) / layer);
            large = (power(balanced.min(allowed / 2 / layer) + 1) / 2).max(2 * small);
            let stretches = layers.count() / (large - lookback) + 1;
            levels = (1..)
                .find(|&levels| (allowed / 2 / saved / i128::from(levels)).max(2).saturating_pow(levels) >= stretches)
                .unwrap_or(1);
            checkpoints = (allowed / 2 / saved / i128::from(levels)).max(2).min(stretches);
        }
        let ring = Ring {
            lookback: lookback as i64,
            small: small as i64,
            large: large as i64,
            checkpoints: checkpoints as i64,
        };
        (PhaseShape { layers, ring: Some(ring) }, tapped + large * layer + i128::from(levels) * checkpoints * saved)
    }
}

/// The last layer that some table of a phase may have, by the given value of each term that bounds its layers.
pub(super) fn last_layer(schedule: &Schedule, phase: usize, mut value: impl FnMut(&Term) -> Option<i128>) -> i128 {
    let mut own = |&id: &TableId| schedule.layouts[id].bounds[0][1].iter().filter_map(&mut value).min();
    schedule.phases[phase].tables.iter().map(|id| own(id).unwrap_or(i128::MAX)).max().unwrap_or(i128::MAX)
}

/// Gives the tables one range for a dimension of their layer.
fn share(ranges: &mut [Vec<Interval>], tables: &[TableId], dimension: usize) {
    let shared = tables.iter().fold(Interval::EMPTY, |all, &id| all.hull(ranges[id][dimension]));
    tables.iter().for_each(|&id| ranges[id][dimension] = shared);
}
