//! Runs what `README.md` and `docs/` show, each page in one scratch folder, from top to bottom.
//!
//! - An `lh` block with an objective must pass `methyl check`. If it starts with `// NAME.lh`, it is saved so.
//! - In a `console` block, `$ methyl …` must print the lines below it in that order, where `…` stands for any text,
//!   and must succeed unless they include an error. `$ cat FILE` shows a file, and makes it if it is missing.

use std::fs;

use crate::{Scratch, repository};

#[test]
fn every_page_does_what_it_shows() {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let mut commands = 0;
    for page in pages.chain([repository().join("README.md")]) {
        println!("{}", page.display());
        let (scratch, text) = (Scratch::new(), fs::read_to_string(page).unwrap());
        for block in text.split("\n```").skip(1).step_by(2) {
            match block.split_once('\n') {
                Some(("lh", source)) => check_program(&scratch, source),
                Some(("console", transcript)) => {
                    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
                        let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                        run(&scratch, command, shown);
                        commands += 1;
                    }
                }
                _ => {}
            }
        }
    }
    assert!(commands > 0);
}

fn check_program(scratch: &Scratch, source: &str) {
    if source.lines().any(|line| line.starts_with("maximize") || line.starts_with("minimize")) {
        let name = source.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|name| name.ends_with(".lh"));
        let name = name.unwrap_or("unnamed.lh");
        scratch.write(name, source);
        scratch.run(&format!("check {name}")).text();
    }
}

fn run(scratch: &Scratch, command: &str, shown: &str) {
    let arguments = ["methyl ", "cargo run --release -- "].iter().find_map(|prefix| command.strip_prefix(prefix));
    let printed = match (arguments, command.strip_prefix("cat ")) {
        (Some(arguments), _) => {
            let run = scratch.run(arguments);
            let should_fail = shown.lines().any(|line| line.starts_with("error"));
            assert_eq!(run.status != Some(0), should_fail, "{command}\n{}", run.stderr);
            run.stderr + &run.stdout
        }
        (_, Some(file)) if scratch.path(file).exists() => scratch.read(file),
        (_, Some(file)) => return scratch.write(file, format!("{shown}\n")),
        _ => panic!("`{command}` cannot be run here; show it in an `sh` block"),
    };
    let mut lines = printed.lines();
    for pattern in shown.lines().filter(|line| !line.is_empty() && *line != "…") {
        assert!(lines.any(|line| matches(pattern, line)), "`{command}` should print\n{pattern}\nbut prints\n{printed}");
    }
}

fn matches(pattern: &str, line: &str) -> bool {
    let Some((start, later)) = pattern.split_once('…') else { return pattern.trim_end() == line.trim_end() };
    line.strip_prefix(start)
        .is_some_and(|rest| (0..=rest.len()).filter_map(|at| rest.get(at..)).any(|end| matches(later, end)))
}
