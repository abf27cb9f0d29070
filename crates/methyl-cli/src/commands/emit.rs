//! `methyl emit`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use methyl_core::Language;

use crate::failure::Failure;
use crate::synthesis_args::SynthesisArgs;
use crate::{output, terminal};

/// Write the dynamic program as standalone source that needs only its language's standard library
#[derive(Args)]
#[command(after_help = "Examples:\n  methyl emit knapsack/knapsack.score.lh --lang c -o knapsack.c")]
pub struct Emit {
    /// The program, an .lh file
    program: PathBuf,
    /// The language to write
    #[arg(long, ignore_case = true)]
    lang: Lang,
    /// Write to this file, not to the standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    synthesis: SynthesisArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Lang {
    #[value(alias = "rs")]
    Rust,
    C,
    #[value(alias = "py")]
    Python,
    /// The header for the C source
    #[value(alias = "h")]
    CHeader,
}

impl Emit {
    pub fn run(self) -> Result<(), Failure> {
        let language = match self.lang {
            Lang::Rust => Language::Rust,
            Lang::C => Language::C,
            Lang::CHeader => Language::CHeader,
            Lang::Python => Language::Python,
        };
        if let Some(path) = &self.output {
            output::protect(path, [self.program.as_path()])?;
        }
        let source = self.synthesis.plan(&self.synthesis.start(&self.program)?)?.emit(language)?;
        match &self.output {
            Some(path) => output::write(path, &source),
            None => terminal::print(source.trim_end()),
        }
    }
}
