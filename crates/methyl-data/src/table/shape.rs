//! How a type lies in a table.

use methyl_lang::{Contract, Diagnostic, Error, ExprKind};

use super::number::looks_numeric;
use super::row::{Kind, Row};
use crate::contract::{Place, is_atom, is_number, is_record, is_text, means};
use crate::file::Target;
use crate::scalar;

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// A single cell.
    One,
    /// A cell for each element.
    List,
    /// A record or a tuple: a cell for each field.
    Fields,
    /// A list of those: a row for each.
    Rows,
    /// A row for each inner list.
    Matrix,
}

pub(super) struct Shape<'p> {
    pub target: Target<'p>,
    pub form: Form,
    /// The type of each field's cells, or the one type of all cells, without any `?`.
    pub parts: Vec<&'p Contract>,
    /// For each part, whether its values may be absent.
    pub is_optional: Vec<bool>,
    /// The name of each part, if they are the fields of a record.
    pub fields: Vec<&'p str>,
    /// The headings that are sought: those that options choose, else the names of the fields or of the input.
    pub sought: Vec<&'p str>,
    /// Whether an option chooses columns for the input as a whole.
    pub is_chosen: bool,
}

impl<'p> Shape<'p> {
    pub fn of(target: Target<'p>, file: &str) -> Result<Shape<'p>, Error> {
        let Target { program, name, contract, options, .. } = target;
        let present = |contract: &'p Contract| contract.as_optional().unwrap_or(contract);
        let is_cell = |contract| is_atom(program, present(contract));
        let (form, whole) = match contract {
            _ if is_cell(contract) => (Form::One, contract),
            Contract::List(element, _) => match &**element {
                element if is_cell(element) => (Form::List, element),
                Contract::List(cell, _) => (Form::Matrix, &**cell),
                element => (Form::Rows, element),
            },
            _ => (Form::Fields, contract),
        };
        let is_product = is_record(program, whole) || matches!(whole, Contract::Tuple(parts) if parts.len() > 1);
        let parts: Vec<_> = match form {
            Form::Fields | Form::Rows if is_product => {
                (0..).map_while(|index| Place { contract: whole, tag: 0, index }.part(program)).collect()
            }
            _ => vec![whole],
        };
        if parts.is_empty() || !parts.iter().all(|part| is_cell(*part)) {
            let message =
                format!("{file}: a table cannot hold `{name}`, of type `{}`", program.show_type(&contract.plain()));
            return Err(Error::Runtime(Diagnostic::new(message).with_help("give it as JSON")));
        }
        let fields: Vec<&str> = match whole {
            Contract::Named(id) if is_product => {
                program.types[*id].variants[0].fields.iter().map(|field| field.name.as_str()).collect()
            }
            _ => Vec::new(),
        };
        let mut sought: Vec<_> = options.columns_of(name).filter(|_| fields.is_empty()).collect();
        let is_chosen = !sought.is_empty();
        sought.extend(fields.iter().map(|field| options.columns_of(field).last().unwrap_or(field)));
        if sought.is_empty() && matches!(form, Form::One | Form::List) {
            sought.push(name);
        }
        let is_optional = parts.iter().map(|part| part.as_optional().is_some()).collect();
        let parts = parts.into_iter().map(present).collect();
        Ok(Shape { target, form, parts, is_optional, fields, sought, is_chosen })
    }

    /// Whether a heading is the one that is sought. That of a list may be in the singular.
    pub fn is_named(&self, cell: &str, name: &str) -> bool {
        let singular = name.strip_suffix('s').filter(|_| self.fields.is_empty() && !self.is_chosen);
        cell == name || means(cell, name) || singular.is_some_and(|one| means(cell, one))
    }

    /// How many of the headings that are sought a row has. A number that may be a column's position does not count.
    pub fn names_in(&self, row: &Row) -> usize {
        let names = self.sought.iter().copied().chain(self.target.options.group_by.as_deref());
        let names = names.filter(|name| !name.parse().is_ok_and(|position: usize| position <= row.fields));
        names.filter(|name| row.texts().take(WIDEST_HEADING).any(|cell| self.is_named(cell, name))).count()
    }

    /// Whether a cell is meant as a value, rightly or not, and so is no heading or label. Text can only be told from
    /// those by what stands beside it.
    pub fn is_data(&self, cell: &str) -> bool {
        let fits = |part: &&Contract| match part {
            _ if is_text(part) => false,
            _ if is_number(part) => looks_numeric(cell),
            _ => scalar::parse(self.target.program, part, cell).is_ok() || scalar::is_absent(cell) && !cell.is_empty(),
        };
        self.is_all_text() || self.parts.iter().any(fits) || self.target.options.absent.iter().any(|mark| mark == cell)
    }

    pub fn has_data(&self, row: &Row) -> bool {
        let is_text_or_absent =
            |part: usize| is_text(self.parts[part]) || (self.is_optional[part] && row.text(part).is_empty());
        row.texts().any(|cell| self.is_data(cell))
            || (row.fields == self.parts.len() && (0..row.fields).all(is_text_or_absent))
    }

    pub fn is_all_text(&self) -> bool {
        self.parts.iter().all(|part| is_text(part))
    }

    pub fn has_text(&self) -> bool {
        self.parts.iter().any(|part| is_text(part) || matches!(part, Contract::Char))
    }

    pub fn is_all_numbers(&self) -> bool {
        self.parts.iter().all(|part| is_number(part))
    }

    pub fn is_whole(&self, part: usize) -> bool {
        matches!(self.parts[part], Contract::Int(_))
    }

    /// Whether it is a list of `Int`s.
    pub fn is_packed(&self) -> bool {
        matches!(self.form, Form::List) && self.is_whole(0) && !self.is_optional[0]
    }

    /// Whether a row of empty cells would be a value.
    pub fn accepts_blank(&self) -> bool {
        self.parts.iter().zip(&self.is_optional).all(|(part, is_optional)| *is_optional || is_text(part))
    }

    /// The column after the last value of a row. An empty cell is one if values may be absent, and quotes around
    /// nothing are one if they may be empty.
    #[inline]
    pub fn width_of(&self, row: &Row) -> usize {
        match row.written().next_back() {
            _ if self.is_all_optional() => row.fields,
            Some(cell) if cell.kind == Kind::Quoted && self.accepts_blank() => cell.column + 1,
            _ => row.width(),
        }
    }

    pub fn is_all_optional(&self) -> bool {
        !self.is_optional.contains(&false)
    }

    /// Whether it is a matrix whose rows and columns are counted by one size.
    pub fn is_square(&self) -> bool {
        let Contract::List(row, Some(height)) = self.target.contract else { return false };
        let Contract::List(_, Some(width)) = &**row else { return false };
        matches!((&height.kind, &width.kind), (ExprKind::Global(one), ExprKind::Global(other)) if one == other)
    }
}

/// As many columns as a spreadsheet has, several times over. A wider row is data.
const WIDEST_HEADING: usize = 1 << 17;
