//! The words and punctuation of JSON.

use std::borrow::Cow;

use crate::digits::quick_int;
use crate::scalar::{parse_real, quote};

/// What is wrong at the lexer's position.
pub(super) type Problem = String;

pub(super) struct Lexer<'t> {
    text: &'t str,
    pub at: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Lexer<'t> {
        Lexer { text, at: 0 }
    }

    /// Moves past white space, to the byte that it returns.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                ..=b' ' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> Result<(), Problem> {
        if self.eat(byte) { Ok(()) } else { Err(self.unexpected(&format!("`{}`", byte as char))) }
    }

    /// Whether another element follows the `count` that were read. If not, it moves past `close`.
    #[inline]
    pub fn has_more(&mut self, count: usize, close: u8) -> Result<bool, Problem> {
        if count > 0 && !self.eat(b',') && self.peek() != Some(close) {
            return Err(self.unexpected(&format!("`,` or `{}`", close as char)));
        }
        Ok(!self.eat(close))
    }

    #[cold]
    pub fn unexpected(&mut self, expected: &str) -> Problem {
        let (next, start) = (self.peek(), self.at);
        let found = match next {
            None => return format!("expected {expected}, but the data ends"),
            Some(b'[') => "a list".into(),
            Some(b'{') => "an object".into(),
            Some(b'"') => self.string().map_or("a string".into(), |text| format!("the string {}", quote(&text))),
            Some(byte @ (b',' | b':' | b']' | b'}')) => format!("`{}`", byte as char),
            Some(_) => quote(self.word()),
        };
        self.at = start;
        let hint = match self.text[start..].chars().next() {
            Some('\'' | '“' | '”' | '‘' | '„') => "; JSON takes only straight double quotes",
            Some('`') => "; if this is a Markdown fence, keep only what is inside it",
            Some('/' | '#') => "; JSON has no comments",
            _ => "",
        };
        format!("expected {expected}, found {found}{hint}")
    }

    /// A plain integer, if one is next.
    #[inline]
    pub fn int(&mut self) -> Option<i64> {
        self.peek();
        let bytes = self.text.as_bytes();
        let (int, end) =
            quick_int(bytes, self.at).filter(|(_, end)| bytes.get(*end).is_none_or(|byte| ends_word(*byte)))?;
        self.at = end;
        Some(int)
    }

    /// Whatever stands before the next punctuation or space.
    pub fn word(&mut self) -> &'t str {
        let rest = &self.text[self.at..];
        let word = &rest[..rest.bytes().position(ends_word).unwrap_or(rest.len())];
        self.at += word.len();
        word
    }

    #[inline]
    pub fn string(&mut self) -> Result<Cow<'t, str>, Problem> {
        if self.peek() != Some(b'"') {
            return Err(self.unexpected("a name in double quotes"));
        }
        let (start, mut end, mut has_escapes) = (self.at, self.at + 1, false);
        loop {
            match self.text.as_bytes().get(end) {
                Some(b'"') => break,
                Some(b'\\') => (end, has_escapes) = (end + 2, true),
                Some(b'\n') | None => return Err("this string has no closing quote".into()),
                Some(_) => end += 1,
            }
        }
        let text = match has_escapes {
            true => Cow::Owned(
                serde_json::from_str(&self.text[start..=end]).map_err(|_| "this string has an invalid escape")?,
            ),
            false => Cow::Borrowed(&self.text[start + 1..end]),
        };
        self.at = end + 1;
        Ok(text)
    }

    /// A key and its colon.
    #[inline]
    pub fn key(&mut self) -> Result<Cow<'t, str>, Problem> {
        let key = self.string()?;
        self.expect(b':')?;
        Ok(key)
    }

    /// Moves past one value of any type.
    pub fn skip_value(&mut self) -> Result<(), Problem> {
        let mut closers = Vec::new();
        loop {
            let mut count = 1;
            match self.peek() {
                Some(open @ (b'[' | b'{')) => {
                    closers.push(if open == b'[' { b']' } else { b'}' });
                    (self.at, count) = (self.at + 1, 0);
                }
                Some(b'"') => drop(self.string()?),
                _ => {
                    let (start, word) = (self.at, self.word());
                    if !matches!(word, "true" | "false" | "null" | "NaN") && parse_real(word).is_none() {
                        self.at = start;
                        return Err(self.unexpected("a value"));
                    }
                }
            }
            loop {
                let Some(&close) = closers.last() else { return Ok(()) };
                if self.has_more(count, close)? {
                    if close == b'}' {
                        self.key()?;
                    }
                    break;
                }
                closers.pop();
                count = 1;
            }
        }
    }
}

#[inline]
fn ends_word(byte: u8) -> bool {
    matches!(byte, 0..=b' ' | b',' | b':' | b']' | b'}' | b'[' | b'{')
}

/// Whether `text` is one whole JSON value.
pub(crate) fn is_one_value(text: &str) -> bool {
    let mut lexer = Lexer::new(text);
    lexer.skip_value().is_ok() && lexer.peek().is_none()
}
