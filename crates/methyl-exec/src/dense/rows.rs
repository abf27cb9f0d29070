//! Vector code for innermost loops. Where several nests each make one pass along the same row, the stretch that they
//! all cover is done in a single pass that needs no clearing first.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use cranelift_frontend::Variable;
use methyl_ir::{TableId, Term, Var};
use methyl_lang::Type;
use rustc_hash::FxHashMap;

use super::fill::{Tables, Writer};
use super::lanes::VectorLoop;
use super::speed_ups::Placed;
use crate::columns::Read;
use crate::jit::Body;
use crate::jit::kernel::{Kernel, Operator, Sink, Vector};
use crate::jit::vector::Lanes;

/// The code that fills one layer of a table.
pub(super) fn table(body: &mut Body, tables: &Tables, id: TableId) {
    let shapes = tables.plan.tables[id].nests.iter().enumerate();
    let shortcut = |at: usize| Placed::of(tables, id, at.checked_sub(1)?);
    let writers: Vec<Writer> = shapes
        .map(|(at, shape)| Writer {
            tables,
            nest: &shape.nest,
            shape: Some(shape),
            shortcut: shortcut(at),
            sought: None,
            done: None,
        })
        .collect();
    let iterations = |writer: &Writer| writer.shape.map_or(0.0, |shape| shape.estimate.iterations);
    let along_row = |writer: &Writer| {
        let ([each], Some(vector)) = (&writer.nest.loops[..], vector_loop(writer)) else { return false };
        writer.nest.target.coordinates.last() == Some(&each.variable)
            && tables.plan.tables[id].bits > 1
            && each.until.is_empty()
            && vector.varying.0.len() == writer.nest.reads.len() + 1
            && iterations(writer) >= 0.75 * iterations(&writers[0])
    };
    let joint: Vec<Writer> = writers.iter().copied().filter(along_row).collect();
    let done = (joint.len() > 1 && along_row(&writers[0])).then(|| shared_stretch(body, &joint));
    for writer in &writers {
        Writer { done: done.filter(|_| along_row(writer)), ..*writer }.write(body);
    }
}

fn vector_loop<'a>(writer: &Writer<'a>) -> Option<&'a VectorLoop> {
    writer.shape?.vector.as_ref()
}

fn use_ranges(body: &mut Body, writer: &Writer) {
    writer.shape.inspect(|shape| body.ranges.clone_from(&shape.ranges));
}

/// Does what all the nests cover, and gives its first coordinate and the one after its last.
fn shared_stretch(body: &mut Body, writers: &[Writer]) -> [Value; 2] {
    let ends = [(); 2].map(|()| {
        let (variable, nowhere) = (body.builder.declare_var(types::I64), body.int(1 << 62));
        body.builder.def_var(variable, nowhere);
        variable
    });
    body.scoped(|body, skip| {
        let (mut low, mut high) = (body.int(i64::MIN), body.int(i64::MAX));
        for writer in writers {
            use_ranges(body, writer);
            for guard in writer
                .nest
                .guards
                .iter()
                .filter(|guard| vector_loop(writer).is_some_and(|it| !it.guards.contains(guard)))
            {
                let holds = body.term(guard);
                body.require(holds, skip);
            }
            let (own_low, own_high) = (body.term(&writer.nest.loops[0].low), body.term(&writer.nest.loops[0].high));
            (low, high) = (body.ins().smax(low, own_low), body.ins().smin(high, own_high));
        }
        vectors(body, &writers[1..], [low, high], None, true, skip);
        let after = body.ins().iadd_imm_s(high, 1);
        body.builder.def_var(ends[0], low);
        body.builder.def_var(ends[1], after);
    });
    ends.map(|end| body.builder.use_var(end))
}

/// Runs the nests' innermost loops together from `low` to `high`. The values go to `best`, or to the row; with
/// `overwrite`, in place of what it holds. Goes to `refused`, having done nothing, if the stretch is shorter than a
/// vector or an input would be read out of range.
pub(super) fn vectors(
    body: &mut Body,
    writers: &[Writer],
    [low, high]: [Value; 2],
    best: Option<Variable>,
    overwrite: bool,
    refused: Block,
) {
    let (first, Some(shape)) = (writers[0], vector_loop(&writers[0])) else { return body.jump(refused) };
    let (tables, id) = (first.tables, first.nest.target.table);
    let table = &tables.plan.tables[id];
    // The size of an empty stretch could wrap.
    let some = body.ins().icmp(IntCC::SignedLessThanOrEqual, low, high);
    body.require(some, refused);
    let span = body.ins().isub(high, low);
    let count = body.ins().iadd_imm_s(span, 1);
    let target = at(body, shape, low, |body| tables.address(body, &first.nest.target));
    if table.bits == 1 {
        let moving = first.nest.reads.iter().find(|cell| shape.varying.direction(&cell.coordinates).is_some());
        let source = moving.map(|cell| (cell.table, at(body, shape, low, |body| tables.address(body, cell))));
        return super::bits::row(body, first, target, source, count);
    }
    let lanes = shape.instructions.bytes() * 8 / i64::from(table.bits);
    let enough = body.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, count, lanes);
    body.require(enough, refused);
    let mut kernel = Kernel::new(table.bits);
    let better = Operator::extreme(tables.plan.schedule.maximises(id), table.ty == Type::Real);
    let (mut value, empty) = (None, kernel.constant(body, table.empty));
    let mut known = FxHashMap::default();
    for writer in writers {
        if let Some(offered) = body.apart(|body| offer(body, writer, (&mut kernel, &mut known), [low, high], refused)) {
            value = Some(value.map_or(offered, |earlier| kernel.apply(better, earlier, offered)));
        }
    }
    if let Some(best) = best {
        let word = body.pass(&kernel, (value.unwrap_or(empty), Sink::Reduce(better, empty)), count, shape.instructions);
        let value = body.of_word(word, &table.ty);
        return first.offer(body, value, Some(best));
    }
    if let Some(offered) = value.filter(|_| !overwrite) {
        let old = kernel.load(target, false);
        value = Some(kernel.apply(better, old, offered));
    }
    let sink = kernel.store_to(target);
    body.pass(&kernel, (value.unwrap_or(empty), sink), count, shape.instructions);
}

/// What `write` gives where the loop's variable is `value`.
fn at<T>(body: &mut Body, shape: &VectorLoop, value: Value, write: impl FnOnce(&mut Body) -> T) -> T {
    body.apart(|body| {
        body.remember(&shape.varying.0[0], value);
        write(body)
    })
}

/// A nest's values along the stretch; the empty word where a guard fails or a cell that is read is empty.
/// `known` has what the nests before it have computed from the inputs and the position alone.
fn offer(
    body: &mut Body,
    writer: &Writer,
    (kernel, known): (&mut Kernel, &mut FxHashMap<Term, Vector>),
    ends: [Value; 2],
    refused: Block,
) -> Option<Vector> {
    use_ranges(body, writer);
    let (shape, plan, term) = (vector_loop(writer)?, writer.tables.plan, writer.nest.value.as_ref()?);
    let empty = plan.tables[writer.nest.target.table].empty;
    let mut lanes = Lanes { kernel, varying: &shape.varying, first: ends[0], values: std::mem::take(known) };
    load_inputs(body, shape, &mut lanes, ends, refused);
    let mut unsolved = None;
    for (call, cell) in writer.nest.reads.iter().enumerate() {
        let (variable, table) = (plan.value_variable(call, cell), &plan.tables[cell.table]);
        if !shape.varying.0.contains(&variable) {
            continue;
        }
        let cells = match shape.varying.direction(&cell.coordinates).filter(|_| !shape.gathers) {
            Some(direction) => {
                lanes.kernel.load(at(body, shape, ends[0], |body| writer.tables.address(body, cell)), direction < 0)
            }
            None => {
                let offsets = writer.tables.offsets(cell).into_iter();
                let index = offsets.fold(Term::int(0), |sum, (offset, stride)| sum + offset * stride);
                lanes.gather(body, writer.tables.memory.tables[cell.table], &index, plan.stored_cells(cell.table))
            }
        };
        lanes.loaded(body, &variable, cells);
        if variable != *term || table.empty != empty {
            let none = lanes.kernel.constant(body, table.empty);
            let this = lanes.kernel.apply(Operator::Equal, cells, none);
            unsolved = Some(unsolved.map_or(this, |earlier| lanes.kernel.apply(Operator::Or, earlier, this)));
        }
    }
    let (value, empty) = (lanes.vector(body, term), lanes.kernel.constant(body, empty));
    let value = unsolved.map_or(value, |unsolved| lanes.kernel.select(unsolved, empty, value));
    let value = shape.guards.iter().fold(value, |value, guard| lanes.choose(body, guard, value, empty));
    // Only a parameter means the same in every nest.
    let is_state = |variable: &Term| matches!(variable.as_var(), Some(Var::State(_)));
    known.extend(lanes.values.into_iter().filter(|(term, _)| term.variables().iter().all(is_state)));
    Some(value)
}

fn load_inputs(body: &mut Body, shape: &VectorLoop, lanes: &mut Lanes, [low, high]: [Value; 2], refused: Block) {
    for input in &shape.inputs {
        if lanes.values.contains_key(input) {
            continue;
        }
        let backwards = Read::of(input).and_then(|read| shape.varying.direction(&read.indices)) == Some(-1);
        let [_, start] = [high, low].map(|end| {
            let (address, valid) = at(body, shape, end, |body| body.read_address(input, lanes.kernel.bits))?;
            valid.inspect(|&valid| body.require(valid, refused));
            Some(address)
        });
        if let Some(start) = start {
            let vector = lanes.kernel.load(start, backwards);
            lanes.loaded(body, input, vector);
        }
    }
}
