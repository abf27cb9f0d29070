//! What a plan rests on.

use std::fmt;

use serde::Serialize;

use crate::Rule;

/// One fact that must hold for a plan to be right.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub(crate) rule: Option<Rule>,
    pub(crate) kind: String,
    pub(crate) subject: String,
    pub(crate) standing: Standing,
    pub(crate) smt: String,
}

/// Why an [`Obligation`] is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Standing {
    /// It was proved for every valid input.
    Proved,
    /// No proof was found, but the plan was right on the instances that were sampled.
    Tested,
}

impl Obligation {
    /// The step that needs it; `None` for the loops that fill the tables.
    pub fn rule(&self) -> Option<Rule> {
        self.rule
    }

    /// What sort of fact it is, in a word.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// What it says, for people.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// Why it is believed.
    pub fn standing(&self) -> Standing {
        self.standing
    }

    /// An SMT-LIB 2 script that is `unsat` if it holds.
    pub fn smt(&self) -> &str {
        &self.smt
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Standing::Proved => "proved",
            Standing::Tested => "tested",
        })
    }
}
