//! `methyl synth`.

use std::path::PathBuf;

use clap::Args;
use methyl_core::{Report, SpeedUp, Step, Warning};
use serde_json::json;

use crate::failure::Failure;
use crate::synthesis_args::SynthesisArgs;
use crate::terminal;

/// Synthesise only: show what each step found, the recurrence and its bounds
#[derive(Args)]
#[command(after_help = "Examples:\n  methyl synth knapsack/knapsack.score.lh --rules thin,1 --json")]
pub struct Synth {
    /// The program, an .lh file
    program: PathBuf,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    synthesis: SynthesisArgs,
}

impl Synth {
    pub fn run(self) -> Result<(), Failure> {
        let plan = self.synthesis.plan(&self.synthesis.start(&self.program)?)?;
        let print = if self.json { as_json } else { as_text };
        terminal::print(&print(plan.report(), &plan.speed_ups()))
    }
}

fn as_json(report: &Report, speed_ups: &[SpeedUp]) -> String {
    let speed_up = |it: &SpeedUp| json!({ "name": it.name(), "table": it.table(), "reason": it.reason() });
    let step = |step: &Step| {
        json!({
            "name": step.rule().to_string(),
            "applied": step.is_applied(),
            "method": step.method(),
            "seconds": step.seconds(),
            "evidence": step.evidence(),
            "detail": step.detail(),
            "time": step.time(),
        })
    };
    let document = json!({
        "evidence": report.evidence(),
        "time": report.time(),
        "space": report.space(),
        "recurrence": report.recurrence(),
        "steps": report.steps().iter().map(step).collect::<Vec<_>>(),
        "warnings": report.warnings().iter().map(Warning::message).collect::<Vec<_>>(),
        "speed_ups": speed_ups.iter().map(speed_up).collect::<Vec<_>>(),
    });
    document.to_string()
}

fn as_text(report: &Report, speed_ups: &[SpeedUp]) -> String {
    let speed_up = |it: &SpeedUp| ("speed-up", format!("{} in `{}`: {}", it.name(), it.table(), it.reason()));
    let steps: Vec<_> = report.steps().iter().map(|step| (step.rule().to_string(), describe(step))).collect();
    let bounds =
        [("time", report.time().into()), ("space", report.space().into()), ("evidence", report.evidence().to_string())];
    let blocks = [
        terminal::labelled(steps.iter().map(|(name, text)| (name.as_str(), text.clone()))),
        report.recurrence().trim_end().into(),
        terminal::labelled(speed_ups.iter().map(speed_up)),
        terminal::labelled(bounds),
    ];
    blocks.into_iter().filter(|block| !block.is_empty()).collect::<Vec<_>>().join("\n\n")
}

fn describe(step: &Step) -> String {
    match step.evidence() {
        Some(evidence) => {
            let time = step.time().map(|time| format!("; time after it: {time}")).unwrap_or_default();
            format!("{}\n({}, {evidence}, {:.3} s{time})", step.detail(), step.method(), step.seconds())
        }
        None => format!("skipped: {}", step.detail()),
    }
}
