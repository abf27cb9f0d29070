//! Sums and multiples of numbers of either type, for queries that are affine in a parameter.

use methyl_ir::{Monoid, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};

pub(crate) fn plus(a: &Term, b: &Term) -> Term {
    Monoid::Sum.combine(a, b)
}

pub(crate) fn times(factor: &Term, slope: &Term) -> Term {
    let ty = if *factor.ty() == Type::Real { factor.ty() } else { slope.ty() };
    Monoid::Product.combine(&as_type(factor, ty), &as_type(slope, ty))
}

fn as_type(number: &Term, ty: &Type) -> Term {
    if number.ty() == ty {
        number.clone()
    } else {
        Term::make(Op::Builtin(Builtin::Real), vec![number.clone()], Type::Real)
    }
}

/// [`Term::affine_in`], also for `Real` terms that may be regrouped.
pub(crate) fn affine_in(term: &Term, variable: &Term) -> Option<(Term, Term)> {
    if *term.ty() == Type::Int {
        return term.affine_in(variable);
    }
    let zero = Term::real(0.0);
    let free = |at: usize| !term.arg(at).contains(variable);
    let part = |at: usize| affine_in(term.arg(at), variable);
    let apply = |op, a: &Term, b: &Term| {
        if *a == zero && op != BinaryOp::Add && op != BinaryOp::Sub { zero.clone() } else { Term::float(op, a, b) }
    };
    let both = |op, (a, b): (Term, Term), (c, d): (Term, Term)| Some((apply(op, &a, &c), apply(op, &b, &d)));
    let twice = |at: usize| (term.arg(at).clone(), term.arg(at).clone());
    match *term.op() {
        _ if term == variable => Some((Term::real(1.0), zero)),
        _ if !term.contains(variable) => Some((zero, term.clone())),
        Op::Float(op @ (BinaryOp::Add | BinaryOp::Sub)) => both(op, part(0)?, part(1)?),
        Op::Float(op @ (BinaryOp::Mul | BinaryOp::Div)) if free(1) => both(op, part(0)?, twice(1)),
        Op::Float(BinaryOp::Mul) if free(0) => both(BinaryOp::Mul, part(1)?, twice(0)),
        Op::Builtin(Builtin::Real) => part(0).map(|(a, b)| (as_type(&a, &Type::Real), as_type(&b, &Type::Real))),
        Op::If if free(0) => {
            let (then, otherwise) = (part(1)?, part(2)?);
            Some((term.arg(0).select(&then.0, &otherwise.0), term.arg(0).select(&then.1, &otherwise.1)))
        }
        _ => None,
    }
}
