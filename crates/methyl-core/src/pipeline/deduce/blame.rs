//! Which part of an objective keeps it from closing. Unfolding all parts together may run out on a harmless one.

use std::time::Duration;

use cpu_time::ThreadTime;
use methyl_ir::{Linear, ROOT, Rule, Term};
use methyl_lang::Type;
use methyl_lift::{Decisions, Stuck, Transform, Unfolded};
use methyl_prove::{Derivation, Pass, Witness};

use super::candidate::Deducer;

/// No further way is tried on a part after this much processor time.
const ALLOWANCE: Duration = Duration::from_millis(300);

/// Why the first conjunct of the filter or summand of the score that does not close alone fails. If each closes,
/// it is the one that takes the most features.
pub(super) fn culprit(deducer: &Deducer, start: &Derivation) -> Option<Stuck> {
    let [root] = &start.tables[ROOT].rules[..] else { return None };
    let (score, nothing) = (&root.outputs[0], Term::zero_of(root.outputs[0].ty())?);
    let summands =
        if *score.ty() == Type::Int { Linear::of(score).atoms.into_keys().collect() } else { vec![score.clone()] };
    let guards = root.guards.iter().map(|guard| (vec![guard.clone()], nothing.clone()));
    let parts = guards.chain(summands.into_iter().map(|summand| (Vec::new(), summand)));
    let mut sizes = Vec::new();
    for (guards, score) in parts {
        let part = guards.first().unwrap_or(&score).clone();
        let mut alone = start.recurrence().clone();
        alone.tables[ROOT].rules[0] = Rule { guards, outputs: vec![score], ..root.clone() };
        let Some(alone) = start.then(Pass::Simplify, alone, Witness::Law(Vec::new())) else { continue };
        match unfold_somehow(deducer, &alone) {
            Ok(unfolded) => {
                sizes.push((unfolded.lifted.tables.iter().map(|it| it.features.len()).sum::<usize>(), part))
            }
            Err(stuck) => return Some(stuck),
        }
    }
    let (_, part) = sizes.into_iter().max_by_key(|(size, _)| *size)?;
    let reason = "it takes too many cases together with the rest of the objective";
    Some(Stuck { query: part.clone(), part: Some(part), reason })
}

/// Unfolds as it is, or else after one decision or one transform.
fn unfold_somehow(deducer: &Deducer, source: &Derivation) -> Result<Unfolded, Stuck> {
    let (clock, plain) = (ThreadTime::now(), Decisions::default());
    deducer.unfold(source, &plain).or_else(|stuck| {
        let decided = plain.open().into_iter().map(|decision| (source.clone(), Decisions::new([decision].into())));
        let transformed = Transform::ALL.into_iter().filter_map(|it| deducer.transformed(it, source).ok());
        let ways = decided.chain(transformed.map(|source| (source, plain.clone())));
        let mut in_time = ways.take_while(|_| clock.elapsed() < ALLOWANCE);
        in_time.find_map(|(source, decisions)| deducer.unfold(&source, &decisions).ok()).ok_or(stuck)
    })
}
