//! Many instances in one run.

use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};

use crate::Scratch;

const SOLVE: &str = "solve tasks/knapsack/knapsack.score.lh";

/// A line of data, and its optimum by trying every subset.
fn knapsack(number: usize) -> (String, usize) {
    let items: Vec<_> =
        (0..3 + number % 8).map(|at| ((at * 37 + number * 11) % 90, 1 + (at * 5 + number) % 19)).collect();
    let capacity = number * 13 % 60;
    let totals = |mask: usize| {
        let chosen = items.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1);
        chosen.fold((0, 0), |(value, weight), (_, item)| (value + item.0, weight + item.1))
    };
    let best = (0..1 << items.len()).map(totals).filter(|(_, weight)| *weight <= capacity).max().unwrap().0;
    let items: Vec<_> = items.iter().map(|(value, weight)| json!({ "value": value, "weight": weight })).collect();
    (json!({ "capacity": capacity, "items": items }).to_string(), best)
}

#[test]
fn threads_change_neither_the_answers_nor_their_order() {
    let scratch = Scratch::new();
    let (mut lines, optima): (Vec<_>, Vec<_>) = (0..1200).map(knapsack).unzip();
    lines[700] = r#"{"capacity": -1, "items": []}"#.into();
    scratch.write("many.jsonl", lines.join("\n"));
    let [one, three] = [1, 3].map(|threads| {
        let run = scratch.run(&format!("{SOLVE} many.jsonl --json --threads {threads}"));
        run.assert_fails(1, "line 701");
        let answers = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        answers
            .map(|answer| [&answer["status"], &answer["value"], &answer["solution"]].map(Value::clone))
            .collect::<Vec<_>>()
    });
    assert_eq!((one.len(), &one[700][0]), (1200, &json!("error")));
    assert!((0..1200).all(|at| at == 700 || one[at][1] == optima[at]));
    assert_eq!(one, three);
}

#[test]
fn each_line_is_answered_before_the_next_is_written() {
    let scratch = Scratch::new();
    let mut worker = scratch.command(&format!("{SOLVE} - --json --timeout 60")).spawn().unwrap();
    let (mut input, mut output) = (worker.stdin.take().unwrap(), BufReader::new(worker.stdout.take().unwrap()).lines());
    let mut ask = |text: &str| {
        input.write_all(text.as_bytes()).unwrap();
        serde_json::from_str::<Value>(&output.next().unwrap().unwrap()).unwrap()
    };
    assert!(ask("{\"capacity\": }\n")["error"].as_str().unwrap().contains("line 1"));
    for (line, optimum) in (0..5).map(knapsack) {
        assert_eq!(ask(&format!("\n{line}\r\n"))["value"], optimum);
    }
    assert!(ask("{\"capacity\": -1, \"items\": []}\n")["error"].as_str().unwrap().contains("line 12"));
    drop(input);
    assert!(output.next().is_none());
    assert_eq!(worker.wait().unwrap().code(), Some(1));
}

#[test]
fn a_document_that_comes_slowly_is_still_one_instance() {
    let scratch = Scratch::new();
    let mut child = scratch.command(&format!("{SOLVE} - --json")).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"{\"items\": [{\"value\": 4, \"weight\": 1}\n").unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    input.write_all(b"], \"capacity\": 1}\n").unwrap();
    drop(input);
    assert_eq!(crate::Run::from(child.wait_with_output().unwrap()).json()["value"], 4);
}
