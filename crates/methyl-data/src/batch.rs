//! The instances in one data file.

use std::collections::VecDeque;

use methyl_lang::{Budget, Diagnostic, Error, Program};

use crate::contract;
use crate::format::Format;
use crate::inputs::{Inputs, read_text};
use crate::json::{self, Document, Piece};
use crate::origin::Given;
use crate::{decode, table, tokens};

/// The instances in a data file: one, or one for each object of JSON Lines or of a JSON array. A file that holds a
/// single value, such as a table, gives the one input that is still missing.
#[derive(Debug)]
pub struct Batch {
    overrides: Inputs,
    file: String,
    rest: Rest,
    /// About the whole file; it goes with the first instance.
    warning: Option<String>,
}

/// What has not been read yet.
#[derive(Debug)]
enum Rest {
    Nothing,
    Unreadable(Error),
    Workbook(Vec<u8>),
    Whole(Format, String),
    /// At least one JSON document.
    Pieces(String, VecDeque<Piece>),
}

impl Rest {
    fn of_text(program: &Program, format: Option<Format>, text: String) -> Rest {
        let format = format.unwrap_or_else(|| Format::guess(&text));
        let is_input = |key: &str| contract::inputs(program).any(|(id, _)| program.globals[id].name == key);
        let pieces = match format {
            Format::Json | Format::JsonLines if text.trim_start().starts_with('[') => {
                json::objects_with_key(&text, is_input)
            }
            Format::Json if !json::has_object_per_line(&text) => None,
            Format::Json | Format::JsonLines => Some(json::lines(&text)),
            _ => None,
        };
        match pieces.filter(|pieces| !pieces.is_empty()) {
            Some(pieces) => Rest::Pieces(text, pieces.into()),
            None => Rest::Whole(format, text),
        }
    }
}

impl Batch {
    /// Takes the contents of `file`, whose extension decides the format; without a known one the contents do. The
    /// values in `overrides` replace those of every instance.
    pub fn new(program: &Program, overrides: Inputs, file: &str, bytes: Vec<u8>) -> Batch {
        let (rest, warning) = match Format::of(file, &bytes) {
            Some(Format::Spreadsheet) => (Rest::Workbook(bytes), None),
            format => match decode(file, bytes) {
                Ok((text, warning)) => (Rest::of_text(program, format, text), warning),
                Err(error) => (Rest::Unreadable(error), None),
            },
        };
        Batch { overrides, file: file.into(), rest, warning }
    }

    /// Whether no instance is left.
    pub fn is_finished(&self) -> bool {
        matches!(self.rest, Rest::Nothing)
    }

    /// The next instance. There is always a first; an error in one does not affect the others.
    pub fn next_inputs(&mut self, program: &Program, budget: &Budget) -> Option<Result<Inputs, Error>> {
        let file = self.file.as_str();
        let mut source = file.to_string();
        let inputs = match std::mem::replace(&mut self.rest, Rest::Nothing) {
            Rest::Nothing => return None,
            Rest::Unreadable(error) => Err(error),
            Rest::Workbook(bytes) => self.missing_input(program, |target| table::read_workbook(target, file, &bytes)),
            Rest::Whole(Format::Text, text) => tokens::read(program, file, &text, budget),
            Rest::Whole(Format::Json | Format::JsonLines, text) if !text.trim_start().starts_with('[') => {
                json::read_instance(program, Document { source: file, line: None, text: &text }, budget)
            }
            Rest::Whole(format, text) => {
                self.missing_input(program, |target| read_text(target, file, &text, Some(format), budget))
            }
            Rest::Pieces(text, mut pieces) => {
                let Piece { bytes, line } = pieces.pop_front()?;
                let document = Document { source: file, line: Some(line), text: &text[bytes] };
                source = document.name();
                let inputs = json::read_instance(program, document, budget);
                if !pieces.is_empty() {
                    self.rest = Rest::Pieces(text, pieces);
                }
                inputs
            }
        };
        Some(inputs.map(|mut inputs| {
            inputs.overlay(program, &self.overrides);
            inputs.warnings.extend(self.warning.take().into_iter().chain(std::mem::take(&mut self.overrides.warnings)));
            Inputs { source, ..inputs }
        }))
    }

    fn missing_input(
        &self,
        program: &Program,
        read: impl FnOnce(table::Target) -> Result<(Given, Vec<String>), Error>,
    ) -> Result<Inputs, Error> {
        let missing: Vec<_> = contract::inputs(program).filter(|(id, _)| self.overrides.given[*id].is_none()).collect();
        let [(id, contract)] = missing[..] else {
            let names =
                contract::show_names(contract::inputs(program).map(|(id, _)| program.globals[id].name.as_str()));
            let message = format!("{} holds one value, but the program's inputs are {names}", self.file);
            let help = format!("say which it is with `--input NAME={}`, and give the others with `--set`", self.file);
            return Err(Error::Runtime(Diagnostic::new(message).with_help(help)));
        };
        let (given, warnings) = read(table::Target { program, name: &program.globals[id].name, contract })?;
        let mut inputs = Inputs { warnings, ..Inputs::new(program) };
        inputs.given[id] = Some(given);
        Ok(inputs)
    }
}
