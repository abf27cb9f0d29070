//! A loop that only chooses one summand of the best value is a running maximum or minimum, which another loop can
//! carry along. So the best window `xs[i..j]` needs no loop over `i`.

use methyl_ir::{Call, Linear, Mentions, Monoid, Order, ROOT, Rule, Table, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Definitions, Derivation, Lemma, Pass, Prover, Simulation, Witness};

/// `None` if there is no such loop. The features must have their orders.
pub fn run_extremes(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    let source = &scored_at_once(source).unwrap_or_else(|| source.clone());
    let (mut recurrence, mut lemmas) = (source.recurrence().clone(), Vec::new());
    for (table, old) in recurrence.tables.iter_mut().zip(&source.tables) {
        for rule in table.rules.iter_mut().filter(|rule| rule.loops.len() > 1) {
            if let Some((shorter, conditions)) =
                (0..rule.loops.len()).find_map(|at| without_loop(prover, old, rule, at))
            {
                *rule = shorter;
                lemmas.extend(conditions);
            }
        }
    }
    source.then(Pass::RunningBest, recurrence, Witness::Law(lemmas))
}

/// A table that does not recurse and serves only the objective can hold the score itself.
fn scored_at_once(source: &Derivation) -> Option<Derivation> {
    let [objective] = &source.tables[ROOT].rules[..] else { return None };
    let [Call { table: id, .. }] = objective.calls[..] else { return None };
    if !objective.loops.is_empty() || source.leads_to(id, id) {
        return None;
    }
    let (mut recurrence, mut simulation) = (source.recurrence().clone(), Simulation::identity(source));
    let of_own = |term: &Term| {
        term.substitute(&|var| if let Var::Child(_, at) = var { Some(source.tables[id].own(at)) } else { None })
    };
    let (old, new) = (vec![None; source.tables[id].features.len()], vec![Some(of_own(&objective.outputs[0]))]);
    simulation.links[id].features = Definitions { old, new };
    simulation.links[id].solutions = Term::all(objective.guards.iter().map(of_own));
    let table = &mut recurrence.tables[id];
    (table.features, table.holds) = (source.tables[ROOT].features.clone(), Vec::new());
    for rule in &mut table.rules {
        let features = std::mem::take(&mut rule.outputs);
        let made = |var| if let Var::Child(_, at) = var { Some(features[at].clone()) } else { None };
        rule.outputs.push(objective.outputs[0].substitute(&made));
        rule.guards.extend(objective.guards.iter().map(|guard| guard.substitute(&made)));
        rule.map_terms(Term::clone);
    }
    let outputs = vec![table.child(0, 0)];
    recurrence.tables[ROOT].rules = vec![Rule { guards: Vec::new(), outputs, ..objective.clone() }];
    source.then(Pass::RunningBest, recurrence, Witness::Simulation(simulation))
}

fn without_loop(prover: &Prover, table: &Table, rule: &Rule, at: usize) -> Option<(Rule, [Lemma; 4])> {
    let variable = &Term::int_var(Var::Loop(at));
    let [feature] = (0..rule.outputs.len()).filter(|&at| rule.outputs[at].contains(variable)).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let monoid = match (table.features[feature].ty(), table.features[feature].order) {
        (Type::Int, Order::Greater) => Monoid::Max,
        (Type::Int, Order::Less) => Monoid::Min,
        _ => return None,
    };
    let summand = Linear::of(&rule.outputs[feature]).part(|atom| atom.contains(variable));
    let is_alone = |term: &Term| term.variables().iter().all(|it| it == variable || it.mentions(Mentions::STATE));
    let is_passed = rule.calls.iter().flat_map(|call| &call.args).any(|arg| arg.contains(variable));
    if !is_alone(&summand) || is_passed {
        return None;
    }
    let (limits, mut guards): (Vec<Term>, Vec<Term>) =
        rule.firing_facts().into_iter().partition(|fact| fact.contains(variable));
    let (mut lows, mut highs) = (Vec::new(), Vec::new());
    for limit in &limits {
        if rule.reads_solutions(limit) {
            return None;
        }
        match limit.bound_on(variable)? {
            (1, rest) => lows.push(-rest),
            (-1, rest) => highs.push(rest),
            _ => return None,
        }
    }
    let low = lows.into_iter().reduce(|a, b| a.greater(&b)).filter(is_alone)?;
    let high = highs.into_iter().reduce(|a, b| a.lesser(&b))?;
    guards.extend_from_slice(low.at_most(&high).conjuncts());
    // The other loops now run over all that they did for any value of this one.
    let mut shorter = Rule { guards, ..rule.clone() };
    let (first, last) = (&rule.loops[at].low, &(&rule.loops[at].high - 1));
    for each in &mut shorter.loops[at + 1..] {
        for (end, [rising, falling]) in [(&mut each.low, [first, last]), (&mut each.high, [last, first])] {
            if end.contains(variable) {
                *end = end.replace(variable, if end.linear_in(variable)?.0 > 0 { rising } else { falling });
            }
        }
    }
    let facts: Vec<Term> = prover.call_facts(table, &shorter).into_iter().filter(|it| !it.contains(variable)).collect();
    let count = prover.simplify(&facts, &high) - &low + 1;
    let nth = |index: &Term| summand.replace(variable, &(&low + index));
    let (rest, turn) = (&rule.outputs[feature] - &summand, variable - &low);
    shorter.outputs[feature] = &rest + Term::reduce(monoid, &count, nth);
    // The old rule fired once for each turn of the new reduction, and there is one.
    let given = |facts: &[Term]| [&table.reached[..], facts].concat();
    let fires: Vec<Term> = shorter.firing_facts().into_iter().filter(|it| !it.contains(variable)).collect();
    let fires_at_turn = [&fires[..], &turn.counts_to(&count)].concat();
    let conditions = [
        Lemma::Holds(given(&rule.firing_facts()), Term::all(fires_at_turn.clone())),
        Lemma::Holds(given(&fires_at_turn), Term::all(rule.firing_facts())),
        Lemma::Holds(given(&fires), Term::int(0).below(&count)),
        Lemma::Equal(Vec::new(), rule.outputs[feature].clone(), rest + nth(&turn)),
    ];
    let best = Term::fold(&count, &Term::int(0), |best, index| {
        let (old, new) = (nth(best), nth(index));
        if monoid == Monoid::Max { old.below(&new) } else { new.below(&old) }.select(index, best)
    });
    shorter.positions.iter_mut().for_each(|position| *position = position.replace(variable, &(&low + &best)));
    shorter.remove_loop(at);
    Some((shorter, conditions))
}
