//! The best few candidates, and the frontier of a tuple objective, against a list of all candidates.

use std::collections::HashSet;

use methyl_core::{Ranking, internals};
use methyl_lang::{Error, Goal, Machine, Program, Value};

/// Every distinct feasible candidate after its score, best first.
pub(crate) fn candidates(program: &Program, machine: &mut Machine) -> Result<Vec<(Value, Value)>, Error> {
    let (state, mut seen, mut all) = (machine.root_state()?, HashSet::new(), Vec::new());
    machine.solutions(program.objective.generator, &state, &mut |machine, candidate| {
        if let Some(score) = machine.score(&candidate)?.filter(|_| seen.insert(candidate.clone())) {
            all.push((score, candidate));
        }
        Ok(())
    })?;
    all.sort_by(|a, b| if program.objective.goal == Goal::Maximize { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
    Ok(all)
}

/// The scores of the candidates, in their order, without those that are dominated or repeated.
pub(crate) fn undominated(all: &[(Value, Value)], goal: Goal) -> Vec<Value> {
    let parts = |score: &Value| score.as_data().map_or(Vec::new(), |tuple| tuple.fields().to_vec());
    let is_no_worse = |(a, b): (Value, Value)| if goal == Goal::Maximize { a >= b } else { a <= b };
    let mut kept: Vec<Value> = Vec::new();
    for (score, _) in all {
        if !kept.iter().any(|other| parts(other).into_iter().zip(parts(score)).all(is_no_worse)) {
            kept.push(score.clone());
        }
    }
    kept
}

/// What is wrong with a ranking that should have these scores, if anything is. `Real` scores may be off by a relative
/// `tolerance`.
pub(crate) fn flaw(
    ranking: &Ranking,
    wanted: &[Value],
    (program, all): (&Program, &[(Value, Value)]),
    tolerance: f64,
) -> Option<String> {
    let found: Vec<(&Value, &Value)> = ranking.answers().iter().filter_map(internals::scored).collect();
    let scores: Vec<&Value> = found.iter().map(|(score, _)| *score).collect();
    let agree = |(a, b): (&&Value, &Value)| match (a, b) {
        (Value::Real(a), Value::Real(b)) => (a - b).abs() <= tolerance * b.abs().max(1.0),
        _ => *a == b,
    };
    if scores.len() != wanted.len() || !scores.iter().zip(wanted).all(agree) {
        return Some(format!("the scores are {scores:?}, but brute force gave {wanted:?}"));
    }
    // A report stands in for its candidate.
    if program.objective.report.is_some() {
        return None;
    }
    let mut seen = HashSet::new();
    let flawed = found
        .into_iter()
        .find(|&it| !seen.insert(it.1) || !all.iter().any(|(score, candidate)| (score, candidate) == it));
    flawed.map(|it| format!("{it:?} is repeated, or is no candidate with that score"))
}
