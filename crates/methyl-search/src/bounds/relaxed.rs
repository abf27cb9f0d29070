//! The states of a table without its set. A *node* is the objective that is left, with those parameters that the last
//! element alone decides.

use methyl_ir::{Linear, Op, ROOT, Term, Var};
use methyl_lang::{BinaryOp, Error, Value};
use rustc_hash::FxHashMap;

use super::walks::Edge;
use super::{Position, best_gain};
use crate::residual::{FormId, Step};
use crate::space::Space;

/// The most nodes for each element.
const NODES_PER_ELEMENT: usize = 3;

type Known = Vec<(Var, Value)>;

/// The nodes that the entry leads to.
pub(super) struct Relaxed {
    pub(super) nodes: FxHashMap<Box<[i64]>, usize>,
    /// For each node, its parameters and objective.
    pub(super) meanings: Vec<(Known, FormId)>,
    pub(super) edges: Vec<Vec<Edge>>,
}

pub(super) fn with_element(known: &Known, element: usize) -> Known {
    [&known[..], &[(Var::Loop(0), Value::Int(element as i64))]].concat()
}

impl Space<'_, '_> {
    /// What a template adds to a form where only some variables are known, as a term and a constant, and the form
    /// that is left; `None` if those variables do not decide it.
    fn relaxed_step(
        &mut self,
        form: FormId,
        number: usize,
        known: &Known,
    ) -> Result<Option<(Term, f64, FormId)>, Error> {
        let (derivative, holes) = (self.derivative(Some(form), number)?, self.rules.templates[number].holes.clone());
        self.meter.spend(5000)?;
        let keys = derivative.keys.iter().map(|key| self.decide(&key.filled(&holes), known));
        let Some(keys) = keys.collect() else { return Ok(None) };
        let Step::Sum(constant, rest) = self.rest(Some(form), number, keys)? else { return Ok(None) };
        Ok(Some((derivative.offset.filled(&holes), constant, rest)))
    }

    fn relaxed_gain(&mut self, offset: &Term, constant: f64, known: &Known) -> f64 {
        let range = self.range(offset, ROOT, known);
        best_gain(self, range) + self.sign * constant
    }

    /// A lower bound of `term - variable`.
    fn excess(&mut self, term: &Term, variable: &Term, known: &Known) -> f64 {
        let mut each = |args: &[Term]| args.iter().map(|arg| self.excess(arg, variable, known)).collect::<Vec<_>>();
        let (part, others) = match (term.op(), term.args()) {
            _ if term == variable => return 0.0,
            (Op::Max, args) => return each(args).into_iter().fold(f64::NEG_INFINITY, f64::max),
            (Op::Min, args) | (Op::If, [_, args @ ..]) => return each(args).into_iter().fold(f64::INFINITY, f64::min),
            (Op::Linear(..), _) => {
                let atoms = Linear::of(term).atoms;
                let found = atoms.into_iter().find(|(atom, factor)| *factor == 1 && atom.contains(variable));
                let Some((atom, _)) = found else { return f64::NEG_INFINITY };
                (atom.clone(), term - atom)
            }
            (Op::Float(BinaryOp::Add), [left, right]) if left.contains(variable) => (left.clone(), right.clone()),
            (Op::Float(BinaryOp::Add), [left, right]) => (right.clone(), left.clone()),
            _ => return f64::NEG_INFINITY,
        };
        self.excess(&part, variable, known) + self.range(&others, ROOT, known).low
    }

    /// The most that a variable can be where a guard holds.
    fn deadline(&mut self, guard: &Term, variable: &Term, known: &Known) -> f64 {
        match (guard.op(), guard.args()) {
            (Op::NonNegative, [slack]) => -self.excess(&-slack, variable, known),
            (Op::Float(BinaryOp::Le | BinaryOp::Lt), [low, high]) => {
                self.range(high, ROOT, known).high - self.excess(low, variable, known)
            }
            _ => f64::INFINITY,
        }
    }
}

impl Relaxed {
    /// `None` if the nodes are too many, or the objective needs more than they keep.
    pub(super) fn new(
        space: &mut Space,
        step: usize,
        size: usize,
        kept: &[usize],
        entry: Position,
    ) -> Result<Option<Self>, Error> {
        let template = &space.rules.templates[step];
        let (guards, args) = (template.rule.guards.clone(), template.args().to_vec());
        let mut relaxed = Relaxed { nodes: FxHashMap::default(), meanings: Vec::new(), edges: Vec::new() };
        let start = kept.iter().map(|&at| (Var::State(at), space.lister.decode(entry.state[at], args[at].ty())));
        relaxed.node(start.collect(), entry.objective);
        while let Some((known, form)) = relaxed.meanings.get(relaxed.edges.len()).cloned() {
            let mut edges = Vec::new();
            for element in 0..size {
                let known = &with_element(&known, element);
                if guards.iter().any(|guard| space.decide(guard, known) == Some(Value::Bool(false))) {
                    continue;
                }
                let next: Option<Known> =
                    kept.iter().map(|&at| Some((Var::State(at), space.decide(&args[at], known)?))).collect();
                let (Some(next), Some((offset, constant, rest))) = (next, space.relaxed_step(form, step, known)?)
                else {
                    return Ok(None);
                };
                let gain = space.relaxed_gain(&offset, constant, known);
                edges.push(Edge { element, to: relaxed.node(next, rest), gain });
            }
            relaxed.edges.push(edges);
            if relaxed.meanings.len() > NODES_PER_ELEMENT * (size + 1) {
                return Ok(None);
            }
        }
        Ok(Some(relaxed))
    }

    fn node(&mut self, known: Known, form: FormId) -> usize {
        let key = known.iter().map(|(_, value)| value.word()).chain([form.into()]).collect();
        *self.nodes.entry(key).or_insert_with(|| {
            self.meanings.push((known, form));
            self.meanings.len() - 1
        })
    }

    /// By node and edge, the least that a parameter grows; `None` if it may fall.
    pub(super) fn growths(&self, space: &mut Space, arg: &Term, variable: &Term) -> Option<Vec<Vec<f64>>> {
        let mut of_node = |(edges, (known, _)): (&Vec<Edge>, &(Known, FormId))| {
            let growths = edges.iter().map(|edge| space.excess(arg, variable, &with_element(known, edge.element)));
            growths.map(|growth| (growth >= 0.0).then_some(growth)).collect()
        };
        self.edges.iter().zip(&self.meanings).map(&mut of_node).collect()
    }

    /// By node and element, the latest time from which the element can still be taken, perhaps by way of others.
    pub(super) fn deadlines(
        &self,
        space: &mut Space,
        guards: &[Term],
        variable: &Term,
        growths: &[Vec<f64>],
        size: usize,
    ) -> Vec<Vec<f64>> {
        let mut deadlines = vec![vec![f64::NEG_INFINITY; size]; self.edges.len()];
        for (node, edges) in self.edges.iter().enumerate() {
            for edge in edges {
                let known = &with_element(&self.meanings[node].0, edge.element);
                let limits = guards.iter().map(|guard| space.deadline(guard, variable, known));
                deadlines[node][edge.element] = limits.fold(f64::INFINITY, f64::min);
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (node, (edges, growths)) in self.edges.iter().zip(growths).enumerate() {
                for (edge, growth) in edges.iter().zip(growths) {
                    let later = deadlines[edge.to].clone();
                    for (deadline, later) in deadlines[node].iter_mut().zip(later) {
                        has_changed |= later - growth > *deadline;
                        *deadline = deadline.max(later - growth);
                    }
                }
            }
        }
        deadlines
    }

    /// By node, the most that ending there gains, less the time if `clock` is given.
    pub(super) fn ends(&self, space: &mut Space, endings: &[usize], clock: Option<&Term>) -> Result<Vec<f64>, Error> {
        let mut ends = Vec::new();
        for (known, form) in &self.meanings {
            let mut best = f64::NEG_INFINITY;
            for &ending in endings {
                best = best.max(match (space.relaxed_step(*form, ending, known)?, clock) {
                    (None, _) => f64::INFINITY,
                    (Some((offset, constant, _)), None) => space.relaxed_gain(&offset, constant, known),
                    (Some((offset, constant, _)), Some(clock)) => -space.excess(&offset, clock, known) - constant,
                });
            }
            ends.push(best);
        }
        Ok(ends)
    }
}
