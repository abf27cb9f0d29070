//! Callers that each read only some of a table's features get a table each. Two sums of which a caller picks one are then
//! two values, where one would have been a key.
//!
//! ```text
//! g(i) = (p.on + a, p.on + b) for p in g(i + 1)   =>   on(i) = (p.on + a) for p in on(i + 1), (p.off) for p in off(i + 1)
//!        (p.off, p.off + c) for p in g(i + 1)          off(i) = (p.on + b) for p in on(i + 1), (p.off + c) for ..
//! ```

use methyl_ir::{ROOT, Term, Var};
use methyl_prove::{Derivation, Link, Pass, Prover, Simulation};

use super::cases::{Fork, assemble};

const MOST_TABLES: usize = 8;

/// `None` if every caller needs every number.
pub(super) fn split_by_demand(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    // Flags cost little, and would make many tables that differ in nothing else.
    let is_number = |id: usize, at: usize| *source.tables[id].features[at].ty() != methyl_lang::Type::Bool;
    let (mut cases, mut forks) = (vec![(ROOT, vec![0])], Vec::new());
    for case in 0.. {
        let Some((id, wanted)) = cases.get(case).cloned() else { break };
        for (old, rule) in source.tables[id].rules.iter().enumerate() {
            let kept = (0..rule.outputs.len()).filter(|&at| wanted.contains(&at) || !is_number(id, at));
            let terms: Vec<&Term> =
                rule.conditions().chain(&rule.positions).chain(kept.map(|at| &rule.outputs[at])).collect();
            let mut fork = rule.clone();
            for (position, call) in fork.calls.iter_mut().enumerate() {
                let is_read =
                    |&at: &usize| is_number(call.table, at) && terms.iter().any(|it| it.has(Var::Child(position, at)));
                let callee = (call.table, (0..source.tables[call.table].features.len()).filter(is_read).collect());
                call.table = cases.iter().position(|other| *other == callee).unwrap_or(cases.len());
                cases.extend((call.table == cases.len()).then_some(callee));
            }
            forks.push(Fork { case, old, rule: fork });
        }
        if cases.len() > MOST_TABLES {
            return None;
        }
    }
    let is_whole = |(id, wanted): &(usize, Vec<usize>)| {
        *id != ROOT && (0..source.tables[*id].features.len()).all(|at| wanted.contains(&at) || !is_number(*id, at))
    };
    if cases.iter().filter(|case| is_whole(case)).count() + 1 >= source.tables.len() {
        return None;
    }
    let links = cases.iter().map(|&(id, _)| Link::identity(id, &source.tables[id])).collect();
    assemble(prover, (source, Pass::Cases), Simulation { links, ..Simulation::identity(source) }, &forks)
}
