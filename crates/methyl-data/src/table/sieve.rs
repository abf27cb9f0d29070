//! Which rows hold data.

use std::ops::Range;

use methyl_lang::Error;

use super::ledger::Remark;
use super::number::{is_error, rough_value};
use super::row::{Cell, Kind, Row, Table};
use super::shape::{Form, Shape};
use super::split::Delimiter;

/// How many rows are looked at to find the heading, unless they are very wide.
const HEAD_ROWS: usize = 100;
const HEAD_CELLS: usize = 1 << 17;

pub(super) struct Sieve<'a> {
    pub shape: &'a Shape<'a>,
    pub table: Table<'a>,
    /// How many cells most rows have. A line that starts with `#` and has as many may be data.
    usual_fields: usize,
    starts_with_text: bool,
    pub heading: Option<Row>,
    /// The rows before this one stand above the table.
    pub first: usize,
    /// The columns that the heading and the first rows take.
    pub span: Range<usize>,
    /// What has been found out about single rows, in their order.
    pub known: Vec<(usize, Remark)>,
    /// The only rows to read, if those are picked by their names.
    pub only: Option<Vec<usize>>,
    /// The last row of a list that is shorter than its table.
    pub last: usize,
}

/// The first rows of a table.
pub(super) struct Head {
    /// Without blank ones, comments and markup.
    pub rows: Vec<Row>,
    /// The comment just above those, which may be their heading.
    pub comment: Option<Row>,
}

/// Whether a row is Excel's `sep=` line, or the rule below a heading in Markdown or in aligned text.
pub(super) fn is_markup(row: &Row, delimiter: Option<Delimiter>) -> bool {
    let Some(first) = row.written().next().filter(|cell| cell.kind == Kind::Bare) else { return false };
    let is_drawn = matches!(delimiter, Some(Delimiter::Byte(b'|') | Delimiter::Spaces)) || first.raw.contains('|');
    let is_line = |cell: &str| cell.chars().all(|each| "-:+| ".contains(each));
    match first.raw.as_bytes()[0] {
        b'-' | b':' | b'+' | b'|' => {
            is_drawn
                && row.texts().all(|cell| is_line(cell) && cell.len() > 1)
                && row.texts().any(|cell| cell.contains("---"))
        }
        b's' => row.number == 1 && first.raw.starts_with("sep=") && first.raw.len() <= 5 && row.cells().count() == 1,
        _ => false,
    }
}

impl<'a> Sieve<'a> {
    /// A sieve that knows comments and markup, but no heading yet.
    pub fn new(shape: &'a Shape<'a>, table: Table<'a>) -> Result<Sieve<'a>, Error> {
        let (mut fields, mut cells, mut starts_with_text) = (Vec::new(), 0, true);
        table.scan(shape.target.budget, |row| {
            if !row.is_blank() && !row.text(0).starts_with('#') && !is_markup(row, table.delimiter()) {
                fields.push(row.fields);
                cells += row.fields;
                starts_with_text = rough_value(row.text(0)).is_none();
            }
            Ok(fields.len() < HEAD_ROWS && cells < HEAD_CELLS)
        })?;
        fields.sort_unstable();
        Ok(Sieve {
            shape,
            table,
            usual_fields: fields.get(fields.len() / 2).copied().unwrap_or(shape.parts.len()),
            starts_with_text,
            heading: None,
            first: 0,
            span: 0..usize::MAX,
            known: Vec::new(),
            only: None,
            last: usize::MAX,
        })
    }

    /// The first rows from number `from` on.
    pub fn head(&self, from: usize) -> Result<Head, Error> {
        let (mut head, mut cells) = (Head { rows: Vec::new(), comment: None }, 0);
        self.table.scan(self.shape.target.budget, |row| {
            match self.noise(row) {
                _ if row.number < from || self.is_blank(row) => {}
                Some(Remark::Comment | Remark::DataInComment) if head.rows.is_empty() => {
                    let has_bare_mark = row.text(0) == "#" && self.table.delimiter() == Some(Delimiter::Spaces);
                    head.comment = Some(row.shifted(-isize::from(has_bare_mark)));
                }
                Some(remark) if remark.reason().is_some() => {}
                _ => {
                    self.shape.target.budget.reserve(row.written().count() * 24)?;
                    cells += row.fields;
                    head.rows.push(row.clone());
                }
            }
            Ok(head.rows.len() < 4 || (head.rows.len() < HEAD_ROWS && cells < HEAD_CELLS))
        })?;
        Ok(head)
    }

    /// Visits each row but the heading and blank ones, with what there is to say about it and the blank rows before it.
    /// Gives the blank rows at the end that have delimiters or quotes.
    pub fn walk(
        &self,
        mut visit: impl FnMut(&Row, Option<Remark>, Range<usize>) -> Result<(), Error>,
    ) -> Result<Range<usize>, Error> {
        let (mut next, mut end, mut is_after_note) = (None, 0, false);
        self.table.scan(self.shape.target.budget, |row| {
            end = row.number + row.extra_lines + 1;
            if !self.is_blank(row) {
                let gap = next.replace(end).unwrap_or(row.number)..row.number;
                if self.heading.as_ref().is_none_or(|heading| heading.number != row.number) {
                    let remark = self.remark(row, is_after_note || !gap.is_empty());
                    is_after_note = matches!(remark, Some(Remark::Note | Remark::Totals));
                    visit(row, remark, gap)?;
                }
            }
            Ok(true)
        })?;
        Ok(next.unwrap_or(end)..end)
    }

    /// Quotes around nothing are how a writer keeps a row of empty values from looking blank.
    fn is_blank(&self, row: &Row) -> bool {
        let is_empty_list = matches!(self.shape.form, Form::Matrix) && row.fields == 1;
        let is_kept = |cell: Cell| {
            cell.kind == Kind::Quoted && (self.shape.accepts_blank() || is_empty_list || !cell.raw.is_empty())
        };
        let is_all_absent = self.shape.is_all_optional() && row.fields > 1 && self.table.delimiter().is_some();
        row.is_blank() && !row.written().any(is_kept) && !is_all_absent
    }

    fn remark(&self, row: &Row, is_set_off: bool) -> Option<Remark> {
        let (chosen, noise) = (self.shape.target.options.rows.as_ref(), self.noise(row));
        if noise == Some(Remark::DataInComment) && self.heading.is_some() && row.number < self.first {
            return Some(Remark::Comment);
        }
        if noise.is_some_and(|remark| remark.reason().is_some()) {
            return noise;
        }
        if let Ok(index) = self.known.binary_search_by_key(&row.number, |(number, _)| *number) {
            return Some(self.known[index].1);
        }
        if chosen.is_some_and(|rows| !rows.contains(&row.number)) {
            return Some(Remark::NotChosen);
        }
        if self.only.as_ref().is_some_and(|only| !only.contains(&row.number)) {
            return Some(Remark::NotNamed);
        }
        if row.number < self.first {
            let is_stated = self.shape.target.options.header.is_some();
            let is_value = |cell: &str| rough_value(cell).is_some();
            let is_as_wide = self.shape.is_all_text() && row.cells().count() >= self.span.len();
            let is_doubtful = !is_stated && (is_as_wide || row.texts().any(is_value));
            return Some(if is_doubtful { Remark::NumbersAbove } else { Remark::Title });
        }
        if chosen.is_some() {
            return noise;
        }
        if self.heading.as_ref().is_some_and(|heading| heading.texts().eq(row.texts())) && !self.is_numbered() {
            return Some(if self.shape.is_all_text() { Remark::LikeHeading } else { Remark::RepeatedHeading });
        }
        if self.only.is_none() && self.is_note(row, is_set_off) {
            return Some(Remark::Note);
        }
        if row.number > self.last { Some(Remark::BelowList) } else { noise }
    }

    /// Whether the heading is made of numbers, so that a row of data may equal it.
    fn is_numbered(&self) -> bool {
        self.heading.as_ref().is_some_and(|heading| heading.texts().all(|cell| rough_value(cell).is_some()))
    }

    /// Whether a row lies beside the table, or is a lone text that a blank row sets off from it.
    fn is_note(&self, row: &Row, is_set_off: bool) -> bool {
        let has_data = || self.shape.has_data(row);
        if !row.is_blank() && (row.left() >= self.span.end || row.width() <= self.span.start) {
            return self.heading.is_some() || !has_data();
        }
        is_set_off && self.span.len() > 1 && row.cells().count() == 1 && !has_data()
    }

    /// What can be said of a row without knowing the table's layout.
    fn noise(&self, row: &Row) -> Option<Remark> {
        let options = self.shape.target.options;
        if row.is_hidden && options.reads_hidden == Some(false) {
            return Some(Remark::SkippedHidden);
        }
        if is_markup(row, self.table.delimiter()) {
            return Some(Remark::Markup);
        }
        let first = row.get(0);
        match options.comment.as_deref() {
            _ if first.kind == Kind::Quoted => None,
            Some(prefix) => (!prefix.is_empty() && first.raw.starts_with(prefix)).then_some(Remark::Comment),
            None if first.raw.starts_with('#') && !is_error(first.raw) => self.hashed(row),
            None => None,
        }
    }

    /// A row that starts with `#` is a comment, unless it looks like the others.
    fn hashed(&self, row: &Row) -> Option<Remark> {
        let (shape, rest) = (self.shape, &row.text(0)[1..]);
        let is_spaced = self.table.delimiter() == Some(Delimiter::Spaces);
        let is_mark_alone = rest.is_empty() && is_spaced;
        let is_like_others = match self.table {
            Table::Sheet(_) => row.cells().count() > 1 || self.usual_fields == 1,
            Table::Text(..) => row.fields - usize::from(is_mark_alone) == self.usual_fields,
        };
        let has_numbers = row.texts().any(|cell| rough_value(cell.trim_start_matches(['#', ' '])).is_some());
        let is_sheet = matches!(self.table, Table::Sheet(_));
        if (rest.is_empty() && !is_spaced && row.fields > 1) || (is_sheet && is_like_others && shape.has_text()) {
            return None;
        }
        if !is_like_others {
            let may_be_list = matches!(shape.form, Form::Matrix) && shape.has_text();
            return Some(if may_be_list { Remark::DataInComment } else { Remark::Comment });
        }
        let is_prose = is_mark_alone || rest.starts_with([' ', '#']);
        let takes_text = shape.has_text() || (self.starts_with_text && self.usual_fields > 1 && has_numbers);
        Some(match (is_prose, has_numbers || shape.has_text()) {
            (false, _) if takes_text => Remark::Hash,
            (_, true) => Remark::DataInComment,
            (_, false) => Remark::Comment,
        })
    }
}
