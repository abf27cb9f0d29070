//! Drawing an instance and writing it in the token format, in one go.

use std::fmt::{Display, Write};
use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(super) struct Draw {
    random: ChaCha8Rng,
    pub(super) tokens: String,
}

impl Draw {
    pub(super) fn new(seed: u64) -> Draw {
        Draw { random: ChaCha8Rng::seed_from_u64(seed), tokens: String::new() }
    }

    /// A number that is not written.
    pub(super) fn roll(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.random.random_range(range)
    }

    /// Numbers in ascending order that are not written.
    pub(super) fn roll_sorted(&mut self, count: usize, range: RangeInclusive<i64>) -> Vec<i64> {
        let mut numbers: Vec<i64> = (0..count).map(|_| self.roll(range.clone())).collect();
        numbers.sort_unstable();
        numbers
    }

    pub(super) fn put<T: Display>(&mut self, token: T) -> T {
        write!(self.tokens, "{token} ").expect("a string takes any text");
        token
    }

    pub(super) fn int(&mut self, range: RangeInclusive<i64>) -> i64 {
        let number = self.roll(range);
        self.put(number)
    }

    pub(super) fn index(&mut self, range: RangeInclusive<usize>) -> usize {
        self.int(*range.start() as i64..=*range.end() as i64) as usize
    }

    /// A number within 2 of `centre`, with three decimals.
    pub(super) fn real(&mut self, centre: f64) -> f64 {
        let thousandths = (centre * 1000.0) as i64 + self.roll(-2000..=2000);
        self.put(thousandths as f64 / 1000.0)
    }

    pub(super) fn list<T>(&mut self, count: usize, mut element: impl FnMut(&mut Draw) -> T) -> Vec<T> {
        (0..count).map(|_| element(self)).collect()
    }

    pub(super) fn ints(&mut self, count: usize, range: RangeInclusive<i64>) -> Vec<i64> {
        self.list(count, |draw| draw.int(range.clone()))
    }

    /// A string that is not empty.
    pub(super) fn text(&mut self, length: usize, alphabet: &[u8]) -> Vec<u8> {
        let letters = self.list(length, |draw| alphabet[draw.random.random_range(0..alphabet.len())]);
        self.put(String::from_utf8_lossy(&letters));
        letters
    }

    /// The children of each node of a tree with root 0, in which a parent is among the `reach` nodes before its child.
    pub(super) fn roll_tree(&mut self, nodes: usize, reach: i64) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); nodes];
        for node in 1..nodes as i64 {
            children[self.roll((node - reach).max(0)..=node - 1) as usize].push(node as usize);
        }
        children
    }
}
