//! A key that callers only compare with a limit, as the last position must be before the next, can be that limit,
//! handed down in the state. The loop that chooses the key then ends at the limit, which suits a relay.

use methyl_ir::{Mentions, Order, Param, ROOT, TableId, Term};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Simulation, Witness};

/// The recurrence without the first such key. The features must have their orders.
pub fn hand_down_limit(source: &Derivation) -> Option<Derivation> {
    let is_chosen = |&(id, key): &(TableId, usize)| {
        let table = &source.tables[id];
        let outputs = || table.rules.iter().map(|rule| &rule.outputs[key]);
        table.features.len() > 1
            && *table.features[key].ty() == Type::Int
            && outputs().all(|it| !it.mentions(Mentions::CHILD))
            && outputs().any(|it| it.mentions(Mentions::LOOP))
    };
    let features = |id: TableId| (0..source.tables[id].features.len()).map(move |at| (id, at));
    (ROOT + 1..source.tables.len()).flat_map(features).filter(is_chosen).find_map(|(id, key)| as_limit(source, id, key))
}

fn as_limit(source: &Derivation, id: TableId, key: usize) -> Option<Derivation> {
    let (mut recurrence, old) = (source.recurrence().clone(), &source.tables[id]);
    // The key's sign in the inequalities that limit it.
    let sign = match old.features[key].order {
        Order::Less => -1,
        Order::Greater => 1,
        Order::Equal | Order::Carried => return None,
    };
    let limit_in = |fact: &Term, key: &Term| {
        let (found, rest) = fact.bound_on(key)?;
        (found == sign).then(|| rest * -sign)
    };
    let loosest = old.holds.iter().filter_map(|fact| limit_in(fact, &old.own(key))).find(Term::is_closed);
    for rule in recurrence.rules_mut() {
        for position in (0..rule.calls.len()).filter(|&at| rule.calls[at].table == id).collect::<Vec<_>>() {
            let drawn = old.child(position, key);
            let tests: Vec<Term> = rule.guards.extract_if(.., |guard| guard.contains(&drawn)).collect();
            let early = |test: &Term| limit_in(test, &drawn).filter(|limit| !rule.reads_solutions(limit));
            let limits: Vec<Term> = tests.iter().map(early).collect::<Option<_>>()?;
            let tightest = limits.into_iter().reduce(|a, b| if sign < 0 { a.lesser(&b) } else { a.greater(&b) });
            if rule.terms().any(|term| term.contains(&drawn)) {
                return None;
            }
            rule.calls[position].args.push(tightest.or(loosest.clone())?);
        }
    }
    let (table, name) = (&mut recurrence.tables[id], &old.features[key].name);
    table.params.push(Param::new(format!("{name}_limit"), Type::Int, Some(format!("the limit on `{name}`"))));
    let limit = table.state(old.params.len());
    for rule in &mut table.rules {
        rule.guards.push(((&rule.outputs[key] - &limit) * sign).non_negative());
    }
    let mut simulation = Simulation::identity(source);
    simulation.links[id].params.new.push(None);
    simulation.links[id].solutions = ((old.own(key) - limit) * sign).non_negative();
    simulation.remove_feature(&mut recurrence, id, key, None);
    source.then(Pass::Limits, recurrence, Witness::Simulation(simulation))
}
