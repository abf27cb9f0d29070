//! Every format, from the bytes of a file to the values that a program sees.

mod absent;
mod contracts;
mod encodings;
mod json;
mod layouts;
mod limits;
mod random_tables;
mod round_trips;
mod sequences;
mod tables;
mod tokens;
mod tsplib;
mod workbooks;

use methyl_data::{Batch, Inputs, to_json};
use methyl_lang::{Budget, Error, GlobalKind, Program, Value};

const ITEMS: &str = "type Item = { value: Nat, unit_cost: Real }; input x: [Item];";

fn program(declarations: &str) -> Program {
    let source = format!("{declarations}\ngen one() -> Int {{ collect 0; }}\nmaximize zero for zero in one();");
    Program::parse("test.lh", &source).unwrap_or_else(|error| panic!("{}", error.render("test.lh", &source, false)))
}

/// The globals as JSON with spaces between, or the error; then any warnings after ` ! `.
fn describe(program: &Program, inputs: Result<Inputs, Error>) -> String {
    let shown = inputs.and_then(|inputs| {
        let globals = inputs.validate(program, &Budget::unlimited())?;
        let values = globals.iter().zip(&program.globals).map(|(value, global)| to_json(program, value, &global.ty));
        Ok(inputs.warnings().iter().fold(values.collect::<Vec<_>>().join(" "), |all, each| format!("{all} ! {each}")))
    });
    shown.unwrap_or_else(|error| error.to_string())
}

/// Describes each instance of a data file on a line, after setting some inputs.
fn read_with(declarations: &str, sets: &[(&str, &str)], file: &str, contents: impl AsRef<[u8]>) -> String {
    let (program, budget) = (program(declarations), Budget::unlimited());
    let mut overrides = Inputs::new(&program);
    if let Err(error) = sets.iter().try_for_each(|(name, text)| overrides.set(&program, name, text, &budget)) {
        return error.to_string();
    }
    let mut batch = Batch::new(&program, overrides, file, contents.as_ref().into());
    let instances = std::iter::from_fn(|| batch.next_inputs(&program, &budget));
    instances.map(|inputs| describe(&program, inputs)).collect::<Vec<_>>().join("\n")
}

fn read(declarations: &str, file: &str, contents: impl AsRef<[u8]>) -> String {
    read_with(declarations, &[], file, contents)
}

/// Describes the input `x` from a file of its own.
fn input(declarations: &str, file: &str, contents: impl AsRef<[u8]>) -> String {
    input_with(declarations, "", file, contents)
}

/// The same with options, which are written as on the command line.
fn input_with(declarations: &str, options: &str, file: &str, contents: impl AsRef<[u8]>) -> String {
    let program = program(declarations);
    describe(&program, gather(&program, options, &[("x", file, contents.as_ref())]))
}

/// Reads each input from its file.
fn gather(program: &Program, options: &str, files: &[(&str, &str, &[u8])]) -> Result<Inputs, Error> {
    let mut inputs = Inputs::new(program);
    for (option, value) in options.split("--").filter_map(|option| option.split_once(' ')) {
        inputs.option(program, option, value.trim_end())?;
    }
    for (name, file, contents) in files {
        inputs.read(program, name, file, contents.to_vec(), &Budget::unlimited())?;
    }
    Ok(inputs)
}

/// Describes each instance of some inputs on a line, after its name.
fn batch(declarations: &str, options: &str, files: &[(&str, &str, &[u8])]) -> String {
    let program = program(declarations);
    let mut batch = match gather(&program, options, files) {
        Ok(inputs) => Batch::of(inputs),
        Err(error) => return error.to_string(),
    };
    let instances = std::iter::from_fn(|| batch.next_inputs(&program, &Budget::unlimited()));
    let line = |inputs: Result<Inputs, Error>| {
        let name = inputs.as_ref().map_or(String::new(), |inputs| format!("{}: ", inputs.source()));
        name + &describe(&program, inputs)
    };
    instances.map(line).collect::<Vec<_>>().join("\n")
}

/// The one instance of a data file.
fn globals(program: &Program, file: &str, contents: &str) -> Result<Vec<Value>, Error> {
    let budget = Budget::unlimited();
    let mut batch = Batch::new(program, Inputs::new(program), file, contents.into());
    batch.next_inputs(program, &budget).expect("a first instance")?.validate(program, &budget)
}

/// An instance as a JSON object.
fn as_object(program: &Program, values: &[Value]) -> String {
    let inputs = program.globals.iter().zip(values).filter(|(global, _)| matches!(global.kind, GlobalKind::Input(_)));
    let pairs = inputs.map(|(global, value)| format!("\"{}\":{}", global.name, to_json(program, value, &global.ty)));
    format!("{{{}}}", pairs.collect::<Vec<_>>().join(","))
}

#[track_caller]
fn assert_says(message: &str, expected: &str) {
    assert!(message.contains(expected), "expected: {expected}\n     got: {message}");
}

/// Asserts the value that was read, and that it came with a warning.
#[track_caller]
fn assert_warns(described: &str, value: &str, warning: &str) {
    let (found, warnings) = described.split_once(" ! ").unwrap_or((described, ""));
    assert!(found == value && warnings.contains(warning), "expected: {value} ! {warning}\n     got: {described}");
}
