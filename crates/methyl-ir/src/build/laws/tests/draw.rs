//! Random terms as written, without any law applied, and random values.

use methyl_lang::{BinaryOp, Builtin, Program, Type, Value};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Monoid, Op, Term, Var};

/// Where the globals and the enum come from.
pub(super) const PROGRAM: &str = "type Shape = Segment(Int, Int) | Point(Int);
    input xs: [Int]; input n: Int; input shape: Shape;
    gen one(i: Int) -> Int { collect i; }
    maximize p for p in one(0);";

const EXTREMES: [i64; 8] = [i64::MIN, i64::MIN + 1, -(1 << 62), 1 << 32, 1 << 62, i64::MAX - 1, i64::MAX, 63];
const REALS: [f64; 10] = [0.0, 0.0, 1.0, 1.0, -0.0, -1.5, 0.1, 1e16, f64::MAX, f64::MIN];

pub(super) struct Draw<'p> {
    program: &'p Program,
    rng: ChaCha8Rng,
    /// The variables of the binders around.
    bound: Vec<Term>,
    /// Terms to use again, since many laws ask for one term twice.
    drawn: Vec<Term>,
    is_closed: bool,
    /// One number in so many is extreme.
    extreme_odds: usize,
}

fn node<const N: usize>(op: Op, args: [&Term; N], ty: &Type) -> Term {
    Term::raw(op, args.map(Term::clone).into(), ty.clone())
}

fn plus(left: &Term, sign: i64, right: &Term, constant: i64) -> Term {
    node(Op::Linear([1, sign].into(), constant), [left, right], &Type::Int)
}

fn length(list: &Term) -> Term {
    node(Op::Len, [list], &Type::Int)
}

fn element(list: &Term, position: &Term) -> Term {
    node(Op::List, [&node(Op::Index, [list, position], list.ty().element().unwrap())], list.ty())
}

fn ints() -> Type {
    Type::list(Type::Int)
}

fn pair() -> Type {
    Type::Tuple([Type::Int, Type::Int].into())
}

const SHAPE: Type = Type::Named(0);

fn types() -> [Type; 8] {
    [Type::Int, Type::Bool, ints(), Type::Real, pair(), SHAPE, Type::Char, Type::list(ints())]
}

impl<'p> Draw<'p> {
    pub(super) fn new(program: &'p Program, seed: u64) -> Self {
        let (rng, extreme_odds) = (ChaCha8Rng::seed_from_u64(seed), [3, 12, 100][seed as usize % 3]);
        Draw { program, rng, bound: Vec::new(), drawn: Vec::new(), is_closed: false, extreme_odds }
    }

    fn below(&mut self, count: usize) -> usize {
        self.rng.random_range(0..count)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    fn number(&mut self) -> i64 {
        if self.below(self.extreme_odds) == 0 { self.pick(&EXTREMES) } else { self.pick(&[-2, -1, 0, 0, 1, 1, 2, 3]) }
    }

    /// A tag of a tuple or of the enum, and the number of its fields.
    fn variant(&mut self, ty: &Type) -> (u32, usize) {
        if *ty == SHAPE { self.pick(&[(0, 2), (1, 1)]) } else { (0, 2) }
    }

    pub(super) fn value(&mut self, ty: &Type) -> Value {
        match ty {
            Type::Int => Value::Int(self.number()),
            Type::Real => Value::Real(self.pick(&REALS)),
            Type::Bool => Value::Bool(self.below(2) == 0),
            Type::Char => Value::Char(self.pick(&['\0', 'a', 'b'])),
            Type::List(inner) => Value::List((0..self.below(5)).map(|_| self.value(inner)).collect()),
            _ => {
                let (tag, fields) = self.variant(ty);
                Value::data(tag, (0..fields).map(|_| self.value(&Type::Int)).collect())
            }
        }
    }

    pub(super) fn constant(&mut self, ty: &Type) -> Term {
        self.built(ty, &mut Draw::constant)
    }

    /// A literal, or a list or data with these parts.
    fn built(&mut self, ty: &Type, part: &mut dyn FnMut(&mut Self, &Type) -> Term) -> Term {
        let (op, count, inner) = match self.value(ty) {
            Value::Int(value) => return Term::int(value),
            Value::Real(value) => return Term::real(value),
            Value::Bool(value) => return Term::bool(value),
            Value::Char(value) => return node(Op::Char(value), [], ty),
            Value::List(_) => (Op::List, self.pick(&[0, 0, 1, 1, 2, 3, 5]), ty.element().unwrap()),
            Value::Data(data) => (Op::Construct(data.tag()), data.fields().len(), &Type::Int),
        };
        Term::raw(op, (0..count).map(|_| part(self, inner)).collect(), ty.clone())
    }

    pub(super) fn any_term(&mut self) -> Term {
        let (ty, depth) = (types()[self.pick(&[0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 7])].clone(), 2 + self.below(3));
        self.term(&ty, depth)
    }

    pub(super) fn term(&mut self, ty: &Type, depth: usize) -> Term {
        let usable = |it: &&Term| it.ty() == ty && (it.is_closed() || !self.is_closed);
        let again: Vec<Term> = self.drawn.iter().filter(usable).cloned().collect();
        if !again.is_empty() && self.below(6) == 0 {
            return self.pick(&again);
        }
        let term = if depth == 0 || self.below(8) == 0 { self.leaf(ty) } else { self.operation(ty, depth - 1) };
        self.drawn.push(term.clone());
        term
    }

    fn terms(&mut self, ty: &Type, count: usize, depth: usize) -> Vec<Term> {
        (0..count).map(|_| self.term(ty, depth)).collect()
    }

    fn leaf(&mut self, ty: &Type) -> Term {
        let bound: Vec<Term> = self.bound.iter().filter(|it| it.ty() == ty).cloned().collect();
        let global = self.program.globals.iter().position(|global| global.ty == *ty);
        match self.below(40) {
            0 => Term::undefined(ty.clone()),
            1..20 if !bound.is_empty() => self.pick(&bound),
            1..24 if !self.is_closed => {
                let kind = types().iter().position(|other| other == ty).unwrap();
                Term::var(Var::State(2 * kind + self.below(2)), ty.clone())
            }
            1..27 if let Some(id) = global => node(Op::Global(id), [], ty),
            _ => self.constant(ty),
        }
    }

    fn closed(&mut self, make: impl FnOnce(&mut Self) -> Term) -> Term {
        let outer = (std::mem::take(&mut self.bound), std::mem::replace(&mut self.is_closed, true));
        let term = make(self);
        (self.bound, self.is_closed) = outer;
        term
    }

    fn operation(&mut self, ty: &Type, depth: usize) -> Term {
        let grows = self.bound.iter().any(|it| it.ty().element().is_some());
        match self.below(24) {
            0..3 => node(Op::If, [&self.term(&Type::Bool, depth), &self.term(ty, depth), &self.term(ty, depth)], ty),
            3 => node(Op::Known, [&self.closed(|this| this.term(ty, depth))], ty),
            4 | 5 if !grows => self.fold(ty, depth),
            6..9 if types().contains(&Type::list(ty.clone())) => {
                let list = Type::list(ty.clone());
                let list = match self.below(5) {
                    0 => self.closed(|this| this.term(&list, depth.max(1))),
                    1 => node(Op::Known, [&self.closed(|this| this.tabulation(&list, depth))], &list),
                    _ => self.term(&list, depth.max(1)),
                };
                node(Op::Index, [&list, &self.position(&list, depth)], ty)
            }
            9..12 if !grows && !monoids(ty).is_empty() => {
                let (monoid, count) = (self.pick(monoids(ty)), self.count(depth));
                self.binder(Op::Reduce(monoid), vec![count], ty, |this, _| this.term(ty, depth))
            }
            _ => match ty {
                Type::Int => self.int(depth),
                Type::Bool => self.bool(depth),
                Type::Real => self.real(depth),
                Type::List(_) => self.list(ty, depth),
                _ => self.built(ty, &mut |this, part| this.term(part, depth)),
            },
        }
    }

    fn binder(
        &mut self,
        op: Op,
        mut args: Vec<Term>,
        ty: &Type,
        body: impl FnOnce(&mut Self, &[Term]) -> Term,
    ) -> Term {
        let mut variables = Vec::from_iter((op == Op::Fold).then(|| Term::fresh(ty.clone())));
        variables.push(Term::fresh(Type::Int));
        let (bound, drawn) = (self.bound.len(), self.drawn.len());
        self.bound.extend_from_slice(&variables);
        args.push(body(self, &variables).close(&variables, 0));
        self.bound.truncate(bound);
        self.drawn.truncate(drawn);
        Term::raw(op, args, ty.clone())
    }

    /// A number of steps, which is small but may be negative.
    fn count(&mut self, depth: usize) -> Term {
        let any = self.term(&Type::Int, depth.min(1));
        let few = node(Op::Rem, [&any, &Term::int(4)], &Type::Int);
        match self.below(8) {
            0 | 1 => Term::int(self.pick(&[-1, 0, 1, 2, 2, 3, i64::MIN])),
            2 => plus(&node(Op::Min, [&any, &Term::int(3)], &Type::Int), 1, &Term::int(0), self.pick(&[0, 1])),
            3 => node(Op::Max, [&plus(&few, -1, &Term::int(1), 0), &Term::int(0)], &Type::Int),
            4 => few,
            _ => length(&self.term(&ints(), 0)),
        }
    }

    /// A position that is often in a list, or at its edge.
    fn position(&mut self, list: &Term, depth: usize) -> Term {
        match self.below(6) {
            0 | 1 => Term::int(self.pick(&[0, 0, 1, 2])),
            2 => plus(&length(list), -1, &Term::int(self.pick(&[0, 1])), 0),
            3 => self.term(&Type::Int, depth),
            _ => self.leaf(&Type::Int),
        }
    }

    fn fold(&mut self, ty: &Type, depth: usize) -> Term {
        let start = if self.below(2) == 0 { self.constant(ty) } else { self.term(ty, depth) };
        let leading = vec![self.count(depth), start];
        self.binder(Op::Fold, leading, ty, |this, variables| {
            // A list that a deep body may read at will grows beyond any memory.
            let depth = if ty.element().is_some() { depth.min(1) } else { depth };
            this.step(&variables[0], depth)
        })
    }

    /// The body of a fold, which often combines the accumulator with something.
    fn step(&mut self, done: &Term, depth: usize) -> Term {
        let ty = done.ty();
        let inner = if depth > 0 && self.below(2) == 0 { self.step(done, depth - 1) } else { done.clone() };
        let op = match ty {
            _ if self.below(5) == 0 => return self.term(ty, depth),
            _ if self.below(4) == 0 => return node(Op::If, [&self.term(&Type::Bool, depth), &inner, done], ty),
            Type::Int => self.pick(&[Op::Linear([1, 1].into(), 0), Op::Mul, Op::Min, Op::Max]),
            Type::Real => self.pick(&[Op::Float(BinaryOp::Add), Op::Min, Op::Max]),
            Type::Bool => self.pick(&[Op::And, Op::Or]),
            Type::List(_) => Op::Concat,
            Type::Char => return inner,
            _ => {
                let own = node(Op::Field(0, 0), [&inner], &Type::Int);
                let first = plus(&own, self.pick(&[1, -1]), &self.term(&Type::Int, depth), 0);
                return node(Op::Construct(0), [&first, &self.term(&Type::Int, depth)], ty);
            }
        };
        let other = self.term(ty, depth);
        if self.below(2) == 0 { node(op, [&inner, &other], ty) } else { node(op, [&other, &inner], ty) }
    }

    fn sum(&mut self, depth: usize) -> Term {
        let count = 1 + self.below(2);
        let op = Op::Linear((0..count).map(|_| self.number()).collect(), self.number());
        Term::raw(op, self.terms(&Type::Int, count, depth), Type::Int)
    }

    fn int(&mut self, depth: usize) -> Term {
        let ty = &Type::Int;
        let op =
            self.pick(&[Op::Mul, Op::Mul, Op::Div, Op::Rem, Op::Min, Op::Max, Op::Min, Op::Max, Op::BitAnd, Op::BitOr]);
        match self.below(20) {
            0..3 => self.sum(depth),
            3..6 => length(&self.term(&ints(), depth + 1)),
            6 => node(self.pick(&[Op::Abs, Op::Abs, Op::Pow2]), [&self.term(ty, depth)], ty),
            7 => node(Op::Abs, [&plus(&Term::int(0), self.pick(&[1, -1]), &length(&self.leaf(&ints())), 0)], ty),
            8..11 => {
                let owner = self.pick(&[pair(), SHAPE]);
                let (tag, fields) = self.variant(&owner);
                let op =
                    if owner == SHAPE && self.below(3) == 0 { Op::Tag } else { Op::Field(tag, self.below(fields)) };
                node(op, [&self.term(&owner, depth.max(1))], ty)
            }
            11 => match self.below(2) {
                0 => node(Op::Builtin(Builtin::Code), [&self.term(&Type::Char, depth)], ty),
                _ => node(Op::PrefixSum, [&self.closed(|this| this.term(&ints(), depth)), &self.term(ty, depth)], ty),
            },
            12 | 13 => {
                let [a, b, c] = [0; 3].map(|_| self.term(ty, depth));
                let test = node(Op::NonNegative, [&plus(&a, -1, &b, self.pick(&[-2, -1, 0, 1]))], &Type::Bool);
                let (a, b) = (plus(&a, 1, &c, 0), plus(&b, 1, &c, 0));
                node(Op::If, if self.below(2) == 0 { [&test, &a, &b] } else { [&test, &b, &a] }, ty)
            }
            _ => {
                let count = if matches!(op, Op::Mul | Op::Min | Op::Max) { self.pick(&[1, 2, 2, 2, 3]) } else { 2 };
                Term::raw(op, self.terms(ty, count, depth), Type::Int)
            }
        }
    }

    fn bool(&mut self, depth: usize) -> Term {
        let ty = &Type::Bool;
        let test = self.pick(&[Op::NonNegative, Op::Zero]);
        match self.below(14) {
            0 | 1 => node(test, [&self.sum(depth)], ty),
            2..5 => node(
                test,
                [&plus(&self.term(&Type::Int, depth), -1, &Term::int(self.number()), self.pick(&[0, -1]))],
                ty,
            ),
            5..8 => {
                let compared = self.pick(&types());
                Term::raw(Op::Equal, self.terms(&compared, 2, depth), Type::Bool)
            }
            8 | 9 => node(Op::Not, [&self.term(ty, depth)], ty),
            10 => match self.pick(&[Op::Bit, Op::Float(BinaryOp::Lt), Op::Float(BinaryOp::Le)]) {
                Op::Bit => Term::raw(Op::Bit, self.terms(&Type::Int, 2, depth), Type::Bool),
                op => Term::raw(op, self.terms(&Type::Real, 2, depth), Type::Bool),
            },
            _ => {
                let count = self.pick(&[2, 2, 3]);
                Term::raw(self.pick(&[Op::And, Op::Or]), self.terms(ty, count, depth), Type::Bool)
            }
        }
    }

    fn real(&mut self, depth: usize) -> Term {
        let ty = &Type::Real;
        let op = match self.below(8) {
            0 => return node(Op::Abs, [&self.term(ty, depth)], ty),
            1 => return node(Op::Builtin(Builtin::Real), [&self.term(&Type::Int, depth)], ty),
            2 => self.pick(&[Op::Min, Op::Max]),
            _ => Op::Float(self.pick(&[BinaryOp::Add, BinaryOp::Sub, BinaryOp::Mul, BinaryOp::Div])),
        };
        Term::raw(op, self.terms(ty, 2, depth), Type::Real)
    }

    fn tabulation(&mut self, ty: &Type, depth: usize) -> Term {
        let count = self.count(depth);
        self.binder(Op::Reduce(Monoid::Concat), vec![count], ty, |this, _| {
            node(Op::List, [&this.term(ty.element().unwrap(), depth)], ty)
        })
    }

    /// A list sorted by a key for each of its elements.
    fn sorted(&mut self, list: &Term, depth: usize) -> Term {
        let keys = self.binder(Op::Reduce(Monoid::Concat), vec![length(list)], &ints(), |this, _| {
            node(Op::List, [&this.term(&Type::Int, depth)], &ints())
        });
        node(Op::SortBy, [list, &keys], list.ty())
    }

    fn list(&mut self, ty: &Type, depth: usize) -> Term {
        let list = self.term(ty, depth);
        let [low, middle, high] = [0; 3].map(|_| self.position(&list, 0));
        let slice = |low, high| node(Op::Slice, [&list, low, high], ty);
        match self.below(14) {
            0 => self.built(ty, &mut |this, part| this.term(part, depth)),
            1 | 2 => self.tabulation(ty, depth),
            3 => self.sorted(&list, depth),
            4 => self.binder(Op::Reduce(Monoid::Concat), vec![length(&list)], ty, |this, index| {
                element(&if this.below(2) == 0 { list.clone() } else { this.sorted(&list, 1) }, &index[0])
            }),
            5 => {
                let rest = if self.below(2) == 0 { slice(&middle, &high) } else { element(&list, &middle) };
                node(Op::Concat, [&slice(&low, &middle), &rest], ty)
            }
            6..10 => slice(&low, &high),
            _ => node(Op::Concat, [&list, &self.term(ty, depth)], ty),
        }
    }
}

fn monoids(ty: &Type) -> &'static [Monoid] {
    match ty {
        Type::Int => &[Monoid::Sum, Monoid::Sum, Monoid::Product, Monoid::Min, Monoid::Max, Monoid::BitOr],
        Type::Real => &[Monoid::Sum, Monoid::Product, Monoid::Min, Monoid::Max],
        _ => Monoid::exact(ty),
    }
}
