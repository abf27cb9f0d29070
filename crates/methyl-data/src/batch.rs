//! The instances in one data file.

use std::collections::VecDeque;

use methyl_lang::{Budget, Contract, Diagnostic, Error, GlobalId, Program};

use crate::contract::{self, is_text};
use crate::file::{Content, File, Target};
use crate::format::{self, Format};
use crate::inputs::Inputs;
use crate::json::{self, Document, Piece};
use crate::report::Report;
use crate::series::{Expansion, Member};
use crate::{sequences, tokens, tsplib};

/// The instances in a data file: one, or one for each object of JSON Lines or of a JSON array. A file that holds a
/// single value, such as a table, gives the one input that is still missing. Where an input has a value for each
/// record of a FASTA file or each group of a table, each of those is an instance.
#[derive(Debug)]
pub struct Batch {
    overrides: Inputs,
    file: String,
    rest: Rest,
    expansion: Option<Expansion>,
}

/// What has not been read yet.
#[derive(Debug)]
enum Rest {
    Nothing,
    /// There is no file, only the overrides.
    Overrides,
    Bytes(Vec<u8>),
    /// At least one JSON document.
    Pieces(String, VecDeque<Piece>),
    /// At least one line of JSON, with its number.
    Lines(VecDeque<(usize, Vec<u8>)>),
}

impl Batch {
    /// Takes the contents of `file`, whose extension decides the format; without a known one the contents do. The
    /// values in `overrides` replace those of every instance.
    pub fn new(_: &Program, overrides: Inputs, file: &str, bytes: Vec<u8>) -> Batch {
        Batch { overrides, file: file.into(), rest: Rest::Bytes(bytes), expansion: None }
    }

    /// The instances of inputs that were all given one by one.
    pub fn of(inputs: Inputs) -> Batch {
        Batch { overrides: inputs, file: Inputs::UNNAMED.into(), rest: Rest::Overrides, expansion: None }
    }

    /// Takes some whole lines of a stream of JSON Lines, from the one with the number `first_line`. There may be none.
    pub fn of_lines(overrides: Inputs, file: &str, first_line: usize, bytes: Vec<u8>) -> Batch {
        let lines =
            bytes.split(|&byte| byte == b'\n').zip(first_line..).filter(|(line, _)| !line.trim_ascii().is_empty());
        let lines: VecDeque<_> = lines.map(|(line, number)| (number, line.to_vec())).collect();
        let rest = if lines.is_empty() { Rest::Nothing } else { Rest::Lines(lines) };
        Batch { overrides, file: file.into(), rest, expansion: None }
    }

    /// Whether no instance is left.
    pub fn is_finished(&self) -> bool {
        matches!(self.rest, Rest::Nothing) && self.expansion.as_ref().is_none_or(Expansion::is_finished)
    }

    /// The next instance. There is always a first; an error in one does not affect the others.
    pub fn next_inputs(&mut self, program: &Program, budget: &Budget) -> Option<Result<Inputs, Error>> {
        if let Some(expansion) = self.expansion.as_mut().filter(|expansion| !expansion.is_finished()) {
            return Some(expansion.next_inputs(program, budget));
        }
        let inputs = match std::mem::replace(&mut self.rest, Rest::Nothing) {
            Rest::Nothing => return None,
            Rest::Overrides => Ok(Inputs::new(program)),
            Rest::Bytes(bytes) => self.first(program, bytes, budget),
            Rest::Pieces(text, pieces) => self.piece(program, text, pieces, budget),
            Rest::Lines(lines) => self.line(program, lines, budget),
        };
        Some(inputs.and_then(|mut inputs| {
            inputs.overlay(program, &mut self.overrides);
            if inputs.series.is_empty() {
                return Ok(inputs);
            }
            let expansion = Expansion::new(inputs, self.overrides.settings.resolve(None).has_all_pairs)?;
            self.expansion.insert(expansion).next_inputs(program, budget)
        }))
    }

    fn first(&mut self, program: &Program, bytes: Vec<u8>, budget: &Budget) -> Result<Inputs, Error> {
        let (name, mut report) = (self.file.clone(), Report::new(&self.file));
        let mut missing: Vec<_> = contract::inputs(program).filter(|(id, _)| !self.overrides.has(*id)).collect();
        if missing.iter().any(|(id, _)| program.globals[*id].default.is_none()) {
            missing.retain(|(id, _)| program.globals[*id].default.is_none());
        }
        let only = if let [(id, _)] = missing[..] { Some(program.globals[id].name.as_str()) } else { None };
        let options = self.overrides.settings.resolve(only);
        let mut file = File::open(bytes, &options, budget, &mut report)?;
        if let File::Text(text, stated) = &mut file {
            format::unfence(text);
            if matches!(stated, Some(Format::Json | Format::JsonLines)) && text.trim().is_empty() {
                return Err(Error::runtime(format!("{name} is empty")));
            }
            let is_open = options.format.is_none() && matches!(stated, None | Some(Format::Text));
            let takes_text = !missing.is_empty() && missing.iter().all(|(_, contract)| is_text(contract));
            if is_open && tsplib::is_tsplib(text) {
                *stated = Some(Format::Tsplib);
            } else if is_open && takes_text && text.trim_start().starts_with(['>', '@']) && text.trim().contains('\n') {
                *stated = sequences::recognise(text, &mut report).or(*stated);
            }
            stated.get_or_insert_with(|| Format::guess(text));
        }
        let inputs = match file {
            File::Text(text, Some(format)) if let Some(pieces) = pieces(program, format, &text) => {
                report.fact("format", "JSON, one instance an object");
                // These go with the first instance that can be read.
                self.overrides.note(report);
                return self.piece(program, text, pieces.into(), budget);
            }
            File::Text(text, Some(Format::Text)) => {
                report.fact("format", "tokens");
                tokens::read_commented(program, &name, &text, options.comment.as_deref(), budget)?
            }
            File::Text(text, Some(Format::Json | Format::JsonLines)) if !text.trim_start().starts_with('[') => {
                report.fact("format", "JSON");
                json::read_instance(program, Document { source: &name, line: None, text: &text }, budget)?
            }
            file => self.missing_inputs(program, &missing, file, budget, &mut report)?,
        };
        let mut inputs = Inputs { source: name, ..inputs };
        inputs.note(report);
        Ok(inputs)
    }

    fn piece(
        &mut self,
        program: &Program,
        text: String,
        mut pieces: VecDeque<Piece>,
        budget: &Budget,
    ) -> Result<Inputs, Error> {
        let Piece { bytes, line } = pieces.pop_front().expect("there is at least one");
        let document = Document { source: &self.file, line: Some(line), text: &text[bytes] };
        let inputs =
            json::read_instance(program, document, budget).map(|inputs| Inputs { source: document.name(), ..inputs });
        if !pieces.is_empty() {
            self.rest = Rest::Pieces(text, pieces);
        }
        inputs
    }

    fn line(
        &mut self,
        program: &Program,
        mut lines: VecDeque<(usize, Vec<u8>)>,
        budget: &Budget,
    ) -> Result<Inputs, Error> {
        let (line, bytes) = lines.pop_front().expect("there is at least one");
        if !lines.is_empty() {
            self.rest = Rest::Lines(lines);
        }
        let text = str::from_utf8(&bytes)
            .map_err(|_| Error::runtime(format!("{}, line {line}: this is not UTF-8", self.file)))?;
        let document = Document { source: &self.file, line: Some(line), text };
        json::read_instance(program, document, budget).map(|inputs| Inputs { source: document.name(), ..inputs })
    }

    /// A file gives the one input that is missing. Sequences are dealt in turn to several `String`s.
    fn missing_inputs(
        &self,
        program: &Program,
        missing: &[(GlobalId, &Contract)],
        file: File,
        budget: &Budget,
        report: &mut Report,
    ) -> Result<Inputs, Error> {
        let mut inputs = Inputs::new(program);
        let name = missing.first().map(|(id, _)| program.globals[*id].name.as_str());
        let options = &self.overrides.settings.resolve(name);
        let target = |contract| Target { program, name: name.unwrap_or(""), contract, options, budget };
        match (missing, file) {
            ([(id, contract)], file) => {
                let content = file.read(target(contract), report)?;
                inputs.give(*id, content, report.source());
            }
            ([(_, contract), ..], File::Text(text, Some(format @ (Format::Fasta | Format::Fastq))))
                if missing.iter().all(|(_, contract)| is_text(contract)) =>
            {
                let records = sequences::records(target(contract), &text, format, report)?;
                if records.is_empty() || !records.len().is_multiple_of(missing.len()) {
                    let names = contract::show_names(missing.iter().map(|(id, _)| program.globals[*id].name.as_str()));
                    let message = format!("its sequences go in turn to {names}, but there are {}", records.len());
                    return Err(report.error(format!("{message}; give each input a file with `--input`")));
                }
                let mut hands: Vec<_> = missing.iter().map(|_| Vec::new()).collect();
                for (index, record) in records.into_iter().enumerate() {
                    hands[index % missing.len()].push((record.name, Member::Sequence(record.letters)));
                }
                for ((id, _), hand) in missing.iter().zip(hands) {
                    inputs.give(*id, Content::Many(hand), report.source());
                }
            }
            _ => {
                let names = contract::inputs(program).map(|(id, _)| program.globals[id].name.as_str());
                let (file, names) = (&self.file, contract::show_names(names));
                let message = format!("{file} holds one value, but the program's inputs are {names}");
                let help = format!("say which it is with `--input NAME={file}`, and give the others with `--set`");
                return Err(Error::Runtime(Diagnostic::new(message).with_help(help)));
            }
        }
        Ok(inputs)
    }
}

/// The JSON documents in a text that has one for each instance.
fn pieces(program: &Program, format: Format, text: &str) -> Option<Vec<Piece>> {
    let is_input = |key: &str| contract::inputs(program).any(|(id, _)| program.globals[id].name == key);
    let pieces = match format {
        Format::Json | Format::JsonLines if text.trim_start().starts_with('[') => {
            json::objects_with_key(text, is_input)
        }
        Format::Json if !json::has_object_per_line(text) => None,
        Format::Json | Format::JsonLines => Some(json::lines(text)),
        _ => None,
    };
    pieces.filter(|pieces| !pieces.is_empty())
}
