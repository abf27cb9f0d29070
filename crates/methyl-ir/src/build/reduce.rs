//! Reductions and folds. Every traversal of a list, however it was written, is one of these over an index.

use methyl_lang::{BinaryOp, Builtin, Type};

use super::Redex;
use crate::{Mentions, Monoid, Op, Term};

/// A reduction over at most this many indices is written out.
pub(super) const UNROLLED: i64 = 8;

impl Monoid {
    /// The value of the empty reduction.
    pub fn identity(self, ty: &Type) -> Term {
        let number = |int, real| if *ty == Type::Real { Term::real(real) } else { Term::int(int) };
        match self {
            Monoid::Sum | Monoid::BitOr => number(0, 0.0),
            Monoid::Product => number(1, 1.0),
            Monoid::Min => number(i64::MAX, f64::MAX),
            Monoid::Max => number(i64::MIN, f64::MIN),
            Monoid::All => Term::bool(true),
            Monoid::Any => Term::bool(false),
            Monoid::Concat => Term::raw(Op::List, Vec::new(), ty.clone()),
        }
    }

    /// The operation itself.
    pub fn combine(self, left: &Term, right: &Term) -> Term {
        match (self, left.ty()) {
            (Monoid::Sum, Type::Real) => Term::float(BinaryOp::Add, left, right),
            (Monoid::Product, Type::Real) => Term::float(BinaryOp::Mul, left, right),
            (Monoid::Sum, _) => left + right,
            (Monoid::Product, _) => left * right,
            (Monoid::Min, _) => left.lesser(right),
            (Monoid::Max, _) => left.greater(right),
            (Monoid::All, _) => left.and(right),
            (Monoid::Any, _) => left.or(right),
            (Monoid::Concat, _) => left.concat(right),
            (Monoid::BitOr, _) => Term::make(Op::BitOr, vec![left.clone(), right.clone()], Type::Int),
        }
    }

    /// The `part` such that `term` is `accumulator` combined with `part`, if there is one that does not read it.
    pub fn contribution(self, term: &Term, accumulator: &Term) -> Option<Term> {
        let identity = self.identity(term.ty());
        if term == accumulator {
            return Some(identity);
        }
        let others = || {
            let (with, without): (Vec<_>, Vec<_>) = term.args().iter().partition(|arg| arg.contains(accumulator));
            let [inner] = with[..] else { return None };
            let part = self.contribution(inner, accumulator)?;
            Some(without.into_iter().fold(part, |part, other| self.combine(&part, other)))
        };
        match (self, term.op()) {
            (Monoid::Sum, _) if *term.ty() == Type::Int => {
                term.affine_in(accumulator).filter(|(slope, _)| slope.as_int() == Some(1)).map(|(_, rest)| rest)
            }
            (Monoid::Product, _) if *term.ty() == Type::Int => {
                term.affine_in(accumulator).filter(|(_, rest)| rest.as_int() == Some(0)).map(|(slope, _)| slope)
            }
            (_, Op::If) if !term.arg(0).contains(accumulator) => {
                let branch = |position| self.contribution(term.arg(position), accumulator);
                Some(term.arg(0).select(&branch(1)?, &branch(2)?))
            }
            // In their order, since an earlier operand may protect a later one.
            (Monoid::All, Op::And) | (Monoid::Any, Op::Or)
                if term.args().iter().filter(|arg| arg.contains(accumulator)).count() == 1 =>
            {
                term.args().iter().try_fold(identity, |done, arg| {
                    let part =
                        if arg.contains(accumulator) { self.contribution(arg, accumulator)? } else { arg.clone() };
                    Some(self.combine(&done, &part))
                })
            }
            (Monoid::Concat, Op::Concat) if term.arg(0) == accumulator => others(),
            (Monoid::Min, Op::Min)
            | (Monoid::Max, Op::Max)
            | (Monoid::Sum, Op::Float(BinaryOp::Add))
            | (Monoid::Product, Op::Float(BinaryOp::Mul)) => others(),
            (Monoid::Sum, Op::Float(BinaryOp::Sub)) if !term.arg(1).contains(accumulator) => {
                Some(Term::float(BinaryOp::Sub, &self.contribution(term.arg(0), accumulator)?, term.arg(1)))
            }
            _ => None,
        }
    }

    /// The monoids on a type that can be regrouped without changing any result.
    pub fn exact(ty: &Type) -> &'static [Monoid] {
        match ty {
            Type::Int => &[Monoid::Sum, Monoid::Min, Monoid::Max, Monoid::Product],
            Type::Real => &[Monoid::Min, Monoid::Max],
            Type::Bool => &[Monoid::All, Monoid::Any],
            Type::List(_) => &[Monoid::Concat],
            _ => &[],
        }
    }
}

impl Term {
    /// `body(i)` for `i` in `0..count`, combined.
    pub fn reduce(monoid: Monoid, count: &Term, body: impl FnOnce(&Term) -> Term) -> Term {
        let index = Term::fresh(Type::Int);
        Term::reduce_open(monoid, count, &index, body(&index))
    }

    /// The list of `element(i)` for `i` in `0..count`.
    pub fn tabulate(count: &Term, element: impl FnOnce(&Term) -> Term) -> Term {
        Term::reduce(Monoid::Concat, count, |index| element(index).singleton())
    }

    /// The first `i` in `0..most` that passes `test`, or else `most`, which must not be negative.
    pub fn first(most: &Term, test: impl FnOnce(&Term) -> Term) -> Term {
        Term::reduce(Monoid::Min, &(most + 1), |index| test(index).select(index, most))
    }

    /// For a reduction, a condition under which no step from `index` on changes what is `done` so far.
    pub fn is_settled(&self, done: &Term, index: &Term) -> Option<Term> {
        match self.op() {
            Op::Reduce(Monoid::All) => Some(!done),
            Op::Reduce(Monoid::Any) => Some(done.clone()),
            Op::Reduce(Monoid::Min) if *self.arg(1).op() == Op::If && *self.ty() == Type::Int => {
                let (body, last) = (self.body_at(index), self.arg(0) - 1);
                let is_search = body.args().get(1..)?.iter().all(|branch| branch == index || *branch == last);
                (*body.op() == Op::If && is_search).then(|| done.below(index).and(&done.at_most(&last)))
            }
            _ => None,
        }
    }

    /// [`Term::reduce`] for a body over the fresh variable `index`.
    pub fn reduce_open(monoid: Monoid, count: &Term, index: &Term, body: Term) -> Term {
        let args = [count.clone(), body];
        Redex::new(&Op::Reduce(monoid), &args, args[1].ty()).binding(std::slice::from_ref(index)).normal_form()
    }

    /// The accumulator after `step(accumulator, i)` for `i` in `0..count`.
    pub fn fold(count: &Term, start: &Term, step: impl FnOnce(&Term, &Term) -> Term) -> Term {
        let variables = [Term::fresh(start.ty().clone()), Term::fresh(Type::Int)];
        Term::fold_open(count, start, &variables, step(&variables[0], &variables[1]))
    }

    /// [`Term::fold`] for a body over fresh `variables`: the accumulator and the index.
    pub fn fold_open(count: &Term, start: &Term, variables: &[Term], body: Term) -> Term {
        Redex::new(&Op::Fold, &[count.clone(), start.clone(), body], start.ty()).binding(variables).normal_form()
    }

    /// `part(x)` for each element `x` of this list, combined, without building the list.
    pub fn reduce_elements(&self, monoid: Monoid, ty: &Type, part: &mut dyn FnMut(&Term) -> Term) -> Term {
        let identity = monoid.identity(ty);
        match self.op() {
            Op::List if self.args().len() <= UNROLLED as usize => {
                self.args().iter().fold(identity, |done, element| monoid.combine(&done, &part(element)))
            }
            Op::Concat => self
                .args()
                .iter()
                .fold(identity, |done, list| monoid.combine(&done, &list.reduce_elements(monoid, ty, part))),
            Op::If => {
                let then = self.arg(1).reduce_elements(monoid, ty, part);
                self.arg(0).select(&then, &self.arg(2).reduce_elements(monoid, ty, part))
            }
            Op::Reduce(Monoid::Concat) => {
                Term::reduce(monoid, self.arg(0), |at| self.body_at(at).reduce_elements(monoid, ty, part))
            }
            _ => Term::reduce(monoid, &self.length(), |at| part(&self.index(at))),
        }
    }

    /// A left fold over the elements of this list, without building it.
    pub fn fold_elements(&self, start: &Term, step: &mut dyn FnMut(&Term, &Term) -> Term) -> Term {
        match self.op() {
            Op::List if self.args().len() <= 2 => self.args().iter().fold(start.clone(), |done, x| step(&done, x)),
            Op::Concat => self.args().iter().fold(start.clone(), |done, list| list.fold_elements(&done, step)),
            Op::If => {
                let then = self.arg(1).fold_elements(start, step);
                self.arg(0).select(&then, &self.arg(2).fold_elements(start, step))
            }
            Op::Reduce(Monoid::Concat) => {
                Term::fold(self.arg(0), start, |done, at| self.body_at(at).fold_elements(done, step))
            }
            _ => Term::fold(&self.length(), start, |done, at| step(done, &self.index(at))),
        }
    }

    /// Lets the `Real` sums and products that this score is made of be regrouped. Those under a comparison or a
    /// `floor` stay exact, since rounding could change the outcome, and so do those in a difference whose root,
    /// logarithm or inverse is taken, which magnifies what rounding leaves of it without bound.
    pub fn regroupable(&self) -> Term {
        if *self.ty() != Type::Real {
            return self.clone();
        }
        match self.op() {
            Op::Fold => {
                let (variables, body) = self.open();
                let regrouped = [Monoid::Sum, Monoid::Product].into_iter().find_map(|monoid| {
                    let part = monoid.contribution(&body, &variables[0])?.regroupable();
                    let rest = Term::reduce_open(monoid, self.arg(0), &variables[1], part);
                    Some(monoid.combine(&self.arg(1).regroupable(), &rest))
                });
                regrouped.unwrap_or_else(|| self.clone())
            }
            Op::Call(function, _) => Term::raw(Op::Call(*function, true), self.args().to_vec(), Type::Real),
            Op::Builtin(Builtin::Sqrt | Builtin::Ln) if self.arg(0).is_difference() => self.clone(),
            Op::Float(BinaryOp::Div) if self.arg(1).is_difference() => {
                Term::float(BinaryOp::Div, &self.arg(0).regroupable(), self.arg(1))
            }
            _ => self.map_args(Term::regroupable),
        }
    }

    /// Whether it subtracts a `Real` traversal, or subtracts from one.
    fn is_difference(&self) -> bool {
        match self.op() {
            _ if *self.ty() != Type::Real || self.is_closed() => false,
            Op::Float(BinaryOp::Sub) => self.mentions(Mentions::BINDER | Mentions::CALL),
            Op::Fold | Op::Reduce(_) | Op::Call(..) => false,
            _ => self.args().iter().any(Term::is_difference),
        }
    }
}
