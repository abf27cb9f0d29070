//! Which cells of a table hold the data, among its titles, headings, labels and extra columns.

use methyl_lang::Error;

use super::number::{Evidence, Style, rough_value};
use super::row::{Row, Table};
use super::shape::{Form, Shape};
use super::sieve::Sieve;
use super::split::Delimiter;
use super::survey::Survey;
use super::{heading, matrix};
use crate::contract::{is_number, show_names};
use crate::report::{Report, counted};
use crate::scalar::quote;

/// The column of an optional field that the table does not have. All its cells are empty.
const NO_COLUMN: usize = 1 << 31;

/// The cells to read.
pub(super) struct Layout<'a> {
    pub sieve: Sieve<'a>,
    pub order: Order,
    /// The column whose values split the rows into instances.
    pub group: Option<usize>,
    /// One for each of the shape's parts.
    pub styles: Vec<Style>,
    /// How many rows hold data.
    pub rows: usize,
    /// Whether any cell to read is meant as a value.
    pub has_data: bool,
}

pub(super) enum Order {
    /// These columns of each row.
    Columns(Vec<usize>),
    /// Every cell from this column on, row after row.
    Flat(usize),
    /// This column of the sieve's only rows, which are those of the fields in order.
    Named(usize),
}

/// Chooses columns by what they hold and what stands above them.
pub(super) struct Chooser<'c> {
    pub sieve: &'c Sieve<'c>,
    pub survey: &'c Survey,
    pub report: &'c mut Report,
    /// The columns that are neither taken nor skipped yet.
    pub open: Vec<usize>,
}

impl<'a> Layout<'a> {
    /// In plain text, a list may run on over several lines.
    pub fn find(shape: &'a Shape, table: Table<'a>, is_plain: bool, report: &mut Report) -> Result<Layout<'a>, Error> {
        let (options, mut sieve) = (shape.target.options, Sieve::new(shape, table)?);
        let mut order = by_labels(&mut sieve, report)?;
        if order.is_none() {
            let body = heading::find(&mut sieve, report)?;
            order = across(&mut sieve, &body, is_plain, report);
        }
        let heading = sieve.heading.as_ref();
        report.fact("heading", heading.map_or("none".into(), |heading| format!("row {}", heading.number)));
        let survey = Survey::take(&mut sieve, matches!(order, Some(Order::Flat(_))))?;
        let mut chooser = Chooser { sieve: &sieve, survey: &survey, report, open: survey.filled() };
        let group = options.group_by.as_deref().map(|name| chooser.column(name, None)).transpose()?;
        chooser.open.retain(|column| Some(*column) != group);
        if let Some(group) = group {
            chooser.report.fact("groups", chooser.show(group));
        }
        let order = match order {
            Some(order) => order,
            None => Order::Columns(chooser.choose()?),
        };
        let used = match &order {
            Order::Columns(columns) => &columns[..],
            Order::Flat(_) => &[0],
            Order::Named(column) => std::slice::from_ref(column),
        };
        if let (Form::One | Form::List, Order::Columns(_), [column]) = (shape.form, &order, used)
            && sieve.heading.is_some()
            && let Some(column) = survey.columns.get(*column).filter(|column| column.filled > 0)
            && survey.filled().len() > 1
            && !shape.is_all_optional()
        {
            // Columns of different lengths may stand side by side.
            sieve.last = column.last;
        }
        let has_data = used.iter().any(|column| survey.columns.get(*column).is_some_and(|column| column.data > 0));
        let styles = styles(shape, table, &survey, used);
        Ok(Layout { sieve, order, group, styles, rows: survey.rows, has_data })
    }
}

fn styles(shape: &Shape, table: Table, survey: &Survey, columns: &[usize]) -> Vec<Style> {
    let part_of = |index: usize| shape.parts[index.min(shape.parts.len() - 1)];
    let numeric = columns.iter().enumerate().filter(|(index, _)| columns.len() == 1 || is_number(part_of(*index)));
    let all = numeric.fold(Evidence::default(), |all, (_, column)| all.and(survey.evidence(*column)));
    let style = |part: usize| Style {
        mark: shape.target.options.decimal_mark,
        column: if columns.len() == shape.parts.len() { survey.evidence(columns[part]) } else { all },
        table: all,
        delimiter: table.delimiter(),
        is_whole: shape.is_whole(part),
    };
    (0..shape.parts.len()).map(style).collect()
}

/// Picks rows by the names in front of them: one for each field of a record, or that of a list.
fn by_labels(sieve: &mut Sieve, report: &mut Report) -> Result<Option<Order>, Error> {
    let (shape, options) = (sieve.shape, sieve.shape.target.options);
    let is_stated = options.header.is_some() || options.group_by.is_some() || shape.is_chosen;
    if is_stated || shape.sought.is_empty() || matches!(shape.form, Form::Rows | Form::Matrix) {
        return Ok(None);
    }
    let mut head = sieve.head(options.rows.as_ref().map_or(0, |rows| *rows.start()))?.rows;
    head.retain(|row| options.rows.as_ref().is_none_or(|rows| rows.contains(&row.number)));
    let is_record = !shape.fields.is_empty();
    let mut picked: Vec<&Row> = Vec::new();
    for name in &shape.sought {
        let mut rows = head.iter().filter(|row| row.cells().count() > 1 && shape.is_named(row.text(row.left()), name));
        let Some(row) = rows.next() else { return Ok(None) };
        let is_value =
            |cell: &str| if shape.is_all_numbers() { rough_value(cell).is_some() } else { shape.is_data(cell) };
        let is_heading = head.iter().any(|other| is_value(other.text(row.left())));
        let is_list = !shape.is_all_text() && !is_heading && row.texts().skip(1).any(is_value);
        if !(is_list || is_record && shape.names_in(row) == 1 && shape.sought.len() > 1) {
            return Ok(None);
        }
        if let Some(other) = rows.next() {
            let (first, second) = (row.number, other.number);
            return Err(
                report.error(format!("rows {first} and {second} are both named `{name}`; choose with `--rows`"))
            );
        }
        picked.push(row);
    }
    let column = picked[0].left() + 1;
    if is_record
        && let Some(row) = picked.iter().find(|row| row.texts().skip(2).any(|cell| rough_value(cell).is_some()))
    {
        return Err(report.error_at(format!("row {}", row.number), "expected a name and one value, found more"));
    }
    sieve.only = Some(picked.iter().map(|row| row.number).collect());
    Ok(Some(if is_record { Order::Named(column) } else { Order::Flat(column) }))
}

/// Whether a list lies along a row, or in plain text along several.
fn across(sieve: &mut Sieve, body: &[Row], is_plain: bool, report: &mut Report) -> Option<Order> {
    let (shape, first) = (sieve.shape, body.first()?);
    let is_named = sieve.heading.as_ref().is_some_and(|heading| shape.names_in(heading) > 0 && heading.width() > 1);
    let is_stated = shape.is_chosen || shape.target.options.group_by.is_some();
    if !matches!(shape.form, Form::One | Form::List) || is_named || is_stated {
        return None;
    }
    let has_columns =
        sieve.heading.as_ref().is_some_and(|heading| heading.width() > 1 && heading.width() == first.width());
    if is_plain && sieve.table.delimiter() == Some(Delimiter::Spaces) && !has_columns {
        sieve.span = 0..usize::MAX;
        return body.iter().any(|row| row.width() > 1).then_some(Order::Flat(0));
    }
    if body.len() > 1 || first.cells().count() < 2 {
        return None;
    }
    let (left, label) = (first.left(), first.text(first.left()));
    let lacks_corner = sieve.heading.as_ref().is_some_and(|top| top.left() == left + 1 && top.width() == first.width());
    let has_label = shape.target.options.has_labels.unwrap_or(lacks_corner || !shape.is_data(label));
    if has_label {
        report.fact("skipped", format!("column {}: it is a label", left + 1));
        if shape.target.options.has_labels.is_none() && (label.contains(char::is_numeric) || !shape.is_all_numbers()) {
            let message = format!("{} is taken as a label; settle it with `--labels`", quote(label));
            report.warn_at(format!("row {}", first.number), message);
        }
    }
    Some(Order::Flat(left + usize::from(has_label)))
}

impl Chooser<'_> {
    fn choose(&mut self) -> Result<Vec<usize>, Error> {
        let (shape, has_heading) = (self.sieve.shape, self.sieve.heading.is_some());
        let is_mapped = shape.fields.iter().any(|field| shape.target.options.columns_of(field).next().is_some());
        let is_named = self.sieve.heading.as_ref().is_some_and(|heading| {
            heading.texts().any(|cell| shape.sought.iter().any(|name| shape.is_named(cell, name)))
        });
        if self.survey.rows == 0 && !has_heading {
            return Err(self.report.error("the table is empty; it needs at least its heading"));
        }
        if self.survey.rows == 0 && !is_named && shape.fields.is_empty() {
            self.report.warn("it has a heading but no values; if its last row is a value, say `--header none`");
        }
        let columns = if shape.is_chosen || is_mapped || is_named || (has_heading && !shape.fields.is_empty()) {
            self.by_name()?
        } else if matches!(shape.form, Form::Matrix) {
            matrix::columns(self)?
        } else {
            self.by_contents()?
        };
        let show = |index: usize| match shape.fields.get(index) {
            Some(field) => format!("{field} = {}", self.show(columns[index])),
            None => self.show(columns[index]),
        };
        let mut shown: Vec<_> = (0..columns.len().min(shape.parts.len().max(8))).map(show).collect();
        if shown.len() < columns.len() {
            shown.push(format!("and {} more", columns.len() - shown.len()));
        }
        self.report.fact("columns", if shown.is_empty() { "none".into() } else { shown.join(", ") });
        Ok(columns)
    }

    fn by_name(&mut self) -> Result<Vec<usize>, Error> {
        let shape = self.sieve.shape;
        let owner = |index: usize| shape.fields.get(index).copied().unwrap_or(shape.target.name);
        let mut columns = Vec::new();
        for (index, name) in shape.sought.iter().enumerate() {
            let is_headed = |row: &Row| row.texts().any(|cell| shape.is_named(cell, name));
            let may_lack = !shape.fields.is_empty()
                && shape.is_optional[index]
                && !self.sieve.heading.as_ref().is_some_and(is_headed);
            let has_others = self.sieve.heading.as_ref().is_some_and(|heading| shape.names_in(heading) > 0);
            if may_lack && has_others && *name == owner(index) {
                let message = format!(
                    "no column is headed `{name}`, so it is absent throughout; choose one with `--column {name}=HEADING`, or `--column {name}=none`"
                );
                self.report.warn(message);
            }
            let lacks = may_lack && (*name == "none" || (has_others && *name == owner(index)));
            columns.push(if lacks { NO_COLUMN } else { self.column(name, Some(owner(index)))? });
        }
        if columns.len() != shape.parts.len() && !matches!(shape.form, Form::Matrix) {
            let (name, wanted) = (shape.target.name, counted(shape.parts.len(), "column"));
            return Err(self.report.error(format!("`{name}` takes {wanted}, but `--column` gives {}", columns.len())));
        }
        self.skip("nothing is read from it", |_, column| !columns.contains(&column));
        Ok(columns)
    }

    /// As many columns as the shape has parts, after dropping those that cannot be meant.
    fn by_contents(&mut self) -> Result<Vec<usize>, Error> {
        let (shape, name) = (self.sieve.shape, self.sieve.shape.target.name);
        let wanted = shape.parts.len();
        if self.survey.rows == 0 {
            return Ok((0..wanted).collect());
        }
        // A column of text or of optional values may be empty throughout.
        if (shape.has_text() || shape.is_optional.contains(&true)) && self.open.iter().all(|column| *column < wanted) {
            self.open = (0..wanted).collect();
        }
        if self.open.len() > wanted {
            self.skip("it numbers the rows", Chooser::is_index);
        }
        if self.open.len() > wanted && shape.is_all_numbers() {
            self.skip_words("it holds no numbers", |chooser, column| chooser.survey.columns[column].numbers == 0);
        }
        if self.open.len() == wanted {
            if !shape.fields.is_empty() && shape.target.options.header.is_none() {
                let names = show_names(shape.fields.iter().copied());
                self.report
                    .warn(format!("no heading, so the columns are taken as {names}; settle it with `--header none`"));
            }
            return Ok(self.open.clone());
        }
        let (found, owner) = (self.open.len(), shape.fields.first().copied().unwrap_or(name));
        let message = match shape.form {
            Form::One | Form::List if found == 0 => format!("no column holds numbers for `{name}`"),
            Form::One | Form::List => format!("{found} columns could be `{name}`"),
            _ => format!("expected {wanted} columns, found {found}"),
        };
        let or_delimiter = if self.sieve.table.delimiter().is_some() { ", or another `--delimiter`" } else { "" };
        let headings = self.headings();
        Err(self.report.error(format!("{message}{headings}; choose with `--column {owner}=HEADING`{or_delimiter}")))
    }

    /// The column with this heading, or else at this position. `owner` is the field or the input that it is for.
    fn column(&self, name: &str, owner: Option<&str>) -> Result<usize, Error> {
        let (shape, heading) = (self.sieve.shape, self.sieve.heading.as_ref());
        let matching = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
            heading
                .iter()
                .flat_map(|row| row.cells())
                .filter(|cell| matches(cell.text()))
                .map(|cell| cell.column)
                .collect()
        };
        let exact = matching(&|cell| cell == name);
        let width = self.survey.columns.len().max(heading.map_or(0, Row::width));
        if let (true, Ok(position @ 1..)) = (exact.is_empty(), name.parse::<usize>())
            && position <= width
        {
            return Ok(position - 1);
        }
        let option = owner.map_or("--group-by INPUT=".into(), |owner| format!("--column {owner}="));
        let message = match (if exact.is_empty() { matching(&|cell| shape.is_named(cell, name)) } else { exact })[..] {
            [column] => return Ok(column),
            [first, second, ..] => {
                let (first, second) = (first + 1, second + 1);
                format!("columns {first} and {second} are both headed `{name}`; choose with `{option}{first}`")
            }
            [] if heading.is_none() => format!("no heading has `{name}`; say `--header ROW`, or `{option}NUMBER`"),
            [] if heading.is_some_and(|row| row.cells().count() < shape.sought.len())
                && self.sieve.table.delimiter().is_some() =>
            {
                format!(
                    "no column is headed `{name}`{}; choose one with `{option}HEADING`, or another `--delimiter`",
                    self.headings()
                )
            }
            [] => format!("no column is headed `{name}`{}; choose one with `{option}HEADING`", self.headings()),
        };
        Err(match heading {
            Some(heading) => self.report.error_at(format!("row {}", heading.number), message),
            None => self.report.error(message),
        })
    }

    fn headings(&self) -> String {
        let Some(heading) = &self.sieve.heading else { return String::new() };
        format!("; the headings are {}", heading.texts().take(20).map(quote).collect::<Vec<_>>().join(", "))
    }

    pub fn heading(&self, column: usize) -> &str {
        self.sieve.heading.as_ref().map_or("", |heading| heading.text(column))
    }

    pub fn show(&self, column: usize) -> String {
        match self.heading(column) {
            _ if column == NO_COLUMN => "no column".into(),
            "" => format!("column {}", column + 1),
            heading => format!("column {} ({})", column + 1, quote(heading)),
        }
    }

    /// Whether a column only numbers the rows, as data frames do when they are saved.
    pub fn is_index(&self, column: usize) -> bool {
        const NAMES: [&str; 9] = ["", "#", "id", "index", "row", "no", "no.", "nr", "unnamed: 0"];
        let name = self.heading(column).to_lowercase();
        let is_followed = self.sieve.heading.as_ref().is_some_and(|heading| heading.width() > column + 1);
        is_followed && NAMES.contains(&name.as_str()) && matches!(self.survey.first_of_run(column), Some(0.0 | 1.0))
    }

    /// Drops the open columns that meet a test, for a stated reason.
    pub fn skip(&mut self, reason: &str, is_skipped: impl Fn(&Self, usize) -> bool) -> Vec<usize> {
        let (skipped, open): (Vec<_>, _) = self.open.iter().partition(|column| is_skipped(self, **column));
        self.open = open;
        if !skipped.is_empty() {
            let shown: Vec<_> = skipped.iter().take(8).map(|column| self.show(*column)).collect();
            let more = if skipped.len() > 8 { format!(" and {} more", skipped.len() - 8) } else { String::new() };
            self.report.fact("skipped", format!("{}{more}: {reason}", shown.join(", ")));
        }
        skipped
    }

    /// The same for columns of words, with a warning if one may stand for numbers.
    pub fn skip_words(&mut self, reason: &str, is_skipped: impl Fn(&Self, usize) -> bool) {
        let skipped = self.skip(reason, is_skipped);
        if let Some(column) = skipped.into_iter().find(|column| self.survey.columns[*column].amounts > 0) {
            let message = format!(
                "skipped, since {reason}, though it has times, units or gaps; settle it with `--column {}=HEADING`",
                self.sieve.shape.target.name
            );
            self.report.warn_at(self.show(column), message);
        }
    }
}
