//! Settings for a run that may end before it has proved its best solution optimal.

use std::fmt;
use std::sync::Arc;

use crate::Score;

/// How [`Plan::solve_anytime`](crate::Plan::solve_anytime) runs.
///
/// ```
/// use methyl_core::Anytime;
///
/// let anytime = Anytime::new().gap(0.5).on_improvement(|improvement| eprintln!("{improvement}"));
/// ```
#[derive(Clone, Default)]
pub struct Anytime {
    pub(crate) engine: Engine,
    pub(crate) gap: Option<f64>,
    pub(crate) value_only: bool,
    pub(crate) observer: Option<Arc<dyn Fn(Improvement) + Send + Sync>>,
    pub(crate) forecasts: Option<Arc<dyn Fn(Forecast) + Send + Sync>>,
}

/// What a long fill of tables will take. `Display` gives one line for a person, with what would shrink them.
#[derive(Clone, Debug)]
pub struct Forecast(pub(crate) methyl_exec::Forecast);

/// What runs a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Tables that fit the limits; otherwise they take turns with beam search.
    #[default]
    Auto,
    /// Tables alone, or brute force if the plan has none.
    Tables,
    /// Beam search alone. It fails with [`ErrorKind::Size`](crate::ErrorKind) on a program that it does not suit.
    Search,
}

/// The best score so far, and how far off it may be. `Display` gives one line for a person.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Improvement {
    pub(crate) value: Score,
    pub(crate) bound: Option<Score>,
}

impl Anytime {
    /// The defaults: any engine, and no stop before a proof or a limit.
    pub fn new() -> Anytime {
        Anytime::default()
    }

    /// Chooses the engine. No optimum depends on it.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Anytime {
        Anytime { engine, ..self }
    }

    /// Stops once the bound is within this percentage of the best score.
    #[must_use]
    pub fn gap(self, percent: f64) -> Anytime {
        Anytime { gap: Some(percent), ..self }
    }

    /// Leaves the solution out of the answer, which saves tables time and memory.
    #[must_use]
    pub fn value_only(self, value_only: bool) -> Anytime {
        Anytime { value_only, ..self }
    }

    /// Calls `observer`, possibly from another thread, when the best score or its bound improves. Tables have nothing
    /// to report before they are full.
    #[must_use]
    pub fn on_improvement(self, observer: impl Fn(Improvement) + Send + Sync + 'static) -> Anytime {
        Anytime { observer: Some(Arc::new(observer)), ..self }
    }

    /// Calls `observer` before a long fill of tables.
    #[must_use]
    pub fn on_forecast(self, observer: impl Fn(Forecast) + Send + Sync + 'static) -> Anytime {
        Anytime { forecasts: Some(Arc::new(observer)), ..self }
    }
}

impl Forecast {
    /// How many cells will be filled.
    pub fn cells(&self) -> f64 {
        self.0.cells
    }

    /// How long that may take. It can be off by a factor of several.
    pub fn seconds(&self) -> f64 {
        self.0.seconds
    }
}

impl fmt::Display for Forecast {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let methyl_exec::Forecast { cells, seconds, widest: (name, count), is_traced } = &self.0;
        write!(f, "filling {cells:.1e} cells in about {:.0} s; ", seconds.ceil())?;
        write!(f, "`{name}` has {count} values, so coarser units or less data would shrink that")?;
        if *is_traced { f.write_str(", and `--value-only` saves time") } else { Ok(()) }
    }
}

impl fmt::Debug for Anytime {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Anytime").field("engine", &self.engine).field("gap", &self.gap).finish_non_exhaustive()
    }
}

impl Improvement {
    /// The score of the best solution so far.
    pub fn value(&self) -> Score {
        self.value
    }

    /// A score that no candidate beats, if one is known.
    pub fn bound(&self) -> Option<Score> {
        self.bound
    }

    /// The distance from the value to the bound, as a percentage of the value. It is infinite if only the value is 0.
    pub fn gap(&self) -> Option<f64> {
        let (value, bound) = (self.value.to_f64(), self.bound?.to_f64());
        Some(if value == bound { 0.0 } else { 100.0 * ((bound - value) / value).abs() })
    }
}

impl fmt::Display for Improvement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "best {}", self.value)?;
        match self.bound.zip(self.gap()) {
            Some((bound, gap)) => write!(f, ", bound {bound}, gap {gap:.2}%"),
            None => Ok(()),
        }
    }
}
