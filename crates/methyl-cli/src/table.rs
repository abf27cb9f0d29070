//! A list of records as a table that fits the screen.

use console::{Alignment, measure_text_width, pad_str, truncate_str};
use serde_json::{Map, Value};

/// The lines of the screen that are left for the rest of the answer, the heading, the totals and the prompt.
const OTHER_LINES: usize = 9;
const FEWEST_ROWS: usize = 5;
const WIDEST_CELL: usize = 32;

/// The table for a solution in JSON; `None` unless that is a list of records.
pub fn render(json: &str, height: usize, width: usize) -> Option<String> {
    let records: Vec<Map<String, Value>> = serde_json::from_str(json).ok()?;
    let first = records.first()?;
    if !records.iter().all(|record| record.keys().eq(first.keys())) {
        return None;
    }
    let shown = records.len().min(height.saturating_sub(OTHER_LINES).max(FEWEST_ROWS));
    let (mut lines, mut is_cut) = (vec![String::new(); shown + 2], shown < records.len());
    let mut has_totals = false;
    for name in first.keys() {
        let values: Vec<&Value> = records.iter().map(|record| &record[name]).collect();
        let total = total(&values);
        let alignment = if total.is_some() { Alignment::Right } else { Alignment::Left };
        has_totals |= total.is_some();
        let cells = values[..shown].iter().map(|value| cell(value));
        let cells: Vec<String> = [name.clone()].into_iter().chain(cells).chain([total.unwrap_or_default()]).collect();
        let widest = cells.iter().map(|cell| measure_text_width(cell)).max().unwrap_or(0);
        is_cut |= widest > WIDEST_CELL;
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &pad_str(&fitted(&cell, WIDEST_CELL), widest.min(WIDEST_CELL), alignment, None);
            *line += "  ";
        }
    }
    let totals = lines.pop()? + "total";
    if shown < records.len() {
        lines.push(format!("… and {} more rows", records.len() - shown));
    }
    lines.extend(has_totals.then_some(totals));
    is_cut |= lines.iter().any(|line| measure_text_width(line.trim_end()) > width);
    lines.extend(is_cut.then(|| "`-o FILE.csv` writes all of it".into()));
    Some(lines.iter().map(|line| fitted(line.trim_end(), width)).collect::<Vec<_>>().join("\n"))
}

fn fitted(text: &str, width: usize) -> String {
    if measure_text_width(text) > width { truncate_str(text, width, "…").into() } else { text.into() }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if !text.contains(char::is_control) => text.clone(),
        other => other.to_string(),
    }
}

/// The sum of a column of numbers, some of which may be missing.
fn total(values: &[&Value]) -> Option<String> {
    let numbers: Vec<_> = values.iter().filter(|it| !it.is_null()).map(|it| it.as_number()).collect::<Option<_>>()?;
    if numbers.first()?.is_i64() {
        return Some(numbers.iter().filter_map(|number| number.as_i128()).sum::<i128>().to_string());
    }
    // Twelve digits hide the rounding of the sum.
    let sum: f64 = numbers.iter().filter_map(|number| number.as_f64()).sum();
    Some(format!("{:?}", format!("{sum:.11e}").parse::<f64>().ok()?))
}
