//! No output is lost, and no input is overwritten.

use std::fs;

use crate::{KNAPSACK, Run, SAMPLE, Scratch};

const ITEMS: &str = "--input items=tasks/knapsack/items.csv";

#[test]
fn what_is_read_is_never_overwritten() {
    let scratch = Scratch::new();
    fs::hard_link(scratch.path(SAMPLE), scratch.path("alias.json")).unwrap();
    let contents = || [KNAPSACK, SAMPLE, "tasks/knapsack/items.csv"].map(|name| scratch.read(name));
    let before = contents();
    for arguments in [
        format!("solve {KNAPSACK} {SAMPLE} -o ./{SAMPLE}"),
        format!("solve {KNAPSACK} {SAMPLE} -o alias.json"),
        format!("solve {KNAPSACK} --set capacity=9 {ITEMS} -o tasks/knapsack/items.csv"),
        format!("emit {KNAPSACK} --lang c -o {KNAPSACK}"),
        format!("explain {KNAPSACK} {SAMPLE} --html {SAMPLE}"),
    ] {
        scratch.run(&arguments).assert_fails(2, "is read by this command");
    }
    let mut redirected = scratch.command(&format!("solve {KNAPSACK} - -o {SAMPLE}"));
    redirected.stdin(fs::File::open(scratch.path(SAMPLE)).unwrap());
    Run::from(redirected.output().unwrap()).assert_fails(2, "is read by this command");
    assert_eq!(contents(), before);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("out")).unwrap();
    scratch.write("out/old.json", "old");
    for arguments in [
        format!("solve {KNAPSACK} {SAMPLE} -o"),
        format!("emit {KNAPSACK} --lang c -o"),
        format!("explain {KNAPSACK} --html"),
    ] {
        scratch.run_after("ulimit -f 0", &format!("{arguments} out/old.json")).assert_fails(1, "cannot write out/old");
        assert_eq!(scratch.read("out/old.json"), "old");
        assert_eq!(fs::read_dir(scratch.path("out")).unwrap().count(), 1);
    }
}

#[cfg(unix)]
#[test]
fn links_permissions_and_devices_are_respected() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::new();
    scratch.write("real.csv", "old");
    fs::set_permissions(scratch.path("real.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.csv", scratch.path("link.csv")).unwrap();
    scratch.run(&format!("solve {KNAPSACK} {SAMPLE} -o link.csv")).text();
    assert!(scratch.path("link.csv").is_symlink() && scratch.read("real.csv").starts_with("value,weight"));
    assert_eq!(fs::metadata(scratch.path("real.csv")).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(scratch.run(&format!("emit {KNAPSACK} --lang c -o /dev/stdout")).text().contains("int main"));
}

#[test]
fn every_instance_has_its_line_though_the_reader_has_gone() {
    let scratch = Scratch::new();
    let lines = [-1, 1, -1, 4, -1, -1].map(|capacity| format!("{{\"capacity\": {capacity}}}\n"));
    scratch.write("many.jsonl", lines.concat());
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = scratch.command(&format!("solve {KNAPSACK} many.jsonl {ITEMS} --json -o out.jsonl"));
    Run::from(command.stdout(writer).output().unwrap()).assert_fails(1, "line 6");
    let has_solution = scratch.read("out.jsonl").lines().map(|line| line != "null").collect::<Vec<_>>();
    assert_eq!(has_solution, [false, true, false, true, false, false]);
}

#[test]
fn control_characters_are_escaped() {
    let scratch = Scratch::new();
    scratch.write("echo.lh", "input s: String; gen one() -> String { collect s; } maximize len(t) for t in one();");
    scratch.write("data.json", r#"{"s": "a\u001b[2J\u009b\u0007"}"#);
    assert!(scratch.run("solve echo.lh data.json").text().contains(r#""a\u{1b}[2J\u{9b}\u{7}""#));
    let json = scratch.run("solve echo.lh data.json --json");
    assert!(!json.stdout.contains('\u{9b}'));
    assert_eq!(json.json()["solution"], "a\u{1b}[2J\u{9b}\u{7}");

    scratch.write("bad.txt", "1 5 \u{9b}2J\u{7} 1");
    let output = scratch.command(&format!("solve {KNAPSACK} bad.txt")).env("CLICOLOR_FORCE", "1").output();
    let run = Run::from(output.unwrap());
    run.assert_fails(1, "2J");
    assert!(!run.stderr.contains(['\u{9b}', '\u{7}']), "{}", run.stderr);
}
