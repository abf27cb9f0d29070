//! `cargo xtask fuzz`: the differential tests of methyl-core, again and again with new seeds. Each round is a process
//! of its own, so that a signal or a hang is a finding like any other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;
use serde_json::Value;

use crate::process::{cargo, output_of};
use crate::workspace;

/// The tests take turns in this order.
const TESTS: [&str; 8] = [
    "deduced_plans",
    "damaged_programs",
    "deduced_plans",
    "induced_plans",
    "damaged_data",
    "idioms",
    "deduced_plans",
    "induced_plans",
];
/// Every run within a test has a limit of a few seconds, so one case that takes this long has ignored it.
const HANG: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Args {
    /// How long to go on
    #[arg(long, default_value_t = 20)]
    minutes: u64,
    /// The seed of the first round; each later round takes the next
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Run this test in every round
    #[arg(long, value_parser = PossibleValuesParser::new(BTreeSet::from(TESTS)))]
    only: Option<String>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (tests, folder) = (test_binary()?, workspace::root().join("target/fuzz"));
        fs::create_dir_all(&folder)?;
        let (start, mut totals, mut faults) = (Instant::now(), BTreeMap::<String, u64>::new(), 0);
        for seed in (self.seed..).take_while(|_| start.elapsed().as_secs() < 60 * self.minutes) {
            let test = self.only.as_deref().unwrap_or(TESTS[(seed % TESTS.len() as u64) as usize]);
            let [case, log] = ["lh", "log"].map(|extension| folder.join(format!("{seed}.{extension}")));
            let fault = round(&tests, test, seed, &case, &log)?;
            for (name, count) in tally(&String::from_utf8_lossy(&fs::read(&log)?)) {
                *totals.entry(format!("{test}: {name}")).or_default() += count;
            }
            match fault {
                Some(fault) => {
                    faults += 1;
                    println!("seed {seed}, {test}: {fault}; see {} and {}", case.display(), log.display());
                }
                None => [case, log].iter().try_for_each(fs::remove_file)?,
            }
        }
        totals.iter().for_each(|(name, count)| println!("{count:>10} {}", name.replace('_', " ")));
        ensure!(faults == 0, "{faults} rounds failed; a mended case belongs in crates/methyl-core/tests/cases");
        Ok(())
    }
}

fn test_binary() -> Result<PathBuf> {
    let build = ["test", "--package", "methyl-core", "--lib", "--no-run", "--message-format", "json"];
    let executable = |line| Some(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?.into());
    output_of(cargo().args(build))?.lines().find_map(executable).context("Cargo built no tests")
}

/// Runs one test, which keeps the case at hand in `case`. Gives what went wrong.
fn round(tests: &Path, test: &str, seed: u64, case: &Path, log: &Path) -> Result<Option<String>> {
    fs::write(case, "")?;
    let (log, mut command) = (File::create(log)?, Command::new(tests));
    command.args([test, "--nocapture"]).env("METHYL_FUZZ_SEED", seed.to_string()).env("METHYL_FUZZ_LAST", case);
    let mut child = command.stdout(log.try_clone()?).stderr(log).spawn()?;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok((!status.success()).then(|| status.to_string()));
        }
        if fs::metadata(case)?.modified()?.elapsed().is_ok_and(|age| age > HANG) {
            child.kill()?;
            child.wait()?;
            return Ok(Some("a hang".into()));
        }
        sleep(Duration::from_millis(100));
    }
}

/// The counts in a line such as `Tally { programs: 60, instances: 400 }`.
fn tally(log: &str) -> impl Iterator<Item = (&str, u64)> {
    let fields =
        log.split_once("Tally { ").and_then(|(_, rest)| rest.split_once(" }")).map_or("", |(fields, _)| fields);
    fields
        .split(", ")
        .filter_map(|field| field.split_once(": ").and_then(|(name, count)| Some((name, count.parse().ok()?))))
}
