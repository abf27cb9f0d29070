//! Laws of negation, conjunction, disjunction and conditionals.

use methyl_lang::{BinaryOp, Type};

use super::{Law, Redex, flatten, is_undefined, law, only_argument, without};
use crate::{Linear, Op, Term};

pub(super) const NOT: &[Law] = &[
    law("not-constant", "!k", "its value", |t| Some(Term::bool(!t.args[0].as_bool()?))),
    law("not-not", "!!c", "c", |t| if let (Op::Not, [inner]) = t.first() { Some(inner.clone()) } else { None }),
    law("not-ge", "!(a >= 0)", "a < 0", |t| {
        if let (Op::NonNegative, [sum]) = t.first() { Some(sum.below(&Term::int(0))) } else { None }
    }),
    law("not-real", "!(x < y), !(x <= y)", "y <= x, y < x", |t| match t.first() {
        (Op::Float(BinaryOp::Lt), [left, right]) => Some(right.at_most(left)),
        (Op::Float(BinaryOp::Le), [left, right]) => Some(right.below(left)),
        _ => None,
    }),
    law("de-morgan", "!(c && d), !(c || d)", "!c || !d, !c && !d", |t| match t.first() {
        (Op::And, parts) => Some(Term::any(parts.iter().map(|part| !part))),
        (Op::Or, parts) => Some(Term::all(parts.iter().map(|part| !part))),
        _ => None,
    }),
];

/// Said of `&&`; those of `||` are their duals. The order is kept, since an earlier operand may protect a later one.
pub(super) const JUNCTION: &[Law] = &[
    law("and-false", "c && false", "false", |t| {
        t.args.iter().any(|arg| arg.as_bool() == Some(!unit(t))).then(|| decided(t))
    }),
    law("and-undefined", "c && undefined", "false", |t| t.args.iter().any(is_undefined).then(|| decided(t)))
        .where_defined(),
    law("and-true", "c && true", "c", |t| without(t, Term::is_literal)),
    law("and-none", "all()", "true", |t| t.args.is_empty().then(|| Term::bool(unit(t)))),
    law("and-single", "all(c)", "c", only_argument),
    law("and-flatten", "c && (d && e)", "c && d && e", flatten),
    law("and-opposite", "c && !c", "false", |t| {
        let denies = |(at, arg): (usize, &Term)| *arg.op() == Op::Not && t.args[..at].contains(arg.arg(0));
        t.args.iter().enumerate().any(denies).then(|| decided(t))
    }),
    law("and-repeated", "c && d && c", "c && d", |t| {
        let is_new = |at: &usize| !t.args[..*at].contains(&t.args[*at]);
        if (0..t.args.len()).all(|at| is_new(&at)) {
            return None;
        }
        Some(t.with(&(0..t.args.len()).filter(is_new).map(|at| t.args[at].clone()).collect::<Vec<_>>()))
    }),
];

pub(super) const IF: &[Law] = &[
    law("if-true", "if true { x } else { y }", "x", |t| t.args[0].as_bool()?.then(|| t.args[1].clone())),
    law("else-undefined", "if c { x } else { undefined }", "x", |t| {
        is_undefined(&t.args[2]).then(|| t.args[1].clone())
    })
    .where_defined(),
    law("if-false", "if false { x } else { y }", "y", |t| (!t.args[0].as_bool()?).then(|| t.args[2].clone())),
    law("then-undefined", "if c { undefined } else { y }", "y", |t| {
        is_undefined(&t.args[1]).then(|| t.args[2].clone())
    })
    .where_defined(),
    law("if-same", "if c { x } else { x }", "x", |t| (t.args[1] == t.args[2]).then(|| t.args[1].clone())),
    law("if-undefined", "if undefined { x } else { y }", "undefined", |t| {
        is_undefined(&t.args[0]).then(|| Term::undefined(t.ty.clone()))
    })
    .vacuous(),
    law("then-constant", "if c { true } else { d }, if c { false } else { d }", "c || d, !c && d", |t| {
        Some(if t.args[1].as_bool()? { t.args[0].or(&t.args[2]) } else { (!&t.args[0]).and(&t.args[2]) })
    }),
    law("else-constant", "if c { d } else { true }, if c { d } else { false }", "!c || d, c && d", |t| {
        Some(if t.args[2].as_bool()? { (!&t.args[0]).or(&t.args[1]) } else { t.args[0].and(&t.args[1]) })
    }),
    law("if-not", "if !c { x } else { y }", "if c { y } else { x }", |t| {
        if let (Op::Not, [inner]) = t.first() { Some(inner.select(&t.args[2], &t.args[1])) } else { None }
    }),
    law("if-negative", "if a >= 0 { x } else { y }", "if a < 0 { y } else { x }", turn_round)
        .provided("a's first coefficient is negative"),
    law("if-extreme", "if a >= b { a } else { b }", "max(a, b), and likewise min", as_extreme).overflowing(),
    law("if-common", "if c { a + b } else { a + d }", "a + if c { b } else { d }", common_summands).overflowing(),
];

/// The operand that changes nothing.
fn unit(t: &Redex) -> bool {
    *t.op == Op::And
}

fn decided(t: &Redex) -> Term {
    Term::bool(!unit(t))
}

fn turn_round(t: &Redex) -> Option<Term> {
    let (Op::NonNegative, [sum]) = t.first() else { return None };
    if !matches!(sum.op(), Op::Linear(coefficients, _) if coefficients[0] < 0) {
        return None;
    }
    let opposite = !&t.args[0];
    (*opposite.op() == Op::NonNegative).then(|| opposite.select(&t.args[2], &t.args[1]))
}

fn as_extreme(t: &Redex) -> Option<Term> {
    let ((Op::NonNegative, [tested]), Type::Int) = (t.first(), t.ty) else { return None };
    let (then, otherwise) = (&t.args[1], &t.args[2]);
    let gain = then - otherwise;
    if matches!((&gain - tested).as_int(), Some(0 | 1)) {
        return Some(then.greater(otherwise));
    }
    matches!((&gain + tested).as_int(), Some(0 | -1)).then(|| then.lesser(otherwise))
}

fn common_summands(t: &Redex) -> Option<Term> {
    let ([condition, then, otherwise], Type::Int) = (t.args, t.ty) else { return None };
    let (left, right) = (Linear::of(then), Linear::of(otherwise));
    let common = left.part(|atom| left.coefficient(atom) == right.coefficient(atom));
    if common.is_literal() {
        return None;
    }
    Some(Term::raw(Op::If, vec![condition.clone(), then - &common, otherwise - &common], Type::Int) + common)
}
