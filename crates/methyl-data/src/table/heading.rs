//! Where the heading of a table is, and where its data starts.

use methyl_lang::Error;

use super::ledger::Remark;
use super::number::rough_value;
use super::row::Row;
use super::shape::{Form, Shape};
use super::sieve::{Head, Sieve};
use super::split::Delimiter;
use crate::options::Header;
use crate::report::Report;
use crate::scalar::quote;

/// How far above the rows that `--rows` chooses a heading is sought.
const REACH: usize = 20;
const SETTLE: &str = "settle it with `--header ROW` or `--header none`";

/// Gives the sieve its heading, and returns the first rows of data.
pub(super) fn find(sieve: &mut Sieve, report: &mut Report) -> Result<Vec<Row>, Error> {
    let (shape, options) = (sieve.shape, sieve.shape.target.options);
    let chosen = options.rows.as_ref().map(|rows| *rows.start());
    let mut head = sieve.head(chosen.map_or(0, |first| first.saturating_sub(REACH)))?;
    let at = |head: &Head, number| head.rows.partition_point(|row| row.number < number);
    let (heading, start) = match options.header {
        Some(Header::None) => (None, 0),
        Some(Header::Row(number)) => {
            let stated = sieve.head(number)?;
            let heading = stated.comment.iter().chain(stated.rows.first()).find(|row| row.number == number).cloned();
            let heading =
                heading.ok_or_else(|| report.error(format!("`--header` names row {number}, which is blank")))?;
            head = sieve.head(chosen.unwrap_or(0).max(number + 1))?;
            (Some(heading), 0)
        }
        None => guess(sieve, &head, chosen.map(|first| at(&head, first)), report),
    };
    let mut body = head.rows.split_off(start.max(chosen.map_or(0, |first| at(&head, first))));
    body.retain(|row| options.rows.as_ref().is_none_or(|rows| rows.contains(&row.number)));
    sieve.heading = heading.map(|heading| aligned(sieve, heading, &body));
    if let Some(heading) = &sieve.heading
        && chosen.is_none()
    {
        if body.len() > 1 && is_units(shape, &body[0]) {
            head.rows.push(body.remove(0));
        }
        let units = head.rows.iter().filter(|row| row.number > heading.number);
        sieve.known.extend(units.map(|row| (row.number, Remark::Units)));
    }
    sieve.first = match (&sieve.heading, body.first()) {
        (Some(heading), _) => heading.number + 1,
        (None, first) => first.map_or(usize::MAX, |row| row.number),
    };
    let rows = || sieve.heading.iter().chain(body.first());
    sieve.span = rows().map(Row::left).min().unwrap_or(0)..rows().map(Row::width).max().unwrap_or(0);
    if let (None, Some(first), Some(_)) = (&sieve.heading, body.first(), sieve.table.delimiter())
        && shape.is_optional.contains(&true)
    {
        sieve.span = 0..first.fields;
    }
    Ok(body)
}

/// The heading, and the position of the first row below it. That is `stated` if an option says where data starts.
fn guess(sieve: &Sieve, head: &Head, stated: Option<usize>, report: &mut Report) -> (Option<Row>, usize) {
    let (shape, rows) = (sieve.shape, &head.rows[..]);
    let candidates = 0..stated.unwrap_or(rows.len());
    let named = candidates.filter(|at| may_head(shape, rows, *at)).map(|at| (at, shape.names_in(&rows[at])));
    let named = named.rev().max_by_key(|(_, names)| *names).filter(|(_, names)| *names > 0);
    if let Some(comment) = &head.comment
        && shape.names_in(comment) > named.map_or(0, |(_, names)| names)
        && rows.first().is_some_and(|row| row.width() == comment.width() && shape.has_data(row))
    {
        return (Some(comment.clone()), 0);
    }
    if let Some((at, _)) = named {
        return (Some(rows[at].clone()), at + 1);
    }
    let start = stated.or(rows.iter().position(|row| shape.has_data(row) || row.is_blank()));
    let (above, body) = rows.split_at(start.unwrap_or(rows.len().min(1)));
    if let ([top, rest @ ..], None) = (body, stated)
        && above.last().is_none_or(|row| row.cells().count() < 2 || row.width() > top.width())
        && is_heading_of_values(sieve, top, rest, report)
    {
        return (Some(top.clone()), above.len() + 1);
    }
    let heading = match above {
        [.., heading, units] if is_units(shape, units) && heading.width() >= units.width() => Some(heading),
        _ => above.last(),
    };
    let (Some(heading), Some(first), None) = (heading, body.first(), stated) else {
        return (heading.cloned(), above.len());
    };
    if heading.cells().count() == 1 && first.cells().count() > 1 && heading.width() < first.width() {
        if heading.texts().any(|cell| cell.starts_with(|first: char| !first.is_alphabetic())) {
            report.warn_at(format!("row {}", heading.number), format!("it is taken as a title; {SETTLE}"));
        }
        return (None, above.len());
    }
    // Nothing but its text tells a heading from a spoiled first value.
    let is_one_column = first.cells().count() == 1;
    let is_like_value = |cell: &&str| {
        let has_digits = cell.contains(char::is_numeric) && (is_one_column || !cell.starts_with(char::is_alphabetic));
        let is_gap = ["true", "false", "tbd", "unknown", "missing"].iter().any(|word| cell.eq_ignore_ascii_case(word));
        has_digits || (is_one_column && (is_gap || above.len() > 1 || !shape.is_all_numbers()))
    };
    if let Some(cell) = heading.texts().find(is_like_value) {
        report.warn_at(format!("row {}", heading.number), format!("{} is taken as a heading; {SETTLE}", quote(cell)));
    }
    (Some(heading.clone()), above.len())
}

/// Whether a row that holds a sought name could be the heading, and is no title, label or value.
fn may_head(shape: &Shape, rows: &[Row], at: usize) -> bool {
    let (row, below) = (&rows[at], &rows[at + 1..]);
    if !shape.fields.is_empty() || shape.target.options.group_by.is_some() {
        return true;
    }
    let Some(name) = row.cells().find(|cell| shape.sought.iter().any(|name| shape.is_named(cell.text(), name))) else {
        return false;
    };
    if shape.is_all_text() {
        let is_title = row.cells().count() == 1 && below.first().is_some_and(|next| shape.names_in(next) > 0);
        return !(is_title && below[0].width() > 1) && (at == 0 || row.width() > rows[0].width());
    }
    let is_value = |cell: &str| if shape.is_all_numbers() { rough_value(cell).is_some() } else { shape.is_data(cell) };
    let has_values = below.iter().any(|row| is_value(row.text(name.column)));
    if row.cells().count() > 1 {
        return has_values || !row.texts().any(is_value);
    }
    // Alone in its row, it is a title if the table below has several columns.
    below.first().is_none_or(|next| next.cells().count() == 1 || (name.column > next.left() && has_values))
}

/// Whether a first row that could be data is a heading of numbers or labels. Warns if that is a guess either way.
fn is_heading_of_values(sieve: &Sieve, top: &Row, rest: &[Row], report: &mut Report) -> bool {
    let (shape, place) = (sieve.shape, format!("row {}", top.number));
    let Some(second) = rest.first() else {
        warn_of_text(shape, top, report);
        return false;
    };
    let left = top.left().min(second.left());
    let (corner, labels) = (top.text(left), || (left + 1..top.width()).map(|column| top.text(column)));
    let side = || rest.iter().map(|row| row.text(left));
    let has_text_side = side().all(|cell| !cell.is_empty() && !shape.is_data(cell));
    let is_matrix = matches!(shape.form, Form::Matrix);
    // A symmetric matrix also has its first row down its side, and may have any mark along its diagonal.
    let is_on_diagonal = second.text(left + 1) == corner && !has_text_side;
    let repeats_side = top.width() > left + 1 && labels().zip(side()).all(|(label, cell)| label == cell);
    let is_numbered = matches!((first_of_run(labels()), first_of_run(side())), (Some(0 | 1), Some(0 | 1)));
    let lacks_corner = top.fields + 1 == second.fields && top.texts().zip(side()).all(|(label, cell)| label == cell);
    let has_corner = corner.is_empty() || !shape.is_data(corner);
    let is_certain = (has_corner && !is_on_diagonal && (is_numbered || (is_matrix && repeats_side)))
        || (is_matrix && corner.is_empty() && has_text_side)
        || (is_matrix && lacks_corner && !top.is_blank() && !shape.is_data(second.text(left)));
    if is_certain {
        if (!corner.is_empty() && !is_matrix) || (shape.is_all_optional() && labels().all(|label| shape.is_data(label)))
        {
            report.warn_at(place, format!("it is taken as a heading; {SETTLE}"));
        }
        return true;
    }
    let run = first_of_run(top.texts().skip(usize::from(has_corner && !corner.is_empty())));
    let has_many = top.cells().count() > 1 + usize::from(has_corner && !corner.is_empty());
    if matches!(run, Some(1900..=2100)) && has_many && has_corner {
        report.warn_at(place, format!("its years are taken as a heading; {SETTLE}"));
        return true;
    }
    if run.is_some() && shape.is_square() && !has_corner {
        return rest.len() == top.cells().count();
    }
    // A data frame without names for its columns numbers them from 0.
    let is_plain_list = sieve.table.delimiter() == Some(Delimiter::Spaces) && matches!(shape.form, Form::List);
    let is_unlike_rest =
        top.cells().count() > 2 && top.width() == second.width() && first_of_run(second.texts()).is_none();
    let may_be_frame = !is_plain_list && (run == Some(0) || (run == Some(1) && is_unlike_rest));
    if may_be_frame || (run.is_some() && has_many && has_corner && is_matrix) || (run >= Some(1900) && has_many) {
        report
            .warn_at(place, format!("the first row is taken as data, though it may be a heading of numbers; {SETTLE}"));
    } else {
        warn_of_text(shape, top, report);
    }
    false
}

/// Among texts, a heading that is not the input's name looks like any other row.
fn warn_of_text(shape: &Shape, top: &Row, report: &mut Report) {
    if shape.is_all_text() && shape.fields.is_empty() {
        let message = format!("the first row is taken as data, though it may be a heading; {SETTLE}");
        report.warn_at(format!("row {}", top.number), message);
    }
}

/// The first of the cells, if they are whole numbers that go up by one.
fn first_of_run<'c>(cells: impl Iterator<Item = &'c str>) -> Option<i64> {
    let mut starts = cells.zip(0..).map(|(cell, index)| cell.parse::<i64>().ok()?.checked_sub(index));
    let first = starts.next()??;
    starts.all(|start| start == Some(first)).then_some(first)
}

/// The heading above its columns. R and NCBI write none above the labels of the rows, not even an empty one.
fn aligned(sieve: &Sieve, heading: Row, body: &[Row]) -> Row {
    let is_one_short = !body.is_empty() && body.iter().all(|row| row.width() == heading.fields + 1);
    let is_spaced = matches!(sieve.table.delimiter(), Some(Delimiter::Spaces | Delimiter::Byte(b'\t')));
    let side = || body.iter().map(|row| row.text(0));
    let has_labels = match sieve.shape.form {
        Form::Matrix => side().any(|cell| !sieve.shape.is_data(cell)) || heading.texts().eq(side()),
        _ => is_spaced && body.len() > 1 && matches!(first_of_run(side()), Some(0 | 1)),
    };
    if is_one_short && has_labels && heading.left() == 0 { heading.shifted(1) } else { heading }
}

/// Whether a row has units in place of numbers.
fn is_units(shape: &Shape, row: &Row) -> bool {
    const UNITS: &str = "% $ € £ ¥ ₹ eur usd gbp chf mg g kg t lb lbs oz mm cm m km ft mi ml l s sec ms min h hr hours \
                         days weeks years pcs units w kw mw kwh mwh °c";
    let is_unit = |cell: &str| {
        let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        is_bracketed || cell.split('/').all(|part| UNITS.split(' ').any(|unit| part.eq_ignore_ascii_case(unit)))
    };
    let has_value = row.texts().any(|cell| rough_value(cell).is_some() || (cell != "-" && shape.is_data(cell)));
    !has_value && row.texts().any(is_unit)
}
