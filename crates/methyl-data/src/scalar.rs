//! Values that are written as one word: numbers, truth values, characters, strings and bare constructors.

use methyl_lang::{Contract, Program, TypeDef, Value};

use crate::builder;
use crate::contract::{find_name, is_text, show_names};

/// A whole number in any decimal spelling, such as `12.0` or `1.5e3`. No digit passes through a float.
fn parse_int(word: &str) -> Option<i64> {
    if let Ok(int) = word.parse() {
        return Some(int);
    }
    parse_real(word)?;
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let (whole, fraction) = mantissa
        .trim_start_matches(['+', '-'])
        .split_once('.')
        .unwrap_or((mantissa.trim_start_matches(['+', '-']), ""));
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Some(0);
    }
    let zeros = i64::from(exponent.parse::<i32>().ok()?) + whole.len() as i64 - significant.len() as i64;
    let magnitude = significant.parse::<i128>().ok()?.checked_mul(10i128.checked_pow(zeros.try_into().ok()?)?)?;
    (if word.starts_with('-') { -magnitude } else { magnitude }).try_into().ok()
}

pub(crate) fn parse_real(word: &str) -> Option<f64> {
    word.parse().ok().filter(|real: &f64| real.is_finite())
}

fn parse_bool(word: &str) -> Option<bool> {
    let is_among = |words: [&str; 3]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
    if is_among(["1", "true", "yes"]) { Some(true) } else { is_among(["0", "false", "no"]).then_some(false) }
}

/// Whether a cell stands for a value that is not there.
pub(crate) fn is_absent(word: &str) -> bool {
    const MARKS: [&str; 17] = [
        "", ".", "-", "–", "—", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "inf", "infinity", "∞",
    ];
    let unsigned = word.strip_prefix(['+', '-', '−']).filter(|rest| rest.len() > 2).unwrap_or(word);
    MARKS.iter().any(|mark| unsigned.eq_ignore_ascii_case(mark))
}

/// What follows the message about an absent value where one is not allowed.
pub(crate) fn suggest_optional(program: &Program, contract: &Contract) -> String {
    format!("; if a value may be absent, declare it as optional: `{}?`", program.show_type(&contract.plain()))
}

/// The tag of the constructor that `word` names.
#[inline]
pub(crate) fn constructor(definition: &TypeDef, word: &str) -> Option<u32> {
    find_name(word, definition.variants.iter().map(|variant| variant.name.as_str())).map(|tag| tag as u32)
}

/// The value that one word stands for, or what is wrong with it.
pub(crate) fn parse(program: &Program, contract: &Contract, word: &str) -> Result<Value, String> {
    let value = match contract {
        _ if let Some(present) = contract.as_optional() => {
            return Ok(Value::optional(if word.is_empty() { None } else { Some(parse(program, present, word)?) }));
        }
        Contract::Int(_) | Contract::Real(_) if word.starts_with('−') => {
            return parse(program, contract, &word.replacen('−', "-", 1));
        }
        Contract::Int(_) => parse_int(word).map(Value::Int),
        Contract::Real(_) => parse_real(word).map(Value::Real),
        Contract::Bool => parse_bool(word).map(Value::Bool),
        Contract::Char => word.parse().ok().map(Value::Char),
        Contract::Named(id) => constructor(&program.types[*id], word)
            .filter(|tag| program.types[*id].variants[*tag as usize].fields.is_empty())
            .map(|tag| Value::data(tag, Vec::new())),
        _ => is_text(contract).then(|| builder::text(word)),
    };
    value.ok_or_else(|| {
        let is_huge = matches!(contract, Contract::Int(_)) && parse_real(word).is_some_and(|real| real.abs() >= 9e18);
        let range = if is_huge { " that fits in 64 bits" } else { "" };
        format!("expected {}{range}, found {}", describe(program, contract), quote(word))
    })
}

/// What a value of this type is, in words.
pub(crate) fn describe(program: &Program, contract: &Contract) -> String {
    match contract {
        Contract::Int(_) => "a whole number".into(),
        Contract::Real(_) => "a number".into(),
        Contract::Bool => "`true` or `false`".into(),
        Contract::Char => "one character".into(),
        Contract::List(..) if is_text(contract) => "a string".into(),
        Contract::List(..) => "a list".into(),
        _ if let Some(value) = contract.as_optional() => describe(program, value),
        Contract::Tuple(parts) => format!("a list of {} values", parts.len()),
        Contract::Named(id) => match &program.types[*id] {
            TypeDef { is_record: true, variants, .. } => {
                format!("an object with {}", show_names(variants[0].fields.iter().map(|field| field.name.as_str())))
            }
            TypeDef { variants, .. } => {
                format!("one of {}", show_names(variants.iter().map(|each| each.name.as_str())))
            }
        },
    }
}

/// A piece of the user's data for a message: short, and free of control characters.
pub(crate) fn quote(word: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        word.chars().take(LONGEST).map(|each| if each.is_control() { '\u{fffd}' } else { each }).collect();
    match word.chars().nth(LONGEST) {
        _ if word.is_empty() => "nothing".into(),
        Some(_) => format!("`{shown}…`"),
        None => format!("`{shown}`"),
    }
}

/// A number or a truth value as JSON and CSV spell it. A `Real` keeps every digit.
pub(crate) fn write(value: &Value, out: &mut String) {
    match value {
        Value::Int(int) => out.push_str(itoa::Buffer::new().format(*int)),
        Value::Real(real) => out.push_str(&serde_json::Value::from(*real).to_string()),
        Value::Bool(truth) => out.push_str(if *truth { "true" } else { "false" }),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_exact_in_every_spelling() {
        let exact = [("12.0", 12), ("-1.5e3", -1500), ("+7", 7), ("0.0", 0), ("1200e-2", 12), ("5.", 5)];
        for (word, int) in exact.into_iter().chain([("9007199254740993.0", 9007199254740993)]) {
            assert_eq!(parse_int(word), Some(int), "{word}");
        }
        for word in ["12.5", "1e19", "9223372036854775808", "1.0000000000000000001", "nan", "1e-1", "--1", "."] {
            assert_eq!(parse_int(word), None, "{word}");
        }
    }
}
