//! Recursive functions that tables would call where the source never does.

use methyl_core::{ErrorKind, Score};
use serde_json::json;

use crate::tricky::{plain, solve};

/// Each is fine on the numbers from 1 to 9, and not on the number beside it.
const HELPERS: [(&str, i64); 7] = [
    ("if a == 1 { 0 } else if a % 2 == 0 { 1 + f(a / 2) } else { 1 + f(3 * a + 1) }", 0),
    ("if a == 1 { 0 } else if a % 2 == 0 { 1 + f(a / 2) } else { 1 + f(3 * a + 1) }", -5),
    ("if a == 0 || a == 1 { a + 1 } else { f(a - 2) }", -1),
    ("if a == 0 { 0 } else if a == 1 { 1 } else { f(a - 1) + f(a - 2) }", -3),
    ("if a == 1 { 1 } else if a > 9 { f(21 - a) } else { 2 + f(a / 2) }", 10),
    ("if a > 50 { a } else { f(a * a * a + 1) }", -3),
    ("if a <= 1 { 1 } else { f(a / 2) * f(a / 2) + 1 }", 4000),
];

const FILTERED: [&str; 3] = [
    "gen spans() -> (Int, Int) { for i in 0..len(xs) { for j in i..len(xs) { collect (i, j); } } }
     maximize sum(f(xs[i]) for i in p.0..=p.1) for p in spans() if all(fine(xs[i]) for i in p.0..=p.1);",
    "gen subsets(rest: [Int]) -> [Int] {
         if rest == [] { collect []; } else { for p in subsets(tail(rest)) { collect p; collect head(rest) :: p; } }
     }
     maximize sum(f(x) for x in p) for p in subsets(xs) if len(p) <= 3 && all(fine(x) for x in p);",
    "gen picks(at: Int) -> [Int] {
         if at >= len(xs) { collect []; } else {
             for p in picks(at + 1) { collect p; }
             if fine(xs[at]) { for p in picks(at + 2) { collect xs[at] :: p; } }
         }
     }
     maximize sum(f(x) for x in p) for p in picks(0);",
];

fn program(helper: &str, rest: &str) -> String {
    format!("input xs: [Int]; fn fine(a: Int) -> Bool {{ a >= 1 && a <= 9 }} fn f(a: Int) -> Int {{ {helper} }} {rest}")
}

#[test]
fn a_call_on_an_excluded_element_may_overflow_or_never_end() {
    for rest in FILTERED {
        for (helper, bad) in HELPERS {
            let (source, data) = (program(helper, rest), json!({ "xs": [3, bad, 2, 7, 1, bad, 9, 4] }));
            let answer = solve(&source, &data).unwrap_or_else(|error| panic!("{error}: {source}"));
            assert_eq!((answer.value(), answer.warnings()), (plain(&source, &data), &[][..]), "{source}");
        }
    }
}

#[test]
fn that_holds_far_beyond_brute_force() {
    let xs: Vec<i64> = (0..200).map(|at| if at % 2 == 0 { -at } else { 1 + at % 9 }).collect();
    for (helper, best) in [(HELPERS[0].0, 19), (HELPERS[2].0, 2), (HELPERS[3].0, 34)] {
        let answer = solve(&program(helper, FILTERED[1]), &json!({ "xs": xs })).unwrap();
        assert_eq!(answer.value(), Some(Score::Int(3 * best)), "{helper}");
    }
}

#[test]
fn strides_that_lead_nowhere_and_mutual_recursion_are_seen_through() {
    let xs: Vec<i64> = (0..200).map(|at| if at % 2 == 0 { -at } else { 1 + at % 9 }).collect();
    let cases = [
        ("hops(20, a) } fn hops(left: Int, by: Int) -> Int { if left <= 0 { 0 } else { 1 + hops(left - by, by) }", 20),
        ("if a == 0 { 1 } else { odd(a - 1) } } fn odd(a: Int) -> Int { if a == 0 { 2 } else { f(a - 1) + 1 }", 6),
    ];
    for (helpers, best) in cases {
        let answer = solve(&program(helpers, FILTERED[1]), &json!({ "xs": xs })).unwrap();
        assert_eq!(answer.value(), Some(Score::Int(3 * best)), "{helpers}");
    }
}

#[test]
fn brute_force_outruns_a_call_that_would_take_years() {
    let source = program("if a <= 1 { 1 } else { max(f(a - 1), f(a - 2)) + 1 }", FILTERED[0]);
    assert_eq!(solve(&source, &json!({ "xs": [3, 90, 2, 4] })).unwrap().value(), Some(Score::Int(6)));
}

#[test]
fn an_overflow_that_the_source_meets_is_still_reported() {
    let source = program(HELPERS[6].0, &FILTERED[1].replace("fine(x)", "x > 0"));
    let error = solve(&source, &json!({ "xs": [4000, 1, 2, 3, 4, 5, 6, 7] })).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Overflow);
}
