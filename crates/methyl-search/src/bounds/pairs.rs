//! Drops all conditions but one, and solves what is left exactly.

use methyl_lang::{Error, deep};
use rustc_hash::FxHashMap;

use super::{Position, best_gain};
use crate::graph::{END, Graph, StateId};
use crate::residual::{FormId, Need, Step};
use crate::space::Space;

/// With more conditions than this, one of them says little.
const MOST_CONDITIONS: usize = 8;
/// The most results that are kept, and the work that they may take.
const MOST_KEPT: usize = 7 << 20;
const WORK: f64 = 8e9;

pub(super) struct Pairs {
    /// By objective, condition and state.
    best: FxHashMap<(FormId, FormId, StateId), f64>,
    room: usize,
    work: f64,
}

impl Pairs {
    pub(super) fn new(space: &Space, needs: &[Need]) -> Option<Pairs> {
        let count = needs.iter().filter(|need| space.forms[need.form].is_condition).count();
        let room = MOST_KEPT.min(space.meter.budget.memory() / 256);
        (1..=MOST_CONDITIONS).contains(&count).then(|| Pairs { best: FxHashMap::default(), room, work: 0.0 })
    }

    pub(super) fn bound(
        &mut self,
        space: &mut Space,
        graph: &mut Graph,
        at: Position,
        needs: &[Need],
    ) -> Result<f64, Error> {
        let start = space.meter.total();
        let bound = self.under(space, graph, (at.objective, at.state[0] as StateId), needs, start + WORK - self.work);
        self.work += space.meter.total() - start;
        space.meter.spend(50 * needs.len())?;
        bound
    }

    /// The least of the bounds that each condition gives alone.
    fn under(
        &mut self,
        space: &mut Space,
        graph: &mut Graph,
        (objective, state): (FormId, StateId),
        needs: &[Need],
        deadline: f64,
    ) -> Result<f64, Error> {
        let mut least = f64::INFINITY;
        for need in needs {
            if !space.forms[need.form].is_condition || state == END {
                continue;
            }
            let key = (objective, need.form, state);
            if let Some(&known) = self.best.get(&key) {
                least = least.min(known);
                continue;
            }
            if self.best.len() >= self.room || space.meter.total() > deadline {
                continue;
            }
            let mut best = f64::NEG_INFINITY;
            for &(label, next) in graph.moves[state as usize].clone().iter() {
                space.meter.spend(120)?;
                if let Step::Needs(parts) = space.step(need.form, label)? {
                    let (gain, rest) = space.gain(objective, label)?;
                    best = best.max(gain + deep(|| self.under(space, graph, (rest, next), &parts, deadline))?);
                }
            }
            // A sum this large may have been rounded down.
            best = if best.abs() > crate::EXACT && best.is_finite() { f64::INFINITY } else { best };
            self.best.insert(key, best);
            least = least.min(best);
        }
        if least < f64::INFINITY {
            return Ok(least);
        }
        let range = graph.range(space, objective, state)?;
        Ok(best_gain(space, range))
    }
}
