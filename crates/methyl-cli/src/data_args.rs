//! The arguments that name instances, and the loop over those.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use methyl_core::{Data, Error, ErrorKind, Instance, Instances, Limits, Program};

use crate::failure::{Failure, USAGE};
use crate::reading_args::ReadingArgs;
use crate::{terminal, watchdog};

const STDIN: &str = "-";
const STDIN_NAME: &str = "stdin";

#[derive(Args)]
pub struct DataArgs {
    /// Instances: JSON, JSON Lines or tokens; `-` reads standard input
    #[arg(value_name = "DATA")]
    files: Vec<PathBuf>,
    /// One input as JSON, in which a string needs no quotes; overrides DATA
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// One input from CSV, TSV, a spreadsheet, FASTA, FASTQ, TSPLIB, text or JSON; overrides DATA
    #[arg(long, value_name = "NAME=FILE", value_parser = assignment)]
    input: Vec<(String, String)>,
    #[command(flatten)]
    reading: ReadingArgs,
}

/// Where an instance stands among those of one run.
#[derive(Clone, Copy)]
pub struct Turn {
    /// Whether there are others.
    pub is_batch: bool,
    pub is_last: bool,
}

impl DataArgs {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.set.is_empty() && self.input.is_empty()
    }

    /// The files that are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path).chain(self.input.iter().map(|(_, file)| Path::new(file)))
    }

    /// Calls `work` on each instance. One that fails is reported, in a batch with `json` also as a line of output,
    /// and the others go on.
    pub fn for_each(
        &self,
        program: &Program,
        limits: &Limits,
        json: bool,
        work: impl FnMut(&Instance, Turn) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.for_each_or(program, limits, json, work, || Ok(()))
    }

    /// Also calls `failed` for each instance of a batch that fails.
    pub fn for_each_or(
        &self,
        program: &Program,
        limits: &Limits,
        json: bool,
        mut work: impl FnMut(&Instance, Turn) -> Result<(), Failure>,
        mut failed: impl FnMut() -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let data = self.overrides(program, limits)?;
        let (mut status, mut index) = (0, 0);
        let mut take = |instance: Result<Instance, Error>, is_last: bool| {
            let turn = Turn { is_batch: index > 0 || !is_last, is_last };
            index += 1;
            let result = instance.map_err(Failure::from).and_then(|instance| {
                terminal::warn(instance.warnings());
                let result = work(&instance, turn);
                turn.discard(instance);
                result
            });
            match result {
                Err(Failure::Core(error)) if turn.is_batch && error.kind() != ErrorKind::Cancelled => {
                    let line = serde_json::json!({ "status": "error", "error": error.to_string() });
                    status = status.max(Failure::Core(error).report());
                    failed()?;
                    if json {
                        terminal::print(&line.to_string())?;
                    }
                }
                _ => result?,
            }
            if !is_last {
                watchdog::restart();
            }
            Ok::<(), Failure>(())
        };
        if self.files.is_empty() {
            let mut instances = data.instances();
            while let Some(instance) = instances.next() {
                take(instance, instances.is_finished())?;
            }
        }
        for (index, file) in self.files.iter().enumerate() {
            let is_last_file = index + 1 == self.files.len();
            match read(&data, file) {
                Ok(mut instances) => {
                    while let Some(instance) = instances.next() {
                        take(instance, is_last_file && instances.is_finished())?;
                    }
                }
                Err(error) => take(Err(error), is_last_file)?,
            }
        }
        if status == 0 { Ok(()) } else { Err(Failure::Silent(status)) }
    }

    fn overrides(&self, program: &Program, limits: &Limits) -> Result<Data, Failure> {
        let names: Vec<_> = self.set.iter().chain(&self.input).map(|(name, _)| name).collect();
        if let Some(index) = (0..names.len()).find(|index| names[..*index].contains(&names[*index])) {
            return Err(Failure::Message(format!("`{}` is given twice", names[index]), USAGE));
        }
        if self.paths().filter(|path| *path == STDIN).count() > 1 {
            return Err(Failure::Message("standard input can be read only once".into(), USAGE));
        }
        let mut data = self.reading.apply(program.data().limits(limits))?;
        for (name, text) in &self.set {
            data = data.set(name, text)?;
        }
        for (name, file) in &self.input {
            data = if file == STDIN {
                data.input(name, STDIN_NAME, io::stdin().lock())?
            } else {
                data.input_file(name, file)?
            };
        }
        Ok(data)
    }
}

impl Turn {
    /// Drops a value, unless the process is about to end: freeing a huge one takes as long as building it.
    pub fn discard<T>(self, value: T) {
        if self.is_last {
            std::mem::forget(value);
        }
    }
}

fn read(data: &Data, file: &Path) -> Result<Instances, Error> {
    if file == STDIN { data.read(STDIN_NAME, io::stdin().lock()) } else { data.read_file(file) }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected the name of an input, then `=`")?;
    Ok((name.trim().into(), value.into()))
}
