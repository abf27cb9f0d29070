//! The instances in one data file.

use methyl_lang::{Budget, Diagnostic, Error, Program};

use crate::contract;
use crate::format::Format;
use crate::inputs::{Inputs, read_text};
use crate::json::{self, Document};
use crate::{decode, table, tokens};

/// The instances in a data file: one, or one for each line of JSON Lines. A file that holds a single value, such as
/// a table, gives the one input that is still missing.
#[derive(Debug)]
pub struct Batch {
    overrides: Inputs,
    file: String,
    rest: Rest,
}

/// What has not been read yet.
#[derive(Debug)]
enum Rest {
    Nothing,
    Unreadable(Error),
    Workbook(Vec<u8>),
    Whole(Format, String),
    /// JSON Lines, from this byte on, after this many lines.
    Lines(String, usize, usize),
}

impl Batch {
    /// Takes the contents of `file`, whose extension decides the format; without a known one the contents do. The
    /// values in `overrides` replace those of every instance.
    pub fn new(overrides: Inputs, file: &str, bytes: Vec<u8>) -> Batch {
        let rest = match Format::of(file, &bytes) {
            Some(Format::Spreadsheet) => Rest::Workbook(bytes),
            format => match decode(file, bytes).map(|text| (format.unwrap_or_else(|| Format::guess(&text)), text)) {
                Ok((Format::JsonLines, text)) if !text.trim().is_empty() => Rest::Lines(text, 0, 0),
                Ok((Format::Json, text)) if has_object_per_line(&text) => Rest::Lines(text, 0, 0),
                Ok((format, text)) => Rest::Whole(format, text),
                Err(error) => Rest::Unreadable(error),
            },
        };
        Batch { overrides, file: file.into(), rest }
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
            Rest::Lines(text, at, before) => {
                let blank = &text[at..text.len() - text[at..].trim_start().len()];
                let (start, line) = (at + blank.len(), before + 1 + blank.matches('\n').count());
                let end = text[start..].find(['\n', '\r']).map_or(text.len(), |len| start + len);
                let document = Document { source: file, line: Some(line), text: &text[start..end] };
                source = document.name();
                let inputs = json::read_instance(program, document, budget);
                if !text[end..].trim_start().is_empty() {
                    self.rest = Rest::Lines(text, end, line - 1);
                }
                inputs
            }
        };
        Some(inputs.map(|mut inputs| {
            inputs.overlay(program, &self.overrides);
            Inputs { source, ..inputs }
        }))
    }

    fn missing_input(
        &self,
        program: &Program,
        read: impl FnOnce(table::Target) -> Result<(crate::origin::Given, Vec<String>), Error>,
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

/// Whether a text is JSON Lines. Either of its first two lines may be the broken one.
fn has_object_per_line(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let (Some(first), Some(second)) = (lines.next(), lines.next()) else { return false };
    first.trim_start().starts_with('{')
        && (json::is_one_value(first)
            || (json::is_one_value(second) && second.starts_with('{') && !json::is_one_value(text)))
}
