//! Trying only the candidates in a window, which guards over sorted keys mark out.
//!
//! ```text
//! before   best over all j with key(j) >= bound(i), and any other guards, of  f(j) + cost(j, i)
//! after    the same, from the first j that meets the bound, found by binary search
//! ```

use std::collections::VecDeque;

use super::{Answer, Candidate, Price, Query, Structure};

pub(in super::super) struct Scan<P> {
    price: P,
    window: VecDeque<Candidate>,
}

impl<P> Scan<P> {
    pub(in super::super) fn new(price: P) -> Self {
        Scan { price, window: VecDeque::new() }
    }
}

impl<P: Price> Structure for Scan<P> {
    fn clear(&mut self) {
        self.window.clear();
    }

    #[inline]
    fn push(&mut self, candidate: Candidate) {
        self.window.push_back(candidate);
    }

    fn best(&mut self, query: &Query) -> Answer {
        while self.window.pop_front_if(|oldest| oldest.at < query.first).is_some() {}
        let mut best: Option<(P::Cost, i64)> = None;
        let first = self.window.partition_point(|candidate| candidate.key < query.low);
        for candidate in self.window.range(first..).take_while(|candidate| candidate.key <= query.high) {
            if let Some(cost) = self.price.of(candidate, query.at, query.context)?
                && best.is_none_or(|(least, _)| cost < least)
            {
                best = Some((cost, candidate.at));
            }
        }
        Ok(best.map(|(_, at)| at))
    }
}
