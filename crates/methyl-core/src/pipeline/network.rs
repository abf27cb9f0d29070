//! A plan that eliminates variables, for the instances whose graph is narrow.

use methyl_ir::{Network, Printer, Recurrence};
use methyl_lang::{Budget, Error, Limit};
use methyl_prove::{Derivation, Prover};
use methyl_search::{Eliminated, eliminate};

use super::Outcome;
use super::compare::Samples;
use super::proofs::Proofs;
use super::solve::{PROBE_STEPS, Run};
use crate::{Evidence, Options, Report, Rule, Step, Tables, Technique, Warning};

/// A graph that takes more cells than this is left to the other methods.
const MOST_CELLS: f64 = 2e9;

/// The program as a network, with the obligations of that, which are all proved.
pub(super) fn derive(prover: &Prover, source: &Recurrence, options: &Options) -> Option<(Network, Proofs)> {
    if options.rules.len() < Rule::ALL.len() {
        return None;
    }
    let (network, derivation) =
        methyl_lift::as_network(prover, &Derivation::new(source.clone(), &options.withdrawn)).ok()?;
    let mut proofs = Proofs::default();
    proofs.check(prover, &derivation);
    proofs.open().is_empty().then_some((network, proofs))
}

/// Whether the network gives another optimum than brute force on a small instance.
pub(super) fn is_wrong(prover: &Prover, network: &Network, options: &Options, budget: &Budget) -> Result<bool, Error> {
    if !options.checks.compare_with_source {
        return Ok(false);
    }
    let samples = Samples::draw(prover.lowering, Evidence::Proved, options.seed, budget)?;
    Ok(samples.refute_by(|globals| match eliminate((prover.lowering.program, globals), network, MOST_CELLS, budget) {
        Ok(Eliminated::Optimum(score, _)) => Some(Some(score)),
        Ok(Eliminated::Infeasible) => Some(None),
        Ok(Eliminated::Unsuited) | Err(_) => None,
    }))
}

/// Puts the network into a report that would promise exponential time.
pub(super) fn describe(prover: &Prover, network: &Network, report: &mut Report) {
    let printer = Printer::new(prover.lowering.program);
    let labels = network.labels.as_int().map_or("labels".into(), |labels| labels.to_string());
    report.time = format!("O({} · {labels}^width)", printer.term(&network.variables).replace(" * ", " · "));
    report.space.clone_from(&report.time);
    let detail = format!(
        "a solution is a label for each of {} variables, which are eliminated one by one in an order that suits the data",
        printer.term(&network.variables)
    );
    for step in report.steps.iter_mut().filter(|step| step.rule == Rule::Solutions && !step.applied) {
        *step = Step {
            applied: true,
            method: Technique::Deduced,
            seconds: step.seconds,
            ..Step::skipped(step.rule, detail.clone())
        };
    }
    report.warnings = vec![Warning {
        message: "the time is exponential in the width of the graph that the objective's terms make of the data".into(),
        span: Some(prover.lowering.program.objective.score.span),
        help: Some("a tree has width 1, and a grid that of its rows; beyond about 20, for two labels, `solve` searches instead".into()),
    }];
}

impl Run<'_> {
    /// The outcome, unless the network does not suit the instance.
    pub(super) fn eliminated(&self, network: &Network, options: &Options) -> Result<Option<Outcome>, Error> {
        let opinion = if options.checks.compare_with_brute_force { self.brute_force(Some(PROBE_STEPS))? } else { None };
        let best = match eliminate((self.program, self.globals), network, MOST_CELLS, self.budget) {
            Ok(Eliminated::Optimum(score, solution)) => Some((score, solution)),
            Ok(Eliminated::Infeasible) => None,
            Ok(Eliminated::Unsuited) | Err(Error::Limit(Limit::Memory, _)) => return Ok(None),
            Err(error) => return Err(error),
        };
        let (score, solution) = best.unzip();
        let rescored = solution.as_ref().map(|solution| self.machine().score(solution)).transpose()?.flatten();
        let is_confirmed = rescored == score && opinion.is_none_or(|best| best.map(|(score, _)| score) == score);
        debug_assert!(is_confirmed, "elimination gave {score:?} for {solution:?}");
        let optimum = score.map(|score| (score, solution.filter(|_| self.want_solution)));
        let outcome = Outcome {
            optimum,
            evidence: Evidence::Proved,
            tables: Tables::Dense,
            warnings: Vec::new(),
            unproved: None,
        };
        Ok(is_confirmed.then_some(outcome))
    }
}
