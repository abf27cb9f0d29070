//! The options for reading files, and what `check` says of each.

use serde_json::json;

use crate::{KNAPSACK, Scratch};

#[test]
fn check_shows_how_a_file_was_read() {
    let scratch = Scratch::new();
    scratch.write("a.csv", "Gain;kg\n4;3\n");
    let command = format!("check {KNAPSACK} a.csv --set capacity=5 --json --column value=Gain");
    scratch.run(&command).assert_fails(1, "`--column weight=HEADING`");
    let file = &scratch.run(&format!("{command} --column items.weight=2")).json()["files"][0];
    assert_eq!((&file["input"], &file["delimiter"]), (&json!("items"), &json!(["`;`"])));
    assert_eq!(file["columns"], json!(["value = column 1 (`Gain`), weight = column 2 (`kg`)"]));
    scratch.run(&format!("{command} --decimal dot")).assert_fails(2, "expected one of `point`, `comma`");
}

#[test]
fn a_bad_group_leaves_the_others() {
    let scratch = Scratch::new();
    scratch.write("a.csv", "van,value,weight\nnorth,4,-3\nsouth,5,4\n");
    let run = scratch.run(&format!("solve {KNAPSACK} a.csv --set capacity=5 --group-by van --json"));
    run.assert_fails(1, "a.csv, row 2, column 3");
    let last: serde_json::Value = serde_json::from_str(run.stdout.lines().nth(1).unwrap()).unwrap();
    assert_eq!((&last["value"], &last["names"]), (&json!(5), &json!({ "items": "south" })));
}
