//! `cargo xtask smt`: a second opinion from z3 on everything that the prover claims for the tasks.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use methyl_core::{Limits, Method, Options, Program, Standing};

use crate::process::{cargo, output_of};
use crate::workspace;

#[derive(clap::Args)]
pub struct Args {
    /// Programs, or folders of them [default: tasks]
    programs: Vec<PathBuf>,
    /// The solver, as `pip install z3-solver` provides it
    #[arg(long, default_value = "z3")]
    z3: PathBuf,
    /// Check the plans that are guessed from examples
    #[arg(long)]
    inductive: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let roots =
            if self.programs.is_empty() { vec![workspace::root().join("tasks")] } else { self.programs.clone() };
        let (mut paths, folder) = (Vec::new(), workspace::root().join("target/smt"));
        roots.iter().try_for_each(|root| programs_in(root, &mut paths))?;
        fs::create_dir_all(&folder)?;
        let (mut counts, mut faults) = (BTreeMap::<String, usize>::new(), 0);
        // The variants of a task share most of their formulas.
        let mut confirmed = HashSet::new();
        let options = Options::new().method(if self.inductive { Method::Inductive } else { Method::Auto });
        for path in &paths {
            let plan = Program::from_file(path)?.synthesise(&options, &Limits::new())?;
            *counts.entry(format!("programs {}", plan.report().evidence())).or_default() += 1;
            for (number, obligation) in (1..).zip(plan.obligations(&Limits::new())?) {
                let file = folder.join(format!("{}-{number}.smt2", path.file_stem().unwrap_or_default().display()));
                let formula = formula(obligation.smt());
                let is_known = confirmed.contains(&formula);
                let verdict = if is_known { "unsat".into() } else { self.verdict(&file, obligation.smt())? };
                confirmed.extend((verdict == "unsat").then_some(formula));
                let standing = obligation.standing();
                if standing != Standing::Proved || verdict != "unsat" {
                    faults += usize::from(standing == Standing::Proved);
                    println!("{}: {standing}, {verdict}: {}", file.display(), obligation.subject());
                }
                *counts.entry(format!("{} {standing}, {verdict}", obligation.kind())).or_default() += 1;
            }
        }
        counts.iter().for_each(|(what, count)| println!("{count:>6} {what}"));
        ensure!(faults == 0, "z3 does not confirm {faults} proofs");
        let wrong_plans = ["test", "--package", "methyl-core", "--lib", "wrong_plans"];
        print!("{}", output_of(cargo().args(wrong_plans).env("METHYL_Z3", &self.z3))?);
        Ok(())
    }

    fn verdict(&self, file: &Path, script: &str) -> Result<String> {
        fs::write(file, script)?;
        let output = Command::new(&self.z3).arg("-T:20").arg(file).output();
        let output =
            output.context("cannot start z3; install it with `pip install z3-solver`, or name it with --z3")?;
        Ok(String::from_utf8(output.stdout)?.lines().next().unwrap_or("no answer").into())
    }
}

/// A script without its comments.
fn formula(script: &str) -> String {
    script.lines().filter_map(|line| line.split(';').next()).collect()
}

fn programs_in(path: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        found.extend(path.extension().is_some_and(|extension| extension == "lh").then(|| path.into()));
        return Ok(());
    }
    let mut entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| programs_in(entry, found))
}
