//! With a Monge cost, a later candidate that has overtaken an earlier one stays ahead (Galil and Giancarlo, 1989).
//!
//! ```text
//! before   best over j of  f(j) + cost(j, i)
//! after    the front of a queue of candidates, each with the query from which it leads, found by binary search
//! ```
//!
//! Unlike divide and conquer or SMAWK, this also serves where `f` is the table that is being filled.

use std::collections::VecDeque;

use super::{Answer, Candidate, Price, Query, Refused, Structure};

pub(in super::super) struct Monge<P> {
    price: P,
    arrived: Vec<Candidate>,
    leaders: VecDeque<(Candidate, i64)>,
}

impl<P: Price> Monge<P> {
    pub(in super::super) fn new(price: P) -> Self {
        Monge { price, arrived: Vec::new(), leaders: VecDeque::new() }
    }

    fn insert(&mut self, new: Candidate, query: &Query) -> Result<(), Refused> {
        // The cost checks its side conditions, which are tightest for the first query.
        if self.price.of(&new, query.at, query.context)?.is_none() {
            return Ok(());
        }
        let mut leads = query.high + 1;
        while let Some(&(old, from)) = self.leaders.back() {
            let mut wins = |at: i64| match self.price.of(&old, at, query.context)? {
                Some(cost) => Ok(self.price.of(&new, at, query.context)?.is_some_and(|own| own <= cost)),
                None => Ok(true),
            };
            let mut trails = from.max(query.at);
            if wins(trails)? {
                leads = trails;
                self.leaders.pop_back();
                continue;
            }
            let mut stride = 1;
            while trails + 1 < leads {
                let probe = (trails + stride).min(trails.midpoint(leads).max(trails + 1));
                (trails, leads) = if wins(probe)? { (trails, probe) } else { (probe, leads) };
                stride = stride.saturating_mul(4).min(leads - trails);
            }
            break;
        }
        if leads <= query.high || self.leaders.is_empty() {
            self.leaders.push_back((new, if self.leaders.is_empty() { query.at } else { leads }));
        }
        Ok(())
    }
}

impl<P: Price> Structure for Monge<P> {
    fn clear(&mut self) {
        self.arrived.clear();
        self.leaders.clear();
    }

    #[inline]
    fn push(&mut self, candidate: Candidate) {
        self.arrived.push(candidate);
    }

    fn best(&mut self, query: &Query) -> Answer {
        for at in 0..self.arrived.len() {
            self.insert(self.arrived[at], query)?;
        }
        self.arrived.clear();
        while self.leaders.get(1).is_some_and(|&(_, from)| from <= query.at) {
            self.leaders.pop_front();
        }
        Ok(self.leaders.front().map(|(best, _)| best.at).filter(|&at| at >= query.first))
    }
}
