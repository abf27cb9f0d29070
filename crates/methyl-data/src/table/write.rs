//! A value as CSV or as a workbook.

use methyl_lang::{Contract, Error, Program, Type, Value};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::row::trim;
use crate::builder::characters;
use crate::contract::{Place, is_record, is_text, unbounded};
use crate::{scalar, to_json};

#[derive(Clone)]
enum Cell {
    /// A number or a truth value.
    Plain(Value),
    Text(String),
    /// A text that would pass for `None` without its quotes.
    Quoted(String),
    /// `None`.
    Blank,
}

/// The names of the fields, if they have any, and a row for each element of a list.
fn tabulate<'p>(
    program: &'p Program,
    value: &Value,
    contract: &'p Contract,
) -> (Option<Vec<Cell>>, impl Iterator<Item = Vec<Cell>> + use<'p>) {
    let (rows, row_type) = match (value, contract) {
        (Value::List(list), Contract::List(element, _)) if !is_text(contract) => (list.iter().collect(), &**element),
        _ => (vec![value.clone()], contract),
    };
    let heading = match row_type {
        Contract::Named(id) if is_record(program, row_type) => {
            Some(program.types[*id].variants[0].fields.iter().map(|field| Cell::Text(field.name.clone())).collect())
        }
        _ => None,
    };
    let rows = rows.into_iter().map(move |row| {
        let parts: Vec<Value> = match &row {
            Value::List(list) if !is_text(row_type) => list.iter().collect(),
            _ if row_type.as_optional().is_some() => return vec![cell(program, &row, row_type)],
            Value::Data(data) if is_record(program, row_type) || matches!(row_type, Contract::Tuple(_)) => {
                data.fields().to_vec()
            }
            _ => return vec![cell(program, &row, row_type)],
        };
        let types = (0..).map_while(|index| Place { contract: row_type, tag: 0, index }.part(program));
        parts.iter().zip(types).map(|(part, contract)| cell(program, part, contract)).collect()
    });
    (heading, rows)
}

fn cell(program: &Program, value: &Value, contract: &Contract) -> Cell {
    Cell::Text(match (value, contract) {
        _ if let Some(inner) = contract.as_optional() => match value.present() {
            Some(present) => match cell(program, &present, inner) {
                Cell::Text(text) if scalar::is_absent(&text) => return Cell::Quoted(text),
                cell => return cell,
            },
            None => return Cell::Blank,
        },
        (Value::Char(character), _) => character.to_string(),
        (Value::List(list), _) if is_text(contract) => characters(list),
        (Value::Data(data), Contract::Named(id)) if data.fields().is_empty() => {
            program.types[*id].variants[data.tag() as usize].name.clone()
        }
        (Value::List(_) | Value::Data(_), _) => to_json(program, value, &contract.plain()),
        _ => return Cell::Plain(value.clone()),
    })
}

/// Whether a spreadsheet would run a text as a formula, with any apostrophes in front of it taken off.
fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Whether a cell starts with the apostrophe that [`to_csv`] puts in front of such a text.
pub(super) fn is_guarded(cell: &str) -> bool {
    cell.strip_prefix('\'').is_some_and(needs_guard)
}

/// A value of type `ty` as CSV: a row for each element of a list, and a column for each field, below a heading if
/// the fields have names. What is nested deeper goes into its cell as JSON. Text that a spreadsheet would take for
/// a formula gets an apostrophe in front.
pub fn to_csv(program: &Program, value: &Value, ty: &Type) -> String {
    let contract = unbounded(ty);
    let (heading, rows) = tabulate(program, value, &contract);
    csv(heading.into_iter().chain(rows))
}

/// Scores with their solutions as one CSV table: each row of [`to_csv`] comes after its solution's rank and score.
pub fn ranked_to_csv(program: &Program, ranked: &[(&Value, &Value)], ty: &Type) -> String {
    let (heading, rows) = tabulate_ranked(program, ranked, ty);
    csv([heading].into_iter().chain(rows))
}

/// The table of [`ranked_to_csv`] as an `.xlsx` workbook.
pub fn ranked_to_xlsx(program: &Program, ranked: &[(&Value, &Value)], ty: &Type) -> Result<Vec<u8>, Error> {
    let (heading, rows) = tabulate_ranked(program, ranked, ty);
    workbook(Some(&heading), rows.into_iter()).map_err(too_large)
}

/// An empty solution still gets a row, and all rows are equally long.
fn tabulate_ranked(program: &Program, ranked: &[(&Value, &Value)], ty: &Type) -> (Vec<Cell>, Vec<Vec<Cell>>) {
    let numbered = |name: &str, count: usize| -> Vec<Cell> {
        (1..=count).map(|at| Cell::Text(if count == 1 { name.into() } else { format!("{name}_{at}") })).collect()
    };
    let (contract, mut names, mut parts, mut table) = (unbounded(ty), None, 1, Vec::new());
    for ((score, solution), rank) in ranked.iter().zip(1..) {
        let score = score.as_data().map_or(std::slice::from_ref(*score), |tuple| tuple.fields());
        let label: Vec<Cell> = [&[Value::Int(rank)], score].concat().into_iter().map(Cell::Plain).collect();
        let ((heading, rows), start) = (tabulate(program, solution, &contract), table.len());
        table.extend(rows.map(|row| [&label[..], &row].concat()));
        if table.len() == start {
            table.push(label);
        }
        (names, parts) = (heading, score.len());
    }
    let widest = table.iter().map(|row| row.len() - 1 - parts).max().unwrap_or(0);
    let names = names.unwrap_or_else(|| numbered("solution", widest));
    let heading = [numbered("solution_rank", 1), numbered("solution_value", parts), names].concat();
    table.iter_mut().for_each(|row| row.resize(heading.len(), Cell::Blank));
    (heading, table)
}

fn too_large(error: XlsxError) -> Error {
    Error::runtime(format!("the solution does not fit in a workbook: {error}"))
}

fn csv(rows: impl Iterator<Item = Vec<Cell>>) -> String {
    let mut out = String::new();
    for row in rows {
        for (index, cell) in row.iter().enumerate() {
            if index > 0 {
                out.push(',');
            }
            match cell {
                Cell::Plain(value) => scalar::write(value, &mut out),
                Cell::Text(text) => write_text(text, row.len() == 1 && text.contains(' '), &mut out),
                Cell::Quoted(text) => write_text(text, true, &mut out),
                // An empty line would be no row.
                Cell::Blank => out.push_str(if row.len() == 1 { "\"\"" } else { "" }),
            }
        }
        out.push_str(if row.is_empty() { "\"\"\n" } else { "\n" });
    }
    // Without the mark, Excel reads a local code page.
    if out.is_ascii() { out } else { format!("\u{feff}{out}") }
}

/// Quotes whatever a reader that has to guess the dialect could take for something else.
fn write_text(text: &str, is_quoted: bool, out: &mut String) {
    let text = if needs_guard(text) { format!("'{text}") } else { text.into() };
    let needs_quotes = text.is_empty()
        || text.contains([',', ';', '|', '\t', '"', '\n', '\r'])
        || is_quoted
        || trim(&text).len() < text.len()
        || ["#", "```", "sep="].iter().any(|start| text.starts_with(start));
    out.push_str(&if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text });
}

/// A value of type `ty` as an `.xlsx` workbook, laid out as by [`to_csv`], with a warning if that loses anything. Text
/// is stored as text, whatever it looks like, and so is an `Int` with more digits than a spreadsheet keeps.
/// Without a value, the sheet is empty.
pub fn to_xlsx(program: &Program, value: Option<&Value>, ty: &Type) -> Result<(Vec<u8>, Vec<String>), Error> {
    let contract = unbounded(ty);
    let (heading, rows) = value.map(|value| tabulate(program, value, &contract)).unzip();
    let (heading, mut hides_values) = (heading.flatten(), false);
    let rows = rows.into_iter().flatten().map(|mut row: Vec<Cell>| {
        // A sheet does not show a blank row at its end, nor without a heading a blank column.
        let is_blank = |cell: &Cell| matches!(cell, Cell::Blank);
        if heading.is_none() || row.iter().all(is_blank) {
            row.iter_mut().filter(|cell| is_blank(cell)).for_each(|cell| *cell = Cell::Text("NA".into()));
        }
        let is_empty = |cell: &Cell| matches!(cell, Cell::Text(text) | Cell::Quoted(text) if trim(text).is_empty());
        hides_values |= row.iter().all(is_empty) || (heading.is_none() && row.iter().any(is_empty));
        row
    });
    let bytes = workbook(heading.as_deref(), rows).map_err(too_large)?;
    let warning = "the solution has empty texts or lists, which a workbook shows as blank cells; JSON keeps them";
    Ok((bytes, hides_values.then(|| warning.into()).into_iter().collect()))
}

fn workbook(heading: Option<&[Cell]>, rows: impl Iterator<Item = Vec<Cell>>) -> Result<Vec<u8>, XlsxError> {
    const EXACT: u64 = 10u64.pow(15);
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("solution")?;
    // With this format, a text stays one even when its cell is edited.
    let (text, bold) = (Format::new().set_num_format("@"), Format::new().set_bold());
    let mut write = |row: u32, cells: &[Cell], text: &Format| -> Result<(), XlsxError> {
        for (column, cell) in cells.iter().enumerate() {
            let column = u16::try_from(column).map_err(|_| XlsxError::RowColumnLimitError)?;
            match cell {
                Cell::Blank => continue,
                Cell::Text(words) | Cell::Quoted(words) => sheet.write_string_with_format(row, column, words, text),
                Cell::Plain(Value::Int(int)) if int.unsigned_abs() >= EXACT => {
                    sheet.write_string_with_format(row, column, int.to_string(), text)
                }
                Cell::Plain(Value::Int(int)) => sheet.write_number(row, column, *int as f64),
                Cell::Plain(Value::Real(real)) => sheet.write_number(row, column, *real),
                Cell::Plain(truth) => sheet.write_boolean(row, column, *truth == Value::Bool(true)),
            }?;
        }
        Ok(())
    };
    write(0, heading.unwrap_or_default(), &bold)?;
    for (cells, row) in rows.zip(u32::from(heading.is_some())..) {
        write(row, &cells, &text)?;
    }
    sheet.autofit();
    workbook.save_to_buffer()
}
