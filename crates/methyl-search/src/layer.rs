//! The paths of one length, and how they are cut down to a beam.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use methyl_ir::TableId;
use rustc_hash::FxHasher;

use crate::residual::{FormId, Need};

/// A path is compared with this many of its group that were kept first, and this many that were kept last.
const RIVALS: usize = 12;

#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub(crate) table: TableId,
    pub(crate) objective: FormId,
    /// The number of its dormant conditions.
    pub(crate) dormant: u32,
    pub(crate) gain: f64,
    /// No way on gains more in all.
    pub(crate) bound: f64,
    /// What it is ranked by.
    pub(crate) promise: f64,
    /// The step before the last in the trail, and the place of the last move in its list.
    pub(crate) trail: (u32, u32),
}

#[derive(Clone)]
struct Entry {
    path: Path,
    /// The sum of its slacks and merits, which decides between equal promises.
    ease: f64,
    /// The same for all paths that can be compared.
    group: u64,
    state: Range<usize>,
    needs: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Layer {
    entries: Vec<Entry>,
    words: Vec<i64>,
    needs: Vec<Need>,
    /// The least promise of a full beam.
    cutoff: Option<f64>,
    /// The best bound of a path that was cut for lack of room.
    pub(crate) lost: Option<f64>,
}

/// For each table and parameter: how its words are ordered, with more being better, if they are.
pub(crate) type Preferences = [Vec<Option<fn(i64) -> i64>>];

fn by_rank(a: &Entry, b: &Entry) -> Ordering {
    b.path.promise.total_cmp(&a.path.promise).then(b.ease.total_cmp(&a.ease))
}

impl Layer {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.words[..]) + size_of_val(&self.needs[..])
    }

    pub(crate) fn get(&self, at: usize) -> (Path, &[i64], &[Need]) {
        self.parts(&self.entries[at])
    }

    fn parts(&self, entry: &Entry) -> (Path, &[i64], &[Need]) {
        (entry.path, &self.words[entry.state.clone()], &self.needs[entry.needs.clone()])
    }

    /// Whether a path may still get into the beam. If not, it counts as cut.
    pub(crate) fn admits(&mut self, promise: f64, bound: f64) -> bool {
        let is_admitted = self.cutoff.is_none_or(|cutoff| promise >= cutoff);
        if !is_admitted {
            self.lose(bound);
        }
        is_admitted
    }

    fn lose(&mut self, bound: f64) {
        self.lost = Some(self.lost.map_or(bound, |lost| lost.max(bound)));
    }

    /// The needs are in the order of their forms.
    pub(crate) fn push(&mut self, path: Path, state: &[i64], needs: &[Need], preferences: &Preferences) {
        let (mut hasher, mut ease) = (FxHasher::default(), 0.0);
        (path.table, path.objective, path.dormant).hash(&mut hasher);
        for (word, preference) in state.iter().zip(&preferences[path.table]) {
            match preference {
                Some(merit) => ease += merit(*word) as f64,
                None => word.hash(&mut hasher),
            }
        }
        for need in needs {
            need.form.hash(&mut hasher);
            ease += need.slack - 1.0;
        }
        self.append(Entry { path, ease, group: hasher.finish(), state: 0..0, needs: 0..0 }, state, needs);
    }

    fn append(&mut self, entry: Entry, state: &[i64], needs: &[Need]) {
        let starts = (self.words.len(), self.needs.len());
        self.words.extend_from_slice(state);
        self.needs.extend_from_slice(needs);
        self.entries.push(Entry { state: starts.0..self.words.len(), needs: starts.1..self.needs.len(), ..entry });
    }

    /// Whether every way on from `other` is open to `one`, and ends no worse.
    fn dominates(&self, one: &Entry, other: &Entry, preferences: &Preferences) -> bool {
        if one.ease < other.ease {
            return false;
        }
        let ((a, our_state, our_needs), (b, their_state, their_needs)) = (self.parts(one), self.parts(other));
        let mut params = our_state.iter().zip(their_state).zip(&preferences[a.table]);
        a.gain >= b.gain
            && (a.table, a.objective, a.dormant, our_needs.len())
                == (b.table, b.objective, b.dormant, their_needs.len())
            && our_needs
                .iter()
                .zip(their_needs)
                .all(|(ours, theirs)| ours.slack >= theirs.slack && ours.form == theirs.form)
            && params
                .all(|((&ours, &theirs), merit)| merit.map_or(ours == theirs, |merit| merit(ours) >= merit(theirs)))
    }

    /// The paths that no other is seen to dominate.
    fn undominated(&self, preferences: &Preferences) -> Vec<usize> {
        let mut order: Vec<(u64, usize)> = self.entries.iter().map(|entry| entry.group).zip(0..).collect();
        order.sort_unstable();
        let mut kept: Vec<usize> = Vec::new();
        for group in order.chunk_by_mut(|a, b| a.0 == b.0) {
            let by_gain = |a: &Entry, b: &Entry| b.path.gain.total_cmp(&a.path.gain).then(b.ease.total_cmp(&a.ease));
            group.sort_by(|a, b| by_gain(&self.entries[a.1], &self.entries[b.1]));
            let start = kept.len();
            for &(_, at) in &*group {
                let (first, later) = kept[start..].split_at(RIVALS.min(kept.len() - start));
                let mut rivals = later.iter().rev().take(RIVALS).chain(first);
                if !rivals.any(|&rival| self.dominates(&self.entries[rival], &self.entries[at], preferences)) {
                    kept.push(at);
                }
            }
        }
        kept
    }

    /// Keeps the best `width` paths, best first. With `preferences`, those that others dominate are dropped before.
    pub(crate) fn narrow(&mut self, width: usize, preferences: Option<&Preferences>) {
        let mut kept = preferences.map_or_else(|| (0..self.len()).collect(), |it| self.undominated(it));
        let rank = |a: &usize, b: &usize| by_rank(&self.entries[*a], &self.entries[*b]).then(a.cmp(b));
        let mut narrowed = Layer { cutoff: self.cutoff, lost: self.lost, ..Layer::default() };
        if kept.len() > width {
            kept.select_nth_unstable_by(width - 1, rank);
            narrowed.cutoff = Some(self.entries[kept[width - 1]].path.promise);
            kept.drain(width..).for_each(|at| narrowed.lose(self.entries[at].path.bound));
        }
        kept.sort_unstable_by(rank);
        for at in kept {
            let (_, state, needs) = self.get(at);
            narrowed.append(self.entries[at].clone(), state, needs);
        }
        *self = narrowed;
    }
}
