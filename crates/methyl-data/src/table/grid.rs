//! The cells of delimited text and of workbooks.

use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets};
use csv::{ReaderBuilder, StringRecord};

/// A row that is not blank.
pub(super) struct Row {
    /// Counted from 1, blank rows included.
    pub number: usize,
    /// Trimmed, and ending with the last that is not empty.
    pub cells: StringRecord,
}

impl Row {
    fn new<T: AsRef<str>>(number: usize, cells: impl IntoIterator<Item = T>) -> Option<Row> {
        let is_padding = |each: char| each.is_whitespace() || matches!(each, '\u{feff}' | '\u{200b}' | '\u{1a}');
        let (mut record, mut width) = (StringRecord::new(), 0);
        for cell in cells {
            let cell = cell.as_ref().trim_matches(is_padding);
            record.push_field(cell);
            width = if cell.is_empty() { width } else { record.len() };
        }
        record.truncate(width);
        (width > 0).then_some(Row { number, cells: record })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }
}

/// What set the cells apart, which hints at how numbers are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Delimiter(u8),
    Spaces,
    /// No hint: each line is one cell, or the cells come from a workbook.
    None,
    /// A workbook with fractions that are stored as numbers. They are given with a point, whatever its language.
    Workbook,
}

pub(super) struct Grid {
    pub rows: Vec<Row>,
    pub separator: Separator,
}

impl Grid {
    /// Splits `text`, whose lines end in `\n`.
    pub fn split(text: &str, separator: Separator) -> Grid {
        let lines = text.lines().zip(1..);
        let rows = match separator {
            Separator::Delimiter(delimiter) => records(text, delimiter).collect(),
            Separator::Spaces => {
                lines.filter_map(|(line, number)| Row::new(number, line.split_ascii_whitespace())).collect()
            }
            _ => lines.filter_map(|(line, number)| Row::new(number, [unquoted(line)])).collect(),
        };
        Grid { rows, separator }
    }

    /// The visible sheets that hold anything, with their names.
    pub fn sheets(bytes: &[u8]) -> Result<Vec<(String, Grid)>, calamine::Error> {
        let mut workbook: Sheets<_> = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))?;
        let visible = workbook.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
        let mut sheets = Vec::new();
        for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
            let range = workbook.worksheet_range(&name)?;
            let (top, left) = range.start().unwrap_or_default();
            let has_fractions =
                range.used_cells().any(|(.., cell)| matches!(cell, Data::Float(real) if real.fract() != 0.0));
            let separator = if has_fractions { Separator::Workbook } else { Separator::None };
            let rows = range.rows().zip(top as usize + 1..).filter_map(|(cells, number)| {
                Row::new(number, std::iter::repeat_n(String::new(), left as usize).chain(cells.iter().map(cell_text)))
            });
            sheets.push((name, Grid { rows: rows.collect(), separator }));
        }
        sheets.retain(|(_, grid)| !grid.rows.is_empty());
        Ok(sheets)
    }
}

fn cell_text(cell: &Data) -> String {
    match cell {
        // Its serial number would pass for data.
        Data::DateTime(_) => "(a date or time)".into(),
        // A spreadsheet shows 15 digits, so a formula that shows a whole number should be read as one.
        Data::Float(real) if real.fract() != 0.0 && (real - real.round()).abs() < real.abs() * 1e-15 => {
            real.round().to_string()
        }
        _ => cell.to_string(),
    }
}

fn unquoted(line: &str) -> &str {
    line.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(line)
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // The text is valid UTF-8 and rows may have any width, so no record fails.
    reader.into_records().flatten().filter_map(|record| {
        let position = record.position()?;
        let blank_lines = text.bytes().skip(position.byte() as usize).take_while(|byte| *byte == b'\n').count();
        Row::new(position.line() as usize + blank_lines, &record)
    })
}

/// The delimiter that a `sep=` line declares, else the one that splits most of the first rows. In a tie the comma
/// loses, since it also occurs inside numbers.
pub(super) fn find_delimiter(text: &str) -> Option<u8> {
    if let Some([delimiter, b'\n', ..]) = text.strip_prefix("sep=").map(str::as_bytes) {
        return Some(*delimiter).filter(u8::is_ascii);
    }
    let split_rows = |delimiter| records(text, delimiter).take(50).filter(|row| row.width() > 1).count();
    let counts = [b',', b'|', b';', b'\t'].map(|delimiter| (split_rows(delimiter), delimiter));
    let best = counts.into_iter().filter(|(count, _)| *count > 0).max_by_key(|(count, _)| *count);
    // A single column may still end each line with one.
    best.map(|(_, delimiter)| delimiter).or(text.trim_end().bytes().last().filter(|last| b",;".contains(last)))
}
