//! Excel's zipped formats.

use calamine::{Xlsb, Xlsx};
use rustc_hash::FxHashSet;

use super::sheet::{Loader, Results};
use super::xml::{self, attribute, is_set};
use super::{Archive, Fault, Source};

pub(super) fn load(
    book: &mut Xlsx<Source>,
    archive: &mut Archive,
    name: &str,
    loader: &mut Loader,
) -> Result<(), Fault> {
    let mut cells = book.worksheet_cells_reader(name)?;
    while let Some(cell) = cells.next_cell_with_formula()? {
        loader.add(cell.pos, &cell.value, cell.formula.is_some())?;
        if loader.is_full() {
            return Ok(());
        }
    }
    let (path, mut row) = (sheet_path(archive, name, loader)?, 0u32);
    xml::elements(archive, &path, loader.target.budget, |tag, element| match tag {
        "row" => {
            row = attribute(element, "r").unwrap_or(row.saturating_add(1));
            if is_set(element, "hidden") {
                loader.hidden_rows.push(row.saturating_sub(1)..row);
            }
        }
        "col" if is_set(element, "hidden") => {
            let [first, last] = ["min", "max"].map(|end| attribute(element, end).unwrap_or(0u32));
            loader.hidden_columns.push(first.saturating_sub(1)..last);
        }
        "sheetCalcPr" if is_set(element, "fullCalcOnLoad") => loader.results = Results::Pending,
        "mergeCell" => loader.merges.extend(attribute::<String>(element, "ref").and_then(|range| cell_range(&range))),
        _ => {}
    })
}

/// Follows the package's relationships to a sheet's part, and notes on the way how the workbook is calculated.
fn sheet_path(archive: &mut Archive, name: &str, loader: &mut Loader) -> Result<String, Fault> {
    let budget = loader.target.budget;
    let target = |archive: &mut Archive, relationships: &str, key: &str, ending: &str| {
        let mut found = None;
        xml::elements(archive, relationships, budget, |_, element| {
            let is_wanted = |value: String| value == ending || (key == "Type" && value.ends_with(ending));
            if attribute(element, key).is_some_and(is_wanted) {
                found = attribute::<String>(element, "Target");
            }
        })?;
        found.ok_or_else(|| Fault::from(format!("`{relationships}` does not lead to the sheet")))
    };
    let book = target(archive, "_rels/.rels", "Type", "/officeDocument").unwrap_or_else(|_| "xl/workbook.xml".into());
    let (book, mut id) = (book.trim_start_matches('/'), String::new());
    xml::elements(archive, book, budget, |tag, element| match tag {
        "sheet" if attribute::<String>(element, "name").is_some_and(|found| found == name) => {
            id = attribute(element, "id").unwrap_or_default();
        }
        "calcPr" if is_set(element, "fullCalcOnLoad") => loader.results = Results::Pending,
        "calcPr" if attribute::<String>(element, "calcMode").is_some_and(|mode| mode == "manual") => {
            loader.results = Results::Manual;
        }
        _ => {}
    })?;
    let (folder, file) = book.split_at(book.rfind('/').map_or(0, |slash| slash + 1));
    let path = target(archive, &format!("{folder}_rels/{file}.rels"), "Id", &id)?;
    Ok(match path.strip_prefix('/').or(path.strip_prefix("../")) {
        Some(absolute) => absolute.into(),
        None if path.starts_with(folder) => path,
        None => format!("{folder}{path}"),
    })
}

/// Such as `A2:B3`.
fn cell_range(text: &str) -> Option<calamine::Dimensions> {
    let position = |cell: &str| {
        let (letters, digits) = cell.split_at(cell.find(|each: char| each.is_ascii_digit())?);
        let mut letters = letters.chars().filter(char::is_ascii_alphabetic);
        let column =
            letters.try_fold(0u32, |sum, letter| sum.checked_mul(26)?.checked_add(letter.to_digit(36)? - 9))?;
        Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
    };
    let (start, end) = text.split_once(':')?;
    Some(calamine::Dimensions::new(position(start)?, position(end)?))
}

pub(super) fn load_binary(book: &mut Xlsb<Source>, name: &str, loader: &mut Loader) -> Result<(), Fault> {
    let (mut formulas, mut cells) = (FxHashSet::default(), book.worksheet_cells_reader(name)?);
    while let Some(formula) = cells.next_formula().ok().flatten() {
        formulas.insert(formula.get_position());
    }
    drop(cells);
    let mut cells = book.worksheet_cells_reader(name)?;
    while let Some(cell) = cells.next_cell()? {
        loader.add(cell.get_position(), cell.get_value(), formulas.contains(&cell.get_position()))?;
        if loader.is_full() {
            return Ok(());
        }
    }
    drop(cells);
    loader.merges = book.merge_cells_by_sheet_name(name)?;
    Ok(())
}
