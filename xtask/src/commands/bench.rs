//! `cargo xtask bench`: `methyl solve` beside hand-written C++, as whole processes on the same files.

use std::env;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use methyl_core::Score;
use serde::{Deserialize, Serialize};
use serde_json::Number;
use xtask::suite::{Suite, Task, agree};

use super::measure::Usage;
use crate::process::{cargo, output_of};
use crate::results::{Scope, mean, table};
use crate::workspace;

/// A run that takes this many seconds is not repeated.
const LONG: f64 = 1.5;
/// The exit status of `methyl` at a limit.
const LIMIT: i32 = 3;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scope: Scope,
    /// The command to measure [default: a fresh release build]
    #[arg(long, value_name = "FILE")]
    methyl: Option<PathBuf>,
    /// Runs of each program, of which the fastest counts
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    /// Time limit for each run of methyl
    #[arg(long, value_name = "SECONDS", default_value = "15")]
    timeout: String,
}

/// A run is `None` if it reached a limit. Of two runs, the first is at a tenth of the size.
#[derive(Serialize)]
struct Row {
    task: String,
    suite: &'static str,
    size: usize,
    baseline: [Usage; 2],
    value_only: [Option<Usage>; 2],
    traced: Option<Usage>,
}

/// A data file, and what the C++ made of it.
struct Reference {
    data: PathBuf,
    optimum: Option<Score>,
    usage: Usage,
}

struct Bench<'a> {
    args: &'a Args,
    methyl: PathBuf,
    folder: &'a Path,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (tasks, folder) = (self.scope.tasks(&Suite::ALL)?, tempfile::tempdir()?);
        let methyl = self.methyl.clone().map_or_else(build_methyl, Ok)?;
        let (bench, mut rows) = (Bench { args: &self, methyl, folder: folder.path() }, Vec::new());
        for suite in tasks.chunk_by(|a, b| a.suite == b.suite) {
            let baseline = bench.compile(suite[0].suite)?;
            for variants in suite.chunk_by(|a, b| a.problem.name == b.problem.name) {
                let size = variants[0].problem.large;
                let [tenth, large] = [size / 10, size].map(|size| bench.reference(&baseline, &variants[0], size));
                let references = [tenth?, large?];
                for task in variants {
                    eprintln!("{}", task.name);
                    rows.push(bench.row(task, &references).with_context(|| task.name.clone())?);
                }
            }
        }
        self.scope.publish("bench", &rows, &[summary(&rows), by_task(&rows)].join("\n"))
    }
}

fn build_methyl() -> Result<PathBuf> {
    let build = ["build", "--release", "--package", "methyl-cli", "--message-format", "json-render-diagnostics"];
    let messages = output_of(cargo().args(build))?;
    let executable = |line| Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.into());
    messages.lines().find_map(executable).context("Cargo built no executable")
}

fn score(number: Number) -> Option<Score> {
    number.as_i64().map(Score::Int).or(number.as_f64().map(Score::Real))
}

impl Bench<'_> {
    fn compile(&self, suite: Suite) -> Result<PathBuf> {
        let source = workspace::root().join("benches/baselines").join(suite.name()).with_extension("cpp");
        let (mut compiler, binary) =
            (Command::new(env::var_os("CXX").unwrap_or("g++".into())), self.folder.join(suite.name()));
        output_of(compiler.args(["-std=c++17", "-O3", "-march=native", "-o"]).arg(&binary).arg(source))?;
        Ok(binary)
    }

    /// The output and the usage of the fastest run.
    fn measure(&self, command: &[&OsStr], input: &Path) -> Result<Option<(String, Usage)>> {
        let (record, mut runs) = (self.folder.join("usage.json"), Vec::new());
        for _ in 0..self.args.repeats {
            let mut parent = Command::new(env::current_exe()?);
            parent.arg("measure").arg(&record).arg("--").args(command).stdin(Stdio::from(File::open(input)?));
            let output = parent.env("METHYL_CACHE_DIR", self.folder.join("cache")).output()?;
            if output.status.code() == Some(LIMIT) {
                return Ok(None);
            }
            ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
            let usage: Usage = serde_json::from_slice(&fs::read(&record)?)?;
            runs.push((String::from_utf8(output.stdout)?, usage));
            if usage.seconds > LONG {
                break;
            }
        }
        Ok(runs.into_iter().min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds)))
    }

    fn reference(&self, baseline: &Path, task: &Task, size: usize) -> Result<Reference> {
        let data = self.folder.join(format!("{size}.txt"));
        fs::write(&data, task.problem.case(size, 0).tokens)?;
        let command = [baseline.as_os_str(), task.problem.name.as_ref()];
        let (output, usage) = self.measure(&command, &data)?.context("the C++ gave no answer")?;
        Ok(Reference { data, optimum: serde_json::from_str(&output).ok().and_then(score), usage })
    }

    fn solve(&self, task: &Task, reference: &Reference, flags: &[&str]) -> Result<Option<Usage>> {
        #[derive(Deserialize)]
        struct Answer {
            value: Option<Number>,
        }
        let mut command = vec![self.methyl.as_os_str(), "solve".as_ref(), task.path.as_ref(), reference.data.as_ref()];
        command.extend(["--json", "--timeout", &self.args.timeout].iter().chain(flags).map(|&flag| OsStr::new(flag)));
        let Some((output, usage)) = self.measure(&command, &reference.data)? else { return Ok(None) };
        let (found, expected) = (serde_json::from_str::<Answer>(&output)?.value.and_then(score), reference.optimum);
        ensure!(agree(found, expected), "methyl gives {found:?}, but the C++ {expected:?}");
        Ok(Some(usage))
    }

    fn row(&self, task: &Task, [tenth, large]: &[Reference; 2]) -> Result<Row> {
        // This first run fills the cache, and checks one more solution.
        self.solve(task, tenth, &[])?;
        let value_only = |reference| self.solve(task, reference, &["--value-only"]);
        let value_only = [value_only(tenth)?, value_only(large)?];
        Ok(Row {
            task: task.name.clone(),
            suite: task.suite.name(),
            size: task.problem.large,
            baseline: [tenth.usage, large.usage],
            traced: if value_only[1].is_some() { self.solve(task, large, &[])? } else { None },
            value_only,
        })
    }
}

impl Row {
    fn ratio(&self, run: Option<Usage>) -> Option<f64> {
        run.map(|usage| usage.seconds / self.baseline[1].seconds)
    }
}

fn summary(rows: &[Row]) -> String {
    let line = |rows: &[Row]| {
        let spread = |run: fn(&Row) -> Option<Usage>| {
            let ratios = || rows.iter().filter_map(|row| row.ratio(run(row)));
            let typical = mean(ratios().map(f64::ln)).exp();
            ratios().reduce(f64::max).map_or(String::new(), |worst| format!("{typical:.2} ({worst:.2})"))
        };
        let finished = format!("{} of {}", rows.iter().filter(|row| row.traced.is_some()).count(), rows.len());
        [rows[0].suite.into(), finished, spread(|row| row.value_only[1]), spread(|row| row.traced)]
    };
    let header = ["Time over the C++'s: geometric mean (worst)", "Finished", "Value only", "With the solution"];
    table(header, rows.chunk_by(|a, b| a.suite == b.suite).map(line))
}

fn by_task(rows: &[Row]) -> String {
    let usage = |run: Option<Usage>| {
        run.map_or("limit".into(), |it| format!("{:.0} ms, {} MB", it.seconds * 1e3, it.peak_bytes.div_ceil(1 << 20)))
    };
    let growth = |[tenth, large]: [Option<Usage>; 2]| {
        tenth.zip(large).map_or(String::new(), |(tenth, large)| {
            format!("×{:.0}, ×{:.1}", large.seconds / tenth.seconds, large.peak_bytes as f64 / tenth.peak_bytes as f64)
        })
    };
    let line = |row: &Row| {
        [
            row.task.clone(),
            row.size.to_string(),
            usage(Some(row.baseline[1])),
            usage(row.value_only[1]),
            row.ratio(row.value_only[1]).map_or(String::new(), |ratio| format!("{ratio:.2}")),
            usage(row.traced),
            growth(row.value_only),
            growth(row.baseline.map(Some)),
        ]
    };
    table(
        ["Task", "n", "C++", "Value only", "Ratio", "With the solution", "Growth", "C++ growth"],
        rows.iter().map(line),
    )
}
