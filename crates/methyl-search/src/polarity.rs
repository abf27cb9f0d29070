//! Which way a term moves when its variables do, and so which parameters of a state can be compared.

use methyl_ir::{Monoid, Op, ROOT, TableId, Term, Var};
use methyl_lang::{BinaryOp, Type};

use crate::space::Space;

/// False is less than true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polarity {
    Steady,
    Rising,
    Falling,
    Unknown,
}

use Polarity::{Falling, Rising, Steady, Unknown};

impl Polarity {
    fn join(self, other: Polarity) -> Polarity {
        match (self, other) {
            (Steady, either) | (either, Steady) => either,
            _ if self == other => self,
            _ => Unknown,
        }
    }

    /// Of the term times a number with this sign.
    pub(crate) fn times(self, sign: f64) -> Polarity {
        match self {
            Rising if sign < 0.0 => Falling,
            Falling if sign < 0.0 => Rising,
            _ => self,
        }
    }

    pub(crate) fn never_rises(self) -> bool {
        matches!(self, Steady | Falling)
    }
}

impl Space<'_, '_> {
    /// The polarity of a term over the features of `table`. `given` has that of each variable, and of any other part.
    pub(crate) fn polarity(
        &mut self,
        term: &Term,
        table: TableId,
        given: &dyn Fn(&Term) -> Option<Polarity>,
    ) -> Polarity {
        if term.is_closed() {
            return Steady;
        }
        if let Some(polarity) = given(term) {
            return polarity;
        }
        let args: Vec<Polarity> = term.args().iter().map(|arg| self.polarity(arg, table, given)).collect();
        let joined = args.iter().copied().fold(Steady, Polarity::join);
        let mut range = |at: usize| self.range(term.arg(at), table, &[]);
        match (term.op(), &args[..]) {
            _ if joined == Steady => Steady,
            (Op::Linear(factors, _), _) => {
                args.iter().zip(factors).fold(Steady, |sum, (arg, &factor)| sum.join(arg.times(factor as f64)))
            }
            (Op::Min | Op::Max | Op::And | Op::Or | Op::NonNegative | Op::Float(BinaryOp::Add), _) => joined,
            (Op::Not, _) => joined.times(-1.0),
            (Op::Float(BinaryOp::Sub), [left, right]) => left.join(right.times(-1.0)),
            (Op::Float(BinaryOp::Lt | BinaryOp::Le), [left, right]) => right.join(left.times(-1.0)),
            (Op::Mul | Op::Float(BinaryOp::Mul), _) => {
                let moving = args.iter().filter(|arg| **arg != Steady).count();
                let mut others = (0..args.len()).filter(|&at| args[at] == Steady || moving > 1);
                if others.all(|at| range(at).low >= 0.0) { joined } else { Unknown }
            }
            (Op::If, [Steady, ..]) => joined,
            (Op::If, _) if range(1).low >= range(2).high => joined,
            (Op::If, &[condition, then, otherwise]) if range(1).high <= range(2).low => {
                condition.times(-1.0).join(then).join(otherwise)
            }
            (Op::Reduce(Monoid::Sum | Monoid::Min | Monoid::Max | Monoid::All | Monoid::Any), [Steady, _]) => joined,
            _ => Unknown,
        }
    }

    /// For each parameter of each table: 1 if more of it never hurts, -1 if less never does, and otherwise 0.
    pub(crate) fn preferences(&mut self) -> Vec<Vec<i8>> {
        let arities: Vec<usize> = self.recurrence.tables.iter().map(|table| table.params.len()).collect();
        let mut preference = |table: TableId, param: usize| {
            let is_number = matches!(self.recurrence.tables[table].params[param].ty, Type::Int | Type::Real);
            let mut ways = [(-1, Rising), (1, Falling)].into_iter();
            ways.find(|(_, way)| is_number && self.never_helps(table, param, *way)).map_or(0, |(better, _)| better)
        };
        arities.iter().enumerate().map(|(id, &arity)| (0..arity).map(|at| preference(id, at)).collect()).collect()
    }

    /// Whether moving one parameter this way allows no new move, moves no other parameter and betters no score. By
    /// induction, any path from the moved state is then matched by the same choices from the other.
    fn never_helps(&mut self, table: TableId, param: usize, way: Polarity) -> bool {
        let mut features: Vec<Vec<Polarity>> =
            self.recurrence.tables.iter().map(|table| vec![Steady; table.features.len()]).collect();
        loop {
            let before = features.clone();
            for number in 0..self.rules.templates.len() {
                let template = &self.rules.templates[number];
                let (id, callee, rule) = (template.table, template.callee.unwrap_or(ROOT), template.rule.clone());
                let filled = |term: &Term| term.filled(&template.holes);
                let (filter, outputs): (_, Vec<_>) =
                    (filled(&template.filter), template.outputs.iter().map(filled).collect());
                let given = |part: &Term| match part.as_var()? {
                    Var::State(at) if (id, at) == (table, param) => Some(way),
                    Var::Own(feature) => Some(before[callee][feature]),
                    _ => Some(Steady),
                };
                let mut polarity = |term: &Term| self.polarity(term, callee, &given);
                let mut args = rule.calls.iter().flat_map(|call| call.args.iter().enumerate());
                let is_kept = rule.guards.iter().chain([&filter]).all(|guard| polarity(guard).never_rises())
                    && rule.loops.iter().all(|each| polarity(&each.low).join(polarity(&each.high)) == Steady)
                    && args.all(|(at, arg)| {
                        let allowed = if (callee, at) == (table, param) { way } else { Steady };
                        polarity(arg).join(allowed) == allowed
                    });
                if !is_kept {
                    return false;
                }
                for (feature, output) in features[id].iter_mut().zip(&outputs) {
                    *feature = feature.join(polarity(output));
                }
            }
            if features == before {
                return features[ROOT][0].times(self.sign).never_rises();
            }
        }
    }
}
