//! A check of Rule 1 after the fact: each feature's update gives what its meaning says of the solution that is built.

use methyl_ir::{Mentions, ROOT, Recurrence, Rule, Term, Var};
use methyl_prove::{Claim, Prover, case_name};

use super::Strategy;
use super::queries::Queries;
use super::unfold::unfold;

/// A claim for each rule of `lifted`, which [`lift_solutions`](super::lift_solutions) made from `source`; or only its
/// subject, where a feature is a function of a parameter and so has no single value to compare.
pub fn feature_claims(
    prover: &Prover,
    source: &Recurrence,
    lifted: &Recurrence,
    strategy: Strategy,
) -> Vec<Result<Claim, String>> {
    let source = &mut source.clone();
    if strategy.traversals {
        super::traversals::calls_to_traversals(prover, source);
    }
    let mut claims = Vec::new();
    for (id, table) in lifted.tables.iter().enumerate() {
        let Some(origin) = source.tables.iter().find(|it| it.generator == table.generator) else { continue };
        for (at, rule) in table.rules.iter().enumerate() {
            let subject = format!("{}: the features are those of the solution", case_name(lifted, id, at));
            let tables = rule.calls.iter().map(|call| &lifted.tables[call.table]).chain([table]);
            let has_parameters = tables.flat_map(|it| &it.features).any(|it| it.meaning.mentions(Mentions::HOLE));
            let is_original = |it: &&Rule| (it.source, &it.positions) == (rule.source, &rule.positions);
            let stated = origin.rules.iter().find(is_original).filter(|_| !has_parameters).and_then(|original| {
                let facts = prover.call_facts(origin, original);
                let of = |meaning: &Term, solution: &Term| {
                    meaning.substitute(&|var| (var == Var::Solution).then(|| solution.clone()))
                };
                let drawn = |var: Var| {
                    let Var::Child(call, feature) = var else { return None };
                    let solution = source.tables[original.calls[call].table].child(call, 0);
                    Some(of(&lifted.tables[rule.calls[call].table].features[feature].meaning, &solution))
                };
                let queries = Queries { is_subject: &|var| matches!(var, Var::Child(..)), strategy };
                let normal = |term: &Term| {
                    Some(queries.replace(&unfold(prover, &facts, term)?, &mut |query, _, _| query.clone()))
                };
                let built = &original.outputs[0];
                let wanted =
                    table.features.iter().map(|it| if id == ROOT { built.clone() } else { of(&it.meaning, built) });
                let guards = [original, rule]
                    .map(|it| Term::all(it.guards.iter().filter(|it| it.mentions(Mentions::CHILD)).cloned()));
                let pairs = wanted.zip(&rule.outputs).chain([(guards[0].clone(), &guards[1])]);
                let goals = pairs.map(|(wanted, made)| Some(normal(&wanted)?.equals(&made.substitute(&drawn))));
                let goal = Term::all(goals.collect::<Option<Vec<_>>>()?);
                Some(prover.claim(subject.clone(), facts.clone(), goal))
            });
            claims.push(stated.ok_or(subject));
        }
    }
    claims
}
