//! Limits on a piece of work, and ways to watch and stop it.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use methyl_lang::Budget;

use crate::capacity::MEMORY_SHARE;

/// What each call that is given these may use. By default that is any time, all of the machine's cores and three
/// quarters of its memory.
///
/// ```
/// use std::time::Duration;
/// use methyl_core::{Cancel, Limits};
///
/// let cancel = Cancel::new();
/// let limits = Limits::new()
///     .timeout(Duration::from_secs(30))
///     .memory(2 << 30)
///     .cancel(&cancel)
///     .on_progress(|progress| eprintln!("{progress}"));
/// ```
#[derive(Clone, Default)]
pub struct Limits {
    pub(crate) timeout: Option<Duration>,
    start: Option<Instant>,
    pub(crate) recall: Option<Instant>,
    memory: Option<usize>,
    threads: Option<NonZeroUsize>,
    cancel: Option<Cancel>,
    observer: Option<Arc<Observer>>,
}

type Observer = dyn Fn(Progress) + Send + Sync;

/// Stops work from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// How far a synthesis has come. `Display` gives one line for a person.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Progress {
    pub(crate) activity: String,
    pub(crate) candidates: u64,
}

impl Limits {
    /// The defaults.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// Limits the time of each call.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Limits {
        Limits { timeout: Some(timeout), ..self }
    }

    /// Counts the time from `start`, not from the start of each call, so that several calls share one time limit.
    #[must_use]
    pub fn since(self, start: Instant) -> Limits {
        Limits { start: Some(start), ..self }
    }

    /// The memory limit where none is set: three quarters of what the machine, the control group and `ulimit` allow.
    pub fn default_memory() -> usize {
        *MEMORY_SHARE
    }

    /// Limits the resident memory of the whole process, the caller's own included.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Limits {
        Limits { memory: Some(bytes), ..self }
    }

    /// Limits the threads that fill large tables; 0 means one for each core. No result depends on it.
    #[must_use]
    pub fn threads(self, threads: usize) -> Limits {
        Limits { threads: NonZeroUsize::new(threads), ..self }
    }

    /// Lets `cancel` stop the work.
    #[must_use]
    pub fn cancel(self, cancel: &Cancel) -> Limits {
        Limits { cancel: Some(cancel.clone()), ..self }
    }

    /// Calls `observer` as synthesis goes on, possibly often and from other threads.
    #[must_use]
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Limits {
        Limits { observer: Some(Arc::new(observer)), ..self }
    }

    /// These limits for several calls that make up one.
    pub(crate) fn shared_from(&self, start: Instant) -> Limits {
        self.clone().since(self.start.unwrap_or(start))
    }

    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        let budget = Budget::unlimited().with_memory(self.memory.unwrap_or_else(Limits::default_memory));
        let start = self.start.unwrap_or_else(Instant::now);
        let budget = self.timeout.into_iter().fold(budget, |budget, timeout| budget.with_timeout_since(start, timeout));
        let budget = self.threads.into_iter().fold(budget, Budget::with_threads);
        let budget = self.recall.into_iter().fold(budget, Budget::with_recall);
        self.cancel.iter().fold(budget, |budget, cancel| budget.with_cancel(cancel.0.clone()))
    }

    pub(crate) fn notify(&self, progress: Progress) {
        if let Some(observer) = &self.observer {
            observer(progress);
        }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Limits").field("timeout", &self.timeout).field("memory", &self.memory).finish_non_exhaustive()
    }
}

impl Cancel {
    /// A flag that is not set.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Makes all work under this flag, now and later, end soon with [`ErrorKind::Cancelled`](crate::ErrorKind).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Progress {
    pub(crate) fn new(activity: impl Into<String>, candidates: u64) -> Progress {
        Progress { activity: activity.into(), candidates }
    }

    /// What is being done, in a few words.
    pub fn activity(&self) -> &str {
        &self.activity
    }

    /// How many candidates that has tried.
    pub fn candidates(&self) -> u64 {
        self.candidates
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.candidates {
            0 => f.write_str(&self.activity),
            count => write!(f, "{}: {count} candidates tried", self.activity),
        }
    }
}
