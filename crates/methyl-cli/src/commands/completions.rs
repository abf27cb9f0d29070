//! `methyl completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use crate::failure::Failure;
use crate::terminal;

/// Print a script that completes this command's arguments in a shell
#[derive(Args)]
#[command(after_help = "Examples:\n  methyl completions bash")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<(), Failure> {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "methyl", &mut script);
        terminal::print(String::from_utf8_lossy(&script).trim_end())
    }
}
