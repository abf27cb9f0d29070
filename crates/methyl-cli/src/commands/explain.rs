//! `methyl explain`.

use std::path::PathBuf;

use clap::Args;
use methyl_core::{Instance, Program};

use crate::data_args::DataArgs;
use crate::failure::{Failure, USAGE};
use crate::synthesis_args::SynthesisArgs;
use crate::{output, terminal};

const EXAMPLES: &str = "\
Examples:
  methyl explain knapsack/knapsack.score.lh
  methyl explain knapsack/knapsack.score.lh knapsack/sample.json --html knapsack.html";

/// Show the derivation step by step; with data, also the table and the path of the solution
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// The program, an .lh file
    program: PathBuf,
    #[command(flatten)]
    data: DataArgs,
    /// Write a web page that works offline, in place of the text; `-` is standard output
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    synthesis: SynthesisArgs,
}

impl Explain {
    pub fn run(self) -> Result<(), Failure> {
        if let Some(path) = self.html.as_ref().filter(|path| *path != "-") {
            output::protect(path, self.data.paths().chain([self.program.as_path()]))?;
        }
        let program = self.synthesis.start(&self.program)?;
        if self.data.is_empty() {
            return self.explain(&program, None);
        }
        self.data.for_each(&program, &self.synthesis.limits(), false, |instance, turn| match turn.is_batch {
            true => {
                Err(Failure::Message("an explanation is about one instance, but the data holds several".into(), USAGE))
            }
            false => self.explain(&program, Some(instance)),
        })
    }

    fn explain(&self, program: &Program, instance: Option<&Instance>) -> Result<(), Failure> {
        let (plan, limits) = (self.synthesis.plan(program)?, self.synthesis.remaining());
        let explanation = terminal::with_progress("solving", |_| plan.explain(instance, &limits))?;
        match &self.html {
            None => terminal::print(&explanation.to_string()),
            Some(path) if path == "-" => terminal::print(explanation.html().trim_end()),
            Some(path) => {
                output::write(path, &explanation.html())?;
                terminal::print(&format!("Wrote {}.", path.display()))
            }
        }
    }
}
