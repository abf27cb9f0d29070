//! In `for i in start..n`, all but the first turn is the same loop from `start + 1`. If `start` serves nothing else,
//! a state can take that first turn and *relay* the rest to its neighbour, so the loop goes.

use methyl_ir::{Call, MOST_RELAYS, Mentions, ROOT, Rule, Shift, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Witness};

/// Rules with more loops are not tried with their loops shifted.
const MOST_SHIFTED: usize = 3;

/// `None` if no loop can go. Only dense tables can trace the result.
pub fn relay_loops(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    let (mut recurrence, mut lemmas) = (source.recurrence().clone(), Vec::new());
    for (id, table) in recurrence.tables.iter_mut().enumerate().skip(ROOT + 1) {
        let mut relays = 0;
        for param in (0..table.params.len()).filter(|&at| source.tables[id].params[at].ty == Type::Int) {
            if relays < MOST_RELAYS
                && let Some((rules, conditions)) = relayed(prover, id, table, param, relays)
            {
                lemmas.extend(conditions);
                (table.rules, relays) = (rules, relays + 1);
            }
        }
    }
    if recurrence == **source {
        return None;
    }
    // A neighbour may be a state that was never reached before.
    prover.keep_inductive(&mut recurrence);
    source.then(Pass::Relays, recurrence, Witness::Law(lemmas))
}

/// The one turn of a loop that the neighbouring state does not take.
struct Edge {
    /// Which loop.
    at: usize,
    /// The value of its variable, in terms of the state.
    value: Term,
    /// What the neighbour adds to the parameter.
    stride: i64,
    /// That the neighbour has a turn left.
    more: Term,
}

/// The table's rules with relay number `relay`, which moves `param`, and the side conditions, which hold of all states.
fn relayed(prover: &Prover, id: TableId, table: &Table, param: usize, relay: usize) -> Option<(Vec<Rule>, Vec<Lemma>)> {
    let start = &table.state(param);
    if table.rules.iter().all(|rule| rule.loops.is_empty()) {
        return None;
    }
    let rules: Vec<Rule> = table.rules.iter().map(|rule| apart_from(rule, param, start)).collect::<Option<_>>()?;
    let with = |Edge { stride, more, .. }: Edge| {
        let moved = |term: &Term| term.replace(start, &(start + stride));
        let mut lemmas = Vec::new();
        let own_part = |rule: &Rule| {
            let fires = Term::all(rule.firing_facts());
            let relayed = more.and(&moved(&fires));
            // An earlier relay must arrive where this one holds too.
            let still = rule.relay.map_or(Term::bool(true), |_| more.at_state(&rule.calls[0].args));
            if !prover.proves(relayed.conjuncts(), &fires.and(&still)) {
                return None;
            }
            let mut own = rule.clone();
            for (position, term) in rule.positions.iter().enumerate().filter(|(_, term)| term.contains(start)) {
                own.shifts.push(Shift { relay, position, by: (term - moved(term)).as_int()? });
            }
            let is_all_that_is_left = |edge: &Edge| {
                let inward = Term::int_var(Var::Loop(edge.at)).equals(&edge.value);
                edge.stride == stride && prover.proves(fires.and(&!&inward).conjuncts(), &relayed)
            };
            // What the neighbour makes, this state made too; and what it does not make is left to the rule.
            let facts = relayed.conjuncts().to_vec();
            let args = rule.calls.iter().filter(|_| rule.relay.is_none()).flat_map(|call| &call.args);
            lemmas.extend(args.chain(&rule.outputs).map(|it| Lemma::Equal(facts.clone(), it.clone(), moved(it))));
            lemmas.push(Lemma::Holds(facts, fires.and(&still)));
            let Some(edge) = edges(rule, start).into_iter().find(is_all_that_is_left) else { return Some(own) };
            let is_own_turn = Term::int_var(Var::Loop(edge.at)).equals(&edge.value);
            lemmas.push(Lemma::Holds(fires.and(&!is_own_turn).conjuncts().to_vec(), relayed.clone()));
            Some(own.at_one_turn(edge.at, &edge.value))
        };
        let mut shorter: Vec<Rule> = rules.iter().map(own_part).collect::<Option<_>>()?;
        if shorter.iter().zip(&rules).all(|(new, old)| new.loops.len() == old.loops.len()) {
            return None;
        }
        shorter.push(Rule {
            relay: Some(relay),
            guards: more.conjuncts().to_vec(),
            calls: vec![Call { table: id, args: (0..table.params.len()).map(|at| moved(&table.state(at))).collect() }],
            outputs: (0..table.features.len()).map(|at| table.child(0, at)).collect(),
            ..Rule::default()
        });
        Some((shorter, lemmas))
    };
    rules.iter().flat_map(|rule| edges(rule, start)).find_map(with)
}

/// The rule with its loops counted so that `start` decides only whether it fires, not what it calls and makes.
fn apart_from(rule: &Rule, param: usize, start: &Term) -> Option<Rule> {
    let is_apart = |rule: &Rule| {
        let args = rule.calls.iter().flat_map(|call| call.args.iter().enumerate());
        let args = args.filter(|&(at, arg)| rule.relay.is_none() || at != param || arg != start);
        args.map(|(_, arg)| arg).chain(&rule.outputs).all(|term| !term.contains(start))
    };
    let shifted = |rule: &Rule, at: usize, by: i64| {
        let (mut rule, variable) = (rule.clone(), Term::int_var(Var::Loop(at)));
        rule.map_terms(|term| term.replace(&variable, &(&variable - start * by)));
        let each = &mut rule.loops[at];
        (each.low, each.high) = (&each.low + start * by, &each.high + start * by);
        rule
    };
    let mut forms = vec![rule.clone()];
    for at in (0..rule.loops.len()).filter(|_| rule.loops.len() <= MOST_SHIFTED) {
        forms.extend(forms.iter().flat_map(|form| [1, -1].map(|by| shifted(form, at, by))).collect::<Vec<_>>());
    }
    forms.into_iter().find(is_apart)
}

/// One for each limit of a loop that moves with `start`.
fn edges(rule: &Rule, start: &Term) -> Vec<Edge> {
    let conditions = Term::all(rule.firing_facts());
    let mut edges = Vec::new();
    for (at, variable) in (0..rule.loops.len()).map(|at| (at, Term::int_var(Var::Loop(at)))) {
        // Each limit as the side that it is on, and the last value that it allows.
        let limit = |fact: &Term| {
            let (side, rest) = fact.bound_on(&variable)?;
            (side.abs() == 1 && !rest.mentions(Mentions::LOOP | Mentions::CHILD)).then(|| (side, rest * -side))
        };
        let limits: Vec<(i64, Term)> = conditions.conjuncts().iter().filter_map(limit).collect();
        for (side, value) in &limits {
            let Some((slope @ (1 | -1), _)) = value.linear_in(start) else { continue };
            let opposite = limits.iter().filter(|(other, end)| other != side && !end.contains(start));
            let more = Term::all(opposite.map(|(_, end)| ((end - value) * *side - 1).non_negative()));
            edges.extend(more.contains(start).then(|| Edge { at, value: value.clone(), stride: side * slope, more }));
        }
    }
    edges
}
