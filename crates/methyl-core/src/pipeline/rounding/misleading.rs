//! Answers that are right in doubles, but not what the user meant.

use std::time::Duration;

use methyl_exec::{Schedule, Solved};
use methyl_ir::{Column, Lowering, Monoid, Op, Recurrence, Term};
use methyl_lang::BinaryOp::{Add, Div, Le, Lt, Mul, Sub};
use methyl_lang::{Builtin, Error, Type, Value};

use super::agree;
use super::flow::{Flow, Source};
use crate::pipeline::solve::Run;

/// Two numbers that differ by this fraction of their size may be equal in exact arithmetic.
const SLACK: f64 = 16.0 * f64::EPSILON;
/// So may two that differ by this fraction of the smallest number in the data, if they are what subtraction left.
const REMNANT: f64 = 1e-10;
/// Sums and short products of multiples of this are exact.
const EXACT: f64 = 1.0 / 1024.0;
/// A run that took longer than this is not repeated for its comparisons' sake, and the second may take twice this.
const REPEATABLE: Duration = Duration::from_secs(5);

const UNDERFLOW: &str = "the optimum underflowed: it is too close to zero for a `Real`, so this solution may be no \
                         better than any other; in place of a product, optimise the sum of the factors' `ln`";

type Tables<'a> = (&'a Recurrence, &'a [Schedule]);

impl Run<'_> {
    /// Warnings on an optimum that took some time to find, by these tables or else by brute force.
    pub(in crate::pipeline) fn misleading(
        &self,
        tables: Option<Tables>,
        optimum: Option<&Value>,
        took: Duration,
    ) -> Vec<String> {
        if !self.has_reals() {
            return Vec::new();
        }
        let lowering = Lowering::new(self.program);
        let Ok(source) = lowering.recurrence() else { return Vec::new() };
        let (flow, mut warnings) = (Flow::new(&lowering, &source), Vec::new());
        let is_tiny = optimum.and_then(Value::as_real).is_some_and(|optimum| optimum.abs() < f64::MIN_POSITIVE);
        if is_tiny && flow.terms.iter().any(may_underflow) && self.underflows(tables) == Ok(true) {
            warnings.push(UNDERFLOW.into());
        }
        let budget = &self.budget.clone().with_timeout(2 * REPEATABLE);
        if took < REPEATABLE
            && let Some(remnant) = self.remnant(&flow)
            && let Ok(lenient) = (Run { budget, ..*self }).leniently(tables.unwrap_or((&source, &[])), remnant)
            && !agree(optimum, lenient.value.as_ref())
        {
            let other = match &lenient.value {
                Some(_) if self.program.objective.is_weighted => "the optimum might differ".into(),
                Some(value) => {
                    format!("the optimum would be {}", self.program.show(value, &self.program.objective.score.ty))
                }
                None => "nothing would be feasible".into(),
            };
            warnings.push(format!(
                "rounding decides a `Real` comparison that bears on the answer: if numbers that differ only by \
                 rounding counted as equal, {other}; use `Int` in a smaller unit, or compare with a margin such as 1e-9"
            ));
        }
        warnings
    }

    fn has_reals(&self) -> bool {
        let program = self.program;
        let clauses = program.generators.iter().flat_map(|it| &it.transitions).flat_map(|transition| {
            transition.clauses.iter().flat_map(|clause| clause.operands()).chain([&transition.result])
        });
        let mut found = false;
        (program.functions.iter().map(|function| &function.body))
            .chain(clauses)
            .chain(&program.objective.filter)
            .chain([&program.objective.score])
            .for_each(|expr| expr.walk(&mut |part| found |= part.ty == Type::Real));
        found
    }

    /// Whether an operation underflows when the interpreter builds and scores the best candidate.
    fn underflows(&self, tables: Option<Tables>) -> Result<bool, Error> {
        let mut machine = self.machine();
        match tables {
            Some(tables) => {
                if let Some(derivation) = self.tabulate(tables, true)?.derivation {
                    let solution = tables.0.replay(&mut machine, &derivation)?;
                    machine.score(&solution)?;
                }
            }
            None => drop(machine.brute_force()?),
        }
        Ok(machine.has_underflowed())
    }

    /// What subtraction may leave in place of zero; `None` if no comparison sees a number that was rounded.
    fn remnant(&self, flow: &Flow) -> Option<f64> {
        let is_computed = |source: &Source| matches!(source, Source::Operation(term) if is_arithmetic(term));
        let mut pending: Vec<Term> =
            flow.terms.iter().filter(|term| decides(term)).flat_map(Term::args).cloned().collect();
        if !pending.iter().any(|side| flow.sources(side).iter().any(is_computed)) {
            return None;
        }
        let (mut columns, mut operations): (Vec<Column>, Vec<Term>) = Default::default();
        while let Some(number) = pending.pop() {
            for source in flow.sources(&number) {
                match source {
                    Source::Input(column) if !columns.contains(&column) => columns.push(column),
                    Source::Operation(term) if !operations.contains(&term) => {
                        let operands =
                            if matches!(term.op(), Op::Reduce(_)) { flow.values(&term) } else { term.args() };
                        pending.extend(operands.iter().filter(|it| *it.ty() == Type::Real).cloned());
                        operations.push(term);
                    }
                    _ => {}
                }
            }
        }
        let rounds =
            |term: &Term| matches!(term.op(), Op::Float(Div) | Op::Builtin(Builtin::Sqrt | Builtin::Ln | Builtin::Exp));
        let (mut is_exact, mut has_negatives, mut least) = (!operations.iter().any(rounds), false, f64::MAX);
        let mut meet = |number: f64| {
            is_exact &= (number / EXACT).fract() == 0.0;
            has_negatives |= number < 0.0;
            if number != 0.0 {
                least = least.min(number.abs());
            }
        };
        columns.iter().for_each(|column| column.for_each(self.globals, &mut meet));
        operations.iter().filter_map(Term::as_real).for_each(meet);
        let subtracts = has_negatives || operations.iter().any(|term| *term.op() == Op::Float(Sub));
        (!is_exact).then_some(if subtracts && least < f64::MAX { least * REMNANT } else { 0.0 })
    }

    /// The optimum if numbers that differ only by rounding count as equal.
    fn leniently(&self, (recurrence, schedules): Tables, remnant: f64) -> Result<Solved, Error> {
        let (mut recurrence, mut schedules) = (recurrence.clone(), schedules.to_vec());
        let relax = |term: &Term| lenient(term, remnant);
        recurrence.rules_mut().for_each(|rule| rule.map_terms(relax));
        schedules.iter_mut().for_each(|schedule| schedule.map_terms(relax));
        self.tabulate((&recurrence, &schedules), false)
    }
}

fn may_underflow(term: &Term) -> bool {
    *term.ty() == Type::Real
        && matches!(term.op(), Op::Float(Mul | Div) | Op::Reduce(Monoid::Product) | Op::Builtin(Builtin::Exp))
}

fn is_arithmetic(term: &Term) -> bool {
    !term.is_literal() && *term.op() != Op::Builtin(Builtin::Real)
}

/// Whether it turns `Real`s into something discrete.
fn decides(term: &Term) -> bool {
    matches!(term.op(), Op::Float(Lt | Le) | Op::Equal | Op::Builtin(Builtin::Floor)) && *term.arg(0).ty() == Type::Real
}

fn lenient(term: &Term, remnant: f64) -> Term {
    if *term.op() == Op::Known {
        return lenient(term.arg(0), remnant).known();
    }
    let term = term.map_args(|arg| lenient(arg, remnant));
    if !decides(&term) {
        return term;
    }
    let raised = |number: &Term| {
        let size = Term::make(Op::Abs, vec![number.clone()], Type::Real);
        let slack = Term::float(Add, &Term::float(Mul, &size, &Term::real(SLACK)), &Term::real(remnant));
        // The greatest `Real`, which is an empty minimum, has nothing above it.
        Term::float(Add, number, &slack).greater(number)
    };
    match (term.op(), term.args()) {
        (Op::Float(Le), [left, right]) => left.at_most(&raised(right)),
        (Op::Float(Lt), [left, right]) => raised(left).below(right),
        (_, [left, right]) => left.at_most(&raised(right)).and(&right.at_most(&raised(left))),
        _ => Term::make(term.op().clone(), vec![raised(term.arg(0))], Type::Int),
    }
}
