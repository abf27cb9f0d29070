//! A grid whose neighbouring cells differ by few values, with the differences of 64 cells in a word (Allison and Dix,
//! 1986; Myers, 1999).
//!
//! ```text
//! before   G[u, v] = max(G[u - 1, v], G[u, v - 1], G[u - 1, v - 1] + gain)      for each u and v
//! after    a few operations on words, for each u and each 64 of v
//! ```
//!
//! Word `w` does row `u` on turn `u + w`, so the words of a turn are independent and run on vectors. Each word does
//! only the rows of a band, which is widened until no path outside it can gain as much.

use std::ops::Range;

use methyl_lang::{Budget, Error};
use rustc_hash::FxHashMap;

use super::native::on_widest_vectors;

/// The numbers of bits in a symbol for which there is code.
const PLANES: [usize; 5] = [2, 3, 5, 8, 20];

/// What a diagonal move gains where the symbols are equal, and where they are not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gains {
    OneOrNone,
    TwoOrOne,
}

/// Which coordinates a move lowers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    Row,
    Column,
    Both,
}

pub(super) struct BitRows {
    gains: Gains,
    lengths: [usize; 2],
    /// For each bit of a symbol: a word of that bit for each row, the last row first; and a bit for each column.
    rows: Vec<Vec<u64>>,
    columns: Vec<Vec<u64>>,
}

/// By word: the columns that gain nothing over the one before, those that gain two, and what the word before passed on.
#[derive(Clone)]
struct Front {
    flat: Vec<u64>,
    double: Vec<u64>,
    carries: [Vec<u64>; 2],
}

/// The words that were at work before a turn, and what they held.
struct Checkpoint {
    words: Range<usize>,
    held: [Vec<u64>; 3],
}

impl BitRows {
    /// `None` if there are too many different symbols.
    pub(super) fn new(rows: &[i64], columns: &[i64], gains: Gains) -> Option<BitRows> {
        let mut codes = FxHashMap::default();
        let mut code = |symbol: &i64| {
            let next = codes.len() as u64;
            *codes.entry(*symbol).or_insert(next)
        };
        let (rows, columns): (Vec<u64>, Vec<u64>) =
            (rows.iter().rev().map(&mut code).collect(), columns.iter().map(&mut code).collect());
        let planes = 0..PLANES.into_iter().find(|&planes| codes.len() <= 1 << planes)?;
        let packed = |codes: &[u64], plane: usize| codes.iter().rfold(0, |word, code| word << 1 | code >> plane & 1);
        Some(BitRows {
            gains,
            lengths: [rows.len(), columns.len()],
            rows: planes
                .clone()
                .map(|plane| rows.iter().map(|code| (code >> plane & 1).wrapping_neg()).collect())
                .collect(),
            columns: planes.map(|plane| columns.chunks(64).map(|codes| packed(codes, plane)).collect()).collect(),
        })
    }

    /// Rows and columns count from one.
    pub(super) fn is_equal(&self, row: usize, column: usize) -> bool {
        let differs = |(rows, columns): (&Vec<u64>, &Vec<u64>)| {
            (rows[self.lengths[0] - row] ^ columns[(column - 1) / 64]) >> ((column - 1) % 64) & 1 == 1
        };
        !self.rows.iter().zip(&self.columns).any(differs)
    }

    /// The gain of the last cell and, if `traced`, the moves from there to an edge. The first band has this margin.
    pub(super) fn solve(&self, mut margin: usize, traced: bool, budget: &Budget) -> Result<(usize, Vec<Move>), Error> {
        let [rows, columns] = self.lengths;
        let (most, mut last_needed) = (if self.gains == Gains::TwoOrOne { 2 } else { 1 }, usize::MAX);
        let every = 4 * columns.div_ceil(64).isqrt();
        loop {
            let (mut front, mut checkpoints) = (self.blank(), Vec::new());
            let keeps = traced && margin >= last_needed;
            for turn in 1..rows + front.flat.len() {
                let words = self.at_work(turn, margin);
                if (turn - 1) % every == 0 {
                    budget.check()?;
                    if keeps {
                        checkpoints.push(self.checkpoint(
                            &front,
                            turn,
                            words.start..self.at_work(turn + every, margin).end,
                            budget,
                        )?);
                    }
                }
                self.turn(&mut front, turn, words);
            }
            let last = front.flat.len() - 1;
            let used = |word: usize| if word == last { u64::MAX >> (64 * (last + 1) - columns) } else { u64::MAX };
            let ones = |word: usize| {
                (!front.flat[word] & used(word)).count_ones() + (front.double[word] & used(word)).count_ones()
            };
            let gain: usize = (0..=last).map(|word| ones(word) as usize).sum();
            // Each diagonal by which a path strays costs it one diagonal move.
            let needed = rows.min(columns) - gain.div_ceil(most);
            if needed <= margin && keeps == traced {
                return Ok((gain, if traced { self.trace(&checkpoints, every, margin) } else { Vec::new() }));
            }
            let has_settled = needed > last_needed / 16 * 15;
            (margin, last_needed) =
                (if has_settled || needed <= 16 * margin { needed } else { 4 * margin + 1 }, needed);
        }
    }

    fn blank(&self) -> Front {
        let words = self.columns[0].len();
        Front { flat: vec![u64::MAX; words], double: vec![0; words], carries: [vec![0; words + 1], vec![0; words + 1]] }
    }

    /// The words whose row on this turn is in the grid, and has a cell within the margin of the corners' diagonals.
    fn at_work(&self, turn: usize, margin: usize) -> Range<usize> {
        let [rows, columns] = self.lengths;
        let (above, below) = (margin + columns.saturating_sub(rows), margin + rows.saturating_sub(columns) + 65);
        let first = turn.saturating_sub(rows).max(turn.saturating_sub(below).div_ceil(65));
        first..turn.min((turn + above) / 65 + 1).min(self.columns[0].len()).max(first)
    }

    fn checkpoint(
        &self,
        front: &Front,
        turn: usize,
        words: Range<usize>,
        budget: &Budget,
    ) -> Result<Checkpoint, Error> {
        let words = words.start..words.end.min(front.flat.len());
        budget.reserve(24 * words.len())?;
        let held = [&front.flat, &front.double, &front.carries[turn % 2]].map(|all| all[words.clone()].to_vec());
        Ok(Checkpoint { words, held })
    }

    fn trace(&self, checkpoints: &[Checkpoint], every: usize, margin: usize) -> Vec<Move> {
        let ([mut row, mut column], mut moves, mut front) = (self.lengths, Vec::new(), self.blank());
        let mut history: Vec<[u64; 2]> = Vec::new();
        while row > 0 && column > 0 {
            let (word, last) = ((column - 1) / 64, row + (column - 1) / 64);
            let (Checkpoint { words, held }, first) =
                (&checkpoints[(last - 1) / every], (last - 1) / every * every + 1);
            for (all, held) in [&mut front.flat, &mut front.double, &mut front.carries[first % 2]].into_iter().zip(held)
            {
                all[words.clone()].copy_from_slice(held);
            }
            // What is wrong to the left of these spreads no faster than the path can go there.
            let near = word.saturating_sub(every + 1)..word + 1;
            history.clear();
            for turn in first..=last + 1 {
                history.extend(near.clone().map(|word| [front.flat[word], front.double[word]]));
                let words = self.at_work(turn, margin);
                self.turn(&mut front, turn, words.start.max(near.start)..words.end.min(near.end));
            }
            while row > 0 && column > 0 && row + (column - 1) / 64 >= first {
                let (word, bit) = ((column - 1) / 64, (column - 1) % 64);
                let has = |row: usize, plane: usize| {
                    history[(row + word + 1 - first) * near.len() + word - near.start][plane] >> bit & 1 == 1
                };
                let step = match self.gains {
                    _ if self.is_equal(row, column) => Move::Both,
                    _ if has(row, 0) => Move::Column,
                    Gains::TwoOrOne if !has(row - 1, 1) => Move::Both,
                    _ => Move::Row,
                };
                (row, column) = (row - usize::from(step != Move::Column), column - usize::from(step != Move::Row));
                moves.push(step);
            }
        }
        moves
    }

    fn turn(&self, front: &mut Front, turn: usize, words: Range<usize>) {
        match self.rows.len() {
            _ if words.is_empty() => {}
            2 => self.turn_with::<2>(front, turn, words),
            3 => self.turn_with::<3>(front, turn, words),
            5 => self.turn_with::<5>(front, turn, words),
            8 => self.turn_with::<8>(front, turn, words),
            _ => self.turn_with::<20>(front, turn, words),
        }
    }

    fn turn_with<const N: usize>(&self, front: &mut Front, turn: usize, words: Range<usize>) {
        let [even, odd] = &mut front.carries;
        let (taken, given) = if turn.is_multiple_of(2) { (even, odd) } else { (odd, even) };
        given[words.start] = 0;
        let (taken, given) = (&taken[words.clone()], &mut given[words.start + 1..=words.end]);
        let (flat, double) = (&mut front.flat[words.clone()], &mut front.double[words.clone()]);
        let first_row = self.lengths[0] + words.start - turn;
        let planes: [[&[u64]; 2]; N] =
            std::array::from_fn(|at| [&self.rows[at][first_row..], &self.columns[at][words.start..]]);
        on_widest_vectors(
            #[inline(always)]
            || advance(self.gains, planes, flat, double, taken, given),
        );
    }
}

#[inline(always)]
fn advance<const N: usize>(
    gains: Gains,
    mut planes: [[&[u64]; 2]; N],
    flat: &mut [u64],
    double: &mut [u64],
    taken: &[u64],
    given: &mut [u64],
) {
    let count = flat.len();
    let (double, taken, given) = (&mut double[..count], &taken[..count], &mut given[..count]);
    for [rows, columns] in &mut planes {
        (*rows, *columns) = (&rows[..count], &columns[..count]);
    }
    let equal = |at: usize| !planes.iter().fold(0, |differs, [rows, columns]| differs | (rows[at] ^ columns[at]));
    if gains == Gains::OneOrNone {
        for at in 0..count {
            let (old, equal) = (flat[at], equal(at));
            let sum = old.wrapping_add(old & equal).wrapping_add(taken[at]);
            (flat[at], given[at]) = (sum | (old & !equal), (old & (equal | !sum)) >> 63);
        }
        return;
    }
    // A carry has a bit for a row that gains over the one before, and another if it gains two.
    for at in 0..count {
        let (old, equal, doubles) = (flat[at], equal(at), taken[at] >> 1);
        let across = ((((equal | doubles) & old).wrapping_add(old)) ^ old) | equal | doubles;
        let (row_gains, row_doubles, along) = (!double[at] & (across | old), old & across, equal | double[at]);
        given[at] = row_gains >> 63 | row_doubles >> 63 << 1;
        let row_flat = !(row_gains << 1 | taken[at] & 1);
        (flat[at], double[at]) = (row_doubles << 1 | doubles | !(along | row_flat), row_flat & along);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn gain_and_path_are_those_of_the_whole_table() {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        for case in 0..200 {
            let (gains, letters) =
                ([Gains::OneOrNone, Gains::TwoOrOne][case % 2], [2, 4, 7, 30, 200, 900][case / 2 % 6]);
            let rows: Vec<i64> = (0..rng.random_range(1..if case < 60 { 70 } else { 1200 }))
                .map(|_| rng.random_range(0..letters))
                .collect();
            let mut columns = rows.clone();
            for _ in 0..rng.random_range(0..12) {
                let (at, [cut, added]) =
                    (rng.random_range(0..columns.len()), [(); 2].map(|()| rng.random_range(0..150usize)));
                let added: Vec<i64> = (0..=added).map(|_| rng.random_range(0..letters)).collect();
                columns.splice(at..columns.len().min(at + cut), added);
            }
            let gain = |u: usize, v: usize| usize::from(rows[u - 1] == columns[v - 1]) + case % 2;
            let mut table = vec![vec![0; columns.len() + 1]; rows.len() + 1];
            for (u, v) in (1..=rows.len()).flat_map(|u| (1..=columns.len()).map(move |v| (u, v))) {
                table[u][v] = table[u - 1][v].max(table[u][v - 1]).max(table[u - 1][v - 1] + gain(u, v));
            }
            let grid = BitRows::new(&rows, &columns, gains).unwrap();
            let (found, path) = grid.solve(case % 3 * 40, true, &Budget::unlimited()).unwrap();
            let (mut u, mut v, mut walked) = (rows.len(), columns.len(), 0);
            for step in path {
                walked += if step == Move::Both { gain(u, v) } else { 0 };
                (u, v) = (u - usize::from(step != Move::Column), v - usize::from(step != Move::Row));
            }
            assert_eq!([found, walked, u.min(v)], [table[rows.len()][columns.len()], found, 0], "case {case}");
        }
    }
}
