//! Laws of lists, tuples, records and enums: reading from a value that is built on the spot.

use methyl_lang::Type;

use super::{Law, Redex, flatten, law, only_argument, without};
use crate::{Mentions, Monoid, Op, Term};

/// A closed list of more elements than this is read from memory, not by comparing the position with each.
const COMPARED: usize = 4;

pub(super) const PROJECTION: &[Law] = &[
    law("tag-built", "tag(C(..))", "C", |t| match (t.op, t.args[0].op()) {
        (Op::Tag, Op::Construct(tag)) => Some(Term::int((*tag).into())),
        _ => None,
    }),
    law("field-built", "C(x, y).0", "x", |t| match (t.op, t.first()) {
        (Op::Field(wanted, at), (Op::Construct(tag), fields)) if wanted == tag => Some(fields[*at].clone()),
        _ => None,
    }),
    law("field-of-other", "D(..).0", "undefined", |t| {
        matches!(t.args[0].op(), Op::Construct(_)).then(|| Term::undefined(t.ty.clone()))
    })
    .provided("the field is another constructor's")
    .vacuous(),
    law("field-fold", "fold(n, (x, y), |s, i| (f(s.0, i), ..)).0", "fold(n, x, f)", independent_component)
        .provided("f reads no other part of s")
        .where_defined(),
    law("field-cases", "(if c { x } else { y }).0", "if c { x.0 } else { y.0 }, and likewise tag", in_branches),
];

pub(super) const CONCAT: &[Law] = &[
    law("concat-flatten", "xs ++ (ys ++ zs)", "xs ++ ys ++ zs", flatten),
    law("concat-empty", "xs ++ []", "xs", |t| without(t, |part| is_written_out(part) && part.args().is_empty())),
    law("concat-none", "flatten([])", "[]", |t| t.args.is_empty().then(|| Monoid::Concat.identity(t.ty))),
    law("concat-single", "flatten([xs])", "xs", only_argument),
    law("concat-slices", "xs[a..b] ++ xs[b..c], xs[a..b] ++ [xs[b]]", "xs[a..c], xs[a..b + 1]", join_slices)
        .provided("no two lists before them are to be joined")
        .where_defined(),
    law("concat-lists", "[x] ++ [y]", "[x, y]", join_lists),
];

pub(super) const LENGTH: &[Law] = &[
    law("len-list", "len([x, y])", "2", |t| {
        is_written_out(&t.args[0]).then(|| Term::int(t.args[0].args().len() as i64))
    }),
    law("len-concat", "len(xs ++ ys)", "len(xs) + len(ys)", |t| {
        let (Op::Concat, parts) = t.first() else { return None };
        Some(parts.iter().fold(Term::int(0), |sum, part| sum + part.length()))
    }),
    law("len-slice", "len(xs[a..b])", "b - a", |t| {
        if let (Op::Slice, [_, low, high]) = t.first() { Some(high - low) } else { None }
    })
    .where_defined(),
    law("len-sorted", "len(sort_by(xs, keys))", "len(xs)", |t| {
        if let (Op::SortBy, [list, _]) = t.first() { Some(list.length()) } else { None }
    })
    .provided("there is a key for each element, as always"),
    law("len-flatten", "len(flatten(f(i) for i in 0..n))", "sum(len(f(i)) for i in 0..n)", |t| {
        let (Op::Reduce(Monoid::Concat), [count, _]) = t.first() else { return None };
        Some(Term::reduce(Monoid::Sum, count, |at| t.args[0].body_at(at).length()))
    }),
    law("len-known", "len(known(xs))", "len(xs)", |t| {
        let (Op::Known, [list]) = t.first() else { return None };
        let length = list.length();
        (!length.mentions(Mentions::BINDER)).then_some(length)
    })
    .provided("that takes no loop"),
    law("len-cases", "len(if c { xs } else { ys })", "if c { len(xs) } else { len(ys) }", in_branches),
];

pub(super) const INDEX: &[Law] = &[
    law("index-constant", "[x, y][1]", "y", |t| {
        let (Op::List, elements) = t.first() else { return None };
        elements.get(usize::try_from(t.args[1].as_int()?).ok()?).cloned()
    }),
    law("index-outside", "[x, y][k], [][a]", "undefined", |t| {
        let (Op::List, elements) = t.first() else { return None };
        (elements.is_empty() || t.args[1].is_literal()).then(|| Term::undefined(t.ty.clone()))
    })
    .provided("k is out of range")
    .vacuous(),
    law("index-closed", "xs[a]", "known(xs)[a]", |t| {
        let is_costly = match t.first() {
            (Op::List, elements) => elements.len() > COMPARED,
            (Op::Reduce(_), _) => !t.args[0].is_tabulation(),
            (op, _) => matches!(op, Op::SortBy | Op::Call(..) | Op::Fold),
        };
        (is_costly && t.args[0].is_closed()).then(|| t.args[0].known().index(&t.args[1]))
    })
    .provided("xs is closed, and long or costly"),
    law("index-list", "[x, y][a]", "if a <= 0 { x } else { y }", |t| {
        let (Op::List, [before @ .., last]) = t.first() else { return None };
        let choose = |later, (at, element)| t.args[1].at_most(&Term::int(at as i64)).select(element, &later);
        Some(before.iter().enumerate().rfold(last.clone(), choose))
    })
    .where_defined(),
    law("index-concat", "(xs ++ ys)[a]", "if a < len(xs) { xs[a] } else { ys[a - len(xs)] }", |t| {
        let ((first, rest), position) = (halves(&t.args[0])?, &t.args[1]);
        let border = first.length();
        Some(position.below(&border).select(&first.index(position), &rest.index(&(position - border))))
    }),
    law("index-slice", "xs[a..b][c]", "xs[a + c]", |t| {
        if let (Op::Slice, [list, low, _]) = t.first() { Some(list.index(&(low + &t.args[1]))) } else { None }
    })
    .where_defined(),
    law("index-table", "[f(i) for i in 0..n][a]", "f(a)", |t| {
        t.args[0].is_tabulation().then(|| t.args[0].body_at(&t.args[1]).index(&Term::int(0)))
    })
    .where_defined(),
    // A range is cheaper to compute than to store, and the prover knows more about it.
    law("index-range", "known([k * i + b for i in 0..n])[a]", "k * a + b", |t| {
        let ((Op::Known, [list]), Type::Int) = (t.first(), t.ty) else { return None };
        let counter = list.is_tabulation().then(|| Term::fresh(Type::Int))?;
        list.index(&counter).linear_in(&counter).map(|_| list.index(&t.args[1]))
    })
    .where_defined(),
    law("index-cases", "(if c { xs } else { ys })[a]", "if c { xs[a] } else { ys[a] }", in_branches),
];

pub(super) const SLICE: &[Law] = &[
    law("slice-empty", "xs[a..a]", "[]", |t| (t.args[1] == t.args[2]).then(|| Monoid::Concat.identity(t.ty))),
    law("slice-whole", "xs[0..len(xs)]", "xs", |t| {
        (t.args[1].as_int()? == 0 && t.args[2] == t.args[0].length()).then(|| t.args[0].clone())
    }),
    law("slice-slice", "xs[a..b][c..d]", "xs[a + c..a + d]", |t| {
        let (Op::Slice, [list, start, _]) = t.first() else { return None };
        Some(list.slice(&(start + &t.args[1]), &(start + &t.args[2])))
    })
    .where_defined(),
    law("slice-list", "[x, y, z][1..3]", "[y, z]", |t| {
        Some(Term::raw(Op::List, t.args[0].args().get(constant_range(t)?)?.to_vec(), t.ty.clone()))
    }),
    law("slice-outside", "[x, y][j..k]", "undefined", |t| constant_range(t).map(|_| Term::undefined(t.ty.clone())))
        .provided("j > k or k is out of range")
        .vacuous(),
    law("slice-concat", "(xs ++ ys)[a..b]", "xs[a..] ++ ys[..b - len(xs)], or one of them", slice_concat)
        .provided("it is plain on which side of len(xs) a and b lie")
        .where_defined(),
    law("slice-table", "[f(i) for i in 0..n][a..b]", "[f(a + i) for i in 0..b - a]", |t| {
        let [list, low, high] = t.args else { return None };
        list.is_tabulation().then(|| Term::tabulate(&(high - low), |at| list.index(&(at + low))))
    })
    .where_defined(),
    law("slice-cases", "(if c { xs } else { ys })[a..b]", "if c { xs[a..b] } else { ys[a..b] }", in_branches),
];

pub(super) const KNOWN: &[Law] = &[law("known-stored", "known(x)", "x", |t| {
    matches!(t.args[0].op(), Op::Known | Op::Global(_)).then(|| t.args[0].clone())
})
.provided("x is a global, or known")];

pub(super) const PREFIX_SUM: &[Law] =
    &[law("prefix-empty", "sum(xs[..k])", "0", |t| (t.args[1].as_int()? <= 0).then(|| Term::int(0)))
        .provided("k <= 0")];

fn is_written_out(list: &Term) -> bool {
    *list.op() == Op::List
}

/// The operation in both branches of its first argument.
fn in_branches(t: &Redex) -> Option<Term> {
    t.args[0].in_branches(|branch| {
        let args = std::iter::once(branch).chain(&t.args[1..]).cloned().collect();
        Term::make(t.op.clone(), args, t.ty.clone())
    })
}

/// The first part of a concatenation, and the rest.
fn halves(list: &Term) -> Option<(Term, Term)> {
    let (Op::Concat, [first, rest @ ..]) = (list.op(), list.args()) else { return None };
    Some((first.clone(), Term::make(Op::Concat, rest.to_vec(), list.ty().clone())))
}

fn independent_component(t: &Redex) -> Option<Term> {
    let (Op::Field(0, _), (Op::Fold, [count, start, _])) = (t.op, t.first()) else { return None };
    if *start.op() != Op::Construct(0) {
        return None;
    }
    let component = |whole: &Term| Term::make(t.op.clone(), vec![whole.clone()], t.ty.clone());
    let ((variables, body), own) = (t.args[0].open(), Term::fresh(t.ty.clone()));
    let step = component(&body).replace(&component(&variables[0]), &own);
    (!step.contains(&variables[0]))
        .then(|| Term::fold(count, &component(start), |done, at| step.replace(&variables[1], at).replace(&own, done)))
}

/// The concatenation with one part in place of those in `range`.
fn spliced(t: &Redex, range: std::ops::Range<usize>, part: Term) -> Term {
    t.with(&[&t.args[..range.start], &[part], &t.args[range.end..]].concat())
}

fn join_slices(t: &Redex) -> Option<Term> {
    let piece = |part: &Term| match (part.op(), part.args()) {
        (Op::Slice, [list, low, high]) => Some((list.clone(), low.clone(), high.clone())),
        (Op::List, [element]) if *element.op() == Op::Index && element.arg(0).ty() == part.ty() => {
            Some((element.arg(0).clone(), element.arg(1).clone(), element.arg(1) + 1))
        }
        _ => None,
    };
    t.args.windows(2).take_while(|pair| !pair.iter().all(is_written_out)).enumerate().find_map(|(at, pair)| {
        let ((list, low, middle), (other, start, high)) = (piece(&pair[0])?, piece(&pair[1])?);
        (list == other && middle == start).then(|| spliced(t, at..at + 2, list.slice(&low, &high)))
    })
}

fn join_lists(t: &Redex) -> Option<Term> {
    let start = t.args.windows(2).position(|pair| pair.iter().all(is_written_out))?;
    let end = start + t.args[start..].iter().take_while(|part| is_written_out(part)).count();
    let elements = t.args[start..end].iter().flat_map(Term::args).cloned().collect();
    Some(spliced(t, start..end, Term::raw(Op::List, elements, t.ty.clone())))
}

/// The bounds of a slice of a list that is written out, if they are constants and not negative.
fn constant_range(t: &Redex) -> Option<std::ops::Range<usize>> {
    let bound = |at: usize| usize::try_from(t.args[at].as_int()?).ok();
    if is_written_out(&t.args[0]) { Some(bound(1)?..bound(2)?) } else { None }
}

fn slice_concat(t: &Redex) -> Option<Term> {
    let ((first, rest), low, high) = (halves(&t.args[0])?, &t.args[1], &t.args[2]);
    let border = first.length();
    let ordered = |a: &Term, b: &Term| (b - a).plainly_non_negative();
    if ordered(high, &border) {
        Some(first.slice(low, high))
    } else if ordered(&border, low) {
        Some(rest.slice(&(low - &border), &(high - &border)))
    } else if ordered(low, &border) && ordered(&border, high) {
        Some(first.slice(low, &border).concat(&rest.slice(&Term::int(0), &(high - &border))))
    } else {
        None
    }
}
