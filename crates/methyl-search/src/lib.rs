//! Complete anytime beam search over a linear recurrence: one whose rules make at most one call.
//!
//! A recurrence goes down through states and comes back up with features, so a path from the root has no score yet.
//! What it has is a *residual*: the objective and the filters, as terms over the features of the solution that is
//! still to come. Each move replaces these by their derivatives, as in Brzozowski's construction of an automaton, and
//! the constants that come out are the path's gain and its slack in each filter. Paths with the same state and the
//! same terms are compared by those numbers.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod beam;
mod bottleneck;
mod bounds;
mod elimination;
mod graph;
mod interval;
mod layer;
mod local;
mod meter;
mod moves;
mod needs;
mod orders;
mod polarity;
mod residual;
mod sets;
mod simplify;
mod space;

use methyl_exec::Lister;
use methyl_ir::Recurrence;
use methyl_lang::{Budget, Derivation, Error, Limit, Program, Value};

pub use elimination::{Eliminated, eliminate};

/// One instance of a recurrence.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The program that the recurrence came from.
    pub program: &'a Program,
    /// The values of its sizes, inputs and constants.
    pub globals: &'a [Value],
    /// What is searched.
    pub recurrence: &'a Recurrence,
    /// Whether the `Real` sums of the score may be regrouped.
    pub may_regroup: bool,
    /// Whether more than the best candidate is wanted, so that no path is dropped for being dominated.
    pub is_ranking: bool,
}

/// Whoever runs a search. An error from any of these ends it.
pub trait Host {
    /// The search has done this much more work, in about nanoseconds. The host may keep it waiting here.
    fn worked(&self, work: f64) -> Result<(), Error>;

    /// Waits until nothing else competes for memory.
    fn make_room(&self) -> Result<(), Error>;

    /// This candidate has this score, which is good enough to tell. Gives the score to beat from now on, if any.
    fn found(&self, derivation: &Derivation, score: f64) -> Result<Option<f64>, Error>;

    /// No candidate beats this score.
    fn bounded(&self, bound: f64) -> Result<(), Error>;
}

/// Searches until it is proved that no other candidate beats the score to beat.
///
/// It stops with [`Limit::Size`] where it does not suit the recurrence or the instance.
pub fn search(problem: Problem, budget: &Budget, host: &dyn Host) -> Result<(), Error> {
    Lister::with(problem.program, problem.globals, budget, |lister| {
        let meter = meter::Meter::new(budget, host);
        beam::run(&mut space::Space::new(problem, lister, &meter)?, host)
    })
}

fn unsuited(reason: &str) -> Error {
    Error::limit(Limit::Size, format!("beam search cannot go on, since {reason}; `--engine tables` needs none"))
}

/// Gains and slacks are `f64`, which holds every integer up to twice this, and so the sum of any two.
const EXACT: f64 = (1u64 << 52) as f64;

fn exact(number: f64) -> Result<f64, Error> {
    if number.abs() <= EXACT { Ok(number) } else { Err(unsuited("a sum passes 2^52")) }
}

/// A number or a truth value as a number.
fn number(value: &Value) -> Option<f64> {
    match value {
        Value::Int(int) => Some(*int as f64),
        Value::Real(real) => Some(*real),
        Value::Bool(truth) => Some(u8::from(*truth).into()),
        _ => None,
    }
}
