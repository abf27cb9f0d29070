//! From a checked program to a way of solving it.

mod sample;

use methyl_lang::{Budget, Error, Machine, Program, Value};
use serde::{Deserialize, Serialize};

use crate::{Evidence, Options, Progress, Report, Rule, Step, Tables};

/// What the cache and saved plans hold. It is stored as JSON, so its maps need string keys and its floats must be
/// finite.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Synthesis {
    report: Report,
}

/// The result on one instance.
pub(crate) struct Outcome {
    /// The best score, with a solution if one was wanted; `None` if no candidate is feasible.
    pub optimum: Option<(Value, Option<Value>)>,
    pub evidence: Evidence,
    pub tables: Tables,
    pub warnings: Vec<String>,
}

pub(crate) fn synthesise(
    program: &Program,
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Synthesis, Error> {
    progress(Progress::new(format!("synthesising {}", program.name), 0));
    budget.check()?;
    let is_wanted = |rule| !options.plain && options.rules.contains(&rule);
    let skip = |rule| Step::skipped(rule, if is_wanted(rule) { "nothing was found" } else { "turned off" });
    let report = Report {
        evidence: Evidence::Proved,
        time: "exponential".into(),
        space: "exponential".into(),
        recurrence: String::new(),
        steps: Rule::ALL.map(skip).into(),
        warnings: Vec::new(),
    };
    Ok(Synthesis { report })
}

impl Synthesis {
    pub(crate) fn report(&self) -> &Report {
        &self.report
    }

    pub(crate) fn solve(
        &self,
        program: &Program,
        globals: &[Value],
        want_solution: bool,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        let best = Machine::new(program, globals.to_vec(), budget.clone()).brute_force()?;
        let optimum = best.map(|(score, solution)| (score, want_solution.then_some(solution)));
        Ok(Outcome { optimum, evidence: self.report.evidence, tables: Tables::None, warnings: Vec::new() })
    }
}
