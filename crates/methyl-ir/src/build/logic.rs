//! Constructors of comparisons, connectives and conditionals.

use std::ops::Not;

use methyl_lang::{BinaryOp, Type};

use super::Redex;
use crate::{Linear, Op, Term};

impl Term {
    /// `self <= other` on `Int` or `Real`.
    pub fn at_most(&self, other: &Term) -> Term {
        match self.ty() {
            Type::Real => Term::float(BinaryOp::Le, self, other),
            _ => compare(other, self, 0),
        }
    }

    /// `self < other` on `Int` or `Real`.
    pub fn below(&self, other: &Term) -> Term {
        match self.ty() {
            Type::Real => Term::float(BinaryOp::Lt, self, other),
            _ => compare(other, self, 1),
        }
    }

    /// `self >= 0` on `Int`.
    pub fn non_negative(&self) -> Term {
        Term::make(Op::NonNegative, vec![self.clone()], Type::Bool)
    }

    /// `self == other`, on any type.
    pub fn equals(&self, other: &Term) -> Term {
        match self.ty() {
            Type::Int | Type::Bool => Redex::new(&Op::Equal, &[self.clone(), other.clone()], &Type::Bool).normal_form(),
            _ => Term::make(Op::Equal, vec![self.clone(), other.clone()], Type::Bool),
        }
    }

    /// The conjunction.
    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::make(Op::And, parts.into_iter().collect(), Type::Bool)
    }

    /// The disjunction.
    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::make(Op::Or, parts.into_iter().collect(), Type::Bool)
    }

    /// `self && other`.
    pub fn and(&self, other: &Term) -> Term {
        Term::all([self.clone(), other.clone()])
    }

    /// `self || other`.
    pub fn or(&self, other: &Term) -> Term {
        Term::any([self.clone(), other.clone()])
    }

    /// The operands of a conjunction; none for `true`.
    pub fn conjuncts(&self) -> &[Term] {
        match self.op() {
            Op::And | Op::Bool(true) => self.args(),
            _ => std::slice::from_ref(self),
        }
    }

    /// `if self { then } else { otherwise }`.
    pub fn select(&self, then: &Term, otherwise: &Term) -> Term {
        Redex::new(&Op::If, &[self.clone(), then.clone(), otherwise.clone()], then.ty()).normal_form()
    }

    /// Applies `read` in both branches of a conditional.
    pub(super) fn in_branches(&self, read: impl Fn(&Term) -> Term) -> Option<Term> {
        (*self.op() == Op::If).then(|| self.arg(0).select(&read(self.arg(1)), &read(self.arg(2))))
    }
}

/// `high - low - gap >= 0`.
fn compare(high: &Term, low: &Term, gap: i128) -> Term {
    let mut difference = Linear::of(high);
    difference.add(low, -1);
    difference.constant -= gap;
    difference.term().non_negative()
}

impl Not for &Term {
    type Output = Term;

    fn not(self) -> Term {
        Term::make(Op::Not, vec![self.clone()], Type::Bool)
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        !&self
    }
}
