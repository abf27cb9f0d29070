//! Bounds on `Real` terms. Rounding never reverses an order, so bounds computed in floating point are exact.

use methyl_ir::{Monoid, Op, Term};
use methyl_lang::{BinaryOp, Builtin};

use crate::Prover;

/// The least and the greatest value.
pub(crate) type Range = [f64; 2];

pub(crate) const ANY: Range = [f64::NEG_INFINITY, f64::INFINITY];
const NON_NEGATIVE: Range = [0.0, f64::INFINITY];

fn hull(a: Range, b: Range) -> Range {
    [a[0].min(b[0]), a[1].max(b[1])]
}

fn product(a: Range, b: Range) -> Range {
    // An infinite end stands for finite numbers, which zero cancels.
    let times = |x: f64, y: f64| if x == 0.0 || y == 0.0 { [0.0; 2] } else { [x * y; 2] };
    hull(hull(times(a[0], b[0]), times(a[0], b[1])), hull(times(a[1], b[0]), times(a[1], b[1])))
}

/// What comparisons of `term` with constants among the facts leave of `range`.
pub(crate) fn narrowed(range: Range, facts: &[Term], term: &Term) -> Range {
    let comparisons = facts.iter().filter(|fact| matches!(fact.op(), Op::Float(BinaryOp::Le | BinaryOp::Lt)));
    comparisons.fold(range, |[low, high], fact| match (fact.arg(0), fact.arg(1)) {
        (bound, other) if other == term => [bound.as_real().map_or(low, |bound| bound.max(low)), high],
        (other, bound) if other == term => [low, bound.as_real().map_or(high, |bound| bound.min(high))],
        _ => [low, high],
    })
}

impl Prover<'_> {
    /// Whether a `Real` term is never negative.
    pub fn real_non_negative(&self, facts: &[Term], term: &Term) -> bool {
        self.real_range(facts, term)[0] >= 0.0
    }

    pub(crate) fn real_range(&self, facts: &[Term], term: &Term) -> Range {
        let of = |at: usize| self.real_range(facts, term.arg(at));
        let all = || (0..term.args().len()).map(of);
        let range = match term.op() {
            Op::Real(bits) => [f64::from_bits(*bits); 2],
            Op::Abs | Op::Builtin(Builtin::Sqrt | Builtin::Exp) => NON_NEGATIVE,
            Op::Builtin(Builtin::Real) if self.proves(facts, &term.arg(0).non_negative()) => NON_NEGATIVE,
            Op::Float(BinaryOp::Mul) if term.arg(0) == term.arg(1) => [0.0, product(of(0), of(0))[1]],
            Op::Float(BinaryOp::Mul) => product(of(0), of(1)),
            Op::Float(op @ (BinaryOp::Add | BinaryOp::Sub)) => {
                let (a, b) = (of(0), of(1));
                if *op == BinaryOp::Add { [a[0] + b[0], a[1] + b[1]] } else { [a[0] - b[1], a[1] - b[0]] }
            }
            Op::Float(BinaryOp::Div) => match (of(0), of(1)) {
                (top, [low, high]) if low == high && low > 0.0 => top.map(|end| end / low),
                (top, bottom) if top[0] >= 0.0 && bottom[0] >= 0.0 => NON_NEGATIVE,
                _ => ANY,
            },
            Op::Min => all().fold([f64::INFINITY; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]),
            Op::Max => all().fold([f64::NEG_INFINITY; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]),
            Op::If => hull(of(1), of(2)),
            Op::Reduce(monoid) => match (monoid, self.real_range(facts, &term.open().1)) {
                (Monoid::Product, [low, high]) if low >= 0.0 && high <= 1.0 => [0.0, 1.0],
                (Monoid::Sum | Monoid::Product | Monoid::Min, [low, _]) if low >= 0.0 => NON_NEGATIVE,
                _ => ANY,
            },
            Op::Fold => {
                let ((variables, body), start) = (term.open(), of(1));
                let within = |inner: Range, outer: Range| outer[0] <= inner[0] && inner[1] <= outer[1];
                let kept = |range: &Range| {
                    let assumed =
                        [Term::real(range[0]).at_most(&variables[0]), variables[0].at_most(&Term::real(range[1]))];
                    within(start, *range) && within(self.real_range(&[facts, &assumed].concat(), &body), *range)
                };
                [[0.0, 1.0], NON_NEGATIVE].into_iter().find(kept).unwrap_or(ANY)
            }
            _ => self.declared_range(term),
        };
        narrowed(if range.iter().any(|end| end.is_nan()) { ANY } else { range }, facts, term)
    }
}
