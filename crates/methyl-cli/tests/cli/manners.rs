//! Help, examples, completions, colour, pipes and Ctrl-C.

use std::fs;

use crate::{KNAPSACK, Run, SAMPLE, Scratch};

#[test]
fn the_examples_in_the_help_work() {
    let scratch = Scratch::new();
    for command in ["", "solve", "check", "synth", "completions"] {
        let help = scratch.run(&format!("{command} --help")).text();
        let examples: Vec<_> = help.lines().filter_map(|line| line.strip_prefix("  methyl ")).collect();
        assert!(
            !examples.is_empty() && examples.iter().all(|example| !scratch.run(example).text().is_empty()),
            "{help}"
        );
    }
    assert_eq!(scratch.run("--version").text(), format!("methyl {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn every_task_is_bundled_with_data_that_fits() {
    let scratch = Scratch::new();
    let list = scratch.run("examples").text();
    for task in fs::read_dir(scratch.path("tasks")).unwrap().map(Result::unwrap).filter(|task| task.path().is_dir()) {
        let name = task.file_name().into_string().unwrap();
        assert!(list.lines().any(|line| line.starts_with(&name) && line.ends_with('.')), "{name}");
        let advice = scratch.run(&format!("examples {name}")).text();
        let (_, files) = advice.split_once("methyl solve").unwrap();
        assert!(scratch.run(&format!("check {files}")).text().contains("is valid"));
    }
}

#[test]
fn examples_keep_a_users_changes() {
    let scratch = Scratch::new();
    scratch.run("examples lcs").text();
    scratch.write("lcs/sample.json", "mine");
    scratch.run("examples lcs").assert_fails(1, "exists with other contents");
    assert_eq!(scratch.read("lcs/sample.json"), "mine");
    scratch.run("examples knapsak").assert_fails(2, "a similar value exists");
}

#[test]
fn colour_is_only_for_those_who_want_it() {
    let scratch = Scratch::new();
    let has_colour = |variables: &[&str]| {
        let output = scratch.command("check missing.lh").envs(variables.iter().map(|name| (name, "1"))).output();
        Run::from(output.unwrap()).stderr.contains('\x1b')
    };
    assert!(!has_colour(&[]) && has_colour(&["CLICOLOR_FORCE"]) && !has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let scratch = Scratch::new();
    for arguments in [&format!("solve {KNAPSACK} {SAMPLE}"), "examples", "completions zsh"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::from(scratch.command(arguments).stdout(writer).output().unwrap());
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_cancels() {
    use std::io::{BufRead, BufReader};

    let scratch = Scratch::new();
    scratch.write("hard.txt", format!("80 40 {}", "1 1 ".repeat(80)));
    let mut child = scratch.command(&format!("solve {KNAPSACK} {SAMPLE} hard.txt --plain --json")).spawn().unwrap();
    // The first answer shows that the handler is in place.
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let signal = std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(signal.unwrap().success());
    Run::from(child.wait_with_output().unwrap()).assert_fails(3, "cancelled");
}
