//! A recurrence as loops over dense tables, with bounds that are computed at run time.
//!
//! A table has one dimension for each parameter and each key; a cell holds the best value, or nothing. The tables of
//! a phase are filled together, layer by layer. The first parameters are the layer, and a rule reads only earlier
//! layers or tables, so each rule is a nest of loops that can run in any order.

mod claims;
pub(crate) mod nest;
pub(crate) mod project;
mod rank;

use methyl_ir::{Mentions, Order, ROOT, Recurrence, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use crate::dense::speed_ups::Shortcuts;
pub use nest::{Cell, Nest, Range};

/// Loops that fill dense tables.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schedule {
    /// The recurrence, with the parameters changed so that the first ones are the layer.
    pub recurrence: Recurrence,
    /// In the order in which they run. The last is [`ROOT`] alone.
    pub phases: Vec<Phase>,
    /// By table.
    pub layouts: Vec<Layout>,
    /// What takes the place of some loops. These are chosen for an instance, so a plan has none.
    #[serde(skip)]
    pub(crate) shortcuts: Shortcuts,
}

/// Tables that call each other.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Phase {
    /// In the order in which they are filled within a layer.
    pub tables: Vec<TableId>,
    /// How many parameters make up a layer. They run upwards, the first outermost.
    pub depth: usize,
    /// How far back in the first parameter the phase's rules read, if that is a constant.
    pub lookback: Option<usize>,
    /// For rules with several calls within the phase: a closed bound on the calls in one derivation, if one is known.
    pub branching_size: Option<Term>,
}

/// How one table is stored and filled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    /// The variable of each dimension: the parameters, then the keys ([`Var::Own`]).
    pub dimensions: Vec<Term>,
    /// The feature that a cell holds. Without one, a cell only says whether there is a solution.
    pub value: Option<usize>,
    /// For each dimension, and then for the value, closed terms that are known to be below it and above it.
    pub bounds: Vec<[Vec<Term>; 2]>,
    /// The run decides the least and the greatest coordinate that is stored. For dimension `d`, nests read them as
    /// the [`Var::Hole`]s `first_hole + 2 * d` and the one after.
    pub first_hole: usize,
    /// Empties the cells of a layer.
    pub clear: Nest,
    /// Then each of these offers values to cells.
    pub fill: Vec<Nest>,
    /// Given a cell's coordinates, these find how its value was made.
    pub search: Vec<Nest>,
}

/// A table before it has loops.
pub(crate) struct Shape {
    pub(crate) dimensions: Vec<Term>,
    pub(crate) value: Option<usize>,
    /// The inequalities that the coordinates of every solution satisfy.
    pub(crate) region: Vec<Term>,
    pub(crate) first_hole: usize,
}

impl Schedule {
    /// Changes the terms of the rules and of their loops, in a way that leaves the tables' bounds true.
    pub fn map_terms(&mut self, map: impl Fn(&Term) -> Term) {
        self.recurrence.rules_mut().for_each(|rule| rule.map_terms(&map));
        for nest in self.layouts.iter_mut().flat_map(|layout| layout.fill.iter_mut().chain(&mut layout.search)) {
            let loops = nest.loops.iter_mut().flat_map(|it| it.until.iter_mut().chain([&mut it.low, &mut it.high]));
            let cells = nest.reads.iter_mut().chain([&mut nest.target]).flat_map(|cell| &mut cell.coordinates);
            for term in loops.chain(cells).chain(&mut nest.guards).chain(&mut nest.value).chain(&mut nest.positions) {
                *term = map(term);
            }
        }
    }

    /// `None` if the tables cannot be dense: a slot is no scalar, a key is `Real`, or no order of the states is found.
    /// The derivation goes on to the schedule's own recurrence.
    pub fn of(prover: &Prover, derivation: &mut Derivation) -> Option<Schedule> {
        let countable = |ty: &Type| ty.is_scalar() && *ty != Type::Real;
        let usable = |table: &Table| {
            let value = value_feature(table);
            table.params.iter().all(|param| param.keyed && countable(&param.ty))
                && (table.features.iter().enumerate()).all(|(at, feature)| Some(at) == value || countable(feature.ty()))
        };
        if !derivation.allows(Pass::Layers) || !derivation.tables.iter().all(usable) {
            return None;
        }
        remove_pinned_params(prover, derivation);
        let phases = rank::phases(prover, derivation)?;
        let recurrence = derivation.recurrence().clone();
        let shapes = shapes(&recurrence);
        let layout = |(id, shape): (TableId, &Shape)| {
            let (table, builder) = (
                &recurrence.tables[id],
                nest::Builder { prover, recurrence: &recurrence, shapes: &shapes, boxed: true },
            );
            let depth = phases.iter().find(|phase| phase.tables.contains(&id))?.depth;
            let facts = [&table.reached[..], &table.holds].concat();
            let value = shape.value.map(|feature| table.own(feature));
            let bounds = shape.dimensions.iter().chain(&value).map(|variable| project::closed_bounds(&facts, variable));
            let nests = |build: &dyn Fn(usize) -> Option<Vec<Nest>>| {
                (0..table.rules.len()).map(build).collect::<Option<Vec<_>>>()
            };
            Some(Layout {
                dimensions: shape.dimensions.clone(),
                value: shape.value,
                bounds: bounds.collect(),
                first_hole: shape.first_hole,
                clear: builder.clear(id, depth)?,
                fill: nests(&|rule| builder.fill(id, rule, depth))?.concat(),
                search: nests(&|rule| builder.search(id, rule))?.concat(),
            })
        };
        let layouts: Vec<Layout> = shapes.iter().enumerate().map(layout).collect::<Option<_>>()?;
        let layered = |phase: &Phase| {
            phase
                .tables
                .iter()
                .all(|&id| layouts[id].bounds[..phase.depth].iter().flatten().all(|side| !side.is_empty()))
        };
        phases.iter().all(layered).then_some(Schedule { recurrence, phases, layouts, shortcuts: Shortcuts::default() })
    }

    /// The phase that fills a table.
    pub(crate) fn phase_of(&self, id: TableId) -> &Phase {
        self.phases.iter().find(|phase| phase.tables.contains(&id)).expect("every table is in a phase")
    }

    /// Whether the greater of two values is the better in a table.
    pub fn maximises(&self, id: TableId) -> bool {
        self.layouts[id].value.is_none_or(|value| self.recurrence.tables[id].features[value].order != Order::Less)
    }
}

/// The ordered feature that would make the worst key: one that is `Real`, else one that nothing bounds.
fn value_feature(table: &Table) -> Option<usize> {
    let ordered = |at: &usize| {
        let feature = &table.features[*at];
        matches!(feature.order, Order::Less | Order::Greater) && matches!(feature.ty(), Type::Int | Type::Real)
    };
    let compared = |at: usize| {
        let reads = |guard: &Term| {
            guard.variables().iter().any(|it| matches!(it.as_var(), Some(Var::Child(_, read)) if read == at))
        };
        table.rules.iter().flat_map(|rule| &rule.guards).any(reads)
    };
    let unbounded = |at: usize| project::closed_bounds(&table.holds, &table.own(at)).iter().any(Vec::is_empty);
    let candidates = (0..table.features.len()).rev().filter(ordered);
    let summed =
        |at: usize| !matches!(table.features[at].meaning.op(), methyl_ir::Op::Index | methyl_ir::Op::Field(..));
    candidates.max_by_key(|&at| (*table.features[at].ty() == Type::Real, !compared(at), summed(at), unbounded(at)))
}

pub(crate) fn shapes(recurrence: &Recurrence) -> Vec<Shape> {
    let mut holes = 0;
    let shape = |table: &Table| {
        let value = value_feature(table);
        let keys = (0..table.features.len()).filter(|&at| Some(at) != value).map(|at| table.own(at));
        let dimensions: Vec<Term> = (0..table.params.len()).map(|at| table.state(at)).chain(keys).collect();
        let facts = table.reached.iter().chain(&table.holds).flat_map(project::inequalities);
        let region = facts.filter(|fact| project::is_linear(fact) && value.is_none_or(|at| !fact.has(Var::Own(at))));
        holes += 2 * dimensions.len();
        Shape { first_hole: holes - 2 * dimensions.len(), dimensions, value, region: region.collect() }
    };
    recurrence.tables.iter().map(shape).collect()
}

/// Drops each parameter that the others decide in every state that has a solution.
pub(crate) fn remove_pinned_params(prover: &Prover, derivation: &mut Derivation) {
    for id in ROOT + 1..derivation.tables.len() {
        for param in (0..derivation.tables[id].params.len()).rev() {
            let table = &derivation.tables[id];
            let facts: Vec<Term> =
                table.reached.iter().chain(&table.holds).filter(|it| !it.mentions(Mentions::OWN)).cloned().collect();
            let mut value = [table.state(param)];
            prover.use_equalities(&facts, &mut value);
            if !value[0].has(Var::State(param)) {
                let pinned = table.state(param).equals(&value[0]);
                derivation.apply(Pass::Layers, |recurrence, simulation| {
                    for rule in recurrence.rules_mut() {
                        let calls = rule.calls.iter().filter(|call| call.table == id);
                        rule.guards.extend(calls.map(|call| pinned.at_state(&call.args)).collect::<Vec<_>>());
                    }
                    simulation.remove_param(recurrence, id, param, Some(&value[0]));
                });
            }
        }
    }
}
