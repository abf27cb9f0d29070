//! Thinning a list of solutions. Each is a row of words: the features that must be equal, then the ordered ones,
//! written so that less is better, then those that are only carried.

use std::collections::{BTreeMap, BinaryHeap};

use methyl_ir::{Feature, Order};
use methyl_lang::{Budget, Type};

/// A scan of this many words takes longer than a look at the clock.
const LONG_SCAN: usize = 4096;

/// Which feature is in which column.
pub(super) struct Columns {
    pub(super) features: Vec<usize>,
    equal: usize,
    ordered: usize,
}

/// The feature that a column's word stands for. Reversing an order, or ordering the bits of a `Real`, twice undoes it.
pub(super) fn decode(feature: &Feature, word: i64) -> i64 {
    let word = if feature.order == Order::Greater { !word } else { word };
    if *feature.ty() == Type::Real { word ^ ((word >> 63) as u64 >> 1) as i64 } else { word }
}

impl Columns {
    pub(super) fn of(features: &[Feature]) -> Columns {
        let class = |at: &usize| match features[*at].order {
            Order::Equal => 0,
            Order::Less | Order::Greater => 1,
            Order::Carried => 2,
        };
        let mut order: Vec<usize> = (0..features.len()).collect();
        order.sort_by_key(class);
        let count = |wanted| order.iter().filter(|at| class(at) == wanted).count();
        Columns { equal: count(0), ordered: count(1), features: order }
    }

    /// A solution without features still takes a word.
    pub(super) fn width(&self) -> usize {
        self.features.len().max(1)
    }

    /// Keeps the rows that no other makes needless, sorted. Once the budget has run out it may keep more. Gives
    /// the number of rows that it scanned beyond the sorting.
    pub(super) fn thin(&self, words: &mut Vec<i64>, budget: &Budget) -> usize {
        let (width, compared) = (self.width(), self.equal + self.ordered);
        if self.equal == 0 && self.ordered <= 1 {
            let best =
                words.chunks(width).enumerate().min_by_key(|(_, row)| &row[..compared]).map_or(0, |(at, _)| at * width);
            words.drain(..best);
            words.truncate(width);
            return 0;
        }
        match width {
            1 => words.sort(),
            2 => words.as_chunks_mut::<2>().0.sort(),
            3 => words.as_chunks_mut::<3>().0.sort(),
            _ => {
                let mut rows: Vec<&[i64]> = words.chunks(width).collect();
                rows.sort();
                *words = rows.concat();
            }
        }
        // A row can only be beaten by an earlier one of its group, which is no worse in the first ordered column.
        let (mut kept, mut group, mut staircase) = (0, 0, BTreeMap::new());
        let mut scanned = 0;
        for at in (0..words.len()).step_by(width) {
            if kept > group && words[at..at + self.equal] != words[group..group + self.equal] {
                group = kept;
                staircase.clear();
            }
            let rest = |row: usize| &words[row + self.equal + self.ordered.min(1)..row + compared];
            let beaten = match *rest(at) {
                [] => kept > group,
                [second] => kept > group && rest(kept - width)[0] <= second,
                [second, third] => !climb(&mut staircase, second, third),
                _ if kept - group > LONG_SCAN && budget.check().is_err() => false,
                _ => (group..kept).step_by(width).any(|other| {
                    scanned += 1;
                    rest(other).iter().zip(rest(at)).all(|(a, b)| a <= b)
                }),
            };
            if !beaten {
                words.copy_within(at..at + width, kept);
                kept += width;
            }
        }
        words.truncate(kept);
        scanned
    }

    /// Keeps the rows that fewer than `ranks` others dominate, sorted. After them come the minimal ones of the rest
    /// and of the ghosts, as ghosts: with 1 as their last word.
    pub(super) fn thin_deeply(&self, words: &mut Vec<i64>, ranks: usize, budget: &Budget) -> usize {
        let (width, compared) = (self.width(), self.equal + self.ordered);
        let (mut rows, ghosts): (Vec<&[i64]>, Vec<&[i64]>) = words.chunks(width).partition(|row| row[width - 1] == 0);
        rows.sort_unstable();
        rows.dedup();
        let (mut kept, mut ghosts) = (Vec::new(), ghosts.concat());
        let mut scanned = 0;
        // A row can only be dominated by earlier ones of its group, which are no worse in the first ordered column.
        let rest = self.equal + self.ordered.min(1)..compared;
        for group in rows.chunk_by(|a, b| a[..self.equal] == b[..self.equal]) {
            let (start, mut least) = (kept.len(), BinaryHeap::new());
            for &row in group {
                let dominates = |other: &&[i64]| rest.clone().all(|column| other[column] <= row[column]);
                let is_beaten = match row[rest.clone()] {
                    [] => kept.len() - start >= ranks * width,
                    [second] => least.len() == ranks && least.peek().is_some_and(|&other| other <= second),
                    _ if kept.len() - start > LONG_SCAN && budget.check().is_err() => false,
                    _ => kept[start..].chunks(width).filter(dominates).nth(ranks - 1).is_some(),
                };
                scanned += if rest.len() > 1 { (kept.len() - start) / width } else { 0 };
                if is_beaten {
                    ghosts.extend(row[..width - 1].iter().chain(&[1]));
                    continue;
                }
                kept.extend_from_slice(row);
                least.extend(row[rest.clone()].first().copied());
                if least.len() > ranks {
                    least.pop();
                }
            }
        }
        scanned += self.thin(&mut ghosts, budget);
        kept.append(&mut ghosts);
        *words = kept;
        scanned
    }
}

/// Adds a point to the minimal ones so far, unless one of those is no greater in both coordinates.
fn climb(staircase: &mut BTreeMap<i64, i64>, x: i64, y: i64) -> bool {
    if staircase.range(..=x).next_back().is_some_and(|(_, &other)| other <= y) {
        return false;
    }
    while let Some((&other, _)) = staircase.range(x..).next().filter(|(_, other)| **other >= y) {
        staircase.remove(&other);
    }
    staircase.insert(x, y);
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_exactly_the_minimal_rows() {
        for (equal, ordered) in (0..3).flat_map(|equal| (0..5).map(move |ordered| (equal, ordered))).skip(1) {
            let width = equal + ordered;
            let mut words: Vec<i64> = (0..200 * width as i64).map(|at| (at * at * 7919 + at / 3) % 1009 % 5).collect();
            let mut rows: Vec<Vec<i64>> = words.chunks(width).map(<[i64]>::to_vec).collect();
            rows.sort();
            rows.dedup();
            let beats =
                |a: &Vec<i64>, b: &Vec<i64>| a != b && a[..equal] == b[..equal] && a.iter().zip(b).all(|(x, y)| x <= y);
            let minimal: Vec<i64> =
                rows.iter().filter(|row| !rows.iter().any(|other| beats(other, row))).flatten().copied().collect();
            Columns { features: (0..width).collect(), equal, ordered }.thin(&mut words, &Budget::unlimited());
            assert_eq!(words, minimal, "{equal} equal and {ordered} ordered columns");
        }
    }
}
