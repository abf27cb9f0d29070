//! Filling only a band around the diagonal of a grid (Ukkonen, 1985).
//!
//! ```text
//! before   T[i, j] = best of  T[i - 1, j - 1] + a,  T[i - 1, j] + b,  T[i, j - 1] + c      for all i, j
//! after    the same for |i - j| <= margin, which grows until no path that leaves the band can be better
//! ```
//!
//! Every path crosses the same layers, so the least cost for each layer is charged to all. What a move costs beyond
//! that is charged to the diagonals that it crosses.

use std::collections::BTreeSet;

use methyl_ir::{ROOT, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Claim, Prover, case_name};

use crate::dense::Specialised;
use crate::interval::Interval;
use crate::runtime::Runtime;
use crate::schedule::nest::Draft;
use crate::{Nest, Schedule};

/// Costs are counted in such small parts that sharing one out over a few layers or diagonals is exact.
const PARTS: i128 = 840;

/// A schedule of which one phase has layers and positions, with moves of constant length to one final cell. Any other
/// table is a single cell.
pub(super) struct Grid {
    /// How the position changes over two layers along a diagonal.
    pub(super) sign: i64,
    /// One of its tables.
    pub(super) table: TableId,
    /// The layer and the position of the corner from which paths start, and of the one at which they end.
    pub(super) corners: [[Term; 2]; 2],
    /// For each nest that starts a path: how many layers from the corner it does so at most, if that is few.
    reaches: Vec<Option<i64>>,
    pub(super) claims: Vec<Claim>,
}

/// What any path that leaves a band costs at least, on one instance.
pub(super) struct Bound {
    /// The diagonals of the corners, in order.
    diagonals: [i128; 2],
    /// For any path, and in addition for each diagonal by which it strays; both in [`PARTS`].
    least: i128,
    each: i128,
}

fn state(at: usize) -> Term {
    Term::int_var(Var::State(at))
}

/// The tables of the grid.
fn tables(schedule: &Schedule) -> impl Iterator<Item = TableId> {
    (0..schedule.layouts.len()).filter(|&id| !schedule.layouts[id].dimensions.is_empty())
}

fn reads_grid(nest: &Nest) -> bool {
    nest.reads.iter().any(|cell| !cell.coordinates.is_empty())
}

/// The nests of the grid that go on from another of its cells, or those that start a path.
fn nests(schedule: &Schedule, goes_on: bool) -> impl Iterator<Item = &Nest> {
    tables(schedule).flat_map(|id| &schedule.layouts[id].fill).filter(move |nest| reads_grid(nest) == goes_on)
}

/// How far a nest moves in layers and in positions.
fn stride(nest: &Nest) -> Option<[i64; 2]> {
    let [cell] = &nest.reads[..] else { return None };
    let along = |at: usize| (&nest.target.coordinates[at] - &cell.coordinates[at]).as_int();
    Some([along(0)?, along(1)?])
}

/// What a nest adds to the cell of the grid that it reads, if it only adds.
fn added(schedule: &Schedule, nest: &Nest) -> Option<Term> {
    let value = nest.value.as_ref().filter(|value| *value.ty() == Type::Int)?;
    let Some(cell) = nest.reads.first().filter(|_| reads_grid(nest)) else { return Some(value.clone()) };
    let read = schedule.recurrence.tables[cell.table].child(0, schedule.layouts[cell.table].value?);
    let is_same_way = schedule.maximises(cell.table) == schedule.maximises(nest.target.table);
    value.linear_in(&read).filter(|(number, _)| *number == 1 && is_same_way).map(|(_, rest)| rest)
}

impl Grid {
    pub(super) fn of(prover: &Prover, schedule: &Schedule) -> Option<Grid> {
        let phase = schedule.phase_of(tables(schedule).next()?);
        let has_positions = |&id: &usize| schedule.layouts[id].dimensions.get(1) == Some(&state(1));
        let is_read_late =
            |nest: &Nest| reads_grid(nest) && nest.target.table != ROOT && nest.target.coordinates.is_empty();
        if phase.depth != 1
            || !phase.tables.iter().all(has_positions)
            || tables(schedule).count() != phase.tables.len()
            || schedule.layouts.iter().flat_map(|layout| &layout.fill).any(is_read_late)
        {
            return None;
        }
        let strides: Vec<[i64; 2]> = nests(schedule, true).map(stride).collect::<Option<_>>()?;
        let [_, sign] = *strides.iter().find(|[layers, positions]| *layers == 2 && positions.abs() == 1)?;
        let ends: Vec<&crate::Cell> =
            schedule.layouts[ROOT].fill.iter().filter(|it| reads_grid(it)).flat_map(|it| &it.reads).collect();
        let end = [0, 1].map(|at| ends.first().map(|cell| cell.coordinates[at].clone()));
        let end = [end[0].clone()?, end[1].clone()?];
        let is_simple = |nest: &Nest| nest.reads.len() <= 1 && added(schedule, nest).is_some();
        if !schedule.layouts.iter().flat_map(|layout| &layout.fill).all(is_simple)
            || ends.iter().any(|cell| cell.coordinates[..2] != end)
            || !end.iter().all(Term::is_closed)
            || strides.iter().any(|[layers, positions]| *layers == 0 && *positions != 0)
        {
            return None;
        }
        let bounds = || tables(schedule).map(|id| &schedule.layouts[id].bounds);
        let layers: BTreeSet<&Term> = bounds().flat_map(|bounds| &bounds[0][0]).collect();
        let positions: BTreeSet<&Term> = bounds().flat_map(|bounds| bounds[1].iter().flatten()).collect();
        let mut corners = layers.iter().flat_map(|&layer| positions.iter().map(move |&position| [layer, position]));
        corners.find_map(|[layer, position]| {
            let mut grid = Grid {
                sign,
                table: phase.tables[0],
                corners: [[layer.clone(), position.clone()], end.clone()],
                reaches: vec![],
                claims: vec![],
            };
            for nest in nests(schedule, false) {
                let [layers, diagonals] = grid.offsets(&nest.target.coordinates);
                let goal = diagonals.at_most(&layers).and(&(-&layers).at_most(&diagonals));
                let subject = case_name(&schedule.recurrence, nest.target.table, nest.rule);
                let claim =
                    prover.claim(subject + ": paths start within reach of the corner", nest.conditions.clone(), goal);
                let is_within = |&reach: &i64| prover.proves(&nest.conditions, &layers.at_most(&Term::int(reach)));
                grid.reaches.push([0, 4].into_iter().find(is_within));
                grid.claims.push(claim.is_proved.then_some(claim)?);
            }
            Some(grid)
        })
    }

    fn diagonal(&self, cell: &[Term]) -> Term {
        &cell[1] * 2 - &cell[0] * self.sign
    }

    /// How many layers and diagonals a cell is from the first corner.
    fn offsets(&self, cell: &[Term]) -> [Term; 2] {
        [&cell[0] - &self.corners[0][0], self.diagonal(cell) - self.diagonal(&self.corners[0])]
    }

    /// `None` if straying may cost nothing.
    pub(super) fn bound(&self, runtime: &mut Runtime, plan: &Specialised) -> Option<Bound> {
        let schedule = plan.schedule;
        let sense = if schedule.maximises(ROOT) { -1 } else { 1 };
        let least = |runtime: &mut Runtime, nest: &Nest, term: &Term| {
            let ranges = plan.nest_ranges(runtime, nest.target.table, nest);
            runtime.exact_range(&(term * sense), &ranges).low.clamp(-(1 << 70), 1 << 70) * PARTS
        };

        let mut moves = Vec::new();
        for nest in nests(schedule, true) {
            let ([layers, positions], cost) = (stride(nest)?, least(runtime, nest, &added(schedule, nest)?));
            moves.push((i128::from(layers), i128::from(2 * positions - layers * self.sign), cost));
        }
        let per_layer = moves.iter().filter(|it| it.0 > 0).map(|&(layers, _, cost)| cost.div_euclid(layers)).min()?;
        // For each diagonal that is crossed downwards, and upwards.
        let mut crossing = [1i128 << 80; 2];
        for (layers, diagonals, cost) in moves {
            let (excess, way) = (Some(cost - per_layer * layers).filter(|it| *it >= 0)?, usize::from(diagonals > 0));
            crossing[way] = crossing[way].min(excess.checked_div(diagonals.abs()).unwrap_or(i128::MAX));
        }
        let mut start = 1 << 90;
        for (nest, reach) in nests(schedule, false).zip(&self.reaches) {
            let mut value = added(schedule, nest)?;
            if reach.is_none() {
                // A path that starts further in is charged as if it had come from the corner.
                let mut slopes = [0, 0];
                for at in (0..2).filter(|_| nest.target.coordinates[..2] == [state(0), state(1)]) {
                    if let Some((slope, _)) = value.affine_in(&state(at)).filter(|(slope, _)| slope.is_closed()) {
                        slopes[at] = least(runtime, nest, &slope);
                        let (_, rest) = value.affine_in(&state(at))?;
                        value = rest + slope * &self.corners[0][at];
                    }
                }
                let along = slopes[0] + slopes[1] * i128::from(self.sign) / 2 - per_layer;
                crossing = [crossing[0].min(along - slopes[1] / 2), crossing[1].min(along + slopes[1] / 2)];
            }
            start = start.min(least(runtime, nest, &value));
        }
        let ends = schedule.layouts[ROOT].fill.iter().filter(|nest| reads_grid(nest));
        let end = ends.map(|nest| Some(least(runtime, nest, &added(schedule, nest)?))).min()??;
        let [layers, shift] =
            self.offsets(&self.corners[1]).map(|term| runtime.present(&term).filter(|it| it.abs() < 1 << 40));
        let (layers, shift) = (i128::from(layers?), i128::from(shift?));
        let first = i128::from(runtime.present(&self.diagonal(&self.corners[0]))?);
        let reach = self.reaches.iter().flatten().max().map_or(0, |&reach| i128::from(reach));
        let start = start - reach * (per_layer.max(0) + crossing[0].max(crossing[1]));
        let least = start + end + per_layer * layers + crossing[usize::from(shift > 0)] * shift.abs();
        let (diagonals, each) = ([first.min(first + shift), first.max(first + shift)], crossing[0] + crossing[1]);
        (crossing.iter().all(|cost| *cost >= 0) && each > 0).then_some(Bound { diagonals, least, each })
    }

    /// The schedule with positions that count along the diagonals, so that a band is a range of them.
    pub(super) fn sheared(&self, prover: &Prover, plan: &Specialised) -> Option<Schedule> {
        let (mut schedule, old) = (plan.schedule.clone(), plan.schedule);
        let half = |layer: &Term| (layer * self.sign).floor_div(&Term::int(2));
        let holes = |id: usize| [2, 3].map(|at| Term::int_var(Var::Hole(old.layouts[id].first_hole + at)));
        for (id, layout) in schedule.layouts.iter_mut().enumerate() {
            for nest in layout.fill.iter_mut().chain(&mut layout.search).chain([&mut layout.clear]) {
                let mut draft = Draft::of(nest);
                for table in tables(old) {
                    let range = plan.tables[table].ranges[1];
                    let ends = [range.low, range.high].map(|end| Term::int(end as i64));
                    draft.map_terms(|term| term.with(&holes(table), &ends));
                }
                if !old.layouts[id].dimensions.is_empty() {
                    draft.replace(&state(1), &(state(1) + half(&state(0))));
                }
                let Nest { reads, target, guards, .. } = &mut draft.nest;
                for cell in reads.iter_mut().chain([target]).filter(|cell| !cell.coordinates.is_empty()) {
                    let ([low, high], position) =
                        (holes(cell.table), &cell.coordinates[1] - half(&cell.coordinates[0]));
                    guards.extend([low.at_most(&position), position.at_most(&high)]);
                    cell.coordinates[1] = position;
                }
                *nest = draft.ordered(prover, &draft.variables)?;
            }
        }
        Some(schedule)
    }
}

impl Bound {
    /// The sheared positions that hold every diagonal within a margin of the corners'.
    pub(super) fn positions(&self, margin: i128) -> Interval {
        Interval::new((self.diagonals[0] - margin).div_euclid(2), (self.diagonals[1] + margin + 1).div_euclid(2))
    }

    /// The least margin beyond which every path costs more than this.
    pub(super) fn margin_for(&self, cost: i128) -> i128 {
        (cost * PARTS - self.least).div_euclid(self.each).max(0)
    }
}
