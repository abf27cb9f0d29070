//! The account of the rows that were skipped or read with some doubt.

use std::fmt;
use std::ops::RangeInclusive;

use crate::report::Report;

/// Something to say about a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Remark {
    Title,
    NumbersAbove,
    Markup,
    Comment,
    DataInComment,
    RepeatedHeading,
    Units,
    Totals,
    Note,
    Blank,
    BlankValue,
    BelowList,
    NotChosen,
    NotNamed,
    SkippedHidden,
    Hash,
    LikeHeading,
    LikeTotals,
    Absent,
    AbsentText,
    EmptyList,
    ShortRow,
    Unheaded,
    Hidden,
    Merged,
    Stale,
    Rounded,
    Trimmed,
    Apostrophe,
}

impl Remark {
    /// Why the row is skipped, if it is.
    pub fn reason(self) -> Option<&'static str> {
        Some(match self {
            Remark::Title | Remark::NumbersAbove => "it stands above the table",
            Remark::Markup => "it is markup",
            Remark::Comment | Remark::DataInComment => "it is a comment",
            Remark::RepeatedHeading => "it repeats the heading",
            Remark::Units => "it holds units",
            Remark::Totals => "it holds totals",
            Remark::Note => "it stands apart from the table",
            Remark::Blank | Remark::BlankValue => "it is blank",
            Remark::BelowList => "the list's column is empty from there on",
            Remark::NotChosen => "`--rows` leaves it out",
            Remark::NotNamed => "it bears another name",
            Remark::SkippedHidden => "it is hidden",
            _ => return None,
        })
    }

    /// The warning that it gives. For a skipped row, this follows the reason.
    fn warning(self) -> Option<&'static str> {
        Some(match self {
            Remark::NumbersAbove => "settle it with `--header` or `--rows`",
            Remark::DataInComment => "settle it with `--comment '#'` or `--comment none`",
            Remark::Units | Remark::Totals | Remark::Note | Remark::BelowList => "settle it with `--rows`",
            Remark::BlankValue => "if a value is missing there, fill it in, and else settle it with `--rows`",
            Remark::Hash => {
                "read as data, though it starts with `#`; settle it with `--comment '#'` or `--comment none`"
            }
            Remark::LikeHeading => "read as data, though it repeats the heading; settle it with `--rows`",
            Remark::LikeTotals => "read as data, though it may hold totals; settle it with `--rows`",
            Remark::Absent => "it is blank, and is read as absent; if it is no part of the data, delete it",
            Remark::AbsentText => "a text such as `NA` is read as an absent value; settle it with `--absent`",
            Remark::ShortRow => "its last cells are empty, so its list is shorter than the heading",
            Remark::EmptyList => "it has no values, so it is an empty list",
            Remark::Unheaded => "a cell beyond the last heading is skipped; quote any cell that holds the delimiter",
            Remark::Hidden => "hidden cells are read; settle it with `--hidden read` or `--hidden skip`",
            Remark::Merged => "a merged cell gives its value to each cell that it covers",
            Remark::Stale => {
                "the stored result of a formula may be out of date; recalculate and save the workbook, or say \
                 `--formulas trust`"
            }
            Remark::Rounded => "a workbook keeps only 15 digits of a number; store longer ones as text",
            Remark::Trimmed => "the spaces around a text are dropped",
            Remark::Apostrophe => {
                "the apostrophe that keeps a text from being a formula is dropped; settle it with `--apostrophes`"
            }
            _ => return None,
        })
    }
}

/// Row numbers in rising order, of which only the first few runs are kept.
#[derive(Default)]
pub(super) struct Rows {
    runs: Vec<RangeInclusive<usize>>,
    more: usize,
    last: usize,
}

impl Rows {
    const RUNS: usize = 4;

    pub fn add(&mut self, number: usize) {
        self.add_all(number..=number);
    }

    fn add_all(&mut self, numbers: RangeInclusive<usize>) {
        let (first, last) = numbers.into_inner();
        if last <= self.last {
            return;
        }
        self.last = last;
        let is_full = self.runs.len() == Rows::RUNS;
        match self.runs.last_mut() {
            Some(run) if run.end() + 1 == first => *run = *run.start()..=last,
            _ if is_full => self.more += last + 1 - first,
            _ => self.runs.push(first..=last),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |run: &RangeInclusive<usize>| match (run.start(), run.end()) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}-{last}"),
        };
        let is_one = matches!(&self.runs[..], [run] if run.start() == run.end());
        let runs: Vec<_> = self.runs.iter().map(show).collect();
        write!(f, "{} {}", if is_one { "row" } else { "rows" }, runs.join(", "))?;
        if self.more > 0 { write!(f, " and {} more", self.more) } else { Ok(()) }
    }
}

#[derive(Default)]
pub(super) struct Ledger(Vec<(Remark, Rows)>);

impl Ledger {
    pub fn add(&mut self, remark: Remark, number: usize) {
        self.add_all(remark, number..=number);
    }

    pub fn add_all(&mut self, remark: Remark, numbers: RangeInclusive<usize>) {
        let index = self.0.iter().position(|(known, _)| *known == remark).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push((remark, Rows::default()));
        }
        self.0[index].1.add_all(numbers);
    }

    pub fn close(self, report: &mut Report) {
        for (remark, rows) in self.0 {
            if let Some(reason) = remark.reason() {
                report.fact("skipped", format!("{rows}: {reason}"));
            }
            match (remark.reason(), remark.warning()) {
                (Some(reason), Some(remedy)) => report.warn_at(rows, format!("skipped, since {reason}; {remedy}")),
                (None, Some(warning)) => report.warn_at(rows, warning),
                (_, None) => {}
            }
        }
    }
}
