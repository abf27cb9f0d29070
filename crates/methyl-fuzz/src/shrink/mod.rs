//! Making a finding small. It works on the text of the program and the data, so any case can be shrunk.

mod data;
mod source;

use std::collections::HashSet;
use std::time::{Duration, Instant};

use anyhow::Result;
use methyl_lang::{GlobalKind, Program};

use crate::case::{Promise, Trial};
use crate::{Case, Finding, Kind};

/// The smallest finding like this one that `test` confirms within `time`.
pub(crate) fn shrink(
    finding: Finding,
    time: Duration,
    test: impl FnMut(&Case) -> Result<Option<Finding>>,
) -> Result<Finding> {
    // Candidates are parsed in this process, so the parser must not be at fault. A hang takes too long to confirm.
    if finding.activity.is_none() || finding.kind() == Kind::Hang {
        return Ok(finding);
    }
    let mut shrinker = Shrinker { best: finding, test, start: Instant::now(), time, tried: HashSet::new() };
    if shrinker.best.case.is_thorough {
        shrinker.adopt(Case { is_thorough: false, ..shrinker.best.case.clone() })?;
    }
    while shrinker.pass(smaller_programs)? | shrinker.pass(smaller_data)? {}
    Ok(shrinker.best)
}

struct Shrinker<F> {
    best: Finding,
    test: F,
    start: Instant,
    time: Duration,
    tried: HashSet<String>,
}

impl<F: FnMut(&Case) -> Result<Option<Finding>>> Shrinker<F> {
    /// Tries each candidate once, going on from the same place after a success. Gives whether there was one.
    fn pass(&mut self, smaller: fn(&Finding) -> Vec<Case>) -> Result<bool> {
        let (mut candidates, mut at, mut has_shrunk) = (smaller(&self.best), 0, false);
        while at < candidates.len() && self.start.elapsed() < self.time {
            if self.adopt(candidates[at].clone())? {
                (candidates, has_shrunk) = (smaller(&self.best), true);
            } else {
                at += 1;
            }
        }
        Ok(has_shrunk)
    }

    /// Takes the case if it has the fault too.
    fn adopt(&mut self, mut case: Case) -> Result<bool> {
        if self.start.elapsed() >= self.time || !self.tried.insert(format!("{}{:?}", case.source, case.given)) {
            return Ok(false);
        }
        let Ok(program) = Program::parse("p.lh", &case.source) else { return Ok(false) };
        let inputs = program.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Input(_)));
        let inputs: Vec<&str> = inputs.map(|input| input.name.as_str()).collect();
        for trial in &mut case.given {
            trial.data = data::restricted(&trial.data, &inputs);
        }
        match (self.test)(&case)? {
            Some(finding) if finding.fault.is_like(&self.best.fault) => self.best = finding,
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn smaller_programs(Finding { case, fault, .. }: &Finding) -> Vec<Case> {
    // Only brute force can vouch for a program that was changed: it may no longer be total.
    if fault.kind == Kind::Disagreement {
        return Vec::new();
    }
    let sources = source::smaller(&case.source).into_iter();
    sources.map(|source| Case { source, promise: Promise::WellTyped, ..case.clone() }).collect()
}

fn smaller_data(Finding { case, .. }: &Finding) -> Vec<Case> {
    let Some(Trial { data, seed }) = case.given.first() else { return Vec::new() };
    let trials = data::smaller(data).into_iter().map(|data| Trial { data, seed: *seed });
    trials.map(|trial| Case { given: vec![trial], ..case.clone() }).collect()
}

#[cfg(test)]
mod tests {
    use methyl_lang::{Budget, Machine};

    use super::*;
    use crate::instances;
    use crate::verdict::Fault;

    /// Stands for a compiler that is wrong wherever the source has `abs` and the optimum is above 5.
    fn faulty(case: &Case) -> Result<Option<Finding>> {
        let program = methyl_core::Program::parse("p.lh", &case.source)?;
        let Some(instance) = instances::read(&program, &case.given[0].data) else { return Ok(None) };
        let globals = methyl_core::internals::globals(&instance).to_vec();
        let mut machine = Machine::new(methyl_core::internals::checked(&program), globals, Budget::unlimited());
        machine.set_fuel(Some(10_000));
        let is_large = matches!(machine.brute_force(), Ok(Some((score, _))) if score.as_int() > Some(5));
        let finding =
            Finding { case: case.clone(), fault: Fault::new(Kind::Wrong, ""), activity: Some("solve".into()) };
        Ok((is_large && case.source.contains("abs")).then_some(finding))
    }

    #[test]
    fn keeps_only_what_the_fault_needs() {
        let source = "size n; input k: Nat; input xs: [Int; n]; input flags: [Bool; n];
            fn twice(a: Int) -> Int { 2 * a }
            gen g() -> Int { for i in 0..n { if flags[i] || k > 2 { collect xs[i]; collect twice(k); } } }
            maximize (if x > k { abs(x) + 1 } else { twice(x) }) for x in g() if x != k;";
        let data = r#"{"k":3,"xs":[1,-4,900,2],"flags":[true,false,true,true]}"#;
        let given = vec![Trial { data: data.into(), seed: 0 }];
        let case = Case { given, ..Case::new("test".into(), source.into(), Promise::Total, 0) };
        let Finding { case, .. } = shrink(faulty(&case).unwrap().unwrap(), Duration::MAX, faulty).unwrap();
        let words: Vec<&str> = case.source.split_whitespace().collect();
        let expected = "input xs: [Int]; gen g() -> Int { collect xs[0]; } maximize abs(x) for x in g();";
        assert_eq!((words.join(" ").as_str(), case.given[0].data.as_str()), (expected, r#"{"xs":[6]}"#));
    }
}
