//! Rounding: regrouped sums stay within the tolerance, and an answer that rounding decides comes with a warning.

use methyl_core::{Answer, Limits, Options, Program, Score, Tables};
use serde_json::{Value, json};

use crate::tricky::{plain, solve};

/// Subsets of items that have a `Real`, an `Int` and a weight.
fn subsets(objective: &str) -> String {
    format!(
        "type Item = {{ r: Real, i: Int, w: Nat }};
         input target: Real; input items: [Item];
         fn power(e: Int) -> Real {{ if e == 0 {{ 1.0 }} else {{ 10.0 * power(e - 1) }} }}
         fn total(p: [Item]) -> Real {{ if p == [] {{ 0.0 }} else {{ real(head(p).i) + total(tail(p)) }} }}
         gen subsets(rest: [Item]) -> [Item] {{
             if rest == [] {{ collect []; }} else {{ for p in subsets(tail(rest)) {{ collect p; collect head(rest) :: p; }} }}
         }}
         {objective};"
    )
}

/// With enough heavy items that the short run of brute force before each solve does not finish.
fn data(target: f64, items: &[(f64, i64, i64)]) -> Value {
    let padded = items.iter().copied().chain(std::iter::repeat((1.0, 0, 1000))).take(items.len().max(10));
    json!({ "target": target, "items": padded.map(|(r, i, w)| json!({ "r": r, "i": i, "w": w })).collect::<Vec<_>>() })
}

/// With the solution and without.
fn answers(source: &str, data: &Value, options: &Options) -> [Answer; 2] {
    let (program, limits) = (Program::parse("case.lh", source).unwrap(), Limits::new());
    let (plan, instance) = (program.synthesise(options, &limits).unwrap(), program.instance(data).unwrap());
    [plan.solve(&instance, &limits).unwrap(), plan.solve_value(&instance, &limits).unwrap()]
}

#[track_caller]
fn assert_close(source: &str, data: &Value) {
    let expected = plain(source, data).unwrap().to_f64();
    for answer in answers(source, data, &Options::new()) {
        let found = answer.value().unwrap().to_f64();
        assert!((found - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{found}, not {expected}: {source}");
    }
}

#[test]
fn terms_that_cancel_in_a_candidate_that_is_not_traced_count() {
    const BIG: i64 = 100_000_000_000_000_000;
    // As written the first three add up to 5 or so. From the right they give 0, and the fourth wins.
    let cases = [
        ("sum(real(x.i) for x in p)", [(0.0, BIG), (0.0, -BIG), (0.0, 5), (0.0, 3)]),
        ("fold(p, 0.0, |sum, x| sum + real(x.i))", [(0.0, BIG), (0.0, -BIG), (0.0, 5), (0.0, 3)]),
        ("sum(x.r * x.r * x.r * x.r * x.r for x in p)", [(4e3, 0), (-4e3, 0), (1.5, 0), (1.1, 0)]),
        ("sum(real(x.i) / x.r for x in p)", [(1e-17, 1), (1e-17, -1), (1.0, 5), (1.0, 3)]),
        ("sum(real(x.i) * exp(x.r) for x in p)", [(40.0, 1), (40.0, -1), (0.0, 5), (0.0, 3)]),
        ("sum(x.r * power(x.i) for x in p)", [(1.0, 17), (-1.0, 17), (5.0, 0), (3.0, 0)]),
        ("sum(if x.i == 0 { x.r } else { x.r * 1e17 } for x in p)", [(1.0, 1), (-1.0, 1), (5.0, 0), (3.0, 0)]),
        ("product(x.r for x in p)", [(1e300, 0), (1e-200, 0), (1e-200, 0), (0.0, 0)]),
        ("total(p)", [(0.0, 5), (0.0, BIG), (0.0, -BIG), (0.0, 3)]),
    ];
    for (score, items) in cases {
        let items: Vec<_> = items.iter().zip([1, 10, 100, 111]).map(|(&(r, i), w)| (r, i, w)).collect();
        let scale = if score.starts_with("product") { "1e101 *" } else { "" };
        let source =
            subsets(&format!("maximize {scale} {score} for p in subsets(items) if sum(x.w for x in p) == 111"));
        assert_close(&source, &data(0.0, &items));
    }
}

#[test]
fn what_magnifies_the_rounding_of_a_sum_counts() {
    let amounts = [38.4, 63.44, 72.58, 85.73, 75.06, 51.16, 49.98, 63.44, 43.51, 38.4].map(|r| (r, 0, 0));
    for score in ["sqrt(abs(GAP))", "1e9 * abs(GAP)", "ln(abs(GAP) + 1e-20)", "-1.0 / (abs(GAP) + 1e-14)"] {
        let score = score.replace("GAP", "sum(x.r for x in p) - target");
        assert_close(&subsets(&format!("minimize {score} for p in subsets(items)")), &data(267.91, &amounts));
    }
}

#[test]
fn ordinary_sums_of_both_signs_keep_their_tables() {
    let source = subsets("maximize sum(x.r for x in p) - target for p in subsets(items) if sum(x.w for x in p) <= 50");
    // One sign of huge numbers, as marks what is forbidden, cancels with nothing of its size.
    let value = |at: i64| if at % 7 == 0 { -1e18 } else { (at * 7919 % 2001 - 1000) as f64 / 10.0 };
    let items: Vec<_> = (0..300).map(|at| (value(at), i64::MAX, 1)).collect();
    let mut values: Vec<f64> = items.iter().map(|item| item.0).collect();
    values.sort_by(|a, b| b.total_cmp(a));
    let answer = solve(&source, &data(0.1, &items)).unwrap();
    assert!((answer.value().unwrap().to_f64() - (values[..50].iter().sum::<f64>() - 0.1)).abs() < 1e-9);
    assert_eq!((answer.tables(), answer.warnings()), (Tables::Dense, &[][..]));
}

/// The warnings, which must not depend on how the optimum is found.
#[track_caller]
fn warnings(source: &str, data: &Value) -> String {
    let runs = [false, true].map(|is_plain| answers(source, data, &Options::new().plain(is_plain)));
    let runs: Vec<String> = runs.iter().flatten().map(|answer| answer.warnings().join("\n")).collect();
    assert!(runs.iter().all(|run| *run == runs[0]), "{runs:?}");
    runs[0].clone()
}

#[test]
fn a_limit_that_rounding_decides_is_named() {
    let knapsack = |filter: &str| subsets(&format!("maximize sum(x.i for x in p) for p in subsets(items) if {filter}"));
    let items = |weights: [f64; 4]| weights.iter().zip([10, 20, 14, 9]).map(|(&r, i)| (r, i, 0)).collect::<Vec<_>>();
    let decimals = items([1.1, 2.2, 1.9, 1.3]);
    let at_most = knapsack("sum(x.r for x in p) <= target");
    assert_eq!(solve(&at_most, &data(3.3, &decimals)).unwrap().value(), Some(Score::Int(24)));
    for filter in [
        "sum(x.r for x in p) <= target",
        "sum(x.r for x in p) == target",
        "fold(p, target, |left, x| left - x.r) >= 0.0",
    ] {
        let said = warnings(&knapsack(filter), &data(3.3, &decimals));
        assert!(
            said.contains("rounding") && said.contains("would be 30") && said.contains("`Int`"),
            "{filter}: {said}"
        );
    }
    // 0.1 + 0.7 is below 0.8 by rounding alone.
    assert!(
        warnings(&knapsack("sum(x.r for x in p) < target"), &data(0.8, &items([0.1, 0.7, 5.0, 5.0]))).contains("20")
    );
    // Exact ties, whole numbers, and a near tie that does not bear on the answer.
    for (target, weights) in [(3.3, [1.5, 1.8, 1.9, 2.3]), (3.0, [1.0, 2.0, 2.0, 1.0]), (3.3, [1.1, 2.2, 1.0, 1.0])] {
        assert_eq!(warnings(&at_most, &data(target, &items(weights))), "");
    }
}

#[test]
fn an_optimum_that_underflowed_is_named() {
    let chosen = |score: &str| subsets(&format!("maximize {score} for p in subsets(items) if len(p) == 3"));
    let all = |r: f64| data(0.0, &[(r, 0, 0); 10]);
    for score in ["product(x.r for x in p)", "fold(p, 1.0, |q, x| q * x.r)", "exp(sum(ln(x.r) for x in p))"] {
        let said = warnings(&chosen(score), &all(1e-120));
        assert!(said.contains("underflow") && said.contains("`ln`"), "{score}: {said}");
        assert_eq!(warnings(&chosen(score), &all(1e-20)), "");
    }
    assert_eq!(warnings(&chosen("product(x.r for x in p)"), &all(0.0)), "");
}
