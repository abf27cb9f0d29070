//! Stopping work that has no way to report a limit, by unwinding from a checkpoint.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::{Budget, Error};

/// How many checkpoints pass between two looks at the budget.
const PERIOD: u32 = 1024;

thread_local! {
    static ENFORCED: RefCell<Option<Budget>> = const { RefCell::new(None) };
    static PASSED: Cell<u32> = const { Cell::new(0) };
    /// How many more periods may pass.
    static RATION: Cell<u32> = const { Cell::new(u32::MAX) };
}

/// What a checkpoint unwinds with at the end of a ration.
struct Spent;

/// What a checkpoint unwinds with.
struct Preempted(Error);

impl Budget {
    /// Runs `work`, and abandons it at a [`checkpoint`] on this thread once a limit is reached. What it was changing
    /// may be left half done. An inner call replaces the budget while it lasts, so an unlimited one shields code that
    /// must not unwind. Under `panic = "abort"` nothing is abandoned.
    ///
    /// ```
    /// use std::time::Duration;
    /// use methyl_lang::{Budget, Error, Limit, checkpoint};
    ///
    /// let spent = Budget::unlimited().with_timeout(Duration::ZERO);
    /// let endless = spent.enforce::<()>(|| loop { checkpoint() });
    /// assert!(matches!(endless, Err(Error::Limit(Limit::Time, _))));
    ///
    /// let long = || Ok((0..10_000).for_each(|_| checkpoint()));
    /// assert!(spent.enforce(|| Budget::unlimited().enforce(long)).is_ok());
    /// ```
    pub fn enforce<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let outer = ENFORCED.replace(Some(self.clone()));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        ENFORCED.set(outer);
        outcome.unwrap_or_else(|payload| match payload.downcast::<Preempted>() {
            Ok(preempted) => Err(preempted.0),
            Err(panic) => resume_unwind(panic),
        })
    }
}

/// Runs `work`, and abandons it after about so many [`checkpoint`]s. Unlike a time limit, this gives the same outcome on
/// every machine. What it was changing may be left half done.
///
/// ```
/// use methyl_lang::{checkpoint, rationed};
///
/// assert_eq!(rationed(10_000, || loop { checkpoint() }), None::<()>);
/// assert_eq!(rationed(10_000, || (0..5_000).for_each(|_| checkpoint())), Some(()));
/// ```
pub fn rationed<T>(checkpoints: u32, work: impl FnOnce() -> T) -> Option<T> {
    PASSED.set(0);
    let outer = RATION.replace(checkpoints / PERIOD);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    RATION.set(outer);
    outcome.map_or_else(|payload| if payload.is::<Spent>() { None } else { resume_unwind(payload) }, Some)
}

/// A place where [`Budget::enforce`] may abandon its work. It is cheap enough for an inner loop.
#[inline]
pub fn checkpoint() {
    let passed = PASSED.get().wrapping_add(1);
    PASSED.set(passed);
    if passed.is_multiple_of(PERIOD) {
        unwind_if_spent();
    }
}

#[cold]
fn unwind_if_spent() {
    if !cfg!(panic = "unwind") || std::thread::panicking() {
        return;
    }
    match RATION.get() {
        0 => resume_unwind(Box::new(Spent)),
        u32::MAX => {}
        left => RATION.set(left - 1),
    }
    if let Some(Err(error)) = ENFORCED.with_borrow(|budget| budget.as_ref().map(Budget::check)) {
        // Unlike a panic, this prints nothing.
        resume_unwind(Box::new(Preempted(error)));
    }
}
