//! The knapsack that the paper works through, step by step. Items are (weight, value).

use methyl_grammar::{Meter, Subterms, Trace, Worlds, cell};
use methyl_ir::{Lowering, Order, Printer, Recurrence};
use methyl_lang::{Budget, Program, Value};
use methyl_lift::{Lifter, Located, induce_solutions, induce_states, solutions_agree};
use methyl_preorder::{MemoKey, Preorder, Search, Widening, thin};
use methyl_prove::Prover;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SOURCE: &str = "input capacity: Nat; input items: [(Nat, Nat)];
    gen pack(xs: [(Int, Int)]) -> [(Int, Int)] {
        if xs == [] { collect []; } else {
            for p in pack(tail(xs)) {
                collect p;
                if sum(x.0 for x in p) + head(xs).0 <= capacity { collect head(xs) :: p; }
            }
        }
    }
    maximize sum(x.1 for x in p) for p in pack(items);";
/// The number of the paper's instance. The others, from which the steps are found, are random.
const WORKED: usize = 0;
const INSTANCES: usize = 40;

fn items(pairs: &[(i64, i64)]) -> Value {
    Value::List(
        pairs.iter().map(|&(weight, value)| Value::data(0, vec![Value::Int(weight), Value::Int(value)])).collect(),
    )
}

fn worlds<'p>(lowering: &'p Lowering<'p>) -> Worlds<'p> {
    let (mut worlds, mut rng) = (Worlds::new(lowering, &Budget::unlimited()), ChaCha8Rng::seed_from_u64(1));
    worlds.add(vec![Value::Int(4), items(&[(3, 3), (2, 2), (1, 2)])]);
    for _ in 1..INSTANCES {
        let pairs: Vec<(i64, i64)> = (0..5).map(|_| (rng.random_range(0..5), rng.random_range(0..5))).collect();
        worlds.add(vec![Value::Int(rng.random_range(0..12)), items(&pairs)]);
    }
    worlds
}

fn trace(worlds: &Worlds, world: usize, recurrence: &Recurrence) -> Trace {
    Trace::run(worlds, world, recurrence, 10_000, &mut |table, solutions| {
        let orders: Vec<Order> = table.features.iter().map(|feature| feature.order).collect();
        thin(&orders, &solutions.iter().map(|features| features.iter().map(cell).collect()).collect::<Vec<_>>())
    })
    .unwrap()
}

/// For each state of the worked instance, from the longest list down, the (weight, value) of the solutions kept.
fn kept(worlds: &Worlds, recurrence: &Recurrence) -> Vec<Vec<(i64, i64)>> {
    let trace = trace(worlds, WORKED, recurrence);
    let totals = |&id: &usize| match &trace.solutions[id].features[..] {
        [.., value, weight] => (cell(weight), cell(value)),
        other => panic!("{other:?} has no weight and value"),
    };
    let sorted = |mut totals: Vec<(i64, i64)>| {
        totals.sort_unstable();
        totals
    };
    trace.states[1..].iter().map(|state| sorted(state.kept.iter().map(totals).collect())).collect()
}

#[test]
fn the_value_alone_has_three_counter_examples() {
    let program = Program::parse("knapsack", SOURCE).unwrap();
    let lowering = Lowering::new(&program);
    let (worlds, source) = (worlds(&lowering), lowering.recurrence().unwrap());
    let mut found = Preorder::by_score(&source).counter_examples(&worlds, &trace(&worlds, WORKED, &source));
    found.sort();
    let [none, light, heavy, both] = [&[][..], &[(1, 2)], &[(2, 2)], &[(2, 2), (1, 2)]].map(items);
    assert_eq!(found, [(none, heavy.clone()), (light.clone(), heavy), (light, both)]);
}

#[test]
fn each_step_finds_what_the_paper_does() {
    let program = Program::parse("knapsack", SOURCE).unwrap();
    let (lowering, printer) = (Lowering::new(&program), Printer::new(&program));
    let (worlds, source) = (worlds(&lowering), lowering.recurrence().unwrap());
    let traces = |recurrence| (1..INSTANCES).map(|world| trace(&worlds, world, recurrence)).collect::<Vec<_>>();
    let (subterms, meter) = (Subterms::of(&worlds, &source), Meter::default());
    let search = Search { worlds: &worlds, subterms: &subterms, widening: Widening::default(), seed: 0, meter: &meter };
    let lifter = Lifter { worlds: &worlds, subterms: &subterms, functions: 1_000, meter: &meter };
    let frontier = [(0, 0), (1, 2), (3, 4), (4, 5)];
    let frontiers = [4, 3, 2, 1].map(|count| frontier[..count].to_vec());

    // Thinning: more value and less weight is better.
    let preorder = Preorder::find(&search, &source, &traces(&source)).unwrap().unwrap();
    let found: Vec<_> = preorder.comparisons().map(|it| (it.order, printer.term(&it.key))).collect();
    let total = |field: usize| format!("sum(p[i].{field} for i in 0..len(p))");
    assert_eq!(found, [(Order::Greater, total(1)), (Order::Less, total(0))]);
    let thinned = preorder.apply(&lowering, &source);
    assert_eq!(kept(&worlds, &thinned), frontiers);

    // Rule 1: a solution is its value and its weight.
    let lifted = induce_solutions(&lifter, &thinned, &traces(&source)).unwrap().unwrap();
    assert!(lifted.has_scalar_features() && lifted.tables[1].features.len() == 2);
    assert!(solutions_agree(&worlds, &lifted, &trace(&worlds, WORKED, &source)));
    assert_eq!(kept(&worlds, &lifted), frontiers);

    // Rule 2: the length of the list is the key.
    let key = MemoKey::find(&search, &lifted, &traces(&lifted)).unwrap().unwrap();
    assert_eq!(key.keys[1], [lifted.tables[1].state(0).length()]);
    assert_eq!(kept(&worlds, &key.apply(&lowering, &lifted)), frontiers);

    // Rule 3: the list is where it starts and ends among the items.
    let located = Located::find(&worlds, &lifted, &traces(&lifted));
    let scalar = induce_states(&lifter, &Prover::new(&lowering), &located, &[], &traces(&located.recurrence));
    let (prover, mut guess) = (Prover::new(&lowering), scalar.unwrap().unwrap());
    let scalar = guess.recurrence.clone();
    assert!(guess.claims(&prover).iter().all(|claim| claim.is_proved));
    let from = &mut guess.recurrence.tables[1].rules[1].calls[0].args[0];
    *from = &*from + 1;
    assert!(!guess.claims(&prover).iter().all(|claim| claim.is_proved));
    let states: Vec<_> = trace(&worlds, WORKED, &scalar).states[1..].iter().map(|it| it.args.clone()).collect();
    assert_eq!(states, [0, 1, 2, 3].map(|from| vec![Value::Int(from), Value::Int(3)]));
    assert_eq!(kept(&worlds, &scalar), frontiers);
}
