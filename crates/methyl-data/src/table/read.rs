//! From the cells of a table to the value of an input.

use std::ops::Range;

use methyl_lang::{Contract, Error, List, Value};
use rustc_hash::FxHashMap;

use super::layout::{Layout, Order};
use super::ledger::{Ledger, Remark};
use super::number::rough_value;
use super::row::{Cell, Kind, Row, Table};
use super::shape::{Form, Shape};
use super::split::Delimiter;
use super::{dialect, lookup};
use crate::contract::Place;
use crate::file::{Content, Target};
use crate::format::Format;
use crate::origin::{Cells, Given};
use crate::report::{Report, counted};
use crate::scalar::quote;
use crate::series::Member;
use crate::{builder, to_json};

/// How many rows the report shows.
const SHOWN: usize = 3;

/// Reads CSV, TSV or the like.
pub(crate) fn read_delimited(
    target: Target,
    text: &str,
    format: Format,
    report: &mut Report,
) -> Result<Content, Error> {
    let shape = Shape::of(target, report.source())?;
    if text.trim().is_empty() {
        return Err(Error::runtime(format!("{} is empty", report.source())));
    }
    let dialect = dialect::find(&shape, text, format, report)?;
    read(&shape, Table::Text(text, dialect), format == Format::Text, report)
}

pub(super) fn read(shape: &Shape, table: Table, is_plain: bool, report: &mut Report) -> Result<Content, Error> {
    if shape.target.keys() == 2 {
        return lookup::read(shape, table, report);
    }
    read_cells(shape, &Layout::find(shape, table, is_plain, report)?, is_plain, report)
}

pub(super) fn read_cells(
    shape: &Shape,
    layout: &Layout,
    is_plain: bool,
    report: &mut Report,
) -> Result<Content, Error> {
    let mut reader = Reader { shape, layout, report, ledger: Ledger::default(), cells: Vec::new(), rows: 0 };
    let (mut groups, mut names) = (Vec::new(), FxHashMap::default());
    if layout.group.is_none() {
        groups.push((String::new(), reader.gathered(layout.rows)?));
    }
    let mut lengths = Vec::new();
    let end = layout.sieve.walk(|row, remark, gap| {
        if let Some(remark) = remark {
            reader.ledger.add(remark, row.number);
        }
        if remark.is_some_and(|remark| remark.reason().is_some()) {
            return Ok(());
        }
        let group = match layout.group.map(|column| (column, row.text(column))) {
            None => 0,
            Some((column, "")) => return Err(reader.error(row, column, "the row's group has no name")),
            Some((_, name)) if let Some(group) = names.get(name) => *group,
            Some((_, name)) => {
                names.insert(name.to_string(), groups.len());
                groups.push((name.into(), reader.gathered(0)?));
                groups.len() - 1
            }
        };
        if is_plain && lengths.len() < 2 {
            lengths.push((row.number, row.width(), row.text(0).parse::<usize>().ok()));
        }
        reader.gap(gap, Some(&mut groups[group].1))?;
        reader.row(row, &mut groups[group].1)
    })?;
    if !end.is_empty() && shape.accepts_blank() {
        reader.gap(end, None)?;
    }
    if let ([(number, short, Some(first)), (_, long, _)], [(_, only)]) = (&lengths[..], &groups[..])
        && short < long
        && first + 1 == only.len()
        && shape.target.options.rows.is_none()
    {
        let message = "it is taken as data, though it may give the size; settle it with `--rows`";
        reader.report.warn_at(format!("row {number}"), message);
    }
    reader.finish(groups)
}

/// The parts of one value so far.
struct Gathered {
    values: Vec<Value>,
    /// In their place if the value is a list of `Int`s.
    ints: Vec<i64>,
    cells: Cells,
}

impl Gathered {
    fn len(&self) -> usize {
        self.values.len() + self.ints.len()
    }
}

pub(super) struct Reader<'a> {
    pub shape: &'a Shape<'a>,
    pub layout: &'a Layout<'a>,
    pub report: &'a mut Report,
    pub ledger: Ledger,
    /// The values in the row that is being read.
    cells: Vec<Value>,
    /// How many rows have been read.
    pub rows: usize,
}

impl Reader<'_> {
    fn gathered(&self, rows: usize) -> Result<Gathered, Error> {
        let is_packed = self.shape.is_packed();
        let (ints, values) = if is_packed { (rows, 0) } else { (0, rows) };
        self.shape.target.budget.reserve(ints * size_of::<i64>() + values * size_of::<Value>())?;
        let mut cells = match (&self.layout.order, self.shape.form) {
            (Order::Columns(columns), Form::Fields) => Cells::new(columns.clone(), true),
            (Order::Columns(columns), _) => Cells::new(columns.clone(), false),
            (Order::Flat(first), _) => Cells::new(vec![*first], true),
            (Order::Named(column), _) => Cells::new(vec![*column], false),
        };
        if let (Form::Matrix, Order::Columns(columns), Some(heading)) =
            (self.shape.form, &self.layout.order, &self.layout.sieve.heading)
        {
            let letters = columns.iter().map(|column| heading.text(*column).parse::<char>().ok());
            cells.letters = letters.collect::<Option<_>>().unwrap_or_default();
        }
        Ok(Gathered { values: Vec::with_capacity(values), ints: Vec::with_capacity(ints), cells })
    }

    /// Accounts for blank rows among those of data. In one column or in a sheet, that is how absent values look.
    fn gap(&mut self, rows: Range<usize>, into: Option<&mut Gathered>) -> Result<(), Error> {
        let (shape, sieve) = (self.shape, &self.layout.sieve);
        if rows.is_empty() || rows.start < sieve.first || sieve.only.is_some() {
            return Ok(());
        }
        let is_one_column = sieve.span.len() == 1;
        let is_chosen = shape.target.options.rows.as_ref().is_none_or(|chosen| chosen.contains(&rows.start));
        let is_plain_list =
            matches!((shape.form, &self.layout.order), (Form::List | Form::Rows | Form::Matrix, Order::Columns(_)));
        let is_absent =
            shape.is_all_optional() && (is_one_column || sieve.table.delimiter().is_none()) && is_plain_list;
        if let Some(into) =
            into.filter(|_| is_absent && is_chosen && self.layout.group.is_none() && shape.target.keys() == 0)
        {
            let mut blank = Row::default();
            for number in rows {
                shape.target.budget.check()?;
                blank.start(number);
                self.row(&blank, into)?;
            }
            return Ok(());
        }
        let could_be_value =
            is_one_column || shape.accepts_blank() || matches!(shape.form, Form::Matrix) && self.rows > 0;
        let is_doubtful = could_be_value && shape.target.options.rows.is_none();
        self.ledger.add_all(if is_doubtful { Remark::BlankValue } else { Remark::Blank }, rows.start..=rows.end - 1);
        Ok(())
    }

    fn row(&mut self, row: &Row, into: &mut Gathered) -> Result<(), Error> {
        let (shape, layout) = (self.shape, self.layout);
        let outer = |index| Place { contract: shape.target.contract, tag: 0, index };
        let start = into.len();
        if shape.is_all_optional() && row.written().next().is_none() {
            self.ledger.add(Remark::Absent, row.number);
        }
        match (&layout.order, shape.form) {
            (Order::Flat(first), _) => {
                into.cells.push(start, row.number);
                for column in *first..shape.width_of(row) {
                    self.element(row, column, into)?;
                }
            }
            (Order::Named(column), _) => {
                let only = layout.sieve.only.as_deref().unwrap_or_default();
                let part = only.iter().position(|number| *number == row.number).unwrap_or(0);
                if into.values.is_empty() {
                    into.values.resize(only.len(), Value::Int(0));
                    only.iter().enumerate().for_each(|(index, number)| into.cells.push(index, *number));
                }
                into.values[part] = self.cell(row, *column, part, &[outer(part)])?;
            }
            (Order::Columns(columns), Form::One | Form::List) => {
                self.check_width(row)?;
                into.cells.push(start, row.number);
                self.element(row, columns[0], into)?;
            }
            (Order::Columns(columns), form) => {
                self.check_width(row)?;
                into.cells.push(start, row.number);
                let value = self.fields(row, columns, form, outer(start))?;
                into.values.push(value);
            }
        }
        self.rows += 1;
        if self.rows <= SHOWN && !matches!(layout.order, Order::Named(_)) {
            self.show(row, into, start);
        }
        Ok(())
    }

    /// Reads one element of a list.
    #[inline]
    fn element(&mut self, row: &Row, column: usize, into: &mut Gathered) -> Result<(), Error> {
        let path = [Place { contract: self.shape.target.contract, tag: 0, index: into.len() }];
        let is_list = matches!(self.shape.form, Form::List);
        match self.cell(row, column, 0, if is_list { &path } else { &[] })? {
            Value::Int(int) if is_list => into.ints.push(int),
            value => into.values.push(value),
        }
        Ok(())
    }

    /// Reads a row as a record, a tuple or an inner list.
    fn fields(&mut self, row: &Row, columns: &[usize], form: Form, outer: Place) -> Result<Value, Error> {
        let shape = self.shape;
        let (is_matrix, is_only) = (matches!(form, Form::Matrix), matches!(form, Form::Fields));
        let whole = if is_only { outer.contract } else { outer.part(shape.target.program).unwrap_or(outer.contract) };
        let mut len = columns.len();
        if is_matrix && shape.is_all_optional() {
            // A sheet does not show where a row ends.
            let delimiter = self.layout.sieve.table.delimiter();
            if delimiter == Some(Delimiter::Spaces) || (delimiter.is_some() && self.layout.sieve.heading.is_none()) {
                len = if row.is_blank() && row.written().count() == row.fields {
                    0
                } else {
                    columns.iter().filter(|column| **column < row.fields).count()
                };
                if len == 0 {
                    self.ledger.add(Remark::EmptyList, row.number);
                }
            }
        } else if is_matrix {
            // Quotes around nothing, alone in their row, are how an empty list is written.
            let keeps_empty = shape.accepts_blank() && row.fields > 1;
            let is_value = |cell: Cell| !cell.raw.is_empty() || (keeps_empty && cell.kind == Kind::Quoted);
            len = columns.iter().rposition(|column| is_value(row.get(*column))).map_or(0, |last| last + 1);
            if len == 0 && (!row.is_blank() || shape.accepts_blank()) {
                self.ledger.add(Remark::EmptyList, row.number);
            } else if len < columns.len() && self.layout.sieve.heading.is_some() {
                self.ledger.add(Remark::ShortRow, row.number);
            }
        }
        for (index, column) in columns[..len].iter().enumerate() {
            let path = [outer, Place { contract: whole, tag: 0, index }];
            let value = self.cell(row, *column, if is_matrix { 0 } else { index }, &path[usize::from(is_only)..])?;
            self.cells.push(value);
        }
        Ok(match is_matrix {
            true if shape.is_optional[0] => Value::List(self.cells.split_off(0).into()),
            true => builder::list(shape.parts[0], self.cells.split_off(0)),
            false => Value::data_from(0, &mut self.cells, len),
        })
    }

    /// An unquoted delimiter in a number or a name shifts the cells after it, as does a gap between spaces.
    fn check_width(&mut self, row: &Row) -> Result<(), Error> {
        let sieve = &self.layout.sieve;
        let Some(heading) = sieve.heading.as_ref().filter(|_| !self.shape.sought.is_empty()) else { return Ok(()) };
        if row.fields == heading.fields
            && heading.fields == sieve.span.end
            && !heading.text(heading.fields - 1).is_empty()
        {
            return Ok(());
        }
        let (cells, headings) = (row.width(), heading.width());
        let is_shifted = match sieve.table.delimiter() {
            Some(Delimiter::Spaces) => cells != headings && headings > 1,
            Some(_) => row.fields > heading.fields && rough_value(row.text(headings)).is_some(),
            None => false,
        };
        if is_shifted {
            let message = format!(
                "it has {} but the heading has {headings}; quote cells that hold the delimiter, or choose another with \
                 `--delimiter`",
                counted(cells, "cell")
            );
            return Err(self.report.error_at(format!("row {}", row.number), message));
        }
        if cells > headings {
            self.ledger.add(Remark::Unheaded, row.number);
        }
        Ok(())
    }

    /// Adds to the report what a row gave, which is all that `gathered` has from `start` on.
    fn show(&mut self, row: &Row, gathered: &Gathered, start: usize) {
        const LONGEST: usize = 100;
        let Target { program, contract, .. } = self.shape.target;
        let ty = match (self.shape.form, contract) {
            (Form::List | Form::Rows | Form::Matrix, Contract::List(element, _)) => element.plain(),
            _ => contract.plain(),
        };
        let values = gathered.ints.iter().map(|int| Value::Int(*int)).chain(gathered.values.iter().cloned());
        let shorten = |value: Value| match value.as_list() {
            Some(list) if list.len() > LONGEST => Value::List(list.slice(0, LONGEST)),
            _ => value,
        };
        let shown: Vec<_> =
            values.skip(start).take(LONGEST).map(|value| to_json(program, &shorten(value), &ty)).collect();
        let mut text = shown.join(", ");
        if let Some((end, _)) = text.char_indices().nth(LONGEST) {
            text.replace_range(end.., "…");
        }
        self.report.fact("first rows", format!("row {}: {text}", row.number));
    }

    fn finish(self, groups: Vec<(String, Gathered)>) -> Result<Content, Error> {
        let Reader { shape, layout, report, ledger, rows, .. } = self;
        ledger.close(report);
        report.fact("data", counted(rows, "row"));
        let mut members = Vec::new();
        for (name, Gathered { mut values, ints, cells }) in groups {
            let group = if name.is_empty() { String::new() } else { format!(" in the group {}", quote(&name)) };
            // A value that belongs to a whole table or group may be repeated in each of its rows.
            if matches!(shape.form, Form::One) && layout.sieve.heading.is_some() && layout.sieve.span.len() > 1 {
                values.dedup();
            }
            let value = match (shape.form, &layout.order) {
                (_, Order::Named(_)) => Value::data(0, values),
                (Form::One | Form::Fields, _) => {
                    let what = if matches!(shape.form, Form::One) { "value" } else { "row of values" };
                    let wrong = |all: Vec<_>| report.error(format!("expected one {what}{group}, found {}", all.len()));
                    let [value] = <[Value; 1]>::try_from(values).map_err(wrong)?;
                    value
                }
                _ if shape.is_packed() => Value::List(List::from_ints(ints)),
                _ => Value::List(values.into()),
            };
            let given = Given::new(value, report.source()).in_cells(cells);
            if layout.group.is_none() {
                return Ok(Content::One(given));
            }
            members.push((name, Member::Group(given)));
        }
        if members.is_empty() {
            return Err(report.error("it has no rows, and so no groups"));
        }
        Ok(Content::Many(members))
    }
}
