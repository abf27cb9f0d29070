//! The commands, one to a file.

mod check;
mod completions;
mod emit;
mod examples;
mod explain;
mod solve;
mod synth;
mod verify;

use clap::{Parser, Subcommand};

use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  methyl examples knapsack
  methyl solve knapsack/knapsack.score.lh knapsack/sample.json
  methyl solve knapsack/knapsack.score.lh --set capacity=20 --input items=knapsack/items.csv --json
  methyl synth knapsack/knapsack.score.lh

Exit status: 0 for an answer, 1 for an error in the program or data, 2 for wrong usage, 3 for a limit.";

/// Turns a brute-force optimisation program into a fast dynamic program, and runs it on your data.
#[derive(Parser)]
#[command(name = "methyl", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Check(check::Check),
    Synth(synth::Synth),
    Verify(verify::Verify),
    Explain(explain::Explain),
    Emit(emit::Emit),
    Examples(examples::Examples),
    Completions(completions::Completions),
}

impl Cli {
    pub fn run(self) -> Result<(), Failure> {
        match self.command {
            Command::Solve(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Synth(command) => command.run(),
            Command::Verify(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Emit(command) => command.run(),
            Command::Examples(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
