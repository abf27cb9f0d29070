//! Long work without the interpreter's lock, while Python still sees Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use methyl_core::{Answer, Cancel, Error, ErrorKind, Improvement, internals};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{exception, panicked};
use crate::plan::number;

/// How often Python is asked for signals.
const PERIOD: Duration = Duration::from_millis(50);

/// The limits of one call, or of a batch.
#[pyclass(frozen, module = "methyl._native")]
pub(crate) struct Limits {
    pub(crate) inner: methyl_core::Limits,
    cancel: Cancel,
}

/// What the thread that works tells the one that waits.
pub(crate) enum News {
    Improved(Improvement),
    Ended,
}

#[pymethods]
impl Limits {
    #[new]
    fn new(timeout: Option<f64>, memory: Option<usize>, threads: Option<usize>) -> PyResult<Limits> {
        let cancel = Cancel::new();
        let mut inner = methyl_core::Limits::new().cancel(&cancel).threads(threads.unwrap_or(0));
        if let Some(seconds) = timeout.filter(|seconds| *seconds != f64::INFINITY) {
            let invalid = |_| PyValueError::new_err(format!("`timeout` is a number of seconds, not {seconds}"));
            inner = inner.timeout(Duration::try_from_secs_f64(seconds).map_err(invalid)?);
        }
        Ok(Limits { inner: memory.into_iter().fold(inner, methyl_core::Limits::memory), cancel })
    }

    /// Ends all work under these limits soon.
    fn cancel(&self) {
        self.cancel.cancel();
    }
}

impl Limits {
    pub(crate) fn run<T: Send>(&self, py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
        self.run_telling(py, None, |_| work())
    }

    /// Runs `work` on another thread. `progress` is called on this one, and an exception from it ends the work.
    pub(crate) fn run_telling<T: Send>(
        &self,
        py: Python,
        progress: Option<&Py<PyAny>>,
        work: impl FnOnce(Sender<News>) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        py.detach(|| {
            let (sender, receiver) = channel();
            std::thread::scope(|scope| {
                let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                    let result = guarded(|| work(sender.clone()).map_err(exception));
                    sender.send(News::Ended).ok();
                    result
                })?;
                let waited = wait(&receiver, progress).inspect_err(|_| self.cancel.cancel());
                waited.and(worker.join().unwrap_or_else(|payload| Err(panicked(&*payload))))
            })
        })
    }
}

/// Whether a plan's last instance was solved so soon that handing the next to another thread would cost more.
#[derive(Default)]
pub(crate) struct Pace(AtomicBool);

impl Pace {
    pub(crate) fn note(&self, time: Duration) {
        self.0.store(time < PERIOD / 4, Ordering::Relaxed);
    }

    /// The answer, if it is likely to come on this thread before Python has to be asked for signals, and does.
    pub(crate) fn attempt(
        &self,
        py: Python,
        limits: &Limits,
        solve: impl FnOnce(&methyl_core::Limits) -> Result<Answer, Error> + Send,
    ) -> PyResult<Option<Answer>> {
        if !self.0.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let is_recalled = |error: &Error| error.kind() == ErrorKind::Cancelled;
        match py.detach(|| guarded(|| Ok(solve(&internals::recalled_after(&limits.inner, PERIOD)))))? {
            Ok(answer) => Ok((!answer.limit().is_some_and(|limit| is_recalled(&limit))).then_some(answer)),
            Err(error) if is_recalled(&error) => Ok(None),
            Err(error) => Err(exception(error)),
        }
    }
}

/// Turns a panic into an exception.
pub(crate) fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(panicked(&*payload)))
}

fn wait(receiver: &Receiver<News>, progress: Option<&Py<PyAny>>) -> PyResult<()> {
    loop {
        let improvement = match receiver.recv_timeout(PERIOD) {
            Ok(News::Improved(improvement)) => Some(improvement),
            Err(RecvTimeoutError::Timeout) => None,
            Ok(News::Ended) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        Python::attach(|py| {
            if let Some((progress, it)) = progress.zip(improvement) {
                progress
                    .call1(py, (number(py, it.value())?, it.bound().map(|it| number(py, it)).transpose()?, it.gap()))?;
            }
            py.check_signals()
        })?;
    }
}
