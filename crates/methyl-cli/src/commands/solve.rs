//! `methyl solve`.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use methyl_core::{Answer, Instance, Plan, Program};
use serde_json::json;

use crate::data_args::{DataArgs, Turn};
use crate::failure::{Failure, USAGE};
use crate::synthesis_args::SynthesisArgs;
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  methyl solve knapsack/knapsack.score.lh knapsack/sample.json
  methyl solve knapsack/knapsack.score.lh --set capacity=20 --input items=knapsack/items.csv --output chosen.csv";

/// Find the optimum and a solution for each instance
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Solve {
    /// The program, an .lh file
    program: PathBuf,
    #[command(flatten)]
    data: DataArgs,
    /// Print a line of JSON for each instance
    #[arg(long)]
    json: bool,
    /// Find no solution, only the optimum, in less time and memory
    #[arg(long)]
    value_only: bool,
    /// Also write the solution to a .json or .csv file
    #[arg(short, long, value_name = "FILE", conflicts_with = "value_only", value_parser = output)]
    output: Option<Output>,
    #[command(flatten)]
    synthesis: SynthesisArgs,
}

#[derive(Clone)]
struct Output {
    path: PathBuf,
    is_csv: bool,
}

impl Solve {
    pub fn run(self) -> Result<(), Failure> {
        let (program, limits) = (Program::from_file(&self.program)?, self.synthesis.limits());
        // Synthesis waits for the first valid instance, so that bad data is reported at once.
        let mut synthesised = None;
        let mut file = None;
        self.data.for_each(&program, &limits, self.json, |instance, turn| {
            if turn.is_batch && self.output.as_ref().is_some_and(|output| output.is_csv) {
                return Err(Failure::Message(
                    "a CSV file holds one solution; write several to a .jsonl file".into(),
                    USAGE,
                ));
            }
            let (plan, synthesis_time) = match &synthesised {
                Some(plan) => (plan, Duration::ZERO),
                None => {
                    let (plan, time) = timed(|| self.synthesis.plan(&program));
                    // No later instance would fare better.
                    let plan = plan.map_err(|failure| Failure::Silent(failure.report()))?;
                    (&*synthesised.insert(plan), time)
                }
            };
            let solve = if self.value_only { Plan::solve_value } else { Plan::solve };
            let (answer, solve_time) = timed(|| terminal::with_progress("solving", |_| solve(plan, instance, &limits)));
            let answer = answer?;
            terminal::warn(answer.warnings());
            let text = if self.json {
                as_json(&answer, synthesis_time, solve_time)
            } else {
                as_text(plan, instance, &answer, turn)
            };
            // Neither a closed pipe nor an unwritable file may cost the user the other copy.
            let written = self.output.as_ref().map_or(Ok(()), |output| output.append(&mut file, turn, &answer));
            turn.discard(answer);
            written.and(terminal::print(&text))
        })
    }
}

fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// The solution is spliced in as text, since it may nest more deeply than a JSON tree can.
fn as_json(answer: &Answer, synthesis: Duration, solve: Duration) -> String {
    let seconds = |time: Duration| time.as_micros() as f64 / 1e6;
    format!(
        r#"{{"status":"{}","value":{},"solution":{},"evidence":"{}","tables":{},"seconds":{}}}"#,
        if answer.value().is_some() { "optimal" } else { "infeasible" },
        json!(answer.value()),
        answer.solution_json().as_deref().unwrap_or("null"),
        answer.evidence(),
        json!(answer.tables()),
        json!({ "synthesis": seconds(synthesis), "solve": seconds(solve) }),
    )
}

fn as_text(plan: &Plan, instance: &Instance, answer: &Answer, turn: Turn) -> String {
    let report = plan.report();
    let optimum =
        answer.value().map_or("infeasible: no candidate meets the conditions".into(), |value| value.to_string());
    let lines = [
        turn.is_batch.then(|| ("instance", instance.name().into())),
        Some(("optimum", optimum)),
        answer.solution_text().map(|solution| ("solution", solution)),
        Some(("complexity", format!("{} time, {} space", report.time(), report.space()))),
        Some(("evidence", answer.evidence().to_string())),
    ];
    terminal::labelled(lines.into_iter().flatten()) + if turn.is_last { "" } else { "\n" }
}

fn output(text: &str) -> Result<Output, &'static str> {
    let path = PathBuf::from(text);
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("csv") => Ok(Output { path, is_csv: true }),
        Some("json" | "jsonl") => Ok(Output { path, is_csv: false }),
        _ => Err("the name must end in .json, .jsonl or .csv"),
    }
}

impl Output {
    /// The file is made on the first answer, so that a failed run leaves an earlier result alone.
    /// `file` comes with its number of lines: an instance that failed gets a `null`, so that later ones keep their place.
    fn append(&self, file: &mut Option<(File, usize)>, turn: Turn, answer: &Answer) -> Result<(), Failure> {
        let opened = file.take().map_or_else(|| Ok((File::create(&self.path)?, 0)), Ok);
        let written = opened.and_then(|(opened, lines)| {
            let text = match self.is_csv {
                true => answer.solution_csv().unwrap_or_default(),
                false => {
                    "null\n".repeat(turn.index - lines) + answer.solution_json().as_deref().unwrap_or("null") + "\n"
                }
            };
            file.insert((opened, turn.index + 1)).0.write_all(text.as_bytes())
        });
        written.map_err(|error| Failure::unwritable(self.path.display(), &error))
    }
}
