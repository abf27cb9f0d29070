//! The options of every command that synthesises.

use std::path::Path;
use std::time::Duration;

use clap::{Args, ValueEnum};
use methyl_core::{Cache, Limits, Method, Options, Plan, Program, Rule};

use crate::failure::Failure;
use crate::terminal::{self, INTERRUPT};
use crate::watchdog;

#[derive(Args)]
#[command(next_help_heading = "Synthesis and limits")]
pub struct SynthesisArgs {
    /// No optimisation: the program by brute force, as written
    #[arg(long)]
    plain: bool,
    /// Deduce the steps where possible, or find them all from examples
    #[arg(long, value_enum, default_value = "auto")]
    method: MethodArg,
    /// The steps to apply, separated by commas
    #[arg(long, value_enum, value_name = "LIST", value_delimiter = ',', default_value = "thin,1,2,3")]
    rules: Vec<RuleArg>,
    /// Use only steps whose obligations were proved, not those that were only tested
    #[arg(long)]
    proved: bool,
    /// Seed for all sampling
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Time limit for everything up to the first answer, and then for each further instance
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Memory limit, such as 512MB or 4GB [default: three quarters of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<usize>,
    /// The most threads that fill large tables or solve a batch [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Neither read nor write the cache of plans, which is in METHYL_CACHE_DIR or the platform's cache folder
    #[arg(long)]
    no_cache: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodArg {
    Auto,
    Inductive,
}

#[derive(Clone, Copy, ValueEnum)]
enum RuleArg {
    Thin,
    #[value(name = "1")]
    One,
    #[value(name = "2")]
    Two,
    #[value(name = "3")]
    Three,
}

impl SynthesisArgs {
    pub fn options(&self) -> Options {
        let method = match self.method {
            MethodArg::Auto => Method::Auto,
            MethodArg::Inductive => Method::Inductive,
        };
        let rules = self.rules.iter().map(|rule| match rule {
            RuleArg::Thin => Rule::Thin,
            RuleArg::One => Rule::Solutions,
            RuleArg::Two => Rule::MemoKey,
            RuleArg::Three => Rule::States,
        });
        Options::new().plain(self.plain).method(method).rules(rules).proved(self.proved).seed(self.seed)
    }

    /// Reads the program. From here on the limits hold, whatever the process is doing.
    pub fn start(&self, program: &Path) -> Result<Program, Failure> {
        watchdog::start(self.timeout, self.memory);
        Ok(Program::from_file(program)?)
    }

    /// The limits, with the time that the present instance has left.
    pub fn remaining(&self) -> Limits {
        self.limits().since(watchdog::started())
    }

    pub fn threads(&self) -> usize {
        self.threads.map_or_else(|| methyl_lang::Budget::unlimited().threads(), usize::from)
    }

    pub fn limits(&self) -> Limits {
        let limits = Limits::new().cancel(&INTERRUPT).threads(self.threads.map_or(0, usize::from));
        let limits = self.timeout.into_iter().fold(limits, Limits::timeout);
        self.memory.into_iter().fold(limits, Limits::memory)
    }

    /// Synthesises or takes from the cache, and prints the plan's warnings.
    pub fn plan(&self, program: &Program) -> Result<Plan, Failure> {
        let plan = terminal::with_progress("synthesising", |bar| {
            let bar = bar.clone();
            let limits = self.remaining().on_progress(move |progress| bar.set_message(progress.to_string()));
            match Cache::standard().filter(|_| !self.no_cache) {
                Some(cache) => cache.synthesise(program, &self.options(), &limits),
                None => program.synthesise(&self.options(), &limits),
            }
        })?;
        plan.report().warnings().iter().for_each(|warning| terminal::diagnostic(&warning.render(program, true)));
        Ok(plan)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim_end_matches('s').parse().ok().filter(|seconds| *seconds > 0.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("expected a positive number of seconds")
}

/// Units are powers of 1024, however they are spelled.
fn bytes(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
    let power = ["", "k", "m", "g", "t"].into_iter().zip(0..).find(|(known, _)| *known == prefix);
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(number, (_, power))| number * 1024f64.powi(power));
    bytes.filter(|bytes| *bytes >= 1.0).map(|bytes| bytes as usize).ok_or("expected a size such as 512MB or 4GB")
}
