//! Tests of the language through its public interface.

mod cases;
mod depth;
mod documents;
mod expressions;
mod generators;
mod library;
mod lists;
mod robustness;

use std::fs;
use std::path::{Path, PathBuf};

use methyl_lang::{Budget, Error, GlobalKind, Machine, Program, Value};

/// The end of a program whose other declarations are under test.
const OBJECTIVE: &str = "gen one() -> Int { collect 1; } maximize p for p in one();";

fn parse(source: &str) -> Program {
    Program::parse("test.lh", source).unwrap_or_else(|error| panic!("{}", error.render("test.lh", source, false)))
}

/// A machine for a program that has constants but no inputs.
fn load(program: &Program, budget: Budget) -> Result<Machine<'_>, Error> {
    let mut machine = Machine::new(program, Vec::new(), budget);
    for global in &program.globals {
        let GlobalKind::Constant(expr) = &global.kind else { panic!("`{}` needs data", global.name) };
        let value = machine.eval_global(expr)?;
        machine.push_global(value);
    }
    Ok(machine)
}

/// The value of `expr`, as a program would write it.
fn evaluate(declarations: &str, expr: &str) -> Result<String, Error> {
    let program = Program::parse("test.lh", &format!("{declarations} let it = {expr}; {OBJECTIVE}"))?;
    let machine = load(&program, Budget::unlimited())?;
    let last = program.globals.len() - 1;
    Ok(program.show(&machine.globals()[last], &program.globals[last].ty))
}

fn ints(ints: impl IntoIterator<Item = i64>) -> Value {
    Value::List(ints.into_iter().map(Value::Int).collect())
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The programs in the subfolders of `folder`, each with its source.
fn programs_under(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = entries(in_repository(folder)).flat_map(entries).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lh"));
    paths.sort();
    assert!(!paths.is_empty(), "no programs under {folder}");
    paths.into_iter().map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}
