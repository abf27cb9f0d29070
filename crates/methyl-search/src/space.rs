//! What all parts of a search work on: the rules of one instance, and the terms that have been met.

use std::sync::atomic::{AtomicU64, Ordering};

use methyl_exec::Lister;
use methyl_ir::{Lowering, Op, ROOT, Recurrence, Term, Var};
use methyl_lang::{Derivation, Error, Goal, Machine, Type, Value};

use crate::interval::Intervals;
use crate::meter::Meter;
use crate::moves::Rules;
use crate::residual::Forms;
use crate::sets::{self, Set};
use crate::simplify::Simplifier;
use crate::{Problem, bottleneck, exact, number, unsuited};

/// What a step of the interpreter takes, in about nanoseconds.
const STEP_WORK: u64 = 25;
/// A literal of more parts than this is not made.
const LARGEST_LITERAL: usize = 4096;

pub(crate) struct Space<'a, 'p> {
    pub(crate) problem: Problem<'a>,
    pub(crate) lister: Lister<'p>,
    pub(crate) lowering: Lowering<'a>,
    pub(crate) meter: &'a Meter<'a>,
    /// The problem's recurrence, with its set as words.
    pub(crate) recurrence: Recurrence,
    /// The set that a table empties one element at a time, if there is one.
    pub(crate) set: Option<Set>,
    /// A *gain* is a score times this, so that more is always better.
    pub(crate) sign: f64,
    pub(crate) is_integral: bool,
    pub(crate) rules: Rules,
    pub(crate) forms: Forms,
    pub(crate) intervals: Intervals,
    pub(crate) simplifier: Simplifier,
}

impl<'a, 'p> Space<'a, 'p> {
    pub(crate) fn new(problem: Problem<'a>, mut lister: Lister<'p>, meter: &'a Meter<'a>) -> Result<Self, Error> {
        let mut recurrence = problem.recurrence.clone();
        let score = recurrence.tables[ROOT].features[0].ty().clone();
        if !matches!(score, Type::Int | Type::Real) {
            return Err(unsuited("the score is not one number"));
        }
        let set = sets::find(&mut recurrence, lister.evaluator());
        let recurrence =
            set.as_ref().and_then(|set| bottleneck::into_state(&recurrence, set.table)).unwrap_or(recurrence);
        let mut space = Space {
            rules: Rules::new(&recurrence)?,
            lister,
            lowering: Lowering::new(problem.program),
            meter,
            set,
            sign: if recurrence.goal == Goal::Maximize { 1.0 } else { -1.0 },
            is_integral: score == Type::Int,
            problem,
            recurrence,
            forms: Forms::default(),
            intervals: Intervals::default(),
            simplifier: Simplifier::default(),
        };
        space.bound_features();
        Ok(space)
    }

    /// The gain of a candidate by the interpreter, if it is feasible and its score can be held exactly.
    pub(crate) fn gain_of(&self, derivation: &Derivation) -> Result<Option<f64>, Error> {
        let steps = AtomicU64::new(0);
        let count = |more: u64| {
            steps.fetch_add(more, Ordering::Relaxed);
            Ok(())
        };
        let mut machine = Machine::new(self.problem.program, self.problem.globals.to_vec(), self.meter.budget.clone());
        machine.set_pace(&count);
        // The moves may break a guard on the solution, which a long replay stops looking at.
        let solution = match machine.replay(derivation) {
            Ok(solution) if steps.load(Ordering::Relaxed) < Machine::MAX_VERIFYING / 2 => solution,
            Ok(_) | Err(Error::Runtime(_)) => return self.meter.spend(1000 * STEP_WORK as usize).map(|()| None),
            Err(limit) => return Err(limit),
        };
        let score = machine.score(&solution)?;
        // The last steps are not told.
        self.meter.spend((STEP_WORK * (steps.load(Ordering::Relaxed) + 1000)) as usize)?;
        Ok(score.as_ref().and_then(number).and_then(|score| exact(self.sign * score).ok()))
    }

    /// The value of a term whose only variables are holes.
    pub(crate) fn evaluate(&mut self, term: &Term, holes: &[Value]) -> Result<Value, Error> {
        self.meter.spend(20 * term.size())?;
        self.lister
            .evaluator()
            .eval(term, &|var| if let Var::Hole(at) = var { holes[at].clone() } else { Value::Int(0) })
    }

    /// The value of a term, if these variables decide it and it does not overflow.
    pub(crate) fn decide(&mut self, term: &Term, known: &[(Var, Value)]) -> Option<Value> {
        let value_of = |var| known.iter().find(|(other, _)| *other == var).map(|(_, value)| value.clone());
        let mut is_decided = !term.is_dangling();
        term.walk(&mut |part| {
            is_decided &= part.as_var().is_none_or(|var| known.iter().any(|(other, _)| *other == var));
            is_decided && !part.is_closed()
        });
        if !is_decided {
            return None;
        }
        self.lister.evaluator().eval(term, &|var| value_of(var).unwrap_or(Value::Int(0))).ok()
    }

    /// A term with this value.
    pub(crate) fn literal(&self, value: &Value, ty: &Type) -> Result<Term, Error> {
        let term = match value {
            Value::Int(int) => Term::int(*int),
            Value::Real(real) => Term::real(*real),
            Value::Bool(truth) => Term::bool(*truth),
            Value::Char(letter) => Term::make(Op::Char(*letter), Vec::new(), Type::Char),
            Value::List(list) if list.len() > LARGEST_LITERAL => return Err(unsuited("a move carries a long list")),
            Value::List(list) => {
                let element = ty.element().unwrap_or(ty);
                Term::list(list.iter().map(|each| self.literal(&each, element)).collect::<Result<_, _>>()?, element)
            }
            Value::Data(data) => {
                let types = self.lowering.field_types(ty, data.tag());
                let fields = data.fields().iter().zip(&types).map(|(field, ty)| self.literal(field, ty));
                Term::make(
                    Op::Construct(data.tag()),
                    methyl_lang::deep(|| fields.collect::<Result<_, _>>())?,
                    ty.clone(),
                )
            }
        };
        if term.size() > LARGEST_LITERAL { Err(unsuited("a move carries a large value")) } else { Ok(term) }
    }
}
