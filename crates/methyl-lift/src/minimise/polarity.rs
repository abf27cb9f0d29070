//! A number that is sometimes added and sometimes subtracted, or multiplied by either sign, is wanted now greatest and
//! now least. Its table becomes two, one for each.

use methyl_ir::{Mentions, Order, ROOT, Rule, Table, Term};
use methyl_lang::Type;
use methyl_prove::{Derivation, Link, Pass, Prover, Simulation};

use super::cases::{Fork, assemble};
use crate::deduce::affine::affine_in;

/// `None` unless the score is affine in a feature that has no order, with slopes that no solution decides.
pub fn split_by_polarity(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    // Each case is a table, its feature that reaches the score, and whether that is wanted as the score is.
    let (mut cases, mut rules) = (vec![(ROOT, 0, true)], Vec::new());
    for case in 0.. {
        let Some(&(id, feature, alike)) = cases.get(case) else { break };
        for (old, rule) in source.tables[id].rules.iter().enumerate() {
            let mut copies = vec![rule.clone()];
            for (position, call) in rule.calls.iter().enumerate() {
                let (wanted, slope) = flow(&source.tables[call.table], position, &rule.outputs[feature])?;
                let falls = slope.below(&Term::zero_of(slope.ty())?);
                let mut forks = Vec::new();
                for (guard, alike) in [(!&falls, alike), (falls, !alike)] {
                    if prover.refutes(&prover.call_facts(&source.tables[id], rule), &guard) {
                        continue;
                    }
                    let callee = (call.table, wanted, alike);
                    cases.extend((!cases.contains(&callee)).then_some(callee));
                    for copy in &copies {
                        let mut fork = Rule { guards: [&copy.guards, guard.conjuncts()].concat(), ..copy.clone() };
                        fork.calls[position].table = cases.iter().position(|other| *other == callee)?;
                        forks.push(fork);
                    }
                }
                copies = Some(forks).filter(|forks| forks.len() <= 8)?;
            }
            rules.extend(copies.into_iter().map(|rule| Fork { case, old, rule }));
        }
    }
    let unordered = cases.iter().any(|&(id, feature, _)| source.tables[id].features[feature].order == Order::Equal);
    if !unordered || cases.iter().all(|(.., alike)| *alike) {
        return None;
    }
    let links = cases.iter().map(|&(id, ..)| Link::identity(id, &source.tables[id])).collect();
    assemble(prover, (source, Pass::Polarity), Simulation { links, ..Simulation::identity(source) }, &rules)
}

/// The one number of a call's solution that `output` reads, and its slope there.
fn flow(callee: &Table, position: usize, output: &Term) -> Option<(usize, Term)> {
    let read = |at: &usize| {
        matches!(callee.features[*at].ty(), Type::Int | Type::Real) && output.contains(&callee.child(position, *at))
    };
    let [feature] = (0..callee.features.len()).filter(read).collect::<Vec<_>>()[..] else { return None };
    let (slope, _) = affine_in(output, &callee.child(position, feature))?;
    (!slope.mentions(Mentions::CHILD)).then_some((feature, slope))
}
