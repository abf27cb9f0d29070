//! A number that is chosen at the start, handed down unchanged and only met in the base case, as the end of a slice is,
//! can be decided there. The solution then tells it, and the state needs it no more.
//!
//! ```text
//! for j in i..=n for p in g(i, j)      =>   for (p, j) in g(i)
//! g(i, j) = [] if i == j                    g(i) = ([], i)
//!           .. for p in g(i + 1, j)                .. for (p, j) in g(i + 1)
//! ```

use methyl_ir::{Feature, Mentions, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Witness};

use super::Transformed;
use super::linear::{bound, is_blind, with_scalar_states};

pub(super) fn delay_choices(prover: &Prover, source: &Derivation) -> Transformed {
    let chooses = |(id, rule): (TableId, &Rule)| {
        let is_chosen = |call: &methyl_ir::Call| call.args.iter().any(|arg| arg.mentions(Mentions::LOOP));
        rule.calls
            .iter()
            .any(|call| is_chosen(call) && !source.leads_to(call.table, id) && source.leads_to(call.table, call.table))
    };
    if !is_blind(source) || !source.rules().any(chooses) {
        return Err("no loop chooses where a recursion starts or ends");
    }
    let source = with_scalar_states(prover, source)?;
    let (mut result, mut lemmas) = (source.recurrence().clone(), Vec::new());
    for id in ROOT + 1..result.tables.len() {
        for param in (0..result.tables[id].params.len()).rev() {
            result = delayed(prover, &result, (id, param), &mut lemmas).unwrap_or(result);
        }
    }
    if result == *source {
        return Err("no parameter waits for the base case");
    }
    source.then(Pass::Delay, result.into_generators(), Witness::Law(lemmas)).ok_or("it was withdrawn")
}

fn delayed(
    prover: &Prover,
    source: &Recurrence,
    (id, param): (TableId, usize),
    lemmas: &mut Vec<Lemma>,
) -> Option<Recurrence> {
    let (table, mut result) = (&source.tables[id], source.clone());
    let (chosen, solution) = (table.state(param), table.features[0].ty());
    if *chosen.ty() != Type::Int || !source.leads_to(id, id) {
        return None;
    }
    let pair = Term::tuple(vec![table.own(0), chosen.clone()]).ty().clone();
    let parts = |call: usize| {
        let drawn = Term::var(Var::Child(call, 0), pair.clone());
        (drawn.field(0, 0, solution), drawn.field(0, 1, &Type::Int))
    };
    let ends = [1, -1].map(|side| bound(prover, &table.reached, &chosen, side, &Term::is_closed));
    let mut conditions = Vec::new();
    for rule in &mut result.tables[id].rules {
        let facts = prover.call_facts(table, rule);
        let value = match &rule.calls[..] {
            [] => {
                let mut value = [chosen.clone()];
                prover.use_equalities(&facts, &mut value);
                let [value] = if value[0].contains(&chosen) { [decided_by(prover, &facts, &chosen)?] } else { value };
                conditions.push(Lemma::Holds(facts, chosen.equals(&value)));
                value
            }
            [call] if call.table == id && call.args[param] == chosen => {
                // The recursion must still end without it.
                for guard in rule.guards.clone().iter().filter(|guard| guard.contains(&chosen)) {
                    let weaker = ends.iter().flatten().map(|end| guard.replace(&chosen, end));
                    let weaker: Vec<Term> = weaker.filter(|weaker| prover.proves(&facts, weaker)).collect();
                    conditions.push(Lemma::Holds(facts.clone(), weaker.first()?.clone()));
                    rule.guards.extend(weaker);
                }
                let widened = widen_loops(prover, rule, (&chosen, &ends), &facts)?;
                conditions.push(Lemma::Holds(facts, widened));
                rule.map_terms(|term| term.replace(&table.child(0, 0), &parts(0).0));
                parts(0).1
            }
            _ => return None,
        };
        rule.calls.iter_mut().for_each(|call| call.args[param] = Term::int(0));
        rule.guards.extend(table.reached.iter().filter(|fact| fact.contains(&chosen)).cloned());
        rule.outputs[0] = Term::tuple(vec![rule.outputs[0].clone(), chosen.clone()]);
        rule.map_terms(|term| term.replace(&chosen, &value));
    }
    for rule in
        result.tables.iter_mut().enumerate().filter(|(caller, _)| *caller != id).flat_map(|(_, it)| &mut it.rules)
    {
        for position in (0..rule.calls.len()).filter(|&at| rule.calls[at].table == id).collect::<Vec<_>>() {
            let (drawn, value) = parts(position);
            let arg = std::mem::replace(&mut rule.calls[position].args[param], Term::int(0));
            let (at, rest) =
                (0..rule.loops.len()).rev().find_map(|at| match arg.linear_in(&Term::int_var(Var::Loop(at)))? {
                    (1, rest) => Some((at, rest)),
                    _ => None,
                })?;
            rule.map_terms(|term| term.replace(&table.child(position, 0), &drawn));
            let (value, unknown) = (Term::fresh(Type::Int), value - rest);
            rule.positions.push(unknown);
            *rule = rule.clone().at_one_turn(at, &value);
            let unknown = rule.positions.pop()?;
            rule.map_terms(|term| term.replace(&value, &unknown));
        }
    }
    result.tables[id].features = vec![Feature::new("solution", Term::var(Var::Solution, pair))];
    result.remove_param(id, param, None);
    let is_late = |rule: &Rule| {
        let bounds = rule.loops.iter().flat_map(|each| [&each.low, &each.high]);
        bounds.chain(rule.calls.iter().flat_map(|call| &call.args)).any(|term| term.mentions(Mentions::CHILD))
    };
    if result.rules().any(|(_, rule)| is_late(rule)) {
        return None;
    }
    prover.keep_inductive(&mut result);
    lemmas.extend(conditions);
    Some(result)
}

/// Makes the loops whose ends read a number run as far as they do at one of its own `ends`, with guards for the rest.
/// Gives what must then follow from the `facts`.
fn widen_loops(
    prover: &Prover,
    rule: &mut Rule,
    (chosen, ends): (&Term, &[Option<Term>; 2]),
    facts: &[Term],
) -> Option<Term> {
    for (at, fact) in rule.loop_facts().into_iter().enumerate().filter(|(_, fact)| fact.contains(chosen)) {
        let end = ends.iter().flatten().find(|end| prover.proves(facts, &fact.replace(chosen, end)))?;
        let each = &mut rule.loops[at / 2];
        let bound = if at % 2 == 0 { &mut each.low } else { &mut each.high };
        *bound = bound.replace(chosen, end);
        rule.guards.push(fact);
    }
    Some(Term::all(rule.loop_facts()))
}

/// Another variable that the facts make equal to this one.
fn decided_by(prover: &Prover, facts: &[Term], chosen: &Term) -> Option<Term> {
    let mut others = facts.iter().flat_map(Term::variables).filter(|other| other != chosen && *other.ty() == Type::Int);
    others.find(|other| prover.proves(facts, &chosen.equals(other)))
}
