//! Which innermost loops run on vectors, and how wide cells are.

use std::collections::BTreeSet;

use methyl_ir::{Mentions, Op, ROOT, TableId, Term};
use methyl_lang::Type;

use super::estimate::estimate;
use super::shape::{NestShape, Specialised, TableShape};
use crate::interval::{Interval, Ranges};
use crate::jit::vector::{Varying, gather_bits};
use crate::runtime::Runtime;
use crate::{Cell, Instructions, Nest, Tuning};

/// A nest that runs fewer times than this does not repay the time to compile vector code.
const WORTH_VECTORS: f64 = 3e5;
/// A row of fewer bytes does not repay the call that wide vectors need.
const WORTH_A_CALL: f64 = 96.0;
/// Gathering this many cells takes about as long as one step of a scalar loop.
const GATHERED_LANES: f64 = 2.0;
/// What a loop inside a term is taken to cost, in nanoseconds. Its length is not known, and it may end early.
const TRAVERSAL_WORK: f64 = 20.0;

/// An innermost loop that runs on vectors.
pub(super) struct VectorLoop {
    pub(super) varying: Varying,
    /// The guards that are tested inside it.
    pub(super) guards: Vec<Term>,
    /// The reads of inputs that walk along with it.
    pub(super) inputs: Vec<Term>,
    /// Whether each lane fetches its own cells, since they are not side by side.
    pub(super) gathers: bool,
    pub(super) instructions: Instructions,
    bits: u32,
}

impl TableShape {
    /// The time to fill it, roughly in nanoseconds.
    pub(super) fn work(&self) -> f64 {
        let lanes = |vector: &VectorLoop| match vector.gathers {
            true => GATHERED_LANES,
            false => (vector.instructions.bytes() * 8) as f64 / f64::from(self.bits),
        };
        let each = |shape: &NestShape| shape.vector.as_ref().map_or(traversal_work(&shape.nest), |it| 1.0 / lanes(it));
        self.nests.iter().map(|shape| shape.estimate.iterations * each(shape)).sum()
    }
}

/// A guess at one iteration of a nest. A traversal that goes on from where it was counts for nothing.
fn traversal_work(nest: &Nest) -> f64 {
    let (Some(innermost), mut traversals) = (nest.loops.last(), BTreeSet::new()) else { return 1.0 };
    let cells = nest.reads.iter().chain([&nest.target]).flat_map(|cell| &cell.coordinates);
    for term in nest.guards.iter().chain(&nest.value).chain(cells) {
        term.walk(&mut |part| {
            let is_traversal = matches!(part.op(), Op::Reduce(_) | Op::Fold);
            if is_traversal && part.args()[1..].iter().any(|arg| arg.contains(&innermost.variable)) {
                traversals.insert(part.clone());
            }
            part.mentions(Mentions::BINDER)
        });
    }
    1.0 + TRAVERSAL_WORK * traversals.len() as f64
}

impl Specialised<'_> {
    pub(super) fn choose_lanes(&mut self, runtime: &mut Runtime, tuning: &Tuning) {
        let mut bits = tuning.least_bits.max(8);
        for id in 0..self.tables.len() {
            // Each nest keeps its place. If it is cut, that holds its first piece, and the others come last.
            let (mut nests, mut rest) = (Vec::new(), Vec::new());
            for nest in self.nests(id) {
                let is_whole = self.schedule.shortcuts.has_nests();
                let mut pieces = if is_whole { vec![nest.clone()] } else { self.pieces(runtime, id, nest) }.into_iter();
                nests.extend(pieces.next());
                rest.extend(pieces);
            }
            for (at, nest) in nests.into_iter().chain(rest).enumerate() {
                let shape = match at.checked_sub(1).and_then(|at| self.schedule.shortcuts.work(id, at)) {
                    Some(work) => self.shortcut_shape(runtime, &nest, work),
                    None => self.nest_shape(runtime, id, nest, tuning),
                };
                bits = bits.max(shape.vector.as_ref().map_or(8, |vector| vector.bits));
                // The table's range covers neither what is finished later nor what may be beyond the assumed range.
                let (finish, is_assumed) =
                    (shape.finish.as_ref().map(|(_, finish)| finish), self.tables[id].assumed.is_some());
                let offered = shape.nest.value.iter().filter(|_| is_assumed || finish.is_some());
                for value in offered.chain(finish.filter(|_| is_assumed)) {
                    bits = bits.max(runtime.range(value, &shape.ranges).plus(Interval::new(-1, 1)).bits());
                }
                self.tables[id].nests.push(shape);
            }
            let table = &self.tables[id];
            if id != ROOT {
                // A table without solutions has an empty range, but its cells are still cleared.
                let values = if table.ty == Type::Real { Interval::WORD } else { table.ranges[table.ranges.len() - 1] };
                bits = bits.max(values.plus(Interval::new(-1, 1)).bits());
            }
        }
        if tuning.least_bits <= 1 && !self.schedule.shortcuts.has_nests() && self.only_marks_cells() {
            bits = 1;
        }
        let available = Instructions::available();
        let (widest, chosen) =
            (available[available.len() - 1], tuning.instructions.filter(|it| available.contains(it)));
        for (id, table) in self.tables.iter_mut().enumerate() {
            table.bits = if id == ROOT { 64 } else { bits };
            let (greatest, maximises) = (i64::MAX >> (64 - table.bits), self.schedule.maximises(id));
            table.empty = match (&table.ty, maximises) {
                (Type::Real, true) => f64::NEG_INFINITY.to_bits() as i64,
                (Type::Real, false) => f64::INFINITY.to_bits() as i64,
                (_, true) => !greatest,
                (_, false) => greatest,
            };
            for NestShape { vector, estimate, .. } in &mut table.nests {
                let is_long = estimate.row * f64::from(bits) / 8.0 >= WORTH_A_CALL;
                let instructions = chosen.unwrap_or(if is_long { widest } else { Instructions::Portable });
                vector.iter_mut().for_each(|vector| vector.instructions = instructions);
            }
            self.work += table.work();
        }
    }

    fn nest_shape(&self, runtime: &mut Runtime, id: TableId, mut nest: Nest, tuning: &Tuning) -> NestShape {
        let mut ranges = self.nest_ranges(runtime, id, &nest);
        let finish = super::finish::take_out(runtime, &mut nest, &mut ranges);
        let estimate = estimate(runtime, &nest, &ranges, self.schedule.phases[self.tables[id].phase].depth);
        let is_shared = runtime.is_widened() && estimate.row >= 16.0;
        let wanted = id != ROOT
            && tuning.vectors.unwrap_or(is_shared || estimate.iterations > WORTH_VECTORS && estimate.row >= 4.0);
        let vector = if wanted { self.vector_loop(runtime, &nest, &ranges) } else { None };
        let vector = vector.filter(|vector| !vector.gathers || tuning.vectors.is_some() || estimate.row >= 32.0);
        NestShape { nest, finish, ranges, estimate, vector }
    }

    /// Whether cells can be bits: none holds a value, and there are vector loops, each of which only fills a row or
    /// merges another into it.
    fn only_marks_cells(&self) -> bool {
        let shapes = self.tables.iter().flat_map(|table| &table.nests);
        let mut loops = shapes.filter_map(|shape| Some((&shape.nest, shape.vector.as_ref()?))).peekable();
        // Each layer of bits starts a new word.
        let is_layer =
            |cell: &Cell| cell.coordinates.len() == 1 && self.schedule.phases[self.tables[cell.table].phase].depth > 0;
        let merges = |(nest, vector): (&Nest, &VectorLoop)| {
            let direction = |cell: &Cell| vector.varying.direction(&cell.coordinates);
            (!vector.gathers && vector.guards.is_empty() && vector.varying.0.len() <= 2)
                && direction(&nest.target) == Some(1)
                && nest.reads.iter().all(|cell| direction(cell).is_none_or(|step| step == 1 && !is_layer(cell)))
        };
        self.schedule.layouts[ROOT + 1..].iter().all(|layout| layout.value.is_none())
            && loops.peek().is_some()
            && loops.all(merges)
    }

    fn vector_loop(&self, runtime: &mut Runtime, nest: &Nest, ranges: &Ranges) -> Option<VectorLoop> {
        let innermost = nest.loops.last().filter(|each| *each.variable.ty() == Type::Int)?;
        let (mut varying, mut moving, mut gathers) = (Varying(vec![innermost.variable.clone()]), Vec::new(), false);
        let moves = |varying: &Varying, cell: &Cell| cell.coordinates.iter().any(|it| varying.reaches(it));
        let direction = |varying: &Varying, cell: &Cell| {
            // Layers that roll are not next to each other.
            let phase = &self.schedule.phases[self.tables[cell.table].phase];
            varying
                .direction(&cell.coordinates)
                .filter(|_| cell.coordinates.len() > 1 || phase.depth == 0 || phase.lookback.is_none())
        };
        for (call, cell) in nest.reads.iter().enumerate() {
            if moves(&varying, cell) {
                gathers |= direction(&varying, cell).is_none();
                varying.0.push(self.value_variable(call, cell));
                moving.push(cell);
            }
        }
        let guards: Vec<Term> = nest.guards.iter().filter(|guard| varying.reaches(guard)).cloned().collect();
        // Such a guard keeps a cell within its table, so the lanes that fail it must not read where they point.
        let is_confined = guards.iter().any(|guard| guard.mentions(Mentions::HOLE));
        gathers |= is_confined;
        let empty = Interval::new(i64::MIN as i128 + 1, i64::MAX as i128 - 1);
        let clashes = |value: &Term| {
            *value.ty() == Type::Int && value.as_var().is_none() && !runtime.range(value, ranges).within(empty)
        };
        Some(()).filter(|()| !nest.value.as_ref().is_some_and(clashes))?;
        if moves(&varying, &nest.target) {
            // Vectors are stored unchecked.
            let checked = self.tables[nest.target.table].assumed.zip(nest.value.as_ref());
            let is_safe = checked.is_none_or(|(assumed, value)| runtime.range(value, ranges).within(assumed));
            Some(()).filter(|()| is_safe && !is_confined && direction(&varying, &nest.target) == Some(1))?;
        }
        let (mut inputs, mut bits) = (Vec::new(), 8);
        let mut terms: Vec<Term> = guards.iter().chain(&nest.value).cloned().collect();
        for cell in moving.iter().filter(|_| gathers) {
            let table = &self.tables[cell.table];
            let sizes = table.ranges[..cell.coordinates.len()].iter().map(|range| range.count());
            // A ring may have more layers than the table.
            let cells = Some(sizes.product::<i128>()).filter(|&cells| cells > 0)?;
            bits = bits.max(gather_bits(cells.saturating_mul(4).saturating_add(self.layer_cells(cell.table) << 9)));
            terms.extend(cell.coordinates.iter().map(crate::schedule::nest::as_int));
        }
        for term in &terms {
            bits = bits.max(varying.bits(runtime, ranges, term, &mut inputs)?);
        }
        Some(VectorLoop { varying, guards, inputs, gathers, instructions: Instructions::Portable, bits })
    }
}
