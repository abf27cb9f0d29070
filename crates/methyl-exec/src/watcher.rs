//! Tells compiled code when its budget has run out. Each thread that runs such code has another that watches for it.
//! That one stays for a while, since starting and joining it would take longer than a small instance does.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use methyl_lang::{Budget, Error, Limit};

const PERIOD: Duration = Duration::from_millis(20);

thread_local! {
    /// With the process that made it: after a fork its thread is gone, and may have left it locked.
    static WATCHER: RefCell<Option<(u32, Arc<Watcher>)>> = const { RefCell::new(None) };
}

#[derive(Default)]
struct Watcher(Mutex<Watched>);

#[derive(Default)]
struct Watched {
    /// Innermost last.
    runs: Vec<(Budget, Arc<AtomicBool>)>,
    has_thread: bool,
}

/// A flag that is set while a budget has run out, until this is dropped.
pub(crate) struct Watch {
    pub(crate) stop: Arc<AtomicBool>,
    watcher: Arc<Watcher>,
}

impl Watcher {
    fn lock(&self) -> MutexGuard<'_, Watched> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        loop {
            std::thread::sleep(PERIOD);
            let mut watched = self.lock();
            if watched.runs.is_empty() {
                watched.has_thread = false;
                return;
            }
            // Memory that a rival frees is there again, so this may clear a flag as well.
            watched.runs.iter().for_each(|(budget, stop)| stop.store(budget.check().is_err(), Ordering::Relaxed));
        }
    }
}

impl Watch {
    pub(crate) fn new(budget: &Budget) -> Result<Watch, Error> {
        let watcher = WATCHER.with_borrow_mut(|known| {
            let process = std::process::id();
            known.take_if(|(maker, _)| *maker != process);
            known.get_or_insert_with(|| (process, Arc::default())).1.clone()
        });
        let watch = Watch { stop: Arc::default(), watcher: watcher.clone() };
        let mut watched = watch.watcher.lock();
        watched.runs.push((budget.clone(), watch.stop.clone()));
        let started = if watched.has_thread {
            Ok(())
        } else {
            std::thread::Builder::new().spawn(move || watcher.work()).map(drop)
        };
        watched.has_thread = started.is_ok();
        drop(watched);
        started
            .map(|()| watch)
            .map_err(|error| Error::limit(Limit::Memory, format!("out of memory: a thread cannot be started: {error}")))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.watcher.lock().runs.pop();
    }
}
