//! A nest as a stream: as the query rises, candidates arrive in order, and the query asks for the best of those that
//! it admits.

use methyl_ir::{Linear, Op, TableId, Term, Var};
use methyl_lang::{BinaryOp, Type};
use methyl_prove::Prover;

use super::carry::InPlace;
use super::cases::cases;
use super::median::Median;
use super::prefix_sums::by_prefix_sums;
use super::scatter::Scatter;
use super::sides::{Sides, negated};
use super::stride::by_remainders;
use crate::schedule::nest::{Draft, as_int};
use crate::{Nest, Range, Schedule};

#[derive(Clone, Debug)]
pub(super) struct Reduction {
    /// Its last loop is the candidate's, with bounds that never fall as the query rises. No guard reads the candidate.
    pub(super) nest: Nest,
    pub(super) sides: Sides,
    /// Whether the query is the layer, so that there is a stream for each turn of the other loops. Otherwise it is the
    /// loop around the candidate's.
    pub(super) is_online: bool,
    /// The guards that read the candidate and not the query.
    pub(super) filters: Vec<Term>,
    pub(super) limits: Vec<Limit>,
    /// The other guards that read both.
    pub(super) tests: Vec<Term>,
    /// The best candidate has the least sum of this, which does not read the query, and the shared cost.
    pub(super) own: Term,
    pub(super) shared: Shared,
}

/// The part of a cost that reads both the candidate and the query.
#[derive(Clone, Debug)]
pub(super) enum Shared {
    Nothing,
    /// A slope, which is the candidate's, times a place, which is the query's.
    Line([Term; 2]),
    Scatter(Scatter),
    Median(Median),
    Other(Term),
}

/// A guard that compares a key of the candidate with a bound of the query.
#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub(super) guard: Term,
    pub(super) key: Term,
    pub(super) bound: Term,
    pub(super) is_upper: bool,
    pub(super) is_strict: bool,
}

/// Some of the points of a nest.
pub(super) enum Case {
    Plain(Box<Nest>),
    /// Each runs in another direction.
    Streams(Vec<Reduction>),
}

pub(super) struct Finder<'a> {
    pub(super) prover: &'a Prover<'a>,
    pub(super) schedule: &'a Schedule,
    /// The tables that keep one layer.
    pub(super) in_place: &'a [InPlace],
}

impl Limit {
    fn of(guard: &Term, sides: &Sides) -> Option<Limit> {
        let (test, holds) = if *guard.op() == Op::Not { (guard.arg(0), false) } else { (guard, true) };
        let limit = |key: &Term, bound: &Term, is_upper: bool, is_strict: bool| {
            let is_apart = !sides.has_query(key) && !sides.has_candidate(bound);
            is_apart.then(|| Limit {
                guard: guard.clone(),
                key: key.clone(),
                bound: bound.clone(),
                is_upper,
                is_strict,
            })
        };
        match (test.op(), test.args()) {
            (Op::NonNegative, [sum]) if holds => {
                let [key, rest] = sides.separated(sum)?;
                let lower = limit(&key, &-rest, false, false)?;
                Some(if *Linear::of(&key).atoms.values().next()? < 0 { lower.mirrored() } else { lower })
            }
            (Op::Float(order @ (BinaryOp::Lt | BinaryOp::Le)), [low, high]) => {
                let is_strict = (*order == BinaryOp::Lt) == holds;
                limit(low, high, holds, is_strict).or_else(|| limit(high, low, !holds, is_strict))
            }
            _ => None,
        }
    }

    /// The same limit on the key's negative.
    pub(super) fn mirrored(&self) -> Limit {
        Limit { key: negated(&self.key), bound: negated(&self.bound), is_upper: !self.is_upper, ..self.clone() }
    }
}

impl Reduction {
    /// The candidate's loop.
    pub(super) fn candidates(&self) -> &Range {
        &self.nest.loops[self.nest.loops.len() - 1]
    }

    /// The guards that read the candidate.
    pub(super) fn guards(&self) -> impl Iterator<Item = &Term> {
        self.filters.iter().chain(self.limits.iter().map(|limit| &limit.guard)).chain(&self.tests)
    }

    /// Whether the first candidate moves on with the query.
    pub(super) fn slides(&self) -> bool {
        self.sides.has_query(&self.candidates().low)
    }
}

impl Finder<'_> {
    /// The ways to write a nest as cases, of which one at least is a stream.
    pub(super) fn rewritings(&self, nest: &Nest) -> Vec<Vec<Case>> {
        let (mut draft, id) = (Draft::of(nest), nest.target.table);
        draft.nest.value = nest.value.as_ref().map(|value| by_prefix_sums(self.prover, &nest.conditions, value));
        let loops: Vec<&Term> = draft.variables.iter().filter(|variable| *variable.ty() == Type::Int).collect();
        let has_layers = self.schedule.phase_of(id).depth == 1;
        let layer = has_layers.then(|| Term::int_var(Var::State(0)));
        let value_of = |(call, cell): (usize, &crate::Cell)| {
            Some(self.schedule.recurrence.tables[cell.table].child(call, self.schedule.layouts[cell.table].value?))
        };
        let values: Vec<Term> = nest.reads.iter().enumerate().filter_map(value_of).collect();
        let mut found = Vec::new();
        for &candidate in &loops {
            for query in loops.iter().copied().chain(&layer).filter(|query| *query != candidate) {
                let sides = Sides { query: query.clone(), candidate: candidate.clone(), values: values.clone() };
                let mut draft = self.aligned(draft.clone(), &sides);
                let mut rest = None;
                if let Some([strided, plain]) = by_remainders(&draft, &sides) {
                    (draft, rest) = (strided, Some(plain));
                }
                if !self.has_cells_apart(&draft, &sides) {
                    continue;
                }
                let split = cases(draft.clone(), &sides, self.schedule.maximises(id));
                let split = split.filter(|all| all.len() != 1 || all[0].nest.guards != draft.nest.guards);
                for drafts in split.into_iter().chain([vec![draft]]) {
                    found.extend(self.streams(drafts, rest.clone(), &sides));
                }
            }
        }
        found
    }

    fn streams(&self, drafts: Vec<Draft>, plain: Option<Draft>, sides: &Sides) -> Option<Vec<Case>> {
        let is_possible = |draft: &Draft| !self.prover.refutes(&draft.nest.guards, &Term::bool(true));
        let (mut all, mut rest) = (Vec::new(), Vec::from_iter(plain));
        for draft in drafts.into_iter().flat_map(|draft| draft.without_narrow_loops(1)) {
            if !draft.variables.contains(&sides.candidate) {
                rest.push(draft);
                continue;
            }
            let reductions = self.directions(self.aligned(draft.clone(), sides), sides);
            if !reductions.is_empty() {
                all.push(Case::Streams(reductions));
            } else if is_possible(&draft) {
                return None;
            }
        }
        if all.is_empty() {
            return None;
        }
        for draft in rest.into_iter().filter(is_possible) {
            all.push(Case::Plain(Box::new(draft.best(self.prover)?)));
        }
        Some(all)
    }

    /// The coordinates that say where the cells that are read lie in memory.
    fn addresses<'d>(&self, draft: &'d Draft) -> impl Iterator<Item = &'d Term> {
        draft
            .nest
            .reads
            .iter()
            .flat_map(|cell| &cell.coordinates[usize::from(self.in_place.iter().any(|it| it.table == cell.table))..])
    }

    fn has_cells_apart(&self, draft: &Draft, sides: &Sides) -> bool {
        let is_picked = |cell: &crate::Cell| cell.coordinates.iter().any(|it| it.contains(&sides.candidate));
        draft.nest.reads.iter().all(is_picked) && !self.addresses(draft).any(|it| sides.has_query(it))
    }

    /// Changes variables so that, if possible, the candidate does not move the target, nor the query what is read.
    fn aligned(&self, mut draft: Draft, sides: &Sides) -> Draft {
        let recount = |draft: &mut Draft, coordinate: &Term, variable: &Term| {
            let Some((sign @ (1 | -1), rest)) = as_int(coordinate).linear_in(variable) else { return false };
            let is_usable = !sides.is_mixed(&rest) && !sides.has_value(&rest);
            if is_usable {
                draft.replace(variable, &((variable - rest) * sign));
            }
            is_usable
        };
        for at in 0..draft.nest.target.coordinates.len() {
            let (coordinate, others) = (draft.nest.target.coordinates[at].clone(), draft.variables.clone());
            if sides.has_candidate(&coordinate) {
                let mut others = others.iter().filter(|it| **it != sides.candidate && *it.ty() == Type::Int);
                others.any(|variable| recount(&mut draft, &coordinate, variable));
            }
        }
        let mixed = self.addresses(&draft).find(|it| sides.is_mixed(it)).cloned();
        if let Some(coordinate) = mixed {
            recount(&mut draft, &coordinate, &sides.candidate);
        }
        draft
    }

    /// The reduction in each direction in which the fewest bounds of the candidate fall.
    fn directions(&self, mut draft: Draft, sides: &Sides) -> Vec<Reduction> {
        let is_online = !draft.variables.contains(&sides.query);
        let is_layer =
            sides.query.as_var() == Some(Var::State(0)) && self.schedule.phase_of(draft.nest.target.table).depth == 1;
        if is_online != is_layer
            || !self.has_cells_apart(&draft, sides)
            || draft.nest.target.coordinates.iter().any(|it| sides.has_candidate(it))
        {
            return Vec::new();
        }
        if is_online {
            draft.nest.guards.extend(self.done(&draft, &sides.query));
        }
        let mut drafts = vec![draft];
        for variable in [&sides.candidate, &sides.query].into_iter().take(if is_online { 1 } else { 2 }) {
            for mut reversed in drafts.clone() {
                reversed.replace(variable, &-variable);
                drafts.push(reversed);
            }
        }
        let falling = |draft: &Draft| {
            let moves = draft.nest.guards.iter().filter_map(|guard| affine_bound(guard, sides));
            moves.filter(|(_, _, slope)| *slope < 0).count()
        };
        let fewest = drafts.iter().map(falling).min();
        let best = drafts.iter().filter(|draft| Some(falling(draft)) == fewest);
        best.filter_map(|draft| self.reduction(draft, sides, is_online)).collect()
    }

    fn reduction(&self, draft: &Draft, sides: &Sides, is_online: bool) -> Option<Reduction> {
        let (mut lows, mut highs, mut filters, mut limits, mut tests) = (vec![], vec![], vec![], vec![], vec![]);
        for guard in draft.nest.guards.iter().filter(|guard| sides.has_candidate(guard)) {
            match affine_bound(guard, sides) {
                Some((true, high, 0..)) => highs.push(high),
                Some((false, low, 0..)) => lows.push(low),
                _ if !sides.has_query(guard) => filters.push(guard.clone()),
                _ => match Limit::of(guard, sides) {
                    Some(limit) => limits.push(limit),
                    None => tests.push(guard.clone()),
                },
            }
        }
        // A candidate must not arrive before its cells are done.
        let holds_back =
            |done: &Term| !sides.has_candidate(done) || matches!(affine_bound(done, sides), Some((true, _, 0..)));
        if is_online && !self.done(draft, &sides.query).iter().all(holds_back) {
            return None;
        }
        let (value, maximises) = (draft.nest.value.as_ref()?, self.schedule.maximises(draft.nest.target.table));
        let (value, own, shared) = match Scatter::of(value, sides, maximises) {
            Some((value, own, scatter)) => (value, own, Shared::Scatter(scatter)),
            None if let Some((value, own, median)) = Median::of(value, sides, maximises) => {
                (value, own, Shared::Median(median))
            }
            None => cost(value, sides, maximises).map(|(own, shared)| (value.clone(), own, shared))?,
        };
        let mut order = draft.variables.clone();
        order.sort_by_key(|variable| (*variable == sides.candidate, *variable == sides.query));
        let mut nest = draft.ordered(self.prover, &order)?;
        nest.guards.retain(|guard| !sides.has_candidate(guard));
        nest.value = Some(value);
        *nest.loops.last_mut()? = Range {
            variable: sides.candidate.clone(),
            low: lows.into_iter().reduce(|a, b| a.greater(&b))?,
            high: highs.into_iter().reduce(|a, b| a.lesser(&b))?,
            until: Vec::new(),
        };
        Some(Reduction { nest, sides: sides.clone(), is_online, filters, limits, tests, own, shared })
    }

    /// That each cell which is read from the nest's own phase is done. The ranking implies it.
    fn done(&self, draft: &Draft, layer: &Term) -> Vec<Term> {
        let id = draft.nest.target.table;
        let place = |table: TableId| self.schedule.phase_of(id).tables.iter().position(|&it| it == table);
        let is_done = |cell: &crate::Cell| match self.in_place.iter().find(|it| it.table == cell.table) {
            Some(in_place) => in_place.has(cell),
            None => cell.coordinates[0].at_most(&(layer - i64::from(place(cell.table) >= place(id)))),
        };
        draft.nest.reads.iter().filter(|cell| place(cell.table).is_some()).map(is_done).collect()
    }
}

/// If a guard bounds the candidate by a multiple of the query plus a rest without it: whether from above, the bound,
/// and that multiple.
fn affine_bound(guard: &Term, sides: &Sides) -> Option<(bool, Term, i64)> {
    let (sign, rest) = guard.bound_on(&sides.candidate).filter(|(sign, _)| sign.abs() == 1)?;
    let bound = rest * -sign;
    let slope = if sides.has_query(&bound) { bound.linear_in(&sides.query)?.0 } else { 0 };
    (!sides.has_value(&bound)).then_some((sign < 0, bound, slope))
}

/// What the best candidate has least of: a part without the query, and the rest.
fn cost(value: &Term, sides: &Sides, maximises: bool) -> Option<(Term, Shared)> {
    if !sides.has_candidate(value) {
        return Some((Term::int(0), Shared::Nothing));
    }
    let least = if maximises { negated(value) } else { value.clone() };
    if !sides.has_query(value) {
        return Some((least, Shared::Nothing));
    }
    // An operation that is monotone in the one operand that reads the candidate leaves the best one the same.
    let varying: Vec<usize> = (0..value.args().len()).filter(|&at| sides.has_candidate(value.arg(at))).collect();
    match (value.op(), &varying[..]) {
        (Op::Min | Op::Max | Op::Float(BinaryOp::Add), &[at]) => return cost(value.arg(at), sides, maximises),
        (Op::Float(BinaryOp::Sub), &[at]) => return cost(value.arg(at), sides, maximises == (at == 0)),
        (Op::Min | Op::Max, _) if varying.iter().all(|&at| !sides.has_query(value.arg(at))) => {
            let parts = varying.iter().map(|&at| value.arg(at).clone()).collect();
            return cost(&Term::make(value.op().clone(), parts, value.ty().clone()), sides, maximises);
        }
        _ if *value.ty() != Type::Int => return None,
        _ => {}
    }
    match sides.bilinear(&least) {
        Some(([own, _], products)) if products.len() < 2 => {
            Some((own, products.into_iter().next().map_or(Shared::Nothing, Shared::Line)))
        }
        _ => {
            let sum = Linear::of(&least);
            let shared = sum.part(|atom| sides.is_mixed(atom));
            (!sides.has_value(&shared)).then(|| (sum.part(|atom| !sides.has_query(atom)), Shared::Other(shared)))
        }
    }
}
