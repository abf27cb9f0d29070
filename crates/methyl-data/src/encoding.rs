//! From the bytes of a file to its text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use methyl_lang::Error;

/// The text of a file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark, and a warning if the encoding
/// had to be guessed. `name` is for messages.
///
/// ```
/// assert_eq!(methyl_data::decode("a.txt", b"\xff\xfeh\0i\0".to_vec()), Ok(("hi".into(), None)));
/// assert_eq!(methyl_data::decode("a.txt", b"caf\xe9".to_vec()).unwrap().0, "café");
/// ```
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<(String, Option<String>), Error> {
    let refuse = |cause: &str| Error::runtime(format!("{name}: {cause}; save it as UTF-8 text"));
    let (text, warning) = match Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes)) {
        Some((encoding, mark)) => match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
            Some(text) => (text.into_owned(), None),
            None => return Err(refuse(&format!("the file starts as {} but does not stay so", encoding.name()))),
        },
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(error) if is_mostly_utf8(error.as_bytes()) => {
                return Err(refuse("the file mixes UTF-8 with another encoding"));
            }
            Err(error) => {
                let warning = format!(
                    "{name} is not UTF-8, so it is read as Windows-1252; if letters look wrong, save it as UTF-8"
                );
                (WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(), Some(warning))
            }
        },
    };
    if text.bytes().take(SAMPLE).any(|byte| byte == 0) {
        return Err(refuse("the file holds zero bytes, so it is not text in UTF-8, UTF-16 or Windows-1252"));
    }
    Ok((text, warning))
}

/// Windows-1252 forms a valid UTF-8 sequence only by rare chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|letter| !letter.is_ascii());
    valid.count() >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// How many bytes at the start decide what a file is.
const SAMPLE: usize = 512;

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |parity| sample.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|(_, parity)| zeros(*parity) * 4 > sample.len())
        .map(|(found, _)| (found, 0))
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
