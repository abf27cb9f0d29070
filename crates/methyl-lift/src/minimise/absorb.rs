//! What a caller computes from a solution and the state that it called, the callee can compute itself. A key that
//! served nothing else, as the first cut serves the cost of the first piece, then goes.

use methyl_ir::{Feature, Linear, Mentions, Op, ROOT, Table, TableId, Term, Var};
use methyl_prove::{Derivation, Link, Pass, Simulation, Witness};

use super::slots::{Slot, live_slots, remove_dead_slots};
use crate::deduce::names::unique;

/// The recurrence without the first feature that can go in this way.
pub(super) fn absorb_key(source: &Derivation) -> Option<Derivation> {
    let is_set_afresh = |&(id, feature): &(TableId, usize)| {
        let outputs = || source.tables[id].rules.iter().map(|rule| &rule.outputs[feature]);
        source.tables[id].features.len() > 1
            && outputs().all(|it| !it.mentions(Mentions::CHILD))
            && outputs().any(|it| it.mentions(Mentions::LOOP))
    };
    let recursive = (ROOT + 1..source.tables.len()).filter(|&id| source.leads_to(id, id));
    let features = recursive.flat_map(|id| (0..source.tables[id].features.len()).map(move |at| (id, at)));
    features.filter(is_set_afresh).find_map(|(id, key)| without_key(source, id, key))
}

fn without_key(source: &Derivation, id: TableId, key: usize) -> Option<Derivation> {
    let (mut recurrence, old) = (source.recurrence().clone(), &source.tables[id]);
    let (mut rules, mut absorbed) = (old.rules.clone(), Vec::<Term>::new());
    for (rule, before) in rules.iter_mut().zip(&old.rules) {
        for position in (0..before.calls.len()).filter(|&at| before.calls[at].table == id) {
            let mut feature = |part: &Term| {
                let own =
                    old.seen_from_call(part, position, &before.calls[position]).filter(|own| own.ty().is_scalar())?;
                let at = absorbed.iter().position(|other| *other == own).unwrap_or(absorbed.len());
                absorbed.extend((at == absorbed.len()).then_some(own));
                Some(Term::var(Var::Child(position, old.features.len() + at), part.ty().clone()))
            };
            let mut largest = |part: &Term| match part.op() {
                _ if !part.has(Var::Child(position, key)) => Some(part.clone()),
                Op::Linear(..) => {
                    let fits = |atom: &Term| {
                        atom.mentions(Mentions::CHILD)
                            && old.seen_from_call(atom, position, &before.calls[position]).is_some()
                    };
                    let own = Linear::of(part).part(fits);
                    let rest = Some(part - &own).filter(|rest| !rest.has(Var::Child(position, key)))?;
                    Some(rest + feature(&own)?)
                }
                _ => feature(part),
            };
            rule.map_terms(|term| term.rewrite(&mut largest));
        }
    }
    if absorbed.iter().any(|own| own.as_var().is_some()) {
        return None;
    }
    // Other callers keep a copy with the old features.
    let copy = recurrence.tables.len();
    let calls = recurrence.rules_mut().flat_map(|rule| &mut rule.calls);
    calls.filter(|call| call.table == id).for_each(|call| call.table = copy);
    recurrence.tables.push(Table { name: format!("{}_first", old.name), rules: rules.clone(), ..old.clone() });
    let table = &mut recurrence.tables[id];
    for own in &absorbed {
        let meaning = own.substitute(&|var| match var {
            Var::Own(at) => Some(old.features[at].meaning.clone()),
            Var::State(at) => Some(Term::var(Var::Hole(at), old.params[at].ty.clone())),
            _ => None,
        });
        table.features.push(Feature::new(unique("whole".into(), table.features.iter().map(|it| &it.name)), meaning));
        rules.iter_mut().for_each(|rule| rule.outputs.push(rule.said_of_outputs(own)));
    }
    table.rules = rules;
    if live_slots(&recurrence).contains(&Slot::Feature(id, key)) {
        return None;
    }
    let mut simulation = Simulation::identity(source);
    simulation.links[id].features.new.extend(absorbed.into_iter().map(Some));
    simulation.links.push(Link::identity(id, old));
    let mut derivation = source.then(Pass::Absorb, recurrence, Witness::Simulation(simulation))?;
    remove_dead_slots(&mut derivation);
    Some(derivation)
}
