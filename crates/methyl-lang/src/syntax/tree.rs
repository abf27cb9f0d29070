//! A cursor over pest's parse tree, and the state shared while it is turned into a syntax tree.

use std::iter::Peekable;
use std::vec;

use super::ast::{Name, Spanned};
use super::{MAX_NESTING, Rule, too_deep};
use crate::{Diagnostic, Error, Span};

pub(super) type Pair<'s> = pest::iterators::Pair<'s, Rule>;

/// The children of a rule, without the keywords and punctuation that the rule implies.
pub(super) struct Parts<'s>(Peekable<vec::IntoIter<Pair<'s>>>);

impl<'s> Parts<'s> {
    pub fn of(pair: Pair<'s>) -> Parts<'s> {
        Parts(pair.into_inner().filter(|part| !is_filler(part.as_rule())).collect::<Vec<_>>().into_iter().peekable())
    }

    /// A child that the rule always has.
    pub fn one(&mut self) -> Pair<'s> {
        self.next().expect("the grammar requires this part")
    }

    pub fn name(&mut self) -> Name<'s> {
        name(self.one())
    }

    /// The next child, if it is of this rule.
    pub fn optional(&mut self, rule: Rule) -> Option<Pair<'s>> {
        self.0.next_if(|part| part.as_rule() == rule)
    }

    pub fn left(&self) -> usize {
        self.0.len()
    }
}

impl<'s> Iterator for Parts<'s> {
    type Item = Pair<'s>;

    fn next(&mut self) -> Option<Pair<'s>> {
        self.0.next()
    }
}

#[rustfmt::skip]
fn is_filler(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        kw_build | kw_collect | kw_else | kw_fn | kw_for | kw_gen | kw_hylo | kw_if | kw_in | kw_input | kw_let
            | kw_match | kw_require | kw_size | kw_skip | kw_split | kw_steps | kw_type | cons | arrow | fat_arrow
            | equals | colon | dot | bar | comma | semi | lparen | rparen | lbracket | rbracket | lbrace | rbrace
            | kw_report | defaults_to | table_start | next_key | or_else
    )
}

/// A rule's text, without the white space that pest includes when an optional last part is absent.
pub(super) fn span(pair: &Pair) -> Span {
    let mut last = pair.clone();
    while let Some(child) = last.clone().into_inner().next_back() {
        last = child;
    }
    Span { start: pair.as_span().start() as u32, end: last.as_span().end() as u32 }
}

pub(super) fn name(pair: Pair<'_>) -> Name<'_> {
    Spanned { node: pair.as_str(), span: span(&pair) }
}

/// Builds the syntax tree. Its methods fail only at the nesting limit; other mistakes gather in `errors`.
#[derive(Default)]
pub(super) struct Builder {
    depth: usize,
    pub errors: Vec<Diagnostic>,
}

impl Builder {
    /// Builds the children of `pair`, which will lie at most `levels` deeper in the tree.
    pub fn nested<'s, T>(
        &mut self,
        pair: Pair<'s>,
        levels: usize,
        build: impl FnOnce(&mut Builder, Parts<'s>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let start = pair.as_span().start() as u32;
        if self.depth + levels > MAX_NESTING {
            return Err(too_deep().or_at(Span { start, end: start + 1 }));
        }
        self.depth += levels;
        let built = build(self, Parts::of(pair));
        self.depth -= levels;
        built
    }

    /// Builds each of the remaining parts.
    pub fn each<'s, T>(
        &mut self,
        parts: Parts<'s>,
        build: impl Fn(&mut Builder, Pair<'s>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        parts.map(|part| build(self, part)).collect()
    }
}
