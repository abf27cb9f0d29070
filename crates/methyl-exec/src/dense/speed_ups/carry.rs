//! A table that copies each layer into the next, and adds cells in one new place, needs one layer and no copying.
//!
//! ```text
//! before   T[s, j] = T[s - 1, j] for j < s;   T[s, s] = f(T[s - 1, ..])
//! after    T[s] = f(T[..s])
//! ```
//!
//! If copying adds the same to every cell of a layer, a cell keeps its first value, and whoever reads it adds the rest.

use methyl_ir::{Mentions, Op, Rule, TableId, Term, Var};
use methyl_lang::Type;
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
    /// What copying has added up to a layer.
    added: Term,
    /// All of them are proved.
    pub(super) claims: Vec<Claim>,
}

/// That an argument equals a parameter. For one of a few values it is said of each, so that a remainder is a number.
fn equality(arg: &Term, own: &Term) -> Term {
    let at = |value: Term| own.equals(&value).and(&arg.replace(own, &value).equals(&value));
    if *arg.op() == Op::Rem { Term::any((0..4).map(Term::int).map(at)) } else { arg.equals(own) }
}

impl InPlace {
    pub(super) fn of(prover: &Prover, schedule: &Schedule, id: TableId) -> Option<InPlace> {
        let (table, layout) = (&schedule.recurrence.tables[id], &schedule.layouts[id]);
        if schedule.phase_of(id).depth != 1 {
            return None;
        }
        let (layer, mut before) = (table.state(0), table.states());
        before[0] = &layer - 1;
        let addend = |rule: &Rule| {
            let value = layout.value.filter(|&at| *rule.outputs[at].ty() == Type::Int);
            value.map_or(Term::int(0), |at| &rule.outputs[at] - table.child(0, at))
        };
        let is_added_to = |at: usize, output: &Term| Some(at) == layout.value && *output.ty() == Type::Int;
        let is_same = |(arg, own): (&Term, &Term)| arg == own || prover.proves(&table.reached, &equality(arg, own));
        let copies = |rule: &Rule| {
            rule.loops.is_empty()
                && matches!(&rule.calls[..], [call] if call.table == id && call.args[0] == before[0] && call.args.iter().zip(&before).all(is_same))
                && rule
                    .outputs
                    .iter()
                    .enumerate()
                    .all(|(at, output)| *output == table.child(0, at) || is_added_to(at, output))
                && addend(rule).variables().iter().all(|variable| *variable == layer)
        };
        let number = table.rules.iter().position(copies)?;
        let (each, [firsts, lasts]) = (addend(&table.rules[number]), &layout.bounds[0]);
        let added = if each.is_closed() {
            each * &layer
        } else {
            let (first, last) = (firsts.first()?, lasts.first()?);
            let addends = Term::tabulate(&(last - first), |at| each.replace(&layer, &(first + at + 1))).known();
            Term::make(Op::PrefixSum, vec![addends, &layer - first], Type::Int)
        };
        let others: Vec<&Nest> = layout.fill.iter().filter(|nest| nest.rule != number).collect();
        let new_place = |dimension: usize| {
            let place = others.first()?.target.coordinates[dimension].clone();
            let (sign, rest) = crate::schedule::nest::as_int(&place).linear_in(&layer)?;
            let is_shared = others.iter().all(|nest| nest.target.coordinates[dimension] == place);
            let found =
                InPlace { table: id, rule: number, dimension, sign, place, added: added.clone(), claims: Vec::new() };
            (sign.abs() == 1 && rest.is_closed() && is_shared).then_some(found)
        };
        let mut found = (1..layout.dimensions.len()).find_map(new_place)?;
        let rule = &table.rules[number];
        // Only the linear facts hold in all the layers between two in which they hold.
        let reached = table.reached.iter().flat_map(inequalities).filter(is_linear);
        let mut facts: Vec<Term> = reached.flat_map(|fact| [fact.at_state(&before), fact]).collect();
        let holds = table.holds.iter().filter(|fact| fact.mentions(Mentions::OWN));
        facts.extend(holds.map(|fact| table.said_of_call(fact, 0, &rule.calls[0])));
        let same_state = rule.calls[0].args.iter().zip(&before).map(|(arg, own)| equality(arg, own));
        let subject = case_name(&schedule.recurrence, id, number) + ": it copies every cell";
        found.claims.push(prover.claim(subject, facts, Term::all(rule.guards.iter().cloned().chain(same_state))));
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

    fn add_when_read(&self, nest: &mut Nest, value: usize) {
        let layer = Term::int_var(Var::State(0));
        for (call, cell) in nest.reads.iter().enumerate().filter(|(_, cell)| cell.table == self.table) {
            let stored = Term::int_var(Var::Child(call, value));
            if (nest.target.table, nest.rule) == (self.table, self.rule) {
                nest.value = Some(stored);
                continue;
            }
            let born = (&cell.coordinates[self.dimension] - self.place.replace(&layer, &Term::int(0))) * self.sign;
            let whole = &stored + self.added.replace(&layer, &cell.coordinates[0]) - self.added.replace(&layer, &born);
            let terms = nest.guards.iter_mut().chain(&mut nest.conditions).chain(&mut nest.target.coordinates);
            terms
                .chain(&mut nest.value)
                .chain(&mut nest.positions)
                .for_each(|term| *term = term.replace(&stored, &whole));
        }
    }

    /// Leaves out the copying, and empties the table only once.
    pub(super) fn apply(&self, schedule: &mut Schedule) {
        if let Some(value) = schedule.layouts[self.table].value.filter(|_| !self.added.is_closed()) {
            for nest in schedule.layouts.iter_mut().flat_map(|layout| layout.fill.iter_mut().chain(&mut layout.search))
            {
                self.add_when_read(nest, value);
            }
        }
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
