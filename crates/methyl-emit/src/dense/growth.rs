//! Closed `Real` terms that bound the magnitude of a term. A slot that feeds itself is within the most that a step
//! can add, times the number of steps.

use methyl_ir::{Monoid, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};

use super::boxes::as_int;

/// What is known of the variables of a rule or a nest.
#[derive(Clone, Default)]
pub(super) struct Magnitudes {
    pub(super) known: Vec<(Term, Term)>,
    /// Those that read the slots being bounded.
    pub(super) growing: Vec<Term>,
}

/// How a term comes from the slots being bounded.
pub(super) struct Growth {
    /// Its magnitude when it reads none of them.
    fresh: Term,
    /// What it adds to them otherwise.
    added: Term,
    /// How many of them it adds up.
    count: usize,
}

pub(super) fn real(number: &Term) -> Term {
    Term::make(Op::Builtin(Builtin::Real), vec![number.clone()], Type::Real)
}

pub(super) fn plus(a: &Term, b: &Term) -> Term {
    match (a.as_real(), b.as_real()) {
        (Some(0.0), _) => b.clone(),
        (_, Some(0.0)) => a.clone(),
        _ => Term::float(BinaryOp::Add, a, b),
    }
}

pub(super) fn times(a: &Term, b: &Term) -> Term {
    match (a.as_real(), b.as_real()) {
        (Some(0.0), _) | (_, Some(1.0)) => a.clone(),
        (Some(1.0), _) | (_, Some(0.0)) => b.clone(),
        _ => Term::float(BinaryOp::Mul, a, b),
    }
}

fn larger(a: &Term, b: &Term) -> Term {
    if a.as_real() == Some(0.0) { b.clone() } else { a.greater(if b.as_real() == Some(0.0) { a } else { b }) }
}

fn absolute(number: &Term) -> Term {
    Term::make(Op::Abs, vec![number.clone()], number.ty().clone())
}

/// The greatest magnitude in a closed value that is a number or lists of them.
fn greatest_in(value: &Term) -> Term {
    match value.ty().element() {
        Some(_) => Term::reduce(Monoid::Max, &value.length(), |at| greatest_in(&value.index(at))),
        None => absolute(&as_int(value)),
    }
}

fn of_lists(lists: &Term) -> Term {
    real(&greatest_in(lists).greater(&Term::int(0)))
}

impl Growth {
    pub(super) fn fresh(fresh: Term) -> Growth {
        Growth { fresh, added: Term::real(0.0), count: 0 }
    }

    pub(super) fn or(self, other: Growth) -> Growth {
        let (fresh, added) = (larger(&self.fresh, &other.fresh), larger(&self.added, &other.added));
        Growth { fresh, added, count: self.count.max(other.count) }
    }

    fn plus(self, other: Growth) -> Growth {
        let beside = |part: &Growth, rest: &Growth| match (part.count, rest.count) {
            (0, 0) => Term::real(0.0),
            (_, 0) => part.added.clone(),
            _ => larger(&part.fresh, &part.added),
        };
        let added = plus(&beside(&self, &other), &beside(&other, &self));
        Growth { fresh: plus(&self.fresh, &other.fresh), added, count: self.count + other.count }
    }

    /// The magnitude after a chain of `steps` definitions, or a tree of `nodes`.
    pub(super) fn limit(&self, steps: &Term, nodes: Option<&Term>) -> Option<Term> {
        if self.count <= 1 {
            return Some(plus(&self.fresh, &times(steps, &self.added)));
        }
        Some(times(&real(&nodes?.greater(&Term::int(1))), &larger(&self.fresh, &self.added)))
    }
}

impl Magnitudes {
    /// Notes a variable that runs from `low` to `high`.
    pub(super) fn note_range(&mut self, variable: &Term, low: &Term, high: &Term) {
        let simplest = |end: &Term, op: Op| {
            let bounds = if *end.op() == op { end.args() } else { std::slice::from_ref(end) };
            bounds.iter().filter_map(|bound| self.of(bound)).min_by_key(Term::size)
        };
        if let Some((low, high)) = simplest(low, Op::Max).zip(simplest(high, Op::Min)) {
            self.known.push((variable.clone(), larger(&low, &high)));
        }
    }

    /// `None` if nothing bounds the term, an `Int`, a `Char` or a `Bool`.
    pub(super) fn of(&self, term: &Term) -> Option<Term> {
        let args = term.args();
        let joined = |terms: &[Term], join: fn(&Term, &Term) -> Term| {
            terms.iter().map(|term| self.of(term)).reduce(|a, b| Some(join(&a?, &b?)))?
        };
        match term.op() {
            _ if *term.ty() == Type::Bool => Some(Term::real(1.0)),
            Op::Linear(factors, constant) => {
                let add = |sum: Term, (&factor, atom): (&i64, &Term)| {
                    Some(plus(&sum, &times(&Term::real((factor as f64).abs()), &self.of(atom)?)))
                };
                factors.iter().zip(args).try_fold(Term::real((*constant as f64).abs()), add)
            }
            Op::Mul => joined(args, |a, b| times(&a.greater(&Term::real(1.0)), &b.greater(&Term::real(1.0)))),
            Op::Min | Op::Max | Op::Abs => joined(args, larger),
            Op::If => joined(&args[1..], larger),
            _ if term.is_closed() => Some(real(&absolute(&as_int(term)))),
            Op::Var(_) => self.known.iter().rfind(|(variable, _)| variable == term).map(|(_, size)| size.clone()),
            Op::BitAnd | Op::BitOr => joined(args, plus),
            Op::Div | Op::Builtin(Builtin::Code) => self.of(&args[0]),
            Op::Rem => self.of(&args[1]),
            Op::PrefixSum => Some(times(&real(&args[0].length()), &of_lists(&args[0]))),
            Op::Index => {
                let mut lists = term;
                while !lists.is_closed() {
                    lists = Some(lists).filter(|it| *it.op() == Op::Index)?.arg(0);
                }
                Some(of_lists(lists))
            }
            Op::Reduce(Monoid::Sum) => {
                let ((index, body), count, mut inner) = (term.open(), self.of(&args[0])?, self.clone());
                inner.known.push((index[0].clone(), count.clone()));
                Some(times(&count, &inner.of(&body)?))
            }
            _ => None,
        }
    }

    pub(super) fn growth(&self, term: &Term) -> Option<Growth> {
        let reads = |term: &Term| self.growing.iter().any(|variable| term.contains(variable));
        let joined = |terms: &[Term], join: fn(Growth, Growth) -> Growth| {
            terms.iter().map(|term| self.growth(term)).reduce(|a, b| Some(join(a?, b?)))?
        };
        match term.op() {
            _ if !reads(term) => self.of(term).map(Growth::fresh),
            Op::Var(_) => Some(Growth { count: 1, ..Growth::fresh(Term::real(0.0)) }),
            Op::If => joined(&term.args()[1..], Growth::or),
            Op::Min | Op::Max | Op::Abs => joined(term.args(), Growth::or),
            Op::BitOr | Op::BitAnd => joined(term.args(), Growth::plus),
            Op::Div => self.growth(term.arg(0)),
            Op::Linear(factors, _) => {
                let parts: Vec<(&i64, &Term)> =
                    factors.iter().zip(term.args()).filter(|(_, atom)| reads(atom)).collect();
                let rest = parts.iter().fold(term.clone(), |rest, (factor, atom)| rest - *atom * **factor);
                let add = |sum: Growth, (factor, atom): &(&i64, &Term)| {
                    Some(sum.plus(self.growth(atom).filter(|_| matches!(factor, 1 | -1))?))
                };
                parts.iter().try_fold(self.growth(&rest)?, add)
            }
            _ => self.of(term).map(Growth::fresh),
        }
    }
}
