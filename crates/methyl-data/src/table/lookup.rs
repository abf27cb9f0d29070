//! A look-up table with two keys from a cross table, in which those label the rows and the columns.

use methyl_lang::{Contract, Error, Value};
use rustc_hash::FxHashSet;

use super::layout::{Layout, Order};
use super::number::rough_value;
use super::read::read_cells;
use super::row::Table;
use super::shape::Shape;
use super::sieve::Sieve;
use crate::contract::is_text;
use crate::file::{Content, Target};
use crate::options::{Header, Options};
use crate::origin::{Cells, Given};
use crate::report::Report;
use crate::scalar;

/// Reads a cross table, or else a row for each entry. `rows` is the shape of those.
pub(super) fn read(rows: &Shape, table: Table, report: &mut Report) -> Result<Content, Error> {
    let options = rows.target.options;
    let by_rows = |report: &mut Report| read_cells(rows, &Layout::find(rows, table, false, report)?, false, report);
    if options.has_labels == Some(false) || options.group_by.is_some() || rows.is_chosen {
        return by_rows(report);
    }
    let mut attempt = report.clone();
    let may_be_rows = || options.has_labels.is_none() && Layout::find(rows, table, false, &mut Report::new("")).is_ok();
    let cross = match Cross::read(rows, table, &mut attempt) {
        Ok(Cross { skips_columns: true, .. }) | Err(Error::Runtime(_)) if may_be_rows() => return by_rows(report),
        cross => cross?,
    };
    if options.has_labels.is_none() && !cross.is_certain {
        const SETTLE: &str = "settle it with `--labels yes` or `--labels no`";
        if cross.repeats_labels || cross.starts_with_entry {
            return by_rows(report);
        }
        if !cross.is_likely {
            report.warn(format!("each row is taken as two keys and a value, though it may be a cross table; {SETTLE}"));
            return by_rows(report);
        }
        attempt.warn(format!("it is taken as a cross table, though each row may be two keys and a value; {SETTLE}"));
    }
    *report = attempt;
    Ok(Content::One(cross.entries))
}

struct Cross {
    entries: Given,
    /// Whether it cannot be a row for each entry, which also has three columns.
    is_certain: bool,
    is_likely: bool,
    repeats_labels: bool,
    skips_columns: bool,
    /// Whether the heading is itself two keys and a value.
    starts_with_entry: bool,
}

impl Cross {
    fn read(rows: &Shape, table: Table, report: &mut Report) -> Result<Cross, Error> {
        let Target { program, name, options, .. } = rows.target;
        let list = |element| Contract::List(Box::new(element), None);
        let contract = list(list(Contract::Tuple(vec![list(rows.parts[2].clone())])));
        let head = Sieve::new(rows, table)?.head(0)?.rows;
        let width = head.iter().map(|row| row.width()).max().unwrap_or(0);
        let top = head.iter().find(|row| row.width() + 1 >= width).map(|row| Header::Row(row.number));
        let options = Options { header: options.header.or(top), has_labels: Some(true), ..options.clone() };
        let shape = Shape::of(Target { contract: &contract, options: &options, ..rows.target }, report.source())?;
        let layout = Layout::find(&shape, table, false, report)?;
        let (Order::Columns(columns), Some(heading)) = (&layout.order, &layout.sieve.heading) else {
            return Err(report.error(format!("a cross table for `{name}` needs a heading with the second keys")));
        };
        let key = |part: usize, row: usize, column: usize, text: &str| {
            let wrong = |problem| {
                report.error_at(format!("row {row}, column {}", column + 1), format!("a key of `{name}`: {problem}"))
            };
            let key = if text.is_empty() {
                Err("it is empty".into())
            } else {
                scalar::parse(program, rows.parts[part], text)
            };
            key.map_err(wrong)
        };
        let seconds = columns.iter().map(|column| key(1, heading.number, *column, heading.text(*column)));
        let seconds: Vec<_> = seconds.collect::<Result<_, _>>()?;
        let (left, mut firsts, mut has_numbers) = (layout.sieve.span.start, Vec::new(), false);
        layout.sieve.walk(|row, remark, _| {
            if remark.is_none_or(|remark| remark.reason().is_none()) {
                has_numbers |= rough_value(row.text(left)).is_some();
                firsts.push((row.number, key(0, row.number, left, row.text(left))?));
            }
            Ok(())
        })?;
        let Content::One(matrix) = read_cells(&shape, &layout, false, report)? else {
            unreachable!("it has no groups")
        };
        let (mut entries, mut cells) = (Vec::new(), Cells::new(Vec::new(), false));
        for ((number, first), row) in firsts.iter().zip(matrix.value.as_list().into_iter().flatten()) {
            rows.target.budget.check()?;
            for (second, cell) in seconds.iter().zip(row.as_list().into_iter().flatten()) {
                // Unless the values are optional themselves, an absent one is no entry.
                if let Some(value) = if rows.is_optional[2] { Some(cell) } else { cell.present() } {
                    cells.push(entries.len(), *number);
                    entries.push(Value::data(0, vec![first.clone(), second.clone(), value]));
                }
            }
        }
        report.fact("keys", format!("the first from column {}, the second from row {}", left + 1, heading.number));
        let distinct: FxHashSet<_> = firsts.iter().map(|(_, first)| first).collect();
        let is_square = firsts.len() == seconds.len() && seconds.iter().all(|second| distinct.contains(second));
        let is_part = |(part, text)| scalar::parse(program, part, text).is_ok();
        let starts_with_entry = !is_text(rows.parts[2]) && rows.parts.iter().copied().zip(heading.texts()).all(is_part);
        Ok(Cross {
            entries: Given::new(Value::List(entries.into()), report.source()).in_cells(cells),
            is_certain: columns.len() != 2 || heading.text(left).is_empty() || (is_square && !starts_with_entry),
            starts_with_entry,
            skips_columns: left + 1 + columns.len() < heading.width(),
            is_likely: !has_numbers && !is_text(rows.parts[2]),
            repeats_labels: distinct.len() < firsts.len(),
        })
    }
}
