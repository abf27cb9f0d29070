//! Binary search among the candidates that no other beats in both key and cost.
//!
//! ```text
//! before   best over j with key(j) <= bound(i) of  f(j)
//! after    the last step with such a key, in a staircase whose keys rise and whose costs fall
//! ```

use std::collections::VecDeque;

use super::tree::Tree;
use super::{Answer, Candidate, Query, Structure};

/// Moving this many steps aside takes about as long as an insertion into a tree.
const MOVES_PER_PUSH: usize = 512;

#[derive(Default)]
pub(in super::super) struct Staircase {
    steps: VecDeque<Candidate>,
    /// How many more steps may be moved.
    credit: usize,
    /// It takes over if too many candidates land in the middle of a long staircase.
    tree: Option<Box<Tree>>,
}

impl Staircase {
    /// How many steps have a key of at most `bound`. Most keys are near the greatest, so the search starts there.
    fn count_to(&self, bound: i64) -> usize {
        let (mut high, mut stride) = (self.steps.len(), 4);
        while high > stride && self.steps[high - stride].key > bound {
            (high, stride) = (high - stride, 4 * stride);
        }
        let mut low = high.saturating_sub(stride);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                std::hint::select_unpredictable(self.steps[middle].key <= bound, (middle + 1, high), (low, middle));
        }
        low
    }
}

impl Structure for Staircase {
    fn clear(&mut self) {
        self.steps.clear();
        self.tree = None;
    }

    #[inline]
    fn push(&mut self, candidate: Candidate) {
        if let Some(tree) = &mut self.tree {
            return tree.push(candidate);
        }
        self.credit += MOVES_PER_PUSH;
        let after = self.count_to(candidate.key);
        let below = after.checked_sub(1).map(|at| self.steps[at]);
        if below.is_some_and(|step| step.cost <= candidate.cost) {
            return;
        }
        let start = after - usize::from(below.is_some_and(|step| step.key == candidate.key));
        let end = after + self.steps.range(after..).take_while(|step| step.cost >= candidate.cost).count();
        if start == end {
            self.steps.insert(start, candidate);
        } else {
            self.steps[start] = candidate;
            self.steps.drain(start + 1..end);
        }
        let moved = if end == start + 1 { 0 } else { start.min(self.steps.len() - start) };
        if moved > self.credit {
            let tree = self.tree.insert(Box::default());
            self.steps.drain(..).for_each(|step| tree.push(step));
        }
        self.credit = self.credit.saturating_sub(moved);
    }

    fn best(&mut self, query: &Query) -> Answer {
        match &mut self.tree {
            Some(tree) => tree.best(&Query { first: i64::MIN, ..*query }),
            None => Ok(self.count_to(query.high).checked_sub(1).map(|at| self.steps[at].at)),
        }
    }
}
