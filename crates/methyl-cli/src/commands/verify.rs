//! `methyl verify`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use methyl_core::{Obligation, Standing};
use serde_json::json;

use crate::failure::Failure;
use crate::synthesis_args::SynthesisArgs;
use crate::{output, terminal, watchdog};

/// List what the plan rests on, and how each fact is known
#[derive(Args)]
#[command(after_help = "Examples:\n  methyl verify knapsack/knapsack.score.lh --smt proofs")]
pub struct Verify {
    /// The program, an .lh file
    program: PathBuf,
    /// Write each obligation to this folder as SMT-LIB 2; one that holds is `unsat`
    #[arg(long, value_name = "DIR")]
    smt: Option<PathBuf>,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    synthesis: SynthesisArgs,
}

impl Verify {
    pub fn run(self) -> Result<(), Failure> {
        let plan = self.synthesis.plan(&self.synthesis.start(&self.program)?)?;
        let obligations = terminal::with_progress("proving", |_| plan.obligations(&self.synthesis.remaining()))?;
        watchdog::pause();
        let (mut lines, mut entries) = (Vec::new(), Vec::new());
        for (number, obligation) in (1..).zip(&obligations) {
            let step = obligation.rule().map_or("schedule".into(), |rule| rule.to_string());
            let (kind, standing, subject) = (obligation.kind(), obligation.standing(), obligation.subject());
            let file = self.export(number, obligation)?;
            lines.push(format!("{number:>3}  {standing:9}{step:10}{kind:11}{subject}"));
            entries.push(json!({ "step": step, "kind": kind, "state": standing, "subject": subject, "file": file }));
        }
        let evidence = plan.report().evidence();
        if self.json {
            return terminal::print(&json!({ "evidence": evidence, "obligations": entries }).to_string());
        }
        let counts = [Standing::Proved, Standing::Tested].map(|standing| {
            format!("{} {standing}", obligations.iter().filter(|it| it.standing() == standing).count())
        });
        lines.push(if lines.is_empty() {
            "brute force runs, so there is nothing to prove\n".into()
        } else {
            String::new()
        });
        lines.push(terminal::labelled([
            ("obligations", format!(" {}", counts.join(", "))),
            ("evidence", format!(" {evidence}")),
        ]));
        terminal::print(&lines.join("\n"))
    }

    /// Gives the file that was written, if any.
    fn export(&self, number: usize, obligation: &Obligation) -> Result<Option<String>, Failure> {
        let Some(folder) = &self.smt else { return Ok(None) };
        let path = folder.join(format!("{number:03}-{}-{}.smt2", obligation.kind(), obligation.standing()));
        fs::create_dir_all(folder).map_err(|error| Failure::unwritable(path.display(), &error))?;
        output::write(&path, obligation.smt())?;
        Ok(Some(path.display().to_string()))
    }
}
