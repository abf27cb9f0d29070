//! `solve`, `check` and `synth`.

use serde_json::{Value, json};

use crate::{KNAPSACK, SAMPLE, Scratch};

#[test]
fn json_has_the_promised_keys() {
    let scratch = Scratch::new();
    let answer = scratch.run(&format!("solve {KNAPSACK} {SAMPLE} --json")).json();
    assert_eq!(
        (&answer["status"], &answer["value"], &answer["evidence"]),
        (&json!("optimal"), &json!(27), &json!("proved"))
    );
    assert_eq!(
        answer["solution"],
        json!([{"value": 10, "weight": 5}, {"value": 12, "weight": 7}, {"value": 5, "weight": 3}])
    );
    assert!(
        answer["tables"].is_string() && answer["seconds"]["synthesis"].is_f64() && answer["seconds"]["solve"].is_f64()
    );

    let answer = scratch.run(&format!("solve {KNAPSACK} {SAMPLE} --json --value-only --plain")).json();
    assert_eq!((&answer["value"], &answer["solution"], &answer["tables"]), (&json!(27), &Value::Null, &json!("none")));

    let report = scratch.run(&format!("synth {KNAPSACK} --json --rules thin,2 --seed 3 --proved")).json();
    let steps = report["steps"].as_array().unwrap();
    assert_eq!(steps.iter().map(|step| &step["name"]).collect::<Vec<_>>(), ["thin", "rule 1", "rule 2", "rule 3"]);
    assert!(
        steps.iter().all(|step| step["method"].is_string() && step["seconds"].is_f64() && step["detail"].is_string())
    );
    assert!(steps[1]["applied"] == false && report["time"].is_string() && report["space"].is_string());
}

#[test]
fn infeasible_is_an_answer() {
    let arguments = "solve tasks/coin_change/coin_change.lh --set amount=3 --set denominations=[2]";
    let scratch = Scratch::new();
    let answer = scratch.run(&format!("{arguments} --json")).json();
    assert_eq!(
        (&answer["status"], &answer["value"], &answer["solution"]),
        (&json!("infeasible"), &Value::Null, &Value::Null)
    );
    assert!(scratch.run(arguments).text().contains("infeasible"));
}

#[test]
fn standard_input_takes_tokens_json_and_one_input() {
    let scratch = Scratch::new();
    for (arguments, stdin) in [
        ("-", "2 4\n5 4\n6 5\n"),
        ("-", r#"{"capacity": 4, "items": [{"value": 5, "weight": 4}]}"#),
        ("--set capacity=4 --input items=-", "weight;value\n4;5\n"),
    ] {
        assert_eq!(scratch.run_on(&format!("solve {KNAPSACK} {arguments} --json"), stdin).json()["value"], 5);
    }
}

#[test]
fn a_batch_goes_on_after_a_bad_instance() {
    let scratch = Scratch::new();
    scratch.write("batch.jsonl", "{\"capacity\": 1}\n{\"capacity\": -1}\n{\"capacity\": 4}\n");
    let run = scratch.run(&format!(
        "solve {KNAPSACK} batch.jsonl missing.json {SAMPLE} --input items=tasks/knapsack/items.csv --json -o all.jsonl"
    ));
    run.assert_fails(1, "batch.jsonl, line 2: `capacity` must be at least 0, not -1");
    let values = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["value"].as_i64());
    assert_eq!(values.collect::<Vec<_>>(), [Some(3), None, Some(8), None, Some(27)]);
    let has_solution = scratch.read("all.jsonl").lines().map(|line| line != "null").collect::<Vec<_>>();
    assert_eq!(has_solution, [true, false, true, false, true]);
}

#[test]
fn a_written_solution_reads_back_as_data() {
    let scratch = Scratch::new();
    for file in ["best.csv", "best.json", "best.xlsx"] {
        scratch.run(&format!("solve {KNAPSACK} {SAMPLE} --output {file}")).text();
        assert_eq!(
            scratch.run(&format!("solve {KNAPSACK} --set capacity=99 --input items={file} --json")).json()["value"],
            27
        );
    }
    assert_eq!(scratch.read("best.csv"), "value,weight\n10,5\n12,7\n5,3\n");
}

#[test]
fn a_program_may_be_saved_by_windows() {
    let scratch = Scratch::new();
    let source = format!("\u{feff}{}", scratch.read(KNAPSACK).replace('\n', "\r\n"));
    scratch.write("utf8.lh", &source);
    scratch.write("utf16.lh", source.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for program in ["utf8.lh", "utf16.lh"] {
        assert_eq!(scratch.run(&format!("solve {program} {SAMPLE} --json")).json()["value"], 27);
    }
}

#[test]
fn each_kind_of_failure_has_its_status() {
    let scratch = Scratch::new();
    scratch.write("typo.lh", scratch.read(KNAPSACK).replace("x.value", "x.valeu"));
    scratch.write("hard.txt", format!("80 40 {}", "1 1 ".repeat(80)));
    scratch.write("huge.txt", format!("2 2 {0} 1 {0} 1", 1i64 << 62));
    for (arguments, status, message) in [
        ("check typo.lh".to_string(), 1, "typo.lh:"),
        ("synth missing.lh".into(), 1, "cannot read missing.lh"),
        (format!("solve {KNAPSACK}"), 1, "no value for `capacity`, `items`"),
        (format!("check {KNAPSACK} {SAMPLE} --set capacity=many"), 1, "expected a whole number, found `many`"),
        (format!("solve {KNAPSACK} {SAMPLE} -o missing/best.csv"), 1, "cannot write missing/best.csv"),
        ("solve".into(), 2, "<PROGRAM>"),
        (format!("solve {KNAPSACK} --set capacity"), 2, "then `=`"),
        (format!("solve {KNAPSACK} --set capacity=1 --set capacity=2"), 2, "given twice"),
        (format!("solve {KNAPSACK} - -"), 2, "only once"),
        (format!("solve {KNAPSACK} {SAMPLE} {SAMPLE} -o best.csv"), 2, "holds one solution"),
        (format!("synth {KNAPSACK} --rules 4"), 2, "thin, 1, 2, 3"),
        (format!("synth {KNAPSACK} --memory lots"), 2, "512MB"),
        (format!("synth {KNAPSACK} --timeout 0"), 2, "positive"),
        (format!("solve {KNAPSACK} hard.txt --plain --timeout 0.1"), 3, "--timeout"),
        (format!("solve {KNAPSACK} hard.txt --plain --memory 0.5MB"), 3, "512 KiB"),
        (format!("solve {KNAPSACK} huge.txt"), 3, "64"),
    ] {
        scratch.run(&arguments).assert_fails(status, message);
    }
}

#[test]
fn the_cache_is_where_it_is_told_to_be() {
    let scratch = Scratch::new();
    scratch.run(&format!("synth {KNAPSACK} --no-cache")).text();
    assert!(!scratch.path("cache").exists());
    let [cold, warm] = [(); 2].map(|()| scratch.run(&format!("synth {KNAPSACK} --json")).text());
    assert!(cold == warm && scratch.path("cache").exists());
}

#[test]
fn lot_sizing_orders_nothing_before_it_is_due() {
    let (scratch, program) = (Scratch::new(), "tasks/lot_sizing/lot_sizing.lh --set setup=10 --set holding=1");
    for (demand, cost) in [("[0,0,7]", 10.0), ("[0,0]", 0.0), ("[5,0,2]", 14.0)] {
        assert_eq!(scratch.run(&format!("solve {program} --set demand={demand} --json")).json()["value"], cost);
    }
}

#[test]
fn a_tuple_objective_has_a_tuple_as_its_value() {
    let scratch = Scratch::new();
    scratch.write("ties.lh", "input xs: [Nat]; maximize (sum(p), -len(p)) for p in subsets(xs) if sum(p) <= 7;");
    for options in ["", "--plain", "--value-only"] {
        assert_eq!(
            scratch.run(&format!("solve ties.lh --set xs=[1,2,4,3,9] --json {options}")).json()["value"],
            json!([7, -2])
        );
    }
    for command in ["solve", "explain"] {
        assert!(scratch.run(&format!("{command} ties.lh --set xs=[1,2,4,3,9]")).text().contains("(7, -2)"));
    }
    scratch.run("verify ties.lh").text();
    scratch.run("emit ties.lh --lang c").assert_fails(3, "cannot emit a tuple objective");
}

#[cfg(unix)]
#[test]
fn on_a_terminal_records_are_a_table() {
    let scratch = Scratch::new();
    let source = r#"type Row = { name: String, n: Int, half: Real? };
        maximize 0 for rows in [[Row(name: "é\n"[..1 + n % 2], n: 9 * n, half: get([0.1, 0.2], n)) for n in 0..30]];"#;
    scratch.write("rows.lh", source);
    // A screen of 14 rows and 50 columns.
    let terminal = "import os, pty, subprocess, sys, termios; ours, theirs = pty.openpty(); \
        termios.tcsetwinsize(theirs, (14, 50)); subprocess.run(sys.argv[1:], stdout=theirs); \
        sys.stdout.buffer.write(os.read(ours, 9999))";
    let shown =
        scratch.run_after(&format!(r#"exec python3 -c '{terminal}' "$0" "$@""#), "solve rows.lh --plain").text();
    let expected = [
        "solution    name      n  half",
        "            é         0   0.1",
        r#"            "é\n"     9   0.2"#,
        "            é        18",
        r#"            "é\n"    27"#,
        "            é        36",
        "            … and 25 more rows",
        "                   3915   0.3  total",
        "            `-o FILE.csv` writes all of it",
    ];
    assert_eq!(shown.lines().skip(1).take(9).collect::<Vec<_>>(), expected);
    assert!(scratch.run("solve rows.lh --plain").text().contains("solution    [Row(name: "));
}

#[test]
fn a_ranking_has_a_line_for_each_solution_and_one_table() {
    let scratch = Scratch::new();
    scratch.write("p.lh", "input xs: [Nat]; maximize (sum(c), -len(c)) for c in subsets(xs) if sum(c) <= 8;");
    let top = scratch.run("solve p.lh --set xs=[3,5,8,3] --top 3 -o top.jsonl").text();
    assert!(top.starts_with("1  (8, -1)  [8]\n2  (8, -2)  [") && top.lines().count() == 3, "{top}");
    assert_eq!(scratch.read("top.jsonl").lines().count(), 3);
    let frontier = scratch.run("solve p.lh --set xs=[3,4] --frontier --json -o frontier.csv").text();
    assert!(frontier.lines().nth(2).unwrap().contains(r#""value":[0,0],"solution":[]"#), "{frontier}");
    let table = "solution_rank,solution_value_1,solution_value_2,solution\n1,7,-2,3\n1,7,-2,4\n2,4,-1,4\n3,0,0,\n";
    assert_eq!(scratch.read("frontier.csv"), table);
    scratch.write("q.lh", "input xs: [Nat]; maximize sum(c) for c in subsets(xs) if len(c) > 5;");
    assert_eq!(scratch.run("solve q.lh --set xs=[1] --top 2 --json").json()["status"], "infeasible");
    scratch.run("solve q.lh --set xs=[1] --frontier").assert_fails(1, "several objectives");
}
