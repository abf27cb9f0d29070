//! A running total, minimum or verdict in the state that only ever goes into the result belongs to the solution.

use methyl_ir::{Monoid, Op, ROOT, Recurrence, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass};

use super::slots::{Slot, live_slots, remove_dead_slots};

pub(super) fn extract_accumulators(derivation: &mut Derivation) {
    for id in ROOT + 1..derivation.tables.len() {
        for param in 0..derivation.tables[id].params.len() {
            derivation.go_on(relative_to(derivation, id, param));
        }
    }
    remove_dead_slots(derivation);
}

/// The recurrence with the parameter taken out of each feature that starts from it, if nothing reads it then.
fn relative_to(source: &Derivation, id: TableId, param: usize) -> Option<Derivation> {
    let table = &source.tables[id];
    let so_far = Some(table.state(param)).filter(|so_far| so_far.ty().is_scalar())?;
    let bases = || table.rules.iter().filter(|rule| rule.calls.iter().all(|call| call.table != id));
    let features = (0..table.features.len()).filter(|&at| bases().any(|rule| rule.outputs[at].contains(&so_far)));
    source.attempt(Pass::Accumulators, |recurrence, simulation| {
        for feature in features {
            let meaning = Some(&table.features[feature].meaning).filter(|meaning| meaning.ty() == so_far.ty())?;
            let regroupable = match (meaning.ty(), meaning.op()) {
                (Type::Real, Op::Reduce(_) | Op::Call(_, true)) => &[Monoid::Sum, Monoid::Product][..],
                _ => &[],
            };
            let (slot, mut monoids) =
                (Slot::Feature(id, feature), Monoid::exact(so_far.ty()).iter().chain(regroupable));
            let (monoid, result) = monoids.find_map(|&it| Some((it, without(recurrence, slot, &so_far, it)?)))?;
            slot.held(simulation, monoid.combine(&so_far, &table.own(feature)));
            simulation.regroups |= regroupable.contains(&monoid);
            *recurrence = result;
        }
        (!live_slots(recurrence).contains(&Slot::Param(id, param))).then_some(())
    })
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
