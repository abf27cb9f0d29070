//! A monotone queue, in constant time for each candidate.
//!
//! ```text
//! before   best over j in low(i)..=high(i) of  f(j)       where neither bound falls
//! after    the front of a queue, from which each candidate drops the older ones that are no better
//! ```

use std::collections::VecDeque;

use super::{Answer, Candidate, Query, Structure};

#[derive(Default)]
pub(in super::super) struct Queue(VecDeque<Candidate>);

impl Structure for Queue {
    fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    fn push(&mut self, candidate: Candidate) {
        while self.0.pop_back_if(|older| older.cost >= candidate.cost).is_some() {}
        self.0.push_back(candidate);
    }

    fn best(&mut self, query: &Query) -> Answer {
        while self.0.pop_front_if(|oldest| oldest.at < query.first).is_some() {}
        Ok(self.0.front().map(|best| best.at))
    }
}
