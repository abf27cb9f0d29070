//! An answer as `methyl solve` prints it.

use std::time::Duration;

use methyl_core::{Answer, Instance, Plan, Status};
use serde_json::{Map, json};

use crate::arrivals::Turn;
use crate::{table, terminal};

/// How the answers to one instance are printed.
pub struct Printed<'a> {
    pub plan: &'a Plan,
    pub instance: &'a Instance,
    pub turn: Turn,
    pub value_only: bool,
    /// Of synthesis, and of solving.
    pub times: [Duration; 2],
}

impl Printed<'_> {
    /// The solution is spliced in as text, since it may nest more deeply than a JSON tree can.
    pub fn json(&self, answer: &Answer, rank: Option<usize>) -> String {
        let names: Map<_, _> = self.instance.names().iter().map(|(input, name)| (input.clone(), json!(name))).collect();
        let names = if names.is_empty() { String::new() } else { format!(r#","names":{}"#, json!(names)) };
        let rank = rank.map_or(String::new(), |rank| format!(r#","rank":{rank}"#));
        let is_feasible = answer.status() == Status::Feasible;
        let bound = if is_feasible { format!(r#""bound":{},"#, json!(answer.bound())) } else { String::new() };
        let [synthesis, solve] = self.times.map(|time| time.as_micros() as f64 / 1e6);
        let solution = if self.value_only { None } else { answer.solution_json() };
        format!(
            r#"{{"status":"{}","value":{},{bound}"solution":{},"evidence":"{}","tables":{},"seconds":{}{rank}{names}}}"#,
            answer.status(),
            if answer.values().len() > 1 { json!(answer.values()) } else { json!(answer.value()) },
            solution.as_deref().unwrap_or("null"),
            answer.evidence(),
            json!(answer.tables()),
            json!({ "synthesis": synthesis, "solve": solve }),
        )
    }

    pub fn text(&self, answer: &Answer) -> String {
        let report = self.plan.report();
        let is_feasible = answer.status() == Status::Feasible;
        let bound = match answer.bound().zip(answer.gap()) {
            Some((bound, gap)) => format!("{bound}, a gap of {gap:.2}%"),
            None => "none is known".into(),
        };
        let optimum = answer.value_text().unwrap_or_else(|| "infeasible: no candidate meets the conditions".into());
        let table = terminal::screen().and_then(|(height, width)| {
            table::render(&answer.solution_json()?, height, width.saturating_sub(terminal::LABEL_WIDTH).max(1))
        });
        let lines = [
            self.turn.is_batch.then(|| ("instance", self.instance.name().into())),
            Some((if is_feasible { "best found" } else { "optimum" }, optimum)),
            is_feasible.then_some(("bound", bound)),
            table.or_else(|| answer.solution_text()).map(|solution| ("solution", solution)),
            Some(("complexity", format!("{} time, {} space", report.time(), report.space()))),
            Some(("evidence", answer.evidence().to_string())),
        ];
        terminal::labelled(lines.into_iter().flatten()) + if self.turn.is_last { "" } else { "\n" }
    }

    pub fn ranked_json(&self, answers: &[Answer]) -> String {
        answers.iter().zip(1..).map(|(answer, rank)| self.json(answer, Some(rank))).collect::<Vec<_>>().join("\n")
    }

    /// A line for each answer: its rank, its value and its solution.
    pub fn ranked_text(&self, answers: &[Answer]) -> String {
        let values: Vec<String> = answers.iter().filter_map(Answer::value_text).collect();
        let (digits, width) = (answers.len().to_string().len(), values.iter().map(String::len).max().unwrap_or(0));
        let mut lines = Vec::new();
        if self.turn.is_batch {
            lines.push(terminal::labelled([("instance", self.instance.name().into())]));
        }
        for ((answer, value), rank) in answers.iter().zip(values).zip(1..) {
            let solution = if self.value_only { None } else { answer.solution_text() };
            let solution = solution.map_or(String::new(), |solution| format!("  {solution}"));
            lines.push(format!("{rank:>digits$}  {value:>width$}{solution}"));
        }
        lines.join("\n") + if self.turn.is_last { "" } else { "\n" }
    }
}
