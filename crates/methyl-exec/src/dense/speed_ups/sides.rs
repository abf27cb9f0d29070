//! The algebra of a term over two variables: the *query*, which says what cell is filled, and the *candidate*, over
//! which the best is taken. Every other variable is the *context*, and is fixed.

use std::collections::BTreeMap;

use methyl_ir::{Linear, Op, Term};
use methyl_lang::Type;

/// A product that has more summands than this, written out, is left alone.
const MOST_SUMMANDS: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Sides {
    pub(super) query: Term,
    pub(super) candidate: Term,
    /// The values of the cells that the candidate picks.
    pub(super) values: Vec<Term>,
}

/// A cost that meets the quadrangle inequality, provided that the instance passes these checks.
#[derive(Clone, Debug, Default)]
pub(super) struct Quadrangle {
    /// Terms of the candidate and of the query, which must both rise, or both fall.
    pub(super) pairs: Vec<[Term; 2]>,
    /// Such terms that must both rise.
    pub(super) rising: Vec<[Term; 2]>,
    /// Terms that must not be negative.
    pub(super) signs: Vec<Term>,
}

impl Sides {
    pub(super) fn has_query(&self, term: &Term) -> bool {
        term.contains(&self.query)
    }

    pub(super) fn has_value(&self, term: &Term) -> bool {
        self.values.iter().any(|value| term.contains(value))
    }

    pub(super) fn has_candidate(&self, term: &Term) -> bool {
        term.contains(&self.candidate) || self.has_value(term)
    }

    pub(super) fn is_mixed(&self, term: &Term) -> bool {
        self.has_query(term) && self.has_candidate(term)
    }

    /// If one end of a segment keeps step with the candidate and the other with the query, so that the segment grows
    /// with the query: whether the candidate's is the start.
    pub(super) fn direction_of(&self, start: &Term, end: &Term) -> Option<bool> {
        let is_forward = (start - &self.candidate).is_closed() && (end - &self.query).is_closed();
        let is_backward = (start + &self.query).is_closed() && (end + &self.candidate).is_closed();
        (is_forward || is_backward).then_some(is_forward)
    }

    /// An `Int` term as a part without the query, a part without the candidate, and products of a term of the
    /// candidate with one of the query. No two of those terms of the query are multiples of each other.
    pub(super) fn bilinear(&self, term: &Term) -> Option<([Term; 2], Vec<[Term; 2]>)> {
        let (mut own, mut rest, mut slopes) = (Term::int(0), Term::int(0), BTreeMap::new());
        for [factor, other] in products(term, [&|it| self.has_candidate(it), &|it| self.has_query(it)])? {
            if !self.has_candidate(&factor) {
                rest = rest + factor * other;
                continue;
            }
            let mut varying = Linear::of(&Linear::of(&other).part(|atom| self.has_query(atom)));
            own = own + &factor * (other - varying.term());
            let Some(first) = varying.atoms.values().next() else { continue };
            let multiple = varying.content() * first.signum();
            varying.atoms.values_mut().for_each(|number| *number /= multiple);
            let slope = slopes.entry(varying.term()).or_insert(Term::int(0));
            *slope = &*slope + factor * i64::try_from(multiple).ok()?;
        }
        Some(([own, rest], slopes.into_iter().map(|(x, slope)| [slope, x]).collect()))
    }

    /// An `Int` term as a part without the query plus a part without the candidate.
    pub(super) fn separated(&self, term: &Term) -> Option<[Term; 2]> {
        let (parts, products) = self.bilinear(term)?;
        products.is_empty().then_some(parts)
    }

    /// What makes a sum Monge: each summand is a convex function of a difference, or a sum of products.
    pub(super) fn quadrangle(&self, sum: &Term) -> Option<Quadrangle> {
        let mut found = Quadrangle::default();
        for (atom, number) in Linear::of(sum).atoms {
            let mut more = found.clone();
            if number > 0 && self.convex(&atom, &mut more).is_some() {
                found = more;
                continue;
            }
            let (_, products) = self.bilinear(&atom)?;
            found.pairs.extend(products.into_iter().map(|[slope, x]| [slope * -(number.signum() as i64), x]));
        }
        Some(found)
    }

    /// The `y` and `x` of which a term is a convex function of `x - y`.
    fn convex(&self, term: &Term, found: &mut Quadrangle) -> Option<[Term; 2]> {
        let (mixed, others): (Vec<&Term>, Vec<&Term>) = term.args().iter().partition(|arg| self.is_mixed(arg));
        let is_fixed = |term: &&Term| !self.has_query(term) && !self.has_candidate(term);
        let (&inner, power) = (mixed.first()?, mixed.len());
        if *term.ty() != Type::Int || !others.iter().all(is_fixed) {
            return None;
        }
        if *term.op() == Op::Mul {
            found.signs.push(Term::product(others.into_iter().cloned().collect()));
        }
        let difference = self.separated(inner).map(|[own, rest]| [-own, rest]);
        match (term.op(), difference) {
            (Op::Abs | Op::Max, Some(pair)) if power == 1 => {
                found.pairs.push(pair.clone());
                Some(pair)
            }
            (Op::Mul, _) if mixed.iter().any(|factor| *factor != inner) => None,
            (Op::Mul, Some(pair)) if power % 2 == 0 => {
                found.pairs.push(pair.clone());
                Some(pair)
            }
            (Op::Mul, Some(pair)) if power > 1 => {
                found.signs.push(inner.clone());
                found.rising.push(pair.clone());
                Some(pair)
            }
            (Op::Mul, None) if power == 1 || inner.plainly_non_negative() => self.convex(inner, found),
            _ => None,
        }
    }
}

/// An `Int` term as a sum of products, each of a factor that is not of the second side and one that is not of the
/// first.
pub(super) fn products(term: &Term, sides: [&dyn Fn(&Term) -> bool; 2]) -> Option<Vec<[Term; 2]>> {
    if !sides[0](term) {
        return Some(vec![[Term::int(1), term.clone()]]);
    }
    let all = match term.op() {
        Op::Linear(numbers, constant) => {
            let mut all = vec![[Term::int(1), Term::int(*constant)]];
            for (atom, &number) in term.args().iter().zip(numbers) {
                all.extend(products(atom, sides)?.into_iter().map(|[own, other]| [own, other * number]));
            }
            all
        }
        _ if !sides[1](term) => vec![[term.clone(), Term::int(1)]],
        Op::Mul => {
            let mut all = vec![[Term::int(1), Term::int(1)]];
            for factor in term.args() {
                let parts = products(factor, sides).filter(|parts| parts.len() * all.len() <= MOST_SUMMANDS)?;
                all = all.iter().flat_map(|[a, x]| parts.iter().map(move |[b, y]| [a * b, x * y])).collect();
            }
            all
        }
        _ => return None,
    };
    let mut merged: BTreeMap<Term, Term> = BTreeMap::new();
    for [own, other] in all {
        let sum = merged.entry(own).or_insert(Term::int(0));
        *sum = &*sum + other;
    }
    Some(merged.into_iter().filter(|(_, other)| other.as_int() != Some(0)).map(Into::into).collect())
}

/// A number with the other sign.
pub(super) fn negated(term: &Term) -> Term {
    match term.ty() {
        Type::Real => Term::float(methyl_lang::BinaryOp::Sub, &Term::real(0.0), term),
        _ => -term,
    }
}
