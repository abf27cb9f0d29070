//! Laws of numbers. Products of sums stay as written: expanding them costs time and invites overflow.

use std::ops::{Add, Mul, Neg, Sub};

use methyl_lang::{BinaryOp, Type};

use crate::linear::LARGEST;
use crate::{Linear, Monoid, Op, Term};

impl Term {
    /// The product of `Int` terms.
    pub fn product(factors: Vec<Term>) -> Term {
        let (mut scale, mut rest, mut pending) = (1i128, Vec::new(), factors);
        while let Some(factor) = pending.pop() {
            let times =
                |number: i64| scale.checked_mul(number.into()).filter(|it| it.unsigned_abs() <= LARGEST as u128);
            match factor.op() {
                Op::Int(value) if let Some(scaled) = times(*value) => scale = scaled,
                Op::Mul => pending.extend_from_slice(factor.args()),
                Op::Linear(coefficients, 0)
                    if let [number] = **coefficients
                        && let Some(scaled) = times(number) =>
                {
                    scale = scaled;
                    pending.push(factor.arg(0).clone());
                }
                _ => rest.push(factor),
            }
        }
        rest.sort();
        let product = match rest.len() {
            0 => Term::int(1),
            1 => rest.remove(0),
            _ => Term::raw(Op::Mul, rest, Type::Int),
        };
        let mut scaled = Linear::default();
        scaled.add(&product, scale);
        scaled.term()
    }

    /// `self / divisor` on `Int`, rounding down.
    pub fn floor_div(&self, divisor: &Term) -> Term {
        Term::make(Op::Div, vec![self.clone(), divisor.clone()], Type::Int)
    }

    /// `self % divisor`.
    pub fn modulo(&self, divisor: &Term) -> Term {
        Term::make(Op::Rem, vec![self.clone(), divisor.clone()], Type::Int)
    }

    /// The lesser of two numbers.
    pub fn lesser(&self, other: &Term) -> Term {
        Term::make(Op::Min, vec![self.clone(), other.clone()], self.ty().clone())
    }

    /// The greater of two numbers.
    pub fn greater(&self, other: &Term) -> Term {
        Term::make(Op::Max, vec![self.clone(), other.clone()], self.ty().clone())
    }

    /// An operator on `Real`s.
    pub fn float(operator: BinaryOp, left: &Term, right: &Term) -> Term {
        let ty = if matches!(operator, BinaryOp::Lt | BinaryOp::Le) { Type::Bool } else { Type::Real };
        Term::make(Op::Float(operator), vec![left.clone(), right.clone()], ty)
    }

    /// `2^self`.
    pub fn pow2(&self) -> Term {
        Term::make(Op::Pow2, vec![self.clone()], Type::Int)
    }

    /// Whether this mask has the bit at `position`.
    pub fn bit(&self, position: &Term) -> Term {
        Term::make(Op::Bit, vec![self.clone(), position.clone()], Type::Bool)
    }

    /// Whether this `Int` term is at least zero by its form alone.
    pub fn plainly_non_negative(&self) -> bool {
        match self.op() {
            Op::Int(value) => *value >= 0,
            Op::Len | Op::Abs | Op::Pow2 => true,
            Op::Linear(coefficients, constant) => {
                *constant >= 0
                    && coefficients.iter().all(|&number| number > 0)
                    && self.args().iter().all(Term::plainly_non_negative)
            }
            Op::Max => self.args().iter().any(Term::plainly_non_negative),
            Op::Min | Op::Mul => self.args().iter().all(Term::plainly_non_negative),
            Op::If | Op::Reduce(Monoid::Sum) => self.args()[1..].iter().all(Term::plainly_non_negative),
            _ => false,
        }
    }
}

pub(super) fn divide(op: &Op, dividend: &Term, divisor: &Term) -> Option<Term> {
    let divisor = divisor.as_int().filter(|&number| number > 0)?;
    match (op, dividend.as_int()) {
        (Op::Div, Some(value)) => Some(Term::int(value.div_euclid(divisor))),
        (Op::Rem, Some(value)) => Some(Term::int(value.rem_euclid(divisor))),
        (Op::Div, None) => (divisor == 1).then(|| dividend.clone()),
        _ => (divisor == 1).then(|| Term::int(0)),
    }
}

pub(super) fn extreme(op: Op, args: Vec<Term>, ty: Type) -> Term {
    let least = op == Op::Min;
    let identity = if least { Monoid::Min } else { Monoid::Max }.identity(&ty);
    // Whether `a` makes `b` needless.
    let covers = |a: &Term, b: &Term| {
        let (low, high) = if least { (a, b) } else { (b, a) };
        match (low.op(), high.op()) {
            _ if a == b || *b == identity => true,
            (Op::Int(low), Op::Int(high)) => low <= high,
            (Op::Real(low), Op::Real(high)) => f64::from_bits(*low) <= f64::from_bits(*high),
            _ => ty == Type::Int && (high - low).plainly_non_negative(),
        }
    };
    let mut kept: Vec<Term> = Vec::new();
    for arg in args.iter().flat_map(|arg| if *arg.op() == op { arg.args() } else { std::slice::from_ref(arg) }) {
        if !kept.iter().any(|old| covers(old, arg)) {
            kept.retain(|old| !covers(arg, old));
            kept.push(arg.clone());
        }
    }
    kept.sort();
    if kept.len() == 1 { kept.remove(0) } else { Term::raw(op, kept, ty) }
}

pub(super) fn absolute(term: &Term) -> Option<Term> {
    match term.ty() {
        Type::Real => term.as_real().map(|value| Term::real(value.abs())),
        _ if term.plainly_non_negative() => Some(term.clone()),
        _ => Some(-term).filter(Term::plainly_non_negative),
    }
}

/// Only laws that hold bit for bit, the sign of zero aside.
pub(super) fn float(operator: BinaryOp, left: &Term, right: &Term) -> Option<Term> {
    let finite = |value: f64| value.is_finite().then(|| Term::real(value));
    match (operator, left.as_real(), right.as_real()) {
        (BinaryOp::Add, Some(a), Some(b)) => finite(a + b),
        (BinaryOp::Sub, Some(a), Some(b)) => finite(a - b),
        (BinaryOp::Mul, Some(a), Some(b)) => finite(a * b),
        (BinaryOp::Div, Some(a), Some(b)) => finite(a / b),
        (BinaryOp::Lt, Some(a), Some(b)) => Some(Term::bool(a < b)),
        (BinaryOp::Le, Some(a), Some(b)) => Some(Term::bool(a <= b)),
        (BinaryOp::Add, Some(0.0), _) | (BinaryOp::Mul, Some(1.0), _) => Some(right.clone()),
        (BinaryOp::Add | BinaryOp::Sub, _, Some(0.0)) | (BinaryOp::Mul | BinaryOp::Div, _, Some(1.0)) => {
            Some(left.clone())
        }
        _ => None,
    }
}

pub(super) fn bits(op: &Op, args: &[Term]) -> Option<Term> {
    match (op, args[0].as_int(), args.get(1).and_then(Term::as_int)) {
        (Op::Pow2, Some(power @ 0..=62), _) => Some(Term::int(1 << power)),
        (Op::Bit, Some(0), _) => Some(Term::bool(false)),
        (Op::BitOr, Some(0), _) | (Op::BitAnd, Some(-1), _) => Some(args[1].clone()),
        (Op::BitOr, _, Some(0)) | (Op::BitAnd, _, Some(-1)) => Some(args[0].clone()),
        _ => None,
    }
}

fn sum(left: &Term, right: &Term, sign: i128) -> Term {
    let mut sum = Linear::of(left);
    sum.add(right, sign);
    sum.term()
}

/// Implements an operator on `Int` terms for every mix of terms, references and numbers.
macro_rules! operator {
    ($name:ident, $method:ident, $apply:expr) => {
        operator!($name, $method, $apply, Term);
        operator!($name, $method, $apply, &Term);
    };
    ($name:ident, $method:ident, $apply:expr, $left:ty) => {
        impl $name<&Term> for $left {
            type Output = Term;
            fn $method(self, right: &Term) -> Term {
                let apply: fn(&Term, &Term) -> Term = $apply;
                apply(&self, right)
            }
        }
        impl $name<Term> for $left {
            type Output = Term;
            fn $method(self, right: Term) -> Term {
                self.$method(&right)
            }
        }
        impl $name<i64> for $left {
            type Output = Term;
            fn $method(self, right: i64) -> Term {
                self.$method(&Term::int(right))
            }
        }
    };
}

operator!(Add, add, |left, right| sum(left, right, 1));
operator!(Sub, sub, |left, right| sum(left, right, -1));
operator!(Mul, mul, |left, right| Term::product(vec![left.clone(), right.clone()]));

impl Neg for &Term {
    type Output = Term;

    fn neg(self) -> Term {
        sum(&Term::int(0), self, -1)
    }
}

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        -&self
    }
}
