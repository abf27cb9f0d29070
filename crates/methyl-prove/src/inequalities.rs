//! Refuting systems of linear inequalities over the integers, by Fourier–Motzkin elimination with rounding.

use rustc_hash::FxHashMap;

/// Elimination gives up when a system grows past this many rows.
const MOST_ROWS: usize = 600;

/// `constant + Σ coefficient · unknown >= 0`, with the unknowns in increasing order.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) terms: Vec<(usize, i128)>,
    pub(crate) constant: i128,
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Row {
    fn coefficient(&self, unknown: usize) -> i128 {
        self.terms.iter().find(|term| term.0 == unknown).map_or(0, |term| term.1)
    }

    /// The sum of multiples of two rows in which `unknown` cancels; `None` if the numbers grow too large.
    fn eliminate(&self, other: &Row, unknown: usize) -> Option<Row> {
        let scales = [other.coefficient(unknown).abs(), self.coefficient(unknown).abs()];
        let mut terms: Vec<(usize, i128)> = Vec::with_capacity(self.terms.len() + other.terms.len());
        for (row, scale) in [self, other].into_iter().zip(scales) {
            for &(at, coefficient) in &row.terms {
                let scaled = coefficient.checked_mul(scale)?;
                match terms.iter_mut().find(|term| term.0 == at) {
                    Some(term) => term.1 = term.1.checked_add(scaled)?,
                    None => terms.push((at, scaled)),
                }
            }
        }
        terms.retain(|term| term.1 != 0);
        terms.sort_unstable();
        let constant = self.constant.checked_mul(scales[0])?.checked_add(other.constant.checked_mul(scales[1])?)?;
        let content = terms.iter().fold(0, |divisor, term| gcd(divisor, term.1)).max(1);
        terms.iter_mut().for_each(|term| term.1 /= content);
        Some(Row { terms, constant: constant.div_euclid(content) })
    }
}

/// Whether the rows certainly have no solution.
pub(crate) fn contradictory(rows: &[Row], unknowns: usize) -> bool {
    let mut rows = rows.to_vec();
    loop {
        if rows.iter().any(|row| row.terms.is_empty() && row.constant < 0) {
            return true;
        }
        let mut signs = vec![[0usize; 2]; unknowns];
        for &(unknown, coefficient) in rows.iter().flat_map(|row| &row.terms) {
            signs[unknown][usize::from(coefficient > 0)] += 1;
        }
        // An unknown that is bounded on one side only can satisfy all its rows.
        let before = rows.len();
        rows.retain(|row| !row.terms.is_empty() && row.terms.iter().all(|term| !signs[term.0].contains(&0)));
        if rows.len() < before {
            continue;
        }
        let growth = |unknown: &usize| signs[*unknown][0] * signs[*unknown][1];
        let Some(unknown) = (0..unknowns).filter(|unknown| growth(unknown) > 0).min_by_key(growth) else {
            return false;
        };
        if growth(&unknown) > MOST_ROWS {
            return false;
        }
        let (with, without): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(|row| row.coefficient(unknown) != 0);
        let (lower, upper): (Vec<Row>, Vec<Row>) = with.into_iter().partition(|row| row.coefficient(unknown) > 0);
        let combined = lower.iter().flat_map(|low| upper.iter().filter_map(|high| low.eliminate(high, unknown)));
        let mut tightest: FxHashMap<Vec<(usize, i128)>, i128> = FxHashMap::default();
        for row in without.into_iter().chain(combined) {
            tightest.entry(row.terms).and_modify(|old| *old = row.constant.min(*old)).or_insert(row.constant);
        }
        rows = tightest.into_iter().map(|(terms, constant)| Row { terms, constant }).collect();
    }
}
