//! One task: synthesised, checked against two independent answers, and measured by counting operations.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use methyl_core::{Error, Evidence, Instance, Limits, Options, Plan, Program, Report, Rule, Score};
use serde::Serialize;
use xtask::suite::{Task, agree};

use super::growth::Growth;
use super::paper::{self, Figures};

const SMALL_CASES: u64 = 8;
/// Operations are counted at these sizes, for as long as they are few enough.
const SIZES: [usize; 5] = [6, 12, 24, 48, 96];
const MOST_OPERATIONS: u64 = 2_000_000;
/// A plan that cannot do the first three sizes within that, or whose work grows faster than this power, is exponential.
const STEEPEST: f64 = 6.0;
/// By how much lower terms and chance may lift a counted power above the bound's.
const SLACK: f64 = 0.5;
const SOLVE_LIMIT: Duration = Duration::from_secs(5);

#[derive(Serialize)]
pub struct Row {
    pub task: String,
    pub paper: Figures,
    /// Thinning alone, then all the steps that were asked for.
    pub trials: [Trial; 2],
}

#[derive(Serialize)]
pub struct Trial {
    pub seconds: f64,
    pub report: Report,
    /// From the plan's bound, if that decides it.
    pub planned: Option<Growth>,
    /// Each size with its operations.
    pub operations: Vec<(usize, u64)>,
    /// The power of n by which the operations grew last; `None` if they grow exponentially.
    pub power: Option<f64>,
    pub check: Check,
}

#[derive(Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    /// Right on the small instances, and too slow for the medium one.
    Small,
    Medium,
    Wrong(String),
}

/// An instance with its optimum.
type Known = (Instance, Option<Score>);

impl Row {
    pub fn of(task: &Task, options: &Options, limits: &Limits) -> Result<Row> {
        let program = Program::from_file(&task.path)?;
        let known = |size, seed| {
            let case = task.problem.case(size, seed);
            case.instance(&program).map(|instance| (instance, case.optimum()))
        };
        let small = (0..SMALL_CASES).map(|seed| known(task.problem.small, seed)).collect::<Result<Vec<_>, _>>()?;
        let brute_force = program.synthesise(&Options::new().plain(true), &Limits::new())?;
        for (instance, optimum) in &small {
            let found = brute_force.solve_value(instance, &Limits::new())?.value();
            ensure!(agree(found, *optimum), "brute force gives {found:?}, but the textbook {optimum:?}");
        }
        let medium = known(task.problem.medium, 0)?;
        let trial = |options: &Options| -> Result<Trial> {
            let start = Instant::now();
            let plan = unless_limited(program.synthesise(options, limits))?.unwrap_or_else(|| brute_force.clone());
            let (seconds, report) = (start.elapsed().as_secs_f64(), plan.report().clone());
            let operations = count(task, &plan)?;
            let power = power(&operations);
            let check = check(&plan, &small, power.and(Some(&medium)));
            Ok(Trial { seconds, planned: Growth::of_bound(report.time()), report, operations, power, check })
        };
        let paper = paper::figures(&task.name).context("the paper has no such task")?;
        Ok(Row {
            task: task.name.clone(),
            paper,
            trials: [trial(&options.clone().rules([Rule::Thin]))?, trial(options)?],
        })
    }

    /// Wrong answers, and bounds that the counts contradict.
    pub fn faults(&self) -> impl Iterator<Item = String> {
        let fault = |trial: &Trial| match (&trial.check, trial.planned) {
            (Check::Wrong(what), _) => Some(what.clone()),
            (_, Some(Growth::Degree(degree))) if trial.power.is_none_or(|power| power > degree as f64 + SLACK) => {
                Some(format!("the operations {:?} outgrow {}", trial.operations, trial.report.time()))
            }
            _ => None,
        };
        self.trials.iter().filter_map(fault).map(|fault| format!("{}: {fault}", self.task))
    }
}

impl Trial {
    /// By the plan, or else by the counts.
    pub fn growth(&self) -> Growth {
        let counted = self.power.map_or(Growth::Exponential, |power| Growth::Degree(power.round() as usize));
        self.planned.unwrap_or(counted)
    }

    pub fn is_proved(&self) -> bool {
        !self.report.recurrence().is_empty() && self.report.evidence() == Evidence::Proved
    }
}

fn unless_limited<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    result.map(Some).or_else(|error| if error.kind().is_limit() { Ok(None) } else { Err(error) })
}

fn count(task: &Task, plan: &Plan) -> Result<Vec<(usize, u64)>> {
    let mut counts: Vec<(usize, u64)> = Vec::new();
    for size in SIZES {
        if matches!(counts[..], [_, .., (_, before), (_, last)] if last * last > MOST_OPERATIONS * before) {
            break;
        }
        let instance = task.problem.case(size, 0).instance(plan.program())?;
        let operations = plan.operations(&instance, MOST_OPERATIONS, &Limits::new().timeout(SOLVE_LIMIT));
        let Some(operations) = unless_limited(operations)?.flatten() else { break };
        counts.push((size, operations));
    }
    Ok(counts)
}

fn power(counts: &[(usize, u64)]) -> Option<f64> {
    let [_, .., before, last] = counts else { return None };
    Some((last.1 as f64 / before.1 as f64).log(last.0 as f64 / before.0 as f64)).filter(|power| *power <= STEEPEST)
}

fn check(plan: &Plan, small: &[Known], medium: Option<&Known>) -> Check {
    for (seed, (instance, optimum)) in small.iter().chain(medium).enumerate() {
        let name = if seed < small.len() { format!("small instance {seed}") } else { "the medium instance".into() };
        let is_brute_force = plan.report().recurrence().is_empty();
        let fault = match plan.solve(instance, &Limits::new().timeout(SOLVE_LIMIT)) {
            Err(error) if error.kind().is_limit() && seed == small.len() => return Check::Small,
            Err(error) => error.to_string(),
            Ok(answer) if !agree(answer.value(), *optimum) => format!("{:?}, not {optimum:?}", answer.value()),
            // A plan that is caught out is replaced by brute force, which would hide its mistake.
            Ok(answer) if !is_brute_force && !answer.warnings().is_empty() => answer.warnings().join("; "),
            Ok(_) => continue,
        };
        return Check::Wrong(format!("on {name}: {fault}"));
    }
    if medium.is_some() { Check::Medium } else { Check::Small }
}
