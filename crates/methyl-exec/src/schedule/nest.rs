//! One rule as a nest of loops. Every guard that is linear in a loop's variable becomes a bound of that loop, and the
//! innermost loop is the one that walks along rows.

use methyl_ir::{Linear, Mentions, Op, Recurrence, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Prover, Slope};
use serde::{Deserialize, Serialize};

use super::Shape;
use super::project::{bounds, inequalities, shadow};

/// A variable that is within this distance of another term is written out, one nest for each offset.
const NARROW: i64 = 3;
const MOST_COPIES: usize = 9;

/// Loops, and what is done for each value of their variables that passes the guards.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nest {
    /// The rule that it came from.
    pub rule: usize,
    /// Outermost first.
    pub loops: Vec<Range>,
    /// Each is tested as soon as its variables have values. Together with the loops' bounds they keep every cell
    /// within its table.
    pub guards: Vec<Term>,
    /// All that the guards were before some became bounds of loops. Only proofs read these.
    pub conditions: Vec<Term>,
    /// A cell for each call. An empty one ends the iteration; the value of another is read as [`Var::Child`].
    pub reads: Vec<Cell>,
    /// The cell that is written.
    pub target: Cell,
    /// What is offered to it; `None` empties it.
    pub value: Option<Term>,
    /// As in [`Rule::positions`](methyl_ir::Rule::positions).
    pub positions: Vec<Term>,
}

/// One loop.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Range {
    /// An `Int`, or a `Bool` or a `Char` counted as one.
    pub variable: Term,
    /// The first value.
    pub low: Term,
    /// The last value.
    pub high: Term,
    /// More guards. Once one of these fails, it fails for all greater values too.
    pub until: Vec<Term>,
}

/// A place in a table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    /// The table.
    pub table: TableId,
    /// One for each of its dimensions.
    pub coordinates: Vec<Term>,
}

pub(crate) struct Builder<'a> {
    pub(crate) prover: &'a Prover<'a>,
    pub(crate) recurrence: &'a Recurrence,
    pub(crate) shapes: &'a [Shape],
    /// Whether cells are kept within the stored part of their tables.
    pub(crate) boxed: bool,
}

/// A nest whose loops are not ordered yet: all their bounds are among its guards.
#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) variables: Vec<Term>,
    pub(crate) nest: Nest,
    /// The bounds of the variables that are no `Int`s.
    ends: Vec<(Term, [Term; 2])>,
}

/// A coordinate as a number.
pub(crate) fn as_int(term: &Term) -> Term {
    match term.ty() {
        Type::Bool => term.select(&Term::int(1), &Term::int(0)),
        Type::Char => Term::make(Op::Builtin(methyl_lang::Builtin::Code), vec![term.clone()], Type::Int),
        _ => term.clone(),
    }
}

impl Draft {
    /// A nest with its loops taken apart again.
    pub(crate) fn of(nest: &Nest) -> Draft {
        Draft {
            variables: nest.loops.iter().map(|each| each.variable.clone()).collect(),
            ends: nest
                .loops
                .iter()
                .map(|each| (each.variable.clone(), [each.low.clone(), each.high.clone()]))
                .collect(),
            nest: Nest { loops: Vec::new(), guards: nest.conditions.clone(), ..nest.clone() },
        }
    }

    pub(crate) fn map_terms(&mut self, map: impl Fn(&Term) -> Term) {
        let nest = &mut self.nest;
        let cells = nest.reads.iter_mut().chain([&mut nest.target]).flat_map(|cell| &mut cell.coordinates);
        for term in cells.chain(&mut nest.guards).chain(&mut nest.value).chain(&mut nest.positions) {
            *term = map(term);
        }
        nest.guards = inequalities(&Term::all(std::mem::take(&mut nest.guards)));
    }

    pub(crate) fn replace(&mut self, old: &Term, new: &Term) {
        self.map_terms(|term| term.replace(old, new));
    }

    /// One draft for each value of each variable that can take only a few, given the others.
    pub(crate) fn without_narrow_loops(self, copies: usize) -> Vec<Draft> {
        let narrow = |variable: &Term| {
            let guards: Vec<Term> = self
                .nest
                .guards
                .iter()
                .filter(|it| !it.mentions(Mentions::HOLE) && self.is_early(it))
                .cloned()
                .collect();
            let [lows, highs] = bounds(&guards, variable);
            let widths = lows
                .iter()
                .flat_map(|low| highs.iter().filter_map(move |high| Some(((high - low).as_int()?, low.clone()))));
            let (width, low) = widths
                .min()
                .filter(|(width, _)| *width <= NARROW && copies * (width + 1).max(0) as usize <= MOST_COPIES)?;
            Some((width, variable.clone(), low))
        };
        let Some((width, variable, low)) = self.variables.iter().rev().filter_map(narrow).min_by_key(|it| it.0) else {
            return vec![self];
        };
        let at_offset = |offset: i64| {
            let mut draft = self.clone();
            draft.variables.retain(|other| *other != variable);
            draft.replace(&variable, &(&low + offset));
            draft.without_narrow_loops(copies * (width + 1) as usize)
        };
        (0..=width).flat_map(at_offset).collect()
    }

    /// Whether a term can be computed before any cell is read.
    pub(crate) fn is_early(&self, term: &Term) -> bool {
        term.variables().iter().all(|it| !it.mentions(Mentions::CHILD) || self.variables.contains(it))
    }

    /// How well a loop over `variable` would do as the innermost one.
    fn merit(&self, variable: &Term) -> (bool, usize) {
        let unit = |term: &Term| !term.contains(variable) || matches!(term.linear_in(variable), Some((1 | -1, _)));
        let along_row = |cell: &Cell| match cell.coordinates.split_last() {
            Some((last, others)) => unit(last) && others.iter().all(|other| !other.contains(variable)),
            None => true,
        };
        let cells = || self.nest.reads.iter().chain([&self.nest.target]);
        let mut scattered = cells().filter(|cell| !along_row(cell)).count();
        for term in self.nest.guards.iter().chain(&self.nest.value) {
            term.walk(&mut |part| {
                let strided = *part.op() == Op::Index && (part.arg(0).contains(variable) || !unit(part.arg(1)));
                scattered += usize::from(strided);
                !strided
            });
        }
        (*variable.ty() == Type::Int, usize::MAX - scattered)
    }
}

impl Builder<'_> {
    /// The loops that empty a layer.
    pub(crate) fn clear(&self, id: TableId, depth: usize) -> Option<Nest> {
        let target = Cell { table: id, coordinates: self.shapes[id].dimensions.clone() };
        let variables = target.coordinates[depth..].to_vec();
        let nest = Nest {
            rule: 0,
            loops: Vec::new(),
            guards: Vec::new(),
            conditions: Vec::new(),
            reads: Vec::new(),
            target,
            value: None,
            positions: Vec::new(),
        };
        self.confined(variables.clone(), nest).ordered(self.prover, &variables)
    }

    /// The loops that apply a rule to a layer.
    pub(crate) fn fill(&self, id: TableId, rule: usize, depth: usize) -> Option<Vec<Nest>> {
        self.drafts(id, rule, depth, false).into_iter().map(|draft| draft.best(self.prover)).collect()
    }

    /// The loops over the ways in which a rule reaches one cell.
    pub(crate) fn search(&self, id: TableId, rule: usize) -> Option<Vec<Nest>> {
        let drafts = self.drafts(id, rule, self.recurrence.tables[id].params.len(), true);
        drafts.iter().map(|draft| draft.ordered(self.prover, &draft.variables)).collect()
    }

    pub(crate) fn drafts(&self, id: TableId, number: usize, depth: usize, for_one_cell: bool) -> Vec<Draft> {
        let (table, shape) = (&self.recurrence.tables[id], &self.shapes[id]);
        let rule = &table.rules[number];
        let mut variables = shape.dimensions[depth..table.params.len()].to_vec();
        variables.extend((0..rule.loops.len()).map(|at| Term::int_var(Var::Loop(at))));
        let mut reads = Vec::new();
        for (position, call) in rule.calls.iter().enumerate() {
            let coordinate =
                |dimension: &Term| self.recurrence.tables[call.table].said_of_call(dimension, position, call);
            let coordinates: Vec<Term> = self.shapes[call.table].dimensions.iter().map(coordinate).collect();
            variables.extend_from_slice(&coordinates[call.args.len()..]);
            reads.push(Cell { table: call.table, coordinates });
        }
        let target =
            Cell { table: id, coordinates: shape.dimensions.iter().map(|it| rule.said_of_outputs(it)).collect() };
        let mut guards = rule.firing_facts();
        guards.extend(
            shape
                .dimensions
                .iter()
                .zip(&target.coordinates)
                .filter(|_| for_one_cell)
                .map(|(wanted, made)| wanted.equals(made)),
        );
        let value =
            Some(shape.value.map_or_else(|| Term::int(0), |feature| telescoped(self.prover, &rule.outputs[feature])));
        let positions = rule.positions.clone();
        let nest =
            Nest { rule: number, loops: Vec::new(), guards, conditions: Vec::new(), reads, target, value, positions };
        let mut drafts = self.confined(variables, nest).without_narrow_loops(1);
        drafts.retain(|draft| !self.prover.refutes(&draft.nest.guards, &Term::bool(true)));
        drafts
    }

    /// Adds the guards that keep each cell within its table.
    fn confined(&self, variables: Vec<Term>, mut nest: Nest) -> Draft {
        let (mut guards, mut ends) = (Vec::new(), Vec::new());
        for cell in nest.reads.iter().chain([&nest.target]) {
            let shape = &self.shapes[cell.table];
            let place =
                |part: &Term| shape.dimensions.iter().position(|it| it == part).map(|at| cell.coordinates[at].clone());
            guards.extend(shape.region.iter().map(|fact| fact.rewrite(&mut |part| place(part))));
            for (at, coordinate) in cell.coordinates.iter().enumerate().filter(|_| self.boxed) {
                let [low, high] = [0, 1].map(|side| Term::int_var(Var::Hole(shape.first_hole + 2 * at + side)));
                guards.extend([low.at_most(&as_int(coordinate)), as_int(coordinate).at_most(&high)]);
                ends.push((coordinate.clone(), [low, high]));
            }
        }
        nest.guards = inequalities(&Term::all(nest.guards.into_iter().chain(guards)));
        Draft { variables, nest, ends }
    }
}

impl Draft {
    /// The nest with the loop innermost that does best there.
    pub(crate) fn best(mut self, prover: &Prover) -> Option<Nest> {
        // A cell of a state that is never reached may hold anything, so no address may depend on a value.
        self.nest.target.coordinates.iter().all(|it| *it.ty() == Type::Bool || self.is_early(it)).then_some(())?;
        let mut innermost = self.variables.clone();
        innermost.sort_by_cached_key(|variable| self.merit(variable));
        for variable in innermost.iter().rev() {
            let mut order = self.variables.clone();
            order.sort_by_key(|other| other == variable);
            if self.ordered(prover, &order).is_some() {
                // Counting by the cell that is written lets nests for one row share a loop.
                let last = self.nest.target.coordinates.last().and_then(|last| last.linear_in(variable));
                if let Some((sign @ (1 | -1), rest)) = last {
                    self.replace(variable, &((variable - rest) * sign));
                }
                return self.ordered(prover, &order);
            }
        }
        self.ordered(prover, &self.variables)
    }

    /// The nest with its loops in this order, if each then has bounds.
    pub(crate) fn ordered(&self, prover: &Prover, order: &[Term]) -> Option<Nest> {
        let (mut guards, mut implied, mut limits) = (self.nest.guards.clone(), Vec::new(), Vec::new());
        for variable in order.iter().rev() {
            let inner = |term: &Term| order.iter().skip_while(|it| *it != variable).skip(1).any(|it| term.contains(it));
            let limits_it = |guard: &Term| guard.bound_on(variable).is_some() && self.is_early(guard) && !inner(guard);
            let mut own: Vec<Term> = guards.extract_if(.., |guard| limits_it(guard)).collect();
            own.extend(implied.extract_if(.., |guard| limits_it(guard)));
            implied.extend(shadow(&own, variable).into_iter().filter(super::project::is_linear));
            limits.push(own);
        }
        let outside = |guard: &&Term| order.iter().all(|variable| !guard.contains(variable)) && self.is_early(guard);
        let mut known: Vec<Term> =
            guards.iter().filter(outside).filter(|it| !it.mentions(Mentions::HOLE)).cloned().collect();
        let mut loops = Vec::new();
        for (variable, own) in order.iter().zip(limits.into_iter().rev()) {
            let (stored, mut own): (Vec<Term>, Vec<Term>) = own.into_iter().partition(|it| it.mentions(Mentions::HOLE));
            own = prover.essential(&known, own);
            let [lows, highs] = match self.ends.iter().find(|(coordinate, _)| coordinate == variable) {
                Some((_, ends)) if *variable.ty() != Type::Int => ends.clone().map(|end| vec![end]),
                _ => bounds(&[&own[..], &stored].concat(), variable),
            };
            known.extend(own);
            let (low, high) =
                (lows.into_iter().reduce(|a, b| a.greater(&b))?, highs.into_iter().reduce(|a, b| a.lesser(&b))?);
            let last =
                |guard: &Term| order.iter().rfind(|it| guard.contains(it)) == Some(variable) && self.is_early(guard);
            let falls = |guard: &Term| prover.slope(&known, guard, variable) == Slope::DOWN;
            let until = guards.extract_if(.., |guard| last(guard) && is_costly(guard) && falls(guard)).collect();
            loops.push(Range { variable: variable.clone(), low, high, until });
        }
        guards.retain(|guard| guard.mentions(Mentions::HOLE) || outside(&guard) || !prover.proves(&known, guard));
        Some(Nest { loops, guards, conditions: self.nest.guards.clone(), ..self.nest.clone() })
    }
}

fn is_costly(guard: &Term) -> bool {
    let is_costly = |atom: &Term| matches!(atom.op(), Op::PrefixSum | Op::Mul);
    guard.mentions(Mentions::BINDER)
        || *guard.op() == Op::NonNegative && Linear::of(guard.arg(0)).atoms.keys().any(is_costly)
}

/// A sum without those elements of a list that only make up the difference of two of its prefix sums.
fn telescoped(prover: &Prover, sum: &Term) -> Term {
    let Op::Linear(..) = sum.op() else { return sum.clone() };
    let linear = Linear::of(sum);
    for (element, &number) in linear.atoms.iter().filter(|(atom, _)| *atom.op() == Op::Index && atom.arg(0).is_closed())
    {
        let (list, mut shorter) = (element.arg(0), linear.clone());
        let list = prover.with_declared_lengths(&Term::tabulate(&list.length(), |at| list.index(at)).known());
        shorter.add(element, -number);
        for (position, sign) in [(element.arg(1) + 1, 1), (element.arg(1).clone(), -1)] {
            shorter.add(&Term::make(Op::PrefixSum, vec![list.clone(), position], Type::Int), sign * number);
        }
        if shorter.atoms.len() < linear.atoms.len() {
            return telescoped(prover, &shorter.term());
        }
    }
    sum.clone()
}
