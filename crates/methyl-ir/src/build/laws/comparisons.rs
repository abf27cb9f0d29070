//! Laws of comparisons. One of `Int`s is of a sum with zero, and is exact however large that sum is.

use methyl_lang::Type;

use super::{Law, Redex, law};
use crate::{Linear, Op, Term};

pub(super) const NON_NEGATIVE: &[Law] = &[
    law("ge-constant", "k >= 0", "its value", |t| t.sum().atoms.is_empty().then(|| Term::bool(t.sum().constant >= 0))),
    law("ge-divide", "j * a + k >= 0", "a + k / j >= 0", |t| {
        let content = t.sum().content();
        (content > 1).then(|| t.with(&[t.sum().map(|number| number.div_euclid(content)).term()]))
    })
    .provided("j > 1"),
    law("ge-beyond", "±x + k >= 0", "k > 0", |t| {
        let constant = t.sum().constant;
        (lone_atom(t).is_some() && i64::try_from(constant).is_err()).then(|| Term::bool(constant > 0))
    })
    .provided("x is an atom, and k needs more than 64 bits"),
    law("ge-positive", "a >= 0", "true", |t| t.args[0].plainly_non_negative().then(|| Term::bool(true)))
        .provided("plainly a >= 0"),
    law("ge-negative", "a >= 0", "false", |t| {
        let Linear { atoms, constant } = t.sum();
        let is_negative =
            *constant < 0 && atoms.iter().all(|(atom, &number)| number < 0 && atom.plainly_non_negative());
        is_negative.then(|| Term::bool(false))
    })
    .provided("plainly a < 0"),
    law("ge-cases", "(if c { a } else { b }) + k >= 0", "if c { a + k >= 0 } else { b + k >= 0 }", by_cases)
        .provided("a or b is a constant"),
    law("ge-extreme", "min(a, b) + c >= 0", "a + c >= 0 && b + c >= 0, and likewise max and abs", unfold_extreme)
        .provided("there are few of them"),
];

pub(super) const ZERO: &[Law] = &[
    law("zero-constant", "k == 0", "its value", |t| {
        t.sum().atoms.is_empty().then(|| Term::bool(t.sum().constant == 0))
    }),
    law("zero-indivisible", "j * a + k == 0", "false", |t| {
        (t.sum().constant % t.sum().content() != 0).then(|| Term::bool(false))
    })
    .provided("j does not divide k"),
    law("zero-divide", "j * a + k == 0", "a + k / j == 0", |t| {
        let divisor = t.sum().content() * t.sum().atoms.values().next()?.signum();
        (divisor != 1).then(|| t.with(&[t.sum().map(|number| number / divisor).term()]))
    })
    .provided("j != 1, where a's first coefficient is positive"),
    law("zero-beyond", "x == k", "false", |t| i64::try_from(solved(t)?.1).is_err().then(|| Term::bool(false)))
        .provided("x is an atom, and k needs more than 64 bits"),
    law("zero-least", "x == k", "x <= k", |t| {
        let (atom, value) = solved(t)?;
        (value == i64::MIN.into()).then(|| atom.at_most(&Term::int(i64::MIN)))
    })
    .provided("x is an atom, and k the least `Int`"),
    law("zero-positive", "a == 0", "a <= 0", |t| {
        t.args[0].plainly_non_negative().then(|| (-&t.args[0]).non_negative())
    })
    .provided("plainly a >= 0"),
    law("zero-cases", "(if c { a } else { b }) + k == 0", "if c { a + k == 0 } else { b + k == 0 }", by_cases)
        .provided("a or b is a constant"),
];

pub(super) const EQUAL: &[Law] = &[
    law("equal-int", "a == b", "a - b == 0", |t| {
        (*t.args[0].ty() == Type::Int).then(|| Term::make(Op::Zero, vec![&t.args[0] - &t.args[1]], Type::Bool))
    })
    .provided("they are `Int`s"),
    law("equal-bool", "c == d", "if c { d } else { !d }", |t| {
        let (test, other) = if t.args[1].is_literal() { (&t.args[1], &t.args[0]) } else { (&t.args[0], &t.args[1]) };
        (*test.ty() == Type::Bool).then(|| test.select(other, &!other))
    })
    .provided("they are `Bool`s"),
    law("equal-same", "x == x", "true", |t| (t.args[0] == t.args[1]).then(|| Term::bool(true))),
    law("equal-commute", "y == x", "x == y", |t| {
        (t.args[0] > t.args[1]).then(|| t.with(&[t.args[1].clone(), t.args[0].clone()]))
    })
    .provided("x is the earlier term"),
    law("equal-constant", "j == k", "its value", |t| match (t.args[0].op(), t.args[1].op()) {
        (Op::Char(left), Op::Char(right)) => Some(Term::bool(left == right)),
        _ => Some(Term::bool(t.args[0].as_real()? == t.args[1].as_real()?)),
    }),
    law("equal-fields", "C(a, b) == x", "tag(x) == C && a == x.0 && b == x.1", |t| either_way(t, equal_fields)),
    law("equal-cases", "(if c { x } else { y }) == z", "if c { x == z } else { y == z }", |t| {
        either_way(t, |left, right| left.in_branches(|branch| branch.equals(right)))
    }),
];

/// The atom and its value, if the sum has only one, whose coefficient is 1 by now.
fn solved<'a>(t: &'a Redex) -> Option<(&'a Term, i128)> {
    lone_atom(t).map(|atom| (atom, -t.sum().constant))
}

/// The sum's only atom, whose value fits in 64 bits.
fn lone_atom<'a>(t: &'a Redex) -> Option<&'a Term> {
    let atoms = &t.sum().atoms;
    if atoms.len() == 1 { atoms.keys().next().filter(|atom| !atom.is_huge_product()) } else { None }
}

/// The same comparison with `option` in place of one atom of its sum.
fn case(t: &Redex, atom: &Term, option: &Term) -> Term {
    let mut sum = t.sum().clone();
    let coefficient = sum.atoms.remove(atom).unwrap_or(0);
    sum.add(option, coefficient);
    Term::make(t.op.clone(), vec![sum.term()], Type::Bool)
}

fn by_cases(t: &Redex) -> Option<Term> {
    let atom = lone_atom(t).filter(|atom| *atom.op() == Op::If && atom.args()[1..].iter().any(Term::is_literal))?;
    atom.in_branches(|branch| case(t, atom, branch))
}

fn unfold_extreme(t: &Redex) -> Option<Term> {
    let mut extremes = t.sum().atoms.iter().filter(|(atom, _)| matches!(atom.op(), Op::Min | Op::Max | Op::Abs));
    let (atom, &coefficient) = extremes.next()?;
    if extremes.count() > 2 || atom.args().len() > 4 {
        return None;
    }
    let options = if *atom.op() == Op::Abs { vec![atom.arg(0).clone(), -atom.arg(0)] } else { atom.args().to_vec() };
    let cases = options.iter().map(|option| case(t, atom, option));
    Some(if (*atom.op() == Op::Min) == (coefficient > 0) { Term::all(cases) } else { Term::any(cases) })
}

fn either_way(t: &Redex, rewrite: fn(&Term, &Term) -> Option<Term>) -> Option<Term> {
    rewrite(&t.args[0], &t.args[1]).or_else(|| rewrite(&t.args[1], &t.args[0]))
}

fn equal_fields(built: &Term, other: &Term) -> Option<Term> {
    let Op::Construct(tag) = *built.op() else { return None };
    let tagged = match other.ty() {
        Type::Named(_) => other.tag().equals(&Term::int(tag.into())),
        _ => Term::bool(true),
    };
    let fields = built.args().iter().enumerate().map(|(at, field)| field.equals(&other.field(tag, at, field.ty())));
    Some(tagged.and(&Term::all(fields)))
}
