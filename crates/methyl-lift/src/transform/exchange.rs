//! The exchange argument. If two neighbours that are out of order by some key can always change places, and the result
//! is as feasible and as good, then some best arrangement is sorted by that key.
//!
//! ```text
//! p in arrangements(jobs) if all(finish(p, i) <= p[i].due for i in ..)   =>   p in subsets(sort_by(jobs, due)) if ..
//! ```
//!
//! What an exchange changes is read off the features of the generator that may take any element at any step.

use methyl_ir::{Call, Loop, Monoid, Op, Order, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_preorder::assign_orders;
use methyl_prove::{Derivation, Lemma, Prover};

use super::linear::{End, hole};
use super::selections::Selections;
use crate::minimise::remove_dead_slots;
use crate::{Decisions, lift_solutions};

/// How many numbers of an element are tried as keys, alone and in pairs.
const MOST_NUMBERS: usize = 4;

/// A key, with a hole for an element's number, by which a best arrangement is sorted; and the side conditions.
pub(super) fn sorting_key(prover: &Prover, selections: &Selections) -> Option<(Term, Vec<Lemma>)> {
    [End::Front, End::Back].into_iter().find_map(|end| {
        let source = Derivation::new(sequences(selections, end), &Default::default());
        let unfolded = lift_solutions(prover, &source, &Decisions::default()).ok()?;
        let mut lifted = unfolded.derivation()?;
        remove_dead_slots(&mut lifted);
        assign_orders(prover, &mut lifted);
        let numbers = [(); 2].map(|()| Term::fresh(Type::Int));
        let tables = (ROOT + 1..lifted.tables.len()).map(|id| exchange(&lifted, id, &numbers));
        let exchanges: Vec<(Vec<Term>, Term)> = tables.collect::<Option<_>>()?;
        let (key, mut lemmas) = keys(&lifted).into_iter().find_map(|key| {
            // The outer step adds the earlier element at the front, and the later one at the back.
            let [outer, inner] = numbers.clone().map(|number| key.filled(&[number]));
            let is_out_of_order = if end == End::Front { inner.at_most(&outer) } else { outer.at_most(&inner) };
            let lemma = |(facts, goal): &(Vec<Term>, Term)| {
                let facts = [&facts[..], is_out_of_order.conjuncts()].concat();
                prover
                    .claim(String::new(), facts.clone(), goal.clone())
                    .is_proved
                    .then(|| Lemma::Holds(facts, goal.clone()))
            };
            Some((key, exchanges.iter().map(lemma).collect::<Option<Vec<Lemma>>>()?))
        })?;
        let claims = [unfolded.claims(prover), prover.preorder_claims(&lifted)].concat();
        lemmas.extend(claims.iter().map(|claim| Lemma::Claim(claim.clone())));
        claims.iter().all(|claim| claim.is_proved).then_some((key, lemmas))
    })
}

/// The objective over all lists of the elements, with repeats.
fn sequences(selections: &Selections, end: End) -> Recurrence {
    let (source, chosen) = (&selections.source, Term::int_var(Var::Loop(0)));
    let (mut root, old) = (source.tables[ROOT].clone(), &source.tables[ROOT + 1]);
    let call = Call { table: ROOT + 1, args: Vec::new() };
    root.rules[0].calls = vec![call.clone()];
    let stop = Rule { outputs: vec![Monoid::Concat.identity(old.features[0].ty())], ..Rule::default() };
    let take = Rule {
        loops: vec![Loop { name: "next".into(), low: Term::int(0), high: selections.size.clone() }],
        calls: vec![call],
        outputs: vec![end.add(&selections.nth(&chosen).singleton(), &old.child(0, 0))],
        ..Rule::default()
    };
    let any =
        Table { params: Vec::new(), rules: vec![stop, take], reached: Vec::new(), holds: Vec::new(), ..old.clone() };
    source.with_tables(vec![root, any])
}

/// Two steps from a table.
struct Steps {
    conditions: Vec<Term>,
    rest: Call,
    outputs: Vec<Term>,
}

fn two_steps(lifted: &Recurrence, id: TableId, [outer, inner]: [&Term; 2]) -> Option<Steps> {
    let take = |id: TableId, number: &Term| {
        let rule = lifted.tables[id].rules.iter().find(|rule| !rule.calls.is_empty())?;
        Some(rule.clone().at_one_turn(0, number))
    };
    let mut first = take(id, outer)?;
    let mut second = take(first.calls[0].table, inner)?;
    second.map_terms(|term| term.at_state(&first.calls[0].args));
    first.substitute(|var| if let Var::Child(_, at) = var { Some(second.outputs[at].clone()) } else { None });
    Some(Steps {
        conditions: [first.guards, second.guards].concat(),
        rest: second.calls.pop()?,
        outputs: first.outputs,
    })
}

/// The facts and the goal that say that two steps from a table may change places.
fn exchange(lifted: &Recurrence, id: TableId, [a, b]: &[Term; 2]) -> Option<(Vec<Term>, Term)> {
    let (before, after) = (two_steps(lifted, id, [a, b])?, two_steps(lifted, id, [b, a])?);
    let same_rest = before.rest.args.iter().zip(&after.rest.args).map(|(old, new)| old.equals(new));
    let outputs = lifted.tables[id].features.iter().zip(before.outputs.iter().zip(&after.outputs));
    let at_most = |low: &Term, high: &Term| if *low.ty() == Type::Bool { (!low).or(high) } else { low.at_most(high) };
    let no_worse = outputs.map(|(feature, (old, new))| match feature.order {
        Order::Less => at_most(new, old),
        Order::Greater => at_most(old, new),
        Order::Equal | Order::Carried => old.equals(new),
    });
    let goal = Term::all(after.conditions.into_iter().chain(same_rest).chain(no_worse));
    (before.rest.table == after.rest.table).then_some((before.conditions, goal))
}

/// The numbers that a step reads of its element, and their sums and differences, with either sign.
fn keys(lifted: &Recurrence) -> Vec<Term> {
    let (chosen, mut numbers) = (Term::int_var(Var::Loop(0)), Vec::new());
    for term in lifted.tables[ROOT + 1..].iter().flat_map(|table| &table.rules).flat_map(Rule::terms) {
        term.walk(&mut |part| {
            let is_read = matches!(part.op(), Op::Index | Op::Field(..)) && *part.ty() == Type::Int;
            let is_number = is_read && !part.is_dangling() && part.variables() == std::slice::from_ref(&chosen);
            let number = is_number.then(|| part.replace(&chosen, &hole()));
            numbers.extend(number.filter(|number| !numbers.contains(number)));
            !is_number
        });
    }
    numbers.truncate(MOST_NUMBERS);
    let pairs = (0..numbers.len()).flat_map(|at| numbers[..at].iter().map(move |other| (at, other)));
    let combined: Vec<Term> = pairs.flat_map(|(at, other)| [&numbers[at] + other, &numbers[at] - other]).collect();
    numbers.into_iter().chain(combined).flat_map(|key| [key.clone(), -key]).collect()
}
