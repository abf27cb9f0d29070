//! Messages that point into a program's source.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::Span;

/// One error or warning.
///
/// ```
/// use methyl_lang::{Diagnostic, Span};
///
/// let unused = Diagnostic::new("`n` is never read").at(Span { start: 5, end: 6 }).warning();
/// assert!(unused.render("a.lh", "size n;", false).contains("a.lh:1:6"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where, if it has a place in the source.
    pub span: Option<Span>,
    /// A few words beside the underline.
    pub label: Option<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// Other places that bear on it, each with its label.
    pub related: Vec<(Span, String)>,
    /// Whether work can go on in spite of it.
    pub is_warning: bool,
}

impl Diagnostic {
    /// An error without a place.
    pub fn new(message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { message, span: None, label: None, help: None, related: Vec::new(), is_warning: false }
    }

    /// Underlines `span`.
    pub fn at(self, span: Span) -> Diagnostic {
        Diagnostic { span: Some(span), ..self }
    }

    /// Writes `label` beside the underline.
    pub fn with_label(self, label: impl Into<String>) -> Diagnostic {
        Diagnostic { label: Some(label.into()), ..self }
    }

    /// Adds advice.
    pub fn with_help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Points out another place as well.
    pub fn with_related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    /// Makes it a warning.
    pub fn warning(self) -> Diagnostic {
        Diagnostic { is_warning: true, ..self }
    }

    /// The message with its file, line and column and the underlined source, without a final line break.
    pub fn render(&self, name: &str, source: &str, colour: bool) -> String {
        let level = if self.is_warning { Level::WARNING } else { Level::ERROR };
        let (message, help) = (printable(&self.message), self.help.as_deref().map(printable));
        let mut group = Group::with_title(level.primary_title(&message));
        if let Some(span) = self.span {
            let text = source.strip_prefix('\u{feff}').unwrap_or(source);
            let within = |span: Span| -> Range<usize> {
                let place = |at: u32| text.floor_char_boundary((at as usize).saturating_sub(source.len() - text.len()));
                place(span.start)..place(span.end.max(span.start))
            };
            let primary = AnnotationKind::Primary.span(within(span)).label(self.label.as_deref());
            let related = self.related.iter().map(|(at, label)| AnnotationKind::Context.span(within(*at)).label(label));
            group = group.element(Snippet::source(text).path(name).annotation(primary).annotations(related));
        }
        if let Some(help) = &help {
            group = group.element(Level::HELP.message(help));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// A message may quote data, whose control characters a terminal would obey.
fn printable(text: &str) -> String {
    let escaped = |it: char| if it.is_control() && it != '\n' { it.escape_default().to_string() } else { it.into() };
    text.chars().map(escaped).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}
