//! Solving the instances of a batch side by side, ahead of their turn to be printed.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::thread::Scope;
use std::time::{Duration, Instant};

use methyl_core::{Answer, Anytime, Error, ErrorKind, Instance, Limits, Plan};

use crate::arrivals::Arrival;
use crate::terminal::INTERRUPT;
use crate::workers::Workers;

/// How many instances may wait, for each thread.
const MOST_WAITING: usize = 256;
/// Beyond two each, only as many as took this long to read: that stands for the memory which they hold.
const MOST_READING: Duration = Duration::from_millis(20);

/// An answer, and how long it took.
pub type Solved = (Result<Answer, Error>, Duration);

pub struct Batch<'a> {
    workers: Workers<'a, Solved>,
    shared: Arc<Shared>,
    /// Each with the time that it took to read. Those that could be read have a job.
    waiting: VecDeque<(Arrival, Duration)>,
    reading: Duration,
}

struct Shared {
    plan: Plan,
    anytime: Anytime,
    limits: Limits,
    threads: usize,
    unsolved: AtomicUsize,
    /// Whoever writes to this has the memory to itself.
    memory: RwLock<()>,
}

impl<'a> Batch<'a> {
    /// `None` if there are not several threads.
    pub fn start(
        scope: &'a Scope<'a, '_>,
        threads: usize,
        plan: Plan,
        anytime: Anytime,
        limits: Limits,
    ) -> Option<Self> {
        let shared = Arc::new(Shared { plan, anytime, limits, threads, unsolved: 0.into(), memory: RwLock::new(()) });
        Some(Batch {
            workers: Workers::start(scope, threads)?,
            shared,
            waiting: VecDeque::new(),
            reading: Duration::ZERO,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn is_full(&self) -> bool {
        let each = self.waiting.len() / self.shared.threads;
        each >= MOST_WAITING || each >= 2 && self.reading > MOST_READING
    }

    pub fn push(&mut self, arrival: Arrival, reading: Duration) {
        if let Ok(instance) = &arrival.0 {
            let (shared, instance) = (self.shared.clone(), instance.clone());
            shared.unsolved.fetch_add(1, Ordering::Relaxed);
            self.workers.give(move || shared.solve(&instance));
        }
        self.reading += reading;
        self.waiting.push_back((arrival, reading));
    }

    /// The earliest instance, once it is solved.
    pub fn pop(&mut self) -> Option<(Arrival, Option<Solved>)> {
        let (arrival, reading) = self.waiting.pop_front()?;
        self.reading -= reading;
        let solved = if arrival.0.is_ok() { self.workers.take() } else { None };
        Some((arrival, solved))
    }
}

impl Drop for Batch<'_> {
    /// The command is ending early, and must not wait for answers that nobody will read.
    fn drop(&mut self) {
        if !self.is_empty() {
            INTERRUPT.cancel();
        }
    }
}

impl Shared {
    fn solve(&self, instance: &Instance) -> Solved {
        let attempt = |threads: usize| {
            let start = Instant::now();
            (self.plan.solve_anytime(instance, &self.anytime, &self.limits.clone().threads(threads)), start.elapsed())
        };
        let beside = self.memory.read().unwrap_or_else(PoisonError::into_inner);
        let mut solved = attempt((self.threads / self.unsolved.load(Ordering::Relaxed).max(2)).max(1));
        drop(beside);
        let limit = solved.0.as_ref().map_or_else(|error| Some(error.kind()), |answer| Some(answer.limit()?.kind()));
        if limit == Some(ErrorKind::Memory) {
            let _alone = self.memory.write().unwrap_or_else(PoisonError::into_inner);
            solved = attempt(self.threads);
        }
        self.unsolved.fetch_sub(1, Ordering::Relaxed);
        solved
    }
}
