//! `methyl verify`, and what the command says when it cannot vouch for a result or reach one.

use std::fs;

use serde_json::{Value, json};

use crate::{KNAPSACK, Scratch, copy, repository};

#[test]
fn every_kind_of_obligation_is_proved_and_exported() {
    let scratch = Scratch::new();
    let listed = scratch.run(&format!("verify {KNAPSACK} --smt proofs --json")).json();
    for kind in ["preorder", "filter", "features", "key", "invariant", "ranking", "loops", "states", "step"] {
        let of_kind: Vec<_> =
            listed["obligations"].as_array().unwrap().iter().filter(|it| it["kind"] == kind).collect();
        assert!(!of_kind.is_empty(), "no {kind}");
        for obligation in of_kind {
            assert_eq!(obligation["state"], "proved", "{obligation}");
            assert!(scratch.read(obligation["file"].as_str().unwrap()).ends_with("(check-sat)\n"));
        }
    }
}

/// Each folder has a program that was once solved wrongly, and a `case.json` with its optimum or a word of its warning.
#[test]
fn past_wrong_answers_are_right_without_a_step_being_withdrawn() {
    let folders = fs::read_dir(repository().join("crates/methyl-cli/tests/cases/wrong")).unwrap();
    for folder in folders.map(|entry| entry.unwrap().path()) {
        let scratch = Scratch::new();
        for file in fs::read_dir(&folder).unwrap().map(Result::unwrap) {
            copy(&file.path(), &scratch.0.path().join(file.file_name()));
        }
        let case: Value = serde_json::from_str(&scratch.read("case.json")).unwrap();
        let args: Vec<&str> = case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()).collect();
        let run = scratch.run(&format!("solve {} --json", args.join(" ")));
        assert!(!run.stderr.contains("withdrawn"), "{}: {}", folder.display(), run.stderr);
        match case["says"].as_str() {
            Some(word) => assert!(run.stderr.contains(word), "{}: {}", folder.display(), run.stderr),
            None => assert_eq!(run.json()["value"], case["value"], "{}", folder.display()),
        }
    }
}

#[test]
fn a_tested_plan_warns_and_names_its_steps() {
    let run = Scratch::new().run(&format!("verify {KNAPSACK} --method inductive --rules 2"));
    assert!(run.stderr.contains("only tested") && run.stderr.contains("rule 2"), "{}", run.stderr);
    assert!(run.text().lines().any(|line| line.contains("tested") && line.contains("equal keys")));
}

#[test]
fn running_out_of_memory_is_a_limit() {
    let scratch = Scratch::new();
    let items: Vec<_> =
        (0..60).map(|at| (1i64 << (at % 50)) + at).map(|it| json!({ "value": it, "weight": it })).collect();
    scratch.write("wide.json", json!({ "capacity": 1i64 << 55, "items": items }).to_string());
    scratch.run(&format!("solve {KNAPSACK} wide.json --engine tables --memory 120MB")).assert_fails(3, "--memory");
}

#[test]
fn a_batch_goes_on_after_an_instance_that_ran_out_of_memory() {
    let scratch = Scratch::new();
    let instance = |capacity: i64, weights: Vec<i64>| {
        let items: Vec<_> = weights.iter().map(|it| json!({ "value": it, "weight": it })).collect();
        json!({ "capacity": capacity, "items": items })
    };
    let too_wide = instance(1 << 55, (0..60).map(|at| (1 << (at % 50)) + at).collect());
    // Every total up to the capacity is reached, so this needs tables of tens of megabytes.
    let fitting = instance(6_000_000, (0..24).map(|at| 1 << at).collect());
    scratch.write("batch.jsonl", format!("{too_wide}\n{fitting}\n"));
    let run = scratch.run(&format!("solve {KNAPSACK} batch.jsonl --json --value-only --engine tables --memory 150MB"));
    run.assert_fails(3, "--memory");
    assert!(run.stdout.lines().last().unwrap().contains("\"value\":6000000"), "{}", run.stdout);
}
