//! Scoring one order of a set by compiled moves, from the first place where it differs from the last that was kept.

use methyl_ir::ROOT;
use methyl_lang::Error;

use crate::bounds::Bounds;
use crate::exact;
use crate::moves::{LabelId, Moves};
use crate::needs::{advance, settle};
use crate::residual::{FormId, Need};
use crate::sets::Set;
use crate::space::Space;

/// A path so far.
#[derive(Clone, Default)]
struct Stage {
    state: Vec<i64>,
    objective: FormId,
    gain: f64,
    needs: Vec<Need>,
}

pub(crate) struct Orders {
    set: Set,
    /// The code for the move that takes a given element.
    compiled: usize,
    /// The order that was kept, and the stage before each of its elements and after the last.
    order: Vec<usize>,
    kept: Vec<Stage>,
    /// The stages of the last order that was scored, after the `first` that it shares.
    tried: Vec<Stage>,
    first: usize,
    moves: Moves,
}

impl Stage {
    /// Becomes `last` after a move, and says whether the needs can still be met.
    fn follow(&mut self, space: &mut Space, last: &Stage, label: LabelId, state: &[i64]) -> Result<bool, Error> {
        let (gain, objective) = space.gain(last.objective, label)?;
        (self.gain, self.objective) = (exact(last.gain + gain)?, objective);
        state.clone_into(&mut self.state);
        self.needs.clear();
        Ok(advance(space, &last.needs, label, &mut self.needs)?
            && settle(space, &mut Bounds::default(), &mut self.needs, state)?)
    }
}

impl Orders {
    /// `None` where what is left of the objective may be new at each move, so that the interpreter is faster.
    pub(crate) fn new(space: &mut Space, set: &Set) -> Result<Option<Orders>, Error> {
        let mut moves = Moves::default();
        space.expand(ROOT, &[], &mut moves)?;
        let [(label, state)] = &moves.list[..] else { return Ok(None) };
        if !space.recurrence.has_scalar_features() || space.rules.template(*label).callee != Some(set.table) {
            return Ok(None);
        }
        let root = Stage { objective: space.form(ROOT, space.recurrence.tables[ROOT].own(0))?, ..Stage::default() };
        let mut entry = Stage::default();
        if !entry.follow(space, &root, *label, &moves.words[state.clone()])? {
            return Ok(None);
        }
        let (compiled, kept) = (space.compile_taking(set.table)?, vec![entry; set.size + 1]);
        Ok(Some(Orders { set: set.clone(), compiled, order: Vec::new(), tried: kept.clone(), kept, first: 0, moves }))
    }

    /// The gain of an order, if it is feasible. It ends by the first move that can.
    pub(crate) fn gain(&mut self, space: &mut Space, order: &[usize]) -> Result<Option<f64>, Error> {
        self.first = order.iter().zip(&self.order).take_while(|(new, old)| new == old).count();
        self.tried[self.first].clone_from(&self.kept[self.first]);
        for (at, &element) in order.iter().enumerate().skip(self.first) {
            let (before, after) = self.tried.split_at_mut(at + 1);
            space.take(self.compiled, (self.set.table, &before[at].state), element, &mut self.moves)?;
            let Some((label, state)) = self.moves.list.first() else { return Ok(None) };
            if !after[0].follow(space, &before[at], *label, &self.moves.words[state.clone()])? {
                return Ok(None);
            }
        }
        let (last, mut end) = (&self.tried[order.len()], Stage::default());
        space.expand(self.set.table, &last.state, &mut self.moves)?;
        let Some((label, _)) = self.moves.list.first() else { return Ok(None) };
        Ok(end.follow(space, last, *label, &[])?.then_some(end.gain))
    }

    /// Keeps the order that was scored last, which was feasible.
    pub(crate) fn keep(&mut self, order: &[usize]) {
        order.clone_into(&mut self.order);
        self.kept[self.first..].swap_with_slice(&mut self.tried[self.first..]);
    }
}
