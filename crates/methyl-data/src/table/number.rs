//! Numbers as people write them: decimal commas, thousands separators and currency signs.

use std::borrow::Cow;

use super::grid::Separator;
use crate::scalar::{parse_real, quote};

/// The plain spelling of a cell, if it is a number when `mark` is the decimal mark.
fn respell(cell: &str, mark: char) -> Option<String> {
    let is_decoration = |each: char| each.is_whitespace() || "$€£¥₹\"".contains(each);
    let narrow = |each: char| match each {
        '！'..='～' => char::from_u32(each as u32 - '！' as u32 + '!' as u32).unwrap_or(each),
        _ => each,
    };
    let cell: String = cell.trim_matches(is_decoration).chars().map(narrow).collect();
    let cell = cell.as_str();
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negative = bracketed.or_else(|| cell.strip_prefix(['-', '−', '–'])).or_else(|| cell.strip_suffix('-'));
    let unsigned = negative.or_else(|| cell.strip_prefix('+')).unwrap_or(cell).trim_matches(is_decoration);
    let (whole, fraction) = unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole.split(|each: char| each.is_whitespace() || ".,'’_".contains(each)).collect();
    let is_grouped_well = match groups[..] {
        // Indian numbers have pairs of digits before the last three.
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && !fraction.contains(['e', 'E'])
                && [2, 3].into_iter().any(|len| middle.iter().all(|group| group.len() == len))
        }
        _ => true,
    };
    let digits = groups.concat();
    let plain = format!("{}{digits}{}", if negative.is_some() { "-" } else { "" }, fraction.replacen(mark, ".", 1));
    (is_grouped_well && digits.bytes().all(|byte| byte.is_ascii_digit()) && parse_real(&plain).is_some())
        .then_some(plain)
}

fn is_digits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// The cell's value with a decimal point, or failing that with a decimal comma.
pub(super) fn rough_value(cell: &str) -> Option<f64> {
    parse_real(cell).or_else(|| parse_real(&respell(cell, '.').or_else(|| respell(cell, ','))?))
}

/// What the unambiguous cells of a column or a table say about the others.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    has_point: bool,
    has_comma: bool,
    /// Whether some number does not end in a mark and three zeros, as all would with three fixed decimals.
    has_other_ending: bool,
}

impl Evidence {
    pub fn of(cell: &str) -> Evidence {
        let [point, comma] = ['.', ','].map(|mark| is_digits(cell) || respell(cell, mark).is_some());
        let has_other_ending = !cell.ends_with(".000") && !cell.ends_with(",000");
        Evidence { has_point: point && !comma, has_comma: comma && !point, has_other_ending }
    }

    pub fn and(self, other: Evidence) -> Evidence {
        Evidence {
            has_point: self.has_point || other.has_point,
            has_comma: self.has_comma || other.has_comma,
            has_other_ending: self.has_other_ending || other.has_other_ending,
        }
    }
}

/// How the numbers of one column are read.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub column: Evidence,
    pub table: Evidence,
    pub separator: Separator,
    pub is_whole: bool,
}

impl Style {
    /// The plain spelling of a number; a cell that is none is returned as it is.
    pub fn plain<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>, String> {
        if is_digits(cell) {
            return Ok(cell.into());
        }
        match (respell(cell, '.'), respell(cell, ',')) {
            (Some(point), Some(comma)) if point != comma => {
                let written = if cell.contains('.') { '.' } else { ',' };
                let (decimal, grouped) = if written == '.' { (point, comma) } else { (comma, point) };
                match self.is_decimal_mark(written) {
                    Some(is_decimal) => Ok(if is_decimal { decimal } else { grouped }.into()),
                    None => Err(format!(
                        "{} may mean {grouped} or {decimal}; save the numbers without thousands separators, or with \
                         other than three decimals",
                        quote(cell)
                    )),
                }
            }
            (point, comma) => Ok(point.or(comma).map_or(cell.into(), Cow::Owned)),
        }
    }

    /// Whether the mark in a number like `1.234` starts its decimals, if anything decides that.
    fn is_decimal_mark(&self, written: char) -> Option<bool> {
        if self.separator == Separator::Workbook && written == '.' {
            return Some(true);
        }
        for evidence in [self.column, self.table] {
            match (evidence.has_point, evidence.has_comma) {
                (false, false) => {}
                (true, true) => return None,
                (has_point, _) => return Some(has_point == (written == '.')),
            }
        }
        let usual = if self.separator == Separator::Delimiter(b';') { ',' } else { '.' };
        let has_fixed_decimals = !self.column.has_other_ending;
        if written == usual {
            (!self.is_whole || has_fixed_decimals).then_some(true)
        } else {
            let is_plain_csv = self.separator == Separator::Delimiter(b',');
            (self.is_whole && (is_plain_csv || !has_fixed_decimals)).then_some(false)
        }
    }
}
