//! What floating point does to an answer.

mod flow;
mod misleading;
mod ranges;
mod regrouping;

use methyl_ir::Lowering;
use methyl_lang::{Error, Value};

use super::solve::Run;
pub(super) use regrouping::Regrouping;

/// How far a `Real` optimum may be off, with a margin below the language's 1e-9.
const TOLERANCE: f64 = 2e-10;
/// Brute force has a chance where no input is longer than this.
const SHORT: f64 = 100.0;

/// What regrouping may do to the scores of one instance.
#[derive(Default)]
pub(super) struct Risk {
    error: f64,
    /// Whether some number has no bound, so that the solution has to be scored again.
    pub(super) is_open: bool,
    /// Whether brute force is worth asking as well.
    pub(super) wants_opinion: bool,
}

impl Risk {
    pub(super) fn of(run: &Run, is_guessed: bool) -> Result<Risk, Error> {
        let lowering = Lowering::new(run.program);
        let Some(Regrouping { survey, error, certainty, length }) = Regrouping::of(&lowering, is_guessed) else {
            return Ok(Risk { error: f64::MAX, ..Risk::default() });
        };
        let [error, certainty, length] =
            survey.evaluate([&error, &certainty, &length], run.program, run.globals, run.budget)?;
        Ok(Risk { error, is_open: certainty == 0.0, wants_opinion: certainty == 0.0 && length <= SHORT })
    }

    /// Whether no candidate's score is off by more than this optimum may be.
    pub(super) fn is_harmless(&self, optimum: Option<&Value>) -> bool {
        optimum.and_then(Value::as_real).is_none_or(|optimum| is_negligible(self.error, optimum))
    }
}

fn is_negligible(error: f64, optimum: f64) -> bool {
    error.abs() <= TOLERANCE * optimum.abs().max(1.0)
}

/// Whether two optima are the same, rounding aside.
pub(super) fn agree(a: Option<&Value>, b: Option<&Value>) -> bool {
    match (a, b) {
        (Some(Value::Real(a)), Some(Value::Real(b))) => is_negligible(a - b, *a),
        _ => a == b,
    }
}
