//! Going down the calls until each state is done, and noticing where that would never end.

use methyl_ir::{ROOT, Recurrence, TableId};
use methyl_lang::{Clause, Diagnostic, Error, Limit};

use super::Pace;
use super::store::{Status, Store};
use crate::jit::Function;
use crate::runtime::Runtime;

/// The most calls that may wait on each other.
const DEEPEST: usize = 1 << 24;
/// Once this many do, the search looks ahead before it spends memory on more.
const SUSPICIOUS: usize = 1 << 20;
/// Looking ahead forgets all states each time it is this much deeper, so that they stay in the cache.
const STRIDE: usize = 1 << 10;
/// It gives up on calls that take more steps than this to get one deeper, on average.
const STEPS_PER_LEVEL: usize = 64;
/// The pace is told after this many steps.
const STEPS_PER_REPORT: u64 = 1 << 12;
/// For the pace, a term that goes back to the evaluator counts as this many.
const STEPS_PER_EVALUATION: u64 = 20;

/// A table, one of its rules, and one of that rule's calls.
type Site = [usize; 3];

struct Descent<'a, 'p> {
    recurrence: &'a Recurrence,
    expanders: &'a [Function],
    store: Store<'p>,
    stack: Vec<usize>,
    /// How many states wait, and the call of the latest.
    depth: usize,
    site: Site,
    params: Vec<i64>,
}

/// Finds the solutions of every state that is reached. `ranks` is as in [`Store`].
pub(super) fn from_the_root<'p>(
    runtime: &mut Runtime<'p>,
    (recurrence, ranks): (&Recurrence, Option<usize>),
    expanders: &[Function],
    most_work: u64,
    pace: Pace,
) -> Result<Store<'p>, Error> {
    let mut descent = Descent::new(runtime, recurrence, expanders, (ROOT, &[]));
    (descent.store.most_work, descent.store.ranks) = (most_work, ranks);
    descent.run(runtime, SUSPICIOUS, u64::MAX, pace)?;
    let is_hopeless = most_work > DEEPEST as u64 && descent.goes_too_deep(runtime)?;
    if is_hopeless || descent.run(runtime, DEEPEST, u64::MAX, pace)? {
        return Err(endless(runtime, recurrence, descent.site, true));
    }
    Ok(descent.store)
}

impl<'a, 'p> Descent<'a, 'p> {
    fn new(
        runtime: &Runtime<'p>,
        recurrence: &'a Recurrence,
        expanders: &'a [Function],
        (table, params): (TableId, &[i64]),
    ) -> Self {
        let mut store = Store::new(recurrence, runtime.budget);
        let stack = vec![store.state(table, params)];
        Descent { recurrence, expanders, store, stack, depth: 0, site: [0; 3], params: Vec::new() }
    }

    /// Goes on until all is done, or past a depth or an amount of work. Gives whether it stopped for the depth.
    fn run(&mut self, runtime: &mut Runtime, deepest: usize, most_work: u64, pace: Pace) -> Result<bool, Error> {
        let store = &mut self.store;
        let done = |store: &Store, runtime: &Runtime| store.work + STEPS_PER_EVALUATION * runtime.evaluations;
        let mut told = done(store, runtime);
        while let Some(&top) = self.stack.last().filter(|_| self.depth <= deepest && store.work <= most_work) {
            if store.status(top) == Status::Done {
                self.stack.pop();
                continue;
            }
            self.depth += usize::from(store.status(top) == Status::New);
            let table = store.open(top, &mut self.params);
            let ran = self.expanders[table].call(runtime, &raw mut *store as i64, self.params.as_ptr() as i64);
            store.check()?;
            ran?;
            let steps = done(store, runtime) - told;
            if steps >= STEPS_PER_REPORT {
                told += steps;
                pace(steps)?;
            }
            if store.missing.is_empty() {
                store.close(top);
                self.depth -= 1;
            }
            while let Some((missing, [rule, call])) = store.missing.pop() {
                self.site = [table, rule, call];
                if store.status(missing) == Status::Open {
                    return Err(endless(runtime, self.recurrence, self.site, false));
                }
                self.stack.push(missing);
            }
        }
        Ok(self.depth > deepest)
    }

    /// Whether the calls from the next state lead past the limit, as far as that shows without keeping their states.
    fn goes_too_deep(&self, runtime: &mut Runtime<'p>) -> Result<bool, Error> {
        let (Some(&next), mut params) = (self.stack.last(), Vec::new()) else { return Ok(false) };
        let mut table = self.store.params(next, &mut params);
        for _ in (self.depth..=DEEPEST).step_by(STRIDE) {
            let mut ahead = Descent::new(runtime, self.recurrence, self.expanders, (table, &params));
            let is_deeper = ahead.run(runtime, STRIDE, (STRIDE * STEPS_PER_LEVEL) as u64, &|_| Ok(()))?;
            let Some(&next) = ahead.stack.last().filter(|_| is_deeper) else { return Ok(false) };
            table = ahead.store.params(next, &mut params);
            // There the search itself would stop: the state is done, or closes a cycle.
            if self.store.knows(table, &params) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The error for a call that leads back to a state that waits for it, or on and on.
fn endless(runtime: &Runtime, recurrence: &Recurrence, [table, rule, call]: Site, too_deep: bool) -> Error {
    let (table, generators) = (&recurrence.tables[table], &runtime.program.generators);
    let clauses = table.generator.iter().flat_map(|&id| &generators[id].transitions[table.rules[rule].source].clauses);
    let mut draws = clauses
        .filter_map(|clause| if let Clause::Draw(_, callee, _, span) = clause { Some((*callee, *span)) } else { None });
    let (callee, span) = draws.nth(call).unwrap_or_default();
    let name = &generators[callee].name;
    let help = "each call needs to come closer to a case that makes no call";
    if too_deep {
        let message = format!("calls of `{name}` nest more than {DEEPEST} deep, on ever new states");
        return Error::Limit(Limit::Size, Diagnostic::new(message).at(span).with_help(help));
    }
    let message = format!("this call of `{name}` comes back to the same state, so it would never end");
    Error::Runtime(Diagnostic::new(message).at(span).with_help(help))
}
