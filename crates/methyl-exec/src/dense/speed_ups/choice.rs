//! Choosing the shortcuts for one instance, by their estimated work.

use std::sync::Arc;

use methyl_ir::{Op, ROOT, TableId, Term, Var};
use methyl_lang::{BinaryOp, Type, Value};

use super::reduction::{Case, Reduction, Shared};
use super::segments::Segments;
use super::stream::{Stream, Trend};
use super::{Findings, Shortcut, Technique};
use crate::dense::Specialised;
use crate::dense::estimate::estimate;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;
use crate::{Nest, Schedule};

/// At how many places a term is looked at for its trend, and for how many pairs the limits are tried.
const SAMPLES: i128 = 64;
const PAIRS: usize = 64;
/// A plain iteration, in nanoseconds, if it runs on vectors.
const PLAIN_WORK: f64 = 0.25;

/// A nest with its shortcut, and the work of both.
type Chosen = (Nest, Option<Shortcut>, f64);

pub(super) struct Chooser<'a, 'p> {
    pub(super) runtime: &'a mut Runtime<'p>,
    pub(super) plan: &'a Specialised<'a>,
    /// Whether to rely on checks of the instance, which may fail late.
    pub(super) is_trusting: bool,
    /// Whether to take shortcuts that do not pay.
    pub(super) is_forced: bool,
}

impl Chooser<'_, '_> {
    /// `None` if no nest has a shortcut.
    pub(super) fn schedule(&mut self, findings: &Findings) -> Option<Schedule> {
        let mut schedule = self.plan.schedule.clone();
        for (id, (layout, found)) in self.plan.schedule.layouts.iter().zip(&findings.nests).enumerate() {
            let mut all: Vec<Chosen> = Vec::new();
            for (nest, found) in layout.fill.iter().zip(found) {
                let plain = if self.is_forced { f64::INFINITY } else { self.plain_work(nest) };
                let mut ways: Vec<Vec<Chosen>> =
                    found.rewritings.iter().filter_map(|cases| self.cases(cases)).collect();
                let is_first = !all.iter().any(|(_, shortcut, _)| matches!(shortcut, Some(Shortcut::Knuth(_))));
                if let Some(knuth) = found.knuth.as_ref().filter(|_| self.is_trusting && is_first) {
                    let work = self.turns(&knuth.nest, 1) * Technique::Knuth.work();
                    ways.push(vec![(knuth.nest.clone(), Some(Shortcut::Knuth(knuth.clone())), work)]);
                }
                let work = |way: &Vec<Chosen>| way.iter().map(|(.., work)| work).sum::<f64>();
                let best = ways.into_iter().filter(|way| work(way) < plain).min_by(|a, b| work(a).total_cmp(&work(b)));
                all.extend(best.unwrap_or_else(|| vec![(nest.clone(), None, plain)]));
            }
            all.sort_by_key(|(_, shortcut, _)| matches!(shortcut, Some(Shortcut::Knuth(_))));
            schedule.layouts[id].fill = all.iter().map(|(nest, ..)| nest.clone()).collect();
            for (at, (nest, shortcut, work)) in all.into_iter().enumerate() {
                let Some(shortcut) = shortcut else { continue };
                if shortcut.leaves_hints() {
                    schedule.shortcuts.hinted.insert((id, nest.rule));
                }
                if !matches!(&shortcut, Shortcut::Stream(stream) if !stream.reduction.is_online) {
                    schedule.keep_all_layers(id);
                }
                schedule.shortcuts.nests.insert((id, at), (shortcut, work));
            }
        }
        (!schedule.shortcuts.nests.is_empty()).then_some(schedule)
    }

    fn cases(&mut self, cases: &[Case]) -> Option<Vec<Chosen>> {
        let case = |case: &Case| match case {
            Case::Plain(nest) => Some(((**nest).clone(), None, self.plain_work(nest))),
            Case::Streams(reductions) => {
                let streams = reductions.iter().filter_map(|reduction| self.stream(reduction));
                let (stream, work) = streams.min_by(|a, b| a.1.total_cmp(&b.1))?;
                Some((stream.reduction.nest.clone(), Some(Shortcut::Stream(Arc::new(stream))), work))
            }
        };
        cases.iter().map(case).collect()
    }

    fn ranges(&mut self, nest: &Nest) -> Ranges {
        self.plan.nest_ranges(self.runtime, nest.target.table, nest)
    }

    /// How often the loops of a nest turn, but for so many innermost ones.
    fn turns(&mut self, nest: &Nest, without: usize) -> f64 {
        let outer = Nest { loops: nest.loops[..nest.loops.len() - without].to_vec(), ..nest.clone() };
        let (ranges, depth) = (self.ranges(nest), self.plan.schedule.phase_of(nest.target.table).depth);
        estimate(self.runtime, &outer, &ranges, depth).iterations
    }

    fn plain_work(&mut self, nest: &Nest) -> f64 {
        let has_sums = nest.value.as_ref().is_some_and(|value| value.mentions(methyl_ir::Mentions::BINDER));
        let turns = self.turns(nest, 0);
        let turns = self.row_until_exit(nest).map_or(turns, |row| turns.min(row * self.turns(nest, 1)));
        turns * if has_sums { 1.0 } else { PLAIN_WORK }
    }

    /// About how far the innermost loop gets, if it ends early.
    fn row_until_exit(&mut self, nest: &Nest) -> Option<f64> {
        let each = nest.loops.last().filter(|each| !each.until.is_empty())?;
        let (ranges, goes_on) = (self.ranges(nest), Term::all(each.until.clone()));
        let first = i128::from(self.sample(&each.low, &[], &ranges)?.as_int()?);
        let ends =
            |row: &i128| self.sample(&goes_on, &[(&each.variable, first + row)], &ranges) == Some(Value::Bool(false));
        (0..32).map(|power| 1 << power).find(ends).map(|row| row as f64)
    }

    fn stream(&mut self, reduction: &Reduction) -> Option<(Stream, f64)> {
        let (nest, is_trusting) = (&reduction.nest, self.is_trusting);
        let (ranges, mut segments) = (self.ranges(nest), None);
        if let Shared::Scatter(scatter) = &reduction.shared {
            if !is_trusting || !only_adds_reals(self.plan.schedule) {
                return None;
            }
            segments = Some(Arc::new(Segments::new(self.runtime, scatter, &ranges)?));
        }
        if matches!(&reduction.shared, Shared::Median(median) if !median.is_sorted(self.runtime, &ranges)) {
            return None;
        }
        let mut trends =
            |term: &Term, variable: &Term| {
                Trend::plainly(term, variable, || {
                    if is_trusting { self.trend(term, variable, &ranges) } else { Trend::NONE }
                })
            };
        let stream = Stream::of(reduction, &mut trends, segments)?;
        stream.bytes(&ranges, self.plan.schedule.phase_of(nest.target.table).depth, self.plan.traced)?;
        let (queries, pairs) = (self.turns(nest, 1), self.turns(nest, 0));
        let streams = if reduction.is_online { stream.feeds(&ranges).count as f64 } else { self.turns(nest, 2) };
        let candidates = pairs.min(streams * self.runtime.range(&reduction.sides.candidate, &ranges).count() as f64);
        // A window takes in about one candidate for each query.
        let is_window = !reduction.is_online && reduction.slides();
        let candidates =
            if is_window { candidates.min(queries + 2.0 * streams * pairs / queries.max(1.0)) } else { candidates };
        let tried = match stream.technique {
            Technique::Scan => 4.0 * pairs * self.share_admitted(&stream, &ranges),
            Technique::Pelt => 0.5 * pairs.min(1000.0 * queries),
            _ => 0.0,
        };
        let work = (queries + candidates) * (stream.technique.work() + stream.gates.len() as f64) + tried;
        Some((stream, work))
    }

    /// A term where some variables have these values, and the others are in the middle of their ranges.
    fn sample(&mut self, term: &Term, chosen: &[(&Term, i128)], ranges: &Ranges) -> Option<Value> {
        let variables = term.variables();
        let value = |var: Var| {
            let given = chosen.iter().find(|(it, _)| it.as_var() == Some(var)).map(|(_, value)| *value);
            let word = given.or(ranges.get(&var).map(|range| range.low.midpoint(range.high))).unwrap_or(0) as i64;
            let ty = variables.iter().find(|it| it.as_var() == Some(var)).map_or(&Type::Int, Term::ty);
            Value::of_word(word, ty).unwrap_or(Value::Int(0))
        };
        self.runtime.sample(term, &value)
    }

    /// From pairs of neighbours all over a range. Its ends are left out, since they may be beyond the inputs.
    fn trend(&mut self, term: &Term, variable: &Term, ranges: &Ranges) -> Trend {
        let range = self.runtime.range(variable, ranges);
        let inner = Interval::new(range.low + 1, range.high - 2);
        let places =
            (0..SAMPLES.min(inner.count())).map(|at| inner.low + at * inner.count() / SAMPLES.min(inner.count()));
        let values = places.flat_map(|at| [at, at + 1]).map(|at| self.sample(term, &[(variable, at)], ranges));
        match values.collect::<Option<Vec<Value>>>() {
            Some(values) => Trend { may_rise: values.is_sorted(), may_fall: values.iter().rev().is_sorted() },
            None => Trend::NONE,
        }
    }

    /// The share of all pairs of a query and a candidate that are within the limits.
    fn share_admitted(&mut self, stream: &Stream, ranges: &Ranges) -> f64 {
        let (sides, range) = (&stream.reduction.sides, stream.reduction.candidates());
        let arrived = [range.low.at_most(&sides.candidate), sides.candidate.at_most(&range.high)];
        let admits =
            Term::all(stream.gates.iter().chain(&stream.searched).map(|limit| limit.guard.clone()).chain(arrived));
        let spans = [&sides.query, &sides.candidate].map(|variable| (variable, self.runtime.range(variable, ranges)));
        let is_admitted = |&pair: &usize| {
            // Multiples of irrational numbers spread evenly, and the same on every run.
            let chosen = [0, 1].map(|side| {
                let (fraction, (variable, span)) = ((pair as f64 * (2.0 + side as f64).sqrt()).fract(), spans[side]);
                (variable, span.low + (fraction * span.count() as f64) as i128)
            });
            self.sample(&admits, &chosen, ranges) != Some(Value::Bool(false))
        };
        2.0 * (1..=PAIRS).filter(is_admitted).count() as f64 / PAIRS as f64
    }
}

/// Whether an error in a `Real` cell reaches the optimum as it is, neither magnified nor deciding a guard.
fn only_adds_reals(schedule: &Schedule) -> bool {
    fn is_summand(read: &Term, sum: &Term) -> bool {
        let mut parts = sum.args().iter().filter(|part| part.contains(read));
        let is_sum = matches!(sum.op(), Op::Float(BinaryOp::Add | BinaryOp::Sub));
        sum == read || is_sum && parts.next().is_none_or(|part| is_summand(read, part)) && parts.next().is_none()
    }
    let is_real = |id: TableId| {
        schedule.layouts[id].value.filter(|&at| *schedule.recurrence.tables[id].features[at].ty() == Type::Real)
    };
    let only_adds = |nest: &Nest| {
        let reads = nest.reads.iter().enumerate();
        let mut reads =
            reads.filter_map(|(call, it)| Some(schedule.recurrence.tables[it.table].child(call, is_real(it.table)?)));
        reads.all(|read| {
            nest.guards.iter().chain(&nest.target.coordinates).all(|it| !it.contains(&read))
                && nest.value.as_ref().is_some_and(|value| is_summand(&read, value))
        })
    };
    is_real(ROOT).is_some() && schedule.layouts.iter().flat_map(|layout| &layout.fill).all(only_adds)
}
