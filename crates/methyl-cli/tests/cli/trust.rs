//! `methyl verify`, and what the command says when it cannot vouch for a result or reach one.

use serde_json::json;

use crate::{KNAPSACK, Scratch};

#[test]
fn every_kind_of_obligation_is_proved_and_exported() {
    let scratch = Scratch::new();
    let listed = scratch.run(&format!("verify {KNAPSACK} --smt proofs --json")).json();
    for kind in ["preorder", "filter", "features", "key", "invariant", "ranking", "loops", "rewriting"] {
        let of_kind: Vec<_> =
            listed["obligations"].as_array().unwrap().iter().filter(|it| it["kind"] == kind).collect();
        assert!(!of_kind.is_empty(), "no {kind}");
        for obligation in of_kind {
            assert_eq!(obligation["state"], "proved", "{obligation}");
            assert!(scratch.read(obligation["file"].as_str().unwrap()).ends_with("(check-sat)\n"));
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
    scratch.run(&format!("solve {KNAPSACK} wide.json --memory 120MB")).assert_fails(3, "--memory");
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
    let run = scratch.run(&format!("solve {KNAPSACK} batch.jsonl --json --value-only --memory 150MB"));
    run.assert_fails(3, "--memory");
    assert!(run.stdout.lines().last().unwrap().contains("\"value\":6000000"), "{}", run.stdout);
}
