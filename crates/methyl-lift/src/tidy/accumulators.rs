//! A running total in the state that is only ever added to the result belongs to the solution instead.

use methyl_ir::{Mentions, ROOT, Recurrence, TableId, Term, Var};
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

/// The recurrence with the parameter subtracted from each feature that starts from it, if nothing reads it then.
fn relative_to(recurrence: &Recurrence, id: TableId, param: usize) -> Option<Recurrence> {
    let table = &recurrence.tables[id];
    let total = Some(table.state(param)).filter(|total| *total.ty() == Type::Int)?;
    let base = table.rules.iter().find(|rule| rule.calls.iter().all(|call| call.table != id))?;
    let mut result = None;
    for (feature, output) in base.outputs.iter().enumerate().filter(|(_, output)| output.contains(&total)) {
        let (slope, _) = Some(output).filter(|output| *output.ty() == Type::Int)?.affine_in(&total)?;
        let offset = Some(&slope).filter(|slope| !slope.mentions(Mentions::VARIABLE))? * &total;
        let shifted = result.get_or_insert_with(|| recurrence.clone());
        for rule in shifted.rules_mut() {
            let calls = rule.calls.clone();
            rule.substitute(|var| match var {
                Var::Child(call, at) if at == feature && calls[call].table == id => {
                    Some(Term::int_var(var) + offset.at_state(&calls[call].args))
                }
                _ => None,
            });
        }
        Slot::Feature(id, feature).redefine(shifted, |output, _, _| {
            let relative = output - &offset;
            let cancelled = relative.affine_in(&total).filter(|(slope, _)| slope.as_int() == Some(0));
            cancelled.map_or(relative, |(_, rest): (Term, Term)| rest)
        });
    }
    result.filter(|result| !live_slots(result).contains(&Slot::Param(id, param)))
}
