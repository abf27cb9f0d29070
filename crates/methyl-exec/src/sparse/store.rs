//! The states that have been met and their solutions, as compiled code sees them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use methyl_ir::{Recurrence, TableId};
use methyl_lang::{Budget, Error, Limit};
use rustc_hash::FxBuildHasher;

use super::thin::Columns;

/// The candidates of one state are thinned early once they take this many words.
const MANY_WORDS: usize = 1 << 20;
/// Comparing so many rows takes as long as making one.
const SCANS_PER_STEP: usize = 20;
const CHECK_EVERY: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    New,
    /// It waits for the states that it calls.
    Open,
    Done,
}

struct State {
    table: u32,
    status: Status,
    /// Where its parameters start in `words`, and where its solutions start and end in `rows`.
    params: usize,
    rows: [usize; 2],
}

struct Table {
    params: usize,
    keyed: Vec<usize>,
    columns: Columns,
    index: HashTable<usize>,
}

pub(super) struct Store<'a> {
    budget: &'a Budget,
    tables: Vec<Table>,
    states: Vec<State>,
    words: Vec<i64>,
    rows: Vec<i64>,
    /// The table of the state that is being expanded, and its solutions so far.
    current: TableId,
    candidates: Vec<i64>,
    thin_at: usize,
    /// The states that it called and that are not done, each with the rule and the call.
    pub(super) missing: Vec<(usize, [usize; 2])>,
    /// If set, a solution is dropped only once this many dominate it, and its last feature marks a ghost.
    pub(super) ranks: Option<usize>,
    /// The ways to make one solution, as they are gathered.
    pub(super) ways: Vec<i64>,
    pub(super) work: u64,
    pub(super) most_work: u64,
    failure: Option<Error>,
}

impl<'a> Store<'a> {
    pub(super) fn new(recurrence: &Recurrence, budget: &'a Budget) -> Self {
        let table = |table: &methyl_ir::Table| Table {
            params: table.params.len(),
            keyed: (0..table.params.len()).filter(|&at| table.params[at].keyed).collect(),
            columns: Columns::of(&table.features),
            index: HashTable::new(),
        };
        let (tables, (states, words, rows, candidates, missing)) =
            (recurrence.tables.iter().map(table).collect(), Default::default());
        Store {
            budget,
            tables,
            states,
            words,
            rows,
            current: 0,
            candidates,
            thin_at: 0,
            missing,
            ranks: None,
            ways: Vec::new(),
            work: 0,
            most_work: u64::MAX,
            failure: None,
        }
    }

    /// The number of a state, which is added if it is new.
    pub(super) fn state(&mut self, id: TableId, params: &[i64]) -> usize {
        let (Table { keyed, index, .. }, states, words) = (&mut self.tables[id], &self.states, &self.words);
        let hash = |params: &[i64]| hash(keyed, params);
        let stored = |state: &usize| &words[states[*state].params..];
        let same = |state: &usize| keyed.iter().all(|&at| stored(state)[at] == params[at]);
        let state = *index.entry(hash(params), same, |state| hash(stored(state))).or_insert(states.len()).get();
        if state == self.states.len() {
            self.states.push(State { table: id as u32, status: Status::New, params: self.words.len(), rows: [0; 2] });
            self.words.extend_from_slice(params);
        }
        state
    }

    pub(super) fn knows(&self, id: TableId, params: &[i64]) -> bool {
        let Table { keyed, index, .. } = &self.tables[id];
        let same = |state: &usize| keyed.iter().all(|&at| self.words[self.states[*state].params + at] == params[at]);
        index.find(hash(keyed, params), same).is_some()
    }

    pub(super) fn state_count(&self) -> usize {
        self.states.len()
    }

    pub(super) fn status(&self, state: usize) -> Status {
        self.states[state].status
    }

    pub(super) fn solutions(&self, state: usize) -> &[i64] {
        &self.rows[self.states[state].rows[0]..self.states[state].rows[1]]
    }

    /// Gives a state's table, and its parameters in `words`.
    pub(super) fn params(&self, state: usize, words: &mut Vec<i64>) -> TableId {
        let State { table, params, .. } = self.states[state];
        words.clear();
        words.extend_from_slice(&self.words[params..][..self.tables[table as usize].params]);
        table as usize
    }

    /// Starts expanding a state. Gives its table, and its parameters in `words`.
    pub(super) fn open(&mut self, state: usize, words: &mut Vec<i64>) -> TableId {
        self.states[state].status = Status::Open;
        self.candidates.clear();
        (self.current, self.thin_at) = (self.params(state, words), MANY_WORDS);
        self.current
    }

    fn thin(&mut self) {
        let columns = &self.tables[self.current].columns;
        let scanned = match self.ranks {
            Some(ranks) => columns.thin_deeply(&mut self.candidates, ranks, self.budget),
            None => columns.thin(&mut self.candidates, self.budget),
        };
        self.work += (scanned / SCANS_PER_STEP) as u64;
    }

    pub(super) fn close(&mut self, state: usize) {
        self.thin();
        self.states[state].status = Status::Done;
        self.states[state].rows = [self.rows.len(), self.rows.len() + self.candidates.len()];
        self.rows.extend_from_slice(&self.candidates);
    }

    /// Gives a state's table, and in `words` its parameters and the solution that starts `row` bytes into its own.
    pub(super) fn describe(&self, state: usize, row: usize, words: &mut Vec<i64>) -> TableId {
        let table = self.params(state, words);
        words.extend_from_slice(&self.solutions(state)[row / 8..][..self.tables[table].columns.width()]);
        table
    }

    pub(super) fn check(&mut self) -> Result<(), Error> {
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Counts a step, and says whether the search may go on.
    fn step(&mut self) -> bool {
        self.work += 1;
        if self.work > self.most_work {
            self.failure = Some(Error::limit(Limit::Steps, "the search reaches too many states"));
        } else if self.work.is_multiple_of(CHECK_EVERY) {
            // Room for the next doubling of an index, or the next sort.
            self.failure =
                self.budget.reserve(16 * self.states.len() + 24 * self.candidates.len()).and(self.budget.check()).err();
        }
        self.failure.is_none()
    }
}

fn hash(keyed: &[usize], params: &[i64]) -> u64 {
    keyed.iter().fold(0, |hash, &at| FxBuildHasher.hash_one((hash, params[at])))
}

#[allow(unsafe_code)]
fn arguments<'a>(store: *mut Store<'a>, words: *mut i64, count: usize) -> (&'a mut Store<'a>, &'a mut [i64]) {
    // SAFETY: compiled code passes the store that it was called with, which nothing else uses meanwhile, and `count`
    // words on its own stack.
    unsafe { (&mut *store, std::slice::from_raw_parts_mut(words, count)) }
}

/// The words are a table, a rule, a call and a state. The first three are replaced by the state's number, the address
/// of its solutions and their size in bytes; they stay there until the current state is closed.
pub(super) extern "C" fn look_up(store: *mut Store, words: *mut i64, count: usize) -> i64 {
    let (store, words) = arguments(store, words, count);
    let state = store.state(words[0] as usize, &words[3..]);
    if store.status(state) != Status::Done {
        store.missing.push((state, [words[1] as usize, words[2] as usize]));
    }
    let solutions = store.solutions(state);
    words[..3].copy_from_slice(&[state as i64, solutions.as_ptr() as i64, size_of_val(solutions) as i64]);
    store.step().into()
}

/// The words are a solution of the current state.
pub(super) extern "C" fn collect(store: *mut Store, words: *mut i64, count: usize) -> i64 {
    let (store, words) = arguments(store, words, count);
    // With a call missing, the state is expanded again later.
    if store.missing.is_empty() {
        store.candidates.extend(words.iter().copied());
        if store.candidates.len() > store.thin_at {
            store.thin();
            store.thin_at = store.thin_at.max(2 * store.candidates.len());
        }
    }
    store.step().into()
}

/// The words are a way to make the solution that is sought.
pub(super) extern "C" fn gather(store: *mut Store, words: *mut i64, count: usize) -> i64 {
    let (store, words) = arguments(store, words, count);
    store.ways.extend_from_slice(words);
    store.step().into()
}
