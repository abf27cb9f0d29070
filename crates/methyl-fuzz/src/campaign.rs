//! Many cases, on several workers.

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use anyhow::{Context, Result};

use crate::shrink::shrink;
use crate::worker::Worker;
use crate::{Case, Finding, Tally};

/// A line of progress is printed after this many cases.
const CASES_PER_LINE: usize = 1_000;

/// How cases are run.
pub struct Campaign {
    /// A program that calls [`serve`](crate::serve) when it is given the `arguments`.
    pub executable: PathBuf,
    /// By default, `--worker`.
    pub arguments: Vec<String>,
    /// How many workers run at once.
    pub jobs: usize,
    /// Every run within a case has a limit of seconds, so a worker that is silent for this long has ignored one.
    pub patience: Duration,
    /// The time for shrinking one finding.
    pub shrinking: Duration,
    /// Where findings are saved as they are made.
    pub folder: Option<PathBuf>,
}

/// What a campaign did and found.
#[derive(Default)]
pub struct Summary {
    /// How much was compared.
    pub tally: Tally,
    /// The findings, shrunk and without repeats.
    pub findings: Vec<Finding>,
    cases: usize,
    failed: usize,
    elapsed: Duration,
    /// Without that of shrinking.
    processor_time: Duration,
}

impl Campaign {
    /// One job, which saves nothing.
    pub fn new(executable: PathBuf) -> Campaign {
        let (patience, shrinking) = (Duration::from_secs(60), Duration::from_secs(10));
        Campaign { executable, arguments: vec!["--worker".into()], jobs: 1, patience, shrinking, folder: None }
    }

    /// Tests every case, and prints a line for each finding.
    pub fn run(&self, cases: impl Iterator<Item = Case> + Send) -> Result<Summary> {
        let (start, cases, summary) = (Instant::now(), Mutex::new(cases), Mutex::new(Summary::default()));
        let next = || cases.lock().expect("no job panics").next();
        thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs).map(|_| scope.spawn(|| self.job(&next, &summary))).collect();
            jobs.into_iter().try_for_each(|job| job.join().expect("no job panics"))
        })?;
        Ok(Summary { elapsed: start.elapsed(), ..summary.into_inner().expect("no job panics") })
    }

    fn job(&self, next: &impl Fn() -> Option<Case>, summary: &Mutex<Summary>) -> Result<()> {
        let (mut worker, mut shrinker) = (Worker::new(self), Worker::new(self));
        let summary = || summary.lock().expect("no job panics");
        while let Some(case) = next() {
            let (tally, finding) = worker.test(&case)?;
            summary().count(tally, finding.is_some());
            let Some(finding) = finding.filter(|finding| summary().is_new(finding)) else { continue };
            let finding = shrink(finding, self.shrinking, |case| Ok(shrinker.test(case)?.1))?;
            if !summary().is_new(&finding) {
                continue;
            }
            println!("{}", finding.headline());
            if let Some(folder) = &self.folder {
                finding.save(folder).with_context(|| format!("cannot write to {}", folder.display()))?;
            }
            summary().findings.push(finding);
        }
        shrinker.finish()?;
        let processor_time = worker.finish()?;
        summary().processor_time += processor_time;
        Ok(())
    }
}

impl Summary {
    fn count(&mut self, tally: Tally, has_failed: bool) {
        self.tally += tally;
        self.cases += 1;
        self.failed += usize::from(has_failed);
        if self.cases.is_multiple_of(CASES_PER_LINE) {
            println!("{} cases so far, of which {} failed", self.cases, self.failed);
        }
    }

    fn is_new(&self, finding: &Finding) -> bool {
        !self.findings.iter().any(|earlier| finding.repeats(earlier))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Tally { programs, closed, only_tested, given_up, instances, rankings, .. } = self.tally;
        let Tally { dense_runs, sparse_runs, search_runs, emitted_runs, stopped_runs, refused_data, .. } = self.tally;
        let share = 100.0 * closed as f64 / programs.max(1) as f64;
        let rate = |time: Duration| programs as f64 / time.as_secs_f64().max(1e-3);
        let (overall, on_one_core) = (rate(self.elapsed), rate(self.processor_time));
        writeln!(f, "programs   {programs} in {:.0} s", self.elapsed.as_secs_f64())?;
        writeln!(
            f,
            "speed      {overall:.1} a second; {on_one_core:.1} a second of processor time, without shrinking"
        )?;
        writeln!(f, "closed     {closed} ({share:.0}%), of which {only_tested} only tested; {given_up} out of time")?;
        writeln!(f, "instances  {instances}, and {refused_data} damaged ones that were refused")?;
        writeln!(
            f,
            "runs       {dense_runs} dense, {sparse_runs} sparse, {search_runs} searched, {rankings} ranked, {emitted_runs} emitted, {stopped_runs} stopped"
        )?;
        write!(f, "findings   {}, from {} cases that failed", self.findings.len(), self.failed)
    }
}
