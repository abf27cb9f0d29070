//! Limits of the user and of the system, in every phase.

use crate::{KNAPSACK, Run, SAMPLE, Scratch};

const OBJECTIVE: &str = "gen one() -> Int { collect 1; } maximize x for x in one();";

#[test]
fn limits_hold_while_a_program_is_parsed() {
    let scratch = Scratch::new();
    // Each ends in an error, which only a parser that ran on would report.
    scratch.write("literal.lh", format!("let xs = [{}]; {OBJECTIVE} let y = z;", "1, ".repeat(1_000_000)));
    let functions: String = (0..50_000).map(|at| format!("fn f{at}(x: Int) -> Int {{ x + {at} }}\n")).collect();
    scratch.write("functions.lh", format!("{functions} {OBJECTIVE} let y = z;"));
    for program in ["literal.lh", "functions.lh"] {
        scratch.run(&format!("solve {program} --timeout 0.001")).assert_fails(3, "the time limit of 0.001 s");
        scratch.run(&format!("synth {program} --memory 30MB")).assert_fails(3, "the memory limit of 30 MiB");
    }
}

#[test]
fn the_time_limit_ends_a_wait_for_input() {
    let scratch = Scratch::new();
    for data in ["-", "--set capacity=1 --input items=-"] {
        let mut child = scratch.command(&format!("solve {KNAPSACK} {data} --timeout 0.2")).spawn().unwrap();
        let _never_closed = child.stdin.take();
        Run::from(child.wait_with_output().unwrap()).assert_fails(3, "the time limit of 0.2 s");
    }
}

#[test]
fn each_instance_of_a_batch_has_its_own_time() {
    let scratch = Scratch::new();
    scratch.write("hard.txt", format!("80 40 {}", "1 1 ".repeat(80)));
    let run = scratch.run(&format!("solve {KNAPSACK} hard.txt {SAMPLE} --plain --timeout 2 --json"));
    run.assert_fails(3, "time limit");
    assert!(run.stdout.lines().nth(1).unwrap().contains(r#""value":27"#), "{}", run.stdout);
}

#[test]
fn a_limit_leaves_the_best_solution_so_far() {
    let scratch = Scratch::new();
    scratch.write("hard.txt", format!("80 40 {}", "1 1 ".repeat(80)));
    let run = scratch.run(&format!("solve {KNAPSACK} hard.txt --plain --timeout 2 --json -o best.json"));
    run.assert_fails(3, "time limit");
    let answer: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((answer["status"].as_str(), answer.get("bound")), (Some("feasible"), Some(&serde_json::Value::Null)));
    assert_eq!(scratch.read("best.json").trim(), answer["solution"].to_string());
}

#[test]
fn an_option_chooses_the_engine() {
    let scratch = Scratch::new();
    for (engine, is_searched) in [("search", true), ("tables", false)] {
        let answer = scratch.run(&format!("solve {KNAPSACK} {SAMPLE} --json --engine {engine}")).json();
        assert_eq!((answer["value"].as_i64(), answer["tables"] == "beam"), (Some(27), is_searched));
    }
    scratch.run(&format!("solve {KNAPSACK} {SAMPLE} --gap nan")).assert_fails(2, "expected a percentage");
}

#[cfg(target_os = "linux")]
#[test]
fn a_small_address_space_is_a_limit() {
    let scratch = Scratch::new();
    scratch.write(
        "greedy.lh",
        "gen one() -> Int { collect len(reverse([[i, j] for i in 0..9999 for j in 0..9999])); }
        maximize x for x in one();",
    );
    for kilobytes in [200_000, 300_000, 400_000, 500_000] {
        let limit = format!("ulimit -v {kilobytes}");
        scratch.run_after(&limit, "solve greedy.lh --plain --memory 9GB").assert_fails(3, "out of memory");
    }
    scratch.run_after("ulimit -v 600000", "solve greedy.lh --plain").assert_fails(3, "memory");
    assert_eq!(
        scratch.run_after("ulimit -v 1000000", &format!("solve {KNAPSACK} {SAMPLE} --json")).json()["value"],
        27
    );
}

#[cfg(target_os = "linux")]
#[test]
fn denied_executable_memory_is_named() {
    // PR_SET_MDWE, which Linux has from 6.3 on, and which outlasts `exec`.
    let deny = "import ctypes, os, sys; \
        sys.exit(77) if ctypes.CDLL(None).prctl(65, *map(ctypes.c_ulong, (1, 0, 0, 0))) else os.execv(sys.argv[1], sys.argv[1:])";
    let (scratch, launcher) = (Scratch::new(), format!(r#"exec python3 -c '{deny}' "$0" "$@""#));
    scratch.write("large.txt", format!("400 300 {}", "3 2 ".repeat(400)));
    let run = scratch.run_after(&launcher, &format!("solve {KNAPSACK} large.txt"));
    if run.status != Some(77) {
        run.assert_fails(3, "this system denies executable memory");
        assert_eq!(
            scratch.run_after(&launcher, &format!("solve {KNAPSACK} {SAMPLE} --plain --json")).json()["value"],
            27
        );
    }
}

#[test]
fn a_free_start_keeps_the_space_linear() {
    let scratch = Scratch::new();
    let source = "input a: String; input b: String;
        gen costs(i: Int, j: Int) -> [Int] {
            if i == len(a) { collect []; } else {
                for c in costs(i + 1, j) { collect 1 :: c; }
                if j < len(b) {
                    for c in costs(i + 1, j + 1) { collect (if a[i] == b[j] { 0 } else { 1 }) :: c; }
                    for c in costs(i, j + 1) { collect 1 :: c; }
                }
            }
        }
        gen placed() -> [Int] { for start in 0..=len(b) { for c in costs(0, start) { collect c; } } }
        minimize sum(c) for c in placed();";
    scratch.write("p.lh", source);
    let b: String = (0..40_000u64).map(|at| char::from(b'a' + (at * at % 10_007 % 4) as u8)).collect();
    // One letter that `b` lacks, amid a stretch of it. All layers would take over 300 MB.
    scratch.write("data.txt", format!("{}z{} {b}", &b[9000..11_000], &b[11_000..13_000]));
    let answer = scratch.run("solve p.lh data.txt --json --engine tables --memory 150MB").json();
    assert_eq!((&answer["value"], &answer["tables"]), (&1.into(), &"dense".into()));
}
