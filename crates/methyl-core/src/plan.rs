//! A program with the way to solve it.

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use methyl_lang::{Budget, Limit, Machine, Type, Value};

use crate::deep::{has_big_stack, on_big_stack, on_usual_stack};
use crate::pipeline::Synthesis;
use crate::priorities::Priorities;
use crate::saved::Saved;
use crate::{Answer, Anytime, Error, ErrorKind, Instance, Language, Limits, Obligation, Options, Program, Report};

/// What the interpreter may spend on a solution once a limit has been reached.
pub(crate) fn overtime() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_secs(1))
}

/// A way to solve every instance of one program. Clones are cheap, and threads may share one.
#[derive(Clone)]
pub struct Plan {
    program: Program,
    options: Options,
    /// The program that the synthesis is for, which differs where the objective is a tuple.
    pub(crate) searched: Arc<methyl_lang::Program>,
    pub(crate) synthesis: Arc<Synthesis>,
    is_shallow: OnceLock<bool>,
}

impl Plan {
    pub(crate) fn new(program: &Program, options: &Options, synthesis: Synthesis) -> Plan {
        Plan {
            program: program.clone(),
            options: options.clone(),
            searched: program.searched(options),
            synthesis: Arc::new(synthesis),
            is_shallow: OnceLock::new(),
        }
    }

    /// The program that it solves.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The options that it was synthesised with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// What it does, and how far it can be trusted.
    pub fn report(&self) -> &Report {
        self.synthesis.report()
    }

    /// The facts that it rests on, by step. Each is proved again, so this takes a while.
    pub fn obligations(&self, limits: &Limits) -> Result<Vec<Obligation>, Error> {
        let budget = limits.budget();
        let all =
            || Ok([self.synthesis.obligations(&self.searched, &budget)?, self.speed_up_obligations(&budget)].concat());
        let obligations = on_big_stack(|| budget.enforce(all));
        obligations.map_err(|error| self.program.error(error, ErrorKind::Runtime))
    }

    /// The optimum and one solution that attains it: the same one on every run.
    pub fn solve(&self, instance: &Instance, limits: &Limits) -> Result<Answer, Error> {
        Ok(self.run(instance, true, limits)?.0)
    }

    /// The optimum alone, which takes less time and memory.
    pub fn solve_value(&self, instance: &Instance, limits: &Limits) -> Result<Answer, Error> {
        Ok(self.run(instance, false, limits)?.0)
    }

    /// As [`Plan::solve`], but a limit is an error only if no solution has been found by then. Otherwise the answer
    /// has the best one, with [`Status::Feasible`](crate::Status) and perhaps a [bound](Answer::bound).
    pub fn solve_anytime(&self, instance: &Instance, anytime: &Anytime, limits: &Limits) -> Result<Answer, Error> {
        Ok(self.run_anytime(instance, anytime, limits)?.0)
    }

    pub(crate) fn check_instance(&self, instance: &Instance) -> Result<(), Error> {
        let program = &self.program;
        if instance.program.source() != program.source() {
            let (theirs, ours) = (instance.program.name(), program.name());
            return Err(Error::new(
                ErrorKind::Data,
                format!("the instance is for the program {theirs}, but the plan is for {ours}"),
            ));
        }
        Ok(())
    }

    /// The answer, and the globals of the searched program that gave it.
    pub(crate) fn run(
        &self,
        instance: &Instance,
        want_solution: bool,
        limits: &Limits,
    ) -> Result<(Answer, Vec<Value>), Error> {
        let (answer, globals) = self.run_anytime(instance, &Anytime::new().value_only(!want_solution), limits)?;
        answer.limit().map_or(Ok((answer, globals)), Err)
    }

    /// The way to solve an instance, if the synthesis is for a weighted sum of the objective's parts.
    pub(crate) fn priorities<'a>(&'a self, globals: &'a [Value], budget: &'a Budget) -> Option<Priorities<'a>> {
        let (program, weighted) = (&self.program.0, &self.searched);
        (!Arc::ptr_eq(program, weighted)).then_some(Priorities {
            program,
            weighted,
            synthesis: &self.synthesis,
            globals,
            budget,
        })
    }

    fn is_shallow(&self) -> bool {
        let is_shallow = || Arc::ptr_eq(&self.program.0, &self.searched) && self.synthesis.is_shallow(&self.searched);
        *self.is_shallow.get_or_init(|| on_big_stack(is_shallow))
    }

    fn run_anytime(
        &self,
        instance: &Instance,
        anytime: &Anytime,
        limits: &Limits,
    ) -> Result<(Answer, Vec<Value>), Error> {
        self.check_instance(instance)?;
        let (program, globals, budget) = (&self.program, &instance.globals[..], &limits.budget());
        let solve = || {
            let (mut outcome, searched) = match self.priorities(globals, budget) {
                Some(priorities) => priorities.solve(anytime.engine)?,
                None => (self.synthesis.solve_anytime(&program.0, globals, anytime, budget)?, globals.to_vec()),
            };
            let budget = if outcome.unproved.is_some() { overtime() } else { budget.clone() };
            if let Some((_, solution)) = outcome.optimum.as_mut().filter(|_| anytime.value_only) {
                *solution = None;
            }
            Ok((Answer::new(program, outcome, &mut Machine::new(&program.0, globals.to_vec(), budget))?, searched))
        };
        let work = || budget.check().and_then(|()| budget.enforce(solve));
        let answer = if !has_big_stack() && self.is_shallow() { on_usual_stack(work) } else { on_big_stack(work) };
        answer.map_err(|error| program.error(error.during("solving"), ErrorKind::Runtime))
    }

    /// The source of a standalone program with a `solve` function and a `main`. A `build.rs` can write it to
    /// `OUT_DIR`, so that the crate that includes it does not depend on Methyl at run time.
    pub fn emit(&self, language: Language) -> Result<String, Error> {
        if let Type::Tuple(_) = self.program.0.objective.score.ty {
            let message = "cannot emit a tuple objective; make it one number, as in `1_000 * value - risk`";
            let error = methyl_lang::Error::limit(Limit::Size, message).or_at(self.program.0.objective.score.span);
            return Err(self.program.error(error, ErrorKind::Size));
        }
        on_big_stack(|| self.synthesis.emit(&self.program.0, language))
            .map_err(|error| self.program.error(error, ErrorKind::Runtime))
    }

    /// The plan with its program and options, for [`Plan::load`].
    pub fn save(&self) -> Vec<u8> {
        Saved::of(self).to_bytes()
    }

    /// Opens what [`Plan::save`] wrote in this or any earlier release. If another executable saved it, the program
    /// inside is synthesised again, within `limits`.
    pub fn load(bytes: &[u8], limits: &Limits) -> Result<Plan, Error> {
        let saved = Saved::from_bytes(bytes)?;
        let program = Program::parse(&saved.name, &saved.source)?;
        saved.plan_for(&program, &saved.options).map_or_else(|| program.synthesise(&saved.options, limits), Ok)
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Plan").field("program", &self.program).field("report", self.report()).finish_non_exhaustive()
    }
}
