//! Strings from FASTA and FASTQ.

use methyl_lang::{Contract, Error, Value};

use crate::builder;
use crate::contract::is_text;
use crate::encoding::numbered_lines;
use crate::file::{Content, Target};
use crate::format::Format;
use crate::options::Case;
use crate::origin::Given;
use crate::report::{Report, counted};
use crate::scalar::quote;
use crate::series::Member;

const CHECK_PERIOD: usize = 1 << 12;

pub(crate) struct Record {
    /// The first word of its heading.
    pub name: String,
    pub letters: String,
}

/// The format of a text whose name says nothing, if it holds sequences. Warns if that is a guess either way.
pub(crate) fn recognise(text: &str, report: &mut Report) -> Option<Format> {
    const SETTLE: &str = "settle it with `--format fasta` or `--format text`";
    let lines = || content_lines(text).map(|(_, line)| line).take(1000);
    let first = lines().next()?;
    let is_word = |line: &str| line.bytes().all(|byte| byte.is_ascii_alphabetic() || b"*-.".contains(&byte));
    if first.starts_with('@') {
        let letters = lines().skip(1).take_while(|line| is_word(line)).count();
        return lines()
            .nth(letters + 1)
            .is_some_and(|line| letters > 0 && line.starts_with('+'))
            .then_some(Format::Fastq);
    }
    if !first.starts_with('>') {
        return None;
    }
    let body = || lines().filter(|line| !line.starts_with('>'));
    let is_bases = body().all(|line| line.chars().all(|letter| "ACGTUN- ".contains(letter.to_ascii_uppercase())));
    let is_long = body().any(|line| line.len() >= 30);
    let is_capitals = body().all(|line| !line.contains(char::is_lowercase));
    if body().next().is_some() && (is_bases || (body().all(is_word) && (is_long || is_capitals))) {
        if !is_bases && !is_long {
            report.warn(format!("it starts with `>`, so it is read as FASTA and that line is dropped; {SETTLE}"));
        }
        return Some(Format::Fasta);
    }
    report.warn(format!("it starts with `>` as FASTA does, but is read as plain text; {SETTLE}"));
    None
}

/// A list of all the sequences, or for a `String` one instance for each.
pub(crate) fn read(target: Target, text: &str, format: Format, report: &mut Report) -> Result<Content, Error> {
    let is_list = matches!(target.contract, Contract::List(element, _) if is_text(element));
    if !is_list && !is_text(target.contract) {
        let (name, ty) = (target.name, target.program.show_type(&target.contract.plain()));
        let format = if format == Format::Fastq { "FASTQ" } else { "FASTA" };
        return Err(report.error(format!("{format} holds strings, but `{name}` has the type `{ty}`")));
    }
    let records = records(target, text, format, report)?;
    let value = |record: &Record| builder::text_within(&record.letters, target.budget);
    let value = match &records[..] {
        _ if is_list => Value::List(records.iter().map(value).collect::<Result<_, _>>()?),
        [] => return Err(report.error(format!("it holds no sequence, but `{}` takes one", target.name))),
        [only] => value(only)?,
        _ => return Ok(Content::Many(records.into_iter().map(|it| (it.name, Member::Sequence(it.letters))).collect())),
    };
    Ok(Content::One(Given::new(value, report.source())))
}

pub(crate) fn records(target: Target, text: &str, format: Format, report: &mut Report) -> Result<Vec<Record>, Error> {
    let mut records = if format == Format::Fastq { fastq(target, text, report)? } else { fasta(target, text)? };
    for (record, number) in records.iter_mut().zip(1..) {
        if record.name.is_empty() {
            record.name = format!("record {number}");
        }
        match target.options.case {
            Some(Case::Upper) => record.letters.make_ascii_uppercase(),
            Some(Case::Lower) => record.letters.make_ascii_lowercase(),
            _ => {}
        }
    }
    let having = |holds: fn(&u8) -> bool| records.iter().find(|record| record.letters.as_bytes().iter().any(holds));
    if let Some(record) = having(u8::is_ascii_lowercase).filter(|_| target.options.case.is_none()) {
        report.warn(format!(
            "{} has letters in lower case, which do not equal those in upper case; settle it with `--case upper` or \
             `--case keep`",
            quote(&record.name)
        ));
    }
    if let Some(record) = having(|byte| !byte.is_ascii_alphabetic() && !b"*-.".contains(byte)) {
        report.warn(format!("{} has digits or signs among its letters, and they are kept", quote(&record.name)));
    }
    report.fact("format", if format == Format::Fastq { "FASTQ, without its qualities" } else { "FASTA" });
    report.fact("data", counted(records.len(), "sequence"));
    for record in records.iter().take(3) {
        let (name, len) = (quote(&record.name), counted(record.letters.len(), "letter"));
        report.fact("first rows", format!("{name}, {len}: {}", quote(&record.letters)));
    }
    Ok(records)
}

fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = numbered_lines(text).map(|(number, line)| (number, line.trim().trim_start_matches('\u{feff}')));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with([';', '#']))
}

impl Record {
    fn new(heading: &str) -> Record {
        Record { name: heading.split_whitespace().next().unwrap_or("").into(), letters: String::new() }
    }

    fn extend(&mut self, line: &str) {
        self.letters.extend(line.chars().filter(|letter| !letter.is_whitespace() && !letter.is_control()));
    }
}

fn fasta(target: Target, text: &str) -> Result<Vec<Record>, Error> {
    let mut records: Vec<Record> = Vec::new();
    // A lone carriage return also ends a line.
    for (count, line) in content_lines(text).flat_map(|(_, line)| line.split('\r')).enumerate() {
        if count.is_multiple_of(CHECK_PERIOD) {
            target.budget.check()?;
        }
        match (line.strip_prefix('>'), records.last_mut()) {
            (Some(heading), _) => records.push(Record::new(heading)),
            (None, Some(record)) => record.extend(line),
            (None, None) => records.push_mut(Record::new("")).extend(line),
        }
    }
    Ok(records)
}

/// Letters and qualities may be wrapped, and a line of qualities may start with `@` or `+`, so they are counted.
fn fastq(target: Target, text: &str, report: &Report) -> Result<Vec<Record>, Error> {
    let mut lines =
        numbered_lines(text).map(|(number, line)| (number, line.trim())).filter(|(_, line)| !line.is_empty());
    let mut records: Vec<Record> = Vec::new();
    while let Some((number, line)) = lines.next() {
        if records.len().is_multiple_of(CHECK_PERIOD) {
            target.budget.check()?;
        }
        let fault = |message: String| report.error_at(format!("line {number}"), message);
        let heading = line.strip_prefix('@');
        let heading = heading.ok_or_else(|| fault(format!("a FASTQ record starts with `@`, found {}", quote(line))))?;
        let (mut record, mut qualities) = (Record::new(heading), 0);
        loop {
            match lines.next() {
                Some((_, line)) if line.starts_with('+') => break,
                Some((_, line)) if !line.starts_with('@') => record.extend(line),
                _ => return Err(fault("the FASTQ record has no `+` line and no qualities".into())),
            }
        }
        while qualities < record.letters.len()
            && let Some((_, line)) = lines.next()
        {
            qualities += line.len();
        }
        if qualities != record.letters.len() {
            let letters = counted(record.letters.len(), "letter");
            return Err(fault(format!(
                "the FASTQ record has {letters}, but not as many qualities; it may be cut short"
            )));
        }
        records.push(record);
    }
    Ok(records)
}
