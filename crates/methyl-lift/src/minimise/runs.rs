//! Totals that start afresh together, as the width and the height of the last row do, are known from how long ago
//! that was. One count stands for them all.

use methyl_ir::{Feature, Mentions, Monoid, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Simulation};

use super::dependent::remove_dependent_features;
use crate::deduce::names::unique;

/// A feature that some rules extend by the same `part`, and the others set from the state.
struct Total {
    feature: usize,
    monoid: Monoid,
    part: Term,
    /// For each rule, whether it extends the total.
    extends: Vec<bool>,
}

/// The recurrence with the length of each run in place of its totals; `None` if there is no run.
pub(super) fn count_runs(source: &Derivation) -> Option<Derivation> {
    let has_runs = |id: TableId| !totals(&source.tables[id], id).is_empty();
    if !(ROOT + 1..source.tables.len()).any(has_runs) {
        return None;
    }
    let (mut derivation, mut is_counted) = (source.clone(), false);
    remove_dependent_features(&mut derivation);
    for id in ROOT + 1..source.tables.len() {
        let counted = derivation.attempt(Pass::Runs, |recurrence, simulation| count_run(recurrence, simulation, id));
        is_counted |= derivation.go_on(counted);
    }
    is_counted.then_some(derivation)
}

fn is_of_state(term: &Term) -> bool {
    !term.mentions(Mentions::CHILD | Mentions::LOOP)
}

fn totals(table: &Table, id: TableId) -> Vec<Total> {
    let total = |feature: usize, monoid: Monoid| {
        let extends: Vec<bool> = table.rules.iter().map(|rule| !is_of_state(&rule.outputs[feature])).collect();
        let part = |rule: &Rule| {
            if !matches!(&rule.calls[..], [call] if call.table == id) {
                return None;
            }
            monoid.contribution(&rule.outputs[feature], &table.child(0, feature)).filter(is_of_state)
        };
        let parts: Vec<Term> = rules(table, &extends, true).map(part).collect::<Option<_>>()?;
        let restarts = rules(table, &extends, false).any(|rule| !rule.calls.is_empty());
        let part = parts.first().filter(|first| restarts && parts.iter().all(|other| other == *first))?.clone();
        Some(Total { feature, monoid, part, extends })
    };
    let numbers = (0..table.features.len()).filter(|&at| matches!(table.features[at].ty(), Type::Int | Type::Real));
    numbers.filter_map(|at| Monoid::exact(table.features[at].ty()).iter().find_map(|&it| total(at, it))).collect()
}

fn rules<'a>(table: &'a Table, extends: &'a [bool], wanted: bool) -> impl Iterator<Item = &'a Rule> {
    table.rules.iter().zip(extends).filter(move |(_, extends)| **extends == wanted).map(|(rule, _)| rule)
}

fn count_run(recurrence: &mut Recurrence, simulation: &mut Simulation, id: TableId) -> Option<()> {
    let table = recurrence.tables[id].clone();
    let mut totals = totals(&table, id);
    let extends = totals.iter().find(|total| !total.part.is_closed())?.extends.clone();
    totals.retain(|total| total.extends == extends);
    let next = &rules(&table, &extends, true).next()?.calls[0].args;
    if rules(&table, &extends, true).any(|rule| rule.calls[0].args != *next) {
        return None;
    }
    let stride = |at: usize| match table.state(at) {
        state if state == next[at] => Some(0),
        state => (*state.ty() == Type::Int).then(|| (&next[at] - state).as_int())?,
    };
    let strides: Vec<i64> = (0..next.len()).map(stride).collect::<Option<_>>()?;
    let later = |term: &Term, steps: &Term| {
        let moved = |(at, &by): (usize, &i64)| if by == 0 { table.state(at) } else { table.state(at) + steps * by };
        term.at_state(&strides.iter().enumerate().map(moved).collect::<Vec<_>>())
    };
    // The run's length, and the rule that started it.
    let [length, starter] = [0, 1].map(|at| table.features.len() + at);
    let own = &mut recurrence.tables[id];
    for (at, name) in [(length, "run"), (starter, "run_kind")] {
        let name = unique(name.into(), table.features.iter().map(|feature| &feature.name));
        own.features.push(Feature::new(name, Term::int_var(Var::Hole(at))));
        simulation.links[id].features.new.push(None);
    }
    own.holds.push(own.own(length).non_negative());
    let starts = |rule: &Rule| totals.iter().map(|total| rule.outputs[total.feature].clone()).collect::<Vec<_>>();
    let mut kinds: Vec<Vec<Term>> = Vec::new();
    for (rule, &extends) in own.rules.iter_mut().zip(&extends) {
        let start = starts(rule);
        rule.outputs.extend(if extends {
            [Term::int_var(Var::Child(0, length)) + 1, Term::int_var(Var::Child(0, starter))]
        } else {
            let kind = kinds.iter().position(|other| *other == start).unwrap_or(kinds.len());
            kinds.extend((kind == kinds.len()).then_some(start));
            [Term::int(0), Term::int(kind as i64)]
        });
    }
    for (at, total) in totals.iter().enumerate().rev() {
        let own = &recurrence.tables[id];
        let [length, starter] = [2, 1].map(|back| own.own(own.features.len() - back));
        let start = kinds.iter().enumerate().skip(1).fold(kinds[0][at].clone(), |other, (kind, starts)| {
            starter.equals(&Term::int(kind as i64)).select(&starts[at], &other)
        });
        let since = Term::reduce(total.monoid, &length, |steps| later(&total.part, steps));
        let value = total.monoid.combine(&later(&start, &length), &since);
        simulation.remove_feature(recurrence, id, total.feature, Some(&value));
    }
    Some(())
}
