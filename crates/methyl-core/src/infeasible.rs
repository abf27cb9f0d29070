//! Why an instance has no feasible candidate, found by solving it again with fewer conditions.

use std::time::Duration;

use methyl_lang::{
    BinaryOp, Budget, Error, Expr, ExprKind, Goal, Limit, Literal, Machine, Pattern, Program, Type, Value,
};

use crate::conditions::{Condition, text};
use crate::deep::on_big_stack;
use crate::{ErrorKind, Instance, Limits, Options, Plan, pipeline};

/// The steps of brute force that a question gets before it is optimised.
const FUEL: u64 = 200_000;
/// The time that optimising and solving one question may take. Without an answer, the reason is only less sharp.
const PATIENCE: Duration = Duration::from_secs(2);

impl Plan {
    /// Says why no candidate of `instance` is feasible: the generator yields none, or some conditions conflict, of
    /// which none can be left out as far as a short search can tell. Each limit among them comes with the nearest value
    /// that the others allow. `None` if the instance is feasible.
    pub fn why_infeasible(&self, instance: &Instance, limits: &Limits) -> Result<Option<String>, crate::Error> {
        if self.solve_value(instance, limits)?.value().is_some() {
            return Ok(None);
        }
        let (program, budget) = (self.program(), &limits.budget());
        let inquiry = Inquiry { program: &program.0, options: self.options(), globals: &instance.globals, budget };
        on_big_stack(|| inquiry.reason()).map(Some).map_err(|error| program.error(error, ErrorKind::Runtime))
    }
}

struct Inquiry<'a> {
    program: &'a Program,
    options: &'a Options,
    globals: &'a [Value],
    budget: &'a Budget,
}

impl Inquiry<'_> {
    fn reason(&self) -> Result<String, Error> {
        let (program, objective) = (self.program, &self.program.objective);
        let barren = program.generators_without_base_case();
        let root = &program.generators[objective.generator].name;
        if barren.contains(&objective.generator) {
            return Ok(format!("`{root}` has no base case: it never collects without first drawing a solution"));
        }
        let mut conditions = Condition::all_of(program);
        if conditions.is_empty() || self.is_infeasible(&[])? {
            return Ok(format!("`{root}` yields no candidate on this data"));
        }
        for at in (0..conditions.len()).rev() {
            let others = [&conditions[..at], &conditions[at + 1..]].concat();
            if !others.is_empty() && self.is_infeasible(&others)? {
                conditions = others;
            }
        }
        let mut lines = vec![match conditions.len() {
            1 => "no candidate meets this condition:".to_string(),
            _ => "no candidate meets these conditions together:".to_string(),
        }];
        for (at, condition) in conditions.iter().enumerate() {
            let nearest = self.nearest(condition, &[&conditions[..at], &conditions[at + 1..]].concat())?;
            lines.push(format!("  `{}`{}", text(self.program, &condition.test), nearest.unwrap_or_default()));
        }
        Ok(lines.join("\n"))
    }

    /// How close a comparison of a number with a fixed limit can come to holding, where the `others` hold.
    fn nearest(&self, condition: &Condition, others: &[Condition]) -> Result<Option<String>, Error> {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt};
        let ExprKind::Binary(op @ (Lt | Le | Gt | Ge | Eq), left, right) = &condition.test.kind else {
            return Ok(None);
        };
        let (number, limit, is_upper) = match (self.is_fixed(condition, left), self.is_fixed(condition, right)) {
            _ if !matches!(left.ty, Type::Int | Type::Real) => return Ok(None),
            (false, true) => (left, right, matches!(op, Lt | Le)),
            (true, false) => (right, left, matches!(op, Gt | Ge)),
            _ => return Ok(None),
        };
        let mut reached = Vec::new();
        for (goal, side, words) in [(Goal::Maximize, Le, "at most"), (Goal::Minimize, Ge, "at least")] {
            let mut conditions = others.to_vec();
            if *op == Eq {
                let test =
                    Expr { kind: ExprKind::Binary(side, number.clone(), limit.clone()), ..condition.test.clone() };
                conditions.push(Condition { test, ..condition.clone() });
            } else if is_upper != (goal == Goal::Minimize) {
                continue;
            }
            if let Some(Some(value)) = self.optimum(&self.variant(goal, condition.within_lets(number), &conditions))? {
                reached.push(format!("{words} {}", self.program.show(&value, &number.ty)));
            }
        }
        let mut fixed = self.variant(Goal::Maximize, (**limit).clone(), &[]);
        fixed.objective.pattern = Pattern::Wildcard;
        let value = Machine::new(&fixed, self.globals.to_vec(), self.budget.clone()).score(&Value::Int(0));
        let (Ok(Some(value)), false) = (value, reached.is_empty()) else { return Ok(None) };
        let given = if others.is_empty() { "" } else { "with the rest, " };
        let (number, value) = (text(self.program, number), self.program.show(&value, &limit.ty));
        Ok(Some(format!(": {given}`{number}` is {}, and the limit is {value}", reached.join(" or "))))
    }

    /// Whether the data alone decides a part of a condition.
    fn is_fixed(&self, condition: &Condition, part: &Expr) -> bool {
        let patterns = condition.lets.iter().map(|(pattern, _)| *pattern).chain([&self.program.objective.pattern]);
        let (varying, mut is_fixed) = (patterns.flat_map(Pattern::bindings).collect::<Vec<_>>(), true);
        part.walk(&mut |it| is_fixed &= !matches!(it.kind, ExprKind::Local(local) if varying.contains(&local)));
        is_fixed
    }

    fn is_infeasible(&self, conditions: &[Condition]) -> Result<bool, Error> {
        let zero =
            Expr { kind: ExprKind::Literal(Literal::Int(0)), ty: Type::Int, span: self.program.objective.score.span };
        Ok(self.optimum(&self.variant(Goal::Maximize, zero, conditions))? == Some(None))
    }

    fn variant(&self, goal: Goal, score: Expr, conditions: &[Condition]) -> Program {
        let mut program = self.program.clone();
        let both = |a: Expr, b: Expr| Expr {
            span: a.span,
            ty: Type::Bool,
            kind: ExprKind::Binary(BinaryOp::And, a.into(), b.into()),
        };
        program.objective.filter = conditions.iter().map(|it| it.within_lets(&it.test)).reduce(both);
        (program.objective.goal, program.objective.score) = (goal, score);
        program
    }

    /// The optimum of a variant, or `None` where it is infeasible, if that can be found soon. A variant may also fail,
    /// since it lacks the conditions that guarded the others.
    fn optimum(&self, variant: &Program) -> Result<Option<Option<Value>>, Error> {
        let mut machine = Machine::new(variant, self.globals.to_vec(), self.budget.clone());
        machine.set_fuel(Some(FUEL));
        let found = match machine.brute_force() {
            Err(Error::Limit(Limit::Steps, _)) => {
                let budget = &self.budget.clone().with_timeout(PATIENCE);
                budget.enforce(|| {
                    let synthesis = pipeline::synthesise(variant, self.options, budget, &|_| ())?;
                    Ok(synthesis.solve(variant, self.globals, false, budget)?.optimum.map(|(score, _)| score))
                })
            }
            found => found.map(|best| best.map(|(score, _)| score)),
        };
        self.budget.check().map(|()| found.ok())
    }
}
