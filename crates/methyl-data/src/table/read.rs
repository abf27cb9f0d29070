//! From the cells of a table to the value of an input.

use methyl_lang::{Contract, Diagnostic, Error, Program, Value};

use super::grid::{Grid, Row, Separator, find_delimiter};
use super::layout::{Layout, looks_numeric};
use super::number::{Evidence, Style, rough_value};
use crate::contract::{Place, is_atom, is_number, is_record, is_text, means, show_names, show_path};
use crate::encoding::unix_lines;
use crate::origin::{Cells, Given};
use crate::{builder, scalar};

/// The input that a file is read for.
#[derive(Clone, Copy)]
pub(crate) struct Target<'p> {
    pub program: &'p Program,
    pub name: &'p str,
    pub contract: &'p Contract,
}

/// Reads CSV, TSV or the like, with its warnings. In plain text, spaces also set the values of a list apart.
pub(crate) fn read_delimited(
    target: Target,
    file: &str,
    text: &str,
    is_plain: bool,
) -> Result<(Given, Vec<String>), Error> {
    let (shape, text) = (Shape::of(target, file)?, unix_lines(text));
    if text.trim().is_empty() {
        return Err(Error::runtime(format!("{file} is empty")));
    }
    let is_one_column = matches!(shape.form, Form::One | Form::List);
    let first_line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    let separator = match find_delimiter(&text) {
        // One column below its heading: the commas are inside the numbers.
        Some(b',') if is_one_column && !first_line.contains(',') && is_column_with_commas(&text) => Separator::None,
        Some(delimiter) => Separator::Delimiter(delimiter),
        None if shape.parts.len() == 1 && !matches!(shape.form, Form::Matrix) && !(is_plain && is_one_column) => {
            Separator::None
        }
        None => Separator::Spaces,
    };
    let mut grid = Grid::split(&text, separator);
    grid.rows.retain(|row| row.number > 1 || !text.starts_with("sep="));
    if is_plain && is_one_column && separator == Separator::Spaces && grid.rows.iter().any(|row| row.width() > 1) {
        let words = grid
            .rows
            .iter()
            .flat_map(|row| row.cells.iter().map(|cell| Row { number: row.number, cells: [cell][..].into() }));
        grid.rows = words.collect();
    }
    shape.read(file, &grid)
}

fn is_column_with_commas(text: &str) -> bool {
    let rows = Grid::split(text, Separator::None).rows;
    rows.len() > 2 && rows[1..].iter().all(|row| rough_value(row.cell(0)).is_some())
}

/// Reads the sheet that bears the input's name, else the only one that fits its type.
pub(crate) fn read_workbook(target: Target, file: &str, bytes: &[u8]) -> Result<(Given, Vec<String>), Error> {
    let shape = Shape::of(target, file)?;
    let mut sheets = Grid::sheets(bytes).map_err(|error| {
        Error::runtime(format!(
            "{file} cannot be read as a workbook, perhaps since it is damaged or has a password: {error}"
        ))
    })?;
    if sheets.iter().any(|(name, _)| means(name, target.name)) {
        sheets.retain(|(name, _)| means(name, target.name));
    }
    let source = |name: &str| format!("{file}, sheet {}", scalar::quote(name));
    // A sheet with a bad value must not lose to one that only happens to parse.
    let fitting: Vec<_> = sheets
        .iter()
        .filter(|(_, grid)| {
            shape.layout(&grid.rows).is_ok_and(|found| !found.rows.is_empty() && shape.has_data(&found))
        })
        .collect();
    match (&fitting[..], sheets.first()) {
        ([(name, grid)], _) | ([], Some((name, grid))) => shape.read(&source(name), grid),
        ([], None) => Err(Error::runtime(format!("{file}: every sheet is empty"))),
        _ => {
            let names = show_names(fitting.iter().map(|(name, _)| name.as_str()));
            Err(Error::runtime(format!(
                "{file}: the sheets {names} could all be `{}`; give the right one that name",
                target.name
            )))
        }
    }
}

/// How a type lies in a table.
#[derive(Clone, Copy)]
enum Form<'p> {
    /// A single cell.
    One,
    /// A cell for each element.
    List,
    /// A record or a tuple: a cell for each field.
    Fields(&'p Contract),
    /// A list of those: a row for each.
    Rows(&'p Contract),
    /// A row for each inner list.
    Matrix,
}

struct Shape<'p> {
    target: Target<'p>,
    form: Form<'p>,
    /// The type of each field's cells, or the one type of all cells.
    parts: Vec<&'p Contract>,
}

impl<'p> Shape<'p> {
    fn of(target: Target<'p>, file: &str) -> Result<Shape<'p>, Error> {
        let Target { program, name, contract } = target;
        let is_cell = |contract| is_atom(program, contract);
        let fields = |whole: &'p Contract| -> Vec<&'p Contract> {
            let is_product = is_record(program, whole) || matches!(whole, Contract::Tuple(_));
            (0..)
                .map_while(|index| Place { contract: whole, tag: 0, index }.part(program).filter(|_| is_product))
                .collect()
        };
        let (form, parts) = match contract {
            _ if is_cell(contract) => (Form::One, vec![contract]),
            Contract::List(element, _) => match &**element {
                element if is_cell(element) => (Form::List, vec![element]),
                Contract::List(cell, _) => (Form::Matrix, vec![&**cell]),
                element => (Form::Rows(element), fields(element)),
            },
            _ => (Form::Fields(contract), fields(contract)),
        };
        if parts.is_empty() || !parts.iter().all(|part| is_cell(part)) {
            let message =
                format!("{file}: a table cannot hold `{name}`, of type `{}`", program.show_type(&contract.plain()));
            return Err(Error::Runtime(Diagnostic::new(message).with_help("give it as JSON")));
        }
        Ok(Shape { target, form, parts })
    }

    /// Whether a cell is a value, not a heading or a label. Text can only be told from those by what stands beside it.
    fn is_data(&self, cell: &str) -> bool {
        let mut telling = self.parts.iter().filter(|part| !is_text(part)).peekable();
        let fits = |part: &&Contract| {
            if is_number(part) { looks_numeric(cell) } else { scalar::parse(self.target.program, part, cell).is_ok() }
        };
        telling.peek().is_none() || telling.any(fits)
    }

    fn has_data(&self, layout: &Layout) -> bool {
        layout.rows.iter().any(|row| layout.columns.iter().any(|column| self.is_data(row.cell(*column))))
    }

    fn layout<'g>(&self, rows: &'g [Row]) -> Result<Layout<'g>, String> {
        let is_data = &|cell: &str| self.is_data(cell);
        let fields = |id: &usize| &self.target.program.types[*id].variants[0].fields;
        match self.form {
            Form::One => Layout::list(rows, self.target.name, self.parts[0], is_data).and_then(|layout| {
                match layout.rows.len() * layout.columns.len() {
                    1 => Ok(layout),
                    count => Err(format!(": expected one value, found {count}")),
                }
            }),
            Form::List => Layout::list(rows, self.target.name, self.parts[0], is_data),
            Form::Fields(Contract::Named(id)) => Layout::record(rows, fields(id), is_data),
            Form::Fields(_) => Layout::tuples(rows, &self.parts, is_data)?.only_row(),
            Form::Rows(Contract::Named(id)) => Layout::records(rows, fields(id), is_data),
            Form::Rows(_) => Layout::tuples(rows, &self.parts, is_data),
            Form::Matrix => Ok(Layout::matrix(rows, is_data)),
        }
    }

    fn read(&self, source: &str, grid: &Grid) -> Result<(Given, Vec<String>), Error> {
        let layout = self.layout(&grid.rows).map_err(|problem| Error::runtime(format!("{source}{problem}")))?;
        let reader = Reader { shape: self, source, styles: self.styles(&layout, grid.separator), layout: &layout };
        let cells = Cells {
            rows: layout.rows.iter().map(|row| row.number).collect(),
            columns: layout.columns.iter().map(|column| column + 1).collect(),
            is_across: layout.is_across,
        };
        let warnings = layout.warnings.iter().map(|warning| format!("{source}{warning}")).collect();
        Ok((Given::new(reader.value()?, source).in_cells(cells), warnings))
    }

    /// Which of `parts` the cell at a position in the layout is.
    fn part_at(&self, layout: &Layout, row: usize, column: usize) -> usize {
        match self.form {
            Form::Fields(_) if !layout.is_across => row,
            Form::Fields(_) | Form::Rows(_) => column,
            _ => 0,
        }
    }

    /// One for each of `parts`.
    fn styles(&self, layout: &Layout, separator: Separator) -> Vec<Style> {
        let mut evidence = vec![Evidence::default(); self.parts.len()];
        for (down, row) in layout.rows.iter().enumerate() {
            for (across, column) in layout.columns.iter().enumerate() {
                let part = self.part_at(layout, down, across);
                if is_number(self.parts[part]) {
                    evidence[part] = evidence[part].and(Evidence::of(row.cell(*column)));
                }
            }
        }
        let table = evidence.iter().fold(Evidence::default(), |all, each| all.and(*each));
        let style = |(column, part): (Evidence, &&Contract)| Style {
            column,
            table,
            separator,
            is_whole: matches!(part, Contract::Int(_)),
        };
        evidence.into_iter().zip(&self.parts).map(style).collect()
    }
}

struct Reader<'a> {
    shape: &'a Shape<'a>,
    source: &'a str,
    layout: &'a Layout<'a>,
    styles: Vec<Style>,
}

impl Reader<'_> {
    fn value(&self) -> Result<Value, Error> {
        let Layout { rows, columns, .. } = self.layout;
        let (contract, cell_type) = (self.shape.target.contract, self.shape.parts[0]);
        let outer = |index| Place { contract, tag: 0, index };
        let flat = || {
            let positions = (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (row, column)));
            positions.map(|(row, column)| self.cell(row, column, &[outer(row + column)])).collect::<Result<_, _>>()
        };
        let row = |row: usize| {
            let whole = outer(row).part(self.shape.target.program).unwrap_or(contract);
            let is_matrix = matches!(self.shape.form, Form::Matrix);
            let len = columns
                .iter()
                .rposition(|column| !is_matrix || !rows[row].cell(*column).is_empty())
                .map_or(0, |last| last + 1);
            let cells =
                (0..len).map(|index| self.cell(row, index, &[outer(row), Place { contract: whole, tag: 0, index }]));
            let cells = cells.collect::<Result<_, _>>()?;
            Ok(if is_matrix { builder::list(cell_type, cells) } else { Value::data(0, cells) })
        };
        match self.shape.form {
            Form::One => self.cell(0, 0, &[]),
            Form::List => Ok(builder::list(cell_type, flat()?)),
            Form::Fields(_) => Ok(Value::data(0, flat()?)),
            Form::Rows(_) | Form::Matrix => (0..rows.len()).map(row).collect::<Result<_, _>>().map(Value::List),
        }
    }

    fn cell(&self, down: usize, across: usize, path: &[Place]) -> Result<Value, Error> {
        let Target { program, name, .. } = self.shape.target;
        let (row, column, part) =
            (self.layout.rows[down], self.layout.columns[across], self.shape.part_at(self.layout, down, across));
        let (cell, contract) = (row.cell(column), self.shape.parts[part]);
        let word = if is_number(contract) { self.styles[part].plain(cell) } else { Ok(cell.into()) };
        let value = word.and_then(|word| {
            // The message should quote the cell as it was written.
            scalar::parse(program, contract, &word)
                .map_err(|problem| problem.replace(&scalar::quote(&word), &scalar::quote(cell)))
        });
        value.map_err(|problem| {
            let path = show_path(program, name, path);
            Error::runtime(format!("{}, row {}, column {}: `{path}`: {problem}", self.source, row.number, column + 1))
        })
    }
}
