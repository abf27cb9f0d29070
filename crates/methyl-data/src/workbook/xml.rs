//! The XML parts of a zipped workbook.

use std::io::BufReader;
use std::str::FromStr;

use methyl_lang::Budget;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Archive, Fault};

const CHECK_PERIOD: usize = 1 << 12;

/// Visits the events of a part for as long as `visit` gives `true`. An empty element gives a start and an end.
pub(super) fn scan(
    archive: &mut Archive,
    path: &str,
    budget: &Budget,
    mut visit: impl FnMut(Event) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    // Some writers use other capitals or backslashes.
    let is_part = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(path);
    let index = archive.file_names().position(|name| name.is_ok_and(|name| is_part(&name)));
    let part = archive.by_index(index.ok_or_else(|| format!("it has no part `{path}`"))?)?;
    let (mut reader, mut buffer) = (Reader::from_reader(BufReader::new(part)), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    for count in 1usize.. {
        if count.is_multiple_of(CHECK_PERIOD) {
            budget.check()?;
        }
        buffer.clear();
        let event = reader.read_event_into(&mut buffer)?;
        if event == Event::Eof || !visit(event)? {
            break;
        }
    }
    Ok(())
}

/// Visits only the starts of elements, with their names less any prefix.
pub(super) fn elements(
    archive: &mut Archive,
    path: &str,
    budget: &Budget,
    mut visit: impl FnMut(&str, &BytesStart),
) -> Result<(), Fault> {
    scan(archive, path, budget, |event| {
        if let Event::Start(element) = &event {
            visit(element.local_name().as_ref(), element);
        }
        Ok(true)
    })
}

/// The attribute with this name, whatever its prefix.
pub(super) fn attribute<T: FromStr>(element: &BytesStart, name: &str) -> Option<T> {
    let mut attributes = element.attributes();
    let found =
        attributes.with_checks(false).flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Explicit1_0).ok()?.parse().ok()
}

pub(super) fn is_set(element: &BytesStart, name: &str) -> bool {
    attribute::<String>(element, name).is_some_and(|value| value == "1" || value == "true")
}
