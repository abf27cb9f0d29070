//! One program with the way to test it.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use methyl_core::{Options, internals};
use serde::{Deserialize, Serialize};

/// Starts a line of a stored program that holds an instance.
const DATA: &str = "// data: ";

/// All that a worker needs. The same case is always tested in the same way, but for limits of time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    /// Where it came from, fit to be the name of a folder.
    pub(crate) name: String,
    pub(crate) source: String,
    pub(crate) promise: Promise,
    /// How it is synthesised.
    pub options: Options,
    /// Whether synthesis may catch its own faults by comparing the plan with the source.
    pub compare_with_source: bool,
    /// Whether each instance runs in every mode and not in a few, and the plan may be emitted.
    pub is_thorough: bool,
    pub(crate) seed: u64,
    pub(crate) given: Vec<Trial>,
    pub(crate) feed: Feed,
}

/// What is known about a program before it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Promise {
    WellTyped,
    /// It also ends, and cannot fail except by overflow. So its modes must agree beyond the reach of brute force.
    Total,
}

/// The data that a program gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Feed {
    Given,
    GivenAndDrawn,
    /// Damaged copies of what is given.
    Damaged,
}

/// An instance as JSON, with the seed that chooses the modes in which it runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trial {
    pub(crate) data: String,
    pub(crate) seed: u64,
}

impl Case {
    /// A case for deduction alone, on drawn instances.
    pub(crate) fn new(name: String, source: String, promise: Promise, seed: u64) -> Case {
        Case {
            name,
            source,
            promise,
            options: internals::without_guesses(Options::new()),
            compare_with_source: false,
            is_thorough: false,
            seed,
            given: Vec::new(),
            feed: Feed::GivenAndDrawn,
        }
    }

    /// A stored program, with the instances in its `// data: ` lines and in a `d.json` beside it.
    pub fn read(path: &Path) -> Result<Case> {
        let source = fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
        let inline = source.lines().filter_map(|line| line.strip_prefix(DATA)).map(String::from);
        let beside = fs::read_to_string(path.with_file_name("d.json"));
        let given = inline.chain(beside).map(|data| Trial { data, seed: 0 }).collect();
        let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
        let name = format!("{}-{}", folder.display(), path.file_stem().unwrap_or_default().display());
        Ok(Case { given, is_thorough: true, ..Case::new(name, source, Promise::WellTyped, 0) })
    }

    /// Whether steps may be guessed from examples.
    pub(crate) fn may_guess(&self) -> bool {
        self.options != internals::without_guesses(self.options.clone())
    }

    /// The case for a program that is known to end, and to fail by nothing but overflow.
    #[must_use]
    pub fn total(self) -> Case {
        Case { promise: Promise::Total, ..self }
    }
}
