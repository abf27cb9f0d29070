//! Filter promotion: a solution that can never become feasible is dropped where it is made, and a state that can
//! have no solution is not called.

use methyl_ir::{Mentions, Op, ROOT, Recurrence, Term, Var};
use methyl_prove::{Derivation, Pass, Prover};

/// Adds to each rule the conditions that its solution must meet to be of use. Gives them by table, over
/// [`Var::Own`]; the tables keep their numbers.
pub fn promote_filters(prover: &Prover, derivation: &mut Derivation) -> Vec<Vec<Term>> {
    let mut needs = Vec::new();
    derivation.apply(Pass::Filters, |recurrence, simulation| {
        needs = promote(prover, recurrence);
        simulation.links.iter_mut().zip(&needs).for_each(|(link, needs)| link.solutions = Term::all(needs.clone()));
    });
    needs
}

fn promote(prover: &Prover, recurrence: &mut Recurrence) -> Vec<Vec<Term>> {
    let mut needs = guesses(recurrence);
    loop {
        let before = needs.clone();
        for (id, rule) in recurrence.rules() {
            let mut facts = prover.output_facts(recurrence, id, rule);
            facts.extend(needs[id].iter().map(|need| rule.said_of_outputs(need)));
            for (position, call) in rule.calls.iter().enumerate() {
                let callee = &recurrence.tables[call.table];
                needs[call.table].retain(|need| prover.proves(&facts, &callee.said_of_call(need, position, call)));
            }
        }
        if needs == before {
            break;
        }
    }
    let tables = recurrence.tables.clone();
    for (table, needs) in recurrence.tables.iter_mut().zip(&mut needs) {
        *needs = prover.essential(&table.holds, std::mem::take(needs));
        table.holds.extend_from_slice(needs);
        for rule in &mut table.rules {
            let mut guards: Vec<Term> = needs.iter().map(|need| rule.said_of_outputs(need)).collect();
            for call in &rule.calls {
                let of_state = tables[call.table].holds.iter().filter(|fact| !fact.mentions(Mentions::OWN));
                guards.extend(of_state.map(|fact| fact.at_state(&call.args)));
            }
            rule.guards.extend(guards);
            rule.map_terms(Term::clone);
        }
    }
    needs
}

/// Each guard on the features of one call alone, said of every table that has features of the same meaning; and each
/// that compares them with the state of that call.
fn guesses(recurrence: &Recurrence) -> Vec<Vec<Term>> {
    let mut guesses = vec![Vec::new(); recurrence.tables.len()];
    for (_, rule) in recurrence.rules() {
        let halves = |guard: &Term| match guard.op() {
            Op::Zero => vec![guard.arg(0).non_negative(), (-guard.arg(0)).non_negative()],
            _ => vec![guard.clone()],
        };
        for guard in rule.guards.iter().flat_map(halves).filter(|guard| guard.mentions(Mentions::CHILD)) {
            for (position, call) in rule.calls.iter().enumerate() {
                let guess = recurrence.tables[call.table].seen_from_call(&guard, position, call);
                let guess = guess
                    .filter(|it| it.mentions(Mentions::STATE) && is_linear(it) && !guesses[call.table].contains(it));
                guesses[call.table].extend(guess);
            }
            for (table, guesses) in recurrence.tables.iter().zip(&mut guesses).skip(ROOT + 1) {
                let guess = guard.substitute(&|var| {
                    let Var::Child(call, feature) = var else { return None };
                    let meaning = &recurrence.tables[rule.calls[call].table].features[feature].meaning;
                    table.features.iter().position(|other| other.meaning == *meaning).map(|at| table.own(at))
                });
                if !guess.mentions(Mentions::CHILD | Mentions::STATE | Mentions::LOOP) && !guesses.contains(&guess) {
                    guesses.push(guess);
                }
            }
        }
    }
    guesses
}

fn is_linear(condition: &Term) -> bool {
    match condition.op() {
        Op::Or | Op::Not | Op::NonNegative | Op::Linear(..) => condition.args().iter().all(is_linear),
        _ => condition.is_closed() || condition.as_var().is_some(),
    }
}
