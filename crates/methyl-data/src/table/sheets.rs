//! Which sheet of a workbook holds an input.

use methyl_lang::Error;

use super::layout::Layout;
use super::read::read;
use super::row::Table;
use super::shape::Shape;
use crate::contract::{means, show_names};
use crate::file::{Content, Target};
use crate::report::Report;
use crate::scalar::quote;
use crate::workbook::Workbook;

/// How many cells of a sheet show whether it fits an input.
const GLANCE: usize = 20_000;

/// Reads the sheet that is chosen, else the one that bears the input's name, else the only one that fits its type.
pub(crate) fn read_workbook(target: Target, bytes: &[u8], report: &mut Report) -> Result<Content, Error> {
    let shape = Shape::of(target, report.source())?;
    let mut workbook = Workbook::open(bytes, target, report.source())?;
    let index = choose_sheet(&shape, &mut workbook, report)?;
    let sheet = workbook.load(index, usize::MAX)?;
    let others = workbook.tabs.iter().enumerate().filter(|(other, _)| *other != index);
    let others: Vec<_> =
        others.map(|(_, tab)| quote(&tab.name) + if tab.is_hidden { " (hidden)" } else { "" }).collect();
    if !others.is_empty() {
        report.fact("skipped", format!("other sheets: {}", others.join(", ")));
    }
    report.reading.source += &format!(", sheet {}", quote(&workbook.tabs[index].name));
    if sheet.is_empty() {
        return Err(report.error("the sheet is empty"));
    }
    read(&shape, Table::Sheet(&sheet), false, report)
}

fn choose_sheet(shape: &Shape, workbook: &mut Workbook, report: &mut Report) -> Result<usize, Error> {
    let (tabs, input) = (workbook.tabs.clone(), shape.target.name);
    let names = |indices: &[usize]| show_names(indices.iter().map(|index| tabs[*index].name.as_str()));
    let all: Vec<_> = (0..tabs.len()).collect();
    if let Some(name) = &shape.target.options.sheet {
        let position = name.parse::<usize>().ok().and_then(|position| position.checked_sub(1));
        let found = tabs.iter().position(|tab| tab.name == *name);
        let found = found.or(tabs.iter().position(|tab| tab.name.to_lowercase() == name.to_lowercase()));
        let message = || format!("`--sheet` names {}, but the sheets are {}", quote(name), names(&all));
        return found.or(position.filter(|index| *index < tabs.len())).ok_or_else(|| report.error(message()));
    }
    let is_named = |index: &usize| means(&tabs[*index].name, input);
    let has_namesake = all.iter().any(|index| is_named(index) && !tabs[*index].is_hidden);
    let candidates: Vec<_> = all.iter().copied().filter(|index| !has_namesake || is_named(index)).collect();
    if let [only] = candidates[..]
        && !tabs[only].is_hidden
    {
        return Ok(only);
    }
    let (mut fitting, mut hidden, mut filled) = (Vec::new(), Vec::new(), Vec::new());
    for index in candidates {
        let sheet = workbook.load(index, GLANCE)?;
        // A sheet with a bad value must not lose to one that only happens to parse.
        let fits = match Layout::find(shape, Table::Sheet(&sheet), false, &mut Report::new("")) {
            Ok(layout) => layout.has_data,
            Err(Error::Runtime(_)) => false,
            Err(limit) => return Err(limit),
        };
        match (tabs[index].is_hidden, fits) {
            (true, _) => hidden.extend((fits || is_named(&index)).then_some(index)),
            (false, true) => fitting.push(index),
            (false, false) => filled.extend((!sheet.is_empty()).then_some((sheet.count_numbers(), index))),
        }
    }
    let unread = format!("the hidden sheet {} could be `{input}`, but is read only with `--sheet`", names(&hidden));
    match (&fitting[..], filled.iter().rev().max_by_key(|(numbers, _)| *numbers)) {
        ([index], _) => {
            if !hidden.is_empty() {
                report.warn(unread);
            } else if let Some((_, other)) = filled.iter().find(|(numbers, _)| *numbers > 1 && shape.fields.is_empty())
            {
                report.warn(format!("the sheet {} is skipped; settle it with `--sheet`", names(&[*other])));
            }
            Ok(*index)
        }
        ([], _) if !hidden.is_empty() => Err(report.error(unread)),
        // Reading the likeliest sheet says what is wrong with it.
        ([], Some((_, index))) => Ok(*index),
        ([], None) => Err(report.error("every visible sheet is empty")),
        _ => Err(report.error(format!("the sheets {} could all be `{input}`; choose with `--sheet`", names(&fitting)))),
    }
}
