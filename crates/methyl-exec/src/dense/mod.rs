//! Running a schedule on one instance.

mod bits;
mod blocks;
mod bounds;
mod count;
mod estimate;
mod fill;
mod finish;
mod lanes;
mod layers;
mod reuse;
mod rows;
mod shape;
pub(crate) mod speed_ups;
mod split;
mod taps;
mod team;

use std::collections::BinaryHeap;

use methyl_ir::{MOST_RELAYS, ROOT, TableId};
use methyl_lang::{Derivation, Error};
use rustc_hash::FxHashMap;

pub(crate) use count::iterations;
pub(crate) use reuse::{Reusable, is_tiny, reuse, solve_and_keep};
pub(crate) use shape::Specialised;

use crate::jit::{Function, Jit};
use crate::runtime::Runtime;
use blocks::Filler;
use layers::{Cells, Layers, Memory};
use speed_ups::Workspace;

/// The optimum as a word, and how it was made if that was asked for.
pub(crate) type Optimum = Option<(i64, Option<Derivation>)>;

/// The code for a plan, and the tables that it works in.
struct Compiled {
    jit: Jit,
    cells: Cells,
    memory: Memory,
    /// The code works in this too.
    _workspace: Workspace,
    /// By phase.
    fills: Vec<Filler>,
    /// By table, once they are needed.
    searches: Vec<Option<Function>>,
}

pub(crate) fn solve(runtime: &mut Runtime, plan: &Specialised) -> Result<Optimum, Error> {
    Compiled::new(runtime, plan)?.solve(runtime, plan)
}

impl Compiled {
    fn new(runtime: &mut Runtime, plan: &Specialised) -> Result<Compiled, Error> {
        runtime.budget.reserve(plan.bytes)?;
        let (mut jit, mut cells) = (Jit::new()?, Cells::new(plan));
        let mut workspace = Workspace::new(runtime, &mut jit, plan)?;
        let memory = cells.memory(workspace.addresses());
        let fills = (0..plan.phases.len()).map(|phase| Filler::compile(runtime, &mut jit, plan, &memory, phase));
        let fills = fills.collect::<Result<_, _>>()?;
        Ok(Compiled { jit, cells, memory, _workspace: workspace, fills, searches: vec![None; plan.tables.len()] })
    }

    fn solve(&mut self, runtime: &mut Runtime, plan: &Specialised) -> Result<Optimum, Error> {
        let Compiled { jit, cells, memory, fills, searches, .. } = self;
        let mut layers = Layers::new(runtime, plan, cells);
        fills.iter().enumerate().try_for_each(|(phase, fill)| layers.run(runtime, phase, fill))?;
        let best = layers.first_word(ROOT);
        if best == plan.tables[ROOT].empty {
            return Ok(None);
        }
        let search = |runtime: &mut Runtime, id: TableId| match searches[id] {
            Some(search) => Ok(search),
            None => Ok(*searches[id].insert(jit.compile(runtime, |body| fill::search(body, plan, memory, id))?)),
        };
        let derivation = if plan.traced { Some(trace(runtime, plan, search, &mut layers, best)?) } else { None };
        Ok(Some((best, derivation)))
    }
}

/// Finds, from the optimum down, a rule and the cells from which each cell got its value.
fn trace(
    runtime: &mut Runtime,
    plan: &Specialised,
    mut search: impl FnMut(&mut Runtime, TableId) -> Result<Function, Error>,
    layers: &mut Layers,
    best: i64,
) -> Result<Derivation, Error> {
    let schedule = plan.schedule;

    let width = |id: TableId| schedule.layouts[id].dimensions.len() + 1;
    let nests = schedule.layouts.iter().flat_map(|layout| &layout.search);
    let longest =
        nests.map(|nest| nest.positions.len() + nest.reads.iter().map(|cell| width(cell.table)).sum::<usize>()).max();
    let mut found = vec![0i64; 1 + longest.unwrap_or(0)];
    // Cells in rings wait by phase and layer, so that each stretch of layers is computed again only once.
    let (mut derivation, mut cells) = (Derivation::default(), vec![best]);
    let (mut ready, mut waiting) = (vec![(0, ROOT, 0)], BinaryHeap::new());
    // For each step that is on its way, how often it has followed each relay.
    let mut relayed: FxHashMap<usize, [i64; MOST_RELAYS]> = FxHashMap::default();
    loop {
        let (step, id, cell) = match ready.pop() {
            Some(next) => next,
            None => {
                let Some((phase, layer, next)) = waiting.pop() else { return Ok(derivation) };
                layers.recall(runtime, phase, layer).map(|()| next)?
            }
        };
        if !search(runtime, id)?.call(runtime, cells[cell..].as_ptr() as i64, found.as_mut_ptr() as i64)? {
            return Err(Error::runtime("internal error: the solution cannot be traced; `--plain` avoids this"));
        }
        let nest = &schedule.layouts[id].search[found[0] as usize];
        let (positions, rest) = found[1..].split_at_mut(nest.positions.len());
        let (rule, mut rest) = (&schedule.recurrence.tables[id].rules[nest.rule], &*rest);
        let steps = if let Some(relay) = rule.relay {
            relayed.entry(step).or_default()[relay] += 1;
            step..step + 1
        } else {
            let followed = relayed.remove(&step).unwrap_or_default();
            rule.shifts.iter().for_each(|shift| positions[shift.position] += shift.by * followed[shift.relay]);
            derivation.decide(step, rule.source, positions, nest.reads.len())
        };
        // Cells that were traced already are only kept while one after them is waiting.
        cells.truncate(if cell + width(id) == cells.len() { cell } else { cells.len() });
        for (step, read) in steps.zip(&nest.reads) {
            let (child, phase) = (&rest[..width(read.table)], plan.tables[read.table].phase);
            let next = (step, read.table, cells.len());
            match plan.phases[phase].ring {
                Some(_) => waiting.push((phase, child[0], next)),
                None => ready.push(next),
            }
            cells.extend_from_slice(child);
            rest = &rest[child.len()..];
        }
        if step % 4096 == 0 {
            runtime.budget.check()?;
        }
    }
}
