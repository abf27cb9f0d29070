//! A parameter that collects the choices made so far is lifted like a solution: its constructors are the arguments of
//! the calls.

use std::sync::Arc;

use methyl_ir::{Mentions, Param, Printer, Recurrence, TableId, Term, Var};
use methyl_prove::{Derivation, Pass, Prover, Simulation, Witness};

use super::names::{name_of, unique};
use super::queries::Queries;
use super::unfold::unfold;
use super::{Decisions, Stuck};
use crate::remove_dead_slots;

const MOST_QUERIES: usize = 12;

/// A parameter that was added for a query on another.
struct Added {
    subject: usize,
    query: Term,
    origin: Term,
}

/// Lifts every parameter that is no scalar and can be lifted; says why the first of the others could not.
pub(super) fn lift_histories(prover: &Prover, derivation: &mut Derivation, decisions: &Decisions) -> Option<Stuck> {
    let recurrence = derivation.recurrence().clone();
    let params = |id: TableId| (0..recurrence.tables[id].params.len()).map(move |param| (id, param));
    let all = (0..recurrence.tables.len()).flat_map(params);
    let mut subjects: Vec<(TableId, usize)> =
        all.filter(|&(id, at)| !recurrence.tables[id].params[at].ty.is_scalar()).collect();
    let mut first = None;
    while !subjects.is_empty() {
        match lift(prover, recurrence.clone(), &subjects, decisions) {
            Ok((lifted, simulation)) => {
                derivation.go_on(derivation.then(Pass::Histories, lifted, Witness::Simulation(simulation)));
                break;
            }
            Err((subject, stuck)) => {
                subjects.retain(|other| *other != subject);
                first.get_or_insert(stuck);
            }
        }
    }
    remove_dead_slots(derivation);
    first
}

type Failure = ((TableId, usize), Stuck);

/// [`unfold`], to which the variables that `is_subject` accepts must look like solutions.
fn unfold_state(prover: &Prover, facts: &[Term], term: &Term, is_subject: &dyn Fn(&Term) -> bool) -> Option<Term> {
    let subjects: Vec<Term> = term.variables().into_iter().filter(is_subject).collect();
    let drawn = |variable: &Term| if let Some(Var::Child(call, _)) = variable.as_var() { call + 1 } else { 0 };
    let unused = facts.iter().chain([term]).flat_map(Term::variables).map(|it| drawn(&it)).max().unwrap_or(0);
    let solution = |(at, subject): (usize, &Term)| Term::var(Var::Child(unused, at), subject.ty().clone());
    let solutions: Vec<Term> = subjects.iter().enumerate().map(solution).collect();
    Some(unfold(prover, facts, &term.with(&subjects, &solutions))?.with(&solutions, &subjects))
}

/// A term as the checker reads it: asking only about whole parameters, in the forms that the `decisions` prefer.
fn in_queries(prover: &Prover, facts: &[Term], term: &Term, decisions: &Decisions) -> Term {
    let is_whole = |variable: &Term| variable.mentions(Mentions::STATE) && !variable.ty().is_scalar();
    let subjects: Vec<Var> = term.variables().into_iter().filter(is_whole).filter_map(|it| it.as_var()).collect();
    if subjects.is_empty() && !term.mentions(Mentions::CALL) {
        return term.clone();
    }
    let facts: Vec<Term> = facts.iter().filter(|fact| !fact.variables().iter().any(is_whole)).cloned().collect();
    let unfolded = unfold_state(prover, &facts, term, &is_whole).unwrap_or_else(|| term.clone());
    Queries { is_subject: &|var| subjects.contains(&var), decisions }
        .replace(&unfolded, &mut |query, _, _| query.clone())
}

fn lift(
    prover: &Prover,
    mut recurrence: Recurrence,
    subjects: &[(TableId, usize)],
    decisions: &Decisions,
) -> Result<(Recurrence, Simulation), Failure> {
    let (program, mut simulation) = (prover.lowering.program, Simulation::identity(&recurrence));
    let kept = decisions.clone();
    simulation.unfolding = Some(Arc::new(move |prover, facts, term| in_queries(prover, facts, term, &kept)));
    let declared: Vec<usize> = recurrence.tables.iter().map(|table| table.params.len()).collect();
    let mut added: Vec<Vec<Added>> = declared.iter().map(|_| Vec::new()).collect();
    let mut settled = false;
    while !std::mem::replace(&mut settled, true) {
        for id in 0..recurrence.tables.len() {
            let is_subject = |var| matches!(var, Var::State(param) if subjects.contains(&(id, param)));
            let queries = Queries { is_subject: &is_subject, decisions };
            let unfolded = |facts: &[Term], term: &Term| {
                unfold_state(prover, facts, term, &|variable| variable.as_var().is_some_and(is_subject))
            };
            let mut rules = recurrence.tables[id].rules.clone();
            for rule in &mut rules {
                let facts = rule.loop_facts();
                let mut origin = None;
                for call in &mut rule.calls {
                    for new in &added[call.table][call.args.len() - declared[call.table]..] {
                        let applied =
                            new.query.substitute(&|var| (var == Var::Solution).then(|| call.args[new.subject].clone()));
                        let reason = "its recursion does not follow the way the state is built";
                        let stuck =
                            || ((call.table, new.subject), Stuck { query: new.origin.clone(), part: None, reason });
                        call.args.push(unfolded(&facts, &applied).ok_or_else(stuck)?);
                        origin = Some(new.origin.clone());
                        settled = false;
                    }
                }
                // What is handed on as a subject is no query.
                let mut handed = Vec::new();
                for (position, call) in rule.calls.iter_mut().enumerate() {
                    for &(_, param) in subjects.iter().filter(|(table, _)| *table == call.table) {
                        handed.push((position, param, std::mem::replace(&mut call.args[param], Term::int(0))));
                    }
                }
                let mut failure = None;
                rule.map_terms(|term| {
                    if !term.variables().iter().any(|variable| variable.as_var().is_some_and(is_subject)) {
                        return term.clone();
                    }
                    let term = unfolded(&facts, term).unwrap_or_else(|| term.clone());
                    queries.replace(&term, &mut |asked, subject, _| {
                        let Some(Var::State(param)) = subject.as_var() else { return asked.clone() };
                        let query = asked.replace(subject, &Term::var(Var::Solution, subject.ty().clone()));
                        let origin = origin.clone().unwrap_or_else(|| asked.clone());
                        let others = Mentions::STATE | Mentions::LOOP | Mentions::CHILD | Mentions::FRESH;
                        if query.mentions(others) || !query.ty().is_scalar() || added[id].len() > MOST_QUERIES {
                            let reason = "it depends on more of the state than a few numbers can tell";
                            failure.get_or_insert(((id, param), Stuck { query: origin, part: None, reason }));
                            return asked.clone();
                        }
                        let table = &mut recurrence.tables[id];
                        let known = added[id].iter().position(|old| old.subject == param && old.query == query);
                        let at = known.unwrap_or_else(|| {
                            let name = format!("{}_{}", table.params[param].name, name_of(program, &query));
                            let name = unique(name, table.params.iter().map(|param| &param.name));
                            let meaning = format!("`{}`", Printer::new(program).in_table(table).term(asked));
                            table.params.push(Param::new(name, query.ty().clone(), Some(meaning)));
                            simulation.links[id].params.new.push(Some(asked.clone()));
                            added[id].push(Added { subject: param, query, origin });
                            settled = false;
                            added[id].len() - 1
                        });
                        table.state(declared[id] + at)
                    })
                });
                failure.map_or(Ok(()), Err)?;
                handed.into_iter().for_each(|(position, param, arg)| rule.calls[position].args[param] = arg);
            }
            recurrence.tables[id].rules = rules;
        }
    }
    Ok((recurrence, simulation))
}
