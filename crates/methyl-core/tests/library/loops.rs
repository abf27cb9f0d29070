//! Dense loops in each of their forms, against sparse tables and the interpreter.

use methyl_core::{Limits, Options, Program, internals};
use methyl_exec::{Instructions, Storage, Tuning};
use methyl_lang::{Budget, Machine, Value};
use serde_json::json;

const GENERATORS: &str = "input xs: [Int]; input ys: [Int]; input k: Int in 1..;
    gen choices(i: Int) -> [Int] {
        if i == 0 { collect []; } else { for c in choices(i - 1) { for take in 0..=2 { collect c ++ [take]; } } }
    }
    gen paths(i: Int, j: Int) -> [(Int, Int)] {
        if i == len(xs) { collect []; } else {
            for p in paths(i + 1, j) { collect (i, -1) :: p; }
            if j < len(ys) {
                for p in paths(i + 1, j + 1) { collect (i, j) :: p; }
                for p in paths(i, j + 1) { collect (-1, j) :: p; }
            }
        }
    }";

fn check(objective: &str) {
    let (source, budget) = (format!("{GENERATORS}\n{objective}"), Budget::unlimited());
    let (program, checked) =
        (Program::parse("p.lh", &source).unwrap(), methyl_lang::Program::parse("p.lh", &source).unwrap());
    let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
    for (count, k) in [(3, 5), (30, 41), (45, 70)] {
        let numbers =
            |count: i64, salt: i64| (0..count).map(|at| (at * at * salt + 7 * at + salt) % 23).collect::<Vec<_>>();
        let instance =
            program.instance(&json!({ "xs": numbers(count, 5), "ys": numbers(3 * count, 11), "k": k })).unwrap();
        let (globals, tables) = (internals::globals(&instance), &internals::tables(&plan, &instance)[0]);
        let run = |tuning: &Tuning| {
            methyl_exec::run(&checked, globals, (tables.recurrence, tables.schedules), true, &budget, tuning).unwrap()
        };
        let number = |value: Option<Value>| value.map(|it| it.as_real().unwrap_or_else(|| it.word() as f64));
        let expected = number(run(&Tuning { storage: Some(Storage::Sparse), ..Tuning::default() }).value).unwrap();
        for instructions in Instructions::available().into_iter().map(Some).chain([None]) {
            let block = (instructions == Some(Instructions::Portable)).then_some(20);
            let (vectors, trace_bytes) = (Some(instructions.is_some()), Some(0));
            let tuning = Tuning { vectors, instructions, block, trace_bytes, ..Tuning::default() };
            let (solved, mut machine) = (run(&tuning), Machine::new(&checked, globals.to_vec(), budget.clone()));
            assert_eq!(solved.storage, Storage::Dense);
            let solution = machine.replay(&solved.derivation.unwrap()).unwrap();
            for found in [solved.value, machine.score(&solution).unwrap()] {
                assert!(
                    number(found.clone()).is_some_and(|it| (it - expected).abs() < 1e-7),
                    "{found:?}, not {expected}: {tuning:?}"
                );
            }
        }
    }
}

#[test]
fn a_key_may_saturate() {
    check(
        "minimize sum(t * ys[i] for (i, t) in enumerate(c)) for c in choices(len(xs))
        if fold(zip(c, xs), 0, |level, (t, x)| min(k, level + t * (x + 1))) >= min(k, 2 * len(xs));",
    );
    check(
        "gen runs(i: Int, level: Int) -> [Int] {
            if i == len(xs) { collect []; } else {
                for p in runs(i + 1, max(0, level - xs[i])) { collect level :: p; }
                for p in runs(i + 1, min(k, level + ys[i])) { collect -level :: p; }
            }
        }
        maximize sum(p) for p in runs(0, 0);",
    );
}

#[test]
fn a_key_may_wrap_around() {
    check("maximize sum(c) for c in subsets(xs) if sum(c) % k == 0;");
    check(
        "gen turns(i: Int, at: Int) -> [Int] {
            if i == len(xs) { collect []; } else {
                for p in turns(i + 1, (at + xs[i]) % k) { collect at :: p; }
                for p in turns(i + 1, (ys[i] - at) % k) { collect 3 - at :: p; }
            }
        }
        maximize sum(p) for p in turns(0, 0);",
    );
}

#[test]
fn a_path_may_start_in_any_layer() {
    check(
        "gen placed() -> [(Int, Int)] { for start in 0..=len(ys) { for p in paths(0, start) { collect p; } } }
        minimize sum(if i < 0 || j < 0 { 9 } else { abs(xs[i] - ys[j]) } for (i, j) in p) for p in placed();",
    );
}

#[test]
fn lanes_take_roots_and_look_up() {
    check(
        "minimize sum(if i < 0 || j < 0 { 3.5 } else { sqrt(real(abs(xs[i] - 2 * ys[j]))) } for (i, j) in p) for p in paths(0, 0);",
    );
    check(
        "fn cost(d: Int) -> Int { if d >= 0 && d < len(xs) { xs[d] } else { 4 } }
        minimize sum(if i < 0 || j < 0 { 9 } else { cost(xs[i] - ys[j]) } for (i, j) in p) for p in paths(0, 0);",
    );
}
