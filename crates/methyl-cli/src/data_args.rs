//! The arguments that name instances, and the loop over those.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use methyl_core::{Data, ErrorKind, Instance, Limits, Program};

use crate::arrivals::{Arrival, Arrivals, STDIN, STDIN_NAME, Turn};
use crate::failure::{Failure, USAGE};
use crate::reading_args::ReadingArgs;
use crate::{terminal, watchdog};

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

/// Reports the instances that fail, so that the others can go on.
pub struct Tally<F> {
    /// Whether a failure in a batch is also a line of output.
    json: bool,
    /// Is called for each such failure.
    failed: F,
    status: u8,
}

impl DataArgs {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.set.is_empty() && self.input.is_empty()
    }

    /// The files that are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path).chain(self.input.iter().map(|(_, file)| Path::new(file)))
    }

    /// With `json`, lines on standard input come as they are written.
    pub fn arrivals(&self, program: &Program, limits: &Limits, json: bool) -> Result<Arrivals<'_>, Failure> {
        Ok(Arrivals::new(self.overrides(program, limits)?, &self.files, json))
    }

    /// Calls `work` on each instance.
    pub fn for_each(
        &self,
        program: &Program,
        limits: &Limits,
        json: bool,
        mut work: impl FnMut(&Instance, Turn) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (mut arrivals, mut tally) = (self.arrivals(program, limits, json)?, Tally::new(json, || Ok(())));
        while let Some(arrival) = arrivals.next()? {
            tally.take(arrival, &mut work)?;
        }
        tally.finish()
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

impl<F: FnMut() -> Result<(), Failure>> Tally<F> {
    pub fn new(json: bool, failed: F) -> Self {
        Tally { json, failed, status: 0 }
    }

    /// Calls `work` on an instance. An error from here ends the run.
    pub fn take(
        &mut self,
        (instance, turn): Arrival,
        work: impl FnOnce(&Instance, Turn) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let result = instance.map_err(Failure::from).and_then(|instance| {
            terminal::warn(instance.warnings());
            let result = work(&instance, turn);
            turn.discard(instance);
            result
        });
        match result {
            Err(Failure::Core(error)) if turn.is_batch && error.kind() != ErrorKind::Cancelled => {
                let line = serde_json::json!({ "status": "error", "error": error.to_string() });
                self.status = self.status.max(Failure::Core(error).report());
                (self.failed)()?;
                if self.json {
                    terminal::print(&line.to_string())?;
                }
            }
            _ => result?,
        }
        if !turn.is_last {
            watchdog::restart();
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Failure> {
        if self.status == 0 { Ok(()) } else { Err(Failure::Silent(self.status)) }
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected the name of an input, then `=`")?;
    Ok((name.trim().into(), value.into()))
}
