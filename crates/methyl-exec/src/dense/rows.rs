//! Vector code for innermost loops. Where several nests each make one pass along the same row, the stretch that they
//! all cover is done in a single pass that needs no clearing first.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_frontend::Variable;
use methyl_ir::{TableId, Term};
use rustc_hash::FxHashMap;

use super::fill::{Tables, Writer};
use super::shape::VectorLoop;
use crate::columns::Read;
use crate::jit::vector::Lanes;
use crate::jit::{Body, UNALIGNED};

/// The code that fills one layer of a table.
pub(super) fn table(body: &mut Body, tables: &Tables, id: TableId) {
    let shapes = tables.plan.tables[id].nests.iter();
    let writers: Vec<Writer> = shapes
        .map(|shape| Writer { tables, nest: &shape.nest, shape: Some(shape), sought: None, done: None })
        .collect();
    let iterations = |writer: &Writer| writer.shape.map_or(0.0, |shape| shape.estimate.iterations);
    let along_row = |writer: &Writer| {
        let ([each], Some(vector)) = (&writer.nest.loops[..], vector_loop(writer)) else { return false };
        writer.nest.target.coordinates.last() == Some(&each.variable)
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
        let some = body.ins().icmp(IntCC::SignedLessThanOrEqual, low, high);
        body.require(some, skip);
        let after = vectors(body, &writers[1..], [low, high], None, true);
        body.builder.def_var(ends[0], low);
        body.builder.def_var(ends[1], after);
    });
    ends.map(|end| body.builder.use_var(end))
}

/// One nest's part in a vector loop.
struct Part<'a> {
    writer: Writer<'a>,
    vector: &'a VectorLoop,
    lanes: Lanes<'a>,
    /// What is loaded at each step: the term, its address at the first step, and the direction.
    loads: Vec<(Term, Value, i64)>,
}

/// Runs the nests' innermost loops together, in whole vectors from `low`, and gives the first value that is left.
/// The values go to `best`, or to the row; with `overwrite`, in place of what it holds.
pub(super) fn vectors(
    body: &mut Body,
    writers: &[Writer],
    [low, high]: [Value; 2],
    best: Option<Variable>,
    overwrite: bool,
) -> Value {
    let (tables, id) = (writers[0].tables, writers[0].nest.target.table);
    let (bits, ty, greater) =
        (tables.plan.tables[id].bits, &tables.plan.tables[id].ty, tables.plan.schedule.maximises(id));
    let long = writers[0].shape.is_some_and(|shape| shape.estimate.row >= 128.0);
    let (width, unrolled) = (i64::from(bits / 8), if long { 2 } else { 1 });
    let next = body.builder.declare_var(types::I64);
    body.builder.def_var(next, low);
    body.scoped(|body, skip| {
        // The size of an empty stretch could wrap.
        let some = body.ins().icmp(IntCC::SignedLessThanOrEqual, low, high);
        body.require(some, skip);
        let span = body.ins().isub(high, low);
        let bytes = body.ins().imul_imm_s(span, width);
        let last = body.ins().iadd_imm_s(bytes, width - 16 * unrolled);
        let enough = body.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, span, 16 * unrolled / width - 1);
        body.require(enough, skip);
        let mut target = low;
        let parts: Vec<Part> =
            writers.iter().filter_map(|writer| Part::new(body, *writer, [low, high], &mut target, skip)).collect();
        let (empty, lanes) = (tables.empty(body, id), &parts[0].lanes);
        let (empty, vector_type) = (body.splat(lanes, empty), lanes.vector_type(ty));
        let (so_far, zero) = (body.builder.declare_var(vector_type), body.int(0));
        body.builder.def_var(so_far, empty);
        let end = body.count(zero, last, 16 * unrolled, |body, offset, _| {
            let mut steps = Vec::new();
            for step in 0..unrolled {
                let offset = body.ins().iadd_imm_s(offset, 16 * step);
                let offers: Vec<Value> = parts.iter().map(|part| part.offer(body, low, offset, empty)).collect();
                let mut value = offers.into_iter().reduce(|a, b| body.extreme(greater, a, b)).unwrap_or(empty);
                if best.is_some() {
                    steps.push(value);
                    continue;
                }
                let address = body.ins().iadd(target, offset);
                if !overwrite && writers[0].nest.value.is_some() {
                    let old = body.ins().load(vector_type, UNALIGNED, address, 0);
                    value = body.extreme(greater, old, value);
                }
                body.ins().store(UNALIGNED, value, address, 0);
            }
            if let Some(value) = steps.into_iter().reduce(|a, b| body.extreme(greater, a, b)) {
                let old = body.builder.use_var(so_far);
                let new = body.extreme(greater, old, value);
                body.builder.def_var(so_far, new);
            }
        });
        for lane in 0..if best.is_some() { lanes.count() as u8 } else { 0 } {
            let vector = body.builder.use_var(so_far);
            let value = body.ins().extractlane(vector, lane);
            let value = if bits < 64 { body.ins().sextend(types::I64, value) } else { value };
            writers[0].offer(body, value, best);
        }
        let done = body.ins().ushr_imm_u(end, i64::from(width.ilog2()));
        let first_left = body.ins().iadd(low, done);
        body.builder.def_var(next, first_left);
    });
    body.builder.use_var(next)
}

impl<'a> Part<'a> {
    /// Finds the addresses. If an input would be read out of range, the scalar loop gets the whole stretch.
    fn new(
        body: &mut Body,
        writer: Writer<'a>,
        [low, high]: [Value; 2],
        target: &mut Value,
        skip: cranelift_codegen::ir::Block,
    ) -> Option<Self> {
        use_ranges(body, &writer);
        let (vector, tables) = (vector_loop(&writer)?, writer.tables);
        let (bits, variable) = (tables.plan.tables[writer.nest.target.table].bits, &vector.varying.0[0]);
        let mut part = Part {
            writer,
            vector,
            lanes: Lanes { varying: &vector.varying, bits, values: FxHashMap::default() },
            loads: Vec::new(),
        };
        for end in [high, low] {
            part.loads.clear();
            body.apart(|body| {
                body.remember(variable, end);
                for input in &vector.inputs {
                    let direction = Read::of(input).and_then(|read| vector.varying.direction(&read.indices));
                    if let Some(((address, valid), direction)) = body.read_address(input, bits).zip(direction) {
                        valid.inspect(|&valid| body.require(valid, skip));
                        part.loads.push((input.clone(), address, direction));
                    }
                }
                for (call, cell) in writer.nest.reads.iter().enumerate() {
                    if let Some(direction) = vector.varying.direction(&cell.coordinates) {
                        part.loads.push((
                            tables.plan.value_variable(call, cell),
                            tables.address(body, cell),
                            direction,
                        ));
                    }
                }
                *target = tables.address(body, &writer.nest.target);
            });
        }
        vector.guards.iter().chain(&writer.nest.value).for_each(|term| body.spread(&mut part.lanes, term));
        Some(part)
    }

    /// The values at `offset` bytes along the row; `empty` where a guard fails or a cell that is read is empty.
    fn offer(&self, body: &mut Body, low: Value, offset: Value, empty: Value) -> Value {
        let (nest, tables) = (self.writer.nest, self.writer.tables);
        let Some(term) = &nest.value else { return empty };
        let mut lanes = Lanes { values: self.lanes.values.clone(), ..self.lanes };
        for (loaded, start, direction) in &self.loads {
            let address =
                if *direction > 0 { body.ins().iadd(*start, offset) } else { body.ins().isub(*start, offset) };
            let vector = body.load_vector(&lanes, loaded.ty(), address, *direction);
            // A stored `Bool` is 0 or 1.
            let vector = if *loaded.ty() == methyl_lang::Type::Bool { body.ins().ineg(vector) } else { vector };
            lanes.values.insert(loaded.clone(), vector);
        }
        body.apart(|body| {
            let steps = body.ins().ushr_imm_u(offset, i64::from((lanes.bits / 8).ilog2()));
            let first = body.ins().iadd(low, steps);
            body.remember(&self.vector.varying.0[0], first);
            let mut value = body.vector(&mut lanes, term);
            for (call, cell) in nest.reads.iter().enumerate() {
                let (variable, [from, to]) = (
                    tables.plan.value_variable(call, cell),
                    [cell, &nest.target].map(|it| &tables.plan.tables[it.table]),
                );
                let copied = variable == *term && from.empty == to.empty;
                if self.vector.varying.0.contains(&variable) && !copied {
                    let (cells, none) = (lanes.values[&variable], tables.empty(body, cell.table));
                    let none = body.splat(&lanes, none);
                    let unsolved = match from.ty {
                        methyl_lang::Type::Real => {
                            body.ins().fcmp(cranelift_codegen::ir::condcodes::FloatCC::Equal, cells, none)
                        }
                        _ => body.ins().icmp(IntCC::Equal, cells, none),
                    };
                    value = body.choose(unsolved, empty, value);
                }
            }
            self.vector.guards.iter().fold(value, |value, guard| {
                let holds = body.vector(&mut lanes, guard);
                body.choose(holds, value, empty)
            })
        })
    }
}
