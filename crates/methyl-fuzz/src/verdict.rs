//! What testing a case shows.

use std::ops::AddAssign;
use std::path::Path;
use std::{fmt, fs, io};

use serde::{Deserialize, Serialize};

use crate::Case;

/// The sorts of fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    /// An optimum or a solution is not that of brute force.
    Wrong,
    /// Two modes differ on an instance that is beyond brute force.
    Disagreement,
    /// A run fails where brute force does not.
    Error,
    /// `solve` reaches a limit of time, memory or size on an instance that brute force solves at once.
    Limit,
    /// The compiler caught its own fault: an obligation was refuted, or a deduced step was dropped.
    Dropped,
    /// A well-typed program, or the source that was emitted for one, does not compile.
    Refused,
    /// The worker panicked.
    Panic,
    /// The worker died.
    Crash,
    /// The worker ignored its limits of time.
    Hang,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fault {
    pub(crate) kind: Kind,
    /// Its first line is a summary; that of a panic is the place.
    pub(crate) message: String,
}

/// A fault with the case that shows it.
#[derive(Clone, Debug)]
pub struct Finding {
    /// It is given only the instance at fault, if there is one.
    pub(crate) case: Case,
    pub(crate) fault: Fault,
    /// What the worker was doing; `None` if it was still parsing.
    pub(crate) activity: Option<String>,
}

/// How much was compared.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    /// Programs that passed the type checker.
    pub programs: usize,
    /// Those of them that got a recurrence.
    pub closed: usize,
    /// Those with a recurrence and an obligation that is not proved.
    pub only_tested: usize,
    /// Programs whose synthesis reached its limit.
    pub given_up: usize,
    /// Instances with something to compare.
    pub instances: usize,
    /// Runs on dense tables.
    pub dense_runs: usize,
    /// Runs on sparse tables.
    pub sparse_runs: usize,
    /// Runs of beam search that ended with a proof.
    pub search_runs: usize,
    /// Lists of the best few candidates, and frontiers.
    pub rankings: usize,
    /// Runs of emitted programs.
    pub emitted_runs: usize,
    /// Runs that stopped at a limit, and so said nothing.
    pub stopped_runs: usize,
    /// Damaged data that got an error.
    pub refused_data: usize,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.programs += other.programs;
        self.closed += other.closed;
        self.only_tested += other.only_tested;
        self.given_up += other.given_up;
        self.instances += other.instances;
        self.dense_runs += other.dense_runs;
        self.sparse_runs += other.sparse_runs;
        self.search_runs += other.search_runs;
        self.rankings += other.rankings;
        self.emitted_runs += other.emitted_runs;
        self.stopped_runs += other.stopped_runs;
        self.refused_data += other.refused_data;
    }
}

impl Fault {
    pub(crate) fn new(kind: Kind, message: impl Into<String>) -> Fault {
        Fault { kind, message: message.into() }
    }

    fn summary(&self) -> &str {
        self.message.lines().next().unwrap_or_default()
    }

    /// Whether the two may have one cause.
    pub(crate) fn is_like(&self, other: &Fault) -> bool {
        self.kind == other.kind && (self.kind != Kind::Panic || self.summary() == other.summary())
    }
}

impl Finding {
    /// What sort of fault it is.
    pub fn kind(&self) -> Kind {
        self.fault.kind
    }

    /// Whether it adds nothing to `earlier`.
    pub(crate) fn repeats(&self, earlier: &Finding) -> bool {
        self.fault.is_like(&earlier.fault) && (self.kind() == Kind::Panic || self.case.source == earlier.case.source)
    }

    /// One line.
    pub(crate) fn headline(&self) -> String {
        format!("{}: {:?}: {}", self.case.name, self.kind(), self.fault.summary())
    }

    fn account(&self) -> String {
        let (Case { name, options, .. }, Fault { kind, message }) = (&self.case, &self.fault);
        let activity = self.activity.as_deref().unwrap_or("parsing");
        format!("{kind:?}: {message}\nin: {activity}\ncase: {name}\n{options:?}\n")
    }

    /// Writes `p.lh`, `d.json` and `what.txt` to a folder of its own within `folder`.
    pub(crate) fn save(&self, folder: &Path) -> io::Result<()> {
        let folder = folder.join(&self.case.name);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("p.lh"), &self.case.source)?;
        if let Some(trial) = self.case.given.first() {
            fs::write(folder.join("d.json"), &trial.data)?;
        }
        fs::write(folder.join("what.txt"), self.account())
    }
}

/// In the form of a stored case.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for line in self.account().lines() {
            writeln!(f, "// {line}")?;
        }
        for trial in &self.case.given {
            writeln!(f, "// data: {}", trial.data.trim())?;
        }
        f.write_str(&self.case.source)
    }
}
