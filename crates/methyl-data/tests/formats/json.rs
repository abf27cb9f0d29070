//! JSON and batches of it.

use crate::{ITEMS, assert_says, input, read};

#[test]
fn records_take_any_order_case_and_extra_keys() {
    let json = r#"[{"note": {"a": [1, null]}, "Unit Cost": 2, "VALUE": 12.0}, {"value": "3", "unit_cost": 1e-2,},]"#;
    assert_eq!(input(ITEMS, "a.json", json), r#"[{"value":12,"unit_cost":2.0},{"value":3,"unit_cost":0.01}]"#);
    let nested = "type R = { a: Int, b: Int, c: [R] }; input x: R;";
    let json = r#"{"c": [{"b": 4, "c": [], "a": 3}], "a": 1, "b": 2}"#;
    assert_eq!(input(nested, "a", json), r#"{"a":1,"b":2,"c":[{"a":3,"b":4,"c":[]}]}"#);
}

#[test]
fn strings_and_extremes_are_exact() {
    let json = r#"["\u00e9\ud83d\ude00\\\"", "\n", -9223372036854775808, 0.1]"#;
    assert_eq!(
        input("input x: (String, Char, Int, Real);", "a.json", json),
        r#"["é😀\\\"","\n",-9223372036854775808,0.1]"#
    );
}

#[test]
fn a_fault_is_named_by_line_column_and_path() {
    let declarations = "type E = A | B(Int, Int); type R = { e: E, n: [Int] }; input x: [R];";
    for (json, message) in [
        (
            "{\"x\": [\n{\"n\": [1, 2.5]}]}",
            "a.json, line 2, column 11: `x[0].n[1]`: expected a whole number, found `2.5`",
        ),
        (r#"{"x": [{"n": [9223372036854775808]}]}"#, "a whole number that fits in 64 bits"),
        (r#"{"x": [{"n": []}]}"#, "`x[0]`: the field `e` is missing"),
        (r#"{"x": [{"n": [], "n": []}]}"#, "`n` is given twice"),
        (r#"{"x": [], "x": []}"#, "`x` is given twice"),
        (r#"{"x": [{"e": "C"}]}"#, "`x[0].e`: expected one of `A`, `B`, found `C`"),
        (r#"{"x": [{"e": "B"}]}"#, "`B` has fields"),
        (r#"{"x": [{"e": {"A": []}}]}"#, "`A` has no fields"),
        (r#"{"x": [{"e": {"B": [1]}}]}"#, "expected 2 values, found 1"),
        (r#"{"x": [{"e": {"B": [1, 2, 3]}}]}"#, "expected 2 values, found more"),
        (r#"{"x": [null]}"#, "expected an object with `e`, `n`, found `null`"),
        (r#"{"x": [{"n": [1 2]}]}"#, "expected `,` or `]`, found `2`"),
        (r#"{"x": ["#, "but the data ends"),
        (r#"{"x": []} 1"#, "expected the end of the data"),
        ("{'x': []}", "straight double quotes"),
    ] {
        assert_says(&read(declarations, "a.json", json), message);
    }
}

#[test]
fn an_unknown_key_warns() {
    assert_eq!(
        read("input x: Int;", "a.json", r#"{"y": [], "x": 1}"#),
        "1 ! a.json: the key `y` is not an input, so it is ignored"
    );
}

#[test]
fn a_bad_line_leaves_the_others() {
    for (file, line_break) in [("a.jsonl", "\n"), ("a.jsonl", "\r"), ("stdin", "\r\n"), ("a.json", "\n")] {
        let text = [r#"{"x": "#, r#"{"x": 1}"#, " ", r#"{"x": -2}"#, r#"{"x": 3}"#, ""].join(line_break);
        let first = format!("{file}, line 1, column 6: `x`: expected a whole number, but the data ends");
        assert_eq!(
            read("input x: Nat;", file, text),
            format!("{first}\n1\n{file}, line 4: `x` must be at least 0, not -2\n3")
        );
    }
}

#[test]
fn an_array_is_a_batch_or_the_missing_input() {
    assert_eq!(read("input x: Int;", "a.json", "[{\"id\": 0, \"x\": 1},\n{\"x\": 2}]").lines().last(), Some("2"));
    assert_eq!(read(ITEMS, "a.json", r#"[{"value": 1, "unit_cost": 2}]"#), r#"[{"value":1,"unit_cost":2.0}]"#);
    assert_eq!(input(ITEMS, "a.jsonl", "{\"value\": 1, \"unit_cost\": 2}\n"), r#"[{"value":1,"unit_cost":2.0}]"#);
}

#[test]
fn an_exact_key_wins_over_a_similar_one() {
    const RECORD: &str = "type R = { value: Int, weight: Int }; input x: R;";
    for fields in
        [r#""value": 1, "weight": 2, "Value (USD)": 3"#, r#""Value": "high", "Weight": 2, "VALUE": [3], "value": 1"#]
    {
        assert_eq!(read(RECORD, "a.json", format!("{{\"x\": {{{fields}}}}}")), r#"{"value":1,"weight":2}"#);
    }
    assert_says(&read(RECORD, "a.json", r#"{"x": {"Value": 1, "VALUE": 2}}"#), "could both be `value`");
    assert_says(&read(RECORD, "a.json", r#"{"x": {"value": 1, "value": 2}}"#), "`value` is given twice");
    for object in [r#"{"X": "no", "x": 1}"#, r#"{"x": 1, "X": "no"}"#] {
        assert_eq!(
            read("input x: Int;", "a.json", object),
            "1 ! a.json: the key `X` is not an input, so it is ignored"
        );
    }
}
