//! From source text to a syntax tree.

pub(crate) mod ast;
mod declaration;
mod errors;
mod expression;
mod habits;
mod tree;

pub(crate) use habits::advice_on_word;
use pest::Parser;
use pest::error::ErrorVariant;

use crate::{Diagnostic, Error, Limit};
use grammar::{Grammar, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/grammar.pest"]
    pub struct Grammar;
}

/// How deep a syntax tree may be, so that every later pass can recurse on it.
const MAX_NESTING: usize = 500;
/// The longest source, in bytes.
const MAX_SOURCE: usize = 16 << 20;

/// The syntax tree of `source`, or its syntax errors.
pub(crate) fn parse(source: &str) -> Result<ast::Program<'_>, Error> {
    if source.len() > MAX_SOURCE {
        let message = format!("the program is over the size limit of {} MiB; make its data inputs", MAX_SOURCE >> 20);
        return Err(Error::limit(Limit::Size, message));
    }
    match Grammar::parse(Rule::program, source) {
        Ok(pairs) => declaration::program(pairs),
        // pest's own guard against running out of stack.
        Err(error) if matches!(error.variant, ErrorVariant::CustomError { .. }) => Err(too_deep()),
        Err(error) => Err(Error::Invalid(errors::explain(source, error))),
    }
}

fn too_deep() -> Error {
    let message = format!("this is over the nesting limit of {MAX_NESTING} levels");
    let help = "each bracket, operator, `let` and `else if` is a level; move a part into a function or a list";
    Error::Limit(Limit::Size, Diagnostic::new(message).with_help(help))
}
