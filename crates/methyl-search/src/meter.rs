//! Counting work. It is counted and never timed, so that a search takes the same course on every run.

use std::cell::Cell;

use methyl_lang::{Budget, Error};

use crate::Host;

/// The host and the budget are asked after this much work.
const PERIOD: f64 = 2e5;

pub(crate) struct Meter<'a> {
    pub(crate) budget: &'a Budget,
    host: &'a dyn Host,
    total: Cell<f64>,
    told: Cell<f64>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(budget: &'a Budget, host: &'a dyn Host) -> Self {
        Meter { budget, host, total: Cell::new(0.0), told: Cell::new(0.0) }
    }

    /// Counts work, in about nanoseconds.
    pub(crate) fn spend(&self, work: usize) -> Result<(), Error> {
        let total = self.total.get() + work as f64;
        self.total.set(total);
        if total - self.told.get() < PERIOD {
            return Ok(());
        }
        self.host.worked(total - self.told.replace(total))?;
        self.budget.check()
    }

    pub(crate) fn total(&self) -> f64 {
        self.total.get()
    }
}
