//! From a checked program to a way of solving it.

mod compare;
mod contest;
mod deduce;
mod describe;
mod emit;
mod endless;
mod induce;
pub mod internals;
mod network;
mod proofs;
#[cfg(test)]
mod restyled;
mod rounding;
mod route;
mod sample;
mod signs;
mod solve;
mod specialise;
mod top;
mod turns;
mod verify;
mod withdraw;
#[cfg(test)]
mod wrong_plans;
#[cfg(test)]
mod wrong_steps;

use std::collections::BTreeSet;

use methyl_ir::Lowering;
use methyl_lang::{Budget, Error, Program, Value};
use methyl_prove::{Pass, Prover};
use serde::{Deserialize, Serialize};

use crate::{Evidence, Method, Options, Progress, Report, Rule, Step, Tables, Warning};
use compare::Fault;
use deduce::Permissions;
pub use emit::Language;
use endless::Endless;
use route::Route;
use specialise::Counts;

/// What the cache and saved plans hold. It is stored as JSON, so its maps need string keys and its floats must be
/// finite.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Synthesis {
    report: Report,
    options: Options,
    /// `None` for brute force.
    route: Option<Route>,
    /// How deduction got there.
    path: deduce::Path,
    unsigned: Option<signs::Unsigned>,
    /// Tried before the route, which is then exponential.
    network: Option<methyl_ir::Network>,
    guesses: Option<induce::Guesses>,
    endless: Vec<Endless>,
    /// The passes whose obligations are open.
    unproved: BTreeSet<Pass>,
    /// What an instance may fix for a better plan; nothing unless this one is exponential.
    counts: Counts,
}

/// The result on one instance.
pub(crate) struct Outcome {
    /// The best score, with a solution if one was wanted; `None` if no candidate is feasible.
    pub optimum: Option<(Value, Option<Value>)>,
    pub evidence: Evidence,
    pub tables: Tables,
    pub warnings: Vec<String>,
    /// Set if `optimum` is only the best that was found.
    pub unproved: Option<Unproved>,
}

impl Outcome {
    /// The outcome, or the limit that came before its proof.
    fn or_limit(mut self) -> Result<Outcome, Error> {
        self.unproved.take().and_then(|unproved| unproved.limit).map_or(Ok(self), Err)
    }
}

/// What is known of a run that ended early.
pub(crate) struct Unproved {
    pub bound: Option<crate::Score>,
    /// `None` if the gap was small enough.
    pub limit: Option<Error>,
}

pub(crate) fn synthesise(
    program: &Program,
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Synthesis, Error> {
    progress(Progress::new(format!("synthesising {}", program.name), 0));
    synthesise_with(program, options, budget, Permissions::ALL, progress)
}

/// A plan without the steps that a sample refutes, and without those that are only tested if the options ask for that.
fn synthesise_with(
    program: &Program,
    options: &Options,
    budget: &Budget,
    permissions: Permissions,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Synthesis, Error> {
    let (first, fault) = attempt(program, options, budget, permissions, progress)?;
    if let Some(fault) = fault {
        let (options, warning) = first.without(fault);
        let mut second = synthesise_with(program, &options, budget, permissions, progress)?;
        second.report.warnings.push(warning);
        return Ok(second);
    }
    let tested = first.tested(&Rule::ALL);
    if tested.is_empty() || !options.proved {
        return Ok(first);
    }
    let mut second = synthesise_with(program, &first.options_without(&tested), budget, permissions, progress)?;
    for step in second.report.steps.iter_mut().filter(|step| !step.applied && tested.contains(&step.rule)) {
        step.detail = "it was found but not proved, and `--proved` leaves it out".into();
    }
    Ok(second)
}

/// A plan, and its fault if it differs from the source on a sample.
fn attempt(
    program: &Program,
    options: &Options,
    budget: &Budget,
    permissions: Permissions,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<(Synthesis, Option<Fault>), Error> {
    budget.check()?;
    let skipped = |reason: &str| Rule::ALL.map(|rule| Step::skipped(rule, reason)).to_vec();
    if options.plain {
        return Ok((Synthesis::brute_force(options, skipped("turned off"), Vec::new()), None));
    }
    let lowering = Lowering::new(program);
    let Ok(source) = lowering.recurrence() else {
        let message = "the program is too large to optimise once its functions are written out, so brute force runs";
        let warnings = vec![Warning { message: message.into(), span: None, help: None }];
        return Ok((Synthesis::brute_force(options, skipped("the program is too large"), warnings), None));
    };
    if !source.is_well_scoped() {
        return Ok((Synthesis::brute_force(options, Vec::new(), Vec::new()), Some(Fault::Lowering)));
    }
    let (prover, mut options) = (Prover::new(&lowering).within(budget), options.clone());
    let mut found = match options.method {
        Method::Auto => deduce::deduce_proved_if_possible(&prover, &source, &mut options, permissions, budget)?,
        Method::Inductive => deduce::Deduced::default(),
    };
    let mut steps = describe::steps(&prover, &found, &options);
    let is_exponential = found.route.as_ref().is_none_or(|route| route.time.is_exponential());
    let may_deduce = options.method == Method::Auto && options.rules.contains(&Rule::Solutions);
    let network = if is_exponential && may_deduce { network::derive(&prover, &source, &options) } else { None };
    let guesses = match network {
        Some(_) => None,
        None => {
            induce::complete(&prover, &source, (&mut found, &mut steps), (&options, permissions), budget, progress)?
        }
    };
    found.proofs.judge(&mut steps);
    let is_poor = found.route.as_ref().is_none_or(|route| route.time.is_unbounded());
    let counts = if is_poor && may_deduce { Counts::of(program, &source) } else { Counts::default() };
    let warnings = describe::warnings(&prover, &found, &counts);
    let (mut fault, mut unsigned) = (None, None);
    let mut report = match &found.route {
        Some(route) => describe::report(&prover, route, steps, warnings),
        None => describe::brute_force(steps, warnings),
    };
    if let Some(route) = &found.route {
        fault = compare::fault(&lowering, (route, &found.proofs.changes), report.evidence, &options, budget)?;
        unsigned = signs::Unsigned::find(program, (route, &found.path), &options, permissions, budget)?;
    }
    if let Some(unsigned) = &unsigned {
        unsigned.describe(program, &mut report);
        fault = fault.or(unsigned.fault(program, &options, budget)?);
    }
    let network = network.map(|(network, _)| network);
    if let Some(network) = &network {
        network::describe(&prover, network, &mut report);
        fault =
            fault.or(network::is_wrong(&prover, network, &options, budget)?.then_some(Fault::Pass(Pass::Elimination)));
    }
    let (endless, unproved) = (Endless::find(&prover, &source), found.proofs.open_passes());
    // A prover that gave up leaves a plan that is right but poor.
    budget.check()?;
    let (route, path) = (found.route, found.path);
    Ok((Synthesis { report, options, route, path, unsigned, network, guesses, endless, unproved, counts }, fault))
}

impl Synthesis {
    fn brute_force(options: &Options, steps: Vec<Step>, warnings: Vec<Warning>) -> Synthesis {
        Synthesis {
            report: describe::brute_force(steps, warnings),
            options: options.clone(),
            route: None,
            path: deduce::Path::default(),
            unsigned: None,
            network: None,
            guesses: None,
            endless: Vec::new(),
            unproved: BTreeSet::new(),
            counts: Counts::default(),
        }
    }

    pub(crate) fn report(&self) -> &Report {
        &self.report
    }

    /// A plan that keeps the program's generators, unless this one does.
    fn with_own_generators(&self, program: &Program, budget: &Budget) -> Result<Option<Synthesis>, Error> {
        let mut routes = self.route.iter().chain(self.unsigned.iter().map(|it| &it.route));
        if routes.all(|route| !route.permissions.generators) {
            return Ok(None);
        }
        synthesise_with(program, &self.options, budget, Permissions { generators: false, ..Permissions::ALL }, &|_| ())
            .map(Some)
    }

    /// The route for an instance: the one for numbers without signs if it suits.
    fn route_for(&self, program: &Program, globals: &[Value]) -> Option<&Route> {
        let unsigned = self.unsigned.as_ref().filter(|unsigned| unsigned.suits(program, globals));
        unsigned.map(|unsigned| &unsigned.route).or(self.route.as_ref())
    }

    /// The recurrence and its dense schedules; `None` for brute force.
    pub(crate) fn tables(&self) -> Option<(&methyl_ir::Recurrence, &[methyl_exec::Schedule])> {
        self.route.as_ref().map(|route| (&route.recurrence, &route.schedules[..]))
    }
}
