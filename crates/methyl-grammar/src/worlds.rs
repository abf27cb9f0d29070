//! Sampled instances, and the values of terms on examples from them.

use std::cell::RefCell;
use std::rc::Rc;

use methyl_ir::{Evaluator, Lowering, Mentions, Op, Term, Var};
use methyl_lang::{Budget, Value};
use rustc_hash::FxHashMap;

/// The interpreter steps that one term may take. A guessed call need not end.
const FUEL: u64 = 20_000;
/// How many calls may be unfolded for one term.
const MOST_UNFOLDINGS: usize = 200;
/// A `Real` is compared in these parts of one.
pub(crate) const REAL_UNITS: f64 = 1e6;

/// Values for some variables, in one instance.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Example {
    /// The instance's number in [`Worlds`].
    pub world: usize,
    /// The variables that it defines.
    pub values: Vec<(Var, Value)>,
}

impl Example {
    /// An example that defines [`Var::Solution`] alone.
    pub fn of_solution(world: usize, solution: Value) -> Example {
        Example { world, values: vec![(Var::Solution, solution)] }
    }

    /// The value of a variable; 0 if it has none.
    pub fn value(&self, var: Var) -> Value {
        self.values.iter().find(|(other, _)| *other == var).map_or(Value::Int(0), |(_, value)| value.clone())
    }
}

/// A value as a number. Scalars keep their order, a `Real` to within a millionth; anything else is hashed.
pub fn cell(value: &Value) -> i64 {
    match value {
        Value::Int(int) => *int,
        Value::Real(real) => (real * REAL_UNITS).round() as i64,
        Value::Bool(truth) => i64::from(*truth),
        Value::Char(letter) => i64::from(u32::from(*letter)),
        _ => hash(value) as i64,
    }
}

/// A hash whose collisions can be neglected, and that is the same on every run.
pub(crate) fn hash(value: &impl std::hash::Hash) -> u64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// A term with a variable in place of each call, and those calls.
type Skeleton = (Term, Vec<(Term, Term)>);

/// Instances of one program, numbered as they are added.
pub struct Worlds<'p> {
    /// The program's lowering.
    pub lowering: &'p Lowering<'p>,
    budget: Budget,
    globals: Vec<Vec<Value>>,
    idle: Vec<RefCell<Vec<Evaluator<'p>>>>,
    /// Each function's body, with a hole for each parameter.
    bodies: Vec<Option<Term>>,
    skeletons: RefCell<FxHashMap<Term, Rc<Skeleton>>>,
}

impl<'p> Worlds<'p> {
    /// No instances yet.
    pub fn new(lowering: &'p Lowering<'p>, budget: &Budget) -> Self {
        let body = |(id, function): (usize, &methyl_lang::Function)| {
            let hole = |at: usize| Term::var(Var::Hole(at), function.locals[at].ty.clone());
            lowering.unfold(id, &(0..function.arity).map(hole).collect::<Vec<_>>()).ok()
        };
        let bodies = lowering.program.functions.iter().enumerate().map(body).collect();
        let (globals, idle, skeletons) = Default::default();
        Worlds { lowering, budget: budget.clone(), globals, idle, bodies, skeletons }
    }

    /// Adds the instance with these globals, and gives its number.
    pub fn add(&mut self, globals: Vec<Value>) -> usize {
        self.globals.push(globals);
        self.idle.push(RefCell::default());
        self.globals.len() - 1
    }

    /// The globals of an instance.
    pub fn globals(&self, world: usize) -> &[Value] {
        &self.globals[world]
    }

    pub(crate) fn bodies(&self) -> impl Iterator<Item = &Term> {
        self.bodies.iter().flatten()
    }

    /// The value of a term as an [`Evaluator`] gives it, and whether an operation failed on the way.
    pub(crate) fn exact(&self, world: usize, term: &Term, variables: &dyn Fn(Var) -> Value) -> Option<(Value, bool)> {
        let idle = self.idle[world].borrow_mut().pop();
        let mut evaluator =
            idle.unwrap_or_else(|| Evaluator::new(self.lowering.program, &self.globals[world], &self.budget));
        evaluator.met_undefined = false;
        evaluator.machine().set_fuel(Some(FUEL));
        let value = evaluator.eval(term, variables).ok().map(|value| (value, evaluator.met_undefined));
        self.idle[world].borrow_mut().push(evaluator);
        value
    }

    /// The value of a term; `None` at a limit. An operation that fails inside a recursive function gives zero there,
    /// and the function goes on. So it keeps to its equations on partial solutions where the source is undefined.
    pub fn eval(&self, world: usize, term: &Term, variables: &dyn Fn(Var) -> Value) -> Option<Value> {
        let (value, failed) = self.exact(world, term, variables)?;
        if failed && term.mentions(Mentions::CALL) {
            return self.unfolded(world, term, variables, &MOST_UNFOLDINGS.into()).or(Some(value));
        }
        Some(value)
    }

    /// The [`cell`] of a term on an example.
    pub fn cell(&self, term: &Term, example: &Example) -> Option<i64> {
        self.eval(example.world, term, &|var| example.value(var)).as_ref().map(cell)
    }

    fn unfolded(
        &self,
        world: usize,
        term: &Term,
        variables: &dyn Fn(Var) -> Value,
        left: &std::cell::Cell<usize>,
    ) -> Option<Value> {
        let skeleton = Rc::clone(self.skeletons.borrow_mut().entry(term.clone()).or_insert_with(|| skeleton(term)));
        let call = |call: &Term| {
            let Op::Call(function, _) = call.op() else { return None };
            left.set(left.get().checked_sub(1)?);
            let args = call.args().iter().map(|arg| self.unfolded(world, arg, variables, left));
            let args: Vec<Value> = args.collect::<Option<_>>()?;
            let argument = |var| if let Var::Hole(at) = var { args[at].clone() } else { Value::Int(0) };
            self.unfolded(world, self.bodies[*function].as_ref()?, &argument, left)
        };
        let or_call = |var| match skeleton.1.iter().find(|(stand_in, _)| stand_in.as_var() == Some(var)) {
            Some((_, term)) => call(term).unwrap_or_else(|| {
                left.set(0);
                methyl_ir::zero_value(self.lowering.program, term.ty())
            }),
            None => variables(var),
        };
        self.exact(world, &skeleton.0, &or_call).map(|(value, _)| value).filter(|_| left.get() > 0)
    }
}

fn skeleton(term: &Term) -> Rc<Skeleton> {
    let (free, mut calls) = (term.variables(), Vec::new());
    let outline = term.rewrite(&mut |part| match part.op() {
        Op::Call(..) if part.variables().iter().all(|variable| free.contains(variable)) => {
            calls.push((Term::fresh(part.ty().clone()), part.clone()));
            calls.last().map(|(stand_in, _)| stand_in.clone())
        }
        _ => (!part.mentions(Mentions::CALL)).then(|| part.clone()),
    });
    Rc::new((outline, calls))
}
