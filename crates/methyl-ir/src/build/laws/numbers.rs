//! Laws of numbers. Products of sums stay as written: expanding them costs time and invites overflow.

use methyl_lang::{BinaryOp, Builtin, Type};

use super::{Law, Redex, flatten, is_undefined, law, only_argument};
use crate::linear::{LARGEST, WORD};
use crate::{Linear, Monoid, Op, Term};

pub(super) const SUM: &[Law] = &[
    law("sum-undefined", "a + undefined", "undefined", |t| {
        if t.args.iter().any(is_undefined) { collect(t).filter(is_undefined) } else { None }
    })
    .provided("it does not cancel")
    .vacuous(),
    law("sum-collect", "j * a + k * (a + b)", "(j + k) * a + k * b", collect),
];

pub(super) const PRODUCT: &[Law] =
    &[law("product-collect", "(j * b) * (k * a)", "(j * k) * (a * b)", multiply).overflowing()];

pub(super) const QUOTIENT: &[Law] = &[
    law("div-constant", "j / k", "its value", |t| Some(Term::int(t.args[0].as_int()?.div_euclid(divisor(t)?))))
        .provided("k > 0"),
    law("div-one", "a / 1", "a", |t| (divisor(t)? == 1).then(|| t.args[0].clone())),
];

pub(super) const REMAINDER: &[Law] = &[
    law("rem-constant", "j % k", "its value", |t| Some(Term::int(t.args[0].as_int()?.rem_euclid(divisor(t)?))))
        .provided("k > 0"),
    law("rem-one", "a % 1", "0", |t| (divisor(t)? == 1).then(|| Term::int(0))),
];

/// Said of `min`; those of `max` are their mirror images.
pub(super) const EXTREME: &[Law] = &[
    law("min-flatten", "min(a, min(b, c))", "min(a, b, c)", flatten),
    law("min-single", "min(a)", "a", only_argument),
    law("min-covered", "min(a, b)", "a", drop_covered).provided("plainly a <= b"),
    law("min-commute", "min(b, a)", "min(a, b)", |t| (!t.args.is_sorted()).then(|| sorted(t, t.args.to_vec())))
        .provided("a is the earlier term"),
];

pub(super) const ABSOLUTE: &[Law] = &[
    law("abs-constant", "abs(k)", "its value", |t| Some(Term::real(t.args[0].as_real()?.abs())))
        .provided("k is `Real`"),
    law("abs-positive", "abs(a)", "a", |t| {
        (*t.ty == Type::Int && t.args[0].plainly_non_negative()).then(|| t.args[0].clone())
    })
    .provided("plainly a >= 0"),
    law("abs-negative", "abs(a)", "-a", |t| {
        (*t.ty == Type::Int).then(|| -&t.args[0]).filter(Term::plainly_non_negative)
    })
    .provided("plainly a <= 0"),
];

/// Only laws that hold bit for bit, the sign of zero aside.
pub(super) const FLOAT: &[Law] = &[
    law("real-constant", "j + k, j < k, ..", "its value", float_constant).provided("it is finite"),
    law("real-left-unit", "0.0 + x, 1.0 * x", "x", |t| match (t.op, t.args[0].as_real()?) {
        (Op::Float(BinaryOp::Add), 0.0) | (Op::Float(BinaryOp::Mul), 1.0) => Some(t.args[1].clone()),
        _ => None,
    }),
    law("real-right-unit", "x + 0.0, x - 0.0, x * 1.0, x / 1.0", "x", |t| match (t.op, t.args[1].as_real()?) {
        (Op::Float(BinaryOp::Add | BinaryOp::Sub), 0.0) | (Op::Float(BinaryOp::Mul | BinaryOp::Div), 1.0) => {
            Some(t.args[0].clone())
        }
        _ => None,
    }),
];

pub(super) const BITS: &[Law] = &[
    law("pow2-constant", "pow2(k)", "its value", |t| match (t.op, t.args[0].as_int()?) {
        (Op::Pow2, power @ 0..=62) => Some(Term::int(1 << power)),
        _ => None,
    })
    .provided("0 <= k <= 62"),
    law("bit-of-zero", "bit(0, a)", "false", |t| {
        (*t.op == Op::Bit && t.args[0].as_int()? == 0).then(|| Term::bool(false))
    }),
    law("mask-unit", "a | 0, a & -1", "a", |t| {
        let unit = match t.op {
            Op::BitOr => 0,
            Op::BitAnd => -1,
            _ => return None,
        };
        t.args.iter().position(|arg| arg.as_int() == Some(unit)).map(|at| t.args[1 - at].clone())
    }),
];

pub(super) const CONVERSION: &[Law] =
    &[law("convert-constant", "code(k), real(k)", "its value", |t| match (t.op, t.args[0].op()) {
        (Op::Builtin(Builtin::Code), Op::Char(letter)) => Some(Term::int(u32::from(*letter).into())),
        (Op::Builtin(Builtin::Real), Op::Int(value)) => Some(Term::real(*value as f64)),
        _ => None,
    })];

fn collect(t: &Redex) -> Option<Term> {
    let mut sum = Linear::default();
    if let Op::Linear(coefficients, constant) = t.op {
        sum.constant = (*constant).into();
        t.args.iter().zip(coefficients).for_each(|(arg, &number)| sum.add(arg, number.into()));
    } else {
        sum.add(&t.args[0], WORD);
        sum.add(&t.args[1], 1);
    }
    Some(sum.term())
}

fn multiply(t: &Redex) -> Option<Term> {
    let (mut scale, mut rest, mut pending) = (1i128, Vec::new(), t.args.to_vec());
    while let Some(factor) = pending.pop() {
        let times = |number: i64| scale.checked_mul(number.into()).filter(|it| (-LARGEST..=LARGEST).contains(it));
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
    let product = if rest.is_empty() { Term::int(1) } else { sorted(t, rest) };
    let mut scaled = Linear::default();
    scaled.add(&product, scale);
    Some(scaled.term())
}

fn divisor(t: &Redex) -> Option<i64> {
    t.args[1].as_int().filter(|&number| number > 0)
}

/// A commutative operation on one or more arguments.
fn sorted(t: &Redex, mut args: Vec<Term>) -> Term {
    args.sort();
    if args.len() == 1 { args.remove(0) } else { Term::raw(t.op.clone(), args, t.ty.clone()) }
}

fn drop_covered(t: &Redex) -> Option<Term> {
    let least = *t.op == Op::Min;
    let identity = if least { Monoid::Min } else { Monoid::Max }.identity(t.ty);
    // Whether `a` makes `b` needless.
    let covers = |a: &Term, b: &Term| {
        let (low, high) = if least { (a, b) } else { (b, a) };
        match (low.op(), high.op()) {
            _ if a == b || *b == identity => true,
            (Op::Int(low), Op::Int(high)) => low <= high,
            (Op::Real(low), Op::Real(high)) => f64::from_bits(*low) <= f64::from_bits(*high),
            _ => *t.ty == Type::Int && (high - low).plainly_non_negative(),
        }
    };
    let mut kept: Vec<Term> = Vec::new();
    for arg in t.args {
        if !kept.iter().any(|old| covers(old, arg)) {
            kept.retain(|old| !covers(arg, old));
            kept.push(arg.clone());
        }
    }
    (kept.len() < t.args.len()).then(|| sorted(t, kept))
}

fn float_constant(t: &Redex) -> Option<Term> {
    let (a, b) = (t.args[0].as_real()?, t.args[1].as_real()?);
    let value = match t.op {
        Op::Float(BinaryOp::Lt) => return Some(Term::bool(a < b)),
        Op::Float(BinaryOp::Le) => return Some(Term::bool(a <= b)),
        Op::Float(BinaryOp::Add) => a + b,
        Op::Float(BinaryOp::Sub) => a - b,
        Op::Float(BinaryOp::Mul) => a * b,
        Op::Float(BinaryOp::Div) => a / b,
        _ => return None,
    };
    value.is_finite().then(|| Term::real(value))
}
