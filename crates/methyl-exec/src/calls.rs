//! Calls of the program's recursive functions from tables.
//!
//! Tables also compute what the source never asks for: an element that a filter excludes, a state that is not reached.
//! A run that finishes makes no call that overflows or never ends, so such a call may give any value.

use methyl_ir::{Caller, Evaluator, Lowering, Term, Var};
use methyl_lang::{Budget, Error, FunctionId, Limit, Machine, Program, Value};
use methyl_prove::Prover;
use rustc_hash::{FxHashMap, FxHashSet};

/// After this many steps a call is looked at, and again after eight times as many.
const PATIENCE: u64 = 8_000;
/// How many steps' calls are kept for that, at most.
const MOST_WATCHED: u64 = 600_000;

type Call = (FunctionId, Vec<Value>);

pub(crate) struct Speculative<'p> {
    program: &'p Program,
    /// Tests the conditions in `traps`.
    evaluator: Evaluator<'p>,
    /// See [`Tuning::call_steps`](crate::Tuning::call_steps).
    most_steps: u64,
    patience: u64,
    traps: FxHashMap<FunctionId, Term>,
    abandoned: FxHashSet<Call>,
    /// Once a call has taken `most_steps`, the run is over. Setting up other tables would only make it again.
    exhausted: Option<Error>,
}

impl Caller for Speculative<'_> {
    fn call(&mut self, machine: &mut Machine, function: FunctionId, args: &[Value]) -> Result<Option<Value>, Error> {
        if let Some(error) = &self.exhausted {
            return Err(error.clone());
        }
        if !self.abandoned.is_empty()
            && (self.is_trapped(function, args) || self.abandoned.contains(&(function, args.to_vec())))
        {
            return Ok(None);
        }
        let mut fuel = self.patience.min(self.most_steps);
        loop {
            machine.set_fuel(Some(fuel));
            match machine.call(function, args) {
                Err(Error::Limit(Limit::Overflow | Limit::Size, _)) => break,
                Err(Error::Limit(Limit::Steps, _))
                    if fuel <= MOST_WATCHED && self.is_endless(machine, function, args, fuel) =>
                {
                    break;
                }
                Err(Error::Limit(Limit::Steps, _)) if fuel < self.most_steps => {
                    fuel = if fuel > MOST_WATCHED { self.most_steps } else { (fuel * 8).min(self.most_steps) };
                }
                Err(error @ Error::Limit(Limit::Steps, _)) => return Err(self.exhausted.insert(error).clone()),
                result => {
                    // Where calls are long by nature, not every one is to be started over.
                    self.patience = fuel;
                    return result.map(Some);
                }
            }
        }
        self.abandoned.insert((function, args.to_vec()));
        Ok(None)
    }

    fn abandoned(&self) -> Option<FunctionId> {
        self.abandoned.iter().map(|(function, _)| *function).min()
    }
}

impl<'p> Speculative<'p> {
    pub(crate) fn new(program: &'p Program, globals: &[Value], budget: &Budget, most_steps: Option<u64>) -> Self {
        let (evaluator, most_steps) = (Evaluator::new(program, globals, budget), most_steps.unwrap_or(u64::MAX));
        let (traps, abandoned) = Default::default();
        Speculative { program, evaluator, most_steps, patience: PATIENCE, traps, abandoned, exhausted: None }
    }

    /// Whether the latest call of some function that this one leads to provably never ends, or leads to itself.
    fn is_endless(&mut self, machine: &mut Machine, function: FunctionId, args: &[Value], fuel: u64) -> bool {
        let latest: FxHashMap<FunctionId, Vec<Value>> =
            machine.calls_within(function, args, fuel).into_iter().collect();
        latest
            .into_iter()
            .any(|call| self.is_trapped(call.0, &call.1) || machine.calls_within(call.0, &call.1, fuel).contains(&call))
    }

    fn is_trapped(&mut self, function: FunctionId, args: &[Value]) -> bool {
        let trap = self
            .traps
            .entry(function)
            .or_insert_with(|| Prover::new(&Lowering::new(self.program)).never_ends(function));
        let arg = |var| if let Var::Hole(at) = var { args[at].clone() } else { Value::Int(0) };
        self.evaluator.eval(trap, &arg) == Ok(Value::Bool(true))
    }
}
