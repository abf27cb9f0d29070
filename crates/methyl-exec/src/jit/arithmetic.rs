//! Arithmetic as scalar code. An operation is checked for overflow unless the ranges rule one out.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use methyl_ir::{Linear, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};

use super::Body;

extern "C" fn ln(x: f64) -> f64 {
    if x > 0.0 { x.ln() } else { 0.0 }
}

extern "C" fn exp(x: f64) -> f64 {
    x.exp()
}

/// The built-ins on `Real`s that the interpreter's own code computes.
pub(super) const INTERPRETED: [Builtin; 8] = {
    use Builtin::*;
    [Sin, Cos, Tan, Asin, Acos, Atan, Atan2, Pow]
};

extern "C" fn interpreted(which: usize, arity: usize, first: f64, second: f64) -> f64 {
    let args = [first, second].map(methyl_lang::Value::Real);
    INTERPRETED[which].apply(&args[..arity], &Type::Real).ok().and_then(|result| result.as_real()).unwrap_or(0.0)
}

impl Body<'_, '_> {
    pub(super) fn arithmetic(&mut self, term: &Term) -> Value {
        let checked = *term.ty() == Type::Int && !self.fits(term);
        if let Op::Linear(..) = term.op() {
            return self.sum(term, checked);
        }
        let values: Vec<Value> = term.args().iter().map(|arg| self.term(arg)).collect();
        let (first, real) = (values[0], *term.ty() == Type::Real);
        let rest = values[1..].iter().copied();
        match term.op() {
            Op::Mul => rest.fold(first, |product, factor| self.multiply(product, factor, checked)),
            Op::Min | Op::Max => rest.fold(first, |best, other| self.extreme(*term.op() == Op::Max, best, other)),
            Op::Abs if real => self.ins().fabs(first),
            Op::Abs => {
                let absolute = self.ins().iabs(first);
                if checked {
                    let wrapped = self.ins().icmp_imm_s(IntCC::SignedLessThan, absolute, 0);
                    self.overflow_if(wrapped);
                }
                absolute
            }
            Op::Div | Op::Rem => self.divide(term, first, values[1]),
            Op::Float(op) => self.float(*op, first, values[1]),
            Op::Pow2 => {
                if checked {
                    let beyond = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, first, 62);
                    self.overflow_if(beyond);
                }
                let one = self.int(1);
                self.ins().ishl(one, first)
            }
            Op::Bit => {
                let (shifted, within) =
                    (self.ins().ushr(first, values[1]), self.ins().icmp_imm_u(IntCC::UnsignedLessThan, values[1], 63));
                let low = self.ins().ireduce(types::I8, shifted);
                self.ins().band(low, within)
            }
            Op::BitAnd => self.ins().band(first, values[1]),
            Op::BitOr => self.ins().bor(first, values[1]),
            Op::Builtin(Builtin::Real) => self.ins().fcvt_from_sint(types::F64, first),
            Op::Builtin(Builtin::Floor) => {
                let (floor, size, limit) =
                    (self.ins().floor(first), self.ins().fabs(first), self.ins().f64const(i64::MAX as f64));
                let beyond = self.ins().fcmp(FloatCC::GreaterThanOrEqual, size, limit);
                self.overflow_if(beyond);
                self.ins().fcvt_to_sint_sat(types::I64, floor)
            }
            Op::Builtin(Builtin::Sqrt) => {
                let zero = self.ins().f64const(0.0);
                let positive = self.extreme(true, zero, first);
                self.ins().sqrt(positive)
            }
            Op::Builtin(Builtin::Ln) => self.call_plain(ln as *const (), &values, types::F64),
            Op::Builtin(Builtin::Exp) => self.call_plain(exp as *const (), &values, types::F64),
            Op::Builtin(builtin) if let Some(which) = INTERPRETED.iter().position(|known| known == builtin) => {
                let args = [self.int(which as i64), self.int(values.len() as i64), first, values[values.len() - 1]];
                self.call_plain(interpreted as *const (), &args, types::F64)
            }
            _ => first,
        }
    }

    /// The greater or the lesser of two scalars; `kept` if `other` is not a number.
    pub(crate) fn extreme(&mut self, greater: bool, kept: Value, other: Value) -> Value {
        let ty = self.builder.func.dfg.value_type(kept);
        if ty.is_int() {
            return if greater { self.ins().smax(kept, other) } else { self.ins().smin(kept, other) };
        }
        let (low, high) = if greater { (kept, other) } else { (other, kept) };
        let better = self.ins().fcmp(FloatCC::LessThan, low, high);
        self.ins().select(better, other, kept)
    }

    fn float(&mut self, op: BinaryOp, left: Value, right: Value) -> Value {
        match op {
            BinaryOp::Add => self.ins().fadd(left, right),
            BinaryOp::Sub => self.ins().fsub(left, right),
            BinaryOp::Mul => self.ins().fmul(left, right),
            BinaryOp::Lt => self.ins().fcmp(FloatCC::LessThan, left, right),
            BinaryOp::Le => self.ins().fcmp(FloatCC::LessThanOrEqual, left, right),
            _ => {
                let zero = self.ins().f64const(0.0);
                let (quotient, undefined) =
                    (self.ins().fdiv(left, right), self.ins().fcmp(FloatCC::Equal, right, zero));
                self.ins().select(undefined, zero, quotient)
            }
        }
    }

    fn multiply(&mut self, left: Value, right: Value, checked: bool) -> Value {
        if !checked {
            return self.ins().imul(left, right);
        }
        let (product, overflow) = self.ins().smul_overflow(left, right);
        self.overflow_if(overflow);
        product
    }

    fn sum(&mut self, term: &Term, checked: bool) -> Value {
        let (earlier, latest) = self.by_level(term);
        let mut sum = self.term(&earlier);
        // Adding and subtracting in turn keeps a difference of large numbers small.
        let mut parts: Vec<(&Term, i64)> = latest.atoms.iter().map(|(atom, &number)| (atom, number as i64)).collect();
        parts.sort_by_key(|(_, number)| *number < 0);
        for step in 0..parts.len() {
            let (atom, number) = parts[if step % 2 == 0 { step / 2 } else { parts.len() - 1 - step / 2 }];
            let mut part = self.term(atom);
            if number.unsigned_abs() != 1 {
                let factor = self.int(number);
                part = self.multiply(part, factor, checked);
            }
            sum = if checked {
                let (sum, overflow) = if number == -1 {
                    self.ins().ssub_overflow(sum, part)
                } else {
                    self.ins().sadd_overflow(sum, part)
                };
                self.overflow_if(overflow);
                sum
            } else if number == -1 {
                self.ins().isub(sum, part)
            } else {
                self.ins().iadd(sum, part)
            };
        }
        sum
    }

    /// A sum in 128 bits.
    pub(super) fn wide_sum(&mut self, sum: &Linear) -> Value {
        let number = |this: &mut Self, number: i128| {
            let (low, high) = (this.int(number as i64), this.int((number >> 64) as i64));
            this.ins().iconcat(low, high)
        };
        let mut total = number(self, sum.constant);
        for (atom, &coefficient) in &sum.atoms {
            let atom = self.term(atom);
            let mut part = self.ins().sextend(types::I128, atom);
            if coefficient.abs() != 1 {
                let size = number(self, coefficient.abs());
                part = self.ins().imul(part, size);
            }
            total = if coefficient < 0 { self.ins().isub(total, part) } else { self.ins().iadd(total, part) };
        }
        total
    }

    fn divide(&mut self, term: &Term, dividend: Value, divisor: Value) -> Value {
        let (top, bottom) = (self.range(term.arg(0)), self.range(term.arg(1)));
        let (zero, one) = (self.int(0), self.int(1));
        let undefined = self.ins().icmp_imm_s(IntCC::Equal, divisor, 0);
        let quotient = if bottom.low > 0 && !bottom.is_empty() {
            // Rounding down below zero is rounding the complement down.
            let sign = if top.low >= 0 { zero } else { self.ins().sshr_imm_u(dividend, 63) };
            let (magnitude, safe) = (self.ins().bxor(dividend, sign), self.ins().umax(divisor, one));
            let quotient = self.ins().udiv(magnitude, if bottom.count() == 1 { divisor } else { safe });
            self.ins().bxor(quotient, sign)
        } else {
            // The machine traps on a divisor of 0, and on -1 at the edge.
            let minus_one = self.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
            if *term.op() == Op::Div && !self.fits(term) {
                let least = self.ins().icmp_imm_s(IntCC::Equal, dividend, i64::MIN);
                let both = self.ins().band(least, minus_one);
                self.overflow_if(both);
            }
            let special = self.ins().bor(undefined, minus_one);
            let safe = self.ins().select(special, one, divisor);
            let (truncated, left) = (self.ins().sdiv(dividend, safe), self.ins().srem(dividend, safe));
            let signs = self.ins().bxor(left, safe);
            let differ = self.ins().sshr_imm_u(signs, 63);
            let correction = self.ins().select(left, differ, zero);
            let (floor, negated) = (self.ins().iadd(truncated, correction), self.ins().ineg(dividend));
            self.ins().select(minus_one, negated, floor)
        };
        let whole = self.ins().imul(quotient, divisor);
        let result = if *term.op() == Op::Div { quotient } else { self.ins().isub(dividend, whole) };
        if bottom.low > 0 { result } else { self.ins().select(undefined, zero, result) }
    }
}
