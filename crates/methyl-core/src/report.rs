//! What synthesis found.

use std::fmt;

use methyl_lang::{Diagnostic, Span};
use serde::{Deserialize, Serialize};

use crate::{Program, Rule};

/// What a plan does, and how far it can be trusted. Its texts are for people, and their wording may change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub(crate) evidence: Evidence,
    pub(crate) time: String,
    pub(crate) space: String,
    pub(crate) recurrence: String,
    pub(crate) steps: Vec<Step>,
    pub(crate) warnings: Vec<Warning>,
}

/// Why a result is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Evidence {
    /// All its obligations are proved for every valid input. The proofs rest on laws, a prover and a code generator
    /// that are only tested, so the plan was also compared with the program on small instances.
    Proved,
    /// Some obligation is not proved, but the plan was right on the instances that were sampled.
    Tested,
}

/// How a step was looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Technique {
    /// Read off the program.
    Deduced,
    /// Guessed from examples.
    Inductive,
}

/// The outcome of one [`Rule`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub(crate) rule: Rule,
    pub(crate) applied: bool,
    pub(crate) method: Technique,
    pub(crate) seconds: f64,
    /// Ignored unless the step was applied.
    pub(crate) evidence: Evidence,
    pub(crate) detail: String,
    pub(crate) time: Option<String>,
}

/// Something about a plan that its user should know before solving, such as what keeps it exponential.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    pub(crate) message: String,
    pub(crate) span: Option<Span>,
    pub(crate) help: Option<String>,
}

impl Evidence {
    /// What it amounts to, wherever that is put in words.
    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Evidence::Proved => {
                "obligations proved for every valid input, given laws and a compiler that are only tested"
            }
            Evidence::Tested => "right on sampled instances, but some obligations are not proved",
        }
    }
}

impl Report {
    /// [`Evidence::Proved`] if every step that was applied is.
    pub fn evidence(&self) -> Evidence {
        self.evidence
    }

    /// A bound on the time of solving.
    pub fn time(&self) -> &str {
        &self.time
    }

    /// A bound on the memory of solving.
    pub fn space(&self) -> &str {
        &self.space
    }

    /// The dynamic program, in several lines; empty for brute force.
    pub fn recurrence(&self) -> &str {
        &self.recurrence
    }

    /// Every step, applied or not.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The same steps in the order in which they were taken, in which each [`Step::time`] follows on the one before.
    /// Thinning comes first when it is guessed from examples, and last when it is deduced from the features.
    pub fn derivation(&self) -> Vec<&Step> {
        let mut steps: Vec<&Step> = self.steps.iter().collect();
        steps.sort_by_key(|step| step.rule == Rule::Thin && step.method == Technique::Deduced);
        steps
    }

    /// What a user should know before solving.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Step {
    pub(crate) fn skipped(rule: Rule, reason: impl Into<String>) -> Step {
        let (method, evidence) = (Technique::Deduced, Evidence::Proved);
        Step { rule, applied: false, method, seconds: 0.0, evidence, detail: reason.into(), time: None }
    }

    /// Which step this is.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// Whether the plan uses it.
    pub fn is_applied(&self) -> bool {
        self.applied
    }

    /// How it was looked for.
    pub fn method(&self) -> Technique {
        self.method
    }

    /// How long that took.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Why it is believed, if it was applied.
    pub fn evidence(&self) -> Option<Evidence> {
        self.applied.then_some(self.evidence)
    }

    /// What it found, or why it was skipped.
    pub fn detail(&self) -> &str {
        &self.detail
    }

    /// A bound on the time of solving after this step, if one is known.
    pub fn time(&self) -> Option<&str> {
        self.time.as_deref()
    }
}

impl Warning {
    /// What is the matter.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The warning as a compiler prints it, with the source of `program` underlined, and with ANSI styles if `colour`
    /// is set.
    pub fn render(&self, program: &Program, colour: bool) -> String {
        let mut diagnostic = Diagnostic::new(&self.message).warning();
        diagnostic.span = self.span;
        diagnostic.help.clone_from(&self.help);
        diagnostic.render(program.name(), program.source(), colour)
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Evidence::Proved => "proved",
            Evidence::Tested => "tested",
        })
    }
}

impl fmt::Display for Technique {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Technique::Deduced => "deduced",
            Technique::Inductive => "inductive",
        })
    }
}
