//! A parameter or a feature that is always an element of an input can be its index. That makes a smaller table
//! where the values are spread wide, and one key of several fields of the same element.

use methyl_ir::{Feature, Param, Recurrence, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, element_read};

use super::slots::{Site, Slot, map_leaves, merge_equal_slots, sites};

/// The recurrence with elements replaced by their indices; `None` if there are none.
pub fn index_elements(source: &Derivation) -> Option<Derivation> {
    let (mut derivation, mut seen) = (source.clone(), Vec::new());
    for slot in Slot::all(source) {
        if !seen.contains(&slot) && slot.ty(&derivation).is_scalar() {
            let family = slot.family(&derivation, |site, variable| site.leaves().contains(variable));
            if let Some(element) = element_of(&derivation, &family) {
                derivation.apply(Pass::Indices, |recurrence, simulation| {
                    use_index(recurrence, &family, &element);
                    family.iter().for_each(|slot| slot.held(simulation, element.filled(&[slot.variable(recurrence)])));
                });
            }
            seen.extend(family);
        }
    }
    merge_equal_slots(&mut derivation);
    (derivation.steps().len() > source.steps().len()).then_some(derivation)
}

/// The value of the family's slots, with a hole for the index. Index -1 stands for one constant, such as a start value.
fn element_of(recurrence: &Recurrence, family: &[Slot]) -> Option<Term> {
    let (mut pattern, mut constant) = (None, None);
    let sites = sites(recurrence);
    for leaf in
        sites.iter().filter(|site| site.defines.is_some_and(|slot| family.contains(&slot))).flat_map(Site::leaves)
    {
        let (kind, value) = match element_read(&leaf) {
            Some((list, _, _)) if matches!(list.op(), methyl_ir::Op::Links(_)) => return None,
            Some((_, read, _)) => (&mut pattern, read),
            None if leaf.is_closed() => (&mut constant, leaf),
            None if matches!(leaf.as_var(), Some(Var::State(_) | Var::Child(..))) => continue,
            None => return None,
        };
        if *kind.get_or_insert_with(|| value.clone()) != value {
            return None;
        }
    }
    let (pattern, start) = (pattern?, Term::int_var(Var::Hole(0)).below(&Term::int(0)));
    Some(constant.map_or_else(|| pattern.clone(), |constant| start.select(&constant, &pattern)))
}

fn use_index(recurrence: &mut Recurrence, family: &[Slot], element: &Term) {
    // Indices are fresh variables until every old read has been rewritten.
    let mut indices = Vec::new();
    for (id, table) in recurrence.tables.iter_mut().enumerate() {
        for rule in &mut table.rules {
            let before = rule.clone();
            let mut index_of = |variable: &Term| {
                let var = variable
                    .as_var()
                    .filter(|_| Slot::read(variable, id, &before).is_some_and(|slot| family.contains(&slot)))?;
                indices.push((Term::fresh(Type::Int), Term::int_var(var)));
                indices.last().map(|(fresh, _)| fresh.clone())
            };
            let outputs = rule.outputs.iter_mut().enumerate().map(|(at, term)| (Slot::Feature(id, at), term));
            let args = rule.calls.iter_mut().flat_map(|call| {
                let table = call.table;
                call.args.iter_mut().enumerate().map(move |(at, term)| (Slot::Param(table, at), term))
            });
            for (_, term) in outputs.chain(args).filter(|(slot, _)| family.contains(slot)) {
                *term = map_leaves(term, &mut |leaf| {
                    index_of(leaf)
                        .or_else(|| element_read(leaf).map(|(_, _, index)| index))
                        .unwrap_or_else(|| Term::int(-1))
                });
            }
            rule.map_terms(|term| term.rewrite(&mut |part| index_of(part).map(|index| element.filled(&[index]))));
            rule.map_terms(|term| {
                term.rewrite(&mut |part| indices.iter().find(|(fresh, _)| fresh == part).map(|it| it.1.clone()))
            });
        }
    }
    for &slot in family {
        slot.redefine(recurrence, |term, _, _| term.clone());
        match slot {
            Slot::Param(id, at) => {
                let param = &mut recurrence.tables[id].params[at];
                *param =
                    Param::new(format!("{}_at", param.name), Type::Int, Some(format!("the index of `{}`", param.name)));
            }
            Slot::Feature(id, at) => {
                let feature = &mut recurrence.tables[id].features[at];
                let position = vec![feature.meaning.singleton(), feature.meaning.singleton()];
                let meaning = Term::make(methyl_ir::Op::Builtin(methyl_lang::Builtin::Position), position, Type::Int);
                *feature = Feature::new(format!("{}_at", feature.name), meaning);
            }
        }
    }
}
