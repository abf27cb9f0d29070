//! The columns of a matrix, less its labels and notes.

use methyl_lang::Error;
use rustc_hash::FxHashMap;

use super::layout::Chooser;
use super::survey::total_label;

pub(super) fn columns(chooser: &mut Chooser) -> Result<Vec<usize>, Error> {
    let (survey, filled) = (chooser.survey, chooser.open.clone());
    let (shape, heading) = (chooser.sieve.shape, chooser.sieve.heading.as_ref());
    let mut span = filled.first().map_or(0, |first| *first)..filled.last().map_or(0, |last| last + 1);
    // Where values may be absent, so may all in the first or the last column.
    match heading {
        Some(heading) if shape.is_all_optional() => {
            span = span.start.min(heading.left())..span.end.max(heading.width())
        }
        Some(heading) if heading.width() > span.end && !span.is_empty() => {
            let message = "skipped, since it is empty; if its values are absent, declare them as optional";
            chooser.report.warn_at(chooser.show(span.end), message);
        }
        None if shape.is_all_optional() && chooser.sieve.table.delimiter().is_some() => span = 0..survey.columns.len(),
        _ => {}
    }
    if span.is_empty() {
        return Ok(Vec::new());
    }
    let last = span.end - 1;
    // An empty column is kept, but not the one that groups the rows.
    let is_open = |column: &usize| survey.columns[*column].filled == 0 || filled.binary_search(column).is_ok();
    chooser.open = span.filter(is_open).collect();
    let Some(&left) = chooser.open.first() else { return Ok(Vec::new()) };
    if has_labels(chooser, left)? {
        chooser.skip("it holds labels", |_, column| column == left);
    }
    let is_notes = |chooser: &Chooser, column: usize| {
        let has_only_words = survey.columns[column].filled > 0 && survey.columns[column].data == 0;
        !chooser.heading(column).is_empty() && survey.rows > 1 && has_only_words
    };
    chooser.skip_words("it holds no values", is_notes);
    if chooser.open.len() > 2 && total_label(chooser.heading(last)) == Some(true) {
        chooser.skip("it holds totals", |_, column| column == last);
        let message =
            format!("skipped, since it holds totals; settle it with `--column {}=HEADING`", shape.target.name);
        chooser.report.warn_at(chooser.show(last), message);
    }
    for labels in filled.into_iter().filter(|column| chooser.open.binary_search(column).is_err()) {
        if let Some(order) = in_order_of_rows(chooser, labels)? {
            return Ok(order);
        }
    }
    Ok(chooser.open.clone())
}

fn has_labels(chooser: &mut Chooser, left: usize) -> Result<bool, Error> {
    let (shape, survey) = (chooser.sieve.shape, chooser.survey);
    if let Some(stated) = shape.target.options.has_labels {
        return Ok(stated);
    }
    let column = &survey.columns[left];
    let is_headed = |column: &usize| !chooser.heading(*column).is_empty();
    let lacks_corner = !is_headed(&left) && chooser.open.len() > 1 && chooser.open[1..].iter().all(is_headed);
    let is_words = column.filled == survey.rows && column.data == 0;
    let (is_certain, is_likely) = if is_words {
        (column.amounts == 0 && (survey.rows > 1 || chooser.sieve.heading.is_some()), true)
    } else {
        let is_run = survey.first_of_run(left).is_some();
        (chooser.is_index(left) || (lacks_corner && (is_run || column.numbers == 0)), lacks_corner)
    };
    if is_certain || (chooser.sieve.heading.is_some() && repeats_heading(chooser, left)?) {
        return Ok(true);
    }
    let may_be_labels = chooser.sieve.heading.is_some() && survey.rows > 2 && survey.first_of_run(left).is_some();
    if is_likely || may_be_labels {
        let taken = if is_likely { "labels" } else { "data, though it may number the rows" };
        chooser.report.warn_at(chooser.show(left), format!("it is taken as {taken}; settle it with `--labels`"));
    }
    Ok(is_likely)
}

/// The cells of a column, if there are as many as `count`.
fn side(chooser: &Chooser, column: usize, count: usize) -> Result<Option<Vec<String>>, Error> {
    if chooser.survey.rows != count || chooser.sieve.heading.is_none() {
        return Ok(None);
    }
    let mut cells = Vec::new();
    chooser.sieve.walk(|row, remark, _| {
        if remark.is_none_or(|remark| remark.reason().is_none()) {
            cells.push(row.text(column).to_string());
        }
        Ok(())
    })?;
    Ok(Some(cells))
}

fn repeats_heading(chooser: &Chooser, left: usize) -> Result<bool, Error> {
    let others = &chooser.open[1..];
    let Some(mut side) = side(chooser, left, others.len())? else { return Ok(false) };
    let mut top: Vec<_> = others.iter().map(|column| chooser.heading(*column)).collect();
    top.sort_unstable();
    side.sort_unstable();
    Ok(top == side)
}

/// If the columns of a square matrix bear the labels of its rows, those columns in the order of the rows.
fn in_order_of_rows(chooser: &Chooser, labels: usize) -> Result<Option<Vec<usize>>, Error> {
    let Some(side) = side(chooser, labels, chooser.open.len())? else { return Ok(None) };
    let mut unused: FxHashMap<_, _> = chooser.open.iter().map(|column| (chooser.heading(*column), *column)).collect();
    Ok(side.iter().map(|label| unused.remove(label.as_str())).collect())
}
