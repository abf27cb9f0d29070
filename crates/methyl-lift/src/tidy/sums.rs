//! Sums over a slice of an input in constant time.

use methyl_ir::{Linear, Mentions, Monoid, Op, Recurrence, Term, Var};
use methyl_lang::{BinaryOp, Builtin, Type};
use methyl_prove::Prover;

/// A product of sums is expanded into at most this many terms.
const MOST_TERMS: usize = 12;

pub(super) fn use_prefix_sums(prover: &Prover, recurrence: &mut Recurrence) {
    let before = recurrence.clone();
    recurrence.rules_mut().for_each(|rule| rule.map_terms(|term| rewritten(prover, term)));
    if *recurrence != before {
        // Each difference stands under a test that its slice is not reversed, which hides it from the next passes.
        prover.simplify_rules(recurrence);
    }
}

fn rewritten(prover: &Prover, term: &Term) -> Term {
    if !term.mentions(Mentions::BINDER) || term.is_closed() {
        return term.clone();
    }
    let term = term.map_args(|arg| rewritten(prover, arg));
    let Op::Reduce(monoid) = *term.op() else { return term };
    let ((variables, body), count) = (term.open(), term.arg(0));
    let (zero, index) = (Term::int(0), &variables[0]);
    let counted = |test: &Term| by_prefixes(prover, count, index, &test.select(&Term::int(1), &zero));
    let faster = match (monoid, term.ty()) {
        (Monoid::Sum, Type::Int) => by_prefixes(prover, count, index, &body),
        (Monoid::Sum, _) => centred(count, index, &body),
        (Monoid::Any, _) => counted(&body).map(|hits| zero.below(&hits)),
        (Monoid::All, _) => counted(&!&body).map(|misses| misses.at_most(&zero)),
        _ => None,
    };
    faster.unwrap_or(term)
}

/// The sum of `element(i)` for `i` in `0..position`, where `i` runs over the positions of `list`.
pub(super) fn prefix_sum(prover: &Prover, list: &Term, element: &Term, position: &Term) -> Term {
    let elements = Term::tabulate(&list.length(), |at| element.filled(std::slice::from_ref(at)));
    Term::make(Op::PrefixSum, vec![prover.with_declared_lengths(&elements.known()), position.clone()], Type::Int)
}

fn by_prefixes(prover: &Prover, count: &Term, index: &Term, body: &Term) -> Option<Term> {
    // A list that every step reads, so that the steps are within it.
    let mut read = None;
    let mut pending = vec![body];
    while let (Some(part), None) = (pending.pop(), &read) {
        match (part.op(), part.args()) {
            (Op::Index, [list, at])
                if list.is_closed() && at.linear_in(index).is_some_and(|(step, _)| step.unsigned_abs() == 1) =>
            {
                read = at.linear_in(index).map(|(step, start)| (list, step, start));
            }
            _ => pending.extend(part.strict_args()),
        }
    }
    let ((list, step, start), hole) = (read?, Term::int_var(Var::Hole(0)));
    let low = if step > 0 { start.clone() } else { &start - count + 1 };
    let parts = separated(&body.replace(index, &((&hole - start) * step)), &hole)?;
    let total = parts.iter().fold(Term::int(0), |total, (factor, element)| {
        let before = |position: &Term| prefix_sum(prover, list, element, position);
        total + factor * if element.is_closed() { element * count } else { before(&(&low + count)) - before(&low) }
    });
    Some(count.non_negative().select(&total, &Term::int(0)))
}

/// A term as a sum of products of something without `hole` and something with no other variable.
fn separated(term: &Term, hole: &Term) -> Option<Vec<(Term, Term)>> {
    let only_hole = |term: &Term| term.variables().iter().all(|variable| variable == hole);
    let parts: Vec<(Term, Term)> = match term.op() {
        _ if !term.contains(hole) => vec![(term.clone(), Term::int(1))],
        Op::Linear(_, constant) => {
            let (linear, mut parts) = (Linear::of(term), vec![(Term::int(*constant), Term::int(1))]);
            parts.push((Term::int(1), linear.part(|atom| atom.contains(hole) && only_hole(atom))));
            for (atom, &number) in linear.atoms.iter().filter(|(atom, _)| !atom.contains(hole) || !only_hole(atom)) {
                parts.extend(
                    separated(atom, hole)?.into_iter().map(|(factor, element)| (factor * number as i64, element)),
                );
            }
            parts
        }
        _ if only_hole(term) => vec![(Term::int(1), term.clone())],
        Op::Mul => term.args().iter().try_fold(vec![(Term::int(1), Term::int(1))], |done, factor| {
            let parts = separated(factor, hole)?;
            let products = done.iter().flat_map(|(a, x)| parts.iter().map(move |(b, y)| (a * b, x * y)));
            Some(products.collect::<Vec<_>>()).filter(|products| products.len() <= 4 * MOST_TERMS)
        })?,
        _ => return None,
    };
    let mut merged: Vec<(Term, Term)> = Vec::new();
    for (factor, element) in parts.into_iter().filter(|(a, x)| a.as_int() != Some(0) && x.as_int() != Some(0)) {
        match merged.iter_mut().find(|(_, other)| *other == element) {
            Some((sum, _)) => *sum = &*sum + factor,
            None => merged.push((factor, element)),
        }
    }
    Some(merged).filter(|merged| merged.len() <= MOST_TERMS)
}

/// `Σ (x - c)(y - d)` through sums that do not depend on `c` and `d`, so that a loop can carry them as the slice grows.
/// They are taken around the first `x` and `y`, which are of the data, so what cancels is never much larger than the
/// spread of the data.
fn centred(count: &Term, index: &Term, body: &Term) -> Option<Term> {
    use BinaryOp::{Add, Mul, Sub};
    // A factor as what varies less what does not, both counted from the first value.
    let around_first = |factor: &Term| {
        let (Op::Float(Sub), [left, right]) = (factor.op(), factor.args()) else { return None };
        let swapped = !left.contains(index) && body.arg(0) == body.arg(1);
        let (value, centre) = if swapped { (right, left) } else { (left, right) };
        let from_first = |term: &Term| Term::float(Sub, term, &value.replace(index, &Term::int(0)));
        (!centre.contains(index) && !centre.is_closed()).then(|| (from_first(value), from_first(centre)))
    };
    let (Op::Float(Mul), [first, second]) = (body.op(), body.args()) else { return None };
    let ((x, c), (y, d)) = (around_first(first)?, around_first(second)?);
    let sum = |body: &Term| Term::reduce_open(Monoid::Sum, count, index, body.clone());
    let number = Term::make(Op::Builtin(Builtin::Real), vec![count.greater(&Term::int(0))], Type::Real);
    let with_y = Term::float(Sub, &sum(&Term::float(Mul, &x, &y)), &Term::float(Mul, &c, &sum(&y)));
    let with_d = Term::float(Sub, &Term::float(Mul, &number, &c), &sum(&x));
    let total = Term::float(Add, &with_y, &Term::float(Mul, &d, &with_d));
    Some(if first == second { total.greater(&Term::real(0.0)) } else { total })
}
