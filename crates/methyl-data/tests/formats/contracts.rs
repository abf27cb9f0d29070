//! Sizes, lengths, bounds, `require`s, constants and overrides.

use methyl_lang::{Budget, List, Value};

use crate::{assert_says, program, read, read_with};

#[test]
fn sizes_are_inferred_even_for_bounds_and_lengths_that_come_first() {
    let declarations = "size n; input gaps: [Int in 0..n; n + 1]; input keys: [Int; n]; let twice = 2 * n;";
    assert_eq!(read(declarations, "a.json", r#"{"keys": [7, 8], "gaps": [0, 1, 1]}"#), "2 [0,1,1] [7,8] 4");
    assert_says(
        &read(declarations, "a.json", r#"{"keys": [7, 8], "gaps": [0, 2, 1]}"#),
        "`gaps[1]` must be less than 2, not 2",
    );
    assert_says(&read(declarations, "a.json", r#"{"keys": [7], "gaps": [0]}"#), "`gaps` must have length 2, not 1");
}

#[test]
fn a_size_without_a_list_is_zero() {
    let matrix = "size n, m; input x: [[Int; m]; n];";
    assert_eq!(read(matrix, "a.json", r#"{"x": []}"#), "0 0 []");
    assert_eq!(read(matrix, "a.txt", "0 5"), "0 0 []");
    assert_says(&read(matrix, "a.json", r#"{"x": [[1], [2, 3]]}"#), "`x[1]` must have length 1, not 2");
}

#[test]
fn a_stated_size_is_checked() {
    let list = "size n; input x: [Int; n];";
    assert_eq!(read(list, "a.json", r#"{"n": 1, "x": [5]}"#), "1 [5]");
    assert_says(&read(list, "a.json", r#"{"n": 3, "x": [5]}"#), "`n` is 3, but the length of `x` is 1");
}

#[test]
fn bounds_hold_at_every_depth() {
    let tree = "type T = Leaf | Node(T, Real in 0.0..=1.0, (Nat, Bool)); input x: T;";
    let nested = |depth: usize, real: &str, int: &str| {
        format!("{} Node Leaf {real} {int} 1 {}", "Node ".repeat(depth), "0.5 1 0 ".repeat(depth))
    };
    for depth in [0, 1, 31, 32, 33, 100] {
        assert!(read(tree, "a.txt", nested(depth, "1.0", "0")).starts_with("{\"Node\""));
        assert_says(&read(tree, "a.txt", nested(depth, "1.5", "0")), ".Node[1]` must be at most 1.0, not 1.5");
        assert_says(&read(tree, "a.txt", nested(depth, "0.0", "-1")), ".Node[2][0]` must be at least 0, not -1");
    }
}

#[test]
fn a_require_guards_the_constants_after_it() {
    let declarations = "input x: [Int]; require len(x) > 0; let first = head(x);";
    assert_eq!(read(declarations, "a.txt", "1 9"), "[9] 9");
    assert_says(&read(declarations, "a.txt", "0"), "a.txt: the data breaks a `require`");
}

#[test]
fn overrides_replace_values_and_the_sizes_stated_with_them() {
    let declarations = "size n; input limit: Nat; input x: [Int; n];";
    assert_eq!(read_with(declarations, &[("x", "[1, 2, 3]")], "a.txt", "1 10 5"), "3 10 [1,2,3]");
    assert_eq!(read_with(declarations, &[("limit", "4")], "a.json", r#"{"limit": -1, "x": []}"#), "0 4 []");
    assert_eq!(read_with(declarations, &[("limit", "4")], "a.csv", "x\n7\n8\n"), "2 4 [7,8]");
    assert_says(&read(declarations, "a.csv", "x\n7\n"), "--input NAME=a.csv");
    assert_says(&read(declarations, "a.json", "{}"), "no value for `limit`, `x`");
    assert_says(
        &read_with(declarations, &[("limt", "4")], "a.json", "{}"),
        "no input `limt` (its inputs are `limit`, `x`)",
    );
}

#[test]
fn set_needs_no_quotes_around_text() {
    let set =
        |ty: &str, text| read_with(&format!("type E = A | B(Int); input x: {ty};"), &[("x", text)], "a.json", "{}");
    for (ty, text, json) in [
        ("String", " a\"b ", r#"" a\"b ""#),
        ("String", "12", r#""12""#),
        ("String", r#""a\nb""#, r#""a\nb""#),
        ("String", "", r#""""#),
        ("Char", " ", r#"" ""#),
        ("E", "A", r#""A""#),
        ("E", r#"{"B": 1}"#, r#"{"B":1}"#),
        ("Real", "2", "2.0"),
    ] {
        assert_eq!(set(ty, text), json);
    }
}

#[test]
fn values_are_validated_without_a_file() {
    let program = program("size n; input x: [Nat; n]; let total = sum(x);");
    let list = |ints: &[i64]| Value::List(ints.iter().copied().map(Value::Int).collect::<List>());
    let validate = |ints| methyl_data::validate(&program, vec![list(ints)], &Budget::unlimited());
    assert_eq!(validate(&[3, 4]), Ok(vec![Value::Int(2), list(&[3, 4]), Value::Int(7)]));
    assert_says(&validate(&[3, -4]).unwrap_err().to_string(), "`x[1]` must be at least 0, not -4");
}
