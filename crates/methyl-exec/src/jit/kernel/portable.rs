//! A kernel as a loop on Cranelift's 128-bit vectors.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData, Value, types};
use methyl_lang::Type;

use super::{Kernel, Operator, Sink, Step, Vector};
use crate::jit::{Body, UNALIGNED, lane_type};

const BYTES: i64 = 16;

struct Loop<'a> {
    kernel: &'a Kernel,
    lane: ir::Type,
    /// Every vector has this type, also one of `Real`s.
    vector: ir::Type,
    /// By step.
    values: Vec<Option<Value>>,
}

/// Gives a word whose low bits are what the kernel reduces to.
pub(super) fn write(body: &mut Body, kernel: &Kernel, result: Vector, sink: Sink, bytes: Value) -> Value {
    let lane = lane_type(&Type::Int, kernel.bits);
    let vector = lane.by(128 / kernel.bits).unwrap_or(types::I64X2);
    let mut pass = Loop { kernel, lane, vector, values: Vec::new() };
    for step in &kernel.steps {
        let same = if let Step::Same(word) = step { Some(pass.splat(body, kernel.words[*word])) } else { None };
        pass.values.push(same);
    }
    let (so_far, zero) = (body.builder.declare_var(vector), body.int(0));
    if let Sink::Reduce(_, start) = sink {
        body.builder.def_var(so_far, pass.get(start));
    }
    let (last, end) = (body.ins().iadd_imm_s(bytes, -BYTES), body.ins().iadd_imm_s(bytes, -1));
    body.count(zero, end, BYTES, |body, offset, _| {
        let offset = body.ins().smin(offset, last);
        for at in kernel.needed(result) {
            pass.values[at] = Some(pass.step(body, at, offset));
        }
        match sink {
            Sink::Store(start) => {
                let address = body.ins().iadd(kernel.words[start], offset);
                body.ins().store(UNALIGNED, pass.get(result), address, 0);
            }
            Sink::Reduce(operator, _) => {
                let old = body.builder.use_var(so_far);
                let new = pass.apply(body, operator, old, pass.get(result));
                body.builder.def_var(so_far, new);
            }
        }
    });
    let Sink::Reduce(operator, _) = sink else { return zero };
    let mut all = body.builder.use_var(so_far);
    for half in [8, 4, 2, 1].into_iter().filter(|&half| half >= lane.bytes() as u8) {
        let upper = pass.shuffle(body, all, |byte| (byte + half) % 16);
        all = pass.apply(body, operator, all, upper);
    }
    let words = reinterpret(body, types::I64X2, all);
    body.ins().extractlane(words, 0)
}

fn reinterpret(body: &mut Body, ty: ir::Type, vector: Value) -> Value {
    if body.builder.func.dfg.value_type(vector) == ty {
        return vector;
    }
    body.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), vector)
}

impl Loop<'_> {
    fn get(&self, at: Vector) -> Value {
        self.values[at].expect("a step follows its operands")
    }

    fn splat(&self, body: &mut Body, word: Value) -> Value {
        let narrow = if self.lane == types::I64 { word } else { body.ins().ireduce(self.lane, word) };
        body.ins().splat(self.vector, narrow)
    }

    /// `source` says which byte goes to each place.
    fn shuffle(&self, body: &mut Body, vector: Value, source: impl Fn(u8) -> u8) -> Value {
        let order: Vec<u8> = (0..16).map(source).collect();
        let order = body.builder.func.dfg.immediates.push(order.as_slice().into());
        let bytes = reinterpret(body, types::I8X16, vector);
        let shuffled = body.ins().shuffle(bytes, bytes, order);
        reinterpret(body, self.vector, shuffled)
    }

    fn step(&self, body: &mut Body, at: Vector, offset: Value) -> Value {
        let (width, words) = (self.lane.bytes() as u8, &self.kernel.words);
        match self.kernel.steps[at] {
            Step::Same(_) => self.get(at),
            Step::Position => {
                let lanes: Vec<u8> = (0..16).map(|byte| if byte % width == 0 { byte / width } else { 0 }).collect();
                let lanes = body.builder.func.dfg.constants.insert(lanes.as_slice().into());
                let first = body.ins().ushr_imm_u(offset, i64::from(width.ilog2()));
                let (first, lanes) = (self.splat(body, first), body.ins().vconst(self.vector, lanes));
                body.ins().iadd(first, lanes)
            }
            Step::Load { start, backwards: false } => {
                let address = body.ins().iadd(words[start], offset);
                body.ins().load(self.vector, UNALIGNED, address, 0)
            }
            Step::Load { start, backwards: true } => {
                let address = body.ins().isub(words[start], offset);
                let loaded = body.ins().load(self.vector, UNALIGNED, address, i32::from(width) - 16);
                self.shuffle(body, loaded, |byte| 16 - width - byte / width * width + byte % width)
            }
            Step::Gather(array, indices) => (0..16 / width).fold(self.get(indices), |gathered, lane| {
                let index = body.ins().extractlane(self.get(indices), lane);
                let index = if width < 8 { body.ins().sextend(types::I64, index) } else { index };
                let distance = body.ins().imul_imm_s(index, i64::from(width));
                let address = body.ins().iadd(words[array], distance);
                let element = body.ins().load(self.lane, UNALIGNED, address, 0);
                body.ins().insertlane(gathered, element, lane)
            }),
            Step::Apply(operator, left, right) => self.apply(body, operator, self.get(left), self.get(right)),
            Step::Select(mask, then, otherwise) => {
                body.ins().bitselect(self.get(mask), self.get(then), self.get(otherwise))
            }
        }
    }

    fn apply(&self, body: &mut Body, operator: Operator, left: Value, right: Value) -> Value {
        match operator {
            Operator::Add => body.ins().iadd(left, right),
            Operator::Subtract => body.ins().isub(left, right),
            Operator::Multiply | Operator::MultiplyHalves => body.ins().imul(left, right),
            Operator::Min => body.ins().smin(left, right),
            Operator::Max => body.ins().smax(left, right),
            Operator::And => body.ins().band(left, right),
            Operator::Or => body.ins().bor(left, right),
            Operator::Xor => body.ins().bxor(left, right),
            Operator::Greater => body.ins().icmp(IntCC::SignedGreaterThan, left, right),
            Operator::Equal => body.ins().icmp(IntCC::Equal, left, right),
            _ => {
                let [left, right] = [left, right].map(|vector| reinterpret(body, types::F64X2, vector));
                let result = match operator {
                    Operator::RealAdd => body.ins().fadd(left, right),
                    Operator::RealSubtract => body.ins().fsub(left, right),
                    Operator::RealMultiply => body.ins().fmul(left, right),
                    Operator::RealDivide => body.ins().fdiv(left, right),
                    Operator::RealRoot => body.ins().sqrt(left),
                    Operator::RealLess => body.ins().fcmp(FloatCC::LessThan, left, right),
                    Operator::RealAtMost => body.ins().fcmp(FloatCC::LessThanOrEqual, left, right),
                    Operator::RealEqual => body.ins().fcmp(FloatCC::Equal, left, right),
                    _ => {
                        let (low, high) = if operator == Operator::RealMax { (left, right) } else { (right, left) };
                        let better = body.ins().fcmp(FloatCC::LessThan, low, high);
                        let better = reinterpret(body, types::F64X2, better);
                        body.ins().bitselect(better, right, left)
                    }
                };
                reinterpret(body, self.vector, result)
            }
        }
    }
}
