//! A hash map from each key to its best candidate.
//!
//! ```text
//! before   best over j with key(j) == wanted(i) of  f(j)
//! after    map[wanted(i)]
//! ```

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Answer, Candidate, Query, Structure};

/// The table holds only places in the list, so that it stays small enough for the cache.
pub(in super::super) struct Hash {
    places: HashTable<u32>,
    leaders: Vec<Candidate>,
}

impl Hash {
    pub(in super::super) fn with_capacity(keys: usize) -> Hash {
        Hash { places: HashTable::with_capacity(keys), leaders: Vec::with_capacity(keys) }
    }

    fn place_of(&self, key: i64) -> Option<usize> {
        self.places.find(FxBuildHasher.hash_one(key), |&at| self.leaders[at as usize].key == key).map(|&at| at as usize)
    }
}

impl Structure for Hash {
    fn clear(&mut self) {
        self.places.clear();
        self.leaders.clear();
    }

    #[inline]
    fn push(&mut self, candidate: Candidate) {
        match self.place_of(candidate.key) {
            Some(at) if self.leaders[at].cost > candidate.cost => self.leaders[at] = candidate,
            Some(_) => {}
            None => {
                let hash = |&at: &u32| FxBuildHasher.hash_one(self.leaders[at as usize].key);
                self.places.insert_unique(FxBuildHasher.hash_one(candidate.key), self.leaders.len() as u32, hash);
                self.leaders.push(candidate);
            }
        }
    }

    fn best(&mut self, query: &Query) -> Answer {
        Ok(self.place_of(query.low).filter(|_| query.low <= query.high).map(|at| self.leaders[at].at))
    }
}
