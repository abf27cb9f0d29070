//! The lower envelope of lines whose slopes never rise.
//!
//! ```text
//! before   best over j of  f(j) + slope(j)·x(i)
//! after    the line that is lowest at x(i), among those that are lowest anywhere
//! ```

use super::{Answer, Candidate, Query, Structure};

#[derive(Default)]
pub(in super::super) struct Hull {
    lines: Vec<Candidate>,
    /// The last answer, which the next is usually near.
    last: usize,
}

/// Whether the middle one of three lines with falling slopes is nowhere below both of the others.
fn is_hidden(first: &Candidate, middle: &Candidate, last: &Candidate) -> bool {
    // Two differences of words can be multiplied in 128 bits only without their signs.
    let crossing = |from: &Candidate, to: &Candidate, other_run: u64| {
        let size = u128::from(to.cost.abs_diff(from.cost)) * u128::from(other_run);
        if to.cost < from.cost { (false, !size) } else { (true, size) }
    };
    crossing(first, middle, middle.key.abs_diff(last.key)) >= crossing(middle, last, first.key.abs_diff(middle.key))
}

impl Structure for Hull {
    fn clear(&mut self) {
        self.lines.clear();
        self.last = 0;
    }

    #[inline]
    fn push(&mut self, line: Candidate) {
        if self.lines.last().is_some_and(|last| last.key == line.key && last.cost <= line.cost) {
            return;
        }
        self.lines.pop_if(|last| last.key == line.key);
        while matches!(&self.lines[..], [.., first, middle] if is_hidden(first, middle, &line)) {
            self.lines.pop();
        }
        self.lines.push(line);
    }

    fn best(&mut self, query: &Query) -> Answer {
        let Some(end) = self.lines.len().checked_sub(1) else { return Ok(None) };
        let falls = |at: usize| self.lines[at + 1].height(query.low) < self.lines[at].height(query.low);
        let (mut low, mut high, mut stride) = (self.last.min(end), self.last.min(end), 1);
        while high < end && falls(high) {
            (low, high, stride) = (high + 1, end.min(high + stride), 2 * stride);
        }
        if stride == 1 && low > 0 && !falls(low - 1) {
            (low, high) = if low == 1 || falls(low - 2) { (low - 1, low - 1) } else { (0, low - 2) };
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if falls(middle) { (middle + 1, high) } else { (low, middle) };
        }
        self.last = low;
        Ok(Some(self.lines[low].at))
    }
}
