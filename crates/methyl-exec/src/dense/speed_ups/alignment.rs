//! Recognising a grid in which the costs of the moves depend only on whether two symbols are equal, and solving it by
//! [bit rows](super::bit_rows) where the instance's costs allow.
//!
//! ```text
//! before   T[u, v] = best of  T[u - 1, v] + a,  T[u, v - 1] + b,  T[u - 1, v - 1] + (c if x[u] == y[v] else d)
//! after    T[u, v] = T[0, 0] + a·u + b·v - G[u, v],   where G gains a + b - c or a + b - d along a diagonal
//! ```
//!
//! If the second gain is nothing, or half of the first, neighbouring cells of `G` differ by so few values.

use methyl_ir::{Op, ROOT, Rule, Term, Var};
use methyl_lang::{Derivation, Error, Type, Value};
use methyl_prove::{Claim, Prover, case_name};

use super::band::Grid;
use super::bit_rows::{BitRows, Gains, Move};
use super::native::tabulate;
use super::sides::Sides;
use crate::Schedule;
use crate::dense::Optimum;
use crate::interval::Interval;
use crate::runtime::Runtime;
use crate::schedule::nest::as_int;

/// The parts of the grid in each of which the same rules apply.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    Corner,
    /// Where the other coordinate is zero.
    Edge(usize),
    /// Inside, by whether the symbols are equal.
    Inside(bool),
}

/// A rule that applies throughout a zone.
struct Offer {
    zone: Zone,
    rule: usize,
    /// `None` if it reads no cell.
    step: Option<Move>,
    /// A closed term that it adds, and another for each step along an edge.
    cost: [Term; 2],
}

pub(super) struct Alignment<'s> {
    schedule: &'s Schedule,
    /// The variables `u` and `v`, their last values, and the state and the symbols in terms of them.
    axes: [Term; 2],
    lengths: [Term; 2],
    state: [Term; 2],
    symbols: [Term; 2],
    offers: Vec<Offer>,
    pub(super) claims: Vec<Claim>,
}

/// The comparison for equality of something of `u` with something of `v`, and those two.
fn comparison(term: &Term, sides: &Sides) -> Option<(Term, [Term; 2])> {
    let difference = match (term.op(), term.args()) {
        _ if !sides.is_mixed(term) || term.is_dangling() => return None,
        (Op::Zero, [difference]) => difference.clone(),
        (Op::Equal, [a, b]) if *a.ty() == Type::Char => as_int(a) - as_int(b),
        (_, args) => return args.iter().find_map(|arg| comparison(arg, sides)),
    };
    sides.separated(&difference).map(|[of_v, of_u]| (term.clone(), [of_u, -of_v]))
}

impl<'s> Alignment<'s> {
    pub(super) fn of(prover: &Prover, schedule: &'s Schedule, grid: &Grid) -> Option<Alignment<'s>> {
        let ([objective, table], [first, last], sign) = (&schedule.recurrence.tables[..], &grid.corners, grid.sign)
        else {
            return None;
        };
        let is_simple = |rule: &Rule| {
            rule.loops.is_empty() && rule.relay.is_none() && rule.shifts.is_empty() && rule.calls.len() < 2
        };
        if table.params.len() != 2 || table.features.len() != 1 || objective.rules.len() != 1 {
            return None;
        }
        let axes = [(); 2].map(|()| Term::fresh(Type::Int));
        let state = [&first[0] + &axes[0] + &axes[1], &first[1] + &axes[1] * sign];
        let last_v = (&last[1] - &first[1]) * sign;
        let lengths = [&last[0] - &first[0] - &last_v, last_v];
        let sides = Sides { query: axes[0].clone(), candidate: axes[1].clone(), values: Vec::new() };
        let mut terms = table.rules.iter().flat_map(|rule| rule.guards.iter().chain(&rule.outputs));
        let (test, symbols) = terms.find_map(|term| comparison(&term.at_state(&state), &sides))?;
        let mut found = Alignment { schedule, axes, lengths, state, symbols, offers: Vec::new(), claims: Vec::new() };
        for zone in [Zone::Corner, Zone::Edge(0), Zone::Edge(1), Zone::Inside(false), Zone::Inside(true)] {
            (0..table.rules.len()).try_for_each(|rule| found.add(prover, zone, rule, &test))?;
        }
        schedule.recurrence.rules().all(|(_, rule)| is_simple(rule)).then_some(found)
    }

    /// Adds a rule's offer, if it applies throughout the zone. `None` unless it does that or applies nowhere in it.
    fn add(&mut self, prover: &Prover, zone: Zone, number: usize, test: &Term) -> Option<()> {
        let (table, one) = (&self.schedule.recurrence.tables[1], Term::int(1));
        let (rule, moves) = (&table.rules[number], |axis| matches!(zone, Zone::Inside(_)) || zone == Zone::Edge(axis));
        let place = [0, 1].map(|axis| if moves(axis) { self.axes[axis].clone() } else { Term::int(0) });
        let mut facts: Vec<Term> = self.lengths.iter().map(|length| one.at_most(length)).collect();
        for axis in (0..2).filter(|&axis| moves(axis)) {
            facts.extend([one.at_most(&place[axis]), place[axis].at_most(&self.lengths[axis])]);
        }
        let here = |term: &Term| match zone {
            Zone::Inside(is_equal) => term.at_state(&self.state).replace(test, &Term::bool(is_equal)),
            _ => term.at_state(&self.state).with(&self.axes, &place),
        };
        let guard = Term::all(rule.guards.iter().map(here));
        let applies = prover.decide(&facts, &guard)?;
        let subject =
            case_name(&self.schedule.recurrence, 1, number) + ": it applies to all of a part of the grid, or none";
        let claim = prover.claim(subject, facts.clone(), if applies { guard } else { !guard });
        if !applies {
            self.claims.push(claim);
            return Some(());
        }
        let (value, mut step) = (prover.simplify(&facts, &here(&rule.outputs[0])), None);
        let cost = match (rule.calls.first(), zone) {
            (Some(call), _) => {
                let back = |at: usize| (table.state(at) - &call.args[at]).as_int();
                step = Some(match (back(0)?, back(1)?.abs()) {
                    _ if back(1)? != 0 && back(1)? != self.state[1].linear_in(&self.axes[1])?.0 => return None,
                    (1, 0) if moves(0) => Move::Row,
                    (1, 1) if moves(1) => Move::Column,
                    (2, 1) if moves(0) && moves(1) => Move::Both,
                    _ => return None,
                });
                [value - table.child(0, 0), Term::int(0)]
            }
            (None, Zone::Corner) => [value, Term::int(0)],
            (None, Zone::Edge(axis)) => value.affine_in(&self.axes[axis]).map(|(slope, rest)| [rest, slope])?,
            (None, Zone::Inside(_)) => return None,
        };
        self.claims.push(claim);
        cost.iter().all(Term::is_closed).then(|| self.offers.push(Offer { zone, rule: number, step, cost }))
    }

    /// `None` if the costs of this instance do not suit.
    pub(super) fn solve(&self, runtime: &mut Runtime, traced: bool, margin: usize) -> Result<Option<Optimum>, Error> {
        let Some(costs) = self.costs(runtime) else { return Ok(None) };
        let mut symbols = |axis: usize| {
            tabulate(runtime, &self.symbols[axis], &self.axes[axis], Interval::new(1, costs.lengths[axis]))
        };
        let Some(rows) =
            symbols(0).zip(symbols(1)).and_then(|(rows, columns)| BitRows::new(&rows, &columns, costs.gains))
        else {
            return Ok(None);
        };
        let (gain, path) = match rows.solve(margin, traced, runtime.budget) {
            Err(Error::Limit(methyl_lang::Limit::Memory, _)) => return Ok(None),
            result => result?,
        };
        let Ok(best) = i64::try_from(costs.sense * (costs.by_gaps - costs.unit * gain as i128)) else {
            return Ok(None);
        };
        if !traced {
            return Ok(Some(Some((best, None))));
        }
        let (tables, mut derivation, mut place) =
            (&self.schedule.recurrence.tables, Derivation::default(), costs.lengths.map(|it| it as i64));
        let rules = [&tables[ROOT].rules[..], &tables[1].rules].concat();
        let positions: Vec<Vec<Term>> =
            rules.iter().map(|rule| rule.positions.iter().map(|it| it.at_state(&self.state)).collect()).collect();
        let (mut step, mut rule, mut path, mut at) = (0, 0, path.into_iter(), place);
        loop {
            let value = |var: Var| Value::Int(at[usize::from(self.axes[1].as_var() == Some(var))]);
            let words: Option<Vec<i64>> =
                positions[rule].iter().map(|it| runtime.sample(it, &value)?.as_int()).collect();
            let Some(words) = words else { return Ok(None) };
            let Some(next) = derivation.decide(step, rules[rule].source, &words, rules[rule].calls.len()).next() else {
                return Ok(Some(Some((best, Some(derivation)))));
            };
            let (zone, wanted) = match (path.next(), place) {
                (Some(wanted), [u, v]) => (Zone::Inside(rows.is_equal(u as usize, v as usize)), Some(wanted)),
                (None, [0, 0]) => (Zone::Corner, None),
                (None, [u, _]) => (Zone::Edge(usize::from(u == 0)), None),
            };
            let suits =
                |(offer, _): &(&Offer, &[i128; 2])| offer.zone == zone && (wanted.is_none() || offer.step == wanted);
            let Some((offer, _)) = self.offers.iter().zip(&costs.offers).filter(suits).min_by_key(|it| it.1) else {
                return Ok(None);
            };
            (step, rule, at) = (next, offer.rule + 1, place);
            place[0] -= i64::from(matches!(offer.step, Some(Move::Row | Move::Both)));
            place[1] -= i64::from(matches!(offer.step, Some(Move::Column | Move::Both)));
        }
    }

    fn costs(&self, runtime: &mut Runtime) -> Option<Costs> {
        let sense = if self.schedule.maximises(ROOT) { -1 } else { 1 };
        let mut number = |term: &Term| runtime.present(term).map(i128::from);
        let offers =
            self.offers.iter().map(|offer| Some([sense * number(&offer.cost[0])?, sense * number(&offer.cost[1])?]));
        let offers: Vec<[i128; 2]> = offers.collect::<Option<_>>()?;
        let within = |zone: Zone| self.offers.iter().zip(&offers).filter(move |(offer, _)| offer.zone == zone);
        let least = |zone: Zone, step: Option<Move>| {
            within(zone).filter(|(offer, _)| offer.step == step).map(|(_, cost)| cost[0]).min()
        };
        let (corner, mut gaps) = (least(Zone::Corner, None)?, [0; 2]);
        for (axis, step) in [Move::Row, Move::Column].into_iter().enumerate() {
            gaps[axis] = least(Zone::Inside(false), Some(step))
                .filter(|&gap| least(Zone::Inside(true), Some(step)) == Some(gap))?;
            let by_gaps = |(offer, cost): (&Offer, &[i128; 2])| {
                *cost == if offer.step.is_some() { [gaps[axis], 0] } else { [corner, gaps[axis]] }
            };
            if within(Zone::Edge(axis)).next().is_none() || !within(Zone::Edge(axis)).all(by_gaps) {
                return None;
            }
        }
        let gain = |is_equal| {
            least(Zone::Inside(is_equal), Some(Move::Both)).map_or(0, |cost| (gaps[0] + gaps[1] - cost).max(0))
        };
        let (gains, unit) = match (gain(true), gain(false)) {
            (equal @ 1.., 0) => (Gains::OneOrNone, equal),
            (equal, unequal @ 1..) if equal == 2 * unequal => (Gains::TwoOrOne, unequal),
            _ => return None,
        };
        let (table, objective) = (&self.schedule.recurrence.tables[1], &self.schedule.recurrence.tables[ROOT].rules[0]);
        let (guard, added) = (Term::all(objective.guards.clone()), &objective.outputs[0] - table.child(0, 0));
        let lengths = [number(&self.lengths[0])?, number(&self.lengths[1])?];
        let is_long = |length: &i128| (1..1 << 31).contains(length);
        if !guard.is_closed() || !added.is_closed() || number(&guard)? == 0 || !lengths.iter().all(is_long) {
            return None;
        }
        let by_gaps = sense * number(&added)? + corner + gaps[0] * lengths[0] + gaps[1] * lengths[1];
        Some(Costs { sense, offers, lengths, by_gaps, gains, unit })
    }
}

/// The numbers of one instance. Costs are to be least: where the greatest is sought, `sense` is -1.
struct Costs {
    sense: i128,
    offers: Vec<[i128; 2]>,
    lengths: [i128; 2],
    /// The cost of a path without diagonal moves.
    by_gaps: i128,
    gains: Gains,
    unit: i128,
}
