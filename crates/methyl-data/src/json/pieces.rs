//! Texts that hold several JSON documents.

use std::ops::Range;

use super::lexer::{Lexer, is_one_value};

/// One document in a text.
#[derive(Debug)]
pub(crate) struct Piece {
    pub bytes: Range<usize>,
    /// The line on which it starts.
    pub line: usize,
}

/// The lines that are not blank.
pub(crate) fn lines(text: &str) -> Vec<Piece> {
    let mut end = 0;
    let pieces =
        text.split_inclusive(if text.contains('\n') { '\n' } else { '\r' }).zip(1..).filter_map(|(content, line)| {
            end += content.len();
            (!content.trim().is_empty())
                .then(|| Piece { bytes: end - content.len()..end - content.len() + content.trim_end().len(), line })
        });
    pieces.collect()
}

/// Whether a text is JSON Lines of objects. Either of its first two lines may be the broken one.
pub(crate) fn has_object_per_line(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let (Some(first), Some(second)) = (lines.next(), lines.next()) else { return false };
    first.trim_start().starts_with('{')
        && (is_one_value(first) || (second.starts_with('{') && is_one_value(second) && !is_one_value(text)))
}

/// The elements of a text that is one array, if the first is an object with a key that `is_wanted`.
pub(crate) fn objects_with_key(text: &str, is_wanted: impl Fn(&str) -> bool) -> Option<Vec<Piece>> {
    let mut first = Lexer::new(text);
    first.expect(b'[').and_then(|()| first.expect(b'{')).ok()?;
    while !is_wanted(&first.key().ok()?) {
        first.skip_value().and_then(|()| first.expect(b',')).ok()?;
    }
    let (mut lexer, mut pieces) = (Lexer::new(text), Vec::<Piece>::new());
    lexer.eat(b'[');
    while lexer.has_more(pieces.len(), b']').ok()? {
        let (start, (counted, line)) = (lexer.at, pieces.last().map_or((0, 1), |last| (last.bytes.start, last.line)));
        lexer.skip_value().ok()?;
        pieces.push(Piece { bytes: start..lexer.at, line: line + text[counted..start].matches('\n').count() });
    }
    lexer.peek().is_none().then_some(pieces)
}
