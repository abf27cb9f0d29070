//! Compiled code that is kept for later instances. Compiling takes far longer than solving a small one.

use std::sync::{Mutex, PoisonError};

use crate::envelope::{Envelope, History};
use crate::runtime::Runtime;
use crate::{dense, sparse};

/// Code that holds more memory than this is not kept.
const MOST_BYTES: usize = 16 << 20;

/// The code for one recurrence and its schedules, which must not be used with any other. A clone starts empty.
#[derive(Default)]
pub struct CodeCache(Mutex<Vec<Shelves>>);

/// Code owns the memory that it works in, so each thread takes one of these for itself.
#[derive(Default)]
pub(crate) struct Shelves {
    pub(crate) dense: Shelf<dense::Reusable>,
    pub(crate) sparse: Shelf<sparse::Compiled>,
}

/// What an instance asks for: whether it is traced, and its order of size. Each class has its own envelope, so that a
/// large instance does not slow the small ones after it.
pub(crate) type Class = (bool, u32);

/// In the order of the classes.
pub(crate) struct Shelf<T>(Vec<(Class, Envelope, T)>);

impl Clone for CodeCache {
    fn clone(&self) -> CodeCache {
        CodeCache::default()
    }
}

impl CodeCache {
    pub(crate) fn lend<R>(&self, work: impl FnOnce(&mut Shelves) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut shelves = idle().pop().unwrap_or_default();
        let result = work(&mut shelves);
        idle().push(shelves);
        result
    }
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Shelf(Vec::new())
    }
}

impl<T> Shelf<T> {
    /// Runs `work` with the first code whose envelope the instance fits.
    pub(crate) fn reuse<R>(
        &mut self,
        runtime: &mut Runtime,
        traced: bool,
        work: impl FnOnce(&mut Runtime, &mut T) -> R,
    ) -> Option<R> {
        let at = self.0.iter_mut().position(|(class, envelope, _)| class.0 == traced && runtime.enter(envelope))?;
        let (class, envelope, code) = self.0.remove(at);
        self.run(runtime, class, envelope, |_| Some((code, 0)), work)
    }

    /// Gives up the code of a class, for what its instances were like.
    pub(crate) fn retire(&mut self, class: Class) -> History {
        let at = self.0.iter().position(|(other, ..)| *other == class);
        at.map_or_else(History::default, |at| self.0.remove(at).1.into_history())
    }

    /// Makes code within an envelope, runs `work` with it, and keeps it. `make` also gives the bytes that it holds.
    pub(crate) fn run<R>(
        &mut self,
        runtime: &mut Runtime,
        class: Class,
        envelope: Envelope,
        make: impl FnOnce(&mut Runtime) -> Option<(T, usize)>,
        work: impl FnOnce(&mut Runtime, &mut T) -> R,
    ) -> Option<R> {
        let outer = runtime.swap_envelope(envelope);
        let done = make(runtime).map(|(mut code, bytes)| (work(runtime, &mut code), code, bytes));
        let envelope = runtime.swap_envelope(outer);
        let (result, code, bytes) = done?;
        if !envelope.is_incomplete && bytes + envelope.bytes() <= MOST_BYTES {
            self.0.insert(self.0.partition_point(|(other, ..)| *other < class), (class, envelope, code));
        }
        Some(result)
    }
}
