//! Memoised search over the states that are reached, on an explicit stack. Each state keeps only the solutions that
//! no other makes needless.

mod descent;
mod expand;
mod rank;
mod search;
mod store;
mod thin;

use methyl_ir::{ROOT, Recurrence};
use methyl_lang::{Derivation, Error};

use crate::cache::Shelf;
use crate::dense::Optimum;
use crate::envelope::Envelope;
use crate::jit::{Function, Jit};
use crate::runtime::Runtime;
use expand::Purpose;
pub use rank::{Leaders, leaders};
pub(crate) use search::Search;
use store::Store;

/// Is told now and then how many more steps have been taken. Its error ends the search.
type Pace<'a> = &'a dyn Fn(u64) -> Result<(), Error>;

/// The functions of each table, once they are needed.
pub(crate) struct Compiled {
    jit: Jit,
    expanders: Vec<Function>,
    finders: Vec<Function>,
}

/// Stops with [`Limit::Steps`](methyl_lang::Limit::Steps) after about `most_work` solutions and states.
pub(crate) fn solve(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    traced: bool,
    most_work: u64,
    pace: Pace,
) -> Result<Optimum, Error> {
    Compiled::new()?.solve(runtime, recurrence, traced, most_work, pace)
}

/// Solves and traces by code that also serves the earlier instances.
pub(crate) fn solve_and_keep(
    runtime: &mut Runtime,
    shelf: &mut Shelf<Compiled>,
    recurrence: &Recurrence,
    pace: Pace,
) -> Result<Optimum, Error> {
    let solve = |runtime: &mut Runtime, code: &mut Compiled| code.solve(runtime, recurrence, true, u64::MAX, pace);
    if let Some(result) = shelf.reuse(runtime, true, solve) {
        return result;
    }
    let (code, class) = (Compiled::new()?, (true, 0));
    let envelope = Envelope::after(shelf.retire(class));
    shelf.run(runtime, class, envelope, |_| Some((code, 0)), solve).expect("the code is given")
}

impl Compiled {
    fn new() -> Result<Compiled, Error> {
        Ok(Compiled { jit: Jit::new()?, expanders: Vec::new(), finders: Vec::new() })
    }

    fn fill<'p>(
        &mut self,
        runtime: &mut Runtime<'p>,
        recurrence: &Recurrence,
        most_work: u64,
        pace: Pace,
    ) -> Result<Store<'p>, Error> {
        if self.expanders.is_empty() {
            self.expanders = compile(runtime, recurrence, &mut self.jit, Purpose::Fill)?;
        }
        descent::from_the_root(runtime, (recurrence, None), &self.expanders, most_work, pace)
    }

    fn solve(
        &mut self,
        runtime: &mut Runtime,
        recurrence: &Recurrence,
        traced: bool,
        most_work: u64,
        pace: Pace,
    ) -> Result<Optimum, Error> {
        let mut store = self.fill(runtime, recurrence, most_work, pace)?;
        let Some(&best) = store.solutions(0).first() else { return Ok(None) };
        let value = thin::decode(&recurrence.tables[ROOT].features[0], best);
        let derivation = traced.then(|| trace(runtime, recurrence, self, &mut store, |_| {})).transpose()?;
        Ok(Some((value, derivation)))
    }
}

fn compile(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    jit: &mut Jit,
    purpose: Purpose,
) -> Result<Vec<Function>, Error> {
    (0..recurrence.tables.len())
        .map(|id| jit.compile(runtime, |body| expand::table(body, recurrence, id, purpose)))
        .collect()
}

/// Tells `visit` of each step of the derivation, with its state and the offset of its solution there.
fn trace(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    code: &mut Compiled,
    store: &mut Store,
    mut visit: impl FnMut([usize; 3]),
) -> Result<Derivation, Error> {
    if code.finders.is_empty() {
        code.finders = compile(runtime, recurrence, &mut code.jit, Purpose::FirstWay)?;
    }
    let longest =
        recurrence.rules().map(|(_, rule)| 1 + rule.positions.len() + 2 * rule.calls.len()).max().unwrap_or(0);
    let (mut derivation, mut waiting, mut words) = (Derivation::default(), vec![(0, 0, 0)], Vec::new());
    store.most_work = u64::MAX;
    while let Some((step, state, row)) = waiting.pop() {
        visit([step, state, row]);
        let table = store.describe(state, row, &mut words);
        let start = words.len();
        words.resize(start + longest, 0);
        if !code.finders[table].call(runtime, &raw mut *store as i64, words.as_mut_ptr() as i64)? {
            return Err(Error::runtime("internal error: the solution cannot be traced; `--plain` avoids this"));
        }
        let rule = &recurrence.tables[table].rules[words[start] as usize];
        let (positions, children) = words[start + 1..].split_at(rule.positions.len());
        let steps = derivation.decide(step, rule.source, positions, rule.calls.len());
        waiting.extend(steps.zip(children.chunks(2)).map(|(step, child)| (step, child[0] as usize, child[1] as usize)));
    }
    Ok(derivation)
}
