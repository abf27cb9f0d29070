//! The ways in which reading or running a program fails.

use crate::{Diagnostic, Span};

/// Why a program gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Syntax or type errors, in source order.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Invalid(Vec<Diagnostic>),
    /// An operation without a result, such as a division by zero or the `head` of `[]`.
    #[error("{0}")]
    Runtime(Diagnostic),
    /// A limit was reached; the program itself may be fine.
    #[error("{1}")]
    Limit(Limit, Diagnostic),
}

/// What ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// The budget's time.
    Time,
    /// The budget's memory.
    Memory,
    /// A fixed bound on length, nesting or depth of recursion.
    Size,
    /// The range of a 64-bit integer.
    Overflow,
    /// The caller's patience.
    Cancelled,
    /// The interpreter's fuel.
    Steps,
}

impl Error {
    /// Names the phase in which a limit on time or memory was reached, before the way out.
    pub fn during(mut self, phase: &str) -> Error {
        if let Error::Limit(Limit::Time | Limit::Memory, diagnostic) = &mut self {
            let end = diagnostic.message.find(';').unwrap_or(diagnostic.message.len());
            diagnostic.message.insert_str(end, &format!(" while {phase}"));
        }
        self
    }

    /// A limit that was reached. The message should name the limit and the way out.
    pub fn limit(limit: Limit, message: impl Into<String>) -> Error {
        Error::Limit(limit, Diagnostic::new(message))
    }

    /// A failure at run time, without a place.
    pub fn runtime(message: impl Into<String>) -> Error {
        Error::Runtime(Diagnostic::new(message))
    }

    /// Gives the error a place, unless it has one.
    pub fn or_at(mut self, span: Span) -> Error {
        if let Error::Runtime(diagnostic) | Error::Limit(_, diagnostic) = &mut self {
            diagnostic.span.get_or_insert(span);
        }
        self
    }

    /// Everything that it has to say.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Error::Invalid(diagnostics) => diagnostics,
            Error::Runtime(diagnostic) | Error::Limit(_, diagnostic) => std::slice::from_ref(diagnostic),
        }
    }

    /// Each diagnostic as [`Diagnostic::render`] gives it, with blank lines between.
    pub fn render(&self, name: &str, source: &str, colour: bool) -> String {
        let rendered: Vec<_> = self.diagnostics().iter().map(|each| each.render(name, source, colour)).collect();
        rendered.join("\n\n")
    }
}
