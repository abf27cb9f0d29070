//! Bounds on every number that a cell or a lane ever holds, from which the run picks their width.

use methyl_exec::Schedule;
use methyl_ir::{Mentions, TableId, Term};
use methyl_lang::Type;

use super::boxes::{Boxes, steps};
use super::growth::{Growth, Magnitudes};
use super::nests::Loops;
use super::{value_type, value_variable};
use crate::write::{Writer, is_lane_operation};

/// Closed `Real` terms of which the greatest is such a bound; `None` if there is none.
pub(super) fn peaks(
    writer: &mut Writer,
    schedule: &Schedule,
    boxes: &Boxes,
    fills: &[Vec<Loops>],
) -> Option<Vec<Term>> {
    let (mut values, mut peaks) = (vec![None; fills.len()], Vec::new());
    for phase in &schedule.phases {
        let nests = || phase.tables.iter().flat_map(|&id| fills[id].iter().map(move |loops| (id, loops)));
        let counted = |id: TableId| value_type(schedule, id) == Some(Type::Int);
        let mut growth = Growth::fresh(Term::real(0.0));
        for (id, loops) in nests().filter(|(id, _)| counted(*id)) {
            if let Some(value) = &loops.nest.value {
                growth = growth.or(magnitudes(schedule, boxes, &values, id, loops).growth(value)?);
            }
        }
        let steps = steps(schedule, &phase.tables, |(id, at)| Some(boxes.ends[id][at].clone()))?;
        let limit = growth.limit(&steps, phase.branching_size.as_ref())?.known();
        for &id in phase.tables.iter().filter(|&&id| counted(id)) {
            writer.named_constant(&limit, &format!("{}_bound", schedule.recurrence.tables[id].name));
            peaks.push(limit.clone());
            values[id] = Some(limit.clone());
        }
        for (id, loops) in nests() {
            let Some(innermost) = loops.nest.loops.last() else { continue };
            let moves = |term: &Term| term.mentions(Mentions::CHILD) || term.contains(&innermost.variable);
            let magnitudes = magnitudes(schedule, boxes, &values, id, loops);
            let plain = loops.nest.guards.iter().filter(|guard| !loops.confining.contains(guard));
            for term in plain.chain(&loops.nest.value) {
                collect(term, false, &moves, &mut |lane| magnitudes.of(lane).map(|peak| peaks.push(peak)))?;
            }
        }
    }
    peaks.retain(|peak| peak.as_real().is_none_or(|size| size > f64::from(i16::MAX)));
    peaks.sort();
    peaks.dedup();
    Some(peaks)
}

fn magnitudes(schedule: &Schedule, boxes: &Boxes, values: &[Option<Term>], id: TableId, loops: &Loops) -> Magnitudes {
    let mut magnitudes = Magnitudes::default();
    let depth = schedule.phases[super::phase_of(schedule, id)].depth;
    for (variable, [low, high]) in schedule.layouts[id].dimensions.iter().zip(&boxes.ends[id]).take(depth) {
        magnitudes.note_range(variable, low, high);
    }
    for (call, cell) in loops.nest.reads.iter().enumerate() {
        match (value_variable(schedule, call, cell), &values[cell.table]) {
            (Some(variable), Some(limit)) => magnitudes.known.push((variable, limit.clone())),
            (Some(variable), None) if *variable.ty() == Type::Int => magnitudes.growing.push(variable),
            _ => {}
        }
    }
    for each in &loops.nest.loops {
        magnitudes.note_range(&each.variable, &each.low, &each.high);
    }
    magnitudes
}

/// Notes each `Int` that an innermost loop holds in a lane, unless the bound of the term around it `covers` it.
fn collect(
    term: &Term,
    covered: bool,
    moves: &dyn Fn(&Term) -> bool,
    note: &mut dyn FnMut(&Term) -> Option<()>,
) -> Option<()> {
    let counted = *term.ty() == Type::Int;
    if counted && !covered {
        note(term)?;
    }
    if moves(term) && is_lane_operation(term) {
        term.args().iter().try_for_each(|arg| collect(arg, counted, moves, note))?;
    }
    Some(())
}
