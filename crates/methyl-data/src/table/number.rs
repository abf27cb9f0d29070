//! Numbers as people write them: decimal commas, thousands separators and currency signs.

use std::borrow::Cow;

use super::split::Delimiter;
use crate::scalar::{is_absent, parse_real, quote};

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

/// The two parts of a number that has only digits, a minus and a point. Most have, and are quick to read.
#[inline]
fn simple(cell: &str) -> Option<(&str, &str)> {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let (whole, rest) = unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
    let fraction = if rest.is_empty() { rest } else { rest.strip_prefix('.').filter(|digits| !digits.is_empty())? };
    (!whole.is_empty() && fraction.bytes().all(|byte| byte.is_ascii_digit())).then_some((whole, fraction))
}

fn may_be_grouped((whole, fraction): (&str, &str)) -> bool {
    fraction.len() == 3 && whole.len() <= 3 && !whole.starts_with('0')
}

/// A cell's value if its decimal mark is the point, and if it is the comma.
#[inline]
pub(super) fn readings(cell: &str) -> [Option<f64>; 2] {
    match simple(cell) {
        Some((_, "")) => [parse_real(cell); 2],
        Some(parts) => {
            let real = parse_real(cell);
            [real, real.filter(|_| may_be_grouped(parts)).map(|real| (real * 1000.0).round())]
        }
        None if cell.starts_with(|first: char| first.is_ascii_alphabetic()) => [None; 2],
        None => ['.', ','].map(|mark| parse_real(&respell(cell, mark)?)),
    }
}

/// The cell's value with a decimal point, or failing that with a decimal comma.
pub(super) fn rough_value(cell: &str) -> Option<f64> {
    let [point, comma] = readings(cell);
    point.or(comma)
}

/// A mistyped or missing number must be reported, not skipped as a heading.
pub(super) fn looks_numeric(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['+', '-', '−', '–']);
    (unsigned.starts_with(|first: char| first.is_ascii_digit()) && !cell.contains(' '))
        || rough_value(cell).is_some()
        || is_error(cell)
        || (!cell.is_empty() && is_absent(cell))
}

/// Whether a cell is one of a spreadsheet's errors, such as `#DIV/0!`.
pub(super) fn is_error(cell: &str) -> bool {
    let is_word = || !cell.contains(|each: char| each.is_lowercase() || each.is_whitespace());
    cell.starts_with('#')
        && (cell.ends_with(['!', '?']) || cell.starts_with("#N/") || cell.ends_with("###"))
        && is_word()
}

/// Which decimal marks the unambiguous cells of a column or a table have.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    has_point: bool,
    has_comma: bool,
    /// Whether some number does not end in a point and three zeros, as all would with three fixed decimals.
    has_other_ending: bool,
}

impl Evidence {
    #[inline]
    pub fn of(cell: &str, [point, comma]: [Option<f64>; 2]) -> Evidence {
        let (point, comma) = (point.is_some(), comma.is_some());
        Evidence { has_point: point && !comma, has_comma: comma && !point, has_other_ending: !cell.ends_with(".000") }
    }

    #[inline]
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
    /// The decimal mark, if an option states it.
    pub mark: Option<char>,
    pub column: Evidence,
    pub table: Evidence,
    pub delimiter: Option<Delimiter>,
    pub is_whole: bool,
}

impl Style {
    /// The plain spelling of a number; a cell that is none is returned as it is.
    #[inline]
    pub fn plain<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>, String> {
        match (simple(cell), self.mark) {
            (Some((_, "")), _) | (Some(_), Some('.')) => return Ok(cell.into()),
            (Some(parts), None) if !may_be_grouped(parts) || self.is_decimal_mark('.') == Some(true) => {
                return Ok(cell.into());
            }
            (_, Some(mark)) if rough_value(cell).is_some() => {
                let wrong = || format!("{} is no number with the decimal mark that `--decimal` gives", quote(cell));
                return respell(cell, mark).map(Cow::Owned).ok_or_else(wrong);
            }
            _ => {}
        }
        match (respell(cell, '.'), respell(cell, ',')) {
            (Some(point), Some(comma)) if point != comma => {
                let written = if cell.contains(['.', '．']) { '.' } else { ',' };
                let (decimal, grouped) = if written == '.' { (point, comma) } else { (comma, point) };
                match self.is_decimal_mark(written) {
                    Some(is_decimal) => Ok(if is_decimal { decimal } else { grouped }.into()),
                    None => Err(format!(
                        "{} may mean {grouped} or {decimal}, since its mark may separate thousands; choose a reading \
                         with `--decimal point` or `--decimal comma`",
                        quote(cell)
                    )),
                }
            }
            (point, comma) => Ok(point.or(comma).map_or(cell.into(), Cow::Owned)),
        }
    }

    /// Whether the mark in a number like `1.234` starts its decimals, if anything decides that.
    fn is_decimal_mark(&self, written: char) -> Option<bool> {
        for evidence in [self.column, self.table] {
            match (evidence.has_point, evidence.has_comma) {
                (false, false) => {}
                (true, true) => return None,
                (has_point, _) => return Some(has_point == (written == '.')),
            }
        }
        let usual = if self.delimiter == Some(Delimiter::Byte(b';')) { ',' } else { '.' };
        match (written == usual, self.is_whole) {
            (true, false) => Some(true),
            (false, true) if self.column.has_other_ending => Some(false),
            _ => None,
        }
    }
}
