//! A schedule as code: tables whose sizes, and the width of whose cells, the run works out from the instance.

mod boxes;
mod growth;
mod layers;
mod nests;
mod rows;
mod trace;
mod widths;

use methyl_exec::{Cell, Schedule};
use methyl_ir::{Op, TableId, Term, Var};
use methyl_lang::Type;

use crate::Target;
use crate::tree::{Expr, INT, Kind, REAL, Stmt, Ty};
use crate::write::Writer;
use boxes::Boxes;
use nests::Loops;

/// The names of two functions of whether the solution is wanted.
pub(crate) struct Solver {
    /// Makes the tables, unless they would not fit.
    pub(crate) plan: String,
    /// Sets the optimum and gives the place of the objective's step, or -1 if nothing is feasible.
    pub(crate) solve: String,
}

struct Dense<'a> {
    schedule: &'a Schedule,
    target: Target,
    boxes: Boxes,
    tables: Vec<Stored>,
    /// For each phase whose layers roll.
    rings: Vec<Option<Ring>>,
    /// The bits of a lane; 0 for 64 with checked arithmetic. `None` if there is only that.
    lanes: Option<Expr>,
}

/// One table.
struct Stored {
    member: Expr,
    phase: usize,
    cell: Ty,
    /// How many coordinates each dimension has.
    counts: Vec<Expr>,
    /// The nest that clears a layer, then those that fill it.
    fill: Vec<Loops>,
}

/// Layers that take turns in the same memory.
struct Ring {
    lookback: usize,
    /// A layer's place is its number under this mask.
    mask: Expr,
    /// How many layers lie between checkpoints.
    stretch: Expr,
    /// The first layer that can be traced now.
    present: Expr,
    /// The layers that later phases read.
    read_later: Vec<Term>,
}

/// Whether a value can be an end of `Int` that stands for an infinity, as the maximum of nothing is.
fn is_sentinel(value: &Term) -> bool {
    match value.op() {
        Op::Int(number) => matches!(*number, i64::MIN | i64::MAX),
        Op::If => value.args()[1..].iter().any(is_sentinel),
        _ => false,
    }
}

/// `None` if some dimension cannot be bounded, or a value would look like an empty cell.
pub(crate) fn solver(writer: &mut Writer, schedule: &Schedule, optimum: &Expr, target: Target) -> Option<Solver> {
    let nests = schedule.layouts.iter().flat_map(|layout| &layout.fill);
    if nests.filter_map(|nest| nest.value.as_ref()).any(is_sentinel) {
        return None;
    }
    let boxes = Boxes::of(writer, schedule)?;
    let mut fills: Vec<Vec<Loops>> = Vec::new();
    for (id, layout) in schedule.layouts.iter().enumerate() {
        let nests = std::iter::once(&layout.clear).chain(&layout.fill);
        let prepared = nests.filter_map(|nest| Loops::of(writer, schedule, &boxes, id, nest));
        fills.push(prepared.flat_map(Loops::without_disjunctions).collect());
    }
    let counted = |id: TableId| value_type(schedule, id) == Some(Type::Int);
    let narrow = target != Target::Python && (0..fills.len()).any(counted);
    let peaks = narrow.then(|| widths::peaks(writer, schedule, &boxes, &fills)).flatten();
    let lanes = peaks.is_some().then(|| writer.member("lane_bits", INT));
    let mut dense = Dense { schedule, target, boxes, tables: Vec::new(), rings: Vec::new(), lanes };
    for (id, fill) in fills.into_iter().enumerate() {
        let cell = match value_type(schedule, id) {
            None => Ty::Flag,
            Some(Type::Int) if dense.lanes.is_some() => Ty::Lane,
            Some(ty) => Ty::Value(ty),
        };
        let count = |at| writer.member(&format!("{}_count", boxes::dimension_name(schedule, id, at)), INT);
        let counts = (0..schedule.layouts[id].dimensions.len()).map(count).collect();
        let member = writer.member(&format!("{}_table", schedule.recurrence.tables[id].name), Ty::Support("Table"));
        dense.tables.push(Stored { member, phase: phase_of(schedule, id), cell, counts, fill });
    }
    dense.rings = (0..schedule.phases.len()).map(|phase| dense.ring(writer, phase)).collect();
    Some(Solver { plan: dense.plan(writer, &peaks.unwrap_or_default()), solve: dense.solve(writer, optimum) })
}

fn value_type(schedule: &Schedule, id: TableId) -> Option<Type> {
    schedule.layouts[id].value.map(|at| schedule.recurrence.tables[id].features[at].ty().clone())
}

fn phase_of(schedule: &Schedule, id: TableId) -> usize {
    schedule.phases.iter().position(|phase| phase.tables.contains(&id)).unwrap_or(0)
}

/// The variable by which a nest reads the value of the cell of its call number `call`.
fn value_variable(schedule: &Schedule, call: usize, cell: &Cell) -> Option<Term> {
    Some(Term::var(Var::Child(call, schedule.layouts[cell.table].value?), value_type(schedule, cell.table)?))
}

impl Dense<'_> {
    fn name(&self, id: TableId) -> &str {
        &self.schedule.recurrence.tables[id].name
    }

    /// Starts a function that runs once the tables are known to fit.
    fn enter(&self, writer: &mut Writer) {
        writer.frame.after_setup = true;
        writer.frame.small.clone_from(&self.boxes.checked);
    }

    fn with_lanes(&self, writer: &mut Writer, body: impl FnOnce(&mut Writer)) {
        let Some(bits) = &self.lanes else { return body(writer) };
        let (block, ()) = writer.block(body);
        writer.put(Stmt::Lanes(bits.clone(), block));
    }

    /// What a cell without a solution holds: worse than any value.
    fn empty(&self, id: TableId) -> Expr {
        let ty = self.tables[id].cell.clone();
        let names = match ty {
            Ty::Flag => return Expr::int(0).cast(&ty),
            Ty::Lane => ["LANE_MOST", "LANE_LEAST"],
            Ty::Value(Type::Real) => ["REAL_MOST", "REAL_LEAST"],
            _ => ["INT_MOST", "INT_LEAST"],
        };
        Expr::leaf(Kind::Constant(names[usize::from(self.schedule.maximises(id))]), ty)
    }

    fn better(&self, id: TableId, old: Expr, new: Expr) -> Expr {
        if old.ty == Ty::Flag { old.op("|", new) } else { old.extreme(self.schedule.maximises(id), new) }
    }

    /// A term as a cell of a table holds it. No value may look like an empty cell.
    fn content(&self, writer: &mut Writer, id: TableId, term: &Term) -> Expr {
        let ty = &self.tables[id].cell;
        if *ty == Ty::Flag {
            return Expr::int(1).cast(ty);
        }
        let value = writer.term(term);
        let is_a_cell = |var| matches!(var, Var::Child(..));
        if *ty == REAL || term.as_var().is_some_and(is_a_cell) || writer.is_small(term) {
            return value.cast(ty);
        }
        let (check, checked) = (if value.ty == Ty::Lane { "lane_storable" } else { "storable" }, value.ty.clone());
        Expr::support(check, [value], checked).cast(ty)
    }

    /// Where a cell is in its table.
    fn position(&self, writer: &mut Writer, cell: &Cell) -> Expr {
        let (table, mut position) = (&self.tables[cell.table], None);
        for (at, coordinate) in cell.coordinates.iter().enumerate() {
            let mut offset = self.offset(writer, coordinate, &self.boxes.ends[cell.table][at][0]);
            if let (0, Some(ring)) = (at, &self.rings[table.phase]) {
                offset = offset.op("&", ring.mask.clone());
            }
            position = Some(match position {
                Some(outer) => outer * table.counts[at].clone() + offset,
                None => offset,
            });
        }
        position.unwrap_or(Expr::int(0))
    }

    fn offset(&self, writer: &mut Writer, coordinate: &Term, low: &Term) -> Expr {
        writer.term(&(boxes::as_int(coordinate) - low))
    }

    fn cell(&self, writer: &mut Writer, cell: &Cell) -> Expr {
        let table = &self.tables[cell.table];
        Expr::new(Kind::Cell, vec![table.member.clone(), self.position(writer, cell)], table.cell.clone())
    }
}
