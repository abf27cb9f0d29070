//! Which delimiter a text has, and whether it quotes its cells.

use methyl_lang::Error;

use super::ledger::Rows;
use super::number::rough_value;
use super::row::{Kind, Row, Table};
use super::shape::{Form, Shape};
use super::sieve::is_markup;
use super::split::{Delimiter, Dialect, Flaw};
use crate::format::Format;
use crate::report::Report;
use crate::scalar::{is_absent, quote};

const TAB: Delimiter = Delimiter::Byte(b'\t');
const COMMA: Delimiter = Delimiter::Byte(b',');
/// In a tie the later one wins. The comma comes first, since it also occurs inside numbers.
const CANDIDATES: [Delimiter; 4] = [COMMA, Delimiter::Byte(b'|'), Delimiter::Byte(b';'), TAB];
/// How much of the text decides its delimiter.
const SAMPLE_BYTES: usize = 1 << 18;
const SAMPLE_ROWS: usize = 100;

pub(super) fn find(shape: &Shape, text: &str, format: Format, report: &mut Report) -> Result<Dialect, Error> {
    let options = shape.target.options;
    let declared = match text.strip_prefix("sep=").map(str::as_bytes) {
        Some([delimiter, b'\n' | b'\r', ..]) if delimiter.is_ascii() => Some(Delimiter::Byte(*delimiter)),
        _ => None,
    };
    let delimiter = match options.delimiter.or(declared) {
        Some(delimiter) => delimiter,
        None => guess_delimiter(shape, &text[..text.floor_char_boundary(SAMPLE_BYTES)], format, report)?,
    };
    let mut dialect = Dialect { delimiter, has_quotes: options.has_quotes != Some(false) };
    if dialect.has_quotes && text.contains('"') {
        let may_lack_quoting = options.has_quotes.is_none() && (delimiter == TAB || format == Format::Tsv);
        dialect.has_quotes = check_quotes(shape, Table::Text(text, dialect), may_lack_quoting, report)?;
    }
    let name = show(delimiter);
    report.fact("delimiter", if dialect.has_quotes { name } else { format!("{name}; quotes are ordinary characters") });
    Ok(dialect)
}

fn show(delimiter: Delimiter) -> String {
    match delimiter {
        TAB => "tab".into(),
        Delimiter::Byte(byte) => format!("`{}`", char::from(byte)),
        Delimiter::Spaces => "spaces".into(),
        Delimiter::None => "none: each line is one cell".into(),
    }
}

/// The first rows, less comments and markup.
fn sample(shape: &Shape, text: &str, delimiter: Delimiter) -> Result<Vec<Row>, Error> {
    let (options, mut rows, mut comments) = (shape.target.options, Vec::new(), Vec::new());
    let prefix = options.comment.as_deref().unwrap_or("#");
    let dialect = Dialect { delimiter, has_quotes: options.has_quotes != Some(false) };
    Table::Text(text, dialect).scan(shape.target.budget, |row| {
        let first = row.get(0);
        let is_comment = !prefix.is_empty() && first.kind == Kind::Bare && first.raw.starts_with(prefix);
        if !row.is_blank() && !is_markup(row, Some(delimiter)) {
            if is_comment { &mut comments } else { &mut rows }.push(row.clone());
        }
        Ok(rows.len() < SAMPLE_ROWS)
    })?;
    Ok(if rows.is_empty() { comments } else { rows })
}

fn guess_delimiter(shape: &Shape, text: &str, format: Format, report: &mut Report) -> Result<Delimiter, Error> {
    let is_split = |row: &&Row| row.fields > 1 && row.flaw != Some(Flaw::Unclosed);
    // Headings that are sought count for more than any number of rows.
    let score = |rows: &[Row]| {
        let names = rows.iter().filter(is_split).map(|row| shape.names_in(row)).max().unwrap_or(0);
        (names, rows.iter().filter(is_split).count(), rows.iter().filter(|row| row.flaw.is_none()).count())
    };
    let (mut best, mut best_score, mut is_tied) = (None, (0, 1, 0), false);
    for delimiter in CANDIDATES {
        let rows = sample(shape, text, delimiter)?;
        if delimiter == TAB && format == Format::Tsv && rows.iter().any(|row| row.fields > 1) {
            return Ok(TAB);
        }
        let score = score(&rows);
        if score >= best_score {
            (is_tied, best, best_score) = (score == best_score, Some(delimiter), score);
        }
    }
    let (lines, (names, split, _)) = (sample(shape, text, Delimiter::None)?, best_score);
    let fallback = match shape.form {
        Form::One | Form::List if format == Format::Text && !shape.is_all_text() => Delimiter::Spaces,
        Form::Matrix if format == Format::Text || !shape.is_all_text() => Delimiter::Spaces,
        _ if shape.parts.len() > 1 => Delimiter::Spaces,
        _ => Delimiter::None,
    };
    let (Some(best), Some(first)) = (best, lines.first()) else { return Ok(fallback) };
    if fallback == Delimiter::Spaces && split * 2 < lines.len() && score(&sample(shape, text, fallback)?) > best_score {
        return Ok(fallback);
    }
    if shape.parts.len() > 1 || matches!(shape.form, Form::Matrix) || names > 0 {
        let is_grouped = |row: &Row| {
            row.text(0).split(',').skip(1).all(|group| group.split('.').next().is_some_and(|digits| digits.len() == 3))
        };
        let is_number = |row: &Row| is_absent(row.text(0)) || rough_value(row.text(0)).is_some() && is_grouped(row);
        let heading = lines.iter().take_while(|row| !row.text(0).contains(',')).count();
        if best == COMMA && matches!(shape.form, Form::Matrix) && lines[heading..].iter().all(is_number) {
            report.warn("its commas are taken to set cells apart, though they may separate thousands; settle it with `--delimiter`");
        }
        if is_tied && names == 0 && shape.has_text() {
            report.warn(format!(
                "it has several delimiters, of which {} is taken; settle it with `--delimiter`",
                show(best)
            ));
        }
        return Ok(best);
    }
    if shape.is_all_text() {
        if format == Format::Tsv && shape.target.options.columns.is_empty() || shape.names_in(first) > 0 {
            return Ok(Delimiter::None);
        }
        if split < lines.len() && shape.target.options.columns.is_empty() {
            report.warn("only some lines hold a delimiter, so each line is one cell; settle it with `--delimiter`");
            return Ok(Delimiter::None);
        }
    } else if best == COMMA {
        return commas_in_numbers(shape, &lines, format, report);
    }
    Ok(best)
}

/// Tells a column of numbers that hold commas from numbers with commas between them.
fn commas_in_numbers(shape: &Shape, lines: &[Row], format: Format, report: &mut Report) -> Result<Delimiter, Error> {
    let is_number = |row: &Row| rough_value(row.text(0)).is_some() || is_absent(row.text(0));
    let has_comma = |row: &Row| row.text(0).contains(',') && row.get(0).kind == Kind::Bare;
    let titles = lines.iter().take_while(|row| !is_number(row) && !has_comma(row)).count().saturating_sub(1);
    let lines = &lines[titles..];
    let [first, rest @ ..] = lines else { return Ok(COMMA) };
    if !rest.iter().all(is_number) || (has_comma(first) && !is_number(first)) {
        return Ok(COMMA);
    }
    let body = if is_number(first) { lines } else { rest };
    let is_ragged = !body.iter().all(has_comma);
    if format == Format::Tsv || matches!(shape.form, Form::One) || is_ragged || (!has_comma(first) && body.len() > 1) {
        return Ok(Delimiter::None);
    }
    let [row] = body else { return Ok(COMMA) };
    let (cell, place) = (row.text(0), format!("row {}", row.number));
    let message = format!(
        "{} has two readings: several numbers, or one with a decimal comma or thousands separators; settle it with \
         `--delimiter ,` or `--delimiter none`",
        quote(cell)
    );
    match cell.split(',').map(str::len).collect::<Vec<_>>()[..] {
        [_, 3, ..] if !has_comma(first) && shape.names_in(first) > 0 => Err(report.error_at(place, message)),
        [1 | 2, 3, ..] => Err(report.error_at(place, message)),
        [_, 1 | 2] if shape.is_whole(0) => Ok(COMMA),
        _ => {
            report.warn_at(place, format!("{message}. It is read as several"));
            Ok(COMMA)
        }
    }
}

/// Whether the quotes enclose cells. Tab-separated text need not have quoting, and has none if its quotes are flawed.
fn check_quotes(shape: &Shape, table: Table, may_lack_quoting: bool, report: &mut Report) -> Result<bool, Error> {
    let [mut inside, mut around_rows, mut unclosed, mut needless]: [Rows; 4] = Default::default();
    let (mut has_quoted, mut has_escapes, mut is_first, mut quotes_heading) = (false, false, true, false);
    table.scan(shape.target.budget, |row| {
        let quoted = || row.written().filter(|cell| cell.kind == Kind::Quoted);
        match row.flaw {
            _ if row.get(0).kind == Kind::Bare && row.text(0).starts_with("# ") => return Ok(true),
            Some(Flaw::Inside) => inside.add(row.number),
            Some(Flaw::AroundRows) => around_rows.add(row.number),
            Some(Flaw::Unclosed) => unclosed.add(row.number),
            None if !may_lack_quoting => {}
            None if quoted().any(|cell| cell.raw.contains('"')) => has_escapes = true,
            None if quoted().any(|cell| !cell.raw.is_empty() && rough_value(cell.text()).is_none()) => {
                needless.add(row.number);
                quotes_heading |= is_first && row.cells().count() > 1 && row.cells().count() == quoted().count();
            }
            None => {}
        }
        (has_quoted, is_first) = (has_quoted || quoted().next().is_some(), false);
        Ok(true)
    })?;
    let is_flawed = !(inside.is_empty() && around_rows.is_empty() && unclosed.is_empty());
    if may_lack_quoting && is_flawed {
        if has_quoted {
            report.warn(
                "its quotes do not all enclose cells, so they are ordinary characters; settle it with `--quotes`",
            );
        }
        return Ok(false);
    }
    if !unclosed.is_empty() {
        let message = "a quote opens a cell but does not close it, so it is read as an ordinary character";
        report.warn_at(unclosed, format!("{message}; if all quotes are, say `--quotes no`"));
    }
    if !around_rows.is_empty() && shape.target.options.has_quotes.is_none() {
        let message = "quotes make one cell of several lines that look like rows; settle it with `--quotes`";
        report.warn_at(around_rows, message);
    }
    if !needless.is_empty() && !has_escapes && !quotes_heading && shape.has_text() {
        report.warn_at(needless, "the quotes around a cell are dropped; settle it with `--quotes`");
    }
    Ok(true)
}
