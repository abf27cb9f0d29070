//! How a plan was derived and what it does on an instance, for a human reader.

mod outline;
mod solution;

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use methyl_explain::{Outline, html, text};

use crate::deep::on_big_stack;
use crate::{Error, ErrorKind, Instance, Limits, Plan};
use outline::Author;

/// Tables that take more operations than this to fill are not drawn.
const MOST_OPERATIONS: u64 = 60_000_000;

/// A frontier that takes longer than this is not drawn.
const FRONTIER_PATIENCE: Duration = Duration::from_secs(5);

/// The derivation of a [`Plan`], and perhaps its answer and tables on one instance. `Display` gives it as text for a terminal.
///
/// ```
/// use methyl_core::{Limits, Options, Program};
///
/// let source = "input n: Nat;
///     gen cuts(rest: Int) -> [Int] {
///         if rest == 0 { collect []; }
///         for piece in 1..=rest { for others in cuts(rest - piece) { collect piece :: others; } }
///     }
///     maximize sum(min(piece, 3) * 2 - 1 for piece in pieces) for pieces in cuts(n);";
/// let program = Program::parse("cuts.lh", source)?;
/// let plan = program.synthesise(&Options::new(), &Limits::new())?;
/// let explanation = plan.explain(Some(&program.data().value("n", &7)?.instance()?), &Limits::new())?;
/// assert!(explanation.to_string().contains("cuts(rest = 7)"));
/// assert!(explanation.html().starts_with("<!doctype html>"));
/// # Ok::<(), methyl_core::Error>(())
/// ```
pub struct Explanation(Outline);

impl Explanation {
    /// One web page, which loads nothing else and runs no script.
    pub fn html(&self) -> String {
        html::page(&self.0)
    }
}

impl Plan {
    /// Explains each step and the recurrence. With an instance, it also solves that and draws the table.
    pub fn explain(&self, instance: Option<&Instance>, limits: &Limits) -> Result<Explanation, Error> {
        let mut outline = Author::of(self);
        let Some(instance) = instance else { return Ok(Explanation(outline.finish())) };
        let (answer, globals) = self.run(instance, true, limits)?;
        let (source, program, budget) = (&self.program().0, &*self.searched, limits.budget());
        let slack = |candidate| on_big_stack(|| solution::slack(source, &instance.globals, candidate, &budget));
        let patience = limits.timeout.map_or(FRONTIER_PATIENCE, |timeout| FRONTIER_PATIENCE.min(timeout / 4));
        let frontier = self.frontier(instance, &limits.clone().since(Instant::now()).timeout(patience));
        let frontier = frontier.ok().and_then(|ranking| solution::frontier(source, &ranking));
        outline.add_answer(instance, &answer, answer.candidate.as_ref().and_then(slack), frontier);
        let Some((recurrence, _)) = self.synthesis.tables() else {
            outline.note("Brute force fills no table.");
            return Ok(Explanation(outline.finish()));
        };
        let filled = || methyl_exec::contents(program, &globals, recurrence, MOST_OPERATIONS, &budget);
        match on_big_stack(filled).map_err(|error| self.program().error(error, ErrorKind::Runtime)) {
            Ok(Some(contents)) => on_big_stack(|| outline.add_tables(program, recurrence, &contents)),
            Ok(None) => outline.note("The table has too many cells to draw. Smaller data shows its pattern."),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => outline.note(&format!("The table cannot be drawn: {error}.")),
        }
        Ok(Explanation(outline.finish()))
    }

    /// How many operations filling the tables takes on an instance: a measure of work that no machine affects.
    /// `None` if they are more than `most`, or if the plan is brute force.
    pub fn operations(&self, instance: &Instance, most: u64, limits: &Limits) -> Result<Option<u64>, Error> {
        self.check_instance(instance)?;
        let Some(tables) = self.synthesis.tables() else { return Ok(None) };
        let program = self.program();
        let globals = if Arc::ptr_eq(&program.0, &self.searched) {
            instance.globals.to_vec()
        } else {
            self.run(instance, false, limits)?.1
        };
        on_big_stack(|| methyl_exec::operations(&self.searched, &globals, tables, most, &limits.budget()))
            .map_err(|error| program.error(error, ErrorKind::Runtime))
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&text::page(&self.0))
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Explanation").field("title", &self.0.title).finish_non_exhaustive()
    }
}
