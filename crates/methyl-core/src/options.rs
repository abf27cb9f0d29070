//! The choices that decide which plan is synthesised.

use std::collections::BTreeSet;
use std::fmt;

use methyl_prove::Pass;
use serde::{Deserialize, Serialize};

use crate::internals::Checks;

/// How to synthesise. The same program and options give the same plan, unless a step runs out of time.
///
/// ```
/// use methyl_core::{Method, Options, Rule};
///
/// let methyl_alone = Options::new().method(Method::Inductive).rules([Rule::Thin]).seed(7);
/// assert_ne!(methyl_alone, Options::new());
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    pub(crate) plain: bool,
    pub(crate) method: Method,
    pub(crate) rules: BTreeSet<Rule>,
    pub(crate) proved: bool,
    pub(crate) seed: u64,
    /// The steps whose guesses were withdrawn, and are not made again.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) unguessed: BTreeSet<Rule>,
    /// The passes that failed a check on this program.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) withdrawn: BTreeSet<Pass>,
    #[serde(skip)]
    pub(crate) checks: Checks,
}

/// How the steps are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// By deduction from the program, and from examples where that is stuck.
    #[default]
    Auto,
    /// From examples alone.
    Inductive,
}

/// One of the four steps from brute force to a dynamic program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rule {
    /// Thinning: drops the partial solutions that others dominate.
    Thin,
    /// Rule 1: replaces each solution by a few scalars.
    Solutions,
    /// Rule 2: merges states under a memo key.
    MemoKey,
    /// Rule 3: replaces each state by a few scalars.
    States,
}

impl Rule {
    pub(crate) const ALL: [Rule; 4] = [Rule::Thin, Rule::Solutions, Rule::MemoKey, Rule::States];
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Rule::Thin => "thin",
            Rule::Solutions => "rule 1",
            Rule::MemoKey => "rule 2",
            Rule::States => "rule 3",
        })
    }
}

impl Default for Options {
    fn default() -> Options {
        let (rules, unguessed) = (Rule::ALL.into(), BTreeSet::new());
        Options {
            plain: false,
            method: Method::Auto,
            rules,
            proved: false,
            seed: 0,
            unguessed,
            withdrawn: BTreeSet::new(),
            checks: Checks::default(),
        }
    }
}

impl Options {
    /// Every step, by whichever method finds it.
    pub fn new() -> Options {
        Options::default()
    }

    /// Whether to leave the program as it is written, and so solve by brute force.
    #[must_use]
    pub fn plain(self, plain: bool) -> Options {
        Options { plain, ..self }
    }

    /// How the steps are found.
    #[must_use]
    pub fn method(self, method: Method) -> Options {
        Options { method, ..self }
    }

    /// Applies only these steps.
    #[must_use]
    pub fn rules(self, rules: impl IntoIterator<Item = Rule>) -> Options {
        Options { rules: rules.into_iter().collect(), ..self }
    }

    /// Whether to leave out the steps that were only tested.
    #[must_use]
    pub fn proved(self, proved: bool) -> Options {
        Options { proved, ..self }
    }

    /// Seeds all sampling.
    #[must_use]
    pub fn seed(self, seed: u64) -> Options {
        Options { seed, ..self }
    }
}
