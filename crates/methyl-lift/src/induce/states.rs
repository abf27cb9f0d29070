//! Rule 3 from examples: each state becomes a few scalars.

use methyl_grammar::{Example, Subterms, Trace};
use methyl_ir::{Mentions, Op, Param, Printer, Rule, TableId, Term, Var};
use methyl_lang::{Error, Value};
use methyl_prove::Prover;

use super::extract::Extraction;
use super::{Lifted, Lifter, Lifting, Located, ScalarStates};
use crate::deduce::names::{name_of, unique};

/// The values of a state's parameters and of a rule's loops.
pub(super) fn example(trace: &Trace, state: usize, loops: &[i64]) -> Example {
    let args = trace.states[state].args.iter().enumerate().map(|(at, arg)| (Var::State(at), arg.clone()));
    let loops = loops.iter().enumerate().map(|(at, &value)| (Var::Loop(at), Value::Int(value)));
    Example { world: trace.world, values: args.chain(loops).collect() }
}

/// An example for each try of a rule, or only for those that reached one of its calls.
pub(super) fn call_examples(traces: &[Trace], rule: (TableId, usize), call: Option<usize>) -> Vec<Example> {
    let visits = traces.iter().flat_map(|trace| trace.visits.iter().map(move |visit| (trace, visit)));
    let visits = visits.filter(|(trace, visit)| (trace.states[visit.state].table, visit.rule) == rule);
    let visits = visits.filter(|(_, visit)| call.is_none_or(|call| call < visit.callees.len()));
    visits.map(|(trace, visit)| example(trace, visit.state, &visit.loops)).collect()
}

/// What becomes of one parameter.
#[derive(Clone)]
enum Fate {
    /// It is a scalar already.
    Kept,
    /// It is this term over its coordinates.
    Located(Term),
    /// It is an object of this sort in the lifting problem.
    Lifted(usize),
}

/// Makes every parameter a scalar, with updates that are right on `traces` of the located recurrence. `keys` has, by
/// table, functions of the state that are worth keeping, such as a memo key. All new parameters are keyed.
pub fn induce_states(
    lifter: &Lifter,
    prover: &Prover,
    located: &Located,
    keys: &[Vec<Term>],
    traces: &[Trace],
) -> Result<Option<ScalarStates>, Error> {
    let mut lifting = Lifting { sorts: Vec::new(), wanted: Vec::new(), sites: Vec::new() };
    let (mut result, mut fates) = (located.recurrence.clone(), Vec::<Vec<Fate>>::new());
    for (id, table) in result.tables.iter_mut().enumerate() {
        let fate = |(at, param): (usize, &Param)| match located.value(id, at) {
            Some(value) => Fate::Located(value),
            None if param.ty.is_scalar() => Fate::Kept,
            None => {
                let (variable, object) = (table.state(at), Term::var(Var::Solution, param.ty.clone()));
                let own = keys.get(id).into_iter().flatten().filter(|key| key.variables() == [variable.clone()]);
                lifting.wanted.push(own.map(|key| key.replace(&variable, &object)).collect());
                lifting.sorts.push(param.ty.clone());
                Fate::Lifted(lifting.sorts.len() - 1)
            }
        };
        fates.push(table.params.iter().enumerate().map(fate).collect());
        for rule in &mut table.rules {
            rule.guards.extend(rule.calls.iter().flat_map(|call| located.facts(call.table, &call.args)));
            rule.substitute(|var| match var {
                Var::State(at) => {
                    if let Fate::Located(value) = &fates[id][at] {
                        Some(value.clone())
                    } else {
                        None
                    }
                }
                _ => None,
            });
            rule.map_terms(|term| prover.with_declared_lengths(term));
        }
    }
    let subterms = Subterms::of(lifter.worlds, &result);
    let mut pieces = Vec::new();
    for (id, table) in result.tables.iter_mut().enumerate() {
        let state: Vec<Term> = (0..table.params.len()).map(|at| table.state(at)).collect();
        for (position, rule) in table.rules.iter_mut().enumerate() {
            let examples = |call| call_examples(traces, (id, position), call);
            let Some(taken) = take_apart(&mut lifting, &fates, (&fates[id], &state), rule, &examples) else {
                return Ok(None);
            };
            pieces.push(taken);
        }
    }
    let Some(lifted) = (Lifter { subterms: &subterms, ..*lifter }).solve(&lifting)? else { return Ok(None) };

    let mut pieces = pieces.into_iter();
    for (table, own) in result.tables.iter_mut().zip(&fates) {
        let (params, starts) = layout(prover, &table.params, own, &lifted);
        let objects: Vec<usize> = (0..own.len()).filter(|&at| matches!(own[at], Fate::Lifted(_))).collect();
        let variable = |at: usize| Term::var(Var::State(at), params[at].ty.clone());
        let renamed = |term: &Term| {
            term.substitute(&|var| match var {
                Var::State(at) => Some(variable(starts[at])),
                Var::Child(part, feature) => Some(variable(starts[objects[part]] + feature)),
                _ => None,
            })
        };
        for (rule, (extraction, sites)) in table.rules.iter_mut().zip(&mut pieces) {
            rule.substitute(|var| match var {
                Var::State(at) => Some(variable(starts[at])),
                _ => extraction.answer(&lifted, var).map(renamed),
            });
            let mut sites = sites.into_iter();
            for call in &mut rule.calls {
                let mut kept = std::mem::take(&mut call.args).into_iter();
                for fate in &fates[call.table] {
                    match fate {
                        Fate::Kept => call.args.extend(kept.next()),
                        Fate::Lifted(_) => {
                            call.args.extend(sites.next().iter().flat_map(|&it| &lifted.combinators[it]).map(renamed))
                        }
                        Fate::Located(_) => {}
                    }
                }
            }
            rule.map_terms(|term| prover.with_declared_lengths(&defined(term)));
        }
        (table.params, table.reached, table.holds) = (params, Vec::new(), Vec::new());
    }
    let (mut old, mut new) = (Vec::new(), Vec::new());
    for (table, fates) in located.recurrence.tables.iter().zip(&fates) {
        let value = |at: usize| if let Fate::Located(value) = &fates[at] { value.clone() } else { table.state(at) };
        let scalars = |at: usize| match fates[at] {
            Fate::Kept => vec![table.state(at)],
            Fate::Located(_) => Vec::new(),
            Fate::Lifted(sort) => lifted.features[sort]
                .iter()
                .map(|feature| feature.substitute(&|var| (var == Var::Solution).then(|| table.state(at))))
                .collect(),
        };
        old.push((0..fates.len()).map(value).collect());
        new.push((0..fates.len()).flat_map(scalars).collect());
    }
    Ok(Some(ScalarStates { source: located.recurrence.clone(), recurrence: result, old, new }))
}

/// Adds a rule's queries and the objects in its calls to `lifting`. The rule keeps a variable for each query, and only
/// the scalar arguments. Gives the sites of the other arguments in order.
fn take_apart(
    lifting: &mut Lifting,
    fates: &[Vec<Fate>],
    (own, state): (&[Fate], &[Term]),
    rule: &mut Rule,
    examples: &dyn Fn(Option<usize>) -> Vec<Example>,
) -> Option<(Extraction, Vec<usize>)> {
    let sort = |at: usize| if let Fate::Lifted(sort) = own[at] { Some((at, sort)) } else { None };
    let (objects, parts): (Vec<usize>, Vec<usize>) = (0..own.len()).filter_map(sort).unzip();
    let hole = |var| objects.iter().position(|&at| var == Var::State(at));
    rule.substitute(|var| hole(var).map(|part| Term::var(Var::Hole(part), state[objects[part]].ty().clone())));
    let examples = |call| {
        let mut examples = if objects.is_empty() && Option::is_none(&call) { Vec::new() } else { examples(call) };
        for (var, _) in examples.iter_mut().flat_map(|example| &mut example.values) {
            *var = hole(*var).map_or(*var, Var::Hole);
        }
        examples
    };
    let loops = (0..rule.loops.len()).map(|at| Term::int_var(Var::Loop(at)));
    let readable = own.iter().zip(state).filter_map(|(fate, variable)| match fate {
        Fate::Kept => Some(variable.clone()),
        Fate::Located(value) => Some(value.clone()),
        Fate::Lifted(_) => None,
    });
    let mut readable: Vec<Term> = loops.chain(readable).collect();
    readable.sort_by_key(|term| !term.ty().is_scalar());
    let (mut extraction, mut sites) = (Extraction::new(parts, readable, examples(None)), Vec::new());
    for (number, call) in rule.calls.iter_mut().enumerate() {
        for (arg, fate) in std::mem::take(&mut call.args).into_iter().zip(&fates[call.table]) {
            match fate {
                Fate::Kept => call.args.push(arg),
                Fate::Lifted(sort) => sites.push(extraction.constructor(lifting, arg, *sort, examples(Some(number)))),
                Fate::Located(_) => {}
            }
        }
    }
    extraction.extract_all(lifting, rule).then_some((extraction, sites))
}

/// A table's new parameters, and where those for each old one start.
fn layout(prover: &Prover, old: &[Param], fates: &[Fate], lifted: &Lifted) -> (Vec<Param>, Vec<usize>) {
    let (program, mut params, mut starts) = (prover.lowering.program, Vec::<Param>::new(), Vec::new());
    for (param, fate) in old.iter().zip(fates) {
        starts.push(params.len());
        match fate {
            Fate::Kept => params.push(Param { keyed: true, ..param.clone() }),
            Fate::Located(_) => {}
            Fate::Lifted(sort) => {
                for feature in &lifted.features[*sort] {
                    let name = format!("{}_{}", param.name, name_of(program, feature));
                    let name = unique(name, params.iter().map(|other| &other.name));
                    let meaning = format!("`{}`, where `p` is `{}`", Printer::new(program).term(feature), param.name);
                    params.push(Param::new(name, feature.ty().clone(), Some(meaning)));
                }
            }
        }
    }
    (params, starts)
}

/// The term with the zero that each undefined part evaluates to, since proofs rely on every term having one value.
pub(super) fn defined(term: &Term) -> Term {
    match term.op() {
        _ if !term.mentions(Mentions::UNDEFINED) => term.clone(),
        Op::Undefined => Term::zero_of(term.ty()).unwrap_or_else(|| term.clone()),
        _ => term.map_args(defined),
    }
}
