//! Snapshots. Each file under `tests/cases` is a program, followed by its answer or its errors in `//>` comments.
//! `UPDATE_SNAPSHOTS=1 cargo test -p methyl-lang cases` rewrites those comments.

use methyl_lang::{Budget, Error, Program};

use crate::{load, programs_under};

const MARK: &str = "//>";

fn answer(name: &str, source: &str) -> Result<String, Error> {
    let program = Program::parse(name, source)?;
    let Some((score, solution)) = load(&program, Budget::unlimited())?.brute_force()? else {
        return Ok("infeasible".into());
    };
    let score = program.show(&score, &program.objective.score.ty);
    Ok(format!("{score} at {}", program.show(&solution, program.solution_type())))
}

#[test]
fn every_case_gives_its_snapshot() {
    let mut stale = Vec::new();
    for (path, text) in programs_under("crates/methyl-lang/tests/cases") {
        let text = text.replace("\r\n", "\n");
        let source = text.split_once(&format!("\n{MARK}")).map_or(text.as_str(), |(source, _)| source);
        let name = path.file_name().unwrap().to_str().unwrap();
        let answer = answer(name, source);
        let folders: &[&str] = match answer {
            Ok(_) => &["answers"],
            Err(Error::Invalid(_)) => &["syntax", "types", "generators"],
            Err(Error::Runtime(_)) => &["runtime"],
            Err(Error::Limit(..)) => &["limits"],
        };
        assert!(folders.iter().any(|folder| path.parent().unwrap().ends_with(folder)), "{name} gave {answer:?}");
        let output = answer.unwrap_or_else(|error| error.render(name, source, false));
        let comments: Vec<_> = output.lines().map(|line| format!("{MARK} {line}").trim_end().to_string()).collect();
        let expected = format!("{source}\n{}\n", comments.join("\n"));
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            std::fs::write(&path, expected).unwrap();
        } else if text != expected {
            stale.push(format!("{} now gives:\n{output}", path.display()));
        }
    }
    assert!(stale.is_empty(), "{}", stale.join("\n\n"));
}
