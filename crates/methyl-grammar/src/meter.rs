//! Counting candidates against a budget.

use std::cell::Cell;

use methyl_lang::{Budget, Error};

/// How many candidates pass between two looks at the clock.
const PERIOD: u64 = 16;

/// Counts the candidates that a search tries, reports the count, and stops the search when its budget is spent.
#[derive(Default)]
pub struct Meter<'a> {
    budget: Budget,
    report: Option<&'a dyn Fn(u64)>,
    tried: Cell<u64>,
}

impl<'a> Meter<'a> {
    /// A meter that calls `report` with the count now and then.
    pub fn new(budget: Budget, report: &'a dyn Fn(u64)) -> Self {
        Meter { budget, report: Some(report), tried: Cell::new(0) }
    }

    /// Counts one candidate.
    pub fn tick(&self) -> Result<(), Error> {
        let tried = self.tried.replace(self.tried.get() + 1);
        if !tried.is_multiple_of(PERIOD) {
            return Ok(());
        }
        self.report.iter().for_each(|report| report(tried));
        self.check()
    }

    /// Fails if the budget is spent.
    pub fn check(&self) -> Result<(), Error> {
        self.budget.check()
    }
}
