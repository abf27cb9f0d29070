//! Terms as vector code: one lane for each of several neighbouring values of a loop's variable.
//!
//! Sums and products may wrap in a narrow lane, since their low bits are still right. Only what is compared or
//! stored has to fit.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{self, Endianness, InstBuilder, MemFlagsData, Value, types};
use methyl_ir::{Linear, Op, Term};
use methyl_lang::{Builtin, Type};
use rustc_hash::FxHashMap;

use super::scalar::comparison;
use super::{Body, UNALIGNED, lane_type};
use crate::columns::Read;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

pub(crate) const VECTOR_BITS: u32 = 128;

/// The variables that differ between lanes: the loop's own first, then the values of cells.
#[derive(Clone)]
pub(crate) struct Varying(pub(crate) Vec<Term>);

impl Varying {
    pub(crate) fn reaches(&self, term: &Term) -> bool {
        self.0.iter().any(|variable| term.contains(variable))
    }

    /// Whether a list of indices walks forwards (1) or backwards (-1) along a row.
    pub(crate) fn direction(&self, indices: &[Term]) -> Option<i64> {
        let (last, others) = indices.split_last()?;
        let (step, rest) = last.linear_in(&self.0[0])?;
        (step.unsigned_abs() == 1 && !self.reaches(&rest) && !others.iter().any(|other| self.reaches(other)))
            .then_some(step)
    }

    /// The narrowest lanes in which a term can be computed, if any; its reads of inputs are added to `reads`.
    pub(crate) fn bits(
        &self,
        runtime: &mut Runtime,
        ranges: &Ranges,
        term: &Term,
        reads: &mut Vec<Term>,
    ) -> Option<u32> {
        let least = if *term.ty() == Type::Real { 64 } else { 8 };
        if !self.reaches(term) || term.as_var().is_some() {
            return (term.ty().is_scalar() && !term.mentions(methyl_ir::Mentions::CALL)).then_some(least);
        }
        if let Some(read) = Read::of(term) {
            reads.extend(Some(term.clone()).filter(|term| !reads.contains(term)));
            return runtime.column(&read.path).and(self.direction(&read.indices)).map(|_| least);
        }
        let (operands, compared, least): (Vec<Term>, bool, u32) = match term.op() {
            Op::NonNegative | Op::Zero => (comparison(term).1.into(), true, least),
            Op::Min | Op::Max | Op::Equal => (term.args().into(), true, least),
            Op::Abs => (term.args().into(), true, runtime.range(term, ranges).bits().max(least)),
            Op::Linear(numbers, _) => {
                (term.args().into(), false, if numbers.iter().all(|it| it.unsigned_abs() == 1) { 8 } else { 16 })
            }
            Op::Mul => (term.args().into(), false, 16),
            Op::If | Op::And | Op::Or | Op::Not | Op::Float(_) | Op::Builtin(Builtin::Code) => {
                (term.args().into(), false, least)
            }
            _ => return None,
        };
        Some(()).filter(|()| runtime.exact_range(term, ranges).within(Interval::WORD))?;
        operands.iter().try_fold(least, |bits, operand| {
            let own = if compared { runtime.range(operand, ranges).bits() } else { 8 };
            Some(bits.max(own).max(self.bits(runtime, ranges, operand, reads)?))
        })
    }
}

/// One step of a vector loop.
pub(crate) struct Lanes<'v> {
    pub(crate) varying: &'v Varying,
    pub(crate) bits: u32,
    /// The vectors of the variables and the reads, and of what has been computed from them.
    pub(crate) values: FxHashMap<Term, Value>,
}

impl Lanes<'_> {
    pub(crate) fn count(&self) -> i64 {
        (VECTOR_BITS / self.bits).into()
    }

    pub(crate) fn vector_type(&self, ty: &Type) -> ir::Type {
        lane_type(ty, self.bits).by(self.count() as u32).unwrap_or(types::I64X2)
    }
}

impl Body<'_, '_> {
    pub(crate) fn reinterpret(&mut self, ty: ir::Type, vector: Value) -> Value {
        if self.builder.func.dfg.value_type(vector) == ty {
            return vector;
        }
        self.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), vector)
    }

    /// A scalar in every lane; a `Bool` is all ones or all zeros.
    pub(crate) fn splat(&mut self, lanes: &Lanes, scalar: Value) -> Value {
        let (ty, lane) = (self.builder.func.dfg.value_type(scalar), lane_type(&Type::Int, lanes.bits));
        let narrow = match ty {
            types::F64 => return self.ins().splat(types::F64X2, scalar),
            types::I8 => self.ins().bmask(lane, scalar),
            _ if ty == lane => scalar,
            _ => self.ins().ireduce(lane, scalar),
        };
        self.ins().splat(lanes.vector_type(&Type::Int), narrow)
    }

    /// Loads neighbouring values. `address` is that of the first lane, which is the highest if `direction` is -1.
    pub(crate) fn load_vector(&mut self, lanes: &Lanes, ty: &Type, address: Value, direction: i64) -> Value {
        let (width, vector) = (lanes.bits as u8 / 8, lanes.vector_type(ty));
        if direction > 0 {
            return self.ins().load(vector, UNALIGNED, address, 0);
        }
        let bytes = self.ins().load(types::I8X16, UNALIGNED, address, i32::from(width) - 16);
        let order: Vec<u8> = (0..16).map(|byte| 16 - width - byte / width * width + byte % width).collect();
        let order = self.builder.func.dfg.immediates.push(order.as_slice().into());
        let reversed = self.ins().shuffle(bytes, bytes, order);
        self.reinterpret(vector, reversed)
    }

    /// For a read in a loop whose variable has its first value now: the address of that element in lanes of `bits`,
    /// and whether it is in range, unless that is certain.
    pub(crate) fn read_address(&mut self, read: &Term, bits: u32) -> Option<(Value, Option<Value>)> {
        let read = Read::of(read)?;
        let base = self.runtime.column(&read.path)?.address(bits);
        let (position, valid) = self.position(&read, &read.indices)?;
        Some((self.element(base, position, bits), valid))
    }

    /// Computes the parts of a term that are the same in all lanes, ahead of the loop.
    pub(crate) fn spread(&mut self, lanes: &mut Lanes, term: &Term) {
        if !lanes.varying.reaches(term) {
            let scalar = self.term(term);
            let vector = self.splat(lanes, scalar);
            lanes.values.insert(term.clone(), vector);
        } else if Read::of(term).is_none() {
            operands(lanes, term).iter().for_each(|operand| self.spread(lanes, operand));
        }
    }

    pub(crate) fn vector(&mut self, lanes: &mut Lanes, term: &Term) -> Value {
        if let Some(&known) = lanes.values.get(term) {
            return known;
        }
        let values: Vec<Value> = operands(lanes, term).iter().map(|operand| self.vector(lanes, operand)).collect();
        let rest = values.iter().skip(1).copied();
        let vector = match term.op() {
            Op::Var(_) => {
                let steps: Vec<u8> = (0..16)
                    .map(|byte| if byte % (lanes.bits / 8) == 0 { (byte * 8 / lanes.bits) as u8 } else { 0 })
                    .collect();
                let steps = self.builder.func.dfg.constants.insert(steps.as_slice().into());
                let (steps, first) = (self.ins().vconst(lanes.vector_type(&Type::Int), steps), self.term(term));
                let first = self.splat(lanes, first);
                self.ins().iadd(first, steps)
            }
            Op::Linear(..) => {
                let varying = Linear::of(term).atoms.into_iter().filter(|(atom, _)| lanes.varying.reaches(atom));
                rest.zip(varying).fold(values[0], |sum, (part, (_, number))| match number {
                    1 => self.ins().iadd(sum, part),
                    -1 => self.ins().isub(sum, part),
                    _ => {
                        let factor = self.int(number as i64);
                        let factor = self.splat(lanes, factor);
                        let scaled = self.ins().imul(part, factor);
                        self.ins().iadd(sum, scaled)
                    }
                })
            }
            Op::Mul => rest.fold(values[0], |product, factor| self.ins().imul(product, factor)),
            Op::Min | Op::Max => rest.fold(values[0], |best, other| self.extreme(*term.op() == Op::Max, best, other)),
            Op::And => rest.fold(values[0], |all, other| self.ins().band(all, other)),
            Op::Or => rest.fold(values[0], |any, other| self.ins().bor(any, other)),
            Op::Not => self.ins().bnot(values[0]),
            Op::Abs if *term.ty() == Type::Real => self.ins().fabs(values[0]),
            Op::Abs => self.ins().iabs(values[0]),
            Op::NonNegative | Op::Zero => self.ins().icmp(comparison(term).0, values[0], values[1]),
            Op::Equal if *term.arg(0).ty() == Type::Real => self.ins().fcmp(FloatCC::Equal, values[0], values[1]),
            Op::Equal => self.ins().icmp(ir::condcodes::IntCC::Equal, values[0], values[1]),
            Op::If => self.choose(values[0], values[1], values[2]),
            Op::Float(op) => self.float(*op, values[0], values[1]),
            _ => values[0],
        };
        lanes.values.insert(term.clone(), vector);
        vector
    }
}

/// What a term that varies is computed from. The parts of a sum or a product that do not vary come as one.
fn operands(lanes: &Lanes, term: &Term) -> Vec<Term> {
    let (varying, fixed): (Vec<Term>, Vec<Term>) =
        term.args().iter().cloned().partition(|arg| lanes.varying.reaches(arg));
    match term.op() {
        Op::NonNegative | Op::Zero => comparison(term).1.into(),
        Op::Linear(..) => [vec![term - Linear::of(term).part(|atom| lanes.varying.reaches(atom))], varying].concat(),
        Op::Mul if !fixed.is_empty() => [vec![Term::product(fixed)], varying].concat(),
        _ => term.args().to_vec(),
    }
}
