//! OpenDocument spreadsheets.

use calamine::{DataRef, Dimensions};
use methyl_lang::Budget;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use super::sheet::{COLUMNS, Loader};
use super::xml::{self, attribute};
use super::{Archive, Fault, Tab};

const CONTENT: &str = "content.xml";
/// The most characters that a spreadsheet keeps in a cell.
const LONGEST: usize = 1 << 15;

pub(super) fn tabs(archive: &mut Archive, budget: &Budget) -> Result<Vec<Tab>, Fault> {
    let (mut tabs, mut style, mut hidden_styles) = (Vec::new(), None::<String>, Vec::new());
    xml::elements(archive, CONTENT, budget, |tag, element| match tag {
        "style" => style = attribute(element, "name"),
        "table-properties" if attribute(element, "display") == Some(false) => hidden_styles.extend(style.take()),
        "table" => {
            let is_hidden = attribute(element, "style-name").is_some_and(|style| hidden_styles.contains(&style));
            tabs.extend(attribute(element, "name").map(|name| Tab { name, is_hidden }));
        }
        _ => {}
    })?;
    if tabs.is_empty() { Err("it has no sheets".into()) } else { Ok(tabs) }
}

/// A cell, or a run of equal ones.
struct Cell {
    columns: std::ops::Range<u32>,
    /// Its value, unless that is its text.
    value: Option<DataRef<'static>>,
    /// Its paragraphs, if it has any.
    text: Option<String>,
    is_formula: bool,
    /// How many rows and columns it is merged over.
    span: [u32; 2],
}

#[derive(Default)]
struct Parser {
    row: u32,
    /// How often the present row is repeated.
    rows: u32,
    column: u32,
    cells: Vec<Cell>,
    /// How many elements are open inside the last cell, which counts as one.
    depth: usize,
    /// Whether the outermost of those is a paragraph, and no comment or drawing.
    is_in_text: bool,
}

pub(super) fn load(archive: &mut Archive, name: &str, loader: &mut Loader) -> Result<(), Fault> {
    let mut parser = None::<Parser>;
    xml::scan(archive, CONTENT, loader.target.budget, |event| {
        let Some(parser) = &mut parser else {
            let is_wanted = |element: &BytesStart| attribute::<String>(element, "name").is_some_and(|it| it == name);
            if matches!(&event, Event::Start(element) if element.local_name().as_ref() == "table" && is_wanted(element))
            {
                parser = Some(Parser::default());
            }
            return Ok(true);
        };
        match event {
            Event::Start(element) if parser.depth > 0 => parser.start_in_cell(&element),
            Event::Start(element) => parser.start(&element, loader),
            Event::End(_) if parser.depth > 0 => parser.depth -= 1,
            Event::End(element) if element.local_name().as_ref() == "table-row" => parser.end_row(loader)?,
            Event::End(element) if element.local_name().as_ref() == "table" => return Ok(false),
            Event::Text(text) => parser.push(&text.xml10_content()),
            Event::CData(text) => parser.push(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref()? {
                Some(letter) => parser.push(letter.encode_utf8(&mut [0; 4])),
                None => parser.push(resolve_xml_entity(entity.as_ref()).ok_or("it has an unknown entity")?),
            },
            _ => {}
        }
        Ok(!loader.is_full())
    })
}

impl Parser {
    fn start(&mut self, element: &BytesStart, loader: &mut Loader) {
        let count = |name| attribute(element, name).unwrap_or(1u32).max(1);
        let is_hidden = || attribute::<String>(element, "visibility").is_some_and(|state| state != "visible");
        let mut next_columns = || {
            let first = self.column;
            self.column = first.saturating_add(count("number-columns-repeated")).min(COLUMNS);
            first..self.column
        };
        match element.local_name().as_ref() {
            "table-column" => {
                let columns = next_columns();
                loader.hidden_columns.extend(is_hidden().then_some(columns));
            }
            "table-row" => {
                (self.rows, self.column) = (count("number-rows-repeated"), 0);
                loader.hidden_rows.extend(is_hidden().then(|| self.row..self.row.saturating_add(self.rows)));
            }
            "table-cell" | "covered-table-cell" => {
                let (columns, span) = (next_columns(), ["number-rows-spanned", "number-columns-spanned"].map(count));
                let is_formula = attribute::<String>(element, "formula").is_some();
                self.cells.push(Cell { columns, value: value(element), text: None, is_formula, span });
                self.depth = 1;
            }
            _ => {}
        }
    }

    fn start_in_cell(&mut self, element: &BytesStart) {
        self.depth += 1;
        match element.local_name().as_ref() {
            tag if self.depth == 2 => {
                self.is_in_text = tag == "p" || tag == "h";
                let has_text = self.cells.last().is_some_and(|cell| cell.text.is_some());
                self.push(if has_text { "\n" } else { "" });
            }
            "s" => self.push(&" ".repeat(attribute(element, "c").unwrap_or(1usize).min(LONGEST))),
            "tab" => self.push("\t"),
            "line-break" => self.push("\n"),
            _ => {}
        }
    }

    fn push(&mut self, text: &str) {
        if let Some(cell) = self.cells.last_mut().filter(|_| self.depth > 1 && self.is_in_text) {
            cell.text.get_or_insert_default().push_str(text);
        }
    }

    fn end_row(&mut self, loader: &mut Loader) -> Result<(), Fault> {
        let rows = self.row..self.row.saturating_add(self.rows);
        self.row = rows.end;
        for cell in &mut self.cells {
            cell.value = cell.value.take().or(cell.text.take().map(DataRef::String));
        }
        let has_content = |cell: &Cell| cell.value.as_ref().is_some_and(|it| *it != DataRef::String(String::new()));
        self.cells.retain(|cell| cell.is_formula || has_content(cell));
        // Writers fill a sheet up with a million repeats of an empty row.
        for row in rows.take(if self.cells.is_empty() { 0 } else { usize::MAX }) {
            for cell in &self.cells {
                for column in cell.columns.clone() {
                    loader.add((row, column), cell.value.as_ref().unwrap_or(&DataRef::Empty), cell.is_formula)?;
                    if cell.span != [1, 1] {
                        let end = (row.saturating_add(cell.span[0] - 1), column.saturating_add(cell.span[1] - 1));
                        loader.merges.push(Dimensions::new((row, column), end));
                    }
                }
            }
            if loader.is_full() {
                break;
            }
        }
        self.cells.clear();
        Ok(())
    }
}

/// The value in a cell's attributes. That of an error is in its text.
fn value(cell: &BytesStart) -> Option<DataRef<'static>> {
    let mut attributes = cell.attributes();
    if attributes.with_checks(false).flatten().any(|it| it.key.as_ref().ends_with("value-type") && it.value == "error")
    {
        return None;
    }
    match attribute::<String>(cell, "value-type")?.as_str() {
        "date" => attribute(cell, "date-value").map(DataRef::DateTimeIso),
        "time" => attribute(cell, "time-value").map(DataRef::DurationIso),
        "boolean" => attribute(cell, "boolean-value").map(DataRef::String),
        "string" => attribute(cell, "string-value").map(DataRef::String),
        _ => attribute(cell, "value").map(DataRef::Float),
    }
}
