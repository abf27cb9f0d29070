//! The range of a term on the instance, whatever the state.

use std::ops::{Add, Mul, Neg};

use methyl_ir::{Mentions, Monoid, Op, TableId, Term, Var};
use methyl_lang::{BinaryOp, Builtin, Type, Value};
use rustc_hash::FxHashMap;

use crate::space::Space;
use crate::{EXACT, number};

/// The ends of a feature that still move after this many rounds are given up.
const ROUNDS: usize = 3;
/// More values than this are not looked through.
const MOST_READ: usize = 1 << 22;

/// The numbers from `low` to `high`. Truth values are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

#[derive(Default)]
pub(crate) struct Intervals {
    /// By table and feature.
    features: Vec<Vec<Interval>>,
    /// By a closed term and the fields that are read from it, with `None` for any index.
    reads: FxHashMap<(Term, Vec<Option<usize>>), Interval>,
}

impl Interval {
    pub(crate) const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub(crate) const EMPTY: Interval = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };
    const TRUTH: Interval = Interval { low: 0.0, high: 1.0 };
    const NATURAL: Interval = Interval { low: 0.0, high: f64::INFINITY };

    /// An end that may have been rounded moves outwards.
    fn new(low: f64, high: f64) -> Interval {
        let low = if low >= -EXACT { low.min(EXACT) } else { f64::NEG_INFINITY };
        Interval { low, high: if high <= EXACT { high.max(-EXACT) } else { f64::INFINITY } }
    }

    pub(crate) fn point(number: f64) -> Interval {
        Interval::new(number, number)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(crate) fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn lesser(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    fn greater(self, other: Interval) -> Interval {
        -(-self).lesser(-other)
    }

    fn truth(is_sure: bool, is_possible: bool) -> Interval {
        Interval { low: u8::from(is_sure).into(), high: u8::from(is_possible).into() }
    }
}

impl Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        Interval::new(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        let corners = [self.low, self.high].into_iter().flat_map(|a| [a * other.low, a * other.high]);
        // Zero times an unbounded end is zero.
        corners.map(|it| Interval::point(if it.is_nan() { 0.0 } else { it })).fold(Interval::EMPTY, Interval::hull)
    }
}

impl Space<'_, '_> {
    /// Finds ranges that hold of the features in every state.
    pub(crate) fn bound_features(&mut self) {
        let tables = self.recurrence.tables.iter();
        self.intervals.features = tables.map(|table| vec![Interval::EMPTY; table.features.len()]).collect();
        let rules: Vec<(TableId, Option<TableId>, Vec<Term>)> = (self.rules.templates.iter())
            .map(|it| (it.table, it.callee, it.outputs.iter().map(|output| output.filled(&it.holes)).collect()))
            .collect();
        for round in 0.. {
            let before = self.intervals.features.clone();
            for (table, callee, outputs) in &rules {
                for (feature, output) in outputs.iter().enumerate() {
                    let old = self.intervals.features[*table][feature];
                    let mut new = old.hull(self.range(output, callee.unwrap_or(*table), &[]));
                    if round >= ROUNDS && !old.is_empty() {
                        new.low = if new.low < old.low { f64::NEG_INFINITY } else { new.low };
                        new.high = if new.high > old.high { f64::INFINITY } else { new.high };
                    }
                    self.intervals.features[*table][feature] = new;
                }
            }
            if before == self.intervals.features {
                return;
            }
        }
    }

    /// The range of a term over the features of `table`, where some other variables are known.
    pub(crate) fn range(&mut self, term: &Term, table: TableId, known: &[(Var, Value)]) -> Interval {
        let anything = if *term.ty() == Type::Bool { Interval::TRUTH } else { Interval::ALL };
        if !matches!(term.ty(), Type::Int | Type::Real | Type::Bool) {
            return anything;
        }
        if !term.mentions(Mentions::OWN)
            && let Some(value) = self.decide(term, known)
        {
            return number(&value).map_or(anything, Interval::point);
        }
        match term.op() {
            Op::Var(Var::Own(feature)) => return self.intervals.features[table][*feature],
            Op::Index | Op::Field(..) => return self.read(term).unwrap_or(anything),
            Op::Len | Op::Pow2 => return Interval::NATURAL,
            _ => {}
        }
        let args: Vec<Interval> = term.args().iter().map(|arg| self.range(arg, table, known)).collect();
        let all =
            |combine: fn(Interval, Interval) -> Interval| args.iter().copied().reduce(combine).unwrap_or(anything);
        match (term.op(), &args[..]) {
            // Such an argument is a feature of a table without solutions.
            _ if args.iter().any(|arg| arg.is_empty()) => Interval::EMPTY,
            (Op::Linear(factors, constant), _) => (args.iter().zip(factors))
                .fold(Interval::point(*constant as f64), |sum, (&arg, &by)| sum + arg * Interval::point(by as f64)),
            (Op::Mul | Op::Float(BinaryOp::Mul), _) => all(Mul::mul),
            (Op::Float(BinaryOp::Add), _) => all(Add::add),
            (Op::Float(BinaryOp::Sub), &[left, right]) => left + -right,
            (Op::Div | Op::Float(BinaryOp::Div), [left, right]) if left.low >= 0.0 && right.low >= 0.0 => {
                Interval::NATURAL
            }
            (Op::Min | Op::And, _) => all(Interval::lesser),
            (Op::Max | Op::Or, _) => all(Interval::greater),
            (Op::Abs, &[number]) => number.greater(-number).greater(Interval::point(0.0)),
            (Op::Builtin(Builtin::Real), &[number]) => number,
            (Op::Builtin(Builtin::Sqrt | Builtin::Exp), _) => Interval::NATURAL,
            (Op::Not, &[truth]) => -truth + Interval::point(1.0),
            (Op::NonNegative, [sum]) => Interval::truth(sum.low >= 0.0, sum.high >= 0.0),
            (Op::Zero, [sum]) => Interval::truth(false, sum.low <= 0.0 && sum.high >= 0.0),
            (Op::If, &[condition, then, _]) if condition.low == 1.0 => then,
            (Op::If, &[condition, _, otherwise]) if condition.high == 0.0 => otherwise,
            (Op::If, &[_, then, otherwise]) => then.hull(otherwise),
            (Op::Reduce(Monoid::Sum), &[count, body]) => count.greater(Interval::point(0.0)) * body,
            (Op::Reduce(Monoid::Min | Monoid::Max), &[count, body]) if count.low >= 1.0 => body,
            (Op::Reduce(Monoid::Min), [_, body]) => Interval::new(body.low, f64::INFINITY),
            (Op::Reduce(Monoid::Max), [_, body]) => Interval::new(f64::NEG_INFINITY, body.high),
            _ => anything,
        }
    }

    /// The range of all that indices and fields may read from a closed term, with the zero of a read that fails.
    fn read(&mut self, mut term: &Term) -> Option<Interval> {
        let mut path = Vec::new();
        while !term.is_closed() {
            path.push(match term.op() {
                Op::Index => None,
                Op::Field(_, position) => Some(*position),
                _ => return None,
            });
            term = term.arg(0);
        }
        let key = (term.clone(), path);
        if let Some(&known) = self.intervals.reads.get(&key) {
            return Some(known);
        }
        let root = self.lister.evaluator().closed(term).ok()?;
        let range = leaves(&root, &key.1, &mut { MOST_READ }).hull(Interval::point(0.0));
        self.intervals.reads.insert(key, range);
        Some(range)
    }
}

/// The path has its first step last.
fn leaves(value: &Value, path: &[Option<usize>], effort: &mut usize) -> Interval {
    match (path, value) {
        ([], _) => number(value).map_or(Interval::EMPTY, Interval::point),
        ([.., None], Value::List(list)) if list.len() >= *effort => Interval::ALL,
        ([rest @ .., None], Value::List(list)) => {
            *effort -= list.len();
            list.iter().fold(Interval::EMPTY, |range, element| range.hull(leaves(&element, rest, effort)))
        }
        ([rest @ .., Some(position)], Value::Data(data)) => {
            data.fields().get(*position).map_or(Interval::EMPTY, |field| leaves(field, rest, effort))
        }
        _ => Interval::EMPTY,
    }
}
