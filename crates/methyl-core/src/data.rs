//! Instances, from the caller's values and from files.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use methyl_data::{Batch, Frame, Inputs};
use methyl_lang::{Budget, Value};
use serde::Serialize;

use crate::deep::to_json;
use crate::file::{open, read_all};
use crate::{Error, ErrorKind, Limits, Program};

/// Inputs on their way to an [`Instance`]. Those given one by one override those of a data file.
///
/// ```
/// use methyl_core::Program;
///
/// let source = "input limit: Nat; input xs: [Nat];
///     gen one() -> Int { for x in xs { collect x; } }
///     maximize x for x in one() if x <= limit;";
/// let program = Program::parse("largest.lh", source)?;
/// let lines = "{\"xs\": [4, 9]}\n{\"xs\": [-1]}\n";
/// let instances: Vec<_> = program.data().set("limit", "5")?.read("batch.jsonl", lines.as_bytes())?.collect();
/// assert!(instances[0].is_ok());
/// assert!(instances[1].as_ref().is_err_and(|error| error.to_string().contains("line 2: `xs[0]` must be at least 0")));
/// # Ok::<(), methyl_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Data {
    program: Program,
    inputs: Inputs,
    limits: Limits,
}

/// Values for all of a program's inputs, which meet its contracts. Clones are cheap.
#[derive(Clone)]
pub struct Instance {
    pub(crate) program: Program,
    pub(crate) globals: Arc<[Value]>,
    name: String,
    names: Vec<(String, String)>,
    warnings: Vec<String>,
    readings: Vec<Reading>,
}

/// How one file was read.
#[derive(Clone, Debug)]
pub struct Reading(methyl_data::Reading);

/// The instances in a data file: one, or one for each JSON object, FASTA record or group of rows. A bad one does not
/// affect the others.
pub struct Instances {
    data: Data,
    batch: Batch,
}

impl Data {
    pub(crate) fn new(program: &Program) -> Data {
        Data { program: program.clone(), inputs: Inputs::new(&program.0).sharing(&program.1), limits: Limits::new() }
    }

    /// Limits the reading and checking that follow.
    #[must_use]
    pub fn limits(self, limits: &Limits) -> Data {
        Data { limits: limits.clone(), ..self }
    }

    /// Gives one input as a value that serialises to the JSON form of its type.
    pub fn value<T: Serialize + ?Sized>(self, name: &str, value: &T) -> Result<Data, Error> {
        self.set(name, &serialise(value)?)
    }

    /// Gives one input as JSON text, in which a string needs no quotes.
    pub fn set(mut self, name: &str, text: &str) -> Result<Data, Error> {
        self.inputs.set(&self.program.0, name, text, &self.limits.budget()).map_err(|error| self.error(error))?;
        Ok(self)
    }

    /// Gives one input from a table in memory, without going through text.
    pub fn frame(mut self, name: &str, frame: &Frame) -> Result<Data, Error> {
        self.inputs.frame(&self.program.0, name, frame, &self.limits.budget()).map_err(|error| self.error(error))?;
        Ok(self)
    }

    /// Settles how the files that follow are read. `option` and `value` are as on the command line, such as `"sheet"`
    /// and `"Stock"`, or `"items=Stock"` for one input only.
    pub fn option(mut self, option: &str, value: &str) -> Result<Data, Error> {
        self.inputs.option(&self.program.0, option, value).map_err(|error| self.error(error))?;
        Ok(self)
    }

    /// Gives one input from a file: JSON, CSV, TSV, a workbook, FASTA, FASTQ, TSPLIB or plain text.
    pub fn input_file(self, name: &str, path: impl AsRef<Path>) -> Result<Data, Error> {
        let (file, contents, _) = open(path.as_ref())?;
        self.input(name, &file, contents)
    }

    /// Gives one input from the contents of a file. The extension of `file` decides the format; without a known one
    /// the contents do.
    pub fn input(mut self, name: &str, file: &str, contents: impl Read) -> Result<Data, Error> {
        let budget = self.limits.budget();
        let bytes = read_all(file, contents, 0, &budget)?;
        self.inputs.read(&self.program.0, name, file, bytes, &budget).map_err(|error| self.error(error))?;
        Ok(self)
    }

    /// The instance of the inputs that were given, which must be all.
    pub fn instance(&self) -> Result<Instance, Error> {
        self.validate(&self.inputs, &self.limits.budget())
    }

    /// The instances of the inputs that were given, which must be all. There are several if a `String` was given a
    /// file of many sequences, or a table was grouped by a column.
    pub fn instances(&self) -> Instances {
        Instances { data: self.clone(), batch: Batch::of(self.inputs.clone()) }
    }

    /// The instances in a data file: JSON, JSON Lines or tokens, or a table for the one input that is still missing.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Instances, Error> {
        let (file, contents, len) = open(path.as_ref())?;
        Ok(self.batch(&file, read_all(&file, contents, len, &self.limits.budget())?))
    }

    /// The instances in the contents of a data file. The extension of `file` decides the format; without a known one
    /// the contents do.
    pub fn read(&self, file: &str, contents: impl Read) -> Result<Instances, Error> {
        Ok(self.batch(file, read_all(file, contents, 0, &self.limits.budget())?))
    }

    /// As [`Data::read`], for contents that are at hand.
    pub fn read_bytes(&self, file: &str, contents: Vec<u8>) -> Instances {
        self.batch(file, contents)
    }

    /// The instances in some whole lines of a stream of JSON Lines, of which the first has the number `first_line`.
    pub fn read_lines(&self, file: &str, first_line: usize, lines: Vec<u8>) -> Instances {
        Instances { data: self.clone(), batch: Batch::of_lines(self.inputs.clone(), file, first_line, lines) }
    }

    pub(crate) fn whole<T: Serialize + ?Sized>(&self, inputs: &T) -> Result<Instance, Error> {
        self.batch("inputs.json", serialise(inputs)?.into_bytes()).next().unwrap_or_else(|| self.instance())
    }

    fn batch(&self, file: &str, bytes: Vec<u8>) -> Instances {
        Instances { data: self.clone(), batch: Batch::new(&self.program.0, self.inputs.clone(), file, bytes) }
    }

    fn validate(&self, inputs: &Inputs, budget: &Budget) -> Result<Instance, Error> {
        let globals = inputs.validate(&self.program.0, budget).map_err(|error| self.error(error))?.into();
        Ok(Instance {
            program: self.program.clone(),
            globals,
            name: inputs.source().into(),
            names: inputs.names().into(),
            warnings: inputs.warnings().into(),
            readings: inputs.readings().iter().cloned().map(Reading).collect(),
        })
    }

    fn error(&self, error: methyl_lang::Error) -> Error {
        self.program.error(error.during("reading the data"), ErrorKind::Data)
    }
}

impl Instance {
    /// The file, or the line of one, that it came from.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What was odd about the data but did not stop it from being read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// For each input that is one of a file's records or groups: the name of the input, and that of the record or group.
    pub fn names(&self) -> &[(String, String)] {
        &self.names
    }

    /// How each file was read. Of the instances that share a file, only the first has its reading.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }
}

impl Reading {
    /// The file, with its sheet if it is a workbook.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    /// The input that the file gave, unless it holds whole instances.
    pub fn input(&self) -> Option<&str> {
        self.0.input.as_deref()
    }

    /// Each decision in words, under a label such as `delimiter`, `heading`, `columns` or `skipped`. A label may occur
    /// more than once.
    pub fn facts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.facts.iter().map(|(label, text)| (*label, text.as_str()))
    }
}

impl Instances {
    /// Whether no instance is left.
    pub fn is_finished(&self) -> bool {
        self.batch.is_finished()
    }
}

impl Iterator for Instances {
    type Item = Result<Instance, Error>;

    fn next(&mut self) -> Option<Result<Instance, Error>> {
        let (data, budget) = (&self.data, self.data.limits.budget());
        let inputs = self.batch.next_inputs(&data.program.0, &budget)?;
        Some(inputs.map_err(|error| data.error(error)).and_then(|inputs| data.validate(&inputs, &budget)))
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Data").field("program", &self.program).finish_non_exhaustive()
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Instance").field("name", &self.name).finish_non_exhaustive()
    }
}

impl fmt::Debug for Instances {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Instances").field("is_finished", &self.is_finished()).finish_non_exhaustive()
    }
}

fn serialise<T: Serialize + ?Sized>(value: &T) -> Result<String, Error> {
    to_json(value).map_err(|error| Error::new(ErrorKind::Data, format!("an input cannot be serialised: {error}")))
}
