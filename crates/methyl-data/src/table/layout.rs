//! Which cells of a table hold the data, among its titles, headings, labels and extra columns.

use methyl_lang::{Contract, Field};
use rustc_hash::FxHashMap;

use super::grid::Row;
use super::number::rough_value;
use crate::contract::{is_number, is_text, means, show_names};
use crate::scalar::quote;

/// The cells to read.
pub(super) struct Layout<'g> {
    pub rows: Vec<&'g Row>,
    pub columns: Vec<usize>,
    /// Whether the value's outermost parts lie side by side in one row.
    pub is_across: bool,
    pub warnings: Vec<String>,
}

/// Why no layout fits; it follows the name of the file.
pub(super) type Problem = String;

/// Whether a cell is meant as a value of its type, rightly or not, and so is no heading or label.
pub(super) type IsData<'a> = &'a dyn Fn(&str) -> bool;

/// A mistyped or missing number must be reported, not skipped as a heading.
pub(super) fn looks_numeric(cell: &str) -> bool {
    rough_value(cell).is_some()
        || (cell.starts_with(|first: char| first.is_ascii_digit()) && !cell.contains(' '))
        || (cell.starts_with('#') && cell.ends_with(['!', '?']))
        || ["na", "n/a", "#n/a", "nan", "null", "inf", "-"].iter().any(|gap| cell.eq_ignore_ascii_case(gap))
}

impl<'g> Layout<'g> {
    fn down(rows: Vec<&'g Row>, columns: Vec<usize>) -> Layout<'g> {
        Layout { rows, columns, is_across: false, warnings: Vec::new() }
    }

    /// The rows below a heading, less comments, repeats of the heading and a last row of totals.
    fn below(heading: &Row, rows: &'g [Row], columns: Vec<usize>) -> Result<Layout<'g>, Problem> {
        let is_comment = |row: &Row| row.cell(0).starts_with('#') && row.width() == 1 && heading.width() > 1;
        let rows: Vec<_> = rows.iter().filter(|row| row.cells != heading.cells && !is_comment(row)).collect();
        // An unquoted comma in a number or a name shifts the cells after it.
        if let Some(wide) =
            rows.iter().find(|row| row.width() > heading.width() && rough_value(row.cell(heading.width())).is_some())
        {
            let (row, cells, headings) = (wide.number, wide.width(), heading.width());
            return Err(format!(
                ", row {row}: it has {cells} cells but the heading has {headings}; quote cells that hold the delimiter"
            ));
        }
        Ok(Layout::down(rows, columns).without_totals())
    }

    fn without_totals(mut self) -> Layout<'g> {
        let is_totals = self.rows.split_last().is_some_and(|(last, above)| holds_totals(last, above, &self.columns));
        let skipped = self.rows.pop_if(|_| is_totals);
        self.warnings.extend(skipped.map(|row| format!(", row {}: skipped, since it holds totals", row.number)));
        self
    }

    /// One row for each record, with columns found by their headings.
    pub fn records(rows: &'g [Row], fields: &[Field], is_data: IsData) -> Result<Layout<'g>, Problem> {
        let found =
            |row: &Row| fields.iter().filter(|field| row.cells.iter().any(|cell| means(cell, &field.name))).count();
        let best = rows.iter().enumerate().take(100).rev().max_by_key(|(_, row)| found(row));
        let Some((at, heading)) = best else {
            return Err(": the table is empty; it needs at least its heading".into());
        };
        if found(heading) == 0 && rows[0].cells.iter().any(is_data) {
            let parts: Vec<_> = fields.iter().map(|field| &field.contract).collect();
            let names = show_names(fields.iter().map(|field| field.name.as_str()));
            let warnings = vec![format!(": no heading, so the columns are taken as {names}")];
            return Ok(Layout { warnings, ..Layout::tuples(rows, &parts, is_data)? });
        }
        let heading = if found(heading) == 0 { split_body(rows, is_data).0.unwrap_or(heading) } else { heading };
        let columns = fields.iter().map(|field| column_named(heading, &field.name));
        Layout::below(heading, &rows[at + 1..], columns.collect::<Result<_, _>>()?)
    }

    /// One record: a row below a heading, or a row for each field with its name in front.
    pub fn record(rows: &'g [Row], fields: &[Field], is_data: IsData) -> Result<Layout<'g>, Problem> {
        let named = |field: &Field| rows.iter().find(|row| row.width() == 2 && means(row.cell(0), &field.name));
        match fields.iter().map(named).collect() {
            Some(rows) => Ok(Layout::down(rows, vec![1])),
            None => Layout::records(rows, fields, is_data)?.only_row(),
        }
    }

    /// The same cells as the parts of one value.
    pub fn only_row(self) -> Result<Layout<'g>, Problem> {
        match self.rows.len() {
            1 => Ok(Layout { is_across: true, ..self }),
            count => Err(format!(": expected one row of values, found {count}")),
        }
    }

    /// One row for each tuple, with the columns in order.
    pub fn tuples(rows: &'g [Row], parts: &[&Contract], is_data: IsData) -> Result<Layout<'g>, Problem> {
        let (heading, body) = split_body(rows, is_data);
        let mut columns = used_columns(body);
        if columns.len() > parts.len() {
            columns.retain(|column| !is_index(heading, body, *column));
        }
        if columns.len() > parts.len() && parts.iter().all(|part| is_number(part)) {
            columns.retain(|column| has_numbers(body, *column));
        }
        if columns.len() != parts.len() && !body.is_empty() {
            return Err(format!(": expected {} columns, found {}", parts.len(), columns.len()));
        }
        Ok(Layout::down(body.iter().collect(), columns).without_totals())
    }

    /// A column headed by the input's name, the only column of numbers, or a single row.
    pub fn list(rows: &'g [Row], name: &str, element: &Contract, is_data: IsData) -> Result<Layout<'g>, Problem> {
        let is_name = |cell: &str| means(cell, name) || name.strip_suffix('s').is_some_and(|one| means(cell, one));
        let (heading, body) = match rows {
            [first, rest @ ..] if is_text(element) && first.cells.iter().any(is_name) => (Some(first), rest),
            _ => split_body(rows, is_data),
        };
        let above = &rows[..rows.len() - body.len()];
        // In a single column, nothing but its text tells a heading from a spoiled first value.
        let doubtful =
            heading.filter(|row| !is_name(row.cell(0)) && (above.len() > 1 || row.cell(0).contains(char::is_numeric)));
        let warning = doubtful
            .filter(|row| row.width() == 1 && body.len() > 1)
            .map(|row| format!(", row {}: {} is taken as a heading", row.number, quote(row.cell(0))));
        let heading = heading.filter(|heading| body.len() != 1 || heading.width() >= body[0].width());
        let mut columns = used_columns(body);
        match (heading, heading.and_then(|heading| heading.cells.iter().position(is_name)), body) {
            (Some(heading), Some(column), _) => {
                // Columns of different lengths may stand side by side.
                let len = body.iter().rposition(|row| !row.cell(column).is_empty()).map_or(0, |last| last + 1);
                return Layout::below(heading, &body[..len], vec![column]);
            }
            (_, _, [row]) => {
                let first = columns.first().map_or(0, |first| first + usize::from(!is_data(row.cell(*first))));
                return Layout::down(vec![row], (first..row.width()).collect()).only_row();
            }
            _ if columns.len() > 1 && is_number(element) => {
                columns.retain(|column| has_numbers(body, *column) && !is_index(heading, body, *column));
            }
            _ => {}
        }
        let mut layout = match heading {
            _ if columns.len() != 1 && !body.is_empty() => {
                Err(format!(": {} columns could be `{name}`; put that name above the right one", columns.len()))
            }
            Some(heading) if heading.width() > columns.first().copied().unwrap_or(0) => {
                Layout::below(heading, body, columns)
            }
            _ => Ok(Layout::down(body.iter().collect(), columns)),
        }?;
        layout.warnings.extend(warning);
        Ok(layout)
    }

    /// A list for each row, less the labels of rows and columns.
    pub fn matrix(rows: &'g [Row], is_data: IsData) -> Layout<'g> {
        let (mut heading, mut body) = split_body(rows, is_data);
        let Some(&left) = used_columns(body).first() else { return Layout::down(Vec::new(), Vec::new()) };
        let is_text_column =
            |rows: &[Row]| rows.iter().all(|row| !row.cell(left).is_empty() && !is_data(row.cell(left)));
        let mut has_labels = false;
        if let [top, rest @ ..] = body
            && !rest.is_empty()
        {
            let (corner, labels) = (top.cell(left), || top.cells.iter().skip(left + 1));
            let side = || rest.iter().map(|row| row.cell(left));
            let is_numbered = labels().eq(side()) || (counts_up(labels()) && counts_up(side()));
            if (!is_data(corner) && is_numbered) || (corner.is_empty() && is_text_column(rest)) {
                (heading, body, has_labels) = (Some(top), rest, true);
            }
        }
        let repeats_heading =
            heading.is_some_and(|top| top.cells.iter().skip(left + 1).eq(body.iter().map(|row| row.cell(left))));
        has_labels |= repeats_heading || is_text_column(body) || is_index(heading, body, left);
        let width = body.iter().map(Row::width).max().unwrap_or(0);
        let is_notes = |column: usize| {
            let is_headed = heading.is_some_and(|heading| !heading.cell(column).is_empty());
            is_headed && body.len() > 1 && !body.iter().any(|row| is_data(row.cell(column)))
        };
        let columns: Vec<_> = (left + usize::from(has_labels)..width).filter(|column| !is_notes(*column)).collect();
        let columns = heading.and_then(|heading| in_order_of_rows(heading, body, &columns)).unwrap_or(columns);
        let bare = body.iter().filter(|row| columns.iter().min().is_some_and(|first| row.width() <= *first));
        let warnings =
            bare.map(|row| format!(", row {}: it has only a label, so it is an empty list", row.number)).collect();
        Layout { warnings, ..Layout::down(body.iter().collect(), columns) }.without_totals()
    }
}

/// The rows from the first with any data, and the one above them.
fn split_body<'g>(rows: &'g [Row], is_data: IsData) -> (Option<&'g Row>, &'g [Row]) {
    let (above, body) =
        rows.split_at(rows.iter().position(|row| row.cells.iter().any(is_data)).unwrap_or(rows.len().min(1)));
    (above.last(), body)
}

/// If the columns of a square matrix bear the labels of its rows, those columns in the order of the rows.
fn in_order_of_rows(heading: &Row, body: &[Row], columns: &[usize]) -> Option<Vec<usize>> {
    let named: FxHashMap<_, _> = columns.iter().map(|column| (heading.cell(*column), *column)).collect();
    used_columns(body).into_iter().filter(|column| !columns.contains(column)).find_map(|labels| {
        let mut unused = named.clone();
        let order: Vec<_> = body.iter().map(|row| unused.remove(row.cell(labels))).collect::<Option<_>>()?;
        (order.len() == columns.len()).then_some(order)
    })
}

fn used_columns(rows: &[Row]) -> Vec<usize> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    (0..width).filter(|column| rows.iter().any(|row| !row.cell(*column).is_empty())).collect()
}

fn has_numbers(rows: &[Row], column: usize) -> bool {
    rows.iter().any(|row| rough_value(row.cell(column)).is_some())
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, ….
fn counts_up<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let mut offsets =
        cells.zip(0..).map(|(cell, index)| cell.parse::<i64>().ok().and_then(|int| int.checked_sub(index)));
    matches!(offsets.next(), Some(first @ Some(0 | 1)) if offsets.all(|offset| offset == first))
}

/// Whether a column only numbers the rows, as data frames do when they are saved.
fn is_index(heading: Option<&Row>, body: &[Row], column: usize) -> bool {
    let is_unnamed = |heading: &Row| {
        let name = heading.cell(column).to_lowercase();
        heading.width() > column + 1 && ["", "#", "id", "index", "row", "no", "no."].contains(&name.as_str())
    };
    heading.is_some_and(is_unnamed) && counts_up(body.iter().map(|row| row.cell(column)))
}

fn column_named(heading: &Row, name: &str) -> Result<usize, Problem> {
    let matching =
        |matches: &dyn Fn(&str) -> bool| (0..heading.width()).filter(|column| matches(heading.cell(*column))).collect();
    let exact: Vec<usize> = matching(&|cell| cell == name);
    match (if exact.is_empty() { matching(&|cell| means(cell, name)) } else { exact })[..] {
        [column] => Ok(column),
        [first, second, ..] => Err(format!(
            ", row {}: columns {} and {} are both headed `{name}`; rename one",
            heading.number,
            first + 1,
            second + 1
        )),
        [] => {
            let cells: Vec<_> = heading.cells.iter().filter(|cell| !cell.is_empty()).take(20).map(quote).collect();
            Err(format!(
                ", row {}: no column is headed `{name}`; the headings are {}",
                heading.number,
                cells.join(", ")
            ))
        }
    }
}

/// Whether a row is labelled as a total and has the sum of a column.
fn holds_totals(row: &Row, above: &[&Row], columns: &[usize]) -> bool {
    let is_label = |cell| ["total", "totals", "grand total", "sum"].iter().any(|label| means(cell, label));
    let is_sum = |column: &usize| {
        let sum: f64 = above.iter().filter_map(|row| rough_value(row.cell(*column))).sum();
        let cell = row.cell(*column);
        let ungrouped = rough_value(&cell.replace(['.', ','], ""));
        [rough_value(cell), ungrouped].into_iter().flatten().any(|total| (total - sum).abs() <= 1e-6 * sum.abs())
    };
    row.cells.iter().any(is_label) && columns.iter().any(is_sum)
}
