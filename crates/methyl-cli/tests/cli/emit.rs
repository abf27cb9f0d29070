//! Emitted programs, compiled with warnings as errors, against the reference interpreter and `methyl solve`.
//!
//! Each program in `tests/emitted/` has an instance in tokens on each line of its first comment but the first.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use methyl_data::{Batch, Inputs, to_json, to_tokens};
use methyl_lang::{Budget, Machine, Program, Value};
use serde_json::{Value as Json, json};

use crate::{KNAPSACK, Run, Scratch, repository};

const LANGUAGES: [&str; 3] = ["c", "python", "rust"];

/// An emitted program that is ready to run.
struct Emitted<'a> {
    scratch: &'a Scratch,
    language: &'a str,
}

impl<'a> Emitted<'a> {
    fn new(scratch: &'a Scratch, program: &str, language: &'a str) -> Self {
        let (file, compiler) = match language {
            "c" => ("emitted.c", "cc -std=c11 -Wall -Werror emitted.c -o emitted -lm -pthread"),
            "rust" => ("emitted.rs", "rustc --edition 2021 -D warnings emitted.rs -o emitted"),
            _ => ("emitted.py", ""),
        };
        scratch.run(&format!("emit {program} --lang {language} -o {file}")).text();
        if !compiler.is_empty() {
            tool(scratch, compiler).text();
        }
        Emitted { scratch, language }
    }

    fn run(&self, tokens: &str, option: &str) -> Run {
        self.scratch.write("tokens.txt", tokens);
        let binary = shlex::try_quote(self.scratch.path("emitted").to_str().unwrap()).unwrap().into_owned();
        tool(
            self.scratch,
            &format!("{} {option}", if self.language == "python" { "python3 emitted.py" } else { &binary }),
        )
    }

    /// The value has to be that of `methyl solve`, and the solution has to score it.
    fn assert_solves(&self, path: &str, tokens: &str) {
        let (mut answer, context) =
            (self.run(tokens, "").json(), format!("{path} in {} on {tokens:.80}", self.language));
        let expected = self.scratch.run(&format!("solve {path} tokens.txt --json")).json();
        assert_eq!(answer["status"], expected["status"], "{context}");
        assert!(same(&answer["value"], &expected["value"]), "{context}: {answer}, not {expected}");
        let solution = answer["solution"].take();
        let alone = self.run(tokens, "--value-only").json();
        assert!(same(&alone["value"], &answer["value"]) && alone["solution"].is_null(), "{context}: {alone}");
        if !solution.is_null() {
            let score = score(&self.scratch.path(path), tokens, &solution);
            assert!(same(&score, &answer["value"]), "{context}: {solution} scores {score}");
        }
    }
}

/// Runs a command in the scratch folder, on `tokens.txt` if that is there.
fn tool(scratch: &Scratch, line: &str) -> Run {
    let words = shlex::split(line).unwrap();
    let mut command = Command::new(&words[0]);
    if let Ok(tokens) = File::open(scratch.path("tokens.txt")) {
        command.stdin(tokens);
    }
    Run::from(command.args(&words[1..]).current_dir(scratch.path("")).output().unwrap())
}

fn same(a: &Json, b: &Json) -> bool {
    a == b || a.is_f64() && a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * a.abs().max(1.0))
}

fn parse(path: &Path) -> Program {
    Program::parse("program.lh", &fs::read_to_string(path).unwrap()).unwrap()
}

fn globals(program: &Program, name: &str, data: Vec<u8>) -> Vec<Value> {
    let (mut batch, budget) = (Batch::new(program, Inputs::new(program), name, data), Budget::unlimited());
    batch.next_inputs(program, &budget).unwrap().unwrap().validate(program, &budget).unwrap()
}

/// Scores a solution by reading it as one more input of the program.
fn score(path: &Path, tokens: &str, solution: &Json) -> Json {
    let program = parse(path);
    let ty = program.show_type(program.solution_type());
    let reader = Program::parse("reader.lh", &format!("{}\ninput given_solution: {ty};", program.source)).unwrap();
    let mut data = json!({ "given_solution": solution });
    for (global, value) in program.globals.iter().zip(globals(&program, "data.txt", tokens.into())) {
        if matches!(global.kind, methyl_lang::GlobalKind::Input(_)) {
            data[&global.name] = serde_json::from_str(&to_json(&program, &value, &global.ty)).unwrap();
        }
    }
    let all = globals(&reader, "data.json", data.to_string().into());
    let score = Machine::new(&reader, all.clone(), Budget::unlimited()).score(all.last().unwrap()).unwrap();
    score.map_or(Json::Null, |score| {
        serde_json::from_str(&to_json(&reader, &score, &reader.objective.score.ty)).unwrap()
    })
}

fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let within = |path: PathBuf| if path.is_dir() { programs_in(&path) } else { vec![path] };
    paths.into_iter().flat_map(within).filter(|path| path.extension().is_some_and(|it| it == "lh")).collect()
}

/// Every task in C and Python, and every sixth in Rust, which takes far longer to compile.
fn solve_tasks(half: usize) {
    let scratch = Scratch::new();
    for (number, path) in programs_in(&scratch.path("tasks")).iter().enumerate().filter(|(at, _)| at % 2 == half) {
        // The solution itself is needed, to be scored.
        if let Some((unreported, _)) = fs::read_to_string(path).unwrap().split_once("\nreport ") {
            fs::write(path, unreported).unwrap();
        }
        let (program, name) = (parse(path), path.strip_prefix(scratch.path("")).unwrap().to_str().unwrap());
        let sample = globals(&program, "sample.json", fs::read(path.with_file_name("sample.json")).unwrap());
        for language in &LANGUAGES[..if number / 2 % 6 == 0 { 3 } else { 2 }] {
            Emitted::new(&scratch, name, language).assert_solves(name, &to_tokens(&program, &sample).unwrap());
        }
    }
}

#[test]
fn half_of_the_tasks_are_solved() {
    solve_tasks(0);
}

#[test]
fn the_other_half_are_too() {
    solve_tasks(1);
}

#[test]
fn unusual_programs_are_solved() {
    let scratch = Scratch::new();
    for path in programs_in(&repository().join("crates/methyl-cli/tests/emitted")) {
        let source = fs::read_to_string(path).unwrap();
        scratch.write("unusual.lh", &source);
        for language in LANGUAGES {
            let emitted = Emitted::new(&scratch, "unusual.lh", language);
            let instances = source.lines().map_while(|line| line.strip_prefix("// ")).skip(1);
            instances.for_each(|tokens| emitted.assert_solves("unusual.lh", tokens));
        }
    }
}

#[test]
fn faults_are_named_with_the_right_status() {
    let scratch = Scratch::new();
    for language in LANGUAGES {
        let emitted = Emitted::new(&scratch, KNAPSACK, language);
        emitted.run("2 5  1 1  x 1", "").assert_fails(1, "`items`: expected a whole number");
        emitted.run("900000000000 5  1 1", "").assert_fails(1, "the data ends");
        emitted.run("1 5  1 -1", "").assert_fails(1, "`Item.weight` must be at least 0");
        emitted.run("2 5  9000000000000000000 1  9000000000000000000 1", "").assert_fails(3, "overflows");
        emitted.run("0 0", "--values").assert_fails(2, "--value-only");
        assert!(emitted.run("0 0 0", "").stderr.contains("left over"));
    }
}

#[test]
fn layers_that_roll_are_traced_from_checkpoints() {
    let scratch = Scratch::new();
    let items: String = (0..300).map(|at| format!(" {} {}", at * 7919 % 1000, at * 104_729 % 997)).collect();
    Emitted::new(&scratch, KNAPSACK, "c").assert_solves(KNAPSACK, &format!("300 60000{items}"));
}

#[test]
fn solve_can_be_called_from_rust() {
    let scratch = Scratch::new();
    scratch.run(&format!("emit {KNAPSACK} --lang rust -o knapsack.rs")).text();
    scratch.write(
        "lib.rs",
        "pub mod knapsack { include!(\"knapsack.rs\"); }
         use knapsack::{Item, solve};
         fn main() {
             let items = vec![Item { value: 4, weight: 3 }, Item { value: 9, weight: 8 }];
             println!(\"{:?}\", &*solve(2, 5, items.clone().into(), true).unwrap().solution);
             println!(\"{}\", solve(2, -1, items.into(), true).unwrap_err().message);
         }",
    );
    tool(&scratch, "rustc --edition 2024 lib.rs -o emitted").text();
    let printed = Emitted { scratch: &scratch, language: "rust" }.run("", "").text();
    assert_eq!(printed, "[Item { value: 4, weight: 3 }]\n`capacity` must be at least 0\n");
}

#[test]
fn an_overflow_on_the_way_to_a_small_number_is_reported() {
    let scratch = Scratch::new();
    let source = "input a: Int; input b: Int; gen one() -> Int { collect a; } maximize x * x / b for x in one();";
    scratch.write("square.lh", source);
    for language in LANGUAGES {
        let emitted = Emitted::new(&scratch, "square.lh", language);
        assert_eq!(emitted.run("3000000000 3000000000", "").json()["value"], 3_000_000_000i64);
        emitted.run("4000000000 4000000000", "").assert_fails(3, "overflows");
    }
}

#[test]
fn python_takes_a_long_match() {
    let scratch = Scratch::new();
    // The first kind of arm is an expression in Python, and the second needs statements.
    for (arm, best) in [("K * 7 % 251", 243), ("sum(x * y % (K + 2) for y in xs)", 262)] {
        let arms: String = (0..250).map(|at| format!("{at} => {},\n", arm.replace('K', &at.to_string()))).collect();
        let source = format!(
            "input xs: [Int]; fn f(x: Int) -> Int {{ match x {{ {arms} _ => 0 }} }}
             gen one() -> Int {{ for x in xs {{ collect x; }} }} maximize f(x) for x in one();"
        );
        scratch.write("long.lh", source);
        let emitted = Emitted::new(&scratch, "long.lh --plain", "python");
        assert_eq!(emitted.run("3  3 214 300", "").json()["value"], best);
    }
}

#[test]
fn python_takes_the_stack_that_it_can_get() {
    let scratch = Scratch::new();
    Emitted::new(&scratch, KNAPSACK, "python").run("1 5  4 3", "").text();
    // As on Windows, where the limit is 256 MiB.
    let refusing = "import runpy, threading; granting = threading.stack_size; \
        threading.stack_size = lambda size: granting(size if size < 1 << 28 else -1); \
        runpy.run_path(\"emitted.py\", run_name=\"__main__\")";
    assert_eq!(tool(&scratch, &format!("python3 -c '{refusing}'")).json()["value"], 4);
}

#[test]
fn a_closed_pipe_ends_an_emitted_program_quietly() {
    let scratch = Scratch::new();
    for language in LANGUAGES {
        Emitted::new(&scratch, KNAPSACK, language).run("1 5  4 3", "").text();
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(if language == "python" { "python3".into() } else { scratch.path("emitted") });
        command.args((language == "python").then(|| scratch.path("emitted.py")));
        let run =
            Run::from(command.stdin(File::open(scratch.path("tokens.txt")).unwrap()).stdout(writer).output().unwrap());
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""), "{language}");
    }
}

#[test]
fn a_report_stands_in_for_the_solution() {
    let scratch = Scratch::new();
    let source = "type Row = { x: Int, total: Int, next: Int? }; input xs: [Nat];
        maximize total for p in subsets(xs) let total = sum(p) if total <= 10;
        report [Row(x: p[i], total: t, next: get(p, i + 1)) for (i, t) in enumerate(scan(p, 0, |a, x| a + x))];";
    scratch.write("rows.lh", source);
    let rows = json!([{"x": 6, "total": 6, "next": 4}, {"x": 4, "total": 10, "next": null}]);
    for language in LANGUAGES {
        assert_eq!(Emitted::new(&scratch, "rows.lh", language).run("3  6 9 4", "").json()["solution"], rows);
    }
    assert_eq!(scratch.run("solve rows.lh tokens.txt --json -o rows.csv").json()["solution"], rows);
    assert_eq!(scratch.read("rows.csv"), "x,total,next\n6,6,4\n4,10,\n");
}

#[test]
fn a_table_of_all_pairs_of_letters_is_indexed() {
    let scratch = Scratch::new();
    scratch
        .write("pairs.lh", "input t: {(Char, Char): Int}; input s: String; maximize t[a, b] for (a, b) in pairs(s);");
    let rows: String = (0..26 * 26u32).map(|at| format!("{} {} {at} ", letter(at / 26), letter(at % 26))).collect();
    for language in LANGUAGES {
        let answer = Emitted::new(&scratch, "pairs.lh", language).run(&format!("676 {rows} azyb"), "").json();
        assert_eq!(answer["value"], 25 * 26 + 24, "{language}");
    }
}

fn letter(number: u32) -> char {
    char::from(b'a' + number as u8)
}

#[test]
fn solve_can_be_called_from_c_and_from_cpp() {
    let scratch = Scratch::new();
    scratch.run(&format!("emit {KNAPSACK} --lang c -o knapsack.c")).text();
    scratch.run(&format!("emit {KNAPSACK} --lang c-header -o knapsack.h")).text();
    let caller = r#"#include <stdio.h>
        #include "knapsack.h"
        int main(void) {
            Item items[] = {{4, 3}, {5, 4}, {3, 2}};
            ItemList list = {items, 3, NULL};
            Answer answer = solve(3, 7, list, true);
            printf("%d %d %d", (int)answer.value, (int)answer.solution.len, solve(3, -1, list, true).status);
            release_memory();
        }"#;
    scratch.write("caller.c", caller);
    tool(&scratch, "cc -std=c11 -Wall -Werror -DMETHYL_NO_MAIN -c knapsack.c").text();
    for compiler in ["cc", "c++ -x c++"] {
        tool(&scratch, &format!("{compiler} -Wall -Wextra -Werror caller.c -x none knapsack.o -o caller -lm")).text();
        assert_eq!(Run::from(Command::new(scratch.path("caller")).output().unwrap()).text(), "9 2 1");
    }
}

#[test]
fn python_takes_and_gives_text_in_either_form() {
    let scratch = Scratch::new();
    let source = "type Word = { text: String, mark: Char }; input words: [Word]; input banned: Char;
        maximize sum(len(w.text) for w in c) for c in subsets(words) if all(w.mark != banned for w in c);";
    scratch.write("words.lh", source);
    scratch.run("emit words.lh --lang python -o words.py").text();
    let caller = "from words import Word, solve
print(ascii(solve([Word('né', 'a'), Word('four', 'b')], 'b').solution))
print(solve([Word([110], 97)], 98).solution, solve([Word([110], 97)], 98, as_text=True).solution)";
    scratch.write("caller.py", caller);
    let expected = "[Word(text='n\\xe9', mark='a')]\n[Word(text=[110], mark=97)] [Word(text='n', mark='a')]\n";
    assert_eq!(tool(&scratch, "python3 caller.py").text(), expected);
}
