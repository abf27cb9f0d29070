//! Running a schedule on one instance.

mod bounds;
mod count;
mod estimate;
mod fill;
mod finish;
mod layers;
mod rows;
mod shape;

use std::collections::BinaryHeap;

use methyl_ir::{ROOT, TableId};
use methyl_lang::{Derivation, Error, Step};

pub(crate) use count::iterations;
pub(crate) use shape::Specialised;

use crate::jit::{Function, Jit};
use crate::runtime::Runtime;
use layers::Layers;

/// The optimum as a word, and how it was made if that was asked for.
pub(crate) type Optimum = Option<(i64, Option<Derivation>)>;

pub(crate) fn solve(runtime: &mut Runtime, plan: &Specialised) -> Result<Optimum, Error> {
    runtime.budget.reserve(plan.bytes)?;
    let mut jit = Jit::new()?;
    let mut layers = Layers::new(plan);
    for phase in 0..plan.schedule.phases.len() {
        let memory = layers.memory();
        let fill = jit.compile(runtime, |body| fill::phase(body, plan, &memory, phase))?;
        layers.run(runtime, phase, fill)?;
    }
    let best = layers.first_word(ROOT);
    if best == plan.tables[ROOT].empty {
        return Ok(None);
    }
    let derivation = if plan.traced { Some(trace(runtime, plan, &mut jit, &mut layers, best)?) } else { None };
    Ok(Some((best, derivation)))
}

/// Finds, from the optimum down, a rule and the cells from which each cell got its value.
fn trace(
    runtime: &mut Runtime,
    plan: &Specialised,
    jit: &mut Jit,
    layers: &mut Layers,
    best: i64,
) -> Result<Derivation, Error> {
    let schedule = plan.schedule;
    let mut searches: Vec<Option<Function>> = vec![None; schedule.layouts.len()];
    let width = |id: TableId| schedule.layouts[id].dimensions.len() + 1;
    let nests = schedule.layouts.iter().flat_map(|layout| &layout.search);
    let longest =
        nests.map(|nest| nest.positions.len() + nest.reads.iter().map(|cell| width(cell.table)).sum::<usize>()).max();
    let mut found = vec![0i64; 1 + longest.unwrap_or(0)];
    // Cells wait by phase and layer, so that each stretch of layers is computed again only once.
    let (mut steps, mut cells) = (vec![Step::default()], vec![best]);
    let mut waiting = BinaryHeap::from([(plan.tables[ROOT].phase, 0, ROOT, 0, 0)]);
    while let Some((phase, layer, id, step, cell)) = waiting.pop() {
        layers.recall(runtime, phase, layer)?;
        let search = match searches[id] {
            Some(search) => search,
            None => *searches[id].insert(jit.compile(runtime, |body| fill::search(body, plan, &layers.memory(), id))?),
        };
        if !search.call(runtime, cells[cell..].as_ptr() as i64, found.as_mut_ptr() as i64)? {
            return Err(Error::runtime("internal error: the solution cannot be traced; `--plain` avoids this"));
        }
        let nest = &schedule.layouts[id].search[found[0] as usize];
        let (positions, mut rest) = found[1..].split_at(nest.positions.len());
        let (transition, first_child) = (schedule.recurrence.tables[id].rules[nest.rule].source, steps.len());
        for read in &nest.reads {
            let (child, phase) = (&rest[..width(read.table)], plan.tables[read.table].phase);
            waiting.push((
                phase,
                if schedule.phases[phase].depth > 0 { child[0] } else { 0 },
                read.table,
                steps.len(),
                cells.len(),
            ));
            cells.extend_from_slice(child);
            steps.push(Step::default());
            rest = &rest[child.len()..];
        }
        let positions = positions.iter().map(|&position| position as usize).collect();
        steps[step] = Step { transition, positions, children: (first_child..steps.len()).collect() };
        if step % 4096 == 0 {
            runtime.budget.check()?;
        }
    }
    Ok(Derivation { steps })
}
