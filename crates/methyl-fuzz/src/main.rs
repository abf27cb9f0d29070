//! The fuzzer as one file, which needs nothing of the checkout.

use std::env;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Parser;
use methyl_fuzz::{Campaign, Case, Style};

/// How long a run takes that is given neither a count nor a time.
const USUAL_MINUTES: u64 = 20;

/// Compares Methyl with brute force on random programs. The exit status is 1 if it finds a fault.
#[derive(Parser)]
struct Args {
    /// Test these programs instead, also on a `d.json` beside them
    #[arg(conflicts_with_all = ["seed", "count", "minutes", "only"])]
    programs: Vec<PathBuf>,
    /// The seed of the first program; each later one takes the next
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Stop after this many seeds
    #[arg(long)]
    count: Option<usize>,
    /// Stop after this long [default: 20, unless there is a count]
    #[arg(long)]
    minutes: Option<u64>,
    /// How many programs are tested at once
    #[arg(long, default_value = "1")]
    jobs: NonZeroUsize,
    /// Make every program in this style
    #[arg(long, value_name = "STYLE")]
    only: Option<Style>,
    /// Run one program in this many in every mode, and perhaps as emitted source
    #[arg(long, value_name = "N", default_value = "97")]
    thorough: NonZeroU64,
    /// Let synthesis compare each plan with the source, as it does for users
    #[arg(long)]
    compare_with_source: bool,
    /// The time for shrinking each finding
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    shrink: u64,
    /// Where each finding gets a folder
    #[arg(long, value_name = "FOLDER", default_value = "findings")]
    out: PathBuf,
    #[arg(long, hide = true)]
    worker: bool,
}

impl Args {
    fn random_cases(&self) -> impl Iterator<Item = Case> + Send {
        let minutes = self.minutes.unwrap_or(if self.count.is_some() { u64::MAX } else { USUAL_MINUTES });
        let (start, seeds) = (Instant::now(), (self.seed..=u64::MAX).take(self.count.unwrap_or(usize::MAX)));
        seeds.take_while(move |_| start.elapsed().as_secs() / 60 < minutes).map(|seed| {
            let mut case = self.only.unwrap_or(Style::of(seed)).case(seed);
            case.is_thorough = seed % self.thorough == 0;
            case
        })
    }

    /// Gives whether all was well.
    fn run(&self) -> Result<bool> {
        if self.worker {
            return methyl_fuzz::serve().map(|()| true);
        }
        let cases: Box<dyn Iterator<Item = Case> + Send> = if self.programs.is_empty() {
            Box::new(self.random_cases())
        } else {
            Box::new(self.programs.iter().map(|path| Case::read(path)).collect::<Result<Vec<_>>>()?.into_iter())
        };
        let campaign = Campaign {
            jobs: self.jobs.get(),
            shrinking: Duration::from_secs(self.shrink),
            folder: Some(self.out.clone()),
            ..Campaign::new(env::current_exe()?)
        };
        let summary = campaign.run(cases.map(|mut case| {
            case.compare_with_source = self.compare_with_source;
            case
        }))?;
        println!("{summary}");
        if !summary.findings.is_empty() {
            println!("see {}", self.out.display());
        }
        Ok(summary.findings.is_empty())
    }
}

fn main() -> ExitCode {
    match Args::parse().run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
