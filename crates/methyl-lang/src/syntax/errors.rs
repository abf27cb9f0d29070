//! Turns pest's failures into sentences, and finds the later syntax errors of the same program.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::{Grammar, Rule, habits};
use crate::suggest::{did_you_mean, either};
use crate::{Diagnostic, Span};

const MAX_ERRORS: usize = 20;
const DECLARATIONS: [&str; 11] =
    ["type", "size", "input", "require", "let", "fn", "gen", "hylo", "maximize", "minimize", "report"];
const STATEMENTS: [&str; 7] = ["collect", "for", "if", "else", "match", "let", "skip"];

#[derive(Clone, Copy)]
pub(super) struct Token<'s> {
    pub rule: Rule,
    pub text: &'s str,
    pub span: Span,
    /// The column, if it is the first token of its line.
    indent: Option<usize>,
}

/// The place where parsing stopped.
pub(super) struct Failure<'a, 's> {
    /// The tokens since the start of the parse.
    before: &'a [Token<'s>],
    pub found: Token<'s>,
    /// The text of the token after that.
    pub next: &'s str,
    expected: Vec<Rule>,
}

/// Explains `first`, then parses on from each following declaration.
pub(super) fn explain(source: &str, first: pest::error::Error<Rule>) -> Vec<Diagnostic> {
    let tokens = tokenize(source);
    let (mut diagnostics, mut next) = (Vec::new(), Some((0, 0, first)));
    while let Some((start, offset, error)) = next.take().filter(|_| diagnostics.len() < MAX_ERRORS) {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let ErrorVariant::ParsingError { positives: expected, .. } = error.variant else { break };
        let index = tokens.partition_point(|token| token.span.end as usize <= offset + at).min(tokens.len() - 1);
        let following = tokens.get(index + 1).map_or("", |token| token.text);
        let failure = Failure { before: &tokens[start..index], found: tokens[index], next: following, expected };
        diagnostics.push(habits::recognise(&failure).unwrap_or_else(|| failure.describe()));
        let resume = (index.max(start + 1)..tokens.len()).find(|at| starts_declaration(&tokens[*at..]));
        next = resume.and_then(|start| {
            let offset = tokens[start].span.start as usize;
            Some((start, offset, Grammar::parse(Rule::program, &source[offset..]).err()?))
        });
    }
    diagnostics
}

/// The tokens of any text. The last is the empty one at its end.
fn tokenize(source: &str) -> Vec<Token<'_>> {
    let pairs = Grammar::parse(Rule::tokens, source).expect("any character is a token");
    let mut previous_end = 0;
    let token = |pair: super::tree::Pair<'_>| {
        let (start, end) = (pair.as_span().start(), pair.as_span().end());
        let gap = &source[std::mem::replace(&mut previous_end, end)..start];
        let indent = gap.rsplit_once('\n').map(|(_, indent)| indent.len()).or((gap.len() == start).then_some(0));
        let span = Span { start: start as u32, end: end as u32 };
        Token { rule: pair.as_rule(), text: &source[start..end], span, indent }
    };
    pairs.flat_map(|pair| pair.into_inner()).map(token).collect()
}

/// `let`, `size` and `report` also occur inside declarations, so they count only in the first column.
fn starts_declaration(tokens: &[Token]) -> bool {
    let [first, second, ..] = tokens else { return false };
    let may_be_indented = !matches!(first.text, "let" | "size" | "report") && second.text != ":";
    DECLARATIONS.contains(&first.text) && first.indent.is_some_and(|indent| indent == 0 || may_be_indented)
}

/// How to name an expected rule, and its rank. Only those of the best rank are named: the others could merely have
/// continued what came before.
fn phrase(rule: Rule) -> Option<(u8, &'static str)> {
    Some(match rule {
        Rule::program | Rule::declaration => (0, "a declaration"),
        Rule::statement => (0, "a statement"),
        Rule::expr | Rule::key | Rule::arithmetic | Rule::operand | Rule::atom | Rule::field_value => {
            (0, "an expression")
        }
        Rule::pattern | Rule::alternatives => (0, "a pattern"),
        Rule::int => (0, "a number"),
        Rule::ty => (0, "a type"),
        Rule::name => (0, "a name"),
        Rule::upper | Rule::variants => (0, "a capitalised name"),
        Rule::word => (0, "a field name"),
        Rule::comma => (0, "`,`"),
        Rule::semi => (0, "`;`"),
        Rule::rparen => (0, "`)`"),
        Rule::rbracket => (0, "`]`"),
        Rule::rbrace => (0, "`}`"),
        Rule::lbrace => (0, "`{`"),
        Rule::equals => (0, "`=`"),
        Rule::arrow => (0, "`->`"),
        Rule::fat_arrow => (0, "`=>`"),
        Rule::kw_steps => (0, "`steps`"),
        Rule::kw_split => (0, "`split`"),
        Rule::kw_build => (0, "`build`"),
        Rule::kw_else => (1, "`else`"),
        Rule::kw_for => (1, "`for`"),
        Rule::kw_in => (1, "`in`"),
        Rule::colon => (1, "`:`"),
        Rule::dots => (1, "`..`"),
        Rule::bar => (1, "`|`"),
        Rule::lparen => (2, "`(`"),
        _ => return None,
    })
}

impl<'s> Failure<'_, 's> {
    pub fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    /// Whether an expression has just ended, so that an operator could follow.
    pub fn follows_operand(&self) -> bool {
        self.expects(Rule::infix) || self.expects(Rule::arithmetic_infix)
    }

    /// Whether the token found has others before it on its line.
    pub fn is_mid_line(&self) -> bool {
        self.found.indent.is_none()
    }

    /// The token `steps` before the one found; at the start, that one itself.
    pub fn back(&self, steps: usize) -> Token<'s> {
        self.before.len().checked_sub(steps).map_or(self.found, |index| self.before[index])
    }

    /// The expected things that are worth naming.
    pub fn wanted(&self) -> Vec<&'static str> {
        let mut phrases: Vec<_> = self.expected.iter().filter_map(|rule| phrase(*rule)).collect();
        let best = phrases.iter().map(|(rank, _)| *rank).min();
        phrases.retain(|(rank, _)| Some(*rank) == best);
        phrases.sort_by_key(|(_, text)| (text.starts_with('`'), *text != "`,`", *text));
        phrases.dedup();
        phrases.into_iter().map(|(_, text)| text).collect()
    }

    /// The plain statement of what was expected and what was found.
    pub fn unexpected(&self) -> Diagnostic {
        let (found, span) = match self.found.rule {
            Rule::EOI => ("the end of the file".into(), self.just_after_previous()),
            _ => (format!("`{}`", self.found.text), self.found.span),
        };
        let wanted = self.wanted();
        let expected = if wanted.is_empty() { "something else".into() } else { either(&wanted, "or") };
        Diagnostic::new(format!("expected {expected}, found {found}")).at(span)
    }

    pub fn just_after_previous(&self) -> Span {
        let end = self.back(1).span.end;
        Span { start: end, end }
    }

    /// The innermost bracket that is still open.
    pub fn open_bracket(&self) -> Option<Token<'s>> {
        let mut open = Vec::new();
        for token in self.before {
            match token.text {
                "(" | "[" | "{" => open.push(*token),
                ")" | "]" | "}" => drop(open.pop()),
                _ => {}
            }
        }
        open.pop()
    }

    fn describe(&self) -> Diagnostic {
        let Token { text, rule, indent, .. } = self.found;
        let open = self.open_bracket();
        let ends_line = indent.is_some() || rule == Rule::EOI;
        if self.expects(Rule::semi) && !self.expects(Rule::rbracket) && (ends_line || text == "}") {
            return Diagnostic::new("missing `;`").at(self.just_after_previous()).with_label("add `;` here");
        }
        let error = self.unexpected();
        let can_close = [Rule::rparen, Rule::rbracket, Rule::rbrace].into_iter().any(|closer| self.expects(closer));
        let leaves = rule == Rule::EOI || matches!(text, ")" | "]" | "}" | ";" | "{") || DECLARATIONS.contains(&text);
        let keywords: &[&str] = match self.wanted()[..] {
            ["a declaration"] => &DECLARATIONS,
            ["a statement", ..] => &STATEMENTS,
            _ => &["steps", "split", "build", "else"],
        };
        match open {
            Some(open) if can_close && leaves => error.with_related(open.span, "this is still open"),
            None if matches!(text, ")" | "]" | "}") => error.with_label("there is nothing to close"),
            _ if self.expects(Rule::comma) && ends_line => {
                error.with_related(self.just_after_previous(), "is a `,` missing here?")
            }
            _ => match did_you_mean(text, keywords.iter().copied()).filter(|_| rule == Rule::word) {
                Some(help) => error.with_help(help),
                None if self.wanted() == ["a declaration"] => error.with_help(format!(
                    "one starts with {}",
                    either(&DECLARATIONS.map(|word| format!("`{word}`")), "or")
                )),
                None if self.expects(Rule::statement) => {
                    error.with_help("a generator gives each of its solutions with `collect value;`")
                }
                None => error,
            },
        }
    }
}
