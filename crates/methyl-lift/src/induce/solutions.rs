//! Rule 1 from examples: each solution becomes a few scalars.

use methyl_grammar::{Attempt, Example, Trace, Visit, Worlds, agree, cell};
use methyl_ir::{Feature, Order, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::{Error, Value};
use rustc_hash::FxHashMap;

use super::extract::Extraction;
use super::{Lifter, Lifting};
use crate::deduce::names::{name_of, unique};

/// Replaces the solutions of `recurrence` by scalars, with updates that are right on `traces`. Its first feature is
/// the whole solution, which is all that the traces need to have; any others are the keys of a preorder, and stay.
pub fn induce_solutions(
    lifter: &Lifter,
    recurrence: &Recurrence,
    traces: &[Trace],
) -> Result<Option<Recurrence>, Error> {
    let keys = |table: &methyl_ir::Table| -> Vec<Feature> {
        let compared = table.features.iter().filter(|it| it.order != Order::Carried && it.ty().is_scalar());
        compared.cloned().collect()
    };
    let keys: Vec<Vec<Feature>> = recurrence.tables.iter().map(keys).collect();
    let mut lifting = Lifting {
        sorts: recurrence.tables.iter().map(|table| table.features[0].ty().clone()).collect(),
        wanted: keys.iter().map(|keys| keys.iter().map(|key| key.meaning.clone()).collect()).collect(),
        sites: Vec::new(),
    };
    let (mut result, mut extractions) = (recurrence.clone(), Vec::new());
    for (id, table) in result.tables.iter_mut().enumerate() {
        for (position, rule) in table.rules.iter_mut().enumerate() {
            let Some(extraction) = take_apart(&mut lifting, recurrence, (id, position), rule, traces) else {
                return Ok(None);
            };
            extractions.push(extraction);
        }
    }
    let Some(lifted) = lifter.solve(&lifting)? else { return Ok(None) };
    for (rule, (extraction, site)) in result.rules_mut().zip(extractions) {
        rule.substitute(|var| extraction.answer(&lifted, var).cloned());
        if let Some(site) = site {
            rule.outputs.clone_from(&lifted.combinators[site]);
        }
    }
    for (id, table) in result.tables.iter_mut().enumerate().skip(ROOT + 1) {
        let mut features = Vec::<Feature>::new();
        for (at, meaning) in lifted.features[id].iter().enumerate() {
            let name = unique(name_of(lifter.worlds.lowering.program, meaning), features.iter().map(|it| &it.name));
            // A preorder can hold on all small instances by chance, so a value that it ignores is trusted to be
            // needless only where the state decides it.
            let otherwise =
                || if is_decided(lifter.worlds, id, meaning, traces) { Order::Carried } else { Order::Equal };
            let order = keys[id].get(at).map_or_else(otherwise, |key| key.order);
            features.push(Feature { name, meaning: meaning.clone(), order });
        }
        table.features = features;
    }
    Ok(Some(result))
}

/// Adds a rule's queries and its constructor to `lifting`, and leaves variables for the queries in the rule.
fn take_apart(
    lifting: &mut Lifting,
    recurrence: &Recurrence,
    (id, position): (TableId, usize),
    rule: &mut Rule,
    traces: &[Trace],
) -> Option<(Extraction, Option<usize>)> {
    let table = &recurrence.tables[id];
    let holes: Vec<Term> = (rule.calls.iter().enumerate())
        .map(|(at, call)| Term::var(Var::Hole(at), lifting.sorts[call.table].clone()))
        .collect();
    rule.outputs.truncate(1);
    rule.substitute(|var| if let Var::Child(call, _) = var { Some(holes[call].clone()) } else { None });
    let examples = |only_made: bool| {
        let of_trace = |trace: &'_ Trace| -> Vec<Example> {
            let tries =
                attempts(trace).filter(|(visit, _)| (trace.states[visit.state].table, visit.rule) == (id, position));
            tries
                .filter(|(_, it)| !only_made || it.made.is_some())
                .map(|(visit, it)| example(trace, visit, it))
                .collect()
        };
        traces.iter().flat_map(of_trace).collect()
    };
    let loops = (0..rule.loops.len()).map(|at| Term::int_var(Var::Loop(at)));
    let state = (0..table.params.len()).map(|at| table.state(at));
    let context = loops.chain(state).chain(rule.calls.iter().flat_map(|call| call.args.clone())).collect();
    let mut extraction = Extraction::new(rule.calls.iter().map(|call| call.table).collect(), context, examples(false));
    let made = rule.outputs.pop_if(|_| id != ROOT);
    let complete = extraction.extract_all(lifting, rule);
    let site = made.map(|made| extraction.constructor(lifting, made, id, examples(true)));
    complete.then_some((extraction, site))
}

fn attempts(trace: &Trace) -> impl Iterator<Item = (&Visit, &Attempt)> {
    trace.visits.iter().flat_map(|visit| visit.attempts.iter().map(move |attempt| (visit, attempt)))
}

fn example(trace: &Trace, visit: &Visit, attempt: &Attempt) -> Example {
    let mut example = super::states::example(trace, visit.state, &attempt.loops);
    let children = attempt.children.iter().map(|&child| trace.solutions[child].features[0].clone());
    example.values.extend(children.enumerate().map(|(at, child)| (Var::Hole(at), child)));
    example
}

fn feature_of(worlds: &Worlds, trace: &Trace, solution: usize, meaning: &Term) -> Option<Value> {
    worlds.eval(trace.world, meaning, &|_| trace.solutions[solution].features[0].clone())
}

/// Whether all solutions of each state of a table agree on a feature.
fn is_decided(worlds: &Worlds, table: TableId, meaning: &Term, traces: &[Trace]) -> bool {
    traces.iter().all(|trace| {
        let mut values = FxHashMap::default();
        let solutions = trace.solutions.iter().enumerate().filter(|(_, it)| trace.states[it.state].table == table);
        solutions.into_iter().all(|(at, solution)| {
            let value = feature_of(worlds, trace, at, meaning);
            *values.entry(solution.state).or_insert_with(|| value.clone()) == value
        })
    })
}

/// Whether the rules of `lifted` do to the features of the solutions in a trace what the traced rules did to the
/// solutions, and the features that are only carried are decided by the state.
pub fn solutions_agree(worlds: &Worlds, lifted: &Recurrence, trace: &Trace) -> bool {
    let features_of = |(at, solution): (usize, &methyl_grammar::Solution)| {
        let features = &lifted.tables[trace.states[solution.state].table].features;
        features.iter().map(|feature| feature_of(worlds, trace, at, &feature.meaning)).collect::<Option<Vec<_>>>()
    };
    // An overflow in a feature says nothing about its updates.
    let Some(features) = trace.solutions.iter().enumerate().map(features_of).collect::<Option<Vec<_>>>() else {
        return true;
    };
    let carried_agree = trace.solutions.iter().zip(&features).all(|(solution, values)| {
        let state = &trace.states[solution.state];
        let pairs = state.kept.first().into_iter().flat_map(|&first| features[first].iter().zip(values));
        pairs.zip(&lifted.tables[state.table].features).all(|((a, b), it)| it.order != Order::Carried || a == b)
    });
    carried_agree
        && attempts(trace).all(|(visit, attempt)| {
            let rule = &lifted.tables[trace.states[visit.state].table].rules[visit.rule];
            let variables = |var| match var {
                Var::Child(call, at) => features[attempt.children[call]][at].clone(),
                _ => trace.value(var, visit.state, &attempt.loops, &[]),
            };
            let value = |term: &Term| worlds.eval(trace.world, term, &variables).as_ref().map(cell);
            let passes = rule.loop_facts().iter().chain(&rule.guards).all(|guard| value(guard) == Some(1));
            let gives = |(output, wanted): (&Term, &Value)| {
                value(output).is_some_and(|it| agree(output.ty(), it, cell(wanted)))
            };
            attempt.made.map_or(!passes, |made| passes && rule.outputs.iter().zip(&features[made]).all(gives))
        })
}
