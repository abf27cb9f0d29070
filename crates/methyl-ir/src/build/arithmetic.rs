//! Constructors of numbers.

use std::ops::{Add, Mul, Neg, Sub};

use methyl_lang::{BinaryOp, Type};

use super::Redex;
use crate::{Monoid, Op, Term};

impl Term {
    /// The product of `Int` terms.
    pub fn product(factors: Vec<Term>) -> Term {
        Redex::new(&Op::Mul, &factors, &Type::Int).normal_form()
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

fn sum(left: &Term, right: &Term, sign: i64) -> Term {
    Redex::new(&Op::Linear([1, sign].into(), 0), &[left.clone(), right.clone()], &Type::Int).normal_form()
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
