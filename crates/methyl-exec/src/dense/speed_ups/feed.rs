//! What compiled code calls: a structure behind the gates that let candidates in and out, and the checks that keys
//! and bounds rise.

use std::collections::VecDeque;

use super::stream::{MOST_RISING, Stream};
use super::structures::{Answer, Candidate, Query, Refused, Structure};

/// What [`best`] gives if no candidate is admitted, and if a check has failed. No candidate is that low.
pub(super) const NOTHING: i64 = i64::MIN;
pub(super) const REFUSED: i64 = i64::MIN + 1;

type Keys = [i64; MOST_RISING];

pub(super) struct Feed {
    /// The first candidate that has not been offered, or [`NOTHING`] before the first query. Compiled code keeps it.
    pub(super) next: i64,
    /// For a running best, which compiled code keeps too: the least cost, and whose it is.
    pub(super) least: i64,
    pub(super) leader: i64,
    structure: Box<dyn Structure>,
    /// How many of the keys are those of upper gates, and of all gates.
    entering: usize,
    gates: usize,
    /// The latest of each.
    keys: Keys,
    bounds: Keys,
    waiting: VecDeque<(Candidate, Keys)>,
    present: VecDeque<(i64, Keys)>,
    first: i64,
    is_refused: bool,
}

impl Feed {
    pub(super) fn new(stream: &Stream, structure: Box<dyn Structure>) -> Feed {
        Feed {
            next: NOTHING,
            least: i64::MAX,
            leader: NOTHING,
            structure,
            entering: stream.gates.iter().filter(|gate| gate.is_upper).count(),
            gates: stream.gates.len(),
            keys: [i64::MIN; MOST_RISING],
            bounds: [i64::MIN; MOST_RISING],
            waiting: VecDeque::new(),
            present: VecDeque::new(),
            first: i64::MIN,
            is_refused: false,
        }
    }

    #[inline(never)]
    fn push(&mut self, candidate: Candidate, keys: &[i64]) {
        self.is_refused |= !rises(&mut self.keys, keys);

        if self.entering > 0 {
            self.waiting.push_back((candidate, self.keys))
        } else {
            self.enter(candidate, self.keys)
        }
    }

    fn enter(&mut self, candidate: Candidate, keys: Keys) {
        if self.gates > self.entering {
            self.present.push_back((candidate.at, keys));
        }
        if !self.is_refused {
            self.structure.push(candidate);
        }
    }

    #[inline(never)]
    fn best(&mut self, mut query: Query, bounds: &[i64]) -> Answer {
        if self.is_refused || !rises(&mut self.bounds, bounds) {
            return Err(Refused);
        }
        let (entering, gates) = (self.entering, self.gates);
        while let Some((candidate, keys)) =
            self.waiting.pop_front_if(|(_, keys)| (0..entering).all(|at| keys[at] <= bounds[at]))
        {
            self.enter(candidate, keys);
        }
        while let Some((at, _)) =
            self.present.pop_front_if(|(_, keys)| (entering..gates).any(|at| keys[at] < bounds[at]))
        {
            self.first = at + 1;
        }
        query.first = query.first.max(self.first);
        self.structure.best(&query)
    }
}

/// Replaces the latest words, and says whether none fell.
#[inline]
fn rises(latest: &mut Keys, words: &[i64]) -> bool {
    latest.iter_mut().zip(words).all(|(latest, &word)| std::mem::replace(latest, word) <= word)
}

/// Starts again, for another turn of the loops around the queries.
pub(super) extern "C" fn restart(feed: &mut Feed) -> i64 {
    (feed.next, feed.least, feed.leader, feed.first) = (NOTHING, i64::MAX, NOTHING, i64::MIN);
    (feed.keys, feed.bounds) = ([i64::MIN; MOST_RISING], [i64::MIN; MOST_RISING]);
    feed.waiting.clear();
    feed.present.clear();
    feed.structure.clear();
    0
}

/// The words are the keys that must rise.
#[allow(unsafe_code)]
pub(super) extern "C" fn push(feed: &mut Feed, words: *const i64, count: usize, at: i64, cost: i64, key: i64) -> i64 {
    // SAFETY: compiled code passes `count` words on its own stack.
    let words = unsafe { std::slice::from_raw_parts(words, count) };
    if feed.gates > 0 {
        feed.push(Candidate { at, cost, key }, words);
    } else if rises(&mut feed.keys, words) && !feed.is_refused {
        feed.structure.push_words(at, cost, key);
    } else {
        feed.is_refused = true;
    }
    0
}

/// The words are the bounds of the gates, then the context.
#[allow(unsafe_code)]
pub(super) extern "C" fn best(
    feed: &mut Feed,
    words: *const i64,
    count: usize,
    at: i64,
    first: i64,
    low: i64,
    high: i64,
) -> i64 {
    // SAFETY: compiled code passes `count` words on its own stack.
    let words = unsafe { std::slice::from_raw_parts(words, count) };
    let (bounds, context) = words.split_at(feed.gates);
    let query = Query { at, first, low, high, context };
    let is_open = feed.gates == 0 && !feed.is_refused;
    let answer = if is_open { feed.structure.best(&query) } else { feed.best(query, bounds) };
    answer.map_or(REFUSED, |best| best.unwrap_or(NOTHING))
}
