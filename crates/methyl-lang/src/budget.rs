//! Limits on time, memory and threads, and cancellation.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::{Error, Limit};

/// Reading the resident size takes a system call, so it is done at most this often.
const MEMORY_PERIOD_MS: u64 = 10;
/// Smaller allocations are left to the periodic check.
const LARGE_ALLOCATION: usize = 1 << 20;

/// Finding this out reads several files.
static CORES: LazyLock<Option<NonZeroUsize>> = LazyLock::new(|| std::thread::available_parallelism().ok());

/// A reading of the resident size is good for this long, if it is far from the limit.
const RECENT: Duration = Duration::from_millis(2);

thread_local!(static LAST_READING: Cell<Option<(Instant, usize)>> = const { Cell::new(None) });

/// What a piece of work may use. Clones are cheap, and share their deadline and their cancellation across threads.
///
/// ```
/// use std::time::Duration;
/// use methyl_lang::{Budget, Error, Limit};
///
/// let budget = Budget::unlimited().with_timeout(Duration::ZERO);
/// assert!(matches!(budget.check(), Err(Error::Limit(Limit::Time, _))));
/// ```
#[derive(Clone, Debug)]
pub struct Budget {
    /// When time is up, and how much was allowed.
    deadline: Option<(Instant, Duration)>,
    memory: usize,
    /// `None` for as many as the machine runs at once.
    threads: Option<NonZeroUsize>,
    cancel: Option<Arc<AtomicBool>>,
    /// When it counts as cancelled.
    recall: Option<Instant>,
    created: Instant,
    /// In milliseconds since `created`.
    next_memory_check: Arc<AtomicU64>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget::unlimited()
    }
}

impl Budget {
    /// No limits.
    pub fn unlimited() -> Budget {
        let (created, next_memory_check) = (Instant::now(), Arc::default());
        Budget {
            deadline: None,
            memory: usize::MAX,
            threads: None,
            cancel: None,
            recall: None,
            created,
            next_memory_check,
        }
    }

    /// Ends `timeout` from now, or at the present deadline if that is sooner.
    pub fn with_timeout(self, timeout: Duration) -> Budget {
        self.with_timeout_since(Instant::now(), timeout)
    }

    /// Ends `timeout` after `start`, or at the present deadline if that is sooner.
    pub fn with_timeout_since(self, start: Instant, timeout: Duration) -> Budget {
        let deadline = start.checked_add(timeout).map(|end| (end, timeout));
        Budget { deadline: deadline.into_iter().chain(self.deadline).min(), ..self }
    }

    /// Limits the resident memory of the whole process.
    pub fn with_memory(self, bytes: usize) -> Budget {
        Budget { memory: bytes, next_memory_check: Arc::default(), ..self }
    }

    /// Limits the threads that work at once.
    pub fn with_threads(self, threads: NonZeroUsize) -> Budget {
        Budget { threads: Some(threads), ..self }
    }

    /// How many threads may work at once.
    pub fn threads(&self) -> usize {
        self.threads.or_else(|| *CORES).map_or(1, NonZeroUsize::get)
    }

    /// Ends once `flag` is set.
    pub fn with_cancel(self, flag: Arc<AtomicBool>) -> Budget {
        Budget { cancel: Some(flag), ..self }
    }

    /// Counts as cancelled from then on. Unlike a time limit, this is nothing that work plans with.
    pub fn with_recall(self, recall: Instant) -> Budget {
        Budget { recall: Some(recall), ..self }
    }

    /// The memory limit in bytes; `usize::MAX` when there is none.
    pub fn memory(&self) -> usize {
        self.memory
    }

    /// The time left, if it is limited.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|(end, _)| end.saturating_duration_since(Instant::now()))
    }

    /// Fails if a limit has been reached. It reads the clock, so call it every few thousand steps.
    pub fn check(&self) -> Result<(), Error> {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.recall.is_some_and(|at| Instant::now() >= at)
        {
            return Err(Error::limit(Limit::Cancelled, "cancelled"));
        }
        if self.deadline.is_none() && self.memory == usize::MAX {
            return Ok(());
        }
        let now = Instant::now();
        if let Some((_, allowed)) = self.deadline.filter(|(end, _)| now >= *end) {
            let seconds = allowed.as_secs_f64();
            let message = format!("the time limit of {seconds} s was reached; allow more with `--timeout`");
            return Err(Error::limit(Limit::Time, message));
        }
        let age = (now - self.created).as_millis() as u64;
        if age >= self.next_memory_check.load(Relaxed) {
            // Each of many small instances has a budget of its own, and a glance at the last reading will do for it.
            if recent_resident_bytes(now).is_none_or(|bytes| bytes > self.memory / 2) {
                self.fit(0)?;
            }
            self.next_memory_check.store(age + MEMORY_PERIOD_MS, Relaxed);
        }
        Ok(())
    }

    /// Fails if `bytes` more would not fit. Call it before a big allocation.
    pub fn reserve(&self, bytes: usize) -> Result<(), Error> {
        if bytes < LARGE_ALLOCATION.min(self.memory) { Ok(()) } else { self.fit(bytes) }
    }

    fn fit(&self, bytes: usize) -> Result<(), Error> {
        if bytes > isize::MAX as usize {
            return Err(Error::limit(Limit::Memory, "this needs more memory than can be addressed; use smaller data"));
        }
        if self.memory == usize::MAX || resident_bytes().saturating_add(bytes) <= self.memory {
            return Ok(());
        }
        let limit = show_bytes(self.memory);
        let cause = if bytes == 0 { "was reached".into() } else { format!("leaves no room for {}", show_bytes(bytes)) };
        Err(Error::limit(Limit::Memory, format!("the memory limit of {limit} {cause}; allow more with `--memory`")))
    }
}

/// The memory that the process holds; 0 where the system does not say.
pub fn resident_bytes() -> usize {
    let bytes = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
    LAST_READING.set(Some((Instant::now(), bytes)));
    bytes
}

fn recent_resident_bytes(now: Instant) -> Option<usize> {
    LAST_READING.get().filter(|(then, _)| now.saturating_duration_since(*then) < RECENT).map(|(_, bytes)| bytes)
}

fn show_bytes(bytes: usize) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    let power = (bytes.max(1).ilog(1024) as usize).min(units.len() - 1);
    let amount = bytes as f64 / 1024f64.powi(power as i32);
    format!("{} {}", (amount * 10.0).round() / 10.0, units[power])
}
