//! What a case may use.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use cpu_time::ProcessTime;
use methyl_core::{Cancel, Limits};
use methyl_lang::Budget;

use crate::Case;

/// What `solve` gets for an instance that brute force solves in milliseconds. It may synthesise again.
pub(crate) const SOLVE_TIME: Duration = Duration::from_secs(5);
const MEMORY: usize = 1 << 30;
/// How often processor time is read.
const PERIOD: Duration = Duration::from_millis(10);

/// The limits that depend on the case.
pub(crate) struct Effort {
    pub(crate) synthesis: Duration,
    pub(crate) brute_force_steps: u64,
    pub(crate) raw_run: Duration,
}

impl Effort {
    pub(crate) fn of(case: &Case) -> Effort {
        let (synthesis, brute_force_steps, raw_run) =
            if case.is_thorough { (3_000, 400_000, 150) } else { (200, 100_000, 40) };
        Effort {
            synthesis: Duration::from_millis(if case.may_guess() { 8_000 } else { synthesis }),
            brute_force_steps,
            raw_run: Duration::from_millis(raw_run),
        }
    }
}

pub(crate) fn budget(timeout: Duration) -> Budget {
    Budget::unlimited().with_timeout(timeout).with_memory(MEMORY)
}

pub(crate) fn limits(timeout: Duration) -> Limits {
    Limits::new().timeout(timeout).memory(MEMORY).threads(1)
}

/// Cancels `work` once it has had `time` on the processor, so that a busy machine tests as much as an idle one.
pub(crate) fn within<T>(time: Duration, work: impl FnOnce(Limits) -> T) -> T {
    let (start, cancel, (finished, watch)) = (ProcessTime::now(), &Cancel::new(), channel::<()>());
    thread::scope(|scope| {
        scope.spawn(move || {
            while watch.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
                if start.elapsed() >= time {
                    cancel.cancel();
                }
            }
        });
        let result = work(Limits::new().memory(MEMORY).threads(1).cancel(cancel));
        drop(finished);
        result
    })
}
