//! Dropping the starts that can never win again (PELT: Killick, Fearnhead and Eckley, 2012).
//!
//! ```text
//! before   best over j of  f(j) + scatter(j, i)
//! after    the same, without each j for which a later k has  f(j) + scatter(j, k) >= f(k)
//! ```
//!
//! Cutting a segment never adds to its scatter, so such a `k` is at least as good for every `i`.

use std::sync::Arc;

use super::super::native::on_widest_vectors;
use super::super::segments::Segments;
use super::{Answer, Candidate, Price, Query, Refused, Structure};

/// Pruning takes as long as a query, and loses little by waiting for so many candidates.
const PRUNE_EVERY: usize = 16;

/// The cost of a candidate with one series, but for a part that is the same for all.
pub(in super::super) struct ScatterPrice(pub(in super::super) Arc<Segments>);

/// The candidates are stored by columns, so that a query runs on vectors.
pub(in super::super) struct Pelt {
    segments: Arc<Segments>,
    places: Vec<i64>,
    /// Each candidate's own cost, less the sum of the squares before it.
    bases: Vec<f64>,
    /// By series: the sums of the weights before each candidate, and of the weighted numbers.
    sums: Vec<[Vec<f64>; 2]>,
    costs: Vec<f64>,
    pushes: usize,
}

/// What the mean of a segment takes from its sum of squares.
#[inline(always)]
fn explained(weight: f64, sum: f64) -> f64 {
    sum * sum / if weight > f64::MIN_POSITIVE { weight } else { f64::MIN_POSITIVE }
}

impl Price for ScatterPrice {
    type Cost = f64;

    #[inline]
    fn of(&mut self, candidate: &Candidate, at: i64, _: &[i64]) -> Result<Option<f64>, Refused> {
        let (from, to, sums) = (self.0.boundary(0, candidate.at), self.0.boundary(1, at), &self.0.sums[0]);
        let (start, end) = sums.get(from).zip(sums.get(to)).filter(|_| from <= to).ok_or(Refused)?;
        Ok(Some(f64::from_bits(candidate.cost as u64) - start[2] - explained(end[0] - start[0], end[1] - start[1])))
    }
}

impl Pelt {
    pub(in super::super) fn new(segments: Arc<Segments>) -> Pelt {
        let sums = vec![Default::default(); segments.sums.len()];
        Pelt { segments, places: Vec::new(), bases: Vec::new(), sums, costs: Vec::new(), pushes: 0 }
    }

    /// Sets `costs` for the segments that end at a boundary.
    #[inline(always)]
    fn price(&mut self, boundary: usize) {
        self.costs.clone_from(&self.bases);
        for ([weights, sums], series) in self.sums.iter().zip(&self.segments.sums) {
            let [all_weight, all_sum, _] = series[boundary];
            for ((cost, weight), sum) in self.costs.iter_mut().zip(weights).zip(sums) {
                *cost -= explained(all_weight - weight, all_sum - sum);
            }
        }
    }

    fn retain(&mut self, keeps: impl Fn(i64, f64) -> bool) {
        let kept: Vec<bool> = self.places.iter().zip(&self.costs).map(|(&at, &cost)| keeps(at, cost)).collect();
        fn sift<T>(column: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            column.retain(|_| kept.next() == Some(&true));
        }
        sift(&mut self.places, &kept);
        let columns = self.sums.iter_mut().flatten().chain([&mut self.bases, &mut self.costs]);
        columns.for_each(|column| sift(column, &kept));
    }
}

impl Structure for Pelt {
    fn clear(&mut self) {
        *self = Pelt::new(self.segments.clone());
    }

    fn push(&mut self, candidate: Candidate) {
        let boundary = self.segments.boundary(0, candidate.at);
        let squares: f64 = self.segments.sums.iter().map(|series| series[boundary][2]).sum();
        let base = f64::from_bits(candidate.cost as u64) - squares;
        self.pushes += 1;
        if self.pushes.is_multiple_of(PRUNE_EVERY) {
            self.price(boundary);
            self.retain(|_, cost| cost < base);
        }
        self.places.push(candidate.at);
        self.bases.push(base);
        for ([weights, sums], series) in self.sums.iter_mut().zip(&self.segments.sums) {
            weights.push(series[boundary][0]);
            sums.push(series[boundary][1]);
        }
    }

    fn best(&mut self, query: &Query) -> Answer {
        let (Some(&newest), end) = (self.places.last(), self.segments.boundary(1, query.at)) else { return Ok(None) };
        if self.segments.boundary(0, newest) > end {
            return Err(Refused);
        }
        let gone = self.places.iter().take_while(|&&at| at < query.first).count();
        let least = on_widest_vectors(
            #[inline(always)]
            || {
                self.price(end);
                // As integers in the same order, they may be compared in any grouping.
                let turned = |bits: i64| bits ^ (bits >> 63 & i64::MAX);
                let least =
                    self.costs[gone..].iter().fold(i64::MAX, |least, cost| least.min(turned(cost.to_bits() as i64)));
                f64::from_bits(turned(least) as u64)
            },
        );
        let best = self.costs[gone..].iter().position(|&cost| cost == least).map(|at| self.places[gone + at]);
        if gone >= PRUNE_EVERY {
            self.retain(|at, _| at >= query.first);
        }
        Ok(best)
    }
}
