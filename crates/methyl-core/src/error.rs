//! The one error type.

use std::fmt;

use methyl_lang::{Diagnostic, Limit};

/// Why there is no result. `Display` gives a line for each fault; [`Error::render`] adds the source.
///
/// ```
/// use methyl_core::{ErrorKind, Program};
///
/// let error = Program::parse("empty.lh", "input x: Integer;").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Program);
/// assert!(error.render(false).contains("empty.lh:1:"));
/// ```
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(Box<Details>);

/// What went wrong, for code that must react to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program has a syntax or type error.
    Program,
    /// Data or a saved plan is malformed, or breaks a contract of the program.
    Data,
    /// The program did something undefined, such as a division by zero.
    Runtime,
    /// A file could not be read.
    Io,
    /// The time limit was reached.
    Time,
    /// The memory limit was reached.
    Memory,
    /// A fixed limit on length, nesting or depth was reached.
    Size,
    /// A number left the range of 64 bits.
    Overflow,
    /// The work was cancelled.
    Cancelled,
}

impl ErrorKind {
    /// Whether the work was cut short, though program and data may be fine.
    pub fn is_limit(self) -> bool {
        !matches!(self, ErrorKind::Program | ErrorKind::Data | ErrorKind::Runtime | ErrorKind::Io)
    }
}

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    cause: methyl_lang::Error,
    /// The program that the spans point into.
    name: String,
    source: String,
}

impl Error {
    /// An error without a place in a program.
    pub(crate) fn new(kind: ErrorKind, message: String) -> Error {
        Error::in_source(methyl_lang::Error::runtime(message), kind, "", "")
    }

    /// `kind` applies to a failure at run time, which has none of its own.
    pub(crate) fn in_source(cause: methyl_lang::Error, kind: ErrorKind, name: &str, source: &str) -> Error {
        let kind = match cause {
            methyl_lang::Error::Invalid(_) => ErrorKind::Program,
            methyl_lang::Error::Runtime(_) => kind,
            methyl_lang::Error::Limit(Limit::Time, _) => ErrorKind::Time,
            methyl_lang::Error::Limit(Limit::Memory, _) => ErrorKind::Memory,
            methyl_lang::Error::Limit(Limit::Overflow, _) => ErrorKind::Overflow,
            methyl_lang::Error::Limit(Limit::Cancelled, _) => ErrorKind::Cancelled,
            methyl_lang::Error::Limit(..) => ErrorKind::Size,
        };
        Error(Box::new(Details { kind, cause, name: name.into(), source: source.into() }))
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error as a compiler prints it, with the source underlined, and with ANSI styles if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        self.0.cause.render(&self.0.name, &self.0.source, colour)
    }
}

impl Details {
    fn line(&self, diagnostic: &Diagnostic) -> String {
        let before = diagnostic.span.and_then(|span| self.source.get(..span.start as usize));
        match before.map(|before| before.matches('\n').count() + 1) {
            Some(line) => format!("{diagnostic}, at {}:{line}", self.name),
            None => diagnostic.to_string(),
        }
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.cause.diagnostics().iter().map(|each| self.line(each)).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}
