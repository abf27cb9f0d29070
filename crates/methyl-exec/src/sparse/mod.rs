//! Memoised search over the states that are reached, on an explicit stack. Each state keeps only the solutions that
//! no other makes needless.

mod expand;
mod search;
mod store;
mod thin;

use methyl_ir::{ROOT, Recurrence};
use methyl_lang::{Clause, Derivation, Diagnostic, Error, Limit, Step};

use crate::dense::Optimum;
use crate::jit::{Function, Jit};
use crate::runtime::Runtime;
pub(crate) use search::Search;
use store::{Status, Store};

/// The most calls that may wait on each other.
const DEEPEST: usize = 1 << 24;

/// Stops with [`Limit::Steps`] after about `most_work` solutions and states.
pub(crate) fn solve(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    traced: bool,
    most_work: u64,
) -> Result<Optimum, Error> {
    let mut jit = Jit::new()?;
    let mut store = fill(runtime, recurrence, &mut jit, most_work)?;
    let Some(&best) = store.solutions(0).first() else { return Ok(None) };
    let value = thin::decode(&recurrence.tables[ROOT].features[0], best);
    let derivation = traced.then(|| trace(runtime, recurrence, &mut jit, &mut store, |_| {})).transpose()?;
    Ok(Some((value, derivation)))
}

fn compile(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    jit: &mut Jit,
    tracing: bool,
) -> Result<Vec<Function>, Error> {
    (0..recurrence.tables.len())
        .map(|id| jit.compile(runtime, |body| expand::table(body, recurrence, id, tracing)))
        .collect()
}

fn fill<'p>(
    runtime: &mut Runtime<'p>,
    recurrence: &Recurrence,
    jit: &mut Jit,
    most_work: u64,
) -> Result<Store<'p>, Error> {
    let expanders = compile(runtime, recurrence, jit, false)?;
    let mut store = Store::new(recurrence, runtime.budget, most_work);
    let (mut stack, mut depth, mut state) = (vec![store.state(ROOT, &[])], 0, Vec::new());
    while let Some(&top) = stack.last() {
        if store.status(top) == Status::Done {
            stack.pop();
            continue;
        }
        depth += usize::from(store.status(top) == Status::New);
        let table = store.open(top, &mut state);
        let ran = expanders[table].call(runtime, &raw mut store as i64, state.as_ptr() as i64);
        store.check()?;
        ran?;
        if store.missing.is_empty() {
            store.close(top);
            depth -= 1;
        }
        while let Some((missing, [rule, call])) = store.missing.pop() {
            if store.status(missing) == Status::Open || depth > DEEPEST {
                return Err(endless(runtime, recurrence, [table, rule, call], depth > DEEPEST));
            }
            stack.push(missing);
        }
    }
    Ok(store)
}

/// Tells `visit` of each step of the derivation, with its state and the offset of its solution there.
fn trace(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    jit: &mut Jit,
    store: &mut Store,
    mut visit: impl FnMut([usize; 3]),
) -> Result<Derivation, Error> {
    let finders = compile(runtime, recurrence, jit, true)?;
    let longest =
        recurrence.rules().map(|(_, rule)| 1 + rule.positions.len() + 2 * rule.calls.len()).max().unwrap_or(0);
    let (mut steps, mut waiting, mut words) = (vec![Step::default()], vec![(0, 0, 0)], Vec::new());
    store.most_work = u64::MAX;
    while let Some((step, state, row)) = waiting.pop() {
        visit([step, state, row]);
        let table = store.describe(state, row, &mut words);
        let start = words.len();
        words.resize(start + longest, 0);
        if !finders[table].call(runtime, &raw mut *store as i64, words.as_mut_ptr() as i64)? {
            return Err(Error::runtime("internal error: the solution cannot be traced; `--plain` avoids this"));
        }
        let rule = &recurrence.tables[table].rules[words[start] as usize];
        let (positions, children) = words[start + 1..].split_at(rule.positions.len());
        let first_child = steps.len();
        for child in children.chunks(2).take(rule.calls.len()) {
            waiting.push((steps.len(), child[0] as usize, child[1] as usize));
            steps.push(Step::default());
        }
        let positions = positions.iter().map(|&position| position as usize).collect();
        steps[step] = Step { transition: rule.source, positions, children: (first_child..steps.len()).collect() };
    }
    Ok(Derivation { steps })
}

/// The error for a call that leads back to a state that waits for it, or on and on.
fn endless(runtime: &Runtime, recurrence: &Recurrence, [table, rule, call]: [usize; 3], too_deep: bool) -> Error {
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
