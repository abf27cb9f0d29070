//! The rows of a table, wherever they come from.

use methyl_lang::{Budget, Error};

use super::split::{Dialect, Flaw, Splitter};
use crate::workbook::Sheet;

/// How a cell was stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bare,
    /// In quotes, so that spaces around it count and it may be empty.
    Quoted,
    /// Text in a workbook.
    Text,
    /// A number in a workbook, which is given with a point whatever the workbook's language.
    Number,
    /// A date, a time or a duration in a workbook.
    Date,
    /// A formula whose result is not in the workbook.
    Uncomputed,
}

/// Why a workbook's cell may not be what its user sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    Merged,
    Stale,
    Hidden,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'r> {
    pub column: usize,
    /// With any spaces around it.
    pub raw: &'r str,
    pub kind: Kind,
    pub doubt: Option<Doubt>,
}

impl<'r> Cell<'r> {
    #[inline]
    pub fn text(&self) -> &'r str {
        if self.kind == Kind::Bare { self.raw } else { trim(self.raw) }
    }
}

#[inline]
pub(super) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|each: char| each.is_whitespace() || "\u{feff}\u{200b}\u{1a}\0".contains(each)),
    }
}

/// Only the cells that hold anything are kept, so a far one costs no more than a near one.
#[derive(Clone, Default)]
pub(crate) struct Row {
    /// Counted from 1, blank rows included.
    pub number: usize,
    /// How many more lines its quoted cells take.
    pub extra_lines: usize,
    /// How many cells were written, empty ones included.
    pub fields: usize,
    pub is_hidden: bool,
    pub(super) flaw: Option<Flaw>,
    text: String,
    slots: Vec<Slot>,
}

#[derive(Clone, Copy)]
struct Slot {
    /// Where its text ends, and that of the next one starts.
    end: usize,
    column: u32,
    kind: Kind,
    doubt: Option<Doubt>,
}

impl Row {
    pub fn start(&mut self, number: usize) {
        (self.number, self.extra_lines, self.fields, self.is_hidden, self.flaw) = (number, 0, 0, false, None);
        self.text.clear();
        self.slots.clear();
    }

    /// Adds a cell to the right of the others.
    #[inline]
    pub fn push(&mut self, column: usize, text: &str, kind: Kind, doubt: Option<Doubt>) {
        self.fields = column + 1;
        if !text.is_empty() || kind == Kind::Quoted {
            self.text.push_str(text);
            self.slots.push(Slot { end: self.text.len(), column: column as u32, kind, doubt });
        }
    }

    #[inline]
    fn slot(&self, index: usize) -> Cell<'_> {
        let Slot { end, column, kind, doubt } = self.slots[index];
        let start = if index == 0 { 0 } else { self.slots[index - 1].end };
        Cell { column: column as usize, raw: &self.text[start..end], kind, doubt }
    }

    #[inline]
    pub(super) fn get(&self, column: usize) -> Cell<'_> {
        if self.slots.get(column).is_some_and(|slot| slot.column as usize == column) {
            return self.slot(column);
        }
        match self.slots.binary_search_by_key(&column, |slot| slot.column as usize) {
            Ok(index) => self.slot(index),
            Err(_) => Cell { column, raw: "", kind: Kind::Bare, doubt: None },
        }
    }

    /// The text of a cell, without spaces around it.
    pub(super) fn text(&self, column: usize) -> &str {
        self.get(column).text()
    }

    /// The cells that hold anything, if only quotes or spaces.
    pub(super) fn written(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + Clone {
        (0..self.slots.len()).map(|index| self.slot(index))
    }

    /// The cells that are not blank.
    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + Clone {
        self.written().filter(|cell| !cell.text().is_empty())
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells().map(|cell| cell.text())
    }

    /// The column of the first cell that is not blank.
    pub(super) fn left(&self) -> usize {
        self.cells().next().map_or(0, |cell| cell.column)
    }

    /// The column after the last cell that is not blank.
    pub(super) fn width(&self) -> usize {
        self.cells().next_back().map_or(0, |cell| cell.column + 1)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells().next().is_none()
    }

    /// The same cells, `by` columns to the right. Those that fall off the left edge are dropped.
    pub(super) fn shifted(&self, by: isize) -> Row {
        let mut row = Row { number: self.number, extra_lines: self.extra_lines, ..Row::default() };
        for cell in self.written() {
            if let Some(column) = cell.column.checked_add_signed(by) {
                row.push(column, cell.raw, cell.kind, cell.doubt);
            }
        }
        row
    }
}

#[derive(Clone, Copy)]
pub(super) enum Table<'t> {
    Text(&'t str, Dialect),
    Sheet(&'t Sheet),
}

/// How many cells are visited between two looks at the budget.
pub(super) const CHECK_PERIOD: usize = 1 << 13;

impl Table<'_> {
    /// Visits the rows in which anything is written, for as long as `visit` gives `true`.
    pub fn scan(self, budget: &Budget, mut visit: impl FnMut(&Row) -> Result<bool, Error>) -> Result<(), Error> {
        let (mut row, mut unchecked) = (Row::default(), 0);
        let mut step = |row: &Row| {
            unchecked += row.slots.len() + 1;
            if unchecked >= CHECK_PERIOD {
                unchecked = 0;
                budget.check()?;
            }
            if row.slots.is_empty() && row.fields <= 1 { Ok(true) } else { visit(row) }
        };
        match self {
            Table::Text(text, dialect) => {
                let mut splitter = Splitter::new(text, dialect);
                while splitter.next_row(&mut row, budget)? && step(&row)? {}
            }
            Table::Sheet(sheet) => {
                let mut at = 0;
                while sheet.next_row(&mut at, &mut row) && step(&row)? {}
            }
        }
        Ok(())
    }

    pub fn delimiter(self) -> Option<super::Delimiter> {
        match self {
            Table::Text(_, dialect) => Some(dialect.delimiter),
            Table::Sheet(_) => None,
        }
    }
}
