//! Tuple objectives. The optimiser sees a weighted sum of the parts, and weights that put the parts in order are found
//! for each instance.

use std::cmp::Ordering;

use methyl_lang::{
    BinaryOp, Bounds, Budget, Contract, Error, Expr, ExprKind, Global, GlobalKind, Goal, Limit, Literal, Local,
    Machine, Pattern, Program, Type, Value,
};

use crate::pipeline::{Outcome, Synthesis, Unproved};
use crate::plan::overtime;
use crate::{Anytime, Engine};

/// How much a ratio of weights grows when it proves too small.
const GROWTH: i64 = 16;

/// The program with a further input for each part of its score, and their weighted sum as the score; `None` unless
/// the score is a tuple.
pub(crate) fn weighted(program: &Program) -> Option<Program> {
    let Type::Tuple(parts) = &program.objective.score.ty else { return None };
    let (mut program, span) = (program.clone(), program.objective.score.span);
    let int = |kind| Expr { kind, ty: Type::Int, span };
    let (mut patterns, mut products) = (Vec::new(), Vec::new());
    for number in 1..=parts.len() {
        let (weight, part) = (program.globals.len(), program.objective.locals.len());
        let natural = Contract::Int(Bounds { low: Some(int(ExprKind::Literal(Literal::Int(0)))), ..Bounds::default() });
        let (name, kind) = (format!("priority{number}"), GlobalKind::Input(natural));
        program.globals.push(Global { name, ty: Type::Int, kind, default: None, keys: 0, span });
        program.objective.locals.push(Local { name: format!("part{number}"), ty: Type::Int });
        patterns.push(Pattern::Bind(part));
        let [weight, part] = [ExprKind::Global(weight), ExprKind::Local(part)].map(int);
        products.push(int(ExprKind::Binary(BinaryOp::Mul, weight.into(), part.into())));
    }
    let sum = products.into_iter().reduce(|sum, next| int(ExprKind::Binary(BinaryOp::Add, sum.into(), next.into())))?;
    let score = program.objective.score.clone();
    program.objective.score = int(ExprKind::Match(score.into(), vec![(Pattern::Construct(0, patterns), sum)]));
    program.objective.is_weighted = true;
    Some(program)
}

/// A tuple objective on one instance.
pub(crate) struct Priorities<'a> {
    pub(crate) program: &'a Program,
    /// What [`weighted`] gives for it, and the plan for that.
    pub(crate) weighted: &'a Program,
    pub(crate) synthesis: &'a Synthesis,
    pub(crate) globals: &'a [Value],
    pub(crate) budget: &'a Budget,
}

impl Priorities<'_> {
    /// The lexicographic optimum with a solution, and the globals of the weighted program that gave it.
    ///
    /// The parts are settled in turn. A candidate that is best for a weighted sum of the first `k`, and that has the
    /// known optimum in the first `k - 1`, is best in the last of them among all that have. So the weights are a guess
    /// that each result confirms or corrects. At a limit, the best solution of any round is the answer.
    pub(crate) fn solve(&self, engine: Engine) -> Result<(Outcome, Vec<Value>), Error> {
        let count = self.weighted.globals.len() - self.globals.len();
        // Each weight over the next, for the parts that count so far.
        let mut ratios: Vec<i64> = Vec::new();
        let (mut best, mut warnings) = (Vec::new(), Vec::new());
        let mut kept: Option<Outcome> = None;
        loop {
            let globals = [self.globals, &weights(&ratios, count)?].concat();
            let solved =
                self.synthesis.solve_anytime(self.weighted, &globals, &Anytime::new().engine(engine), self.budget);
            let stopped = |kept: Outcome, limit, warnings| Outcome {
                warnings,
                unproved: Some(Unproved { bound: None, limit }),
                ..kept
            };
            if let Err(limit @ Error::Limit(Limit::Time | Limit::Memory | Limit::Cancelled, _)) = &solved
                && let Some(kept) = kept
            {
                return Ok((stopped(kept, Some(limit.clone()), warnings), globals));
            }
            let mut outcome = solved?;
            outcome.warnings.retain(|warning| !warnings.contains(warning));
            warnings.append(&mut outcome.warnings);
            let Some((score, Some(solution))) = &mut outcome.optimum else {
                return Ok((Outcome { warnings, ..outcome }, globals));
            };
            let budget = if outcome.unproved.is_some() { overtime() } else { self.budget.clone() };
            let mut machine = Machine::new(self.program, self.globals.to_vec(), budget);
            *score = machine.score(solution)?.ok_or_else(|| Error::runtime("the solution is not feasible"))?;
            let parts = parts(score);
            let (unproved, is_last) = (outcome.unproved.take(), parts.len() == ratios.len() + 1);
            if unproved.is_none() && is_last && (0..ratios.len()).all(|at| parts[at] == best[at]) {
                return Ok((Outcome { warnings, ..outcome }, globals));
            }
            let better = self.better(outcome, kept);
            if let Some(unproved) = unproved {
                return Ok((stopped(better, unproved.limit, warnings), globals));
            }
            kept = Some(better);
            if let Some(lost) = (0..ratios.len()).find(|at| parts[*at] != best[*at]) {
                ratios[lost] = ratios[lost].checked_mul(GROWTH).ok_or_else(too_wide)?;
            } else {
                ratios.push(parts[ratios.len() + 1].saturating_abs().max(GROWTH).saturating_mul(4));
                best = parts;
            }
        }
    }

    /// The `count` best candidates. As in [`Priorities::solve`], a list that is best for a weighted sum is right if it
    /// agrees with the last one in the parts that are settled.
    pub(crate) fn top(&self, count: usize, engine: Engine) -> Result<Vec<Outcome>, Error> {
        let width = self.weighted.globals.len() - self.globals.len();
        let mut machine = Machine::new(self.program, self.globals.to_vec(), self.budget.clone());
        let (mut ratios, mut settled): (Vec<i64>, Vec<Vec<i64>>) = Default::default();
        loop {
            let globals = [self.globals, &weights(&ratios, width)?].concat();
            let mut outcomes = self.synthesis.top((self.weighted, &globals), count, engine, self.budget)?;
            let mut found = Vec::new();
            for (score, solution) in outcomes.iter_mut().filter_map(|outcome| outcome.optimum.as_mut()) {
                let tuple = solution.as_ref().map(|solution| machine.score(solution)).transpose()?.flatten();
                *score = tuple.ok_or_else(|| Error::runtime("the solution is not feasible"))?;
                found.push(parts(score));
            }
            let differs = |part: &usize| found.iter().zip(&settled).any(|(new, old)| new[*part] != old[*part]);
            if let Some(lost) = (0..ratios.len()).find(differs) {
                ratios[lost] = ratios[lost].checked_mul(GROWTH).ok_or_else(too_wide)?;
            } else if ratios.len() + 1 == width || found.is_empty() {
                return Ok(outcomes);
            } else {
                let next = found.iter().map(|parts| parts[ratios.len() + 1].saturating_abs()).fold(GROWTH, i64::max);
                ratios.push(next.saturating_mul(4));
                settled = found;
            }
        }
    }

    fn better(&self, new: Outcome, old: Option<Outcome>) -> Outcome {
        let score = |outcome: &Outcome| outcome.optimum.as_ref().map(|(score, _)| score.clone());
        let wanted = if self.program.objective.goal == Goal::Maximize { Ordering::Greater } else { Ordering::Less };
        old.filter(|old| score(old).cmp(&score(&new)) == wanted).unwrap_or(new)
    }
}

/// The numbers in a tuple.
pub(crate) fn parts(score: &Value) -> Vec<i64> {
    score.as_data().into_iter().flat_map(|tuple| tuple.fields()).filter_map(Value::as_int).collect()
}

/// The weights of `count` parts, of which those after the last ratio's do not count yet.
fn weights(ratios: &[i64], count: usize) -> Result<Vec<Value>, Error> {
    let weight = |at: usize| match at.cmp(&ratios.len()) {
        Ordering::Greater => Some(0),
        _ => ratios[at..].iter().try_fold(1i64, |weight, ratio| weight.checked_mul(*ratio)),
    };
    (0..count).map(|at| weight(at).map(Value::Int).ok_or_else(too_wide)).collect()
}

fn too_wide() -> Error {
    Error::limit(Limit::Overflow, "the parts of the objective do not fit in 64 bits together; use larger units")
}
