//! From the bytes of a file to its text.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
use methyl_lang::{Budget, Error};

use crate::report::Report;

/// The text of a file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark, and a warning if the encoding
/// had to be guessed. `name` is for messages.
///
/// ```
/// assert_eq!(methyl_data::decode("a.txt", b"\xff\xfeh\0i\0".to_vec()), Ok(("hi".into(), None)));
/// assert_eq!(methyl_data::decode("a.txt", b"caf\xe9".to_vec()).unwrap().0, "café");
/// ```
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<(String, Option<String>), Error> {
    let mut report = Report::new(name);
    Ok((decode_as(None, bytes, &mut report)?, report.warnings.pop()))
}

/// The same in an encoding that may be stated.
pub(crate) fn decode_as(
    stated: Option<&'static Encoding>,
    bytes: Vec<u8>,
    report: &mut Report,
) -> Result<String, Error> {
    const REMEDY: &str = "save it as UTF-8, or name its encoding with `--encoding`";
    let mut declared = Encoding::for_bom(&bytes).or(stated.map(|encoding| (encoding, 0)));
    if declared.is_none()
        && let Some((encoding, is_certain)) = unmarked_utf16(&bytes)
    {
        declared = Some((encoding, 0));
        if !is_certain {
            let name = encoding.name();
            report.warn(format!("it has no byte-order mark, and is read as {name}; if letters look wrong, {REMEDY}"));
        }
    }
    let (text, encoding) = match declared {
        Some((encoding, mark)) => match decode_strictly(encoding, bytes, mark) {
            Some(text) => (text, encoding),
            None => {
                return Err(
                    report.error(format!("the file starts as {} but does not stay so; {REMEDY}", encoding.name()))
                );
            }
        },
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8),
            Err(error) if is_mostly_utf8(error.as_bytes()) => {
                return Err(report.error(format!("the file mixes UTF-8 with another encoding; {REMEDY}")));
            }
            Err(error) => {
                let name = report.source();
                let warning =
                    format!("{name} is not UTF-8, so it is read as Windows-1252; if letters look wrong, {REMEDY}");
                report.warnings.push(warning);
                (WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(), WINDOWS_1252)
            }
        },
    };
    if text.bytes().take(SAMPLE).any(|byte| byte == 0) {
        let cause = "the file holds zero bytes (NUL), so it is not text in UTF-8, UTF-16 or Windows-1252";
        return Err(report.error(format!("{cause}; {REMEDY}")));
    }
    report.fact("encoding", encoding.name());
    Ok(text)
}

fn decode_strictly(encoding: &'static Encoding, mut bytes: Vec<u8>, mark: usize) -> Option<String> {
    bytes.drain(..mark);
    if encoding == UTF_8 {
        return String::from_utf8(bytes).ok();
    }
    encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(Cow::into_owned)
}

/// Windows-1252 forms valid UTF-8 now and then, as with `ß“` or `é »`, but then of rare letters that stand alone.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let is_common =
        |letter: char| matches!(letter, '\u{a0}'..='\u{ff}' | '\u{2000}'..='\u{20cf}' | '\u{1f000}'..='\u{1ffff}');
    let runs = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().split(|letter: char| letter.is_ascii()));
    let likely = runs.filter(|run| run.chars().nth(1).is_some() || run.starts_with(is_common));
    likely.flat_map(str::chars).count() >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// How many bytes at the start decide what a file is.
const SAMPLE: usize = 512;

/// UTF-16 without a mark, and whether that is certain. It is if every other byte is mostly zero, as in Latin letters.
/// In other alphabets those bytes are control characters, and in Chinese or Japanese only line breaks and digits tell.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, bool)> {
    let (units, _) = bytes[..bytes.len().min(SAMPLE)].as_chunks::<2>();
    let is_odd = |byte: &u8| *byte < 0x20 && !b"\t\n\r\x0c\x1a\x1b".contains(byte);
    // The scripts of India have a tab as every other byte, and unlike a table of digits have signs in between.
    let is_indic = |high: usize| {
        let has_signs = units.iter().any(|unit| !unit[1 - high].is_ascii_alphanumeric() && unit[1 - high] > b' ');
        units.len() > 2 && has_signs && units.iter().all(|unit| unit[high] == b'\t')
    };
    if !units.iter().flatten().any(is_odd) && !is_indic(0) && !is_indic(1) {
        return None;
    }
    let count = |high: usize, holds: fn(u8) -> bool| units.iter().filter(|unit| holds(unit[high])).count();
    let has_line_break = |high: usize| units.iter().any(|unit| unit[high] == 0 && unit[1 - high] == b'\n');
    let score = |high| (has_line_break(high), count(high, |byte| byte < 0x20) + count(high, |byte| byte == 0));
    let (encoding, high) = if score(0) > score(1) { (UTF_16BE, 0) } else { (UTF_16LE, 1) };
    if count(high, |byte| byte == 0) * 2 > units.len() {
        return Some((encoding, true));
    }
    let is_likely = count(high, |byte| byte < 0x20) * 2 >= units.len()
        || has_line_break(high)
        || std::str::from_utf8(bytes).is_err();
    let is_text = |text: Cow<str>| !text.contains(|each: char| each.is_control() && !each.is_whitespace());
    let is_valid = || encoding.decode_without_bom_handling_and_without_replacement(bytes).is_some_and(is_text);
    (is_likely && is_valid()).then_some((encoding, false))
}

/// The contents of a file that is compressed with gzip, or else its bytes as they are.
pub(crate) fn unpack(bytes: Vec<u8>, budget: &Budget, report: &mut Report) -> Result<Vec<u8>, Error> {
    const PIECE: u64 = 1 << 20;
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(bytes);
    }
    report.fact("compression", "gzip");
    let (mut decoder, mut unpacked) = (MultiGzDecoder::new(&bytes[..]), Vec::new());
    let damaged = |error| report.error(format!("its gzip data is damaged or cut short: {error}"));
    while decoder.by_ref().take(PIECE).read_to_end(&mut unpacked).map_err(damaged)? > 0 {
        budget.check()?;
    }
    Ok(unpacked)
}

/// The line and column of a byte, both from 1.
pub(crate) fn position(text: &str, at: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(at)];
    let line_break = if text.contains('\n') { '\n' } else { '\r' };
    let column = before.rsplit(line_break).next().map_or(0, |line| line.chars().count());
    (before.matches(line_break).count() + 1, column + 1)
}

/// The text with every kind of line break turned into `\n`.
pub(crate) fn unix_lines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The lines of a text with their numbers, whatever its line breaks.
pub(crate) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let line_break = if text.contains('\n') { '\n' } else { '\r' };
    (1..).zip(text.split_terminator(line_break).map(|line| line.trim_end_matches('\r')))
}
