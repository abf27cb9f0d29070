//! The result on one instance.

use std::fmt;

use methyl_lang::{Machine, Type, Value};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::deep::from_json;
use crate::pipeline::Outcome;
use crate::{Error, ErrorKind, Evidence, Improvement, Program};

/// The optimum of an instance with a solution that attains it, or the finding that no candidate is feasible.
/// From [`Plan::solve_anytime`](crate::Plan::solve_anytime) it may be only the best that was found.
/// Where the program has a `report`, that stands in for the solution.
pub struct Answer {
    program: Program,
    outcome: Outcome,
    /// The solution before its report.
    pub(crate) candidate: Option<Value>,
}

/// What an answer claims. It displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// No candidate beats the solution.
    Optimal,
    /// The solution meets the conditions, but the run ended before it was proved optimal.
    Feasible,
    /// No candidate meets the conditions.
    Infeasible,
}

/// A value of the objective. It displays and serialises as a plain number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Score {
    /// Of an `Int` objective.
    Int(i64),
    /// Of a `Real` objective; always finite.
    Real(f64),
}

/// How the states of an instance were stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Tables {
    /// Not at all: brute force ran.
    None,
    /// In arrays with a cell for every key in range.
    Dense,
    /// Only the keys that occur.
    Sparse,
    /// Only the most promising of each depth, by beam search.
    Beam,
}

impl Answer {
    /// Runs the program's report on the solution.
    pub(crate) fn new(
        program: &Program,
        mut outcome: Outcome,
        machine: &mut Machine,
    ) -> Result<Answer, methyl_lang::Error> {
        let mut candidate = None;
        if let Some((_, Some(solution))) = &mut outcome.optimum {
            candidate = Some(std::mem::replace(solution, machine.report(solution.clone())?));
        }
        Ok(Answer { program: program.clone(), outcome, candidate })
    }

    /// The optimum, or `None` if the instance is infeasible. Of a tuple objective, this is the first part.
    pub fn value(&self) -> Option<Score> {
        self.values().first().copied()
    }

    /// Each part of the optimum: one unless the objective is a tuple, and none if the instance is infeasible.
    pub fn values(&self) -> Vec<Score> {
        let Some((score, _)) = &self.outcome.optimum else { return Vec::new() };
        let parts = score.as_data().map_or(std::slice::from_ref(score), |tuple| tuple.fields());
        parts.iter().filter_map(Score::of).collect()
    }

    /// The parts of an optimum whose parts are `Int`s.
    pub(crate) fn parts(&self) -> Vec<i64> {
        self.outcome.optimum.as_ref().map_or_else(Vec::new, |(score, _)| crate::priorities::parts(score))
    }

    /// The score and the solution, if there are both.
    pub(crate) fn scored(&self) -> Option<(&Value, &Value)> {
        let (score, solution) = self.outcome.optimum.as_ref()?;
        Some((score, solution.as_ref()?))
    }

    /// The optimum as text: a number, or a tuple of them.
    pub fn value_text(&self) -> Option<String> {
        let parts: Vec<String> = self.values().iter().map(Score::to_string).collect();
        if parts.len() > 1 { Some(format!("({})", parts.join(", "))) } else { parts.into_iter().next() }
    }

    /// Whether the value is proved optimal.
    pub fn status(&self) -> Status {
        match (&self.outcome.optimum, &self.outcome.unproved) {
            (None, _) => Status::Infeasible,
            (_, None) => Status::Optimal,
            _ => Status::Feasible,
        }
    }

    /// A score that no candidate beats, if one is known. For an optimal answer that is its value.
    pub fn bound(&self) -> Option<Score> {
        self.outcome.unproved.as_ref().map_or_else(|| self.value(), |unproved| unproved.bound)
    }

    /// The distance from the value to the bound; see [`Improvement::gap`].
    pub fn gap(&self) -> Option<f64> {
        Improvement { value: self.value()?, bound: self.bound() }.gap()
    }

    /// The limit that ended the run, if one did.
    pub fn limit(&self) -> Option<Error> {
        Some(
            self.program.error(
                self.outcome.unproved.as_ref()?.limit.clone()?.during("proving the optimum"),
                ErrorKind::Runtime,
            ),
        )
    }

    /// The solution as the caller's own type, which must deserialise from its JSON form. There is none if the
    /// instance is infeasible or only the value was asked for.
    pub fn solution<T: DeserializeOwned>(&self) -> Result<Option<T>, Error> {
        self.solution_json().map(|json| from_json(&json)).transpose().map_err(|error| {
            let (ours, theirs) = (self.program.0.show_type(self.program.0.report_type()), std::any::type_name::<T>());
            Error::new(ErrorKind::Data, format!("a solution of type `{ours}` cannot be read as `{theirs}`: {error}"))
        })
    }

    /// The solution as one line of JSON.
    pub fn solution_json(&self) -> Option<String> {
        self.write(methyl_data::to_json)
    }

    /// The solution as CSV, with a row for each element of a list. No cell can be taken for a formula.
    pub fn solution_csv(&self) -> Option<String> {
        self.write(methyl_data::to_csv)
    }

    /// The solution as an `.xlsx` workbook that is laid out like the CSV, with warnings about what it cannot show. Text
    /// is stored as text. Without a solution, its sheet is empty.
    pub fn solution_xlsx(&self) -> Result<(Vec<u8>, Vec<String>), Error> {
        let program = &self.program.0;
        let solution = self.outcome.optimum.as_ref().and_then(|(_, solution)| solution.as_ref());
        let written = methyl_data::to_xlsx(program, solution, program.report_type());
        written.map_err(|error| self.program.error(error, ErrorKind::Size))
    }

    /// The solution as a program would write it.
    pub fn solution_text(&self) -> Option<String> {
        self.write(methyl_lang::Program::show)
    }

    fn write(&self, format: fn(&methyl_lang::Program, &Value, &Type) -> String) -> Option<String> {
        let (program, (_, solution)) = (&self.program.0, self.outcome.optimum.as_ref()?);
        Some(format(program, solution.as_ref()?, program.report_type()))
    }

    /// Why the plan behind this answer is believed.
    pub fn evidence(&self) -> Evidence {
        self.outcome.evidence
    }

    /// How the states were stored.
    pub fn tables(&self) -> Tables {
        self.outcome.tables
    }

    /// What a user should know about how this instance was solved.
    pub fn warnings(&self) -> &[String] {
        &self.outcome.warnings
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Answer")
            .field("value", &self.value())
            .field("evidence", &self.evidence())
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Status::Optimal => "optimal",
            Status::Feasible => "feasible",
            Status::Infeasible => "infeasible",
        })
    }
}

impl Score {
    pub(crate) fn of(score: &Value) -> Option<Score> {
        score.as_int().map(Score::Int).or(score.as_real().map(Score::Real))
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        match self {
            Score::Int(int) => int as f64,
            Score::Real(real) => real,
        }
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Score::Int(int) => fmt::Display::fmt(int, f),
            Score::Real(real) => fmt::Debug::fmt(real, f),
        }
    }
}
