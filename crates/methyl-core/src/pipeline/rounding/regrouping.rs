//! How far regrouping can move the score of any candidate, not only of the one that is found.
//!
//! A regrouped number is off by a small fraction of itself, which is harmless, and by an absolute error, which is
//! followed here. That arises where a sum cancels, and grows with what is done to the sum on its way to the score.

use std::collections::HashSet;

use methyl_ir::{Lowering, Monoid, Op, Survey, Term};
use methyl_lang::BinaryOp::{Add, Div, Mul, Sub};
use methyl_lang::{Builtin, Type};
use methyl_prove::Prover;

use super::flow::Flow;
use super::ranges::{Ranges, builtin, negated};

/// A relative error that may be ignored.
const NEGLIGIBLE: f64 = 5e-11;

/// What regrouping may do on an instance, as terms over the variables of a survey.
pub(in crate::pipeline) struct Regrouping {
    pub(in crate::pipeline) survey: Survey,
    /// The absolute error of a score.
    pub(in crate::pipeline) error: Term,
    /// Zero where that leaves out a number for which no bound was found.
    pub(super) certainty: Term,
    /// The greatest length of an input.
    pub(super) length: Term,
}

impl Regrouping {
    /// `is_guessed` says that any fold of the score may have been regrouped. `None` if the program is too large.
    pub(in crate::pipeline) fn of<'p>(lowering: &'p Lowering<'p>, is_guessed: bool) -> Option<Regrouping> {
        let flow = Flow::new(lowering, &lowering.recurrence().ok()?);
        let mut ranges = Ranges::new(&flow);
        // The errors of a long sum mostly cancel each other, so they grow as the root of its length.
        let growth = ranges.spread.greater(&Term::real(32.0));
        let unit = ranges.named(Term::float(Mul, &growth, &Term::real(f64::EPSILON / 2.0)));
        let mut errors = Errors { prover: Prover::new(lowering), ranges, unit, is_guessed, open: HashSet::new() };
        let error = errors.of(&flow.score).unwrap_or(Term::real(0.0));
        let Ranges { mut survey, certainty, length, .. } = errors.ranges;
        survey.keep_for(&[error.clone(), certainty.clone(), length.clone()]);
        Some(Regrouping { survey, error, certainty, length })
    }
}

struct Errors<'a, 'p> {
    prover: Prover<'p>,
    ranges: Ranges<'a>,
    /// The relative error of a regrouped sum whose terms have one sign.
    unit: Term,
    is_guessed: bool,
    /// The sums that are being looked at, which a recursive function leads back to.
    open: HashSet<Term>,
}

/// The terms of a sum, each with whether it is subtracted.
#[derive(Default)]
struct Summands {
    terms: Vec<(Term, bool)>,
    seen: HashSet<(Term, bool)>,
    is_regrouped: bool,
}

impl Errors<'_, '_> {
    /// The absolute error; `None` if the term is computed exactly as the program says.
    fn of(&mut self, term: &Term) -> Option<Term> {
        if *term.ty() != Type::Real || term.is_closed() {
            return None;
        }
        let (args, zero, flow) = (term.args(), Term::real(0.0), self.ranges.flow);
        match term.op() {
            Op::Float(Add | Sub) | Op::Reduce(Monoid::Sum) | Op::Call(..) | Op::Fold => self.of_sum(term),
            Op::Abs | Op::Min | Op::Max | Op::If => self.greatest(args),
            Op::Reduce(Monoid::Min | Monoid::Max) => self.greatest(flow.values(term)),
            Op::Reduce(Monoid::Product) => {
                let factor = &flow.values(term)[0];
                let (error, size) = (self.of(factor).unwrap_or(zero), self.ranges.known_size(factor));
                // In another order a partial product may underflow, and large factors then make that matter.
                let magnified = Term::float(Mul, &Term::real(2.0), &self.ranges.log_of_product(&size));
                let lost = magnified.at_most(&Term::real(600.0)).select(&Term::real(0.0), &Term::real(1e150));
                let carried = self.times(&error, |ranges| ranges.size(term));
                Some(self.ranges.apply(Add, &lost, &carried))
            }
            Op::Float(operator @ (Mul | Div)) => {
                let (left, right) = match (self.of(&args[0]), self.of(&args[1])) {
                    (None, None) => return None,
                    (left, right) => (left.unwrap_or(zero.clone()), right.unwrap_or(zero)),
                };
                Some(if *operator == Mul {
                    self.of_product(args, left, right)
                } else {
                    self.of_quotient(args, left, right)
                })
            }
            Op::Builtin(Builtin::Sqrt) => {
                let error = self.of(&args[0])?;
                Some(if error == zero { zero } else { self.ranges.named(builtin(Builtin::Sqrt, &error)) })
            }
            Op::Builtin(Builtin::Ln) => {
                let error = self.of(&args[0])?;
                let relative = self.times(&error, |ranges| ranges.inverse(&args[0]));
                Some(self.ranges.apply(Add, &relative, &self.unit))
            }
            Op::Builtin(Builtin::Exp) => {
                let error = self.of(&args[0])?;
                let absolute = self.times(&error, |ranges| ranges.size(term));
                Some(self.ranges.named(error.at_most(&Term::real(NEGLIGIBLE)).select(&zero, &absolute)))
            }
            _ => None,
        }
    }

    fn greatest(&mut self, terms: &[Term]) -> Option<Term> {
        let error = terms.iter().filter_map(|term| self.of(term)).reduce(|a, b| a.greater(&b))?;
        Some(self.ranges.named(error))
    }

    /// An error times a factor, which is only worked out if it matters.
    fn times(&mut self, error: &Term, factor: impl FnOnce(&mut Ranges) -> Term) -> Term {
        if error.as_real() == Some(0.0) {
            return error.clone();
        }
        let factor = factor(&mut self.ranges);
        self.ranges.apply(Mul, error, &factor)
    }

    fn of_product(&mut self, factors: &[Term], left: Term, right: Term) -> Term {
        let both = self.ranges.apply(Mul, &left, &right);
        if factors.iter().all(is_deviation) {
            // Deviations from a mean add up to zero, and so does what an error of the mean adds at first order.
            return both;
        }
        if factors[0] == factors[1] {
            // 2|x|e ≤ δx² + e²/δ.
            return self.ranges.apply(Mul, &both, &Term::real(1.0 / NEGLIGIBLE));
        }
        let from_left = self.times(&left, |ranges| ranges.size(&factors[1]));
        let from_right = self.times(&right, |ranges| ranges.size(&factors[0]));
        self.ranges.apply(Add, &from_left, &from_right)
    }

    fn of_quotient(&mut self, args: &[Term], dividend: Term, divisor: Term) -> Term {
        let relative = self.times(&divisor, |ranges| ranges.inverse(&args[1]));
        let from_divisor = self.times(&relative, |ranges| ranges.size(&args[0]));
        let error = self.ranges.apply(Add, &dividend, &from_divisor);
        self.times(&error, |ranges| ranges.inverse(&args[1]))
    }

    fn gather(&self, term: &Term, is_subtracted: bool, sum: &mut Summands) {
        if term.as_real() == Some(0.0) || !sum.seen.insert((term.clone(), is_subtracted)) {
            return;
        }
        let regroups = match term.op() {
            Op::Reduce(Monoid::Sum) | Op::Call(_, true) => true,
            Op::Fold | Op::Call(..) => self.is_guessed,
            _ => false,
        };
        let parts = match term.op() {
            _ if term.is_closed() => return sum.terms.push((term.clone(), is_subtracted)),
            Op::Float(Sub) => {
                self.gather(term.arg(1), !is_subtracted, sum);
                &term.args()[..1]
            }
            Op::Float(Add) => term.args(),
            Op::If => &term.args()[1..],
            _ if regroups || term.as_var().is_some() => self.ranges.flow.values(term),
            _ => return sum.terms.push((term.clone(), is_subtracted)),
        };
        sum.is_regrouped |= regroups;
        parts.iter().for_each(|part| self.gather(part, is_subtracted, sum));
    }

    fn of_sum(&mut self, term: &Term) -> Option<Term> {
        if !self.open.insert(term.clone()) {
            return None;
        }
        let (mut sum, zero) = (Summands::default(), Term::real(0.0));
        self.gather(term, false, &mut sum);
        let parts: Vec<Term> = sum.terms.iter().map(|(part, _)| part.clone()).filter(|part| part != term).collect();
        let inherited = self.greatest(&parts);
        self.open.remove(term);
        let inherited = match inherited {
            _ if sum.is_regrouped => self.times(&inherited.unwrap_or(zero.clone()), |ranges| ranges.spread.clone()),
            inherited => inherited?,
        };
        let is_like_first = |(part, is_subtracted): &(Term, bool)| {
            *is_subtracted == sum.terms[0].1 && self.prover.real_non_negative(&[], part)
        };
        if sum.terms.iter().all(is_like_first) {
            return Some(inherited);
        }
        // What cancels is no more than the smaller side, so a huge penalty of one sign does no harm.
        let (mut above, mut below) = (zero.clone(), zero);
        for (part, is_subtracted) in &sum.terms {
            let [low, high] = self.ranges.range(part);
            let (up, down) = if *is_subtracted { (negated(&low), high) } else { (high, negated(&low)) };
            (above, below) = (above.greater(&up), below.greater(&down));
        }
        let cancelled = self.ranges.apply(Mul, &above.lesser(&below), &self.unit);
        Some(self.ranges.apply(Add, &inherited, &cancelled))
    }
}

/// Whether it is the difference between a mean and something that varies while the mean does not.
fn is_deviation(term: &Term) -> bool {
    let is_from_mean = |value: &Term, mean: &Term| {
        *mean.op() == Op::Float(Div)
            && *mean.arg(0).op() == Op::Reduce(Monoid::Sum)
            && value.variables().iter().any(|variable| !mean.contains(variable))
    };
    *term.op() == Op::Float(Sub) && (is_from_mean(term.arg(0), term.arg(1)) || is_from_mean(term.arg(1), term.arg(0)))
}
