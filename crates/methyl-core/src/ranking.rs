//! Several answers to one instance.

use std::time::Instant;

use methyl_lang::{Machine, Type, Value};

use crate::deep::on_big_stack;
use crate::frontier::frontier;
use crate::{Answer, Engine, Error, ErrorKind, Instance, Limits, Plan, Program};

/// Solutions of one instance, best first. There are none if it is infeasible.
#[derive(Debug)]
pub struct Ranking {
    program: Program,
    answers: Vec<Answer>,
}

impl Plan {
    /// The `count` best distinct candidates, or all that are feasible if those are fewer. Two candidates are distinct
    /// if their values differ, whatever their reports.
    pub fn top(&self, instance: &Instance, count: usize, limits: &Limits) -> Result<Ranking, Error> {
        self.top_by(Engine::Auto, instance, count, limits)
    }

    pub(crate) fn top_by(
        &self,
        engine: Engine,
        instance: &Instance,
        count: usize,
        limits: &Limits,
    ) -> Result<Ranking, Error> {
        self.check_instance(instance)?;
        let (program, globals, budget) = (self.program(), &instance.globals[..], &limits.budget());
        let rank = || {
            let outcomes = match self.priorities(globals, budget) {
                Some(priorities) => priorities.top(count, engine)?,
                None => self.synthesis.top((&program.0, globals), count, engine, budget)?,
            };
            let machine = &mut Machine::new(&program.0, globals.to_vec(), budget.clone());
            let answers = outcomes.into_iter().map(|it| Answer::new(program, it, machine)).collect::<Result<_, _>>()?;
            Ok(Ranking { program: program.clone(), answers })
        };
        let ranking = budget.check().and_then(|()| on_big_stack(|| budget.enforce(rank)));
        ranking.map_err(|error| program.error(error.during("ranking"), ErrorKind::Runtime))
    }

    /// For a tuple objective: one solution for each value that no other matches in every part and beats in one.
    pub fn frontier(&self, instance: &Instance, limits: &Limits) -> Result<Ranking, Error> {
        self.check_instance(instance)?;
        let (program, score) = (self.program(), &self.program().0.objective.score);
        let Type::Tuple(parts) = &score.ty else {
            let message = "a frontier needs several objectives, as in `maximize (value, -risk)`";
            return Err(program.error(methyl_lang::Error::runtime(message).or_at(score.span), ErrorKind::Program));
        };
        let answers = frontier(self, instance, parts.len(), &limits.shared_from(Instant::now()))?;
        Ok(Ranking { program: program.clone(), answers })
    }
}

impl Ranking {
    /// The answers, best first.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// The answers, best first.
    pub fn into_answers(self) -> Vec<Answer> {
        self.answers
    }

    /// The solutions as one table: the rows of [`Answer::solution_csv`], each after its solution's rank and value.
    pub fn csv(&self) -> String {
        methyl_data::ranked_to_csv(&self.program.0, &self.scored(), self.program.0.report_type())
    }

    /// The same table as an `.xlsx` workbook.
    pub fn xlsx(&self) -> Result<Vec<u8>, Error> {
        let written = methyl_data::ranked_to_xlsx(&self.program.0, &self.scored(), self.program.0.report_type());
        written.map_err(|error| self.program.error(error, ErrorKind::Size))
    }

    fn scored(&self) -> Vec<(&Value, &Value)> {
        self.answers.iter().filter_map(Answer::scored).collect()
    }
}
