//! `methyl check`.

use std::path::PathBuf;

use clap::Args;
use methyl_core::{Limits, Program};
use serde_json::json;

use crate::data_args::DataArgs;
use crate::failure::Failure;
use crate::terminal::{self, INTERRUPT};

/// Parse and type-check a program, and validate data if any is given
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
        if self.data.is_empty() {
            return terminal::print(&self.describe(&program));
        }
        self.data.for_each(&program, &Limits::new().cancel(&INTERRUPT), self.json, |instance, _| {
            terminal::print(&match self.json {
                true => json!({ "status": "valid", "instance": instance.name() }).to_string(),
                false => format!("{} is valid for {}", instance.name(), program.name()),
            })
        })
    }

    fn describe(&self, program: &Program) -> String {
        let inputs = program.inputs().into_iter();
        if self.json {
            let inputs: Vec<_> = inputs.map(|(name, ty)| json!({ "name": name, "type": ty })).collect();
            return json!({ "status": "valid", "inputs": inputs }).to_string();
        }
        inputs.fold(format!("{} is valid", program.name()), |text, (name, ty)| format!("{text}\n  input {name}: {ty}"))
    }
}
