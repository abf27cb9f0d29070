//! A sum over a segment, even one over its pairs, as differences of prefix sums.
//!
//! ```text
//! before   sum(x[p]·sum(x[q] for q in i..p) for p in i..j)
//! after    Q[j] - Q[i] - P[i]·(P[j] - P[i]),   where P sums x[p], and Q sums x[p]·P[p]
//! ```

use methyl_ir::{Mentions, Monoid, Op, Term};
use methyl_lang::Type;
use methyl_prove::Prover;

use super::sides::products;

/// A list that a sum reads element by element, and where it starts.
pub(super) fn first_read(sum: &Term) -> Option<(Term, Term)> {
    let ((variables, body), mut found) = (sum.open(), None);
    body.walk(&mut |read| {
        if *read.op() == Op::Index && !read.is_dangling() && found.is_none() {
            let start = read.arg(1).linear_in(&variables[0]).filter(|(step, _)| *step == 1);
            found = start.map(|(_, start)| (read.arg(0).clone(), start));
        }
        true
    });
    found
}

/// The term without those sums of `Int`s that the facts keep within a list, and whose bodies come apart.
pub(super) fn by_prefix_sums(prover: &Prover, facts: &[Term], term: &Term) -> Term {
    term.rewrite(&mut |part| match part.op() {
        _ if part.is_closed() || !part.mentions(Mentions::BINDER) => Some(part.clone()),
        Op::Reduce(Monoid::Sum) if *part.ty() == Type::Int => differences(prover, facts, part).or(Some(part.clone())),
        Op::Reduce(_) | Op::Fold => Some(part.clone()),
        _ => None,
    })
}

fn differences(prover: &Prover, facts: &[Term], sum: &Term) -> Option<Term> {
    let (list, start) = first_read(sum).filter(|(list, _)| list.is_closed())?;
    let (end, length, position) =
        (&start + sum.arg(0), prover.with_declared_lengths(&list.length()), Term::fresh(Type::Int));
    let facts = [facts, &[start.at_most(&position), position.below(&end)]].concat();
    let body = by_prefix_sums(prover, &facts, &sum.body_at(&(&position - &start)));
    let is_foreign = |term: &Term| term.variables().iter().any(|variable| *variable != position);
    let mut total = Term::int(0);
    for [own, other] in products(&body, [&|term| term.contains(&position), &is_foreign])? {
        let summands = Term::tabulate(&length, |at| own.replace(&position, at)).known();
        let before = |end: &Term| Term::make(Op::PrefixSum, vec![summands.clone(), end.clone()], Type::Int);
        total = total + (before(&end) - before(&start)) * other;
    }
    let is_within = Term::all([start.non_negative(), start.at_most(&end), end.at_most(&length)]);
    prover.proves(&facts[..facts.len() - 2], &is_within).then_some(total)
}
