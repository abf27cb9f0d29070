//! The interpreter's state, its limits and its entry points for expressions.

use std::sync::Arc;

use super::generate::Branch;
use super::operators::ill_typed;
use crate::stack::{self, SEGMENT};
use crate::{Budget, Diagnostic, Error, Expr, FunctionId, Limit, Program, Value};

/// The error is boxed to keep results, and so the frames of deep recursion, small.
pub(super) type Outcome<T> = Result<T, Box<Error>>;

/// How many steps pass between two looks at the budget.
const CHECK_PERIOD: u64 = 4096;
/// How much stack a program's recursion may take, in bytes.
const MAX_STACK: usize = 2 << 30;
/// What a local holds until it is bound.
const UNBOUND: Value = Value::Int(0);

/// Runs a program exactly as it is written, on one instance.
///
/// ```
/// use methyl_lang::{Budget, Machine, Program, Value};
///
/// let source = "input limit: Nat;
///               gen numbers() -> Int { for i in 0..limit { collect i; } }
///               maximize i * (10 - i) for i in numbers();";
/// let program = Program::parse("parabola.lh", source)?;
/// let mut machine = Machine::new(&program, vec![Value::Int(100)], Budget::unlimited());
/// assert_eq!(machine.brute_force()?, Some((Value::Int(25), Value::Int(5))));
/// # Ok::<(), methyl_lang::Error>(())
/// ```
pub struct Machine<'p> {
    pub(super) program: &'p Program,
    pub(super) globals: Vec<Value>,
    pub(super) budget: Budget,
    /// The locals of every active call. A frame is known by the index of its first.
    pub(super) locals: Vec<Value>,
    /// Each generator's transitions as a tree, once they are needed.
    pub(super) trees: Option<Arc<[Vec<Branch<'p>>]>>,
    /// By tag, the value without fields.
    pub(super) leaves: Vec<Value>,
    pub(super) steps: u64,
    /// The last step that the fuel allows.
    last_step: u64,
    next_check: u64,
    /// How many bytes of stack have been added to the thread's own.
    extra_stack: usize,
    /// The calls of functions so far, while they are wanted.
    pub(super) calls: Option<Vec<(FunctionId, Vec<Value>)>>,
    pub(super) underflowed: bool,
    /// Who is told of the steps, and how many it knows of.
    pace: Option<(Pace<'p>, u64)>,
}

type Pace<'p> = &'p (dyn Fn(u64) -> Result<(), Error> + Sync);

impl<'p> Machine<'p> {
    /// A machine that knows the values of the program's first globals: all of them, for solving.
    pub fn new(program: &'p Program, globals: Vec<Value>, budget: Budget) -> Machine<'p> {
        let locals = Vec::new();
        Machine {
            program,
            globals,
            budget,
            locals,
            trees: None,
            leaves: Vec::new(),
            steps: 0,
            last_step: u64::MAX,
            next_check: 0,
            extra_stack: 0,
            calls: None,
            underflowed: false,
            pace: None,
        }
    }

    /// Gives the next global its value.
    pub fn push_global(&mut self, value: Value) {
        self.globals.push(value);
    }

    /// The values of the globals so far.
    pub fn globals(&self) -> &[Value] {
        &self.globals
    }

    /// What it runs.
    pub fn program(&self) -> &'p Program {
        self.program
    }

    /// What it runs within.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Tells `pace` now and then how many more steps have been taken. Its error ends the work.
    pub fn set_pace(&mut self, pace: Pace<'p>) {
        self.pace = Some((pace, self.steps));
    }

    /// Allows this many more steps, or any number. A step is an operation, or an element of a list that one touches.
    /// Running out is [`Limit::Steps`].
    pub fn set_fuel(&mut self, fuel: Option<u64>) {
        self.last_step = fuel.map_or(u64::MAX, |fuel| self.steps.saturating_add(fuel));
        self.next_check = self.next_check.min(self.last_step);
    }

    /// The value of an expression of a contract, a constant or a requirement.
    pub fn eval_global(&mut self, expr: &Expr) -> Result<Value, Error> {
        self.in_frame(&[], self.program.locals.len(), |this, frame| this.eval(expr, frame)).map_err(|error| *error)
    }

    /// The result of one of the program's functions.
    pub fn call(&mut self, function: FunctionId, args: &[Value]) -> Result<Value, Error> {
        let function =
            self.program.functions.get(function).filter(|it| it.arity == args.len()).ok_or_else(ill_typed)?;
        self.in_frame(args, function.locals.len(), |this, frame| this.eval(&function.body, frame))
            .map_err(|error| *error)
    }

    /// The calls that this one makes in its first `fuel` steps, directly or not, in order. It replaces the fuel.
    pub fn calls_within(&mut self, function: FunctionId, args: &[Value], fuel: u64) -> Vec<(FunctionId, Vec<Value>)> {
        self.calls = Some(Vec::new());
        self.set_fuel(Some(fuel));
        drop(self.call(function, args));
        self.calls.take().unwrap_or_default()
    }

    /// Whether a product, a quotient or an `exp` has been too close to zero for a normal `Real`.
    pub fn has_underflowed(&self) -> bool {
        self.underflowed
    }

    /// The objective's value on a candidate, or `None` if it is infeasible.
    pub fn score(&mut self, candidate: &Value) -> Result<Option<Value>, Error> {
        let objective = &self.program.objective;
        let score = self.in_frame(&[], objective.locals.len(), |this, frame| {
            this.bind(&objective.pattern, candidate.clone(), frame);
            match &objective.filter {
                Some(filter) if !this.test(filter, frame)? => Ok(None),
                _ => this.eval(&objective.score, frame).map(Some),
            }
        });
        score.map_err(|error| *error)
    }

    /// What is shown for a feasible candidate, of the type [`Program::report_type`].
    pub fn report(&mut self, candidate: Value) -> Result<Value, Error> {
        match self.program.objective.report {
            Some(report) => self.call(report, &[candidate]),
            None => Ok(candidate),
        }
    }

    /// The arguments of the objective's call.
    pub fn root_state(&mut self) -> Result<Vec<Value>, Error> {
        let objective = &self.program.objective;
        let state = self.in_frame(&[], objective.locals.len(), |this, frame| {
            objective.args.iter().map(|arg| this.eval(arg, frame)).collect()
        });
        state.map_err(|error| *error)
    }

    /// Runs `work` in a new frame of `size` locals that starts with `args`.
    pub(super) fn in_frame<T>(
        &mut self,
        args: &[Value],
        size: usize,
        work: impl FnOnce(&mut Self, usize) -> Outcome<T>,
    ) -> Outcome<T> {
        let frame = self.locals.len();
        self.locals.extend_from_slice(args);
        self.locals.resize(frame + size, UNBOUND);
        let outcome = work(self, frame);
        self.locals.truncate(frame);
        outcome
    }

    /// Opens a frame of `size` locals that starts with the values of `args`, which are evaluated in `caller`.
    #[inline]
    pub(super) fn push_frame(&mut self, args: &[Expr], size: usize, caller: usize) -> Outcome<usize> {
        let frame = self.locals.len();
        for arg in args {
            let value = self.eval(arg, caller)?;
            self.locals.push(value);
        }
        self.locals.extend((args.len()..size).map(|_| UNBOUND));
        Ok(frame)
    }

    /// Counts steps, and now and then looks at the limits.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps += steps as u64;
        if self.steps > self.next_check { self.check_limits() } else { Ok(()) }
    }

    #[cold]
    fn check_limits(&mut self) -> Outcome<()> {
        if self.steps > self.last_step {
            return Err(Error::limit(Limit::Steps, "the limit on evaluation steps was reached; allow more fuel").into());
        }
        if let Some((pace, told)) = &mut self.pace {
            pace(self.steps - std::mem::replace(told, self.steps))?;
        }
        self.budget.check()?;
        self.next_check = (self.steps + CHECK_PERIOD).min(self.last_step);
        Ok(())
    }

    /// Runs `work` with enough stack for one level of recursion.
    #[inline(always)]
    pub(super) fn descend<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if stack::is_low() { self.on_new_stack(work) } else { work(self) }
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.extra_stack + self.locals.len() * size_of::<Value>() >= MAX_STACK {
            return Err(endless(format!("the recursion is over the depth limit ({} GiB of stack)", MAX_STACK >> 30)));
        }
        self.extra_stack += SEGMENT;
        let outcome = stacker::grow(SEGMENT, || work(self));
        self.extra_stack -= SEGMENT;
        outcome
    }
}

#[cold]
pub(super) fn endless(message: String) -> Box<Error> {
    Error::Limit(Limit::Size, Diagnostic::new(message).with_help("check that every call gets closer to a base case"))
        .into()
}
