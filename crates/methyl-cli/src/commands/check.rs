//! `methyl check`.

use std::path::PathBuf;

use clap::Args;
use methyl_core::{Instance, Limits, Program, Reading};
use serde_json::json;

use crate::data_args::DataArgs;
use crate::failure::Failure;
use crate::terminal::{self, INTERRUPT};

/// Parse and type-check a program, validate any data, and show how each file is read
#[derive(Args)]
#[command(after_help = "Examples:\n  methyl check knapsack/knapsack.score.lh knapsack/sample.json")]
pub struct Check {
    /// The program, an .lh file
    program: PathBuf,
    #[command(flatten)]
    data: DataArgs,
    /// Print a line of JSON for the program, or for each instance
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        crate::watchdog::start(None, None);
        let program = Program::from_file(&self.program)?;
        program.warnings().iter().for_each(|warning| terminal::diagnostic(&warning.render(&program, true)));
        if self.data.is_empty() {
            return terminal::print(&self.describe(&program));
        }
        self.data.for_each(&program, &Limits::new().cancel(&INTERRUPT), self.json, |instance, _| {
            terminal::print(&if self.json { as_json(instance) } else { as_text(&program, instance) })
        })
    }

    fn describe(&self, program: &Program) -> String {
        let inputs = program.inputs().into_iter().zip(program.declarations());
        if self.json {
            let inputs: Vec<_> =
                inputs.map(|((name, ty), text)| json!({ "name": name, "type": ty, "declaration": text })).collect();
            return json!({ "status": "valid", "inputs": inputs }).to_string();
        }
        inputs.fold(format!("{} is valid", program.name()), |text, (_, input)| format!("{text}\n  {input}"))
    }
}

fn as_text(program: &Program, instance: &Instance) -> String {
    let mut lines = vec![format!("{} is valid for {}", instance.name(), program.name())];
    for reading in instance.readings() {
        let input = reading.input().map_or(String::new(), |input| format!(" as `{input}`"));
        lines.push(format!("  {}{input}", reading.source()));
        for (label, texts) in by_label(reading) {
            let labels = std::iter::once(label).chain(std::iter::repeat(""));
            lines.extend(labels.zip(texts).map(|(label, text)| format!("    {label:12}{text}")));
        }
    }
    lines.join("\n")
}

fn as_json(instance: &Instance) -> String {
    let file = |reading: &Reading| {
        let mut file = json!({ "file": reading.source(), "input": reading.input() });
        for (label, texts) in by_label(reading) {
            file[label.replace(' ', "_")] = json!(texts);
        }
        file
    };
    let files: Vec<_> = instance.readings().iter().map(file).collect();
    json!({ "status": "valid", "instance": instance.name(), "files": files }).to_string()
}

fn by_label(reading: &Reading) -> Vec<(&str, Vec<&str>)> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (label, text) in reading.facts() {
        match groups.iter_mut().find(|(known, _)| *known == label) {
            Some((_, texts)) => texts.push(text),
            None => groups.push((label, vec![text])),
        }
    }
    groups
}
