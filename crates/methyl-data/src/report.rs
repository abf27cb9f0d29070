//! What a reader has to say about a file.

use std::fmt::Display;

use methyl_lang::Error;

/// How one file was read.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The file, with its sheet if it is a workbook.
    pub source: String,
    /// The input that it gave, unless it holds whole instances.
    pub input: Option<String>,
    /// Each decision, under a label such as `delimiter`. A label may occur more than once.
    pub facts: Vec<(&'static str, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub reading: Reading,
    pub warnings: Vec<String>,
}

impl Report {
    pub fn new(file: &str) -> Report {
        Report { reading: Reading { source: file.into(), input: None, facts: Vec::new() }, warnings: Vec::new() }
    }

    pub fn source(&self) -> &str {
        &self.reading.source
    }

    pub fn fact(&mut self, label: &'static str, text: impl Into<String>) {
        self.reading.facts.push((label, text.into()));
    }

    pub fn warn(&mut self, message: impl Display) {
        self.warnings.push(format!("{}: {message}", self.source()));
    }

    /// `place` is a part of the file, such as `row 3`.
    pub fn warn_at(&mut self, place: impl Display, message: impl Display) {
        self.warnings.push(format!("{}, {place}: {message}", self.source()));
    }

    /// Adds the warnings so far to an error, since one of them may be its cause.
    pub fn explain(&self, error: Error) -> Error {
        match error {
            Error::Runtime(fault) if fault.help.is_none() && !self.warnings.is_empty() => {
                Error::Runtime(fault.with_help(self.warnings.join("\n")))
            }
            error => error,
        }
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::runtime(format!("{}: {message}", self.source()))
    }

    pub fn error_at(&self, place: impl Display, message: impl Display) -> Error {
        Error::runtime(format!("{}, {place}: {message}", self.source()))
    }
}

/// A count with its noun, such as `1 row` or `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
