//! Splits a table into one for each case of its flags, so that each has simpler rules and fewer dimensions.

use methyl_ir::{Mentions, Order, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Definitions, Derivation, Link, Pass, Prover, Simulation, Witness};

use super::slots::{Site, Slot, remove_dead_slots, sites};

const MOST_TABLES: usize = 20;
const MOST_RULES: usize = 160;
const MOST_VALUES: usize = 6;

/// What a case knows of one slot. A parameter's value may read the other parameters.
#[derive(Clone, Debug, PartialEq)]
enum Known {
    Nothing,
    Value(Term),
    /// Some function of the state alone.
    OfState,
}

type Case = (TableId, Vec<Known>);

/// The values of a slot, if they are few.
fn few_values(recurrence: &Recurrence, slot: Slot) -> Option<Vec<Term>> {
    if *slot.ty(recurrence) == Type::Bool {
        return Some(vec![Term::bool(false), Term::bool(true)]);
    }
    let family = slot.family(recurrence, |site, variable| site.leaves().contains(variable));
    let sites = sites(recurrence);
    let leaves =
        sites.iter().filter(|site| site.defines.is_some_and(|slot| family.contains(&slot))).flat_map(Site::leaves);
    let mut values: Vec<Term> =
        leaves.filter(|leaf| !matches!(leaf.as_var(), Some(Var::State(_) | Var::Child(..)))).collect();
    values.sort();
    values.dedup();
    Some(values).filter(|values| values.len() <= MOST_VALUES && values.iter().all(Term::is_literal))
}

/// One copy of a rule for each combination of values of `terms`, guarded to produce it.
fn fork(rule: Rule, terms: &[Term], values: &[Option<Vec<Term>>]) -> Vec<(Rule, Vec<Known>)> {
    terms.iter().zip(values).fold(vec![(rule, Vec::new())], |forks, (term, values)| {
        let options: Vec<(Term, Known)> = match values {
            Some(values) => values.iter().map(|value| (term.equals(value), Known::Value(value.clone()))).collect(),
            None => vec![(Term::bool(true), Known::Nothing)],
        };
        let extend = |(rule, known): &(Rule, Vec<Known>), (guard, value): &(Term, Known)| {
            let rule = Rule { guards: [&rule.guards, guard.conjuncts()].concat(), ..rule.clone() };
            (!rule.is_dead()).then(|| (rule, [known, std::slice::from_ref(value)].concat()))
        };
        forks
            .iter()
            .flat_map(|fork| options.iter().filter_map(move |option| extend(fork, option)))
            .take(MOST_RULES + 1)
            .collect()
    })
}

fn case_of(cases: &mut Vec<Case>, case: Case) -> usize {
    cases.iter().position(|other| *other == case).unwrap_or_else(|| {
        cases.push(case);
        cases.len() - 1
    })
}

/// A rule of a split recurrence.
pub(super) struct Fork {
    /// The table that it belongs to.
    pub(super) case: usize,
    /// The position of the rule that it is a case of.
    pub(super) old: usize,
    pub(super) rule: Rule,
}

/// The links of the cases to their tables. What is known is of the `slots`.
fn links(source: &Recurrence, cases: &[Case], slots: fn(&mut Link) -> &mut Definitions) -> Vec<Link> {
    let link = |(id, known): &Case| {
        let mut link = Link::identity(*id, &source.tables[*id]);
        for (at, known) in known.iter().enumerate() {
            if let Known::Value(value) = known {
                slots(&mut link).fix(at, value);
            }
        }
        link
    };
    cases.iter().map(link).collect()
}

/// A recurrence whose tables are copies of those that the simulation links them to, with the `forks` for rules.
pub(super) fn assemble(
    prover: &Prover,
    (source, pass): (&Derivation, Pass),
    mut simulation: Simulation,
    forks: &[Fork],
) -> Option<Derivation> {
    let mut tables = Vec::new();
    for case in 0..simulation.links.len() {
        let (own, id) = (forks.iter().filter(|fork| fork.case == case), simulation.links[case].old);
        let nth = simulation.links[..case].iter().filter(|other| other.old == id).count();
        let name = &source.tables[id].name;
        let name = if nth == 0 { name.clone() } else { format!("{name}_{}", nth + 1) };
        simulation.links[case].rules = own.clone().map(|fork| fork.old).collect();
        // A fact that speaks of a known feature would go with that feature.
        let known = |var| if let Var::Own(at) = var { simulation.links[case].features.new[at].clone() } else { None };
        let holds = Term::all(source.tables[id].holds.iter().map(|fact| fact.substitute(&known))).conjuncts().to_vec();
        tables.push(Table {
            name,
            rules: own.map(|fork| fork.rule.clone()).collect(),
            holds,
            ..source.tables[id].clone()
        });
    }
    let mut split = source.then(pass, source.with_tables(tables), Witness::Simulation(simulation))?;
    prover.simplify_rules(&mut split);
    remove_dead_slots(&mut split);
    Some(split)
}

/// Splits by the features that have few values, and, if `by_origin`, by which keys come from the state alone.
/// `None` if nothing is split or the cases are too many.
pub fn split_features(prover: &Prover, source: &Derivation, by_origin: bool) -> Option<Derivation> {
    let values: Vec<Vec<Option<Vec<Term>>>> = (source.tables.iter().enumerate())
        .map(|(id, table)| {
            (0..table.features.len())
                .map(|at| few_values(source, Slot::Feature(id, at)).filter(|_| id != ROOT))
                .collect()
        })
        .collect();
    let (mut cases, mut rules, mut done) = (vec![(ROOT, vec![Known::Nothing])], Vec::new(), Vec::new());
    let mut grew = true;
    while std::mem::take(&mut grew) {
        let tables = source.tables.iter().enumerate();
        for (id, (old, rule)) in tables.flat_map(|(id, table)| table.rules.iter().enumerate().map(move |it| (id, it))) {
            let choices = rule.calls.iter().fold(vec![Vec::new()], |choices, call| {
                let options = (0..cases.len()).filter(|&case| cases[case].0 == call.table);
                options.flat_map(|case| choices.iter().map(move |before| [&before[..], &[case]].concat())).collect()
            });
            for chosen in choices {
                if done.contains(&(id, old, chosen.clone())) {
                    continue;
                }
                let mut copy = rule.clone();
                copy.substitute(|var| match var {
                    Var::Child(call, at) => {
                        if let Known::Value(value) = &cases[chosen[call]].1[at] {
                            Some(value.clone())
                        } else {
                            None
                        }
                    }
                    _ => None,
                });
                let outputs = copy.outputs.clone();
                for (copy, mut known) in fork(copy, &outputs, &values[id]) {
                    let mut copy = prover.simplify_rule(source, id, &copy);
                    for (at, known) in known.iter_mut().enumerate().filter(|(_, known)| **known == Known::Nothing) {
                        let key = id != ROOT && source.tables[id].features[at].order == Order::Equal;
                        if by_origin && key && !copy.outputs[at].mentions(Mentions::CHILD | Mentions::LOOP) {
                            *known = Known::OfState;
                        }
                    }
                    if !copy.is_dead() {
                        copy.calls.iter_mut().zip(&chosen).for_each(|(call, &case)| call.table = case);
                        rules.push(Fork { case: case_of(&mut cases, (id, known)), old, rule: copy });
                    }
                }
                done.push((id, old, chosen));
                grew = true;
                if cases.len() > MOST_TABLES || rules.len() > MOST_RULES || done.len() > 4 * MOST_RULES {
                    return None;
                }
            }
        }
    }
    if cases.iter().flat_map(|(_, known)| known).all(|known| *known == Known::Nothing) {
        return None;
    }
    let mut links = links(source, &cases, |link| &mut link.features);
    // A feature may get its few values from the state.
    for link in &mut links {
        let table = &source.tables[link.old];
        let is_one_of = |at: usize| {
            let values = few_values(source, Slot::Param(link.old, at)).filter(|_| table.params[at].ty != Type::Bool)?;
            Some(Term::any(values.iter().map(|value| table.state(at).equals(value))))
        };
        link.states = Term::all((0..table.params.len()).filter_map(is_one_of));
    }
    let simulation = Simulation { links, shares_solutions: true, ..Simulation::identity(source) };
    assemble(prover, (source, Pass::Cases), simulation, &rules)
}

/// Splits by the parameters that have few values, and gives a call that jumps to the edge of a table its own, so that
/// the rest need not be kept until then; and, if `by_origin`, by which parameter a call computes from another.
/// `None` if nothing is split or the cases are too many.
pub fn split_states(prover: &Prover, source: &Derivation, by_origin: bool) -> Option<Derivation> {
    let values: Vec<Vec<Option<Vec<Term>>>> = (source.tables.iter().enumerate())
        .map(|(id, table)| (0..table.params.len()).map(|at| few_values(source, Slot::Param(id, at))).collect())
        .collect();
    let (mut cases, mut rules): (Vec<Case>, _) = (vec![(ROOT, Vec::new())], Vec::new());
    for case in 0.. {
        let Some((id, known)) = cases.get(case).cloned() else { break };
        for (old, rule) in source.tables[id].rules.iter().enumerate() {
            let mut copies = vec![(specialised(prover, source, id, rule, &known), Vec::new())];
            for position in 0..rule.calls.len() {
                let split = |(copy, callees): (Rule, Vec<Case>)| {
                    let call = copy.calls[position].clone();
                    let forks = fork(copy, &call.args, &values[call.table]).into_iter();
                    forks.map(move |(copy, known)| (copy, [callees.clone(), vec![(call.table, known)]].concat()))
                };
                copies = copies.into_iter().flat_map(split).take(MOST_RULES + 1).collect();
            }
            for (mut copy, callees) in copies {
                if prover.simplify_rule(source, id, &copy).is_dead() {
                    continue;
                }
                for ((call, (table, mut known)), written) in copy.calls.iter_mut().zip(callees).zip(&rule.calls) {
                    if by_origin
                        && let Some((at, formula)) = super::dependent::computed_arg(&source.tables[table], written)
                    {
                        known[at] = Known::Value(formula);
                    }
                    for at in (0..call.args.len()).filter(|&at| id != ROOT && call.args[at].is_closed()) {
                        if is_edge(prover, source, table, at, &call.args[at]) {
                            known[at] = Known::Value(call.args[at].clone());
                        }
                    }
                    call.table = case_of(&mut cases, (table, known));
                }
                rules.push(Fork { case, old, rule: copy });
            }
        }
        if cases.len() > MOST_TABLES || rules.len() > MOST_RULES {
            return None;
        }
    }
    if cases.iter().flat_map(|(_, known)| known).all(|known| *known == Known::Nothing) {
        return None;
    }
    let simulation =
        Simulation { links: links(source, &cases, |link| &mut link.params), ..Simulation::identity(source) };
    assemble(prover, (source, Pass::Cases), simulation, &rules)
}

fn specialised(prover: &Prover, source: &Recurrence, id: TableId, rule: &Rule, known: &[Known]) -> Rule {
    let mut copy = rule.clone();
    copy.substitute(|var| match var {
        Var::State(at) => {
            if let Some(Known::Value(value)) = known.get(at) {
                Some(value.clone())
            } else {
                None
            }
        }
        _ => None,
    });
    prover.simplify_rule(source, id, &copy)
}

/// Whether a parameter never changes again once it has this value.
fn is_edge(prover: &Prover, source: &Recurrence, id: TableId, param: usize, value: &Term) -> bool {
    let mut known = vec![Known::Nothing; param + 1];
    known[param] = Known::Value(value.clone());
    source.tables[id]
        .rules
        .iter()
        .map(|rule| specialised(prover, source, id, rule, &known))
        .all(|rule| rule.is_dead() || rule.calls.iter().all(|call| call.table == id && call.args[param] == *value))
}
