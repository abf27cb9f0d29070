//! Ends the process where work passes a limit without noticing: in a parser, a read that blocks or an allocation.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{hint, panic, process, thread};

use methyl_core::Limits;
use methyl_lang::{Budget, resident_bytes};

use crate::failure::LIMIT;
use crate::{output, terminal};

/// How long work has to notice the time limit by itself, and to say more than the watchdog can.
const GRACE: Duration = Duration::from_millis(150);
/// And how much longer if it holds a solution, since it first has to free its tables.
const SOLUTION_GRACE: Duration = Duration::from_millis(1500);
/// How fast memory can fill, which decides how soon to look again.
const BYTES_PER_MILLISECOND: usize = 8 << 20;
const LONGEST_SLEEP_MS: usize = 25;
/// No stack that the work asks for is larger.
const LARGEST_STACK: usize = 257 << 20;

struct Clock {
    started: Option<Instant>,
    is_paused: bool,
    extra_grace: Duration,
}

static CLOCK: Mutex<Clock> = Mutex::new(Clock { started: None, is_paused: false, extra_grace: Duration::ZERO });

fn clock() -> MutexGuard<'static, Clock> {
    CLOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts the clock, and watches the limits until the process ends.
pub fn start(timeout: Option<Duration>, memory: Option<usize>) {
    let memory = memory.unwrap_or_else(Limits::default_memory);
    restart();
    thread::spawn(move || {
        loop {
            let room = memory.saturating_add(memory / 16).saturating_sub(resident_bytes());
            let clock = clock();
            let mut budget = Budget::unlimited();
            if room == 0 {
                budget = budget.with_memory(memory);
            }
            if let Some((started, timeout)) = clock.started.zip(timeout) {
                budget = budget.with_timeout_since(started + GRACE + clock.extra_grace, timeout);
            }
            if let (false, Err(error)) = (clock.is_paused, budget.check()) {
                abandon(&error.to_string());
            }
            drop(clock);
            thread::sleep(Duration::from_millis((room / BYTES_PER_MILLISECOND).clamp(1, LONGEST_SLEEP_MS) as u64));
        }
    });
}

/// When the time for the present instance began.
pub fn started() -> Instant {
    clock().started.unwrap_or_else(Instant::now)
}

/// Gives the next instance its own time.
pub fn restart() {
    *clock() = Clock { started: Some(Instant::now()), is_paused: false, extra_grace: Duration::ZERO };
}

/// Notes that the work has a solution to print when it stops.
pub fn await_solution() {
    clock().extra_grace = SOLUTION_GRACE;
}

/// How much longer than usual to wait for work that has been told to stop.
pub fn extra_grace() -> Duration {
    clock().extra_grace
}

/// Stands by until [`restart`]: while a result is written, or a failure must not end the instances after it.
pub fn pause() {
    clock().is_paused = true;
}

/// Makes it a limit, not an abort or a panic, when the system refuses memory or room in a file.
pub fn catch_refusals() {
    methyl_exec::HugePages::on_refusal(|| {
        abandon("out of memory: the system gives this process no more; see `ulimit -v`, or use smaller data")
    });
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        // A stack or a thread that is refused shows as a panic. If that is the cause, this is refused too.
        hint::black_box(Vec::<u8>::with_capacity(LARGEST_STACK));
        report(panic);
    }));
    #[cfg(unix)]
    #[allow(unsafe_code)]
    // SAFETY: no handler is installed. A write beyond `ulimit -f` then fails like any other.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Ends the process at a limit, from any thread. The solutions that were written so far are kept.
pub fn abandon(message: &str) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // With no memory left, these steps may come back here.
    if !IS_ENDING.swap(true, Ordering::Relaxed) {
        terminal::last_error(message);
        output::salvage();
    } else {
        thread::sleep(GRACE);
    }
    process::exit(LIMIT.into())
}
