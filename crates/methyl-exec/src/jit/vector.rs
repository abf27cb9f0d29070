//! Terms as vector code: one lane for each of several neighbouring values of a loop's variable.
//!
//! Sums and products may wrap in a narrow lane, since their low bits are still right. Only what is compared or
//! stored has to fit.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use methyl_ir::{Linear, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};
use rustc_hash::FxHashMap;

use super::Body;
use super::kernel::{Kernel, Operator, Vector};
use super::scalar::comparison;
use crate::columns::{End, Read, Step};
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

/// A `Real` of this size has whole numbers as the low bits of its word, which converts those that are small enough.
const BIAS: f64 = (3u64 << 51) as f64;
const CONVERTIBLE: Interval = Interval { low: -(1 << 50), high: 1 << 50 };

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

    /// The narrowest lanes in which a term can be computed, if any; its reads that walk along an input
    /// are added to `reads`.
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
            runtime.column(&read.path)?;
            if self.direction(&read.indices).is_some() {
                reads.extend(Some(term.clone()).filter(|term| !reads.contains(term)));
                return Some(least);
            }
            let (index, count) = flat_index(runtime, ranges, &read)?;
            return Some(least.max(gather_bits(count)).max(self.bits(runtime, ranges, &index, reads)?));
        }
        let (operands, compared, least): (Vec<Term>, bool, u32) = match term.op() {
            Op::NonNegative | Op::Zero => (comparison(term).1.into(), true, least),
            Op::Min | Op::Max | Op::Equal => (term.args().into(), true, least),
            Op::Abs => (term.args().into(), true, runtime.range(term, ranges).bits().max(least)),
            Op::Linear(numbers, _) => {
                (term.args().into(), false, if numbers.iter().all(|it| it.unsigned_abs() == 1) { 8 } else { 16 })
            }
            Op::Mul => (term.args().into(), false, 16),
            Op::Builtin(Builtin::Sqrt) => (term.args().into(), false, least),
            Op::Builtin(Builtin::Real) if runtime.range(term.arg(0), ranges).within(CONVERTIBLE) => {
                (term.args().into(), false, least)
            }
            Op::If | Op::And | Op::Or | Op::BitAnd | Op::Not | Op::Float(_) | Op::Builtin(Builtin::Code) => {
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

/// The narrowest lanes that can gather from an array of this many elements.
pub(crate) fn gather_bits(count: i128) -> u32 {
    Interval::new(0, count).bits().max(32)
}

/// Where a read is in its column, and the column's size, if it is rectangular. One that is out of range goes to the
/// zero at its end.
fn flat_index(runtime: &mut Runtime, ranges: &Ranges, read: &Read) -> Option<(Term, i128)> {
    let indices: Vec<Interval> = read.indices.iter().map(|index| runtime.range(index, ranges)).collect();
    let column = runtime.column(&read.path).filter(|column| column.end != End::PrefixSum)?;
    let (mut flat, mut conditions) = (Term::int(0), Vec::new());
    for (depth, (level, index)) in column.levels.iter().zip(&read.indices).enumerate() {
        let length = match level.lengths.count() {
            1 => Term::int(level.lengths.low as i64),
            _ if depth == 0 && read.path.steps[0] == Step::Element => read.path.root.length(),
            _ => return None,
        };
        conditions.extend((indices[depth].low < 0).then(|| index.non_negative()));
        conditions.extend((indices[depth].high >= level.lengths.low).then(|| index.below(&length)));
        flat = flat * level.lengths.low as i64 + index;
    }
    let room = column.levels.last()?.room;
    Some((Term::all(conditions).select(&flat, &Term::int(room)), i128::from(room) + 1))
}

/// Adds the terms of one nest to a kernel. What is the same in all lanes is computed ahead of the loop.
pub(crate) struct Lanes<'v> {
    pub(crate) kernel: &'v mut Kernel,
    pub(crate) varying: &'v Varying,
    /// The loop variable's value at position 0.
    pub(crate) first: Value,
    /// The vectors of the reads, and of what has been computed from them. A `Bool` is all ones or all zeros.
    pub(crate) values: FxHashMap<Term, Vector>,
}

impl Body<'_, '_> {
    /// For a read in a loop whose variable has its first value now: the address of that element in lanes of `bits`,
    /// and whether it is in range, unless that is certain.
    pub(crate) fn read_address(&mut self, read: &Term, bits: u32) -> Option<(Value, Option<Value>)> {
        let read = Read::of(read)?;
        let base = self.runtime.column(&read.path)?.address(bits);
        let (position, valid) = self.position(&read, &read.indices)?;
        Some((self.element(base, position, bits), valid))
    }
}

impl Lanes<'_> {
    /// Notes the vector of a term as it came from memory, where a `Bool` is 0 or 1.
    pub(crate) fn loaded(&mut self, body: &mut Body, term: &Term, mut vector: Vector) -> Vector {
        if *term.ty() == Type::Bool {
            vector = self.negated(body, vector);
        }
        self.values.insert(term.clone(), vector);
        vector
    }

    /// The elements of an array at an index. Lanes that will be discarded may point anywhere, so an index outside
    /// `0..count` reads the nearest element.
    pub(crate) fn gather(&mut self, body: &mut Body, array: i64, index: &Term, count: i128) -> Vector {
        let mut index = self.vector(body, index);
        for (operator, end) in [(Operator::Min, count - 1), (Operator::Max, 0)] {
            let end = self.kernel.constant(body, end as i64);
            index = self.kernel.apply(operator, index, end);
        }
        self.kernel.gather(body.int(array), index)
    }

    fn negated(&mut self, body: &mut Body, vector: Vector) -> Vector {
        let zero = self.kernel.constant(body, 0);
        self.kernel.apply(Operator::Subtract, zero, vector)
    }

    /// `then` in the lanes where a condition holds.
    pub(crate) fn choose(&mut self, body: &mut Body, condition: &Term, then: Vector, otherwise: Vector) -> Vector {
        match self.mask(body, condition) {
            (mask, true) => self.kernel.select(mask, then, otherwise),
            (mask, false) => self.kernel.select(mask, otherwise, then),
        }
    }

    /// A vector, and the truth value that it is all ones for.
    fn mask(&mut self, body: &mut Body, condition: &Term) -> (Vector, bool) {
        match condition.op() {
            _ if !self.varying.reaches(condition) => (self.vector(body, condition), true),
            Op::Not => {
                let (mask, truth) = self.mask(body, condition.arg(0));
                (mask, !truth)
            }
            Op::NonNegative | Op::Zero => {
                let (relation, sides) = comparison(condition);
                let [left, right] = sides.map(|side| self.vector(body, &side));
                match relation {
                    IntCC::Equal => (self.kernel.apply(Operator::Equal, left, right), true),
                    IntCC::SignedGreaterThan => (self.kernel.apply(Operator::Greater, left, right), true),
                    _ => (self.kernel.apply(Operator::Greater, right, left), false),
                }
            }
            _ => (self.vector(body, condition), true),
        }
    }

    pub(crate) fn vector(&mut self, body: &mut Body, term: &Term) -> Vector {
        if let Some(&known) = self.values.get(term) {
            return known;
        }
        let vector = if !self.varying.reaches(term) {
            self.same(body, term)
        } else if let Some(read) = Read::of(term) {
            let (index, count) = flat_index(body.runtime, &body.ranges, &read).expect("the loop was checked for lanes");
            let array = body.runtime.column(&read.path).map_or(0, |column| column.address(self.kernel.bits));
            let gathered = self.gather(body, array, &index, count);
            self.loaded(body, term, gathered)
        } else {
            self.operation(body, term)
        };
        self.values.insert(term.clone(), vector);
        vector
    }

    fn same(&mut self, body: &mut Body, term: &Term) -> Vector {
        let sign = if *term.ty() == Type::Bool { -1 } else { 1 };
        if let Some(word) = body.constant(term) {
            return self.kernel.constant(body, word * sign);
        }
        let word = body.word(term);
        self.kernel.same(if sign < 0 { body.ins().ineg(word) } else { word })
    }

    fn operation(&mut self, body: &mut Body, term: &Term) -> Vector {
        let real = term.args().first().is_some_and(|arg| *arg.ty() == Type::Real);
        let mut all = |this: &mut Self, operator: Operator| {
            let vectors: Vec<Vector> = term.args().iter().map(|arg| this.vector(body, arg)).collect();
            vectors[1..].iter().fold(vectors[0], |done, &next| this.kernel.apply(operator, done, next))
        };
        match term.op() {
            Op::Min | Op::Max => all(self, Operator::extreme(*term.op() == Op::Max, real)),
            Op::And | Op::BitAnd => all(self, Operator::And),
            Op::Or => all(self, Operator::Or),
            Op::Equal => all(self, if real { Operator::RealEqual } else { Operator::Equal }),
            Op::Float(BinaryOp::Add) => all(self, Operator::RealAdd),
            Op::Float(BinaryOp::Sub) => all(self, Operator::RealSubtract),
            Op::Float(BinaryOp::Mul) => all(self, Operator::RealMultiply),
            Op::Float(BinaryOp::Lt) => all(self, Operator::RealLess),
            Op::Float(BinaryOp::Le) => all(self, Operator::RealAtMost),
            Op::Float(_) => {
                let quotient = all(self, Operator::RealDivide);
                let (divisor, zero) = (self.vector(body, term.arg(1)), self.kernel.constant(body, 0));
                let undefined = self.kernel.apply(Operator::RealEqual, divisor, zero);
                self.kernel.select(undefined, zero, quotient)
            }
            Op::Builtin(Builtin::Sqrt) => {
                let (zero, square) = (self.kernel.constant(body, 0), self.vector(body, term.arg(0)));
                let square = self.kernel.apply(Operator::RealMax, zero, square);
                self.kernel.apply(Operator::RealRoot, square, square)
            }
            Op::Builtin(Builtin::Real) => {
                let (bias, whole) = (self.kernel.constant(body, BIAS.to_bits() as i64), self.vector(body, term.arg(0)));
                let biased = self.kernel.apply(Operator::Add, whole, bias);
                self.kernel.apply(Operator::RealSubtract, biased, bias)
            }
            Op::Var(_) => {
                let (position, first) = (self.kernel.position(), self.kernel.same(self.first));
                self.kernel.apply(Operator::Add, position, first)
            }
            Op::Linear(..) => self.sum(body, term),
            Op::Mul => {
                let (varying, fixed): (Vec<Term>, _) =
                    term.args().iter().cloned().partition(|it| self.varying.reaches(it));
                let fixed = (!fixed.is_empty()).then(|| Term::product(fixed));
                self.product(body, &varying.into_iter().chain(fixed).collect::<Vec<_>>())
            }
            Op::Abs => {
                let signed = self.vector(body, term.arg(0));
                let (operator, other) = match real {
                    true => (Operator::And, self.kernel.constant(body, i64::MAX)),
                    false => (Operator::Max, self.negated(body, signed)),
                };
                self.kernel.apply(operator, signed, other)
            }
            Op::Not | Op::NonNegative | Op::Zero => match self.mask(body, term) {
                (mask, true) => mask,
                (mask, false) => {
                    let ones = self.kernel.constant(body, -1);
                    self.kernel.apply(Operator::Xor, mask, ones)
                }
            },
            Op::If => {
                let [then, otherwise] = [1, 2].map(|at| self.vector(body, term.arg(at)));
                self.choose(body, term.arg(0), then, otherwise)
            }
            _ => self.vector(body, term.arg(0)),
        }
    }

    fn sum(&mut self, body: &mut Body, term: &Term) -> Vector {
        let linear = Linear::of(term);
        let fixed = term - linear.part(|atom| self.varying.reaches(atom));
        let mut parts: Vec<(&Term, i64)> = linear.atoms.iter().map(|(atom, &number)| (atom, number as i64)).collect();
        parts.retain(|(atom, _)| self.varying.reaches(atom));
        parts.extend((fixed.as_int() != Some(0)).then_some((&fixed, 1)));
        parts.sort_by_key(|(_, number)| *number == -1);
        let mut sum = None;
        for (atom, number) in parts {
            let part = match number {
                1 | -1 => self.vector(body, atom),
                _ => self.product(body, &[atom.clone(), Term::int(number)]),
            };
            sum = Some(match (sum, number) {
                (None, -1) => self.negated(body, part),
                (None, _) => part,
                (Some(sum), -1) => self.kernel.apply(Operator::Subtract, sum, part),
                (Some(sum), _) => self.kernel.apply(Operator::Add, sum, part),
            });
        }
        sum.unwrap_or_else(|| self.kernel.constant(body, 0))
    }

    fn product(&mut self, body: &mut Body, factors: &[Term]) -> Vector {
        let (mut product, mut range) = (self.vector(body, &factors[0]), body.range(&factors[0]));
        for factor in &factors[1..] {
            let (vector, own) = (self.vector(body, factor), body.range(factor));
            let halves = self.kernel.bits == 64 && range.hull(own).bits() <= 32;
            let operator = if halves { Operator::MultiplyHalves } else { Operator::Multiply };
            (product, range) = (self.kernel.apply(operator, product, vector), range.times(own));
        }
        product
    }
}
