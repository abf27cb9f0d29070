//! The options that settle how a file is read.

use std::ops::RangeInclusive;

use encoding_rs::Encoding;
use methyl_lang::{Contract, Error, Program};

use crate::contract::{self, is_record, show_names};
use crate::format::Format;
use crate::scalar::quote;
use crate::table::Delimiter;

/// How the file of one input is read. What is `None` is found from its contents.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub format: Option<Format>,
    pub encoding: Option<&'static Encoding>,
    pub sheet: Option<String>,
    /// A field or the input, and the heading or the number of its column.
    pub columns: Vec<(String, String)>,
    pub delimiter: Option<Delimiter>,
    pub has_quotes: Option<bool>,
    /// What starts a comment line; empty if nothing does.
    pub comment: Option<String>,
    pub header: Option<Header>,
    pub rows: Option<RangeInclusive<usize>>,
    pub has_labels: Option<bool>,
    pub decimal_mark: Option<char>,
    /// The cells that stand for absent values, in place of the usual ones.
    pub absent: Vec<String>,
    pub reads_hidden: Option<bool>,
    pub trusts_formulas: bool,
    pub keeps_apostrophes: Option<bool>,
    pub case: Option<Case>,
    pub group_by: Option<String>,
    pub has_all_pairs: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Header {
    None,
    Row(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Case {
    Keep,
    Upper,
    Lower,
}

/// The options as they were given, each for one input or for all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings(Vec<Setting>);

#[derive(Clone, Debug)]
struct Setting {
    input: Option<String>,
    option: String,
    value: String,
}

impl Settings {
    /// `text` is the option's value, with `INPUT=` in front if it is for one input only.
    pub fn add(&mut self, program: &Program, option: &str, text: &str) -> Result<(), Error> {
        let fault = |problem: String| Error::runtime(format!("`--{option}`: {problem}"));
        let is_input = |name: &str| contract::inputs(program).any(|(id, _)| program.globals[id].name == name);
        let (input, value) = match text.split_once('=') {
            _ if option == "column" => column_scope(program, text).map_err(fault)?,
            Some((name, value)) if is_input(name) => (Some(name), value),
            _ => (None, text),
        };
        Options::default().apply(option, value).map_err(fault)?;
        self.0.push(Setting { input: input.map(String::from), option: option.into(), value: value.into() });
        Ok(())
    }

    /// The options for the file of one input, or for a file of whole instances.
    pub fn resolve(&self, input: Option<&str>) -> Options {
        let general = self.0.iter().filter(|setting| setting.input.is_none());
        let own = self.0.iter().filter(|setting| input.is_some() && setting.input.as_deref() == input);
        let mut options = Options::default();
        for setting in general.chain(own) {
            options.apply(&setting.option, &setting.value).expect("it was checked when it was added");
        }
        options
    }
}

/// Splits `INPUT.` off a `--column`, whose name must be an input or a field of one.
fn column_scope<'t>(program: &Program, text: &'t str) -> Result<(Option<&'t str>, &'t str), String> {
    let (path, _) = text.split_once('=').ok_or("expected a field or an input, `=`, and a heading or a number")?;
    let (scope, name) = path.split_once('.').map_or((None, path), |(input, field)| (Some(input), field));
    let mut known = Vec::new();
    for (id, contract) in contract::inputs(program) {
        let input = program.globals[id].name.as_str();
        let contract = contract.as_optional().unwrap_or(contract);
        let row = if let Contract::List(element, _) = contract { element } else { contract };
        match row {
            _ if scope.is_some_and(|scope| scope != input) => {}
            Contract::Named(id) if is_record(program, row) => {
                known.extend(program.types[*id].variants[0].fields.iter().map(|field| field.name.as_str()));
            }
            _ => known.push(input),
        }
    }
    if known.contains(&name) {
        return Ok((scope, &text[path.len() - name.len()..]));
    }
    let choices = if known.is_empty() { String::new() } else { format!("; name one of {}", show_names(known)) };
    Err(format!("no column is read for {}{choices}", quote(path)))
}

impl Options {
    fn apply(&mut self, option: &str, value: &str) -> Result<(), String> {
        let either = |yes, no| choose(value, &[(yes, true), (no, false)]);
        let expected = |what: &str| format!("expected {what}, found {}", quote(value));
        match option {
            "format" => self.format = Some(choose(value, &Format::NAMES)?),
            "encoding" => {
                let encoding = Encoding::for_label_no_replacement(value.as_bytes());
                self.encoding = Some(encoding.ok_or_else(|| expected("a name such as `utf-16le` or `windows-1251`"))?);
            }
            "sheet" => self.sheet = Some(value.into()),
            "column" => self.columns.extend(value.split_once('=').map(|(name, column)| (name.into(), column.into()))),
            "delimiter" => {
                self.delimiter = Some(match (value, value.as_bytes()) {
                    ("tab" | "\\t", _) => Delimiter::Byte(b'\t'),
                    ("space" | " ", _) => Delimiter::Spaces,
                    ("none", _) => Delimiter::None,
                    (_, [byte]) if !b"\"\r\n".contains(byte) => Delimiter::Byte(*byte),
                    _ => return Err(expected("one ASCII character, `tab`, `space` or `none`")),
                });
            }
            "quotes" => self.has_quotes = Some(either("yes", "no")?),
            "comment" => self.comment = Some(if value == "none" { String::new() } else { value.into() }),
            "header" if value == "none" => self.header = Some(Header::None),
            "header" => {
                let row = row_number(value).ok_or_else(|| expected("the number of a row, or `none`"))?;
                self.header = Some(Header::Row(row));
            }
            "rows" => self.rows = Some(row_range(value).ok_or_else(|| expected("rows such as `3-20`, `3-` or `3`"))?),
            "labels" => self.has_labels = Some(either("yes", "no")?),
            "decimal" => self.decimal_mark = Some(choose(value, &[("point", '.'), ("comma", ',')])?),
            "absent" => self.absent.push(value.into()),
            "hidden" => self.reads_hidden = Some(either("read", "skip")?),
            "formulas" => self.trusts_formulas = either("trust", "check")?,
            "apostrophes" => self.keeps_apostrophes = Some(either("keep", "drop")?),
            "case" => {
                self.case =
                    Some(choose(value, &[("keep", Case::Keep), ("upper", Case::Upper), ("lower", Case::Lower)])?)
            }
            "group-by" => self.group_by = Some(value.into()),
            "pairs" => self.has_all_pairs = either("all", "matched")?,
            _ => return Err("there is no such option for reading files".into()),
        }
        Ok(())
    }

    /// The columns that were chosen for a field or an input, in order.
    pub fn columns_of<'o>(&'o self, name: &'o str) -> impl Iterator<Item = &'o str> {
        self.columns.iter().filter(move |(field, _)| field == name).map(|(_, column)| column.as_str())
    }
}

fn choose<T: Copy>(value: &str, choices: &[(&str, T)]) -> Result<T, String> {
    match choices.iter().find(|(name, _)| value.eq_ignore_ascii_case(name)) {
        Some((_, choice)) => Ok(*choice),
        None => {
            let names = show_names(choices.iter().map(|(name, _)| *name));
            Err(format!("expected one of {names}, found {}", quote(value)))
        }
    }
}

fn row_number(text: &str) -> Option<usize> {
    text.trim().parse::<u32>().ok().filter(|row| *row > 0).map(|row| row as usize)
}

fn row_range(text: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let (first, last) = (row_number(first)?, if last.is_empty() { usize::MAX } else { row_number(last)? });
    (first <= last).then_some(first..=last)
}
