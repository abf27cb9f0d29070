//! Threads that work on several jobs at once, whose results are taken in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, Scope};
use std::time::Duration;

/// Enough that the library does not have to map a stack for each job. Only what is touched becomes resident.
const STACK: usize = 256 << 20;
/// To wake the taker for each result would cost a small job a fifth of its time, so it looks this often.
const PERIOD: Duration = Duration::from_millis(1);

type Job<'a, R> = (Box<dyn FnOnce() -> R + Send + 'a>, Sender<thread::Result<R>>);

pub struct Workers<'a, R> {
    jobs: Sender<Job<'a, R>>,
    results: VecDeque<Receiver<thread::Result<R>>>,
}

impl<'a, R: Send + 'a> Workers<'a, R> {
    /// `None` if not even two threads start.
    pub fn start(scope: &'a Scope<'a, '_>, count: usize) -> Option<Self> {
        let (jobs, waiting) = channel::<Job<R>>();
        let waiting = Arc::new(Mutex::new(waiting));
        let start = |_: &usize| {
            let waiting = waiting.clone();
            let next = move || waiting.lock().unwrap_or_else(PoisonError::into_inner).recv();
            let work = move || {
                while let Ok((job, result)) = next()
                    && result.send(catch_unwind(AssertUnwindSafe(job))).is_ok()
                {}
            };
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).is_ok()
        };
        ((0..count).take_while(start).count() > 1).then_some(Workers { jobs, results: VecDeque::new() })
    }

    pub fn give(&mut self, job: impl FnOnce() -> R + Send + 'a) {
        let (result, receiver) = channel();
        self.jobs.send((Box::new(job), result)).expect("the workers stay as long as their results are wanted");
        self.results.push_back(receiver);
    }

    /// Waits for the result of the earliest job that has not been taken.
    pub fn take(&mut self) -> Option<R> {
        let result = self.results.pop_front()?;
        loop {
            match result.try_recv() {
                Ok(result) => return Some(result.unwrap_or_else(|panic| resume_unwind(panic))),
                Err(TryRecvError::Empty) => thread::sleep(PERIOD),
                Err(TryRecvError::Disconnected) => unreachable!("every job has a result"),
            }
        }
    }
}
