//! A table that copies each layer into the next, and adds cells in one new place, needs one layer and no copying.
//!
//! ```text
//! before   T[s, j] = T[s - 1, j] for j < s;   T[s, s] = f(T[s - 1, ..])
//! after    T[s] = f(T[..s])
//! ```

use methyl_ir::{Mentions, Rule, TableId, Term, Var};
use methyl_prove::{Claim, Prover, case_name};

use crate::schedule::project::{inequalities, is_linear};
use crate::{Cell, Nest, Range, Schedule};

pub(super) struct InPlace {
    pub(super) table: TableId,
    /// The rule that copies.
    rule: usize,
    /// The dimension in which each layer has a new place, which way that moves, and where it is.
    dimension: usize,
    sign: i64,
    place: Term,
    /// All of them are proved.
    pub(super) claims: Vec<Claim>,
}

impl InPlace {
    pub(super) fn of(prover: &Prover, schedule: &Schedule, id: TableId) -> Option<InPlace> {
        let (table, layout) = (&schedule.recurrence.tables[id], &schedule.layouts[id]);
        if schedule.phase_of(id).depth != 1 {
            return None;
        }
        let (layer, mut before) = (table.state(0), table.states());
        before[0] = &layer - 1;
        let copies = |rule: &Rule| {
            rule.loops.is_empty()
                && matches!(&rule.calls[..], [call] if call.table == id && call.args == before)
                && rule.outputs.iter().enumerate().all(|(at, output)| *output == table.child(0, at))
        };
        let number = table.rules.iter().position(copies)?;
        let others: Vec<&Nest> = layout.fill.iter().filter(|nest| nest.rule != number).collect();
        let new_place = |dimension: usize| {
            let place = others.first()?.target.coordinates[dimension].clone();
            let (sign, rest) = crate::schedule::nest::as_int(&place).linear_in(&layer)?;
            let is_shared = others.iter().all(|nest| nest.target.coordinates[dimension] == place);
            let found = InPlace { table: id, rule: number, dimension, sign, place, claims: Vec::new() };
            (sign.abs() == 1 && rest.is_closed() && is_shared).then_some(found)
        };
        let mut found = (1..layout.dimensions.len()).find_map(new_place)?;
        let rule = &table.rules[number];
        // Only the linear facts hold in all the layers between two in which they hold.
        let reached = table.reached.iter().flat_map(inequalities).filter(is_linear);
        let mut facts: Vec<Term> = reached.flat_map(|fact| [fact.at_state(&before), fact]).collect();
        let holds = table.holds.iter().filter(|fact| fact.mentions(Mentions::OWN));
        facts.extend(holds.map(|fact| table.said_of_call(fact, 0, &rule.calls[0])));
        let subject = case_name(&schedule.recurrence, id, number) + ": it copies every cell";
        found.claims.push(prover.claim(subject, facts, Term::all(rule.guards.clone())));
        for nest in schedule.layouts.iter().flat_map(|layout| &layout.fill) {
            for cell in nest.reads.iter().filter(|cell| cell.table == id) {
                let name = case_name(&schedule.recurrence, nest.target.table, nest.rule);
                let subject = format!("{name}: it reads no cell that a later layer adds");
                found.claims.push(prover.claim(subject, nest.conditions.clone(), found.has(cell)));
            }
        }
        found.claims.iter().all(|claim| claim.is_proved).then_some(found)
    }

    /// That a cell was added in its layer or before.
    pub(super) fn has(&self, cell: &Cell) -> Term {
        let newest = self.place.replace(&Term::int_var(Var::State(0)), &cell.coordinates[0]);
        ((newest - &cell.coordinates[self.dimension]) * self.sign).non_negative()
    }

    /// Leaves out the copying, and empties the table only once.
    pub(super) fn apply(&self, schedule: &mut Schedule) {
        let layout = &mut schedule.layouts[self.table];
        layout.fill.retain(|nest| nest.rule != self.rule);
        let hole = |at: usize| Term::int_var(Var::Hole(layout.first_hole + at));
        let whole = |(at, variable): (usize, &Term)| Range {
            variable: variable.clone(),
            low: hole(2 * at),
            high: hole(2 * at + 1),
            until: Vec::new(),
        };
        layout.clear.loops = layout.dimensions.iter().enumerate().skip(1).map(whole).collect();
        layout.clear.guards = vec![layout.dimensions[0].at_most(&hole(0))];
        schedule.shortcuts.in_place.push(self.table);
        schedule.keep_all_layers(self.table);
    }
}
