//! The best few scores, with every derivation of each.
//!
//! A state keeps the solutions that fewer than `depth` others dominate. The best of those that it drops stay as
//! *ghosts*, and whatever is made from a ghost is one too. So no candidate that was lost beats the root's best ghost.

use methyl_ir::{Feature, Order, ROOT, Recurrence, Term};
use methyl_lang::{Budget, Error, Forest, Program, Type, Value, Way};
use rustc_hash::FxHashMap;

use super::expand::Purpose;
use super::store::Store;
use super::{compile, descent, thin};
use crate::jit::Jit;
use crate::run::with_runtime;
use crate::runtime::Runtime;

/// The scores from the best down to some that no other candidate beats.
pub struct Leaders {
    /// The derivations.
    pub forest: Forest,
    /// Scores, best first, each with a node for the objective's call. A score may have several.
    pub roots: Vec<(Value, usize)>,
    /// Whether no other candidate is feasible.
    pub is_complete: bool,
}

/// Stops with [`Limit::Steps`](methyl_lang::Limit::Steps) after about `most_work` solutions and states.
pub fn leaders(
    (program, globals): (&Program, &[Value]),
    recurrence: &Recurrence,
    depth: usize,
    most_work: u64,
    budget: &Budget,
) -> Result<Leaders, Error> {
    let recurrence = &with_ghosts(recurrence);
    with_runtime(program, globals, budget, Some(most_work), |mut runtime| {
        let (runtime, mut jit) = (&mut runtime, Jit::new()?);
        let expanders = compile(runtime, recurrence, &mut jit, Purpose::Fill)?;
        let mut store = descent::from_the_root(runtime, (recurrence, Some(depth)), &expanders, most_work, &|_| Ok(()))?;
        // A row of the root is a score, where less is better, and whether it is a ghost.
        let rows = store.solutions(0).as_chunks::<2>().0;
        let ghost = rows.iter().filter(|[_, is_ghost]| *is_ghost != 0).map(|[score, _]| *score).min();
        let is_safe =
            |&(&[score, is_ghost], _): &(&[i64; 2], usize)| is_ghost == 0 && ghost.is_none_or(|it| score <= it);
        let (scores, places): (Vec<i64>, Vec<[usize; 2]>) =
            rows.iter().zip((0..).step_by(16)).filter(is_safe).map(|(row, offset)| (row[0], [0, offset])).unzip();
        store.most_work = u64::MAX;
        let forest = grow(runtime, recurrence, &mut jit, &mut store, places)?;
        let feature = &recurrence.tables[ROOT].features[0];
        let mut roots = Vec::new();
        for (word, ways) in scores.into_iter().zip(&forest.nodes) {
            let score = runtime.decode(thin::decode(feature, word), feature.ty());
            roots.extend(ways.iter().map(|way| (score.clone(), way.children[0])));
        }
        Ok(Leaders { forest, roots, is_complete: ghost.is_none() })
    })
}

/// The recurrence with a last feature in each table, which says whether a solution is a ghost.
fn with_ghosts(recurrence: &Recurrence) -> Recurrence {
    let mut marked = recurrence.clone();
    for table in &mut marked.tables {
        table.features.push(Feature { order: Order::Carried, ..Feature::new("ghost", Term::bool(false)) });
        for rule in &mut table.rules {
            let mark = |(position, call): (usize, &methyl_ir::Call)| {
                Term::var(methyl_ir::Var::Child(position, recurrence.tables[call.table].features.len()), Type::Bool)
            };
            rule.outputs.push(Term::any(rule.calls.iter().enumerate().map(mark)));
        }
    }
    marked
}

/// A node for each of the `places`, which are a state and the offset of one of its solutions, and for all below them.
fn grow(
    runtime: &mut Runtime,
    recurrence: &Recurrence,
    jit: &mut Jit,
    store: &mut Store,
    mut places: Vec<[usize; 2]>,
) -> Result<Forest, Error> {
    let gatherers = compile(runtime, recurrence, jit, Purpose::AllWays)?;
    let (mut forest, mut numbers, mut words) = (Forest::default(), FxHashMap::default(), Vec::new());
    while let Some(&[state, offset]) = places.get(forest.nodes.len()) {
        let table = store.describe(state, offset, &mut words);
        let ran = gatherers[table].call(runtime, &raw mut *store as i64, words.as_ptr() as i64);
        store.check()?;
        ran?;
        let (gathered, mut ways) = (std::mem::take(&mut store.ways), Vec::new());
        let mut rest = gathered.iter().map(|&word| word as usize);
        while let Some(number) = rest.next() {
            let rule = &recurrence.tables[table].rules[number];
            let positions = rest.by_ref().take(rule.positions.len()).collect();
            let child = |_| {
                let place = [(); 2].map(|()| rest.next().unwrap_or(0));
                *numbers.entry(place).or_insert_with(|| {
                    places.push(place);
                    places.len() - 1
                })
            };
            ways.push(Way { transition: rule.source, positions, children: rule.calls.iter().map(child).collect() });
        }
        forest.nodes.push(ways);
    }
    Ok(forest)
}
