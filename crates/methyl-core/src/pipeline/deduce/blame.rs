//! Which part of an objective keeps it from closing. Unfolding all parts together may run out on a harmless one.

use std::time::Duration;

use cpu_time::ThreadTime;
use methyl_ir::{Linear, ROOT, Rule, Term};
use methyl_lang::Type;
use methyl_lift::{Decisions, Stuck, Transform};
use methyl_prove::{Derivation, Pass, Witness};

use super::candidate::Deducer;

/// No further way is tried on a part after this much processor time.
const ALLOWANCE: Duration = Duration::from_millis(300);

/// Why the first conjunct of the filter or summand of the score that does not close alone fails.
pub(super) fn culprit(deducer: &Deducer, start: &Derivation) -> Option<Stuck> {
    let [root] = &start.tables[ROOT].rules[..] else { return None };
    let (score, nothing) = (&root.outputs[0], Term::zero_of(root.outputs[0].ty())?);
    let summands =
        if *score.ty() == Type::Int { Linear::of(score).atoms.into_keys().collect() } else { vec![score.clone()] };
    let guards = root.guards.iter().map(|guard| (vec![guard.clone()], nothing.clone()));
    let parts = guards.chain(summands.into_iter().map(|summand| (Vec::new(), summand)));
    parts.into_iter().find_map(|(guards, score)| {
        let mut alone = start.recurrence().clone();
        alone.tables[ROOT].rules[0] = Rule { guards, outputs: vec![score], ..root.clone() };
        let alone = start.then(Pass::Simplify, alone, Witness::Law(Vec::new()))?;
        let (clock, plain) = (ThreadTime::now(), Decisions::default());
        let stuck = deducer.unfold(&alone, &plain).err()?;
        let decided = plain.open().into_iter().map(|decision| (alone.clone(), Decisions::new([decision].into())));
        let transformed = Transform::ALL.into_iter().filter_map(|it| deducer.transformed(it, &alone).ok());
        let mut ways = decided
            .chain(transformed.map(|source| (source, plain.clone())))
            .take_while(|_| clock.elapsed() < ALLOWANCE);
        (!ways.any(|(source, decisions)| deducer.unfold(&source, &decisions).is_ok())).then_some(stuck)
    })
}
