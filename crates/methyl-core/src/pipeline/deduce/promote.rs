//! Filter promotion, followed through the tables.

use methyl_ir::{ROOT, Term};
use methyl_lift::{bound_slots, minimise, read_totals_at_the_end, remove_dead_slots};
use methyl_preorder::promote_filters;
use methyl_prove::{Derivation, Prover};

/// Through how many tables a filter is followed.
const PROMOTIONS: usize = 3;

/// Promotes the filters, and gives them as text.
pub(in crate::pipeline) fn promote(prover: &Prover, recurrence: &mut Derivation) -> Vec<String> {
    let mut promoted = Vec::new();
    read_totals_at_the_end(recurrence);
    // A filter that has reached a table shows what to ask of the tables that it calls.
    for _ in 0..PROMOTIONS {
        let known = promoted.len();
        promote_once(prover, recurrence, &mut promoted);
        if promoted.len() == known || recurrence.tables.len() <= ROOT + 2 {
            break;
        }
    }
    remove_dead_slots(recurrence);
    if bound_slots(prover, recurrence) || !promoted.is_empty() {
        minimise(prover, recurrence);
    }
    promoted
}

fn promote_once(prover: &Prover, recurrence: &mut Derivation, promoted: &mut Vec<String>) {
    let needs = promote_filters(prover, recurrence);
    let printer = methyl_ir::Printer::new(prover.lowering.program);
    for (table, need) in
        recurrence.tables.iter().zip(&needs).flat_map(|(table, needs)| needs.iter().map(move |need| (table, need)))
    {
        let meaning =
            |var| if let methyl_ir::Var::Own(at) = var { Some(table.features[at].meaning.clone()) } else { None };
        let text = printer.term(&Term::substitute(need, &meaning));
        promoted.extend(Some(text).filter(|text| !promoted.contains(text)));
    }
    prover.simplify_rules(recurrence);
}
