//! Text as HTML. All that a user wrote reaches the page through here.

const KEYWORDS: &str = "type input require let fn gen hylo maximize minimize for in if else match collect true false \
    size steps split build rec skip keeps of least greatest each";

pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Sentences, with code between backticks.
pub(crate) fn prose(text: &str) -> String {
    let piece = |(at, piece)| if at % 2 == 0 { escaped(piece) } else { format!("<code>{}</code>", escaped(piece)) };
    text.split('`').enumerate().map(piece).collect()
}

/// A program or a recurrence, with its keywords, literals and comments marked.
pub(crate) fn code(mut rest: &str) -> String {
    let mut html = String::new();
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len());
        let (end, class) = match first {
            _ if rest.starts_with("//") => (rest.find('\n'), Some("comment")),
            _ if rest.starts_with("/*") => (rest[2..].find("*/").map(|end| end + 4), Some("comment")),
            '"' | '\'' => (quoted(rest, first), Some("literal")),
            '0'..='9' => (Some(word), Some("literal")),
            _ if word == 0 => (Some(first.len_utf8()), None),
            _ => (Some(word), KEYWORDS.split(' ').any(|keyword| keyword == &rest[..word]).then_some("keyword")),
        };
        let (token, later) = rest.split_at(end.unwrap_or(rest.len()));
        html += &class.map_or_else(|| escaped(token), |class| format!("<span class={class}>{}</span>", escaped(token)));
        rest = later;
    }
    html
}

/// Where the literal at the start of `text` ends.
fn quoted(text: &str, quote: char) -> Option<usize> {
    let mut letters = text.char_indices().skip(1);
    loop {
        match letters.next()? {
            (_, '\\') => drop(letters.next()),
            (at, letter) if letter == quote => return Some(at + 1),
            _ => {}
        }
    }
}
