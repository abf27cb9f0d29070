//! From checked expressions to terms. Functions that are not recursive are inlined.

use std::cell::{Cell, RefCell};

use methyl_lang::{
    BinaryOp, Builtin, Contract, Expr, ExprKind, FunctionId, GlobalId, GlobalKind, Lambda, Literal, Pattern, Program,
    Qualifier, Span, Type,
};
use rustc_hash::FxHashMap;

use crate::{Evaluated, Mentions, Monoid, Op, Operation, Term};

/// The most nodes that a term may have once its `let`s and functions are written out.
const LARGEST_TERM: usize = 20_000;
/// The most expressions that one lowering may visit.
const MOST_VISITS: usize = 200_000;

/// A program whose terms grow too large to reason about. It can still run by brute force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// The values of the locals in scope.
pub(crate) type Scope = FxHashMap<usize, Term>;

/// Lowers the parts of one program.
pub struct Lowering<'p> {
    /// The program.
    pub program: &'p Program,
    called: RefCell<Vec<FunctionId>>,
    origins: RefCell<FxHashMap<Term, Span>>,
    pub(crate) evaluated: RefCell<Vec<Evaluated>>,
    visits: Cell<usize>,
    recursive: Vec<bool>,
}

impl<'p> Lowering<'p> {
    /// Finds out which functions are recursive.
    pub fn new(program: &'p Program) -> Self {
        let mut lowering = Lowering {
            program,
            called: RefCell::default(),
            origins: RefCell::default(),
            evaluated: RefCell::default(),
            visits: Cell::new(0),
            recursive: vec![true; program.functions.len()],
        };
        // With every call left standing, a function's body shows what it calls.
        let callees: Vec<Vec<FunctionId>> = (program.functions.iter().enumerate())
            .map(|(id, function)| {
                let args: Vec<Term> =
                    function.locals[..function.arity].iter().map(|l| Term::fresh(l.ty.clone())).collect();
                let too_large = lowering.unfold(id, &args).is_err();
                let mut called = lowering.called.take();
                called.extend(too_large.then_some(id));
                called
            })
            .collect();
        for (id, recursive) in lowering.recursive.iter_mut().enumerate() {
            let (mut seen, mut pending) = (vec![false; callees.len()], callees[id].clone());
            while let Some(callee) = pending.pop() {
                if !std::mem::replace(&mut seen[callee], true) {
                    pending.extend(&callees[callee]);
                }
            }
            *recursive = seen[id] || program.functions[id].is_opaque;
        }
        lowering.origins.take();
        lowering
    }

    /// The body of a function on these arguments.
    pub fn unfold(&self, function: FunctionId, args: &[Term]) -> Result<Term, TooLarge> {
        Ok(self.unfold_recording(function, args)?.0)
    }

    /// The body of a function on these arguments, with the operations that it is certain to carry out.
    pub fn unfold_recording(&self, function: FunctionId, args: &[Term]) -> Result<(Term, Vec<Evaluated>), TooLarge> {
        let mut scope = args.iter().cloned().enumerate().collect();
        self.checked(|| self.apart(|| self.expr(&self.program.functions[function].body, &mut scope)))
    }

    /// An expression that reads globals only.
    pub fn closed(&self, expr: &Expr) -> Result<Term, TooLarge> {
        self.checked(|| self.expr(expr, &mut Scope::default()))
    }

    /// The innermost expression of the source that was lowered to this reduction, fold or call.
    pub fn origin(&self, term: &Term) -> Option<Span> {
        self.origins.borrow().get(term).copied()
    }

    pub(crate) fn checked<T>(&self, lower: impl FnOnce() -> T) -> Result<T, TooLarge> {
        self.visits.set(0);
        let (lowered, _) = self.apart(lower);
        if self.visits.get() > MOST_VISITS { Err(TooLarge) } else { Ok(lowered) }
    }

    /// A size, an input or a constant. Constants that are small enough to reason about are written out.
    pub fn global(&self, id: GlobalId) -> Term {
        let global = &self.program.globals[id];
        if let GlobalKind::Constant(expr) = &global.kind {
            let (value, _) = self.apart(|| self.expr(expr, &mut Scope::default()));
            if value.size() <= 24 && !value.mentions(Mentions::BINDER | Mentions::CALL | Mentions::UNDEFINED) {
                return value;
            }
        }
        Term::make(Op::Global(id), Vec::new(), global.ty.clone())
    }

    /// The types of the fields of a tuple, a record or one constructor.
    pub fn field_types(&self, ty: &Type, tag: u32) -> Vec<Type> {
        match ty {
            Type::Tuple(parts) => parts.to_vec(),
            Type::Named(id) => {
                let fields = &self.program.types[*id].variants[tag as usize].fields;
                fields.iter().map(|field| Contract::plain(&field.contract)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// How many constructors a type has; a tuple has one, and a scalar or a list none.
    pub fn variant_count(&self, ty: &Type) -> u32 {
        match ty {
            Type::Tuple(_) => 1,
            Type::Named(id) => self.program.types[*id].variants.len() as u32,
            _ => 0,
        }
    }

    /// Whether a value of type `outer` can have one of type `inner` strictly inside it.
    pub fn holds(&self, outer: &Type, inner: &Type) -> bool {
        self.program.types_within(outer).contains(inner)
    }

    pub(crate) fn expr(&self, expr: &Expr, scope: &mut Scope) -> Term {
        self.visits.set(self.visits.get() + 1);
        if self.visits.get() > MOST_VISITS {
            return Term::undefined(expr.ty.clone());
        }
        let term = self.expr_kind(expr, scope);
        if term.size() > LARGEST_TERM {
            self.visits.set(MOST_VISITS + 1);
            return Term::undefined(expr.ty.clone());
        }
        if term.mentions(Mentions::BINDER | Mentions::CALL) {
            term.walk(&mut |part| {
                let traversal = matches!(part.op(), Op::Reduce(_) | Op::Fold | Op::Call(..));
                if traversal {
                    self.origins.borrow_mut().entry(part.clone()).or_insert(expr.span);
                }
                !traversal
            });
        }
        term
    }

    fn expr_kind(&self, expr: &Expr, scope: &mut Scope) -> Term {
        let ty = expr.ty.clone();
        let mut all = |exprs: &[Expr]| -> Vec<Term> { exprs.iter().map(|each| self.expr(each, scope)).collect() };
        match &expr.kind {
            ExprKind::Literal(value) => literal(*value),
            ExprKind::Local(id) => scope[id].clone(),
            ExprKind::Global(id) => self.global(*id),
            ExprKind::List(elements) => Term::make(Op::List, all(elements), ty),
            ExprKind::Construct(tag, fields) => Term::make(Op::Construct(*tag), all(fields), ty),
            ExprKind::Builtin(builtin, args) => self.builtin(*builtin, all(args), ty),
            ExprKind::Call(function, args) if self.recursive[*function] => {
                self.called.borrow_mut().push(*function);
                let args = all(args);
                self.record(Operation::Call(*function, args.clone()));
                Term::make(Op::Call(*function, false), args, ty)
            }
            ExprKind::Call(function, args) => {
                self.expr(&self.program.functions[*function].body, &mut all(args).into_iter().enumerate().collect())
            }
            ExprKind::Field(owner, position) => self.expr(owner, scope).field(0, *position, &ty),
            ExprKind::Index(list, position) => self.element(&self.expr(list, scope), &self.expr(position, scope)),
            ExprKind::Slice(list, low, high) => {
                let list = self.expr(list, scope);
                let low = low.as_ref().map_or_else(|| Term::int(0), |low| self.expr(low, scope));
                self.slice(&list, &low, &high.as_ref().map_or_else(|| list.length(), |high| self.expr(high, scope)))
            }
            ExprKind::Negate(operand) if ty == Type::Real => {
                Term::float(BinaryOp::Sub, &Term::real(0.0), &self.expr(operand, scope))
            }
            ExprKind::Negate(operand) => -self.expr(operand, scope),
            ExprKind::Not(operand) => !self.expr(operand, scope),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let left = self.expr(left, scope);
                let undecided = if *op == BinaryOp::And { left.clone() } else { !&left };
                self.binary(*op, &left, &self.only_if(&[undecided], || self.expr(right, scope)))
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, &self.expr(left, scope), &self.expr(right, scope)),
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.expr(condition, scope);
                let then = self.only_if(std::slice::from_ref(&condition), || self.expr(then, scope));
                condition.select(&then, &self.only_if(&[!&condition], || self.expr(otherwise, scope)))
            }
            ExprKind::Match(subject, arms) => {
                let (subject, mut lowered, mut conditions) = (self.expr(subject, scope), Vec::new(), Vec::new());
                for (pattern, body) in arms {
                    let test = self.bind(pattern, &subject, scope);
                    conditions.push(test.clone());
                    let body = self.only_if(&conditions, || self.expr(body, scope));
                    conditions[lowered.len()] = !&test;
                    lowered.push((test, body));
                }
                lowered.iter().rfold(Term::undefined(ty), |later, (test, body)| test.select(body, &later))
            }
            ExprKind::Comprehension(element, qualifiers) => self.comprehension(element, qualifiers, scope),
            ExprKind::SortBy(list, key) => {
                let list = self.expr(list, scope);
                let keys = Term::tabulate(&list.length(), |at| {
                    self.bind(&key.params[0], &list.index(at), scope);
                    self.apart(|| self.expr(&key.body, scope)).0
                });
                Term::make(Op::SortBy, vec![list, keys], ty)
            }
            ExprKind::Fold(list, start, step) => {
                self.fold(&self.expr(list, scope), &self.expr(start, scope), step, scope)
            }
        }
    }

    fn element(&self, list: &Term, position: &Term) -> Term {
        self.record_read(list, position, &(position + 1));
        list.index(position)
    }

    fn slice(&self, list: &Term, low: &Term, high: &Term) -> Term {
        self.record_read(list, low, high);
        list.slice(low, high)
    }

    fn fold(&self, list: &Term, start: &Term, lambda: &Lambda, scope: &mut Scope) -> Term {
        let mut step = |done: &Term, element: &Term| {
            self.bind(&lambda.params[0], done, scope);
            self.bind(&lambda.params[1], element, scope);
            self.expr(&lambda.body, scope)
        };
        if !list.is_tabulation() {
            return self.apart(|| list.fold_elements(start, &mut step)).0;
        }
        let [done, index] = [start.ty().clone(), Type::Int].map(Term::fresh);
        let (count, body) = self.each_step(list.arg(0), &index, || step(&done, &list.index(&index)));
        Term::fold_open(&count, start, &[done, index], body)
    }

    fn comprehension(&self, element: &Expr, qualifiers: &[Qualifier], scope: &mut Scope) -> Term {
        let empty = Term::list(Vec::new(), &element.ty);
        match qualifiers {
            [] => self.expr(element, scope).singleton(),
            [Qualifier::If(condition), rest @ ..] => {
                let condition = self.expr(condition, scope);
                let kept = self.only_if(std::slice::from_ref(&condition), || self.comprehension(element, rest, scope));
                condition.select(&kept, &empty)
            }
            [Qualifier::For(pattern, list), rest @ ..] => {
                let list = self.expr(list, scope);
                let mut part = |each: &Term| {
                    self.bind(pattern, each, scope);
                    self.comprehension(element, rest, scope)
                };
                if !list.is_tabulation() {
                    return self.apart(|| list.reduce_elements(Monoid::Concat, empty.ty(), &mut part)).0;
                }
                let index = Term::fresh(Type::Int);
                let (count, body) = self.each_step(list.arg(0), &index, || part(&list.index(&index)));
                Term::reduce_open(Monoid::Concat, &count, &index, body)
            }
        }
    }

    /// Binds a pattern's names, and gives the condition under which it matches.
    pub(crate) fn bind(&self, pattern: &Pattern, value: &Term, scope: &mut Scope) -> Term {
        match pattern {
            Pattern::Wildcard => Term::bool(true),
            Pattern::Bind(local) => {
                scope.insert(*local, value.clone());
                Term::bool(true)
            }
            Pattern::Literal(constant) => value.equals(&literal(*constant)),
            Pattern::Construct(tag, parts) => {
                let alone = self.variant_count(value.ty()) == 1;
                let tagged = if alone { Term::bool(true) } else { value.tag().equals(&Term::int((*tag).into())) };
                let fields = self.field_types(value.ty(), *tag);
                let part = |(at, part)| self.bind(part, &value.field(*tag, at, &fields[at]), scope);
                tagged.and(&Term::all(parts.iter().enumerate().map(part)))
            }
            Pattern::List(parts) => {
                let part = |(at, part)| self.bind(part, &value.index(&Term::int(at as i64)), scope);
                let elements = Term::all(parts.iter().enumerate().map(part));
                value.length().equals(&Term::int(parts.len() as i64)).and(&elements)
            }
            Pattern::Cons(head, tail) => {
                let (one, length) = (Term::int(1), value.length());
                let head = self.bind(head, &value.index(&Term::int(0)), scope);
                Term::all([one.at_most(&length), head, self.bind(tail, &value.slice(&one, &length), scope)])
            }
        }
    }

    fn binary(&self, op: BinaryOp, left: &Term, right: &Term) -> Term {
        let ordered = |side: &Term| match side.ty() {
            Type::Char => Term::make(Op::Builtin(Builtin::Code), vec![side.clone()], Type::Int),
            _ => side.clone(),
        };
        match op {
            BinaryOp::Or => left.or(right),
            BinaryOp::And => left.and(right),
            BinaryOp::Eq => self.equal(left, right),
            BinaryOp::Ne => !self.equal(left, right),
            BinaryOp::Lt => ordered(left).below(&ordered(right)),
            BinaryOp::Le => ordered(left).at_most(&ordered(right)),
            BinaryOp::Gt => ordered(right).below(&ordered(left)),
            BinaryOp::Ge => ordered(right).at_most(&ordered(left)),
            BinaryOp::Range => Term::tabulate(&(right - left), |at| at + left),
            BinaryOp::RangeInclusive => Term::tabulate(&(right - left + 1), |at| at + left),
            BinaryOp::Cons => left.singleton().concat(right),
            BinaryOp::Concat => left.concat(right),
            _ if *left.ty() == Type::Real => Term::float(op, left, right),
            BinaryOp::Add => left + right,
            BinaryOp::Sub => left - right,
            BinaryOp::Mul => left * right,
            BinaryOp::Div => left.floor_div(right),
            BinaryOp::Rem => left.modulo(right),
        }
    }

    /// Structural equality, in terms of equalities on scalars as far as the type is not recursive.
    fn equal(&self, left: &Term, right: &Term) -> Term {
        let ty = left.ty();
        if ty.is_scalar() || ty.element().is_none() && self.holds(ty, ty) {
            return left.equals(right);
        }
        if ty.element().is_some() {
            let (ours, theirs) = (left.length(), right.length());
            let rank = |length: &Term| (!length.is_literal(), !length.mentions(Mentions::CHILD), length.is_closed());
            let count = if rank(&theirs) < rank(&ours) { &theirs } else { &ours };
            let alike = Term::reduce(Monoid::All, count, |at| self.equal(&left.index(at), &right.index(at)));
            return ours.equals(&theirs).and(&alike);
        }
        let variants = self.variant_count(ty);
        let same_fields = |tag: u32| {
            let types = self.field_types(ty, tag);
            let field = |(at, ty)| self.equal(&left.field(tag, at, ty), &right.field(tag, at, ty));
            Term::all(types.iter().enumerate().map(field))
        };
        if variants == 1 {
            return same_fields(0);
        }
        let cases = (0..variants).map(|tag| (!left.tag().equals(&Term::int(tag.into()))).or(&same_fields(tag)));
        left.tag().equals(&right.tag()).and(&Term::all(cases))
    }

    fn builtin(&self, builtin: Builtin, args: Vec<Term>, ty: Type) -> Term {
        let first = &args[0];
        let (zero, one) = (Term::int(0), Term::int(1));
        let length = if first.ty().element().is_some() { first.length() } else { zero.clone() };
        let combined = |monoid: Monoid| match (monoid, &ty) {
            (Monoid::Sum | Monoid::Product, Type::Real) => {
                first.fold_elements(&monoid.identity(&ty), &mut |done, element| monoid.combine(done, element))
            }
            _ => first.reduce_elements(monoid, &ty, &mut Term::clone),
        };
        match builtin {
            Builtin::Len => length,
            Builtin::Head => self.element(first, &zero),
            Builtin::Last => self.element(first, &(length - 1)),
            Builtin::Tail => self.slice(first, &one, &length),
            Builtin::Init => self.slice(first, &zero, &(length - 1)),
            Builtin::Reverse => Term::tabulate(&length, |at| first.index(&(&length - 1 - at))),
            Builtin::Zip => Term::tabulate(&length.lesser(&args[1].length()), |at| {
                Term::tuple(vec![first.index(at), args[1].index(at)])
            }),
            Builtin::Enumerate => Term::tabulate(&length, |at| Term::tuple(vec![at.clone(), first.index(at)])),
            Builtin::Pairs => {
                Term::tabulate(&(length - 1), |at| Term::tuple(vec![first.index(at), first.index(&(at + 1))]))
            }
            Builtin::Contains => first.reduce_elements(Monoid::Any, &ty, &mut |element| self.equal(element, &args[1])),
            Builtin::Distinct => Term::reduce(Monoid::All, &length, |at| {
                !Term::reduce(Monoid::Any, at, |before| self.equal(&first.index(before), &first.index(at)))
            }),
            Builtin::Sorted if matches!(first.ty().element(), Some(Type::Int | Type::Real | Type::Char)) => {
                Term::reduce(Monoid::All, &(length - 1), |at| {
                    self.binary(BinaryOp::Le, &first.index(at), &first.index(&(at + 1)))
                })
            }
            Builtin::Flatten => combined(Monoid::Concat),
            Builtin::Sum => combined(Monoid::Sum),
            Builtin::Product => combined(Monoid::Product),
            Builtin::All => combined(Monoid::All),
            Builtin::Any => combined(Monoid::Any),
            Builtin::MinOf => combined(Monoid::Min),
            Builtin::MaxOf => combined(Monoid::Max),
            Builtin::Min => Term::make(Op::Min, args, ty),
            Builtin::Max => Term::make(Op::Max, args, ty),
            Builtin::Fail => Term::undefined(ty),
            Builtin::Abs => Term::make(Op::Abs, args, ty),
            _ => Term::make(Op::Builtin(builtin), args, ty),
        }
    }
}

fn literal(value: Literal) -> Term {
    match value {
        Literal::Int(value) => Term::int(value),
        Literal::Real(value) => Term::real(value),
        Literal::Bool(value) => Term::bool(value),
        Literal::Char(value) => Term::make(Op::Char(value), Vec::new(), Type::Char),
    }
}
