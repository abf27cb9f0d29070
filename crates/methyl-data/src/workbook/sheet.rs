//! The cells of one sheet as its user sees them, whatever its format.

use std::ops::Range;

use calamine::{DataRef, Dimensions, ExcelDateTime};
use methyl_lang::Error;

use crate::file::Target;
use crate::table::{Doubt, Kind, Row};

/// A row and a column, counted from 0.
pub(super) type Position = (u32, u32);

/// What stands in a message for a formula without a result. It has the form of a spreadsheet's errors.
const UNCOMPUTED: &str = "#FORMULA!";
/// The most rows and columns that a spreadsheet has.
const ROWS: u32 = 1 << 20;
pub(super) const COLUMNS: u32 = 1 << 14;
const CHECK_PERIOD: usize = 1 << 12;

/// Only the cells that hold anything, in reading order.
#[derive(Default)]
pub(crate) struct Sheet {
    text: String,
    entries: Vec<Entry>,
    hidden_rows: Vec<Range<u32>>,
}

#[derive(Clone, Copy)]
struct Entry {
    position: Position,
    start: usize,
    len: u32,
    kind: Kind,
    doubt: Option<Doubt>,
    is_formula: bool,
}

impl Sheet {
    /// Fills `row` from the entry `at` on, unless none is left.
    pub fn next_row(&self, at: &mut usize, row: &mut Row) -> bool {
        let Some(&Entry { position: (number, _), .. }) = self.entries.get(*at) else { return false };
        row.start(number as usize + 1);
        row.is_hidden = covers(&self.hidden_rows, number);
        for entry in self.entries[*at..].iter().take_while(|entry| entry.position.0 == number) {
            let text = if entry.kind == Kind::Uncomputed { UNCOMPUTED } else { self.text_of(entry) };
            row.push(entry.position.1 as usize, text, entry.kind, entry.doubt);
            *at += 1;
        }
        true
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn count_numbers(&self) -> usize {
        self.entries.iter().filter(|entry| matches!(entry.kind, Kind::Number | Kind::Uncomputed)).count()
    }

    fn text_of(&self, entry: &Entry) -> &str {
        &self.text[entry.start..][..entry.len as usize]
    }

    /// Puts the entries in order. Of two in one place, the later stays.
    fn sort(&mut self) {
        if !self.entries.is_sorted_by(|one, other| one.position < other.position) {
            self.entries.reverse();
            self.entries.sort_by_key(|entry| entry.position);
            self.entries.dedup_by_key(|entry| entry.position);
        }
    }
}

/// `ranges` are in order and do not overlap.
fn covers(ranges: &[Range<u32>], index: u32) -> bool {
    ranges.get(ranges.partition_point(|range| range.end <= index)).is_some_and(|range| range.contains(&index))
}

/// What a workbook says about the stored results of its formulas.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Results {
    Current,
    /// It is recalculated only on request.
    Manual,
    /// It asks to be recalculated when it is opened, as do those from libraries that store 0 for every result.
    Pending,
}

/// Takes the cells of a sheet and what is known about them, in any order.
pub(super) struct Loader<'l> {
    pub target: Target<'l>,
    sheet: Sheet,
    limit: usize,
    pub hidden_rows: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    pub merges: Vec<Dimensions>,
    pub results: Results,
    /// Whether the format's writers store an empty text for a result that they have not computed.
    pub has_empty_placeholders: bool,
}

impl<'l> Loader<'l> {
    pub fn new(target: Target<'l>, limit: usize) -> Loader<'l> {
        Loader {
            target,
            sheet: Sheet::default(),
            limit,
            hidden_rows: Vec::new(),
            hidden_columns: Vec::new(),
            merges: Vec::new(),
            results: Results::Current,
            has_empty_placeholders: false,
        }
    }

    pub fn is_full(&self) -> bool {
        self.sheet.entries.len() >= self.limit
    }

    pub fn add(&mut self, position: Position, value: &DataRef, is_formula: bool) -> Result<(), Error> {
        let (text, kind) = match value {
            DataRef::Empty => (String::new(), if is_formula { Kind::Uncomputed } else { Kind::Text }),
            DataRef::Int(int) => (int.to_string(), Kind::Number),
            DataRef::Float(real) => (number(*real), Kind::Number),
            DataRef::String(text) => (text.clone(), Kind::Text),
            DataRef::SharedString(text) => (text.to_string(), Kind::Text),
            DataRef::Bool(truth) => (truth.to_string(), Kind::Text),
            DataRef::Error(error) => (error.to_string(), Kind::Text),
            DataRef::DateTime(moment) => (date_or_time(moment), Kind::Date),
            DataRef::DateTimeIso(text) => (iso_date(text).into(), Kind::Date),
            DataRef::DurationIso(text) => (iso_duration(text).unwrap_or_else(|| text.clone()), Kind::Date),
        };
        if text.is_empty() && !is_formula {
            return Ok(());
        }
        // A placeholder of 0 may have the format of a date.
        let is_zero = matches!(value, DataRef::DateTime(moment) if moment.as_f64() == 0.0);
        let doubt = (is_formula && (is_zero || text == "0" || text.is_empty())).then_some(Doubt::Stale);
        let (start, len) = (self.sheet.text.len(), text.len() as u32);
        self.sheet.text.push_str(&text);
        self.push(Entry { position, start, len, kind, doubt, is_formula })
    }

    fn push(&mut self, entry: Entry) -> Result<(), Error> {
        self.sheet.entries.push(entry);
        if self.sheet.entries.len().is_multiple_of(CHECK_PERIOD) || entry.len as usize > CHECK_PERIOD {
            self.target.budget.check()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Sheet, Error> {
        self.sheet.sort();
        self.judge_formulas();
        self.fill_merges()?;
        self.hidden_rows.sort_by_key(|range| range.start);
        self.hidden_columns.sort_by_key(|range| range.start);
        let skips_hidden = self.target.options.reads_hidden == Some(false);
        self.sheet.entries.retain_mut(|entry| {
            let is_hidden = covers(&self.hidden_columns, entry.position.1);
            if is_hidden && entry.kind != Kind::Uncomputed {
                entry.doubt = entry.doubt.or(Some(Doubt::Hidden));
            }
            (entry.len > 0 || entry.kind == Kind::Uncomputed) && !(is_hidden && skips_hidden)
        });
        Ok(Sheet { hidden_rows: self.hidden_rows, ..self.sheet })
    }

    /// So far, `doubt` marks the results that could be placeholders.
    fn judge_formulas(&mut self) {
        let has_results = self.sheet.entries.iter().any(|entry| entry.is_formula && entry.doubt.is_none());
        for entry in self.sheet.entries.iter_mut().filter(|entry| entry.is_formula) {
            let may_be_placeholder = entry.doubt.take().is_some();
            if entry.kind == Kind::Uncomputed || self.target.options.trusts_formulas {
                continue;
            }
            let is_never_computed = !has_results && entry.len == 0 && self.has_empty_placeholders;
            if (may_be_placeholder && self.results == Results::Pending) || is_never_computed {
                entry.kind = Kind::Uncomputed;
            }
            if self.results != Results::Current || !has_results {
                entry.doubt = Some(Doubt::Stale);
            }
        }
    }

    /// Gives each cell of a merged range the value of the first, unless that is a title across the table.
    fn fill_merges(&mut self) -> Result<(), Error> {
        let stored = self.sheet.entries.len();
        for Dimensions { start, end } in std::mem::take(&mut self.merges) {
            let entries = &self.sheet.entries[..stored];
            let Ok(index) = entries.binary_search_by_key(&start, |entry| entry.position) else { continue };
            let (first, near) = (entries[index], &entries[index.saturating_sub(1)..stored.min(index + 2)]);
            let is_alone = near.iter().filter(|entry| entry.position.0 == start.0).count() == 1;
            if first.kind == Kind::Text && is_alone && end.1 > start.1 {
                continue;
            }
            let end = (end.0.min(ROWS - 1), end.1.min(COLUMNS - 1));
            let covered = (start.0..=end.0).flat_map(|row| (start.1..=end.1).map(move |column| (row, column)));
            for position in covered.skip(1).take(self.limit) {
                let doubt = if first.kind == Kind::Uncomputed { first.doubt } else { Some(Doubt::Merged) };
                self.push(Entry { position, doubt, ..first })?;
            }
        }
        if self.sheet.entries.len() > stored {
            self.target.budget.reserve(self.sheet.entries.len() * size_of::<Entry>() / 2)?;
            self.sheet.sort();
        }
        Ok(())
    }
}

/// A spreadsheet shows 15 digits, so a formula that shows a whole number is read as one.
fn number(real: f64) -> String {
    let is_nearly_whole = (real - real.round()).abs() < real.abs() * 1e-15;
    (if is_nearly_whole { real.round() } else { real }).to_string()
}

/// In the form of ISO 8601, with only the parts that it has.
fn date_or_time(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        return clock(days * 86_400.0);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let seconds = f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + f64::from(second) + f64::from(milli) / 1000.0;
    iso_date(&format!("{year:04}-{month:02}-{day:02}T{}", clock(seconds))).into()
}

fn iso_date(text: &str) -> &str {
    let is_midnight = |time: &str| time.chars().all(|each| "0:.Z".contains(each));
    text.split_once('T').filter(|(_, time)| is_midnight(time)).map_or(text, |(date, _)| date)
}

/// Such as `PT10H30M00S`.
fn iso_duration(text: &str) -> Option<String> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (days, time) = text.strip_prefix('P')?.split_once('T')?;
    let mut seconds = 0.0;
    for part in days.split_inclusive('D').chain(time.split_inclusive(['H', 'M', 'S'])) {
        let units = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        seconds +=
            units.iter().find_map(|(unit, length)| Some(part.strip_suffix(*unit)?.parse::<f64>().ok()? * length))?;
    }
    Some(clock(sign * seconds))
}

fn clock(seconds: f64) -> String {
    let (sign, millis) = (if seconds < 0.0 { "-" } else { "" }, (seconds.abs() * 1000.0).round() as u64);
    let whole = format!("{sign}{:02}:{:02}:{:02}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    if millis % 1000 == 0 { whole } else { format!("{whole}.{:03}", millis % 1000) }
}
