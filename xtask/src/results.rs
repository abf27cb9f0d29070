//! What `eval` and `bench` share: choosing tasks, and writing out figures.

use std::path::PathBuf;
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use xtask::suite::{Suite, Task};

use crate::workspace;

const PAGE: &str = "docs/evaluation.md";
const FORMAT_VERSION: u32 = 1;

#[derive(clap::Args)]
pub struct Scope {
    /// Tasks, problems or suites, such as lcs.score, lcs or textbook [default: all]
    names: Vec<String>,
    /// Where the results go, as JSON and Markdown
    #[arg(long, value_name = "DIR", default_value = "target/results")]
    out: PathBuf,
    /// Also replace the figures in docs/evaluation.md
    #[arg(long, conflicts_with = "names")]
    write: bool,
}

impl Scope {
    pub fn tasks(&self, suites: &[Suite]) -> Result<Vec<Task>> {
        let mut tasks = Vec::new();
        for suite in suites {
            tasks.extend(suite.tasks()?);
        }
        let is_called = |task: &Task, name: &str| [&task.name, task.problem.name, task.suite.name()].contains(&name);
        for name in &self.names {
            ensure!(tasks.iter().any(|task| is_called(task, name)), "this command has no task called `{name}`");
        }
        tasks.retain(|task| self.names.is_empty() || self.names.iter().any(|name| is_called(task, name)));
        Ok(tasks)
    }

    /// Prints and saves the results. `name` is that of their files, and of their place in the manual.
    pub fn publish(&self, name: &str, rows: &impl Serialize, tables: &str) -> Result<()> {
        let (machine, folder) = (machine(), workspace::root().join(&self.out));
        let markdown = format!("{tables}\nMeasured on {machine}.\n");
        println!("{markdown}");
        let json = serde_json::json!({ "version": FORMAT_VERSION, "machine": machine, "tasks": rows });
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(name).with_extension("json"), serde_json::to_string_pretty(&json)?)?;
        fs::write(folder.join(name).with_extension("md"), &markdown)?;
        if self.write {
            let page = workspace::root().join(PAGE);
            let text = replaced(&fs::read_to_string(&page)?, name, &markdown);
            fs::write(page, text.with_context(|| format!("{PAGE} has no place marked `{name}`"))?)?;
        }
        Ok(())
    }
}

fn replaced(page: &str, name: &str, figures: &str) -> Option<String> {
    let [start, end] = [format!("<!-- {name} -->\n"), format!("<!-- /{name} -->")];
    let (before, rest) = page.split_once(&start)?;
    Some(format!("{before}{start}{figures}{end}{}", rest.split_once(&end)?.1))
}

fn machine() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find(|line| line.starts_with("model name")).and_then(|line| line.split_once(": "));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let build = if cfg!(debug_assertions) { ", by a debug build of xtask" } else { "" };
    format!("{} with {cores} cores, {}{build}", model.map_or(env::consts::ARCH, |(_, name)| name), env::consts::OS)
}

/// A Markdown table that also reads well as text. All columns but the first are set flush right.
pub fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut rows: Vec<[String; N]> = [header.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).fold(3, usize::max));
    rows.insert(1, std::array::from_fn(|at| "-".repeat(widths[at] - 1) + if at == 0 { "-" } else { ":" }));
    let cell = |(at, text): (usize, &String)| match widths[at] {
        width if at == 0 => format!("| {text:width$} "),
        width => format!("| {text:>width$} "),
    };
    rows.iter().map(|row| row.iter().enumerate().map(cell).collect::<String>() + "|\n").collect()
}

pub fn mean(figures: impl IntoIterator<Item = f64>) -> f64 {
    let figures: Vec<f64> = figures.into_iter().collect();
    figures.iter().sum::<f64>() / figures.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writing_replaces_only_the_marked_figures() {
        let page = fs::read_to_string(workspace::root().join(PAGE)).unwrap();
        for name in ["eval-auto", "eval-inductive", "bench"] {
            let stale = replaced(&page, name, "stale\n").unwrap();
            assert_eq!(replaced(&stale, name, "fresh\n"), Some(stale.replace("stale\n", "fresh\n")));
            assert_eq!(stale.matches("\n## ").count(), page.matches("\n## ").count());
        }
    }
}
