//! The range of every dimension and every value on one instance. Where no invariant bounds one, it is still within
//! the most that a step can add, times the number of steps.

use methyl_ir::{Linear, Op, Rule, TableId, Term, Var};

use crate::Schedule;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

const MOST_STEPS: i128 = 1000;

/// A table, and one of its dimensions or, after those, its value.
type Slot = (TableId, usize);

/// How a term comes from slots that are still being bounded.
#[derive(Clone, Copy)]
struct Growth {
    /// Its values when it reads none of them.
    fresh: Interval,
    /// What it adds to them otherwise.
    added: Interval,
    /// How many of them it adds up.
    count: usize,
    negates: bool,
    unites: bool,
}

impl Growth {
    fn fresh(fresh: Interval) -> Growth {
        Growth { fresh, added: Interval::EMPTY, count: 0, negates: false, unites: false }
    }

    fn or(self, other: Growth) -> Growth {
        Growth {
            fresh: self.fresh.hull(other.fresh),
            added: self.added.hull(other.added),
            count: self.count.max(other.count),
            negates: self.negates || other.negates,
            unites: self.unites || other.unites,
        }
    }

    fn plus(self, other: Growth) -> Growth {
        let added = [self.added.plus(other.fresh), self.fresh.plus(other.added), self.added.plus(other.added)];
        let added = added.into_iter().fold(Interval::EMPTY, Interval::hull);
        Growth { fresh: self.fresh.plus(other.fresh), added, count: self.count + other.count, ..self.or(other) }
    }

    fn mirrored(self) -> Growth {
        Growth { fresh: self.fresh.either_sign(), added: self.added.either_sign(), negates: true, ..self }
    }

    /// The values after a chain of `steps` definitions, or a tree of `nodes`.
    fn limit(self, steps: i128, nodes: Option<i128>) -> Interval {
        let Growth { fresh, added, .. } = if self.negates { self.mirrored() } else { self };
        let (zero, added) = (Interval::point(0), added.hull(Interval::point(0)));
        match (self.unites, self.count, nodes) {
            (true, 0 | 1, _) if added == zero => fresh.unions(),
            (false, 0 | 1, _) => fresh.plus(added.times(Interval::new(0, steps))),
            (false, _, Some(nodes)) => fresh.hull(added).times(Interval::new(0, nodes)),
            _ => Interval::WORD,
        }
    }
}

struct Analysis<'a> {
    schedule: &'a Schedule,
    ranges: Vec<Vec<Interval>>,
    /// Each slot with a term that defines it, in a rule of some table.
    definitions: Vec<(Slot, TableId, &'a Rule, &'a Term)>,
}

/// For each table, the range of each dimension and then of the value.
pub(super) fn ranges(runtime: &mut Runtime, schedule: &Schedule) -> Vec<Vec<Interval>> {
    let mut analysis = Analysis { schedule, ranges: Vec::new(), definitions: Vec::new() };
    for (id, layout) in schedule.layouts.iter().enumerate() {
        let value = layout.value.map(|feature| schedule.recurrence.tables[id].own(feature));
        let declared = |(variable, [lows, highs]): (&Term, &[Vec<Term>; 2])| {
            let mut best =
                |terms: &[Term]| terms.iter().filter_map(|term| runtime.closed_range(term)).collect::<Vec<_>>();
            let (low, high) = (best(lows).iter().map(|it| it.low).max(), best(highs).iter().map(|it| it.high).min());
            let word = Interval::WORD;
            Interval::of_type(variable.ty()).meet(Interval::new(low.unwrap_or(word.low), high.unwrap_or(word.high)))
        };
        let mut ranges: Vec<Interval> =
            layout.dimensions.iter().chain(&value).zip(&layout.bounds).map(declared).collect();
        ranges.extend(value.is_none().then(|| Interval::point(0)));
        analysis.ranges.push(ranges);
    }
    for (id, rule) in schedule.recurrence.rules() {
        let outputs =
            rule.outputs.iter().enumerate().map(|(feature, term)| (feature_slot(schedule, id, feature), term));
        let args =
            rule.calls.iter().flat_map(|call| call.args.iter().enumerate().map(|(at, term)| ((call.table, at), term)));
        analysis.definitions.extend(outputs.chain(args).map(|(slot, term)| (slot, id, rule, term)));
    }
    let families = analysis.families();
    // A family is bounded once those that it reads are; a second round passes on what loops and layers learnt.
    for family in families.iter().chain(&families) {
        analysis.narrow(runtime, family);
        analysis.iterate(runtime, family);
    }
    analysis.ranges
}

fn feature_slot(schedule: &Schedule, id: TableId, feature: usize) -> Slot {
    let dimensions = &schedule.layouts[id].dimensions;
    (id, dimensions.iter().position(|it| it.as_var() == Some(Var::Own(feature))).unwrap_or(dimensions.len()))
}

/// The slot that a variable of a rule of table `id` reads.
pub(super) fn slot_of(schedule: &Schedule, id: TableId, rule: &Rule, variable: &Term) -> Option<Slot> {
    match variable.as_var()? {
        Var::State(param) => Some((id, param)),
        Var::Child(call, feature) => Some(feature_slot(schedule, rule.calls[call].table, feature)),
        _ => None,
    }
}

impl Analysis<'_> {
    /// The groups of slots that feed each other, each after those that feed it.
    fn families(&self) -> Vec<Vec<Slot>> {
        let mut feeds: Vec<(Slot, Slot)> = Vec::new();
        for &(slot, id, rule, term) in &self.definitions {
            feeds.extend(term.variables().iter().filter_map(|it| Some((slot_of(self.schedule, id, rule, it)?, slot))));
        }
        feeds.sort_unstable();
        feeds.dedup();
        let sources = |slot: Slot| {
            let mut found = vec![slot];
            while let Some((from, _)) = feeds.iter().find(|(from, to)| found.contains(to) && !found.contains(from)) {
                found.push(*from);
            }
            found.sort_unstable();
            (slot, found)
        };
        let mut slots: Vec<(Slot, Vec<Slot>)> = (0..self.ranges.len())
            .flat_map(|id| (0..self.ranges[id].len()).map(move |at| (id, at)))
            .map(sources)
            .collect();
        slots.sort_by(|a, b| (a.1.len(), &a.1).cmp(&(b.1.len(), &b.1)));
        slots.chunk_by(|a, b| a.1 == b.1).map(|family| family.iter().map(|(slot, _)| *slot).collect()).collect()
    }

    /// How the definitions of a family grow, and the range of each member after one more step.
    fn step(&self, runtime: &mut Runtime, family: &[Slot]) -> (Growth, Vec<Interval>) {
        let (mut growth, mut defined) = (Growth::fresh(Interval::EMPTY), vec![Interval::EMPTY; family.len()]);
        for &(slot, id, rule, term) in self.definitions.iter().filter(|(slot, ..)| family.contains(slot)) {
            let (mut ranges, mut growing) = (Ranges::default(), Vec::new());
            for variable in
                rule.loops.iter().flat_map(|each| [&each.low, &each.high]).chain([term]).flat_map(Term::variables)
            {
                if let (Some(var), Some((table, at))) = (variable.as_var(), slot_of(self.schedule, id, rule, &variable))
                {
                    ranges.insert(var, self.ranges[table][at]);
                    growing.extend(family.contains(&(table, at)).then_some(variable));
                }
            }
            if ranges.values().any(|range| range.is_empty()) {
                continue;
            }
            for (at, each) in rule.loops.iter().enumerate() {
                let range =
                    Interval::new(runtime.range(&each.low, &ranges).low, runtime.range(&each.high, &ranges).high - 1);
                ranges.insert(Var::Loop(at), range);
            }
            growth = growth.or(grow(runtime, &ranges, &growing, term));
            for (own, _) in defined.iter_mut().zip(family).filter(|(_, member)| **member == slot) {
                *own = own.hull(runtime.range(term, &ranges));
            }
        }
        (growth, defined)
    }

    /// The longest chain of calls within a family's phase, and the most calls in a derivation if that is known.
    /// `None` for the value of a table that has none.
    fn depth(&self, runtime: &mut Runtime, family: &[Slot]) -> Option<(i128, Option<i128>)> {
        self.definitions.iter().find(|(slot, ..)| *slot == family[0])?;
        let phase = self.schedule.phases.iter().find(|phase| phase.tables.contains(&family[0].0))?;
        let layers = |&id: &TableId| {
            self.ranges[id][..phase.depth].iter().fold(1i128, |all, range| all.saturating_mul(range.count()))
        };
        let nodes = phase.branching_size.as_ref().and_then(|size| runtime.closed_range(size)).map(|size| size.high);
        Some((phase.tables.iter().map(layers).fold(0, i128::saturating_add), nodes))
    }

    fn narrow(&mut self, runtime: &mut Runtime, family: &[Slot]) {
        let Some((steps, nodes)) = self.depth(runtime, family) else { return };
        let (growth, defined) = self.step(runtime, family);
        for (&(id, at), defined) in family.iter().zip(defined) {
            self.ranges[id][at] = self.ranges[id][at].meet(growth.limit(steps, nodes)).meet(defined);
        }
    }

    /// Bounds a family that grows in some other way by following it through every step, if the steps are few.
    fn iterate(&mut self, runtime: &mut Runtime, family: &[Slot]) {
        let (outer, huge) = (self.ranges.clone(), |range: Interval| range.count() > 1 << 50);
        let wanted = family.iter().any(|&(id, at)| huge(outer[id][at]));
        let Some((steps, _)) = self.depth(runtime, family).filter(|(steps, _)| wanted && *steps <= MOST_STEPS) else {
            return;
        };
        family.iter().for_each(|&(id, at)| self.ranges[id][at] = Interval::EMPTY);
        for _ in 0..=steps {
            for (&(id, at), defined) in family.iter().zip(self.step(runtime, family).1) {
                self.ranges[id][at] = self.ranges[id][at].hull(defined).meet(outer[id][at]);
            }
            if family.iter().any(|&(id, at)| huge(self.ranges[id][at])) {
                return self.ranges = outer;
            }
        }
    }
}

fn grow(runtime: &mut Runtime, ranges: &Ranges, growing: &[Term], term: &Term) -> Growth {
    let reads = |term: &Term| growing.iter().any(|variable| term.contains(variable));
    let opaque = Growth::fresh(runtime.range(term, ranges));
    let mut of = |term: &Term| grow(runtime, ranges, growing, term);
    let mut any_of = |terms: &[Term]| terms.iter().fold(Growth::fresh(Interval::EMPTY), |all, term| all.or(of(term)));
    match term.op() {
        _ if !reads(term) => opaque,
        Op::Var(_) => Growth { added: Interval::point(0), count: 1, ..Growth::fresh(Interval::EMPTY) },
        Op::If => any_of(&term.args()[1..]),
        Op::Min | Op::Max => any_of(term.args()),
        Op::Abs => any_of(term.args()).mirrored(),
        Op::BitOr => Growth { unites: true, ..any_of(term.args()) },
        Op::Linear(..) => {
            let linear = Linear::of(term);
            let rest = of(&(term - linear.part(reads)));
            let sum =
                linear.atoms.iter().filter(|(atom, _)| reads(atom)).try_fold(
                    rest,
                    |sum, (atom, number)| match number {
                        1 => Some(sum.plus(of(atom))),
                        -1 => Some(sum.plus(of(atom).mirrored())),
                        _ => None,
                    },
                );
            sum.unwrap_or(opaque)
        }
        _ => opaque,
    }
}
