//! Drops the sums that the filters limit, and charges for them instead: a Lagrangian relaxation. What is left is a
//! longest path through the graph of states.

use std::rc::Rc;

use methyl_ir::TableId;
use methyl_lang::Error;
use rustc_hash::FxHashMap;

use super::{Position, rounding, subgradient};
use crate::graph::{END, Graph, StateId};
use crate::moves::LabelId;
use crate::residual::{FormId, Need, Step};
use crate::space::Space;

/// The best multipliers at the root are not those of every path, so these multiples are tried as well.
const SCALES: [f64; 5] = [1.0, 0.6, 0.8, 1.25, 1.6];
/// The most sums times labels, or times states, that are stored.
const MOST_STORED: usize = 1 << 22;
/// In a graph of up to this many moves, the path is found afresh without the moves that conditions forbid.
const MOST_MOVES_AFRESH: usize = 4000;

pub(super) struct Multipliers {
    table: TableId,
    objective: FormId,
    /// The sums that each move adds a constant to, in order, and their multipliers.
    sums: Vec<(FormId, f64)>,
    /// By state and sum, the slack with which the sum cannot fail.
    ample: Vec<f64>,
    /// By scale and state, the longest path.
    longest: Vec<Vec<f64>>,
    /// By label, its length at the first scale.
    lengths: Vec<f64>,
    margin: f64,
    /// The labels that lead on, and those of them that each condition forbids.
    labels: Vec<LabelId>,
    forbidden: Option<FxHashMap<FormId, Rc<[usize]>>>,
}

/// By label, the constant that it adds to a form; `None` unless each leaves the form as it is or ends the path.
fn additions(space: &mut Space, form: FormId, labels: &[LabelId]) -> Result<Option<Vec<f64>>, Error> {
    let mut added = vec![0.0; space.rules.labels.len()];
    for &label in labels {
        match space.step(form, label)? {
            Step::Sum(constant, rest) if rest == form || space.rules.template(label).callee.is_none() => {
                added[label as usize] = constant;
            }
            _ => return Ok(None),
        }
    }
    Ok(Some(added))
}

/// The longest path from each state up to `last`.
fn longest_paths(graph: &Graph, last: StateId, lengths: &[f64]) -> Vec<f64> {
    let mut longest: Vec<f64> = Vec::with_capacity(last as usize + 1);
    for moves in &graph.moves[..=last as usize] {
        let through = moves.iter().map(|&(label, next)| lengths[label as usize] + after(&longest, next));
        longest.push(through.fold(f64::NEG_INFINITY, f64::max));
    }
    longest
}

fn after(longest: &[f64], state: StateId) -> f64 {
    if state == END { 0.0 } else { longest[state as usize] }
}

impl Multipliers {
    pub(super) fn new(
        space: &mut Space,
        graph: &mut Graph,
        entry: Position,
        needs: &[Need],
    ) -> Result<Option<Self>, Error> {
        let (start, last) = (entry.state[0] as StateId, graph.root() - 1);
        let moves = || graph.moves[..=last as usize].iter().flat_map(|moves| moves.iter());
        let (mut labels, move_count): (Vec<LabelId>, _) = (moves().map(|(label, _)| *label).collect(), moves().count());
        labels.sort_unstable();
        labels.dedup();
        if labels.iter().any(|&label| space.rules.template(label).table != entry.table)
            || needs.len() * space.rules.labels.len().max(graph.moves.len()) > MOST_STORED
        {
            return Ok(None);
        }
        let Some(scores) = additions(space, entry.objective, &labels)? else { return Ok(None) };
        let gains: Vec<f64> = scores.iter().map(|score| space.sign * score).collect();
        // Each sum with its additions, and the unit in which the largest of those is 1.
        let mut sums = Vec::new();
        for &need in needs {
            if let Some(added) = additions(space, need.form, &labels)? {
                let unit = added.iter().fold(1.0, |largest: f64, it| largest.max(it.abs()));
                sums.push((need, added, unit));
            }
        }
        let lengths = |multipliers: &[f64], scale: f64| {
            let mut lengths = gains.clone();
            for ((_, added, unit), multiplier) in sums.iter().zip(multipliers) {
                lengths.iter_mut().zip(added).for_each(|(length, added)| *length += scale * multiplier / unit * added);
            }
            lengths
        };
        let work = 10 * move_count + 3 * sums.len() * gains.len();
        let tuned = subgradient::minimise(vec![0.0; sums.len()], 0.0, work, |multipliers, slopes| {
            let lengths = lengths(multipliers, 1.0);
            let longest = longest_paths(graph, start, &lengths);
            slopes.iter_mut().zip(&sums).for_each(|(slope, (need, _, unit))| *slope = need.slack / unit);
            let charged: f64 = slopes.iter().zip(multipliers).map(|(slack, multiplier)| slack * multiplier).sum();
            let through = |&(label, next): &(LabelId, StateId)| lengths[label as usize] + after(&longest, next);
            let mut state = start;
            while state != END
                && let Some(&(label, next)) =
                    graph.moves[state as usize].iter().max_by(|a, b| through(a).total_cmp(&through(b)))
            {
                slopes
                    .iter_mut()
                    .zip(&sums)
                    .for_each(|(slope, (_, added, unit))| *slope += added[label as usize] / unit);
                state = next;
            }
            space.meter.spend(work).map(|()| charged + longest[start as usize])
        })?;
        let longest = SCALES.iter().map(|&scale| longest_paths(graph, last, &lengths(&tuned, scale))).collect();
        let largest =
            gains.iter().fold(0.0, |largest: f64, it| largest.max(it.abs())) + 2.0 * tuned.iter().sum::<f64>();
        let margin = rounding(graph.moves.len() + sums.len(), largest * graph.moves.len() as f64);
        let lengths = lengths(&tuned, 1.0);
        let charged = sums.iter().zip(tuned).filter(|(_, multiplier)| *multiplier > 0.0);
        let sums: Vec<_> = charged.map(|((need, _, unit), multiplier)| (need.form, multiplier / unit)).collect();
        let mut ample = Vec::new();
        for state in 0..=last {
            for &(form, _) in &sums {
                ample.push(-graph.range(space, form, state)?.low);
            }
        }
        labels.retain(|&label| space.rules.template(label).callee.is_some());
        let forbidden = (move_count <= MOST_MOVES_AFRESH).then(FxHashMap::default);
        let (table, objective) = (entry.table, entry.objective);
        Ok(Some(Multipliers { table, objective, sums, ample, longest, lengths, margin, labels, forbidden }))
    }

    pub(super) fn bound(
        &mut self,
        space: &mut Space,
        graph: &Graph,
        at: Position,
        needs: &[Need],
    ) -> Result<f64, Error> {
        let state = at.state[0] as usize;
        if (at.table, at.objective) != (self.table, self.objective) {
            return Ok(f64::INFINITY);
        }
        let (mut charged, mut size) = (0.0, 0.0);
        for (&(form, multiplier), &ample) in self.sums.iter().zip(&self.ample[state * self.sums.len()..]) {
            let slack = needs.binary_search_by_key(&form, |need| need.form).map_or(ample, |found| needs[found].slack);
            charged += multiplier * slack;
            size += multiplier * slack.abs();
        }
        if !size.is_finite() {
            return Ok(f64::INFINITY);
        }
        let probed = charged + self.without_forbidden(space, graph, state, needs)?;
        let scaled = SCALES.iter().zip(&self.longest).map(|(scale, longest)| scale * charged + longest[state]);
        let bound = scaled.fold(probed, f64::min);
        space.meter.spend(20 + 10 * self.sums.len())?;
        Ok(bound + self.margin + rounding(self.sums.len(), 2.0 * size))
    }

    /// The longest path that takes no move which one of the needs forbids.
    fn without_forbidden(
        &mut self,
        space: &mut Space,
        graph: &Graph,
        state: usize,
        needs: &[Need],
    ) -> Result<f64, Error> {
        let Some(forbidden) = &mut self.forbidden else { return Ok(f64::INFINITY) };
        let mut lengths = None;
        for need in needs {
            if !space.forms[need.form].is_condition {
                continue;
            }
            let places = match forbidden.get(&need.form) {
                Some(places) => places,
                None => forbidden.entry(need.form).or_insert(space.forbidden(need.form, &self.labels)?.into()),
            };
            for &place in places.iter() {
                lengths.get_or_insert_with(|| self.lengths.clone())[self.labels[place] as usize] = f64::NEG_INFINITY;
            }
        }
        let Some(lengths) = lengths else { return Ok(f64::INFINITY) };
        space.meter.spend(10 * state + 10 * needs.len())?;
        Ok(longest_paths(graph, state as StateId, &lengths)[state])
    }
}
