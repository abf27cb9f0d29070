//! One input from a file of any format.

use methyl_lang::{Budget, Contract, Error, Program, Value};

use crate::contract::{has_parts, is_text};
use crate::encoding::{decode_as, numbered_lines, unix_lines, unpack};
use crate::format::{self, Format};
use crate::json::{self, Document};
use crate::options::Options;
use crate::origin::Given;
use crate::report::{Report, counted};
use crate::series::Member;
use crate::{builder, sequences, table, tsplib};

/// The input that a file is read for.
#[derive(Clone, Copy)]
pub(crate) struct Target<'p> {
    pub program: &'p Program,
    pub name: &'p str,
    pub contract: &'p Contract,
    pub options: &'p Options,
    pub budget: &'p Budget,
}

impl Target<'_> {
    /// How many keys the input has, if it is a look-up table, and else 0.
    pub fn keys(&self) -> usize {
        self.program.globals.iter().find(|global| global.name == self.name).map_or(0, |global| global.keys)
    }
}

/// What a file gives an input.
pub(crate) enum Content {
    One(Given),
    /// A value for each of several instances, with its name.
    Many(Vec<(String, Member)>),
}

/// A file after it is unpacked and decoded.
#[derive(Debug)]
pub(crate) enum File {
    Workbook(Vec<u8>),
    /// With its format, if an option or its name states one.
    Text(String, Option<Format>),
}

impl File {
    pub fn open(bytes: Vec<u8>, options: &Options, budget: &Budget, report: &mut Report) -> Result<File, Error> {
        let bytes = unpack(bytes, budget, report)?;
        if format::is_workbook(&bytes) {
            return Ok(File::Workbook(bytes));
        }
        if let Some(foreign) = format::foreign(&bytes) {
            return Err(report.error(format!("it is {foreign}")));
        }
        let format = options.format.or(Format::of(report.source()));
        Ok(File::Text(decode_as(options.encoding, bytes, report)?, format))
    }

    pub fn read(self, target: Target, report: &mut Report) -> Result<Content, Error> {
        report.reading.input = Some(target.name.into());
        let is_null = matches!(&self, File::Text(text, _) if text.trim() == "null");
        let present = target.contract.as_optional().filter(|present| has_parts(present) && !is_null);
        let target = Target { contract: present.unwrap_or(target.contract), ..target };
        let content = match self {
            File::Workbook(bytes) => table::read_workbook(target, &bytes, report),
            File::Text(text, format) => read_text(target, text, format, report),
        };
        let mut content = content.map_err(|error| report.explain(error))?;
        if let (Content::One(given), Some(_)) = (&mut content, present) {
            given.value = Value::optional(Some(given.value.clone()));
        }
        Ok(content)
    }
}

fn read_text(target: Target, mut text: String, format: Option<Format>, report: &mut Report) -> Result<Content, Error> {
    let Target { program, name, contract, options, budget } = target;
    let is_text_list = matches!(contract, Contract::List(element, _) if is_text(element));
    let takes_text = is_text(contract) || is_text_list;
    if !takes_text || format.is_some_and(|format| format != Format::Text) {
        format::unfence(&mut text);
    }
    let is_open = options.format.is_none() && matches!(format, None | Some(Format::Text));
    let recognised = match (is_open, takes_text) {
        (true, true) => sequences::recognise(&text, report),
        (true, false) => tsplib::is_tsplib(&text).then_some(Format::Tsplib),
        (false, _) => None,
    };
    let has_table_options = options.delimiter.is_some() || options.columns_of(name).next().is_some();
    let format = match recognised.or(format) {
        Some(Format::Fasta) if options.format.is_none() && text.trim_start().starts_with('@') => Format::Fastq,
        Some(Format::Text) if is_open && !takes_text => Format::guess(&text),
        Some(format) => format,
        None if is_text(contract) => Format::Text,
        None => Format::guess(&text),
    };
    let file = report.source().to_string();
    let read_json = |contract, line, text| {
        json::read_value(program, name, contract, Document { source: &file, line, text }, budget)
    };
    let (value, kind) = match (format, contract) {
        (Format::JsonLines, Contract::List(element, _)) if !is_text(contract) => {
            let lines = json::lines(&text).into_iter();
            let values = lines
                .map(|piece| budget.check().and_then(|()| read_json(element, Some(piece.line), &text[piece.bytes])));
            (builder::list(element, values.collect::<Result<_, _>>()?), "JSON Lines, one element a line".into())
        }
        (Format::Json | Format::JsonLines, _) => (read_json(contract, None, &text)?, "JSON".into()),
        (Format::Fasta | Format::Fastq, _) => return sequences::read(target, &text, format, report),
        (Format::Tsplib, _) => return Ok(Content::One(Given::new(tsplib::read(target, &text, report)?, &file))),
        (Format::Text, _) if is_text(contract) => {
            let value = builder::text_within(&unix_lines(without_last_breaks(&text)), budget)?;
            (value, "plain text, as it stands".into())
        }
        (Format::Text, _) if is_text_list && !has_table_options => {
            let comment = options.comment.as_deref().filter(|prefix| !prefix.is_empty());
            let text = unix_lines(without_last_breaks(&text));
            let lines =
                numbered_lines(&text).filter(|(_, line)| comment.is_none_or(|prefix| !line.starts_with(prefix)));
            let list: methyl_lang::List =
                lines.map(|(_, line)| builder::text_within(line, budget)).collect::<Result<_, _>>()?;
            let kind = format!("plain text, {}", counted(list.len(), "line"));
            (Value::List(list), kind)
        }
        _ if is_markup(&text) => return Err(report.error("it is HTML or XML; save it as CSV or as an .xlsx workbook")),
        _ => return table::read_delimited(target, &text, format, report),
    };
    report.fact("format", kind);
    Ok(Content::One(Given::new(value, &file)))
}

/// The line breaks at the end of a plain text belong to the file.
fn without_last_breaks(text: &str) -> &str {
    text.trim_end_matches(['\n', '\r'])
}

/// Some programs export such pages under the name of a workbook.
fn is_markup(text: &str) -> bool {
    let start: String = text.trim_start().chars().take(9).flat_map(char::to_lowercase).collect();
    ["<?xml", "<html", "<!doctype", "<table"].iter().any(|tag| start.starts_with(tag))
}
