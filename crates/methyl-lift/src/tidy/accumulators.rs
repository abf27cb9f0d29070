//! A running total, minimum or verdict in the state that only ever goes into the result belongs to the solution.

use methyl_ir::{Monoid, Op, ROOT, Recurrence, TableId, Term, Var};
use methyl_lang::Type;

use super::slots::{Slot, live_slots, remove_dead_slots};

pub(super) fn extract_accumulators(recurrence: &mut Recurrence) {
    for id in ROOT + 1..recurrence.tables.len() {
        for param in 0..recurrence.tables[id].params.len() {
            if let Some(relative) = relative_to(recurrence, id, param) {
                *recurrence = relative;
            }
        }
    }
    remove_dead_slots(recurrence);
}

/// The recurrence with the parameter taken out of each feature that starts from it, if nothing reads it then.
fn relative_to(recurrence: &Recurrence, id: TableId, param: usize) -> Option<Recurrence> {
    let (table, mut result) = (&recurrence.tables[id], None);
    let so_far = Some(table.state(param)).filter(|so_far| so_far.ty().is_scalar())?;
    let bases = || table.rules.iter().filter(|rule| rule.calls.iter().all(|call| call.table != id));
    for feature in (0..table.features.len()).filter(|&at| bases().any(|rule| rule.outputs[at].contains(&so_far))) {
        let meaning = Some(&table.features[feature].meaning).filter(|meaning| meaning.ty() == so_far.ty())?;
        let regroupable = match (meaning.ty(), meaning.op()) {
            (Type::Real, Op::Reduce(_) | Op::Call(_, true)) => &[Monoid::Sum, Monoid::Product][..],
            _ => &[],
        };
        let current = result.as_ref().unwrap_or(recurrence);
        let mut monoids = Monoid::exact(so_far.ty()).iter().chain(regroupable);
        result = Some(monoids.find_map(|&monoid| without(current, Slot::Feature(id, feature), &so_far, monoid))?);
    }
    result.filter(|result| !live_slots(result).contains(&Slot::Param(id, param)))
}

/// The recurrence in which a feature is only what is combined with `so_far` to give the old one.
fn without(recurrence: &Recurrence, slot: Slot, so_far: &Term, monoid: Monoid) -> Option<Recurrence> {
    let (Slot::Feature(id, feature), mut result) = (slot, recurrence.clone()) else { return None };
    for rule in result.rules_mut() {
        let calls = rule.calls.clone();
        rule.substitute(|var| match var {
            Var::Child(call, at) if at == feature && calls[call].table == id => {
                Some(monoid.combine(&so_far.at_state(&calls[call].args), &Term::var(var, so_far.ty().clone())))
            }
            _ => None,
        });
    }
    let part = |output: &Term| monoid.contribution(output, so_far).filter(|part| !part.contains(so_far));
    result.tables[id].rules.iter().try_for_each(|rule| part(&rule.outputs[feature]).map(drop))?;
    slot.redefine(&mut result, |output, _, _| part(output).unwrap_or_else(|| output.clone()));
    Some(result)
}
