//! The structures that keep a stream's candidates, and answer its queries with the one that costs least.

pub(super) mod hash;
pub(super) mod hull;
pub(super) mod li_chao;
pub(super) mod monge;
pub(super) mod pelt;
pub(super) mod queue;
pub(super) mod scan;
pub(super) mod staircase;
#[cfg(test)]
mod tests;
pub(super) mod tree;

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    /// Greater than that of any before it.
    pub(super) at: i64,
    /// The part of the cost that is its own.
    pub(super) cost: i64,
    /// What queries compare, or its slope.
    pub(super) key: i64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Query<'a> {
    /// Greater than that of any before it.
    pub(super) at: i64,
    /// The candidates before this one have left for good.
    pub(super) first: i64,
    /// The least key that is admitted, or the place at which lines are compared.
    pub(super) low: i64,
    /// The greatest key that is admitted, or the last query that may come.
    pub(super) high: i64,
    /// The other variables that a shared cost reads.
    pub(super) context: &'a [i64],
}

/// The instance does not meet a side condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Refused;

/// Where the best candidate is, if any is admitted.
pub(super) type Answer = Result<Option<i64>, Refused>;

pub(super) trait Structure: Send {
    fn clear(&mut self);
    fn push(&mut self, candidate: Candidate);
    fn best(&mut self, query: &Query) -> Answer;

    /// Through a trait object a whole candidate goes by memory, where loading it would wait for its stores.
    fn push_words(&mut self, at: i64, cost: i64, key: i64) {
        self.push(Candidate { at, cost, key });
    }
}

/// The whole cost of a candidate for any query.
pub(super) trait Price: Send {
    type Cost: PartialOrd + Copy;

    /// `None` if the query at `at` does not admit the candidate.
    fn of(&mut self, candidate: &Candidate, at: i64, context: &[i64]) -> Result<Option<Self::Cost>, Refused>;
}

impl Candidate {
    /// Its height as a line. No product or sum of words leaves 128 bits.
    fn height(&self, place: i64) -> i128 {
        i128::from(self.key) * i128::from(place) + i128::from(self.cost)
    }
}
