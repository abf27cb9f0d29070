//! A table that is already in memory, column by column, as a data frame is.

use methyl_lang::{Budget, Contract, Error, List, Program, Type, Value};

use crate::builder::{self, Builder, MANY_ROWS};
use crate::contract::{Place, is_atom, is_record, means, show_names};
use crate::json::{self, Document};
use crate::scalar;

/// The cells of one column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column {
    /// Whole numbers.
    Ints(Vec<i64>),
    /// Numbers, with NaN for one that is missing.
    Reals(Vec<f64>),
    /// Texts, each read as a value of its field's type; `None` is missing.
    Texts(Vec<Option<String>>),
    /// Any values, each as JSON.
    Json(Vec<String>),
}

/// Named columns of equal length.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    index: Vec<(String, Column)>,
    columns: Vec<(String, Column)>,
}

type Named = (String, Column);

impl Column {
    fn len(&self) -> usize {
        match self {
            Column::Ints(cells) => cells.len(),
            Column::Reals(cells) => cells.len(),
            Column::Texts(cells) => cells.len(),
            Column::Json(cells) => cells.len(),
        }
    }
}

impl Frame {
    /// No columns yet.
    pub fn new() -> Frame {
        Frame::default()
    }

    /// Adds a column. A field of a record takes the one with its name, as in a CSV file; a tuple, a look-up table and
    /// a matrix take them all in order.
    #[must_use]
    pub fn column(mut self, name: impl Into<String>, cells: Column) -> Frame {
        self.columns.push((name.into(), cells));
        self
    }

    /// Adds a column of row labels, which is read only where the others do not suffice.
    #[must_use]
    pub fn index(mut self, name: impl Into<String>, cells: Column) -> Frame {
        self.index.push((name.into(), cells));
        self
    }

    /// The one column that a name stands for, if any does.
    fn find(&self, name: &str) -> Result<Option<&Named>, String> {
        let is_same = |heading: &str, name: &str| heading == name;
        for (columns, matches) in
            [(&self.columns, &is_same as &dyn Fn(&str, &str) -> bool), (&self.columns, &means), (&self.index, &means)]
        {
            match columns.iter().filter(|(heading, _)| matches(heading, name)).collect::<Vec<_>>()[..] {
                [] => {}
                [only] => return Ok(Some(only)),
                ref several => {
                    return Err(format!(
                        "{} all stand for `{name}`",
                        show_names(several.iter().map(|it| it.0.as_str()))
                    ));
                }
            }
        }
        Ok(None)
    }

    fn lacks(&self, what: String) -> String {
        let names = show_names(self.columns.iter().map(|(name, _)| name.as_str()));
        if names.is_empty() {
            format!("{what}, but there is no column")
        } else {
            format!("{what}; the columns are {names}")
        }
    }

    /// The column of each part of a row, with the part's type. An optional field may have none.
    fn parts<'f, 'p>(
        &'f self,
        (program, name): (&'p Program, &str),
        row: &'p Contract,
    ) -> Result<(Shape, Vec<Part<'f, 'p>>), String> {
        let is_nested = matches!(&self.columns[..], [(_, Column::Json(_))]);
        match row {
            Contract::Named(id) if is_record(program, row) => {
                let part = |field: &'p methyl_lang::Field| match self.find(&field.name)? {
                    None if field.contract.as_optional().is_none() => {
                        Err(self.lacks(format!("no column is for `{}`", field.name)))
                    }
                    column => Ok((column, &field.contract)),
                };
                match program.types[*id].variants[0].fields.iter().map(part).collect() {
                    Err(_) if is_nested => Ok((Shape::Cell, vec![(self.columns.first(), row)])),
                    parts => Ok((Shape::Fields, parts?)),
                }
            }
            Contract::Tuple(types)
                if row.as_optional().is_none() && (!is_nested || self.index.len() + 1 == types.len()) =>
            {
                let labels = if self.columns.len() < types.len() { &self.index[..] } else { &[] };
                if labels.len() + self.columns.len() != types.len() {
                    return Err(self.lacks(format!("each row needs {} cells", types.len())));
                }
                Ok((Shape::Fields, labels.iter().chain(&self.columns).map(Some).zip(types).collect()))
            }
            Contract::List(cell, _) if !is_atom(program, row) && !is_nested => {
                Ok((Shape::List, self.columns.iter().map(|column| (Some(column), &**cell)).collect()))
            }
            _ => match &self.columns[..] {
                [only] => Ok((Shape::Cell, vec![(Some(only), row)])),
                _ => {
                    let column = self.find(name)?.ok_or_else(|| self.lacks("it takes one column".into()))?;
                    Ok((Shape::Cell, vec![(Some(column), row)]))
                }
            },
        }
    }

    /// The value of the input `name`.
    pub(crate) fn read(
        &self,
        program: &Program,
        name: &str,
        contract: &Contract,
        budget: &Budget,
    ) -> Result<Value, Error> {
        let fail = |problem: String| Error::runtime(format!("the table for `{name}`: {problem}"));
        if let Some(present) = contract.as_optional() {
            return self.read(program, name, present, budget).map(|value| Value::optional(Some(value)));
        }
        let Contract::List(row, _) = contract else {
            return Err(fail(format!("expected {}, not a table", scalar::describe(program, contract))));
        };
        let count = self.columns.iter().chain(&self.index).map(|(_, cells)| cells.len()).max().unwrap_or(0);
        if let Some((short, _)) = self.columns.iter().chain(&self.index).find(|(_, cells)| cells.len() < count) {
            return Err(fail(format!("the column `{short}` is shorter than others")));
        }
        if count == 0 {
            return Ok(Value::List(List::default()));
        }
        let (shape, parts) = self.parts((program, name), row).map_err(fail)?;
        if let (Shape::Cell, [(Some((_, Column::Ints(ints))), Contract::Int(_))]) = (shape, &parts[..]) {
            return Ok(Value::List(List::from_ints(ints.clone())));
        }
        budget.reserve(count * (2 + parts.len()) * size_of::<Value>())?;
        if matches!(shape, Shape::Fields) && count >= MANY_ROWS && !parts.is_empty() {
            let columns = parts.iter().map(|&part| cells((program, name), part, count, budget));
            return Ok(Value::List(List::from_columns(columns.collect::<Result<_, _>>()?)));
        }
        let (mut builder, mut rows) = (Builder::new(program, budget), Vec::with_capacity(count));
        for at in 0..count {
            builder.tick()?;
            for &part in &parts {
                builder.parts.push(value((program, name), part, at, budget)?);
            }
            match shape {
                Shape::Cell => rows.append(&mut builder.parts),
                Shape::Fields => rows.push(Value::data_from(0, &mut builder.parts, parts.len())),
                Shape::List => {
                    builder.open.push(Place::first(row, 0));
                    rows.push(builder.close(parts.len()));
                }
            }
        }
        Ok(builder::list(row, rows))
    }
}

/// What the cells of a row make.
#[derive(Clone, Copy)]
enum Shape {
    Cell,
    Fields,
    List,
}

type Part<'f, 'p> = (Option<&'f Named>, &'p Contract);

/// One part of every row.
fn cells(input: (&Program, &str), part: Part, count: usize, budget: &Budget) -> Result<List, Error> {
    if let (Some((_, Column::Ints(ints))), Contract::Int(_)) = part {
        return Ok(List::from_ints(ints.clone()));
    }
    if let (Some((_, Column::Reals(reals))), Contract::Real(_)) = part
        && reals.iter().all(|real| real.is_finite())
    {
        return Ok(List::from_words(reals.iter().map(|real| real.to_bits() as i64).collect(), &Type::Real));
    }
    let (mut builder, mut values) = (Builder::new(input.0, budget), Vec::with_capacity(count));
    for at in 0..count {
        builder.tick()?;
        values.push(value(input, part, at, budget)?);
    }
    Ok(values.into())
}

fn value(input: (&Program, &str), part: Part, at: usize, budget: &Budget) -> Result<Value, Error> {
    match part {
        (Some((_, Column::Ints(ints))), Contract::Int(_)) => Ok(Value::Int(ints[at])),
        (Some((_, Column::Reals(reals))), Contract::Real(_)) if reals[at].is_finite() => Ok(Value::Real(reals[at])),
        (Some(column), contract) => cell(input, column, at, contract, budget),
        (None, _) => Ok(Value::optional(None)),
    }
}

/// Rows count from 0, as the positions of a list do.
fn cell(
    (program, name): (&Program, &str),
    (heading, cells): &Named,
    at: usize,
    contract: &Contract,
    budget: &Budget,
) -> Result<Value, Error> {
    let place = || format!("the table for `{name}`, row {at}, column `{heading}`");
    let (optional, number) = (contract.as_optional(), &mut String::new());
    let present = optional.unwrap_or(contract);
    let word = match cells {
        Column::Json(texts) => {
            let document = Document { source: &place(), line: None, text: &texts[at] };
            return json::read_value(program, heading, contract, document, budget);
        }
        Column::Reals(reals) if reals[at].is_nan() => None,
        Column::Reals(reals) => {
            *number = reals[at].to_string();
            Some(&*number)
        }
        Column::Ints(ints) => {
            *number = ints[at].to_string();
            Some(&*number)
        }
        Column::Texts(texts) => texts[at].as_ref(),
    };
    let Some(word) = word else {
        let missing = || format!("{}: the value is missing{}", place(), scalar::suggest_optional(program, contract));
        return optional.map(|_| Value::optional(None)).ok_or_else(|| Error::runtime(missing()));
    };
    let value =
        scalar::parse(program, present, word).map_err(|problem| Error::runtime(format!("{}: {problem}", place())))?;
    Ok(if optional.is_some() { Value::optional(Some(value)) } else { value })
}
