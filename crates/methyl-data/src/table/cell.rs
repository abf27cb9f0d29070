//! One cell as a value of its type.

use methyl_lang::{Contract, Error, Value};

use super::ledger::Remark;
use super::number::{is_error, rough_value};
use super::read::Reader;
use super::row::{CHECK_PERIOD, Cell, Doubt, Kind, Row};
use super::shape::Form;
use super::write::is_guarded;
use crate::contract::{Place, is_number, is_text, show_path};
use crate::file::Target;
use crate::scalar::{self, quote};

impl Reader<'_> {
    #[inline]
    pub fn cell(&mut self, row: &Row, column: usize, part: usize, path: &[Place]) -> Result<Value, Error> {
        let Target { program, name, options, budget, .. } = self.shape.target;
        if column % CHECK_PERIOD == CHECK_PERIOD - 1 {
            budget.check()?;
        }
        let cell = row.get(column);
        match cell.doubt {
            Some(Doubt::Merged) => self.ledger.add(Remark::Merged, row.number),
            Some(Doubt::Stale) => self.ledger.add(Remark::Stale, row.number),
            _ => {}
        }
        if (row.is_hidden || cell.doubt == Some(Doubt::Hidden)) && options.reads_hidden.is_none() {
            self.ledger.add(Remark::Hidden, row.number);
        }
        let value =
            if self.shape.is_optional[part] { self.optional(row, cell, part) } else { self.parse(row, cell, part) };
        value.map_err(|problem| {
            let (path, hint) = (show_path(program, name, path), self.hint(row, cell, part));
            self.error(row, column, &format!("`{path}`: {problem}{hint}"))
        })
    }

    fn optional(&mut self, row: &Row, cell: Cell, part: usize) -> Result<Value, String> {
        let (marks, contract, text) = (&self.shape.target.options.absent, self.shape.parts[part], cell.text());
        let is_words = is_text(contract) || matches!(contract, Contract::Char);
        let is_absent = match contract {
            _ if !marks.is_empty() => cell.raw.is_empty() || marks.iter().any(|mark| mark == text),
            _ if is_words && cell.kind == Kind::Quoted => cell.raw.is_empty(),
            Contract::Named(_) if self.parse(row, cell, part).is_ok() => false,
            _ => scalar::is_absent(text),
        };
        if is_absent && is_words && marks.is_empty() && (cell.kind != Kind::Bare || !text.is_empty()) {
            self.ledger.add(Remark::AbsentText, row.number);
        }
        Ok(Value::optional(if is_absent { None } else { Some(self.parse(row, cell, part)?) }))
    }

    #[inline]
    fn parse(&mut self, row: &Row, cell: Cell, part: usize) -> Result<Value, String> {
        let Target { program, options, .. } = self.shape.target;
        let (contract, text) = (self.shape.parts[part], cell.text());
        match cell.kind {
            Kind::Uncomputed => Err("the formula's result is not stored in the workbook, or is only a placeholder; \
                                     open the workbook in a spreadsheet, recalculate it and save it"
                .into()),
            Kind::Date if !is_text(contract) => {
                Err(format!("expected {}, found the date or time {}", scalar::describe(program, contract), quote(text)))
            }
            Kind::Number => {
                if text.len() > 15 && !matches!(contract, Contract::Real(_)) && !text.contains('.') {
                    self.ledger.add(Remark::Rounded, row.number);
                }
                scalar::parse(program, contract, text)
            }
            _ if is_number(contract) => {
                let word = self.layout.styles[part].plain(text)?;
                // The message should quote the cell as it was written.
                scalar::parse(program, contract, &word).map_err(|problem| problem.replace(&quote(&word), &quote(text)))
            }
            _ if !is_text(contract) && !matches!(contract, Contract::Char) => scalar::parse(program, contract, text),
            Kind::Text => {
                if text.len() < cell.raw.len() {
                    self.ledger.add(Remark::Trimmed, row.number);
                }
                scalar::parse(program, contract, text)
            }
            _ if is_guarded(cell.raw) && options.keeps_apostrophes != Some(true) => {
                if options.keeps_apostrophes.is_none() {
                    self.ledger.add(Remark::Apostrophe, row.number);
                }
                scalar::parse(program, contract, &cell.raw[1..])
            }
            _ => scalar::parse(program, contract, cell.raw).or_else(|_| scalar::parse(program, contract, text)),
        }
    }

    /// The likely cause of a cell that is not of its type, with the way out.
    fn hint(&self, row: &Row, cell: Cell, part: usize) -> String {
        let (shape, sieve, text) = (self.shape, &self.layout.sieve, cell.text());
        let has_numbers = row.texts().any(|cell| rough_value(cell).is_some());
        let is_word = is_number(shape.parts[part]) && rough_value(text).is_none() && cell.kind != Kind::Uncomputed;
        let has_unit = text.starts_with(|first: char| first.is_ascii_digit()) && !text.ends_with(char::is_numeric);
        let skip_units =
            format!("; if this row holds units or more headings, skip it with `--rows {}-`", row.number + 1);
        if cell.kind == Kind::Uncomputed && cell.doubt.is_some() {
            ", or believe it with `--formulas trust`".into()
        } else if row.text(0).starts_with("```") {
            "; if this is a Markdown fence, keep only what is inside it".into()
        } else if scalar::is_absent(text) && !shape.is_optional[part] {
            let may_be_units = text == "-" && self.rows == 0 && !has_numbers && sieve.heading.is_some();
            scalar::suggest_optional(shape.target.program, shape.parts[part])
                + if may_be_units { &skip_units } else { "" }
        } else if !is_word || is_error(text) {
            String::new()
        } else if has_unit {
            "; write the number without its unit".into()
        } else if self.rows == 0 && !has_numbers && sieve.heading.is_some() && cell.kind != Kind::Date {
            if text.contains(char::is_numeric) { String::new() } else { skip_units }
        } else if matches!(shape.form, Form::Matrix) && cell.column == row.left() && !text.is_empty() {
            "; if this column holds labels, say `--labels yes`".into()
        } else if self.rows > 0 && !has_numbers {
            "; if the table ends above this row, choose its rows with `--rows`".into()
        } else {
            String::new()
        }
    }

    pub fn error(&self, row: &Row, column: usize, message: &str) -> Error {
        self.report.error_at(format!("row {}, column {}", row.number, column + 1), message)
    }
}
