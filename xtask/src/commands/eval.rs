//! `cargo xtask eval`: the paper's evaluation, repeated.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use methyl_core::{Limits, Method, Options, Rule};
use xtask::suite::Suite;

use crate::eval::{Row, tables};
use crate::results::Scope;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scope: Scope,
    /// How the steps are found
    #[arg(long, value_parser = ["auto", "inductive"], default_value = "auto")]
    method: String,
    /// The steps to set beside thinning alone, separated by commas [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = rule(), conflicts_with = "write")]
    rules: Vec<Rule>,
    /// Seed for the sampling in synthesis
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Time limit for each synthesis, after which the task counts as brute force [default: 30, or 600 if inductive]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<u64>,
}

fn rule() -> impl TypedValueParser<Value = Rule> {
    PossibleValuesParser::new(["thin", "1", "2", "3"]).map(|name| match name.as_str() {
        "1" => Rule::Solutions,
        "2" => Rule::MemoKey,
        "3" => Rule::States,
        _ => Rule::Thin,
    })
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (method, seconds) = if self.method == "auto" { (Method::Auto, 30) } else { (Method::Inductive, 600) };
        let options = Options::new().method(method).seed(self.seed);
        let options = if self.rules.is_empty() { options } else { options.rules(self.rules) };
        let limits = Limits::new().timeout(Duration::from_secs(self.timeout.unwrap_or(seconds)));
        let mut rows = Vec::new();
        for task in self.scope.tasks(&[Suite::Textbook])? {
            let row = Row::of(&task, &options, &limits).with_context(|| task.name.clone())?;
            eprintln!("{:24}{}", task.name, row.trials[1].report.time());
            rows.push(row);
        }
        self.scope.publish(&format!("eval-{}", self.method), &rows, &tables(&rows))?;
        let faults: Vec<String> = rows.iter().flat_map(Row::faults).collect();
        ensure!(faults.is_empty(), "{}", faults.join("\n"));
        Ok(())
    }
}
