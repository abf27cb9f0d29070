//! From delimited text to rows. The `csv` crate cannot serve: it accepts every quote without a word, so that one that
//! is left open swallows the rest of the file.

use methyl_lang::{Budget, Error};

use super::row::{CHECK_PERIOD, Kind, Row, trim};

/// What sets cells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// An ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// Nothing: each line is one cell.
    None,
}

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: Delimiter,
    /// Whether quotes enclose cells as in RFC 4180, or are ordinary characters.
    pub has_quotes: bool,
}

/// A use of quotes that no writer of RFC 4180 makes, the mildest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    /// Inside a cell that has none around it.
    Inside,
    /// Around several lines, each of which would make a full row.
    AroundRows,
    /// At the start of a cell but not at its end. It is read as an ordinary character.
    Unclosed,
}

pub(super) struct Splitter<'t> {
    text: &'t str,
    dialect: Dialect,
    at: usize,
    line: usize,
}

impl<'t> Splitter<'t> {
    pub fn new(text: &'t str, dialect: Dialect) -> Splitter<'t> {
        Splitter { text, dialect, at: 0, line: 1 }
    }

    /// Fills `row` with the next one, unless the text has ended.
    pub fn next_row(&mut self, row: &mut Row, budget: &Budget) -> Result<bool, Error> {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        if start >= bytes.len() {
            return Ok(false);
        }
        row.start(self.line);
        loop {
            self.at = self.after_spaces(self.at);
            if self.dialect.delimiter == Delimiter::Spaces && self.is_line_end(self.at) {
                break;
            }
            self.cell(row);
            if self.is_line_end(self.at) {
                break;
            }
            self.at += 1;
            if row.fields.is_multiple_of(CHECK_PERIOD) {
                budget.check()?;
            }
        }
        if row.extra_lines > 0 && self.is_rows(&self.text[start..self.at], row.fields) {
            row.flaw = row.flaw.max(Some(Flaw::AroundRows));
        }
        self.at += match bytes[self.at..] {
            // What a CSV writer leaves on Windows when its file is opened as text.
            [b'\r', b'\r', b'\n', ..] => 3,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.line += 1 + row.extra_lines;
        Ok(true)
    }

    #[inline]
    fn cell(&mut self, row: &mut Row) {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        if self.dialect.has_quotes && bytes.get(start) == Some(&b'"') {
            if let Some((close, end)) = self.closing_quote(start) {
                self.at = end;
                let inside = &self.text[start + 1..close];
                if !inside.contains(['"', '\r', '\n']) {
                    return row.push(row.fields, inside, Kind::Quoted, None);
                }
                let inside = inside.replace("\"\"", "\"").replace("\r\n", "\n");
                let line_break = if self.text[end..].starts_with('\r') && !inside.contains('\n') { '\r' } else { '\n' };
                row.extra_lines += inside.matches(line_break).count();
                return row.push(row.fields, &inside, Kind::Quoted, None);
            }
            row.flaw = Some(Flaw::Unclosed);
        }
        while !self.is_cell_end(self.at) {
            if bytes[self.at] == b'"' {
                row.flaw = row.flaw.max(Some(Flaw::Inside));
            }
            self.at += 1;
        }
        row.push(row.fields, trim(&self.text[start..self.at]), Kind::Bare, None);
    }

    /// The quote that closes the one at `open` and the end of their cell, if nothing but spaces lies between those.
    fn closing_quote(&self, open: usize) -> Option<(usize, usize)> {
        let mut close = open + 1;
        loop {
            close += self.text[close..].find('"')?;
            if !self.text[close + 1..].starts_with('"') {
                break;
            }
            close += 2;
        }
        let end = if self.is_cell_end(close + 1) { close + 1 } else { self.after_spaces(close + 1) };
        self.is_cell_end(end).then_some((close, end))
    }

    fn is_rows(&self, lines: &str, fields: usize) -> bool {
        let Delimiter::Byte(delimiter) = self.dialect.delimiter else { return false };
        let mut lines = lines.split(['\r', '\n']).filter(|line| !line.is_empty());
        fields > 1 && lines.all(|line| line.split(char::from(delimiter)).count() >= fields)
    }

    #[inline]
    fn after_spaces(&self, mut at: usize) -> usize {
        while let Some(&byte @ (b' ' | b'\t')) = self.text.as_bytes().get(at)
            && self.dialect.delimiter != Delimiter::Byte(byte)
        {
            at += 1;
        }
        at
    }

    #[inline]
    fn is_line_end(&self, at: usize) -> bool {
        matches!(self.text.as_bytes().get(at), None | Some(b'\n' | b'\r'))
    }

    #[inline]
    fn is_cell_end(&self, at: usize) -> bool {
        match (self.text.as_bytes().get(at), self.dialect.delimiter) {
            (None | Some(b'\n' | b'\r'), _) | (Some(b' ' | b'\t'), Delimiter::Spaces) => true,
            (Some(byte), delimiter) => delimiter == Delimiter::Byte(*byte),
        }
    }
}
