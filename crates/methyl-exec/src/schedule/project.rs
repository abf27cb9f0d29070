//! Bounds on one variable from a system of inequalities.

use methyl_ir::{Linear, Mentions, Op, Term};
use methyl_lang::Type;

const MOST_INEQUALITIES: usize = 64;

/// A fact with each equality written as two inequalities.
pub(crate) fn inequalities(fact: &Term) -> Vec<Term> {
    let halves = |part: &Term| match part.op() {
        Op::Zero => Term::all([part.arg(0).non_negative(), (-part.arg(0)).non_negative()]).conjuncts().to_vec(),
        _ => vec![part.clone()],
    };
    fact.conjuncts().iter().flat_map(halves).collect()
}

/// Whether a fact is an inequality between variables and closed terms.
pub(crate) fn is_linear(fact: &Term) -> bool {
    *fact.op() == Op::NonNegative
        && Linear::of(fact.arg(0)).atoms.keys().all(|atom| atom.is_closed() || atom.as_var().is_some())
}

/// The lower and the upper bounds, both inclusive, that the facts put on a variable.
pub(crate) fn bounds(facts: &[Term], variable: &Term) -> [Vec<Term>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    for (coefficient, rest) in facts.iter().filter_map(|fact| fact.bound_on(variable)) {
        let quotient = rest.floor_div(&Term::int(coefficient.abs()));
        let (side, bound) = if coefficient > 0 { (&mut sides[0], -quotient) } else { (&mut sides[1], quotient) };
        side.extend(Some(bound).filter(|bound| !side.contains(bound)));
    }
    sides
}

/// What the facts imply of the other variables, given that `variable` has some value.
pub(crate) fn shadow(facts: &[Term], variable: &Term) -> Vec<Term> {
    let usable = facts.iter().filter(|fact| !fact.mentions(Mentions::HOLE));
    let (lower, upper): (Vec<_>, Vec<_>) =
        usable.filter_map(|fact| fact.bound_on(variable)).partition(|(number, _)| *number > 0);
    let pairs =
        lower.iter().flat_map(|(a, low)| upper.iter().map(move |(b, high)| (low * -b + high * *a).non_negative()));
    pairs.flat_map(|fact| if fact.as_bool() == Some(true) { Vec::new() } else { inequalities(&fact) }).collect()
}

/// The closed lower and upper bounds that the facts put on an `Int` term.
pub(crate) fn closed_bounds(facts: &[Term], term: &Term) -> [Vec<Term>; 2] {
    if *term.ty() != Type::Int {
        return Default::default();
    }
    let subject = Term::fresh(Type::Int);
    let mut facts: Vec<Term> =
        facts.iter().chain([&subject.equals(term)]).flat_map(inequalities).filter(is_linear).collect();
    while let Some(other) = facts.iter().flat_map(Term::variables).find(|variable| *variable != subject) {
        let implied = shadow(&facts, &other);
        facts.retain(|fact| !fact.contains(&other));
        facts.extend(implied.into_iter().filter(|fact| is_linear(fact) && !fact.is_closed()));
        facts.sort_by_key(|fact| (fact.size(), fact.clone()));
        facts.dedup();
        facts.truncate(MOST_INEQUALITIES);
    }
    bounds(&facts, &subject)
}
