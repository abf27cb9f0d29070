//! Laws of reductions and folds. A reduction's arguments are its count and its body; a fold has its start between.

use methyl_lang::Type;

use super::{Law, Redex, is_undefined, law};
use crate::build::reduce::UNROLLED;
use crate::{Linear, Monoid, Op, Term};

/// `⊕` is the monoid, and `e` its identity.
pub(super) const REDUCE: &[Law] = &[
    law("reduce-count", "⊕(f(i) for i in 0..max(a, 0) + b)", "⊕(f(i) for i in 0..max(a + b, b))", recount)
        .overflowing(),
    law("reduce-unroll", "⊕(f(i) for i in 0..k)", "e ⊕ f(0) ⊕ .. ⊕ f(k - 1)", |t| {
        let count = t.args[0].as_int().filter(|&count| count <= UNROLLED)?;
        let part = |at| t.args[1].replace(&t.bound[0], &Term::int(at));
        Some((0..count).fold(identity(t), |done, at| monoid(t).combine(&done, &part(at))))
    })
    .provided("k <= 8"),
    law("reduce-undefined-count", "⊕(f(i) for i in 0..undefined)", "undefined", |t| {
        is_undefined(&t.args[0]).then(|| Term::undefined(t.ty.clone()))
    })
    .vacuous(),
    law("reduce-identity", "⊕(e for i in 0..n)", "e", |t| (t.args[1] == identity(t)).then(|| identity(t))),
    law("reduce-undefined", "⊕(undefined for i in 0..n)", "e", |t| is_undefined(&t.args[1]).then(|| identity(t)))
        .where_defined(),
    law("reduce-copy", "[xs[i] for i in 0..len(xs)]", "xs", copied_list)
        .provided("xs does not read i, and plainly len(xs) >= 0")
        .eager(),
    law("sum-invariant", "sum(a for i in 0..n)", "max(n, 0) * a", |t| {
        let applies = monoid(t) == Monoid::Sum && *t.ty == Type::Int && !t.args[1].contains(&t.bound[0]);
        applies.then(|| t.args[0].greater(&Term::int(0)) * &t.args[1])
    })
    .provided("a is an `Int` that does not read i")
    .overflowing()
    .eager(),
    law("reduce-invariant", "⊕(x for i in 0..n)", "if n > 0 { x } else { e }", |t| {
        let is_idempotent = !matches!(monoid(t), Monoid::Sum | Monoid::Product | Monoid::Concat);
        (is_idempotent && !t.args[1].contains(&t.bound[0]))
            .then(|| Term::int(0).below(&t.args[0]).select(&t.args[1], &identity(t)))
    })
    .provided("x ⊕ x is x, and x does not read i"),
];

pub(super) const FOLD: &[Law] = &[
    law("fold-count", "fold(max(a, 0) + b, x, f)", "fold(max(a + b, b), x, f)", recount).overflowing(),
    law("fold-unroll", "fold(2, x, f)", "f(f(x, 0), 1), and likewise for fewer", |t| {
        let count = t.args[0].as_int().filter(|&count| count <= 2)?;
        let step = |done, at| t.args[2].replace(&t.bound[1], &Term::int(at)).replace(&t.bound[0], &done);
        Some((0..count).fold(t.args[1].clone(), step))
    }),
    law("fold-reduce", "fold(n, x, |s, i| s ⊕ f(i))", "x ⊕ ⊕(f(i) for i in 0..n)", |t| {
        Monoid::exact(t.ty).iter().find_map(|&monoid| {
            let part = monoid.contribution(&t.args[2], &t.bound[0])?;
            Some(monoid.combine(&t.args[1], &Term::reduce_open(monoid, &t.args[0], &t.bound[1], part)))
        })
    })
    .provided("⊕ does not round, and f does not read s")
    .overflowing(),
    law("fold-prepend", "fold(n, xs, |s, i| f(i) ++ s)", "flatten(f(n - 1 - i) for i in 0..n) ++ xs", prepended)
        .provided("f does not read s"),
];

fn monoid(t: &Redex) -> Monoid {
    let Op::Reduce(monoid) = t.op else { unreachable!("the table gives these laws only reductions") };
    *monoid
}

fn identity(t: &Redex) -> Term {
    monoid(t).identity(t.ty)
}

fn recount(t: &Redex) -> Option<Term> {
    let count = normal_count(&t.args[0]);
    (count != t.args[0]).then(|| t.with(&[&[count], &t.args[1..]].concat()))
}

/// One form for counts that run the same number of times: any count below zero means none.
fn normal_count(count: &Term) -> Term {
    let linear = Linear::of(count);
    let mut extremes = linear.atoms.iter().filter(|(atom, _)| matches!(atom.op(), Op::Min | Op::Max));
    let (Some((atom, 1)), None) = (extremes.next(), extremes.next()) else { return count.clone() };
    let rest = count - atom;
    let mut options: Vec<Term> = atom.args().iter().map(|option| normal_count(&(option + &rest))).collect();
    if *atom.op() == Op::Max {
        options.retain(|option| !(-option).plainly_non_negative());
    }
    if options.is_empty() { Term::int(0) } else { Term::make(atom.op().clone(), options, Type::Int) }
}

fn copied_list(t: &Redex) -> Option<Term> {
    let (Op::List, [element]) = (t.args[1].op(), t.args[1].args()) else { return None };
    let (Op::Index, [list, position]) = (element.op(), element.args()) else { return None };
    let (count, index) = (&t.args[0], &t.bound[0]);
    let is_copy = position == index && !list.contains(index) && list.ty() == t.ty && list.length() == *count;
    // The length of a slice whose ends are the wrong way round is negative, and that of its copy is not.
    (is_copy && count.plainly_non_negative()).then(|| list.clone())
}

fn prepended(t: &Redex) -> Option<Term> {
    let ([count, start, body], [accumulator, index]) = (t.args, t.bound) else { return None };
    if *body.op() != Op::Concat || body.args().last() != Some(accumulator) {
        return None;
    }
    let front = body.replace(accumulator, &Monoid::Concat.identity(t.ty));
    (front.concat(accumulator) == *body)
        .then(|| Term::reduce(Monoid::Concat, count, |at| front.replace(index, &(count - 1 - at))).concat(start))
}
