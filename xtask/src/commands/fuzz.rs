//! `cargo xtask fuzz`: builds methyl-fuzz for release, and runs it.

use anyhow::{Result, ensure};

use crate::process::cargo;

#[derive(clap::Args)]
pub struct Args {
    /// How long to go on
    #[arg(long, default_value_t = 20)]
    minutes: u64,
    /// The seed of the first program; each later one takes the next
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Make every program in this style: deduced_plans, idioms, induced_plans, damaged_programs or damaged_data
    #[arg(long, value_name = "STYLE")]
    only: Option<String>,
    /// More flags for methyl-fuzz, such as `--jobs 4`
    #[arg(last = true)]
    flags: Vec<String>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let mut command = cargo();
        command.args(["run", "--release", "--package", "methyl-fuzz", "--", "--out", "target/fuzz"]);
        command.args(["--minutes", &self.minutes.to_string(), "--seed", &self.seed.to_string()]);
        if let Some(style) = &self.only {
            command.args(["--only", style]);
        }
        let status = command.args(&self.flags).status()?;
        ensure!(status.code() != Some(1), "there are findings; a mended one belongs in crates/methyl-fuzz/tests/cases");
        ensure!(status.success(), "the fuzzer ended with {status}");
        Ok(())
    }
}
