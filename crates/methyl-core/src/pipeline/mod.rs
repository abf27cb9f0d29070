//! From a checked program to a way of solving it.

mod deduce;
mod describe;
mod emit;
mod endless;
mod induce;
pub mod internals;
mod proofs;
#[cfg(test)]
mod restyled;
mod rounding;
mod route;
mod sample;
mod signs;
mod solve;
mod verify;
mod withdraw;
#[cfg(test)]
mod wrong_plans;

use methyl_ir::Lowering;
use methyl_lang::{Budget, Error, Program, Value};
use methyl_prove::Prover;
use serde::{Deserialize, Serialize};

use crate::{Evidence, Method, Options, Progress, Report, Rule, Step, Tables, Warning};
use deduce::Liberties;
pub use emit::Language;
use endless::Endless;
use route::Route;

/// What the cache and saved plans hold. It is stored as JSON, so its maps need string keys and its floats must be
/// finite.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Synthesis {
    report: Report,
    options: Options,
    /// `None` for brute force.
    route: Option<Route>,
    unsigned: Option<signs::Unsigned>,
    guesses: Option<induce::Guesses>,
    endless: Vec<Endless>,
}

/// The result on one instance.
pub(crate) struct Outcome {
    /// The best score, with a solution if one was wanted; `None` if no candidate is feasible.
    pub optimum: Option<(Value, Option<Value>)>,
    pub evidence: Evidence,
    pub tables: Tables,
    pub warnings: Vec<String>,
}

pub(crate) fn synthesise(
    program: &Program,
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Synthesis, Error> {
    progress(Progress::new(format!("synthesising {}", program.name), 0));
    synthesise_with(program, options, budget, Liberties::ALL, progress)
}

/// A plan without the steps that are only tested, if the options ask for that or a sample refutes them.
fn synthesise_with(
    program: &Program,
    options: &Options,
    budget: &Budget,
    liberties: Liberties,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Synthesis, Error> {
    let first = attempt(program, options, budget, liberties, progress)?;
    let tested = first.tested(&Rule::ALL);
    // Guesses have met their samples already.
    let is_refuted = |route| first.guesses.is_none() && !induce::suits_samples(program, route, options.seed, budget);
    if tested.is_empty() || !options.proved && !first.route.as_ref().is_some_and(is_refuted) {
        return Ok(first);
    }
    let mut second = synthesise_with(program, &first.options_without(&tested), budget, liberties, progress)?;
    for step in second.report.steps.iter_mut().filter(|step| !step.applied && tested.contains(&step.rule)) {
        let reason = if options.proved { "and `--proved` leaves it out" } else { "and a sample refutes it" };
        step.detail = format!("it was found but not proved, {reason}");
    }
    Ok(second)
}

fn attempt(
    program: &Program,
    options: &Options,
    budget: &Budget,
    liberties: Liberties,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Synthesis, Error> {
    budget.check()?;
    let skipped = |reason: &str| Rule::ALL.map(|rule| Step::skipped(rule, reason)).to_vec();
    let brute_force = |steps, warnings| Synthesis {
        report: describe::brute_force(steps, warnings),
        options: options.clone(),
        route: None,
        unsigned: None,
        guesses: None,
        endless: Vec::new(),
    };
    if options.plain {
        return Ok(brute_force(skipped("turned off"), Vec::new()));
    }
    let lowering = Lowering::new(program);
    let Ok(source) = lowering.recurrence() else {
        let message = "the program is too large to optimise once its functions are written out, so brute force runs";
        return Ok(brute_force(
            skipped("the program is too large"),
            vec![Warning { message: message.into(), span: None, help: None }],
        ));
    };
    let prover = Prover::new(&lowering).within(budget);
    let mut found = match options.method {
        Method::Auto => deduce::deduce(&prover, &source, options, liberties, budget)?,
        Method::Inductive => deduce::Deduced::default(),
    };
    let mut steps = describe::steps(&prover, &found, options);
    let guesses = induce::complete(&prover, &source, (&mut found, &mut steps), (options, liberties), budget, progress)?;
    found.proofs.judge(&mut steps);
    let warnings = describe::warnings(&prover, &found);
    let endless = Endless::find(&prover, &source);
    let synthesis = match found.route {
        Some(route) => {
            let mut report = describe::report(&prover, &route, steps, warnings);
            let unsigned = signs::Unsigned::find(program, &route, options, liberties, budget)?;
            unsigned.iter().for_each(|unsigned| unsigned.describe(program, &mut report));
            Synthesis { report, options: options.clone(), route: Some(route), unsigned, guesses, endless }
        }
        None => Synthesis { endless, ..brute_force(steps, warnings) },
    };
    // A prover that gave up leaves a plan that is right but poor.
    budget.check().map(|()| synthesis)
}

impl Synthesis {
    pub(crate) fn report(&self) -> &Report {
        &self.report
    }

    /// The recurrence and its dense schedules; `None` for brute force.
    pub(crate) fn tables(&self) -> Option<(&methyl_ir::Recurrence, &[methyl_exec::Schedule])> {
        self.route.as_ref().map(|route| (&route.recurrence, &route.schedules[..]))
    }
}
