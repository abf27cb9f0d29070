//! Two paths that are drawn apart and then compared position by position are one path through pairs of states.
//!
//! ```text
//! for a in g(i, x) for b in g(i, y)   =>   for (a, b) in both(i, x, y)
//! g(i, x) = x :: a for a in g(i + 1, ..)    both(i, x, y) = (x :: a, y :: b) for (a, b) in both(i + 1, .., ..)
//! ```

use methyl_ir::{Call, Feature, Mentions, Param, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_prove::{Derivation, Pass, Prover, Witness};

use super::Transformed;
use super::linear::{is_blind, with_scalar_states};
use crate::deduce::names::unique;
use crate::minimise::remove_dependent_params;

pub(super) fn run_in_step(prover: &Prover, source: &Derivation) -> Transformed {
    let draws_two = |recurrence: &Recurrence, rule: &Rule| {
        rule.calls.len() == 2 && rule.calls.iter().all(|call| is_path(recurrence, call.table))
    };
    if !is_blind(source) || !source.rules().any(|(_, rule)| draws_two(source, rule)) {
        return Err("no rule draws two paths");
    }
    let source = with_scalar_states(prover, source)?;
    let mut tables = source.tables.clone();
    for (id, table) in source.tables.iter().enumerate() {
        for (at, rule) in table.rules.iter().enumerate().filter(|(_, rule)| draws_two(&source, rule)) {
            let both = product(&source, [rule.calls[0].table, rule.calls[1].table], tables.len());
            let (pair, args) = (both.child(0, 0), rule.calls.iter().flat_map(|call| call.args.clone()).collect());
            let part = |call: usize| pair.field(0, call, source.tables[rule.calls[call].table].features[0].ty());
            let joined = Call { table: tables.len(), args };
            let rule = &mut tables[id].rules[at];
            rule.substitute(|var| if let Var::Child(call, _) = var { Some(part(call)) } else { None });
            rule.calls = vec![joined];
            tables.push(both);
        }
    }
    let joined = source.with_tables(tables).into_generators();
    let mut joined = source.then(Pass::InStep, joined, Witness::Law(Vec::new())).ok_or("it was withdrawn")?;
    // Paths that end together leave no rule for one that goes on alone.
    remove_dependent_params(&mut joined);
    joined.apply(Pass::Invariants, |recurrence, _| prover.find_reached(recurrence));
    prover.simplify_rules(&mut joined);
    Ok(joined)
}

fn is_path(recurrence: &Recurrence, id: TableId) -> bool {
    let rules = &recurrence.tables[id].rules;
    let is_step = |rule: &Rule| rule.calls.len() <= 1 && rule.calls.iter().all(|call| call.table == id);
    id != ROOT && recurrence.leads_to(id, id) && rules.iter().all(is_step)
}

/// The table, to be number `id`, of all pairs of solutions of two others.
fn product(source: &Recurrence, sides: [TableId; 2], id: TableId) -> Table {
    let [left, right] = sides.map(|side| &source.tables[side]);
    let mut params = left.params.clone();
    for param in &right.params {
        let name = unique(param.name.clone(), params.iter().map(|it| &it.name));
        params.push(Param { name, ..param.clone() });
    }
    let solution = Term::tuple(vec![left.own(0), right.own(0)]).ty().clone();
    let pair = Term::var(Var::Child(0, 0), solution.clone());
    let mut rules = Vec::new();
    for (first, second) in left.rules.iter().flat_map(|first| right.rules.iter().map(move |second| (first, second))) {
        let (mut first, mut second) = (first.clone(), second.clone());
        second.substitute(|var| match var {
            Var::State(at) => Some(Term::var(Var::State(left.params.len() + at), right.params[at].ty.clone())),
            Var::Loop(at) => Some(Term::int_var(Var::Loop(first.loops.len() + at))),
            _ => None,
        });
        let mut calls = [first.calls.clone(), second.calls.clone()].concat();
        if calls.len() == 2 {
            for (at, (rule, table)) in [(&mut first, left), (&mut second, right)].into_iter().enumerate() {
                rule.outputs[0] =
                    rule.outputs[0].replace(&table.child(0, 0), &pair.field(0, at, table.features[0].ty()));
            }
            calls = vec![Call { table: id, args: calls.into_iter().flat_map(|call| call.args).collect() }];
        }
        debug_assert!(first.conditions().chain(second.conditions()).all(|it| !it.mentions(Mentions::CHILD)));
        rules.push(Rule {
            loops: [first.loops, second.loops].concat(),
            guards: [first.guards, second.guards].concat(),
            calls,
            outputs: vec![Term::tuple([first.outputs, second.outputs].concat())],
            ..Rule::default()
        });
    }
    let features = vec![Feature::new("solution", Term::var(Var::Solution, solution))];
    let name = format!("{}_both", left.name);
    Table { name, generator: None, params, features, rules, reached: Vec::new(), holds: Vec::new() }
}
