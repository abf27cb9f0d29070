//! The memory of the tables. Where layers roll, trace-back gets an earlier one again by starting from a checkpoint,
//! and leaves finer checkpoints on the way if it is far.

use std::cell::Cell;

use methyl_ir::TableId;
use methyl_lang::Error;

use super::blocks::Filler;
use super::shape::{Ring, Specialised, TableShape, last_layer};
use super::speed_ups::Addresses;
use crate::runtime::Runtime;

/// The addresses that compiled code uses.
pub(super) struct Memory {
    pub(super) tables: Vec<i64>,
    /// By table.
    pub(super) taps: Vec<Vec<i64>>,
    /// A word for each phase: a layer's place is its number under this mask.
    pub(super) masks: i64,
    /// And another: its last layer.
    pub(super) lasts: i64,
    pub(super) shortcuts: Addresses,
}

/// What a [`Memory`] points into.
pub(super) struct Cells {
    tables: Vec<Vec<u64>>,
    taps: Vec<Vec<Vec<u64>>>,
    masks: Vec<Cell<i64>>,
    lasts: Vec<Cell<i64>>,
}

pub(super) struct Layers<'a> {
    plan: &'a Specialised<'a>,
    tables: &'a mut [Vec<u64>],
    masks: &'a [Cell<i64>],
    lasts: &'a [Cell<i64>],
    phases: Vec<Progress<'a>>,
}

struct Progress<'a> {
    fill: &'a Filler,
    /// Each is a layer, and the bytes of those before it that it reads.
    checkpoints: Vec<(i64, Vec<u8>)>,
    /// The layers that can be traced now.
    present: std::ops::Range<i64>,
}

impl Cells {
    pub(super) fn new(plan: &Specialised) -> Self {
        let table =
            |id: TableId| vec![0u64; (plan.stored_cells(id) * i128::from(plan.tables[id].bits) / 64) as usize + 1];
        let words = vec![Cell::new(0); plan.phases.len()];
        let taps = |table: &TableShape| table.taps.iter().map(|_| vec![0; table.ranges[0].count() as usize]).collect();
        Cells {
            taps: plan.tables.iter().map(taps).collect(),
            tables: (0..plan.tables.len()).map(table).collect(),
            masks: words.clone(),
            lasts: words,
        }
    }

    pub(super) fn memory(&mut self, shortcuts: Addresses) -> Memory {
        Memory {
            tables: self.tables.iter_mut().map(|table| table.as_mut_ptr() as i64).collect(),
            taps: self
                .taps
                .iter_mut()
                .map(|taps| taps.iter_mut().map(|tap| tap.as_mut_ptr() as i64).collect())
                .collect(),
            masks: self.masks.as_ptr() as i64,
            lasts: self.lasts.as_ptr() as i64,
            shortcuts,
        }
    }
}

impl<'a> Layers<'a> {
    /// The cells may hold anything.
    pub(super) fn new(runtime: &mut Runtime, plan: &'a Specialised<'a>, cells: &'a mut Cells) -> Self {
        let Cells { tables, masks, lasts, .. } = cells;
        for (number, (shape, phase)) in plan.phases.iter().zip(&plan.schedule.phases).enumerate() {
            let mut last = shape.layers.high;
            if plan.tables[phase.tables[0]].last.count() > 1 {
                last = last.min(last_layer(plan.schedule, number, |end| runtime.present(end).map(i128::from)));
            }
            lasts[number].set(last as i64);
            masks[number].set(shape.ring.map_or(-1, |ring| ring.small - 1));
        }
        Layers { plan, tables, masks, lasts, phases: Vec::new() }
    }

    pub(super) fn first_word(&self, id: TableId) -> i64 {
        self.tables[id][0] as i64
    }

    /// Fills the next phase.
    pub(super) fn run(&mut self, runtime: &mut Runtime, phase: usize, fill: &'a Filler) -> Result<(), Error> {
        let shape = self.plan.phases[phase];
        let (mut first, last) = (shape.layers.low as i64, self.lasts[phase].get());
        self.phases.push(Progress { fill, checkpoints: Vec::new(), present: 0..0 });
        if let Some(ring) = shape.ring.filter(|_| self.plan.traced) {
            self.save(phase, ring, first);
            first = self.advance(runtime, phase, ring, last)?;
        }
        self.phases[phase].fill.run(runtime, first, last)
    }

    /// Makes a layer and those that it reads available. Layers are asked for in falling order.
    pub(super) fn recall(&mut self, runtime: &mut Runtime, phase: usize, layer: i64) -> Result<(), Error> {
        let Some(ring) = self.plan.phases[phase].ring.filter(|_| !self.phases[phase].present.contains(&layer)) else {
            return Ok(());
        };
        let checkpoints = &mut self.phases[phase].checkpoints;
        checkpoints.truncate(checkpoints.partition_point(|(first, _)| *first <= layer).max(1));
        while layer - self.last_checkpoint(phase) >= ring.large - ring.lookback {
            self.restore(phase, ring, ring.small);
            self.advance(runtime, phase, ring, layer)?;
        }
        self.restore(phase, ring, ring.large);
        let first = self.last_checkpoint(phase);
        self.phases[phase].present = first..layer + 1;
        self.phases[phase].fill.run(runtime, first, layer)
    }

    fn last_checkpoint(&self, phase: usize) -> i64 {
        self.phases[phase].checkpoints.last().map_or(0, |(layer, _)| *layer)
    }

    /// Fills on from the last checkpoint and leaves more, up to the last one before `goal`, whose layer it gives.
    fn advance(&mut self, runtime: &mut Runtime, phase: usize, ring: Ring, goal: i64) -> Result<i64, Error> {
        let mut layer = self.last_checkpoint(phase);
        let stride = ((goal - layer) / ring.checkpoints.max(2) + 1).max(ring.large - ring.lookback);
        while layer + stride <= goal {
            self.phases[phase].fill.run(runtime, layer, layer + stride - 1)?;
            layer += stride;
            self.save(phase, ring, layer);
        }
        Ok(layer)
    }

    /// Calls `visit` on the bytes of each layer that `layer` reads.
    fn window(&mut self, phase: usize, ring: Ring, layer: i64, mut visit: impl FnMut(&mut [u8])) {
        for &id in &self.plan.schedule.phases[phase].tables {
            let (bytes, size): (&mut [u8], _) =
                (bytemuck::cast_slice_mut(&mut self.tables[id]), self.plan.layer_bytes(id) as usize);
            for earlier in layer - ring.lookback..layer {
                visit(&mut bytes[(earlier & self.masks[phase].get()) as usize * size..][..size]);
            }
        }
    }

    fn save(&mut self, phase: usize, ring: Ring, layer: i64) {
        let mut saved = Vec::new();
        self.window(phase, ring, layer, |bytes| saved.extend_from_slice(bytes));
        self.phases[phase].checkpoints.push((layer, saved));
    }

    /// Puts the last checkpoint back, in a ring of this many layers.
    fn restore(&mut self, phase: usize, ring: Ring, layers: i64) {
        self.masks[phase].set(layers - 1);
        let Some((layer, saved)) = self.phases[phase].checkpoints.pop() else { return };
        let mut done = 0;
        self.window(phase, ring, layer, |bytes| {
            bytes.copy_from_slice(&saved[done..done + bytes.len()]);
            done += bytes.len();
        });
        self.phases[phase].checkpoints.push((layer, saved));
    }
}
