//! The solutions of a linear generator are paths, which can be built from either end. What a score simulates from the
//! front is then a feature, which has an order, where it was a part of the state, which has none.
//!
//! ```text
//! g(i) = x :: p for p in g(i + 1)   =>   r(i) = p ++ [x] for p in r(i - 1)
//! g(n) = []                              r(0) = [], and the candidates are those of r(n)
//! ```

use methyl_ir::{Call, Mentions, Monoid, ROOT, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Lemma, Pass, Prover, Witness};

use super::Transformed;
use super::linear::{End, added, enumerate, growing_end, is_blind, with_scalar_states};

pub(super) fn reverse(prover: &Prover, source: &methyl_prove::Derivation) -> Transformed {
    let end = growing_end(source).ok_or("solutions do not grow at one end of a list")?;
    if !is_blind(source) || !(ROOT + 1..source.tables.len()).any(|id| source.leads_to(id, id)) {
        return Err("the generator does not recurse, or looks at its own solutions");
    }
    let source = with_scalar_states(prover, source)?;
    let mut lemmas = Vec::new();
    let mut tables = source.tables.clone();
    let last = Table { name: "whole".into(), params: Vec::new(), ..tables[ROOT + 1].clone() };
    tables.push(last);
    for table in &mut tables[ROOT + 1..] {
        (table.rules, table.reached, table.holds) = Default::default();
    }
    let whole = tables.len() - 1;
    let start = std::mem::replace(&mut tables[ROOT].rules[0].calls[0], Call { table: whole, args: Vec::new() });
    let is_start = tables[start.table].states().into_iter().zip(&start.args).map(|(state, arg)| state.equals(arg));
    let nothing = Monoid::Concat.identity(tables[whole].features[0].ty());
    let first = Rule { guards: Term::all(is_start).conjuncts().to_vec(), outputs: vec![nothing], ..Rule::default() };
    tables[start.table].rules.push(first);
    for (id, table) in source.tables.iter().enumerate().skip(ROOT + 1) {
        let mut calls = table.rules.iter().flat_map(|rule| &rule.calls);
        if calls.any(|call| call.table != id && source.leads_to(call.table, id)) {
            return Err("generators call each other");
        }
        lemmas.extend(progress(prover, table, id).ok_or("no number shows that the calls come to an end")?);
        for rule in &table.rules {
            let arrival = rule.calls.first().map_or(whole, |call| call.table);
            let backwards = backwards(prover, (id, table), rule, end, &mut lemmas);
            tables[arrival].rules.push(backwards.ok_or("the states before a call cannot be listed")?);
        }
    }
    let reversed = source.with_tables(tables).into_generators();
    let mut reversed = source.then(Pass::Reversal, reversed, Witness::Law(lemmas)).ok_or("it was withdrawn")?;
    prover.simplify_rules(&mut reversed);
    Ok(reversed)
}

/// That a sum of parameters rises with each call. The reversed generator also meets states that are never reached.
fn progress(prover: &Prover, table: &Table, id: TableId) -> Option<Vec<Lemma>> {
    let numbers = table.states().into_iter().filter(|state| *state.ty() == Type::Int).take(4);
    let measures = numbers.fold(vec![Term::int(0)], |sums, state| {
        sums.iter().flat_map(|sum| [sum.clone(), sum + &state, sum - &state]).collect()
    });
    let recursive = || table.rules.iter().filter(|rule| rule.calls.iter().any(|call| call.table == id));
    measures.iter().find_map(|measure| {
        let rises = |rule: &Rule| {
            let (facts, goal) = (prover.call_facts(table, rule), measure.below(&measure.at_state(&rule.calls[0].args)));
            prover.proves(&facts, &goal).then_some(Lemma::Holds(facts, goal))
        };
        recursive().map(rises).collect()
    })
}

/// The rule that goes from the state which `rule` calls to each state that calls it so.
fn backwards(
    prover: &Prover,
    (id, table): (TableId, &Table),
    rule: &Rule,
    end: End,
    lemmas: &mut Vec<Lemma>,
) -> Option<Rule> {
    let names = table.params.iter().map(|param| format!("{}_before", param.name));
    let names = names.chain(rule.loops.iter().map(|each| each.name.clone()));
    let variables: Vec<(String, Term)> = names.map(|name| (name, Term::fresh(Type::Int))).collect();
    let (mut conditions, mut state) = (Vec::new(), Vec::new());
    for (param, (_, number)) in table.params.iter().zip(&variables) {
        match param.ty {
            Type::Int => state.push(number.clone()),
            Type::Bool => {
                conditions.extend(number.counts_to(&Term::int(2)));
                state.push(Term::int(0).below(number));
            }
            _ => return None,
        }
    }
    let before = |term: &Term| {
        term.substitute(&|var| match var {
            Var::State(at) => Some(state[at].clone()),
            Var::Loop(at) => Some(variables[state.len() + at].1.clone()),
            _ => None,
        })
    };
    conditions.extend(prover.call_facts(table, rule).iter().map(before));
    for (at, arg) in rule.calls.iter().flat_map(|call| call.args.iter().enumerate()) {
        conditions.push(Term::var(Var::State(at), arg.ty().clone()).equals(&before(arg)));
    }
    let found = enumerate(prover, &variables, &conditions)?;
    let unknowns: Vec<Term> = variables.iter().map(|(_, variable)| variable.clone()).collect();
    let now = |term: &Term| term.with(&unknowns, &found.values);
    let guards = now(&Term::all(conditions.clone())).conjuncts().to_vec();
    let built = end.opposite().add(&now(&before(&added(rule, end)?)), &table.child(0, 0));
    let calls = vec![Call { table: id, args: state.iter().map(now).collect() }];
    let backwards = Rule { loops: found.loops, guards, calls, outputs: vec![built], ..Rule::default() };
    // Each way to make the old call is one turn of the new loops.
    let counter =
        |at: usize| Some(unknowns[found.values.iter().position(|it| it.as_var() == Some(Var::Loop(at)))?].clone());
    let as_before = |term: &Term| term.substitute(&|var| if let Var::Loop(at) = var { counter(at) } else { None });
    let is_same = unknowns.iter().zip(&found.values).map(|(unknown, value)| unknown.equals(value));
    let goal = as_before(&Term::all(is_same.chain(backwards.loop_facts())));
    lemmas.push(Lemma::Holds(Term::all(conditions).conjuncts().to_vec(), goal));
    let has_unknowns = backwards.terms().any(|term| term.mentions(Mentions::FRESH));
    (!has_unknowns).then_some(backwards)
}
