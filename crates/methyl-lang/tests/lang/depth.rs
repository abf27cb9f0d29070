//! Deep values, deep recursion, and the limits that end endless work.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use methyl_lang::{Budget, Error, Limit, Type, Value};

use crate::{OBJECTIVE, evaluate, load, parse};

fn limit_of<T>(outcome: Result<T, Error>) -> Option<Limit> {
    if let Err(Error::Limit(limit, _)) = outcome { Some(limit) } else { None }
}

#[test]
fn a_value_can_be_a_million_levels_deep() {
    let depth = 500_000;
    let wrap = |inner: Value, _| Value::data(0, vec![Value::List(vec![inner].into())]);
    let [a, b, other] = [1, 1, 2].map(|tag| (0..depth).fold(Value::data(tag, Vec::new()), wrap));
    let hasher = RandomState::new();
    assert!(a == b && a != other && a < other);
    assert_eq!(hasher.hash_one(&a), hasher.hash_one(&b));
    let program = parse(&format!("type T = W([T]) | A | B; {OBJECTIVE}"));
    assert!(program.show(&a, &Type::Named(0)) == format!("{}A{}", "W([".repeat(depth), "])".repeat(depth)));
}

#[test]
fn functions_recur_a_million_deep() {
    let total = "fn total(xs: [Int]) -> Int { match xs { [] => 0, x :: rest => x + total(rest) } }";
    assert_eq!(evaluate(total, "total(1..=1_000_000)").unwrap(), "500000500000");
}

#[test]
fn generators_recur_a_million_deep() {
    let program = parse(
        "gen count(n: Int) -> Int { if n == 0 { collect 0; } else { for p in count(n - 1) { collect p + 1; } } }
         maximize p for p in count(1_000_000);",
    );
    let best = load(&program, Budget::unlimited()).unwrap().brute_force();
    assert_eq!(best, Ok(Some((Value::Int(1_000_000), Value::Int(1_000_000)))));
}

#[test]
fn endless_recursion_ends_at_a_limit() {
    for body in ["f(x + 1)", "1 + f(x + 1)"] {
        assert_eq!(limit_of(evaluate(&format!("fn f(x: Int) -> Int {{ {body} }}"), "f(0)")), Some(Limit::Size));
    }
    let program = parse(
        "gen from(i: Int) -> Int { collect i; for p in from(i + 1) { collect p; } } minimize p for p in from(0);",
    );
    let outcome = load(&program, Budget::unlimited()).unwrap().brute_force();
    assert_eq!(limit_of(outcome), Some(Limit::Size));
}

#[test]
fn a_budget_ends_a_search() {
    let program = parse(
        "gen bits(n: Int) -> Int { if n == 0 { collect 0; } else { for p in bits(n - 1) { collect p; collect p + 1; } } }
         maximize p for p in bits(100);",
    );
    let budgets = [
        (Budget::unlimited().with_timeout(Duration::from_millis(5)), Limit::Time),
        (Budget::unlimited().with_memory(1000), Limit::Memory),
        (Budget::unlimited().with_cancel(Arc::new(AtomicBool::new(true))), Limit::Cancelled),
    ];
    for (budget, limit) in budgets {
        assert_eq!(limit_of(load(&program, budget).unwrap().brute_force()), Some(limit));
    }
}

#[test]
fn a_large_allocation_is_refused_before_it_is_made() {
    let program = parse(&format!("let it = pairs(0..100_000_000); {OBJECTIVE}"));
    assert_eq!(limit_of(load(&program, Budget::unlimited().with_memory(8 << 30))), Some(Limit::Memory));
}
