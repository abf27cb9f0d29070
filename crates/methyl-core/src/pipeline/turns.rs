//! Two pieces of work that take turns on one core. The guest has a thread of its own, to keep its place between
//! turns. Turns are measured in counted work, so they fall alike on every run.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use methyl_lang::{Error, Limit};

/// The guest's shortest turn, in about nanoseconds.
const SHORTEST: f64 = 2e6;

#[derive(Default)]
pub(super) struct Turns {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The work that the guest is owed.
    credit: f64,
    has_begun: bool,
    is_guests_turn: bool,
    /// Whether one of the two has left for good.
    is_over: bool,
}

/// Ends the turns when dropped, even by a panic, so that nobody is left waiting.
pub(super) struct Presence<'a>(&'a Turns);

impl Drop for Presence<'_> {
    fn drop(&mut self) {
        self.0.lock().is_over = true;
        self.0.changed.notify_all();
    }
}

impl Turns {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn presence(&self) -> Presence<'_> {
        Presence(self)
    }

    /// Gives the guest more credit, and waits while it spends that. `begin` starts it, the first time.
    pub(super) fn grant(&self, work: f64, begin: impl FnOnce()) {
        let mut state = self.lock();
        state.credit += work;
        if state.credit < SHORTEST || state.is_over {
            return;
        }
        state.is_guests_turn = true;
        if !std::mem::replace(&mut state.has_begun, true) {
            drop(state);
            begin();
            state = self.lock();
        }
        self.changed.notify_all();
        drop(self.changed.wait_while(state, |state| state.is_guests_turn && !state.is_over));
    }

    /// For the guest: spends credit, and waits once there is none.
    pub(super) fn spend(&self, work: f64) -> Result<(), Error> {
        let mut state = self.lock();
        if state.credit == f64::INFINITY {
            return Ok(());
        }
        // A finite debt, however large, is paid by a grant without end.
        state.credit = (state.credit - work).max(f64::MIN);
        if state.credit <= 0.0 {
            state.is_guests_turn = false;
            self.changed.notify_all();
        }
        let woken = self.changed.wait_while(state, |state| !state.is_guests_turn && !state.is_over);
        if woken.unwrap_or_else(PoisonError::into_inner).is_over { Err(called_off()) } else { Ok(()) }
    }
}

/// How one side is stopped once the other has the answer.
pub(super) fn called_off() -> Error {
    Error::limit(Limit::Cancelled, "the answer was found in another way")
}
