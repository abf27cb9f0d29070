//! The classic divide-and-conquer liftings over `xs ++ ys`. The lifter has to invent the auxiliary values; the result
//! is then run on long lists, against plain Rust.

use std::ops::RangeInclusive;

use methyl_grammar::{Example, Meter, Subterms, Worlds, cell};
use methyl_ir::{Lowering, Term, Var};
use methyl_lang::{Budget, List, Program, Type, Value};
use methyl_lift::{Lifted, Lifter, Lifting, Site};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn list(elements: &[i64]) -> Value {
    Value::List(List::from_ints(elements.to_vec()))
}

/// The features of a list, from those of its single elements by the combinators alone.
fn conquer(worlds: &Worlds, lifted: &Lifted, elements: &[i64], rng: &mut ChaCha8Rng) -> Vec<Value> {
    if let [_] = elements {
        return lifted.features[0]
            .iter()
            .map(|feature| worlds.eval(0, feature, &|_| list(elements)).unwrap())
            .collect();
    }
    let (left, right) = elements.split_at(rng.random_range(1..elements.len()));
    let halves = [conquer(worlds, lifted, left, rng), conquer(worlds, lifted, right, rng)];
    let feature =
        |var| if let Var::Child(half, at) = var { halves[half][at].clone() } else { panic!("{var:?} is read") };
    lifted.combinators[0].iter().map(|combinator| worlds.eval(0, combinator, &feature).unwrap()).collect()
}

/// Lifts the function of `xs` with this body, checks it against `reference`, and gives the number of auxiliary values.
fn auxiliaries(result: &str, body: &str, values: RangeInclusive<i64>, reference: impl Fn(&[i64]) -> i64) -> usize {
    let source = format!(
        "fn f(xs: [Int]) -> {result} {{ {body} }} gen one() -> Int {{ collect 1; }} maximize x for x in one();"
    );
    let program = Program::parse("test", &source).unwrap();
    let lowering = Lowering::new(&program);
    let mut worlds = Worlds::new(&lowering, &Budget::unlimited());
    let world = worlds.add(Vec::new());
    let ints = Type::list(Type::Int);
    let [xs, ys, whole] = [Var::Hole(0), Var::Hole(1), Var::Solution].map(|var| Term::var(var, ints.clone()));
    let wanted = lowering.unfold(0, &[whole]).unwrap();

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let draw = |most: usize, rng: &mut ChaCha8Rng| -> Vec<i64> {
        (0..rng.random_range(1..=most)).map(|_| rng.random_range(values.clone())).collect()
    };
    // Few different elements make many examples that nearly agree, which is what shows a missing value.
    let narrow =
        |elements: Vec<i64>| if *values.start() == 0 { elements.iter().map(|x| x % 4).collect() } else { elements };
    let halves: Vec<Value> = (0..600).map(|at| list(&narrow(draw(3 + at % 7, &mut rng)))).collect();
    let pair =
        |a: &Value, b: &Value| Example { world, values: vec![(Var::Hole(0), a.clone()), (Var::Hole(1), b.clone())] };
    let examples = halves.iter().flat_map(|a| halves[..10].iter().flat_map(|b| [pair(a, b), pair(b, a)])).collect();
    let site = Site { term: xs.concat(&ys), makes: Some(0), parts: vec![0, 0], context: Vec::new(), examples };
    let lifting = Lifting { sorts: vec![ints], wanted: vec![vec![wanted.clone()]], sites: vec![site] };
    let (subterms, meter) = (Subterms::of_terms([&wanted]), Meter::default());
    let lifter = Lifter { worlds: &worlds, subterms: &subterms, functions: 4_000, meter: &meter };
    let lifted = lifter.solve(&lifting).unwrap().expect("no lifting was found");

    for _ in 0..500 {
        let elements = draw(16, &mut rng);
        let found = cell(&conquer(&worlds, &lifted, &elements, &mut rng)[0]);
        assert_eq!(found, reference(&elements), "on {elements:?}, by {lifted:#?}");
    }
    lifted.features[0].len() - 1
}

fn greatest_sum(xs: &[i64], is_allowed: impl Fn(usize, usize) -> bool) -> i64 {
    let segments = (0..=xs.len()).flat_map(|to| (0..=to).map(move |from| (from, to)));
    segments.filter(|&(from, to)| is_allowed(from, to)).map(|(from, to)| xs[from..to].iter().sum()).max().unwrap()
}

fn nth_least(xs: &[i64], position: usize) -> i64 {
    let mut sorted = xs.to_vec();
    sorted.sort_unstable();
    sorted.get(position).copied().unwrap_or(99)
}

#[test]
fn maximum_prefix_sum() {
    let body = "max(sum(xs[..k]) for k in 0..=len(xs))";
    assert_eq!(auxiliaries("Int", body, -4..=4, |xs| greatest_sum(xs, |from, _| from == 0)), 1);
}

#[test]
fn maximum_suffix_sum() {
    let body = "max(sum(xs[k..]) for k in 0..=len(xs))";
    assert_eq!(auxiliaries("Int", body, -4..=4, |xs| greatest_sum(xs, |_, to| to == xs.len())), 1);
}

#[test]
fn maximum_segment_sum() {
    let body = "max(sum(xs[from..to]) for to in 0..=len(xs) for from in 0..=to)";
    assert_eq!(auxiliaries("Int", body, -4..=4, |xs| greatest_sum(xs, |_, _| true)), 3);
}

#[test]
fn second_minimum() {
    assert_eq!(auxiliaries("Int", "sort_by(xs ++ [99], |x| x)[1]", -6..=6, |xs| nth_least(xs, 1)), 1);
}

#[test]
fn third_minimum() {
    assert_eq!(auxiliaries("Int", "sort_by(xs ++ [99, 99], |x| x)[2]", -6..=6, |xs| nth_least(xs, 2)), 2);
}

#[test]
fn is_sorted() {
    assert_eq!(auxiliaries("Bool", "sorted(xs)", 0..=3, |xs| i64::from(xs.is_sorted())), 2);
}

#[test]
fn longest_run_of_ones() {
    let body = "max(to - from for to in 0..=len(xs) for from in 0..=to if all(x == 1 for x in xs[from..to]))";
    let longest = |xs: &[i64]| xs.split(|&x| x != 1).map(<[i64]>::len).max().unwrap() as i64;
    assert_eq!(auxiliaries("Int", body, 0..=1, longest), 3);
}

#[test]
fn digits_to_number() {
    let number = |xs: &[i64]| xs.iter().map(i64::to_string).collect::<String>().parse().unwrap();
    assert_eq!(auxiliaries("Int", "fold(xs, 0, |number, digit| 10 * number + digit)", 0..=9, number), 1);
}

#[test]
fn balanced_brackets() {
    // 1 opens a bracket and -1 closes one.
    let body = "sum(xs) == 0 && all(sum(xs[..k]) >= 0 for k in 0..=len(xs))";
    let balanced = |xs: &[i64]| i64::from(xs.iter().try_fold(0u64, |open, &x| open.checked_add_signed(x)) == Some(0));
    assert_eq!(auxiliaries("Bool", body, -1..=1, balanced), 2);
}
