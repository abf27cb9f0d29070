//! A finished search, kept so that its states can be read.

use methyl_ir::{Recurrence, TableId};
use methyl_lang::Error;

use super::store::Store;
use super::thin::{Columns, decode};
use super::{Compiled, trace};
use crate::runtime::Runtime;

/// It gives a solution as words: its state's parameters, then its features.
pub(crate) struct Search<'a> {
    recurrence: &'a Recurrence,
    columns: Vec<Columns>,
    code: Compiled,
    store: Store<'a>,
}

impl<'a> Search<'a> {
    pub(crate) fn run(runtime: &mut Runtime<'a>, recurrence: &'a Recurrence, most_work: u64) -> Result<Self, Error> {
        let mut code = Compiled::new()?;
        let store = code.fill(runtime, recurrence, most_work, &|_| Ok(()))?;
        let columns = recurrence.tables.iter().map(|table| Columns::of(&table.features)).collect();
        Ok(Search { recurrence, columns, code, store })
    }

    pub(crate) fn work(&self) -> u64 {
        self.store.work
    }

    pub(crate) fn for_each_solution(&self, mut visit: impl FnMut(TableId, &[i64])) {
        let mut words = Vec::new();
        for state in 0..self.store.state_count() {
            let mut offset = 0;
            while offset < size_of_val(self.store.solutions(state)) {
                let table = self.read(state, offset, &mut words);
                visit(table, &words);
                offset += 8 * self.columns[table].width();
            }
        }
    }

    /// The parts of an optimal solution in the order of its derivation, each with the number of its parent.
    pub(crate) fn for_each_part(
        &mut self,
        runtime: &mut Runtime,
        mut visit: impl FnMut(&Runtime, TableId, &[i64], Option<usize>),
    ) -> Result<(), Error> {
        if self.store.solutions(0).is_empty() {
            return Ok(());
        }
        let (mut places, mut words) = (Vec::new(), Vec::new());
        let derivation = trace(runtime, self.recurrence, &mut self.code, &mut self.store, |place| places.push(place))?;
        places.sort_unstable();
        let mut parents = vec![None; places.len()];
        for [step, state, offset] in places {
            derivation.children(step).for_each(|child| parents[child] = Some(step));
            visit(runtime, self.read(state, offset, &mut words), &words, parents[step]);
        }
        Ok(())
    }

    /// The solution that starts `offset` bytes into those of a state.
    fn read(&self, state: usize, offset: usize, words: &mut Vec<i64>) -> TableId {
        let id = self.store.describe(state, offset, words);
        let (table, stored) = (&self.recurrence.tables[id], words.len());
        words.resize(stored + table.features.len(), 0);
        for (column, &feature) in self.columns[id].features.iter().enumerate() {
            words[stored + feature] = decode(&table.features[feature], words[table.params.len() + column]);
        }
        words.drain(table.params.len()..stored);
        id
    }
}
