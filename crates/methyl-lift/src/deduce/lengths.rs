//! Lists within a solution that always have one length, such as the two rows of an alignment, grow in step.

use methyl_ir::{ROOT, Recurrence, Term};
use methyl_prove::Prover;

/// Says in each table's [`holds`](methyl_ir::Table::holds) which fields of its solutions are equally long.
pub(super) fn find_equal_lengths(prover: &Prover, recurrence: &mut Recurrence) {
    for table in &mut recurrence.tables[ROOT + 1..] {
        let solution = table.own(0);
        if prover.lowering.variant_count(solution.ty()) == 1 {
            let types = prover.lowering.field_types(solution.ty(), 0);
            let lists = types.iter().enumerate().filter(|(_, ty)| ty.element().is_some());
            let lengths: Vec<Term> = lists.map(|(at, ty)| solution.field(0, at, ty).length()).collect();
            table.holds = lengths.windows(2).map(|pair| pair[0].equals(&pair[1])).collect();
        }
    }
    loop {
        let is_broken = |(id, rule): (usize, &methyl_ir::Rule)| {
            let is_kept =
                |fact: &Term| prover.proves(&prover.output_facts(recurrence, id, rule), &rule.said_of_outputs(fact));
            Some((id, recurrence.tables[id].holds.iter().position(|fact| !is_kept(fact))?))
        };
        let Some((id, at)) = recurrence.rules().find_map(is_broken) else { return };
        recurrence.tables[id].holds.remove(at);
    }
}
