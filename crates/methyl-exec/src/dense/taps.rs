//! A later phase may read one cell of every layer: the last column of an alignment, say. That cell is then copied out
//! as each layer is done, so the layers can still roll.

use methyl_ir::{TableId, Term, Var};
use methyl_lang::Type;

use super::fill::Tables;
use super::shape::{Specialised, last_layer};
use crate::interval::Ranges;
use crate::jit::Body;
use crate::runtime::Runtime;
use crate::schedule::nest::as_int;
use crate::{Cell, Nest};

/// How many of a phase's last layers a later phase may read without all being kept.
const MOST_RETAINED: i128 = 64;
/// Smaller layers are kept whole.
const LEAST_CELLS: i128 = 4;

/// The cell that is read of each layer, in terms of the layer alone, if there is only one.
pub(super) fn tap_of(cell: &Cell) -> Option<Cell> {
    let (layer, others) = cell.coordinates.split_first()?;
    let (own, mut coordinates) = (Term::int_var(Var::State(0)), Vec::new());
    for other in others {
        if other.is_closed() {
            coordinates.push(other.clone());
            continue;
        }
        let [variable] = &other.variables()[..] else { return None };
        let ((sign, start), (step, rest)) = (layer.linear_in(variable)?, other.linear_in(variable)?);
        if sign.abs() != 1 || !start.is_closed() || *other.ty() != Type::Int {
            return None;
        }
        coordinates.push((&own - start) * (sign * step) + rest);
    }
    coordinates.insert(0, own);
    Some(Cell { table: cell.table, coordinates })
}

impl Specialised<'_> {
    /// How many of a phase's last layers later phases read, beside these taps; `None` if they need all.
    pub(super) fn retained(&self, runtime: &mut Runtime, number: usize) -> Option<(i128, Vec<Cell>)> {
        let (phase, mut retained, mut taps) = (&self.schedule.phases[number], 0, Vec::<Cell>::new());
        let later = || (0..self.tables.len()).filter(|id| !phase.tables.contains(id));
        let mut note = |runtime: &mut Runtime, nest: &Nest, ranges: &Ranges| {
            for cell in nest.reads.iter().filter(|cell| phase.tables.contains(&cell.table)) {
                let layers = self.layers_back(runtime, cell, ranges);
                if layers <= MOST_RETAINED {
                    retained = retained.max(layers);
                    continue;
                }
                if phase.depth != 1 || self.tables[cell.table].bits == 1 || self.layer_cells(cell.table) < LEAST_CELLS {
                    return None;
                }
                let tap = tap_of(cell)?;
                if !taps.iter().any(|other| other.table == tap.table && other.coordinates == tap.coordinates) {
                    taps.push(tap);
                }
            }
            Some(!taps.is_empty())
        };
        let mut has_taps = false;
        for shape in later().flat_map(|id| &self.tables[id].nests) {
            has_taps = note(runtime, &shape.nest, &shape.ranges)?;
        }
        // A search reads the cells that filling did, but may name them otherwise.
        for id in later().filter(|_| has_taps && self.traced) {
            for nest in &self.schedule.layouts[id].search {
                let ranges = self.nest_ranges(runtime, id, nest);
                note(runtime, nest, &ranges)?;
            }
        }
        Some((retained, taps))
    }

    /// Among how many of the last layers a cell is.
    fn layers_back(&self, runtime: &mut Runtime, cell: &Cell, ranges: &Ranges) -> i128 {
        let (table, layer) = (&self.tables[cell.table], as_int(&cell.coordinates[0]));
        let mut back = table.ranges[0].high - runtime.range(&layer, ranges).low;
        if table.last.count() > 1 {
            let from = |end: &Term| {
                runtime.closed_range(end)?;
                Some(runtime.exact_range(&(end - &layer), ranges).high)
            };
            back = back.min(last_layer(self.schedule, table.phase, from));
        }
        back + 1
    }

    /// The number of the tap that serves a read by a nest of table `reader`.
    pub(super) fn tap(&self, reader: TableId, cell: &Cell) -> Option<usize> {
        let table = &self.tables[cell.table];
        if table.taps.is_empty() || table.phase == self.tables[reader].phase {
            return None;
        }
        let tap = tap_of(cell)?;
        table.taps.iter().position(|other| other.coordinates == tap.coordinates)
    }
}

impl Tables<'_> {
    /// Where a tap has its cell of a layer.
    pub(super) fn tap_address(&self, body: &mut Body, tap: usize, cell: &Cell) -> cranelift_codegen::ir::Value {
        let table = &self.plan.tables[cell.table];
        let offset = body.term(&(as_int(&cell.coordinates[0]) - table.ranges[0].low as i64));
        body.element(self.memory.taps[cell.table][tap], offset, table.bits)
    }

    /// Copies out of the present layer of a table. What is no cell of it is never read.
    pub(super) fn copy_taps(&self, body: &mut Body, id: TableId) {
        let table = &self.plan.tables[id];
        for (number, tap) in table.taps.iter().enumerate() {
            body.scoped(|body, skip| {
                body.ranges.insert(Var::State(0), table.ranges[0]);
                for (coordinate, range) in tap.coordinates.iter().map(as_int).zip(&table.ranges).skip(1) {
                    let (low, high) = (Term::int(range.low as i64), Term::int(range.high as i64));
                    let is_within = body.term(&low.at_most(&coordinate).and(&coordinate.at_most(&high)));
                    body.require(is_within, skip);
                }
                let (from, to) = (self.address(body, tap), self.tap_address(body, number, tap));
                let value = self.load(body, id, from);
                self.store(body, id, to, value);
            });
        }
    }
}
