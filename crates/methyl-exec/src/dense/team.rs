//! Threads that go through many short steps together. A step may take a microsecond, so they spin and do not sleep.
//!
//! Each step has the same shares. A thread does its own first, whose cells are in its cache, and then any that nobody
//! has begun, so no step waits for a thread that the system is not running.

use std::hint::spin_loop;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

/// After so many spins a thread lets others have its core.
const SPINS: u32 = 500;
const OVER: u64 = u64::MAX;

/// On a cache line of its own, with its neighbour, which is fetched along.
#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicU64);

/// How many steps have been begun, and how many are done.
#[derive(Default)]
struct Share {
    begun: Counter,
    done: Counter,
}

fn wait_until(is_ready: impl Fn() -> bool) {
    let mut spins = 0;
    while !is_ready() {
        spins += u32::from(spins < SPINS);
        if spins < SPINS { spin_loop() } else { thread::yield_now() }
    }
}

/// Calls `work(step, share)` for each share of each step; a step begins when the one before it is done. It stops after
/// a step for which `goes_on` is false. Neither may panic.
pub(super) fn in_steps(
    threads: usize,
    shares: usize,
    work: &(impl Fn(u64, usize) + Sync),
    mut goes_on: impl FnMut(u64) -> bool,
) {
    let (open, shares): (Counter, Vec<Share>) = (Counter::default(), (0..shares).map(|_| Share::default()).collect());
    let take = |step: u64, at: usize| {
        let Share { begun, done } = &shares[at];
        if begun.0.load(Ordering::Relaxed) == step
            && begun.0.compare_exchange(step, step + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok()
        {
            work(step, at);
            done.0.store(step + 1, Ordering::Release);
        }
    };
    let own = |thread: usize| thread * shares.len() / threads..(thread + 1) * shares.len() / threads;
    let help = |thread: usize| {
        let mut seen = 0;
        loop {
            wait_until(|| open.0.load(Ordering::Relaxed) != seen);
            seen = open.0.load(Ordering::Acquire);
            if seen == OVER {
                return;
            }
            // With one share each, the leader has begun its own.
            let others = (0..shares.len()).rev().filter(|_| shares.len() > threads);
            own(thread).chain(others).for_each(|at| take(seen - 1, at));
        }
    };
    thread::scope(|scope| {
        for thread in 1..threads {
            // The shares of a thread that does not start fall to the others.
            thread::Builder::new().spawn_scoped(scope, move || help(thread)).ok();
        }
        for step in 0.. {
            open.0.store(step + 1, Ordering::Release);
            own(0).chain((0..shares.len()).rev()).for_each(|at| take(step, at));
            shares.iter().for_each(|share| wait_until(|| share.done.0.load(Ordering::Acquire) > step));
            if !goes_on(step) {
                break;
            }
        }
        open.0.store(OVER, Ordering::Release);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_share_is_done_once_and_after_the_step_before() {
        for (threads, shares) in [(2, 2), (3, 3), (3, 10)] {
            let (calls, early) = (AtomicU64::new(0), AtomicU64::new(0));
            let work = |step: u64, _| {
                let is_early = calls.fetch_add(1, Ordering::Relaxed) / shares != step;
                early.fetch_add(is_early.into(), Ordering::Relaxed);
            };
            in_steps(threads, shares as usize, &work, |step| step < 4999);
            assert_eq!((calls.into_inner(), early.into_inner()), (5000 * shares, 0));
        }
    }
}
