//! What a path can still gain, and whether it can still succeed. Each bound solves a relaxation that is read off the
//! recurrence, and none knows a problem.

mod elements;
mod multipliers;
mod pairs;
mod relaxed;
mod subgradient;
mod walks;

use methyl_ir::TableId;
use methyl_lang::Error;

use crate::graph::{Graph, StateId};
use crate::interval::Interval;
use crate::residual::{FormId, Need};
use crate::space::Space;
use elements::Elements;
use multipliers::Multipliers;
use pairs::Pairs;

/// Beyond this, a table for each condition and state is costly.
const MANY_STATES: usize = 400;

/// Where a path has come to. With a [`Graph`], the state is one word: its number there.
#[derive(Clone, Copy)]
pub(crate) struct Position<'a> {
    pub(crate) table: TableId,
    pub(crate) state: &'a [i64],
    pub(crate) objective: FormId,
}

#[derive(Default)]
pub(crate) struct Bounds {
    pub(crate) graph: Option<Graph>,
    elements: Option<Elements>,
    multipliers: Option<Multipliers>,
    pairs: Option<Pairs>,
    /// Whether conditions get no exact ranges, which would take as long again as the pairs do.
    spares_conditions: bool,
}

/// The most that can be gained from a score in this range.
fn best_gain(space: &Space, range: Interval) -> f64 {
    if space.sign > 0.0 { range.high } else { -range.low }
}

/// More than what rounding can take from a sum of `count` numbers, none of whose partial sums passes `scale`.
fn rounding(count: usize, scale: f64) -> f64 {
    4.0 * f64::EPSILON * (count + 4) as f64 * scale
}

impl Bounds {
    /// Lists all states, if they are few.
    pub(crate) fn explore(&mut self, space: &mut Space) -> Result<(), Error> {
        if space.set.is_none() {
            self.graph = Graph::explore(space)?;
            self.spares_conditions = self.graph.as_ref().is_some_and(|graph| graph.moves.len() > MANY_STATES);
        }
        Ok(())
    }

    /// Solves the relaxations for the position after the root's move.
    pub(crate) fn derive(&mut self, space: &mut Space, entry: Position, needs: &[Need]) -> Result<(), Error> {
        match &mut self.graph {
            Some(graph) => {
                self.multipliers = Multipliers::new(space, graph, entry, needs)?;
                self.pairs = Pairs::new(space, needs);
                self.spares_conditions &= self.pairs.is_some();
            }
            None => self.elements = Elements::new(space, entry)?,
        }
        Ok(())
    }

    /// A range of a form over the solutions of a state.
    pub(crate) fn range(&mut self, space: &mut Space, form: FormId, state: &[i64]) -> Result<Interval, Error> {
        match &mut self.graph {
            Some(graph) if !(self.spares_conditions && space.forms[form].is_condition) => {
                graph.range(space, form, state[0] as StateId)
            }
            _ => Ok(space.forms[form].range),
        }
    }

    /// The most that is left to gain, with no regard to needs.
    pub(crate) fn of_position(&mut self, space: &mut Space, position: Position) -> Result<f64, Error> {
        let range = self.range(space, position.objective, position.state)?;
        let by_elements = self.elements.as_mut().map_or(f64::INFINITY, |elements| elements.bound(position));
        space.meter.spend(if self.elements.is_some() { 100 } else { 30 })?;
        Ok(best_gain(space, range).min(by_elements))
    }

    /// The most that is left to gain, by the bounds that take longer.
    pub(crate) fn of_needs(&mut self, space: &mut Space, position: Position, needs: &[Need]) -> Result<f64, Error> {
        let mut bound = f64::INFINITY;
        if let Some(elements) = &mut self.elements {
            bound = elements.closer_bound(space, position, needs)?;
        }
        if let (Some(multipliers), Some(graph)) = (&mut self.multipliers, &self.graph) {
            bound = multipliers.bound(space, graph, position, needs)?;
        }
        if let (Some(pairs), Some(graph)) = (&mut self.pairs, &mut self.graph) {
            bound = bound.min(pairs.bound(space, graph, position, needs)?);
        }
        Ok(bound)
    }
}
