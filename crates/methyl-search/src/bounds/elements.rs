//! Bounds and look-ahead for a table that must take every element of a set.

use std::rc::Rc;

use methyl_ir::{Mentions, Op, ROOT, Term, Var};
use methyl_lang::{Error, Type};
use rustc_hash::FxHashMap;

use super::Position;
use super::relaxed::{Relaxed, with_element};
use super::walks::Walks;
use crate::moves::{LabelId, Moves};
use crate::polarity::Polarity;
use crate::residual::{FormId, Need};
use crate::sets::Set;
use crate::space::Space;

const LARGEST_SET: usize = 256;

pub(super) struct Elements {
    set: Set,
    /// The parameters that nodes keep.
    kept: Vec<usize>,
    /// What stands for the objective, if nodes cannot keep it.
    objective: Option<FormId>,
    /// By the kept parameters, then the objective.
    nodes: FxHashMap<Box<[i64]>, usize>,
    key: Vec<i64>,
    walks: Option<Walks>,
    clock: Option<Clock>,
    /// An objective to which no element ever adds more than it would now, and the most that the end adds.
    waning: Option<(FormId, f64)>,
    /// The label of each element, if the state has no say in it, and the elements that each condition forbids.
    labels: Option<Vec<LabelId>>,
    forbidden: FxHashMap<FormId, Rc<[usize]>>,
    moves: Moves,
}

/// A parameter that never falls.
struct Clock {
    param: usize,
    is_real: bool,
    /// By node and element, the latest time from which the element can still be taken.
    deadlines: Vec<Vec<f64>>,
    /// Whether the score ends up at least as large, and the walks count the time as well.
    is_scored: bool,
}

impl Elements {
    pub(super) fn new(space: &mut Space, entry: Position) -> Result<Option<Elements>, Error> {
        let Some(set) = space.set.clone().filter(|set| set.table == entry.table && set.size <= LARGEST_SET) else {
            return Ok(None);
        };
        let templates = &space.rules.templates;
        let numbers = |table, callee| {
            (0..templates.len()).filter(move |&at| (templates[at].table, templates[at].callee) == (table, callee))
        };
        let endings: Vec<usize> = numbers(set.table, None).collect();
        let mut entries = templates.iter().filter(|it| it.table != set.table && it.callee == Some(set.table));
        let is_only_entry =
            entries.clone().count() == 1 && entries.all(|it| it.table == ROOT && it.rule.loops.is_empty());
        let (Some(step), true) = (numbers(set.table, Some(set.table)).next(), is_only_entry) else { return Ok(None) };
        let (args, guards) = (templates[step].args().to_vec(), templates[step].rule.guards.clone());
        let is_kept = |at: &usize| args[*at].ty().is_scalar() && !args[*at].mentions(Mentions::STATE);
        let kept: Vec<usize> = (0..args.len()).filter(is_kept).collect();

        let with_objective = Relaxed::new(space, step, set.size, &kept, entry)?;
        let (keeps_objective, objective) = (with_objective.is_some(), space.form(set.table, Term::int(0))?);
        let relaxed = match with_objective {
            None => Relaxed::new(space, step, set.size, &kept, Position { objective, ..entry })?,
            found => found,
        };
        let Some(mut relaxed) = relaxed else { return Ok(None) };
        let (mut ends, mut clock) = (relaxed.ends(space, &endings, None)?, None);
        let best_end = ends[0];
        for param in (0..args.len()).filter(|at| !kept.contains(at) && !set.words.contains(at)) {
            let variable = &space.recurrence.tables[set.table].state(param);
            if !matches!(variable.ty(), Type::Int | Type::Real) || args[param] == *variable {
                continue;
            }
            let Some(growths) = relaxed.growths(space, &args[param], variable) else { continue };
            let deadlines = relaxed.deadlines(space, &guards, variable, &growths, set.size);
            let timed = relaxed.ends(space, &endings, Some(variable))?;
            let is_scored = space.sign < 0.0 && timed.iter().all(|end| end.is_finite());
            if is_scored {
                let edges = relaxed.edges.iter_mut().flatten();
                edges.zip(growths.iter().flatten()).for_each(|(edge, growth)| edge.gain -= growth);
                ends = timed;
            }
            clock = Some(Clock { param, is_real: *variable.ty() == Type::Real, deadlines, is_scored });
            break;
        }
        let walks = if keeps_objective { Walks::new(&relaxed.edges, &ends, set.size, space.meter)? } else { None };
        let is_steady = keeps_objective && relaxed.meanings.len() == 1 && kept.is_empty();
        let wanes = is_steady && wanes(space, entry.objective, step, clock.as_ref())?;
        Ok(Some(Elements {
            labels: labels(space, step, set.size),
            waning: wanes.then_some((entry.objective, best_end)),
            nodes: relaxed.nodes,
            key: Vec::new(),
            forbidden: FxHashMap::default(),
            moves: Moves::default(),
            set,
            kept,
            objective: (!keeps_objective).then_some(objective),
            walks,
            clock,
        }))
    }

    /// The most that is left to gain; nothing at all if an element can no longer be taken.
    pub(super) fn bound(&mut self, at: Position) -> f64 {
        if at.table != self.set.table {
            return f64::INFINITY;
        }
        self.key.clear();
        self.key.extend(self.kept.iter().map(|&param| at.state[param]));
        self.key.push(self.objective.unwrap_or(at.objective).into());
        let Some(&node) = self.nodes.get(&self.key[..]) else { return f64::INFINITY };
        let bound = self.walks.as_ref().map_or(f64::INFINITY, |walks| walks.bound(node, self.set.elements(at.state)));
        let Some(clock) = &self.clock else { return bound };
        let word = at.state[clock.param];
        let time = if clock.is_real { f64::from_bits(word as u64) } else { word as f64 };
        // The deadlines add up the same times in another order.
        let is_missed = |deadline: f64| time - deadline > 1e-12 * (time.abs() + deadline.abs().min(f64::MAX));
        if self.set.elements(at.state).any(|element| is_missed(clock.deadlines[node][element])) {
            return f64::NEG_INFINITY;
        }
        if clock.is_scored { bound - time + 1e-12 * time.abs() } else { bound }
    }

    /// Whether a condition forbids an element that has yet to be taken.
    fn is_forbidden(&mut self, space: &mut Space, state: &[i64], needs: &[Need]) -> Result<bool, Error> {
        let Some(labels) = &self.labels else { return Ok(false) };
        for need in needs {
            let elements = match self.forbidden.get(&need.form) {
                Some(elements) => elements,
                None => self.forbidden.entry(need.form).or_insert(space.forbidden(need.form, labels)?.into()),
            };
            if elements.iter().any(|&element| self.set.contains(state, element)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The most that is left to gain, by the tests that take longer.
    pub(super) fn closer_bound(&mut self, space: &mut Space, at: Position, needs: &[Need]) -> Result<f64, Error> {
        if at.table != self.set.table {
            return Ok(f64::INFINITY);
        }
        if self.is_forbidden(space, at.state, needs)? {
            return Ok(f64::NEG_INFINITY);
        }
        let Some((objective, end)) = self.waning.filter(|(form, _)| *form == at.objective) else {
            return Ok(f64::INFINITY);
        };
        space.expand(at.table, at.state, &mut self.moves)?;
        let (mut count, mut bound, mut size) = (0, end, end.abs());
        for &(label, _) in &self.moves.list {
            if space.rules.template(label).callee.is_some() {
                let (gain, _) = space.gain(objective, label)?;
                (count, bound, size) = (count + 1, bound + gain, size + gain.abs());
            }
        }
        // An element that a guard holds back for now has shown no gain.
        let is_complete = count == self.set.elements(at.state).count() && size <= crate::EXACT;
        Ok(if is_complete { bound } else { f64::INFINITY })
    }
}

/// Whether what an element gains depends on the state, and never rises as the set shrinks and the clock goes on.
fn wanes(space: &mut Space, objective: FormId, step: usize, clock: Option<&Clock>) -> Result<bool, Error> {
    let (derivative, words) =
        (space.derivative(Some(objective), step)?, space.set.as_ref().map(|set| set.words.clone()));
    let offset = derivative.offset.filled(&space.rules.templates[step].holes);
    let is_word = |term: &Term| words.iter().flatten().any(|&word| term.as_var() == Some(Var::State(word)));
    let given = |part: &Term| match (part.op(), part.args()) {
        (Op::Bit, [mask, at]) if is_word(mask) && !at.mentions(Mentions::STATE) => Some(Polarity::Falling),
        (Op::Var(Var::State(at)), _) if clock.is_some_and(|clock| clock.param == *at) => Some(Polarity::Rising),
        (Op::Var(Var::State(_)), _) => Some(Polarity::Unknown),
        _ => None,
    };
    Ok(offset.mentions(Mentions::STATE) && space.polarity(&offset, ROOT, &given).times(space.sign).never_rises())
}

fn labels(space: &mut Space, step: usize, size: usize) -> Option<Vec<LabelId>> {
    let holes = space.rules.templates[step].holes.clone();
    let mut label = |element: usize| {
        let mut words = vec![step as i64];
        for hole in &holes {
            let value = space.decide(hole, &with_element(&Vec::new(), element))?;
            words.push(space.lister.encode(value));
        }
        Some(space.rules.label(&words, &space.lister))
    };
    (0..size).map(&mut label).collect()
}
