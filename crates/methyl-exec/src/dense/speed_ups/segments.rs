//! The prefix sums from which a [`Scatter`] is computed on one instance.

use methyl_ir::Term;
use methyl_lang::Value;

use super::native::tabulate;
use super::scatter::Scatter;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

/// A weight that is a smaller share of all than this would be lost in their prefix sums.
const LEAST_WEIGHT: f64 = 1e-9;
const MOST_ELEMENTS: i128 = 1 << 28;

/// Boundaries are numbered in the direction of the stream, so the candidate's comes first.
#[derive(Debug)]
pub(super) struct Segments {
    /// What is added to the candidate, and to the query, for its boundary.
    offsets: [i64; 2],
    /// By series and boundary: the sums of the weights, of the weighted numbers, and of their weighted squares.
    pub(super) sums: Vec<Vec<[f64; 3]>>,
    /// What rounding took from those.
    remainders: Vec<Vec<[f64; 3]>>,
    /// Whether there is one series, and it is sorted, which makes its scatter Monge.
    pub(super) is_sorted: bool,
    /// How far rounding may move a comparison of two candidates.
    pub(super) error: f64,
}

impl Segments {
    /// `None` unless all factors and weights are positive and all sums finite.
    pub(super) fn new(runtime: &mut Runtime, scatter: &Scatter, ranges: &Ranges) -> Option<Segments> {
        let span = runtime.range(&scatter.ends[0], ranges).hull(runtime.range(&scatter.ends[1], ranges));
        if !(1..=MOST_ELEMENTS).contains(&span.count()) {
            return None;
        }
        runtime.budget.reserve(span.count() as usize * scatter.series.len() * size_of::<[f64; 8]>()).ok()?;
        let (low, high) = (span.low as i64, span.high as i64);
        let mut offset = |end: &Term| {
            let at_zero = runtime.sample(end, &|_| Value::Int(0))?.as_int()?;
            Some(if scatter.is_forward { at_zero - low } else { high - at_zero })
        };
        let offsets = [offset(&scatter.ends[0])?, offset(&scatter.ends[1])?];
        let mut all = Segments { offsets, sums: vec![], remainders: vec![], is_sorted: false, error: 0.0 };
        for [factor, weight, number] in &scatter.series {
            let mut reals = |term: &Term| {
                let words = match term.as_real() {
                    Some(number) => vec![number.to_bits() as i64; (high - low) as usize],
                    None => tabulate(runtime, term, &scatter.position, Interval::new(span.low, span.high - 1))?,
                };
                let mut values: Vec<f64> = words.into_iter().map(|word| f64::from_bits(word as u64)).collect();
                if !scatter.is_forward {
                    values.reverse();
                }
                Some(values)
            };
            let (weights, numbers) = (reals(weight)?, reals(number)?);
            let factor = f64::from_bits(runtime.present(factor)? as u64);
            all.add(factor, &weights, &numbers)?;
            let is_sorted = numbers.is_sorted() || numbers.iter().rev().is_sorted();
            all.is_sorted = is_sorted && scatter.series.len() == 1;
        }
        all.error.is_finite().then_some(all)
    }

    fn add(&mut self, factor: f64, weights: &[f64], numbers: &[f64]) -> Option<()> {
        let total: f64 = weights.iter().sum();
        if !(factor > 0.0 && weights.iter().all(|&weight| weight > LEAST_WEIGHT * total.abs())) {
            return None;
        }
        // A scatter does not change with the origin, and about the mean its sums cancel least.
        let mean = weights.iter().zip(numbers).map(|(weight, number)| weight * number).sum::<f64>() / total;
        let (mut sums, mut remainders) = (vec![[0.0; 3]], vec![[0.0; 3]]);
        let (mut sum, mut remainder, mut farthest, mut greatest) = ([0.0f64; 3], [0.0; 3], 0.0f64, 0.0f64);
        for (&weight, &number) in weights.iter().zip(numbers) {
            let x = (number - mean) * factor.sqrt();
            for (at, part) in [weight, weight * x, weight * x * x].into_iter().enumerate() {
                let (rounded, lost) = exact_sum(sum[at], part);
                (sum[at], remainder[at]) = exact_sum(rounded, remainder[at] + lost);
            }
            (farthest, greatest) = (farthest.max(x.abs()), greatest.max(sum[1].abs()));
            sums.push(sum);
            remainders.push(remainder);
        }
        let of_weights = if weights.iter().all(|weight| weight.fract() == 0.0) && total < 1e15 { 0.0 } else { total };
        self.error += 4.0 * f64::EPSILON * (4.0 * sum[2] + farthest * (2.0 * greatest + farthest * of_weights));
        self.sums.push(sums);
        self.remainders.push(remainders);
        Some(())
    }

    /// The boundary of a candidate (side 0) or of a query (side 1).
    #[inline]
    pub(super) fn boundary(&self, side: usize, at: i64) -> usize {
        (at + self.offsets[side]) as usize
    }

    /// The scatter between a candidate and a query, as exactly as it can be had.
    pub(super) fn scatter(&self, candidate: i64, query: i64) -> f64 {
        let (from, to) = (self.boundary(0, candidate), self.boundary(1, query));
        let mut total = 0.0;
        for (sums, remainders) in self.sums.iter().zip(&self.remainders).filter(|_| from + 1 < to) {
            let between = |at: usize| (sums[to][at] - sums[from][at]) + (remainders[to][at] - remainders[from][at]);
            total += (between(2) - between(1) * between(1) / between(0)).max(0.0);
        }
        total
    }
}

/// The rounded sum, and what rounding took from it.
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let of_b = sum - a;
    (sum, (a - (sum - of_b)) + (b - of_b))
}
