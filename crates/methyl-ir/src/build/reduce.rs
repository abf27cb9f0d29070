//! Laws of reductions and folds. Every traversal of a list, however it was written, is one of these over an index.

use methyl_lang::{BinaryOp, Builtin, Type};

use crate::{Linear, Mentions, Monoid, Op, Term};

/// A reduction over at most this many indices is written out.
const UNROLLED: i64 = 8;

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
            (Monoid::Concat, Op::Concat) if term.arg(0) == accumulator => others(),
            (Monoid::Min, Op::Min)
            | (Monoid::Max, Op::Max)
            | (Monoid::All, Op::And)
            | (Monoid::Any, Op::Or)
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
        let (count, ty) = (normal_count(count), body.ty().clone());
        let identity = monoid.identity(&ty);
        if let Some(count @ ..=UNROLLED) = count.as_int() {
            return (0..count).fold(identity, |done, at| monoid.combine(&done, &body.replace(index, &Term::int(at))));
        }
        if *count.op() == Op::Undefined {
            return Term::undefined(ty);
        }
        match monoid {
            _ if body == identity || *body.op() == Op::Undefined => return identity,
            Monoid::Concat => {
                if let [element] = body.args()
                    && (body.op(), element.op()) == (&Op::List, &Op::Index)
                    && element.arg(1) == index
                    && !element.arg(0).contains(index)
                    && *element.arg(0).ty() == ty
                    && element.arg(0).length() == count
                {
                    return element.arg(0).clone();
                }
            }
            _ if body.contains(index) => {}
            Monoid::Sum if ty == Type::Int => return count.greater(&Term::int(0)) * body,
            Monoid::Sum | Monoid::Product => {}
            _ => return Term::int(0).below(&count).select(&body, &identity),
        }
        Term::raw(Op::Reduce(monoid), vec![count, body.close(std::slice::from_ref(index), 0)], ty)
    }

    /// The accumulator after `step(accumulator, i)` for `i` in `0..count`.
    pub fn fold(count: &Term, start: &Term, step: impl FnOnce(&Term, &Term) -> Term) -> Term {
        let variables = [Term::fresh(start.ty().clone()), Term::fresh(Type::Int)];
        Term::fold_open(count, start, &variables, step(&variables[0], &variables[1]))
    }

    /// [`Term::fold`] for a body over fresh `variables`: the accumulator and the index.
    pub fn fold_open(count: &Term, start: &Term, variables: &[Term], body: Term) -> Term {
        let (count, accumulator, index) = (normal_count(count), &variables[0], &variables[1]);
        if let Some(count @ ..=2) = count.as_int() {
            let step = |done, at| body.replace(index, &Term::int(at)).replace(accumulator, &done);
            return (0..count).fold(start.clone(), step);
        }
        for &monoid in Monoid::exact(start.ty()) {
            if let Some(part) = monoid.contribution(&body, accumulator) {
                return monoid.combine(start, &Term::reduce_open(monoid, &count, index, part));
            }
        }
        if *body.op() == Op::Concat && body.args().last() == Some(accumulator) {
            let front = body.replace(accumulator, &Monoid::Concat.identity(start.ty()));
            if front.concat(accumulator) == body {
                return Term::reduce(Monoid::Concat, &count, |at| front.replace(index, &(&count - 1 - at)))
                    .concat(start);
            }
        }
        Term::raw(Op::Fold, vec![count, start.clone(), body.close(variables, 0)], start.ty().clone())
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

/// One form for counts that run the same number of times: any count below zero means none.
fn normal_count(count: &Term) -> Term {
    let linear = Linear::of(count);
    let mut extremes = linear.atoms.iter().filter(|(atom, _)| matches!(atom.op(), Op::Min | Op::Max));
    let (Some((atom, 1)), None) = (extremes.next(), extremes.next()) else { return count.clone() };
    let rest = count - atom;
    let mut options: Vec<Term> = atom.args().iter().map(|option| normal_count(&(option + &rest))).collect();
    if *atom.op() == Op::Max {
        options.retain(|option| !(-option).plainly_non_negative());
    }
    if options.is_empty() { Term::int(0) } else { Term::make(atom.op().clone(), options, Type::Int) }
}

/// One component of a fold over tuples, as a fold of its own, if it reads no other.
pub(super) fn independent_component(field: &Op, fold: &Term, ty: &Type) -> Option<Term> {
    let component = |whole: &Term| Term::make(field.clone(), vec![whole.clone()], ty.clone());
    if !matches!(fold.arg(1).op(), Op::Construct(0)) {
        return None;
    }
    let (variables, body) = fold.open();
    let own = Term::fresh(ty.clone());
    let step = component(&body).replace(&component(&variables[0]), &own);
    (!step.contains(&variables[0])).then(|| {
        let body = |done: &Term, at: &Term| step.replace(&variables[1], at).replace(&own, done);
        Term::fold(fold.arg(0), &component(fold.arg(1)), body)
    })
}
