//! Recognising the squared distances of a segment's numbers from their mean, however they are written.
//!
//! ```text
//! before   sum((x - mean)² for x in xs[i..j]),   or  sum(x²) - sum(x)² / (j - i),   or either with weights
//! after    scatter(i, j), from prefix sums
//! ```
//!
//! Each sum over the segment is written out as a polynomial in the sums of the elements' monomials.

use std::collections::BTreeMap;

use methyl_ir::{Mentions, Monoid, Op, Term};
use methyl_lang::BinaryOp::{Add, Div, Mul, Sub};
use methyl_lang::{Builtin, Type};

use super::prefix_sums::first_read;
use super::sides::{Sides, negated};

const MOST_MONOMIALS: usize = 200;

/// Factors with their exponents.
type Monomial = BTreeMap<Term, i32>;

#[derive(Clone, Debug, Default, PartialEq)]
struct Polynomial(BTreeMap<Monomial, f64>);

/// A sum of scatters over one segment, of which the candidate gives one end and the query the other.
#[derive(Clone, Debug)]
pub(super) struct Scatter {
    /// Stands for it in the nest's value.
    pub(super) variable: Term,
    /// The candidate's end, then the query's.
    pub(super) ends: [Term; 2],
    /// Whether the candidate's end is the start.
    pub(super) is_forward: bool,
    /// The variable for an element's position.
    pub(super) position: Term,
    /// For each scatter: a closed factor, an element's weight, and its number.
    pub(super) series: Vec<[Term; 3]>,
}

struct Expansion {
    position: Term,
    /// The start of the segment and its length.
    segment: [Term; 2],
    /// A variable for the sum of each monomial.
    sums: Vec<(Monomial, Term)>,
    /// What was taken not to be negative.
    weights: Vec<Monomial>,
}

impl Polynomial {
    fn of(monomial: Monomial, number: f64) -> Polynomial {
        Polynomial::default().plus(Polynomial([(monomial, number)].into()), 1.0)
    }

    fn atom(term: &Term) -> Polynomial {
        Polynomial::of([(term.clone(), 1)].into(), 1.0)
    }

    fn plus(mut self, other: Polynomial, factor: f64) -> Polynomial {
        other.0.into_iter().for_each(|(monomial, number)| *self.0.entry(monomial).or_default() += factor * number);
        self.0.retain(|_, number| *number != 0.0);
        self
    }

    fn times(&self, other: &Polynomial) -> Polynomial {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        pairs
            .fold(Polynomial::default(), |sum, ((a, x), (b, y))| sum.plus(Polynomial::of(product(a, b, 1), x * y), 1.0))
    }
}

/// `a · b^power`.
fn product(a: &Monomial, b: &Monomial, power: i32) -> Monomial {
    let mut all = a.clone();
    b.iter().for_each(|(factor, exponent)| *all.entry(factor.clone()).or_default() += power * exponent);
    all.retain(|_, exponent| *exponent != 0);
    all
}

fn term_of(monomial: &Monomial) -> Term {
    monomial.iter().fold(Term::real(1.0), |all, (factor, &exponent)| {
        (0..exponent.abs()).fold(all, |all, _| Term::float(if exponent > 0 { Mul } else { Div }, &all, factor))
    })
}

impl Expansion {
    fn sum_of(&mut self, monomial: Monomial) -> Polynomial {
        if !self.sums.iter().any(|(known, _)| *known == monomial) {
            self.sums.push((monomial.clone(), Term::fresh(Type::Real)));
        }
        self.sums.iter().find(|(known, _)| *known == monomial).map(|(_, sum)| Polynomial::atom(sum)).unwrap_or_default()
    }

    /// The body of a sum over the segment, at `position`.
    fn element(&self, sum: &Term) -> Option<Term> {
        let [start, length] = &self.segment;
        (*sum.op() == Op::Reduce(Monoid::Sum) && sum.arg(0) == length).then(|| sum.body_at(&(&self.position - start)))
    }

    fn expand(&mut self, term: &Term) -> Option<Polynomial> {
        let is_element = |term: &Term| term.variables() == [self.position.clone()];
        let expanded = match (term.op(), term.args()) {
            (Op::Real(_), _) => Polynomial::of(Monomial::new(), term.as_real()?),
            (Op::Float(Add | Sub), [a, b]) if is_element(a) && is_element(b) => Polynomial::atom(term),
            (Op::Float(Add), [a, b]) => self.expand(a)?.plus(self.expand(b)?, 1.0),
            (Op::Float(Sub), [a, b]) => self.expand(a)?.plus(self.expand(b)?, -1.0),
            (Op::Float(Mul), [a, b]) => self.expand(a)?.times(&self.expand(b)?),
            (Op::Float(Div), [a, b]) if !is_element(b) => {
                let divisor = self.expand(b).filter(|divisor| divisor.0.len() == 1)?;
                let (monomial, number) = divisor.0.iter().next()?;
                self.expand(a)?.times(&Polynomial::of(product(&Monomial::new(), monomial, -1), 1.0 / number))
            }
            (Op::Builtin(Builtin::Real), [count]) if *count == self.segment[1] => self.sum_of(Monomial::new()),
            (Op::Max, [zero, inner] | [inner, zero]) if zero.as_real() == Some(0.0) && !is_element(inner) => {
                let expanded = self.expand(inner)?;
                (self.scatters(&expanded).is_some() || self.is_sum_of_squares(inner, &expanded)).then_some(expanded)?
            }
            (Op::Reduce(_), _) if !term.is_closed() => {
                let mut total = Polynomial::default();
                for (monomial, number) in self.expand(&self.element(term)?)?.0 {
                    let (own, fixed): (Monomial, Monomial) =
                        monomial.into_iter().partition(|(factor, _)| factor.contains(&self.position));
                    if own.keys().any(|factor| factor.variables().len() > 1) {
                        return None;
                    }
                    total = total.plus(self.sum_of(own).times(&Polynomial::of(fixed, 1.0)), number);
                }
                total
            }
            _ => Polynomial::atom(term),
        };
        (expanded.0.len() <= MOST_MONOMIALS).then_some(expanded)
    }

    /// Whether a term equals a sum within it whose body is a weight times a square.
    fn is_sum_of_squares(&mut self, term: &Term, expanded: &Polynomial) -> bool {
        let mut sums = Vec::new();
        term.walk(&mut |part| {
            sums.extend(self.element(part).map(|body| (part.clone(), body)));
            !matches!(part.op(), Op::Reduce(_) | Op::Fold)
        });
        let Some((_, body)) = sums.iter().find(|(sum, _)| self.expand(sum).as_ref() == Some(expanded)) else {
            return false;
        };
        let (mut pending, mut odd) = (vec![body], Monomial::new());
        while let Some(factor) = pending.pop() {
            if *factor.op() == Op::Float(Mul) {
                pending.extend(factor.args());
            } else if odd.remove(factor).is_none() {
                odd.insert(factor.clone(), 1);
            }
        }
        self.weights.push(odd);
        true
    }

    /// A polynomial as a sum of positive multiples of `Σ w·x² - (Σ w·x)² / Σ w`: each multiple, `w` and `x`.
    fn scatters(&mut self, polynomial: &Polynomial) -> Option<Vec<(f64, Monomial, Monomial)>> {
        let (mut found, mut rest) = (Vec::new(), polynomial.clone());
        for (monomial, &number) in polynomial.0.iter().filter(|(monomial, _)| monomial.len() == 2) {
            let summed = |power: i32| {
                let (sum, _) = monomial.iter().find(|(_, exponent)| **exponent == power)?;
                self.sums.iter().find(|(_, known)| known == sum).map(|(summed, _)| summed.clone())
            };
            let (weighted, weight) = (summed(2)?, summed(-1)?);
            let x = product(&weighted, &weight, -1);
            rest = rest.plus(Polynomial::of(monomial.clone(), number), -1.0);
            rest = rest.plus(self.sum_of(product(&weighted, &x, 1)), number);
            self.weights.push(weight.clone());
            found.push((-number, weight, x));
        }
        let is_positive = !found.is_empty() && found.iter().all(|(number, ..)| *number > 0.0);
        (is_positive && rest.0.is_empty()).then_some(found)
    }
}

/// The summands of a `Real` sum, each with a closed factor. Those without a sum over a segment are not taken apart.
fn summands(term: &Term, factor: Term, sides: &Sides, all: &mut Vec<[Term; 2]>) {
    let is_plain = |term: &Term| !term.mentions(Mentions::BINDER) || term.is_closed();
    match (term.op(), term.args()) {
        (Op::Float(sign @ (Add | Sub)), [a, b]) if sides.is_mixed(term) => {
            summands(a, factor.clone(), sides, all);
            summands(b, if *sign == Add { factor } else { negated(&factor) }, sides, all);
        }
        (Op::Float(Mul), [scale, a] | [a, scale]) if scale.is_closed() && !is_plain(a) => {
            summands(a, Term::float(Mul, &factor, scale), sides, all)
        }
        (Op::Float(Div), [a, scale]) if scale.is_closed() && !is_plain(a) => {
            summands(a, Term::float(Div, &factor, scale), sides, all)
        }
        _ => all.push([factor, term.clone()]),
    }
}

impl Scatter {
    /// For a value whose only cost that reads both sides is a scatter: the value over the scatter's variable, and the
    /// rest of what the best candidate has least of.
    pub(super) fn of(value: &Term, sides: &Sides, maximises: bool) -> Option<(Term, Term, Scatter)> {
        if *value.ty() != Type::Real || !value.mentions(Mentions::BINDER) {
            return None;
        }
        let (mut all, segment) = (Vec::new(), segment_of(value, sides)?);
        let mut expansion =
            Expansion { position: Term::fresh(Type::Int), segment, sums: Vec::new(), weights: Vec::new() };
        summands(value, Term::real(if maximises { -1.0 } else { 1.0 }), sides, &mut all);
        let (mut own, mut rest, mut by_factor) = (Term::real(0.0), Term::real(0.0), BTreeMap::new());
        for [factor, term] in all {
            if sides.is_mixed(&term) {
                // A number is a part of the polynomial, so that summands with different ones can cancel.
                let (key, number) = factor.as_real().map_or((factor, 1.0), |number| (Term::real(1.0), number));
                let sum: &mut Polynomial = by_factor.entry(key).or_default();
                *sum = std::mem::take(sum).plus(expansion.expand(&term)?, number);
            } else {
                let part = if sides.has_candidate(&term) { &mut own } else { &mut rest };
                *part = Term::float(Add, part, &Term::float(Mul, &factor, &term));
            }
        }
        let (mut series, mut weights) = (Vec::new(), vec![Monomial::new()]);
        for (factor, polynomial) in by_factor {
            for (number, weight, x) in expansion.scatters(&polynomial)? {
                series.push([Term::float(Mul, &factor, &Term::real(number)), term_of(&weight), term_of(&x)]);
                weights.push(weight);
            }
        }
        let Expansion { position, segment: [start, length], weights: assumed, .. } = expansion;
        let end = &start + length;
        let is_forward = sides.direction_of(&start, &end)?;
        let ends = if is_forward { [start, end] } else { [end, start] };
        if series.is_empty() || assumed.iter().any(|weight| !weights.contains(weight)) {
            return None;
        }
        let variable = Term::fresh(Type::Real);
        let least = Term::float(Add, &Term::float(Add, &variable, &rest), &own);
        let value = if maximises { negated(&least) } else { least };
        Some((value, own, Scatter { variable, ends, is_forward, position, series }))
    }
}

/// The start and the length of what the first sum in a term reads, if that length depends on both sides.
pub(super) fn segment_of(term: &Term, sides: &Sides) -> Option<[Term; 2]> {
    let mut segment = None;
    term.walk(&mut |part| {
        let is_sum = *part.op() == Op::Reduce(Monoid::Sum);
        if is_sum && segment.is_none() && sides.is_mixed(part.arg(0)) {
            segment = first_read(part).map(|(_, start)| [start, part.arg(0).clone()]);
        }
        !matches!(part.op(), Op::Reduce(_) | Op::Fold)
    });
    segment
}
