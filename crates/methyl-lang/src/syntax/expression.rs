//! Builds expressions, patterns and literals from the parse tree.

use std::iter::Peekable;

use super::Rule;
use super::ast::{Expr, ExprKind, Pattern, PatternKind, Qualifier, Range, Spanned};
use super::tree::{Builder, Pair, Parts, name, span};
use crate::{BinaryOp, Diagnostic, Error, Literal, Span};

/// The operators from loosest to tightest.
const LEVELS: [(&[BinaryOp], Grouping); 8] = {
    use BinaryOp::*;
    [
        (&[Or], Grouping::Left),
        (&[And], Grouping::Left),
        (&[Eq, Ne, Lt, Le, Gt, Ge], Grouping::Never("comparisons", "join two with `&&`, as in `a < b && b < c`")),
        (&[], Grouping::Right),
        (&[Range, RangeInclusive], Grouping::Never("ranges", "a range has two ends and no step")),
        (&[Cons, Concat], Grouping::Right),
        (&[Add, Sub], Grouping::Left),
        (&[Mul, Div, Rem], Grouping::Left),
    ]
};

/// The level of `??`, which is no [`BinaryOp`].
const FALLBACK_LEVEL: usize = 3;

enum Grouping {
    Left,
    Right,
    /// What may not be chained, and what to write instead.
    Never(&'static str, &'static str),
}

/// An operator, its index in [`LEVELS`] and its right operand.
type Link<'s> = (Spanned<Option<BinaryOp>>, usize, Expr<'s>);

impl Builder {
    pub fn expr<'s>(&mut self, pair: Pair<'s>) -> Result<Expr<'s>, Error> {
        let (rule, span, children) = (pair.as_rule(), span(&pair), pair.clone().into_inner().len());
        let levels = match rule {
            Rule::atom | Rule::call => 0,
            Rule::expr | Rule::key | Rule::arithmetic => children / 2,
            Rule::operand => children - 1,
            Rule::block_expr => children - 2,
            _ => 1,
        };
        self.nested(pair.clone(), levels, |this, mut parts| {
            let node = match rule {
                Rule::expr | Rule::key | Rule::arithmetic => return this.chain(parts),
                Rule::operand => return this.operand(parts),
                Rule::block_expr => return this.block(parts),
                Rule::atom => return this.expr(parts.one()),
                Rule::tuple if parts.left() == 1 => this.expr(parts.one())?.node,
                Rule::tuple => ExprKind::Tuple(this.each(parts, Builder::expr)?),
                Rule::list => this.elements(parts)?,
                Rule::call if parts.left() == 1 => ExprKind::Variable(parts.name().node),
                Rule::call => ExprKind::Call(parts.name(), this.arguments(parts.one())?),
                Rule::construct => ExprKind::Construct(
                    parts.name(),
                    this.each(parts, |this, field| {
                        let mut field = Parts::of(field);
                        Ok((field.optional(Rule::word).map(name), this.expr(field.one())?))
                    })?,
                ),
                Rule::lambda => {
                    let params = (1..parts.left()).map(|_| this.pattern(parts.one())).collect::<Result<_, _>>()?;
                    ExprKind::Lambda(params, this.boxed(parts.one())?)
                }
                Rule::if_expr => {
                    ExprKind::If(this.boxed(parts.one())?, this.boxed(parts.one())?, this.boxed(parts.one())?)
                }
                Rule::match_expr => ExprKind::Match(this.boxed(parts.one())?, this.arms(parts, Builder::expr)?),
                Rule::string => ExprKind::String(this.unquote(&pair)),
                _ => ExprKind::Literal(this.literal(&pair, false)),
            };
            Ok(Spanned { node, span })
        })
    }

    pub fn boxed<'s>(&mut self, pair: Pair<'s>) -> Result<Box<Expr<'s>>, Error> {
        self.expr(pair).map(Box::new)
    }

    /// Patterns, each followed by a body.
    pub fn arms<'s, T>(
        &mut self,
        mut parts: Parts<'s>,
        body: impl Fn(&mut Builder, Pair<'s>) -> Result<T, Error>,
    ) -> Result<Vec<(Pattern<'s>, T)>, Error> {
        (0..parts.left() / 2).map(|_| Ok((self.pattern(parts.one())?, body(self, parts.one())?))).collect()
    }

    /// `low..high`, where either end may be missing.
    pub fn range<'s>(&mut self, mut parts: Parts<'s>) -> Result<Range<'s>, Error> {
        let low = parts
            .optional(Rule::arithmetic)
            .or_else(|| parts.optional(Rule::key))
            .map(|low| self.expr(low))
            .transpose()?;
        let dots = parts.name();
        let high = parts.next().map(|high| self.expr(high)).transpose()?;
        let inclusive = dots.node == "..=";
        if inclusive && high.is_none() {
            let error = Diagnostic::new("`..=` needs an upper end").at(dots.span);
            self.errors.push(error.with_help("write `..` to leave it open"));
        }
        Ok(Range { low, high, inclusive })
    }

    fn chain<'s>(&mut self, mut parts: Parts<'s>) -> Result<Expr<'s>, Error> {
        let (first, mut links) = (self.expr(parts.one())?, Vec::new());
        while let Some(symbol) = parts.next().map(name) {
            let mut known =
                LEVELS.iter().enumerate().flat_map(|(level, (ops, _))| ops.iter().map(move |op| (*op, level)));
            let found = known.find(|(op, _)| op.symbol() == symbol.node);
            let (op, level) = found.map_or((None, FALLBACK_LEVEL), |(op, level)| (Some(op), level));
            links.push((Spanned { node: op, span: symbol.span }, level, self.expr(parts.one())?));
        }
        Ok(self.climb(first, &mut links.into_iter().peekable(), 0))
    }

    /// Takes into `left` every following operator that is at least as tight as `least`.
    fn climb<'s>(
        &mut self,
        mut left: Expr<'s>,
        links: &mut Peekable<impl Iterator<Item = Link<'s>>>,
        least: usize,
    ) -> Expr<'s> {
        while let Some((op, level, operand)) = links.next_if(|(_, level, _)| *level >= least) {
            let grouping = &LEVELS[level].1;
            let right = self.climb(operand, links, level + usize::from(!matches!(grouping, Grouping::Right)));
            if let (Grouping::Never(what, help), Some((next, next_level, _))) = (grouping, links.peek())
                && *next_level == level
            {
                self.errors.push(Diagnostic::new(format!("{what} cannot be chained")).at(next.span).with_help(*help));
            }
            let span = left.span.to(right.span);
            let node = match op.node {
                Some(node) => ExprKind::Binary(Spanned { node, span: op.span }, left.into(), right.into()),
                None => ExprKind::Fallback(left.into(), right.into()),
            };
            left = Spanned { node, span };
        }
        left
    }

    fn operand<'s>(&mut self, mut parts: Parts<'s>) -> Result<Expr<'s>, Error> {
        let mut prefixes: Vec<_> = std::iter::from_fn(|| parts.optional(Rule::prefix)).map(name).collect();
        let atom = Parts::of(parts.one()).one();
        // The sign is read with the digits, since the least `Int` has no positive counterpart.
        let is_number = matches!(atom.as_rule(), Rule::int | Rule::real) && parts.left() == 0;
        let mut expr = match prefixes.pop_if(|sign| is_number && sign.node == "-") {
            Some(sign) => {
                Spanned { node: ExprKind::Literal(self.literal(&atom, true)), span: sign.span.to(span(&atom)) }
            }
            None => self.expr(atom)?,
        };
        for postfix in parts {
            let (rule, span) = (postfix.as_rule(), expr.span.to(span(&postfix)));
            let is_slice = postfix.clone().into_inner().any(|part| part.as_rule() == Rule::dots);
            let node = self.nested(postfix, 0, |this, mut parts| {
                Ok(match rule {
                    Rule::field => ExprKind::Field(expr.into(), parts.name()),
                    _ if is_slice => ExprKind::Slice(expr.into(), this.range(parts)?.into()),
                    _ if parts.left() == 2 => {
                        let keys = this.each(parts, Builder::expr)?;
                        let span = keys[0].span.to(keys[1].span);
                        ExprKind::Index(expr.into(), Spanned { node: ExprKind::Tuple(keys), span }.into())
                    }
                    _ => ExprKind::Index(expr.into(), this.boxed(parts.one())?),
                })
            })?;
            expr = Spanned { node, span };
        }
        Ok(prefixes.into_iter().rfold(expr, |operand, prefix| Spanned {
            span: prefix.span.to(operand.span),
            node: if prefix.node == "-" { ExprKind::Negate(operand.into()) } else { ExprKind::Not(operand.into()) },
        }))
    }

    fn block<'s>(&mut self, mut parts: Parts<'s>) -> Result<Expr<'s>, Error> {
        let Some(binding) = parts.optional(Rule::binding) else { return self.expr(parts.one()) };
        let start = span(&binding);
        let mut binding = Parts::of(binding);
        let (pattern, value, body) = (self.pattern(binding.one())?, self.boxed(binding.one())?, self.block(parts)?);
        Ok(Spanned { span: start.to(body.span), node: ExprKind::Let(pattern, value, body.into()) })
    }

    fn arguments<'s>(&mut self, pair: Pair<'s>) -> Result<Vec<Expr<'s>>, Error> {
        let Span { start, end } = span(&pair);
        Ok(match self.nested(pair, 1, Builder::elements)? {
            ExprKind::List(arguments) => arguments,
            node => vec![Spanned { node, span: Span { start: start + 1, end: end - 1 } }],
        })
    }

    /// The inside of a list or of a comprehension.
    fn elements<'s>(&mut self, mut parts: Parts<'s>) -> Result<ExprKind<'s>, Error> {
        let mut values = Vec::new();
        while let Some(value) = parts.optional(Rule::expr) {
            values.push(self.expr(value)?);
        }
        let levels = parts.left();
        let qualifiers = self.each(parts, |this, clause| {
            this.nested(clause, levels, |this, mut parts| match parts.optional(Rule::pattern) {
                Some(pattern) => Ok(Qualifier::For(this.pattern(pattern)?, this.expr(parts.one())?)),
                None => Ok(Qualifier::If(this.expr(parts.one())?)),
            })
        })?;
        Ok(match values.pop_if(|_| !qualifiers.is_empty()) {
            Some(element) => ExprKind::Comprehension(element.into(), qualifiers),
            None => ExprKind::List(values),
        })
    }

    pub fn pattern<'s>(&mut self, pair: Pair<'s>) -> Result<Pattern<'s>, Error> {
        let whole = span(&pair);
        if pair.as_rule() == Rule::alternatives {
            let mut parts = Parts::of(pair);
            if parts.left() == 1 {
                return self.pattern(parts.one());
            }
            return Ok(Spanned { node: PatternKind::Or(self.each(parts, Builder::pattern)?), span: whole });
        }
        self.nested(pair, 1, |this, mut parts| {
            let negative = parts.optional(Rule::minus).is_some();
            let first = parts.one();
            let (first_span, mut inner) = (whole.to(span(&first)), Parts::of(first.clone()));
            if negative && !matches!(first.as_rule(), Rule::int | Rule::real) {
                this.errors.push(Diagnostic::new("only a number can have a sign").at(first_span));
            }
            let node = match first.as_rule() {
                Rule::name => PatternKind::Name(first.as_str()),
                Rule::string => PatternKind::String(this.unquote(&first)),
                Rule::tuple_pattern if inner.left() == 1 => this.pattern(inner.one())?.node,
                Rule::tuple_pattern => PatternKind::Tuple(this.each(inner, Builder::pattern)?),
                Rule::list_pattern => PatternKind::List(this.each(inner, Builder::pattern)?),
                Rule::construct_pattern => PatternKind::Construct(inner.name(), this.each(inner, Builder::pattern)?),
                _ => PatternKind::Literal(this.literal(&first, negative)),
            };
            let head = Spanned { node, span: first_span };
            let Some(rest) = parts.next() else { return Ok(head) };
            Ok(Spanned { node: PatternKind::Cons(head.into(), this.pattern(rest)?.into()), span: whole })
        })
    }

    fn literal(&mut self, pair: &Pair, negative: bool) -> Literal {
        let digits = format!("{}{}", if negative { "-" } else { "" }, pair.as_str().replace('_', ""));
        let (number, ty, help) = match pair.as_rule() {
            Rule::boolean => return Literal::Bool(pair.as_str() == "true"),
            Rule::character => return Literal::Char(self.unquote(pair).chars().next().unwrap_or_default()),
            Rule::int => {
                (digits.parse().ok().map(Literal::Int), "an `Int`", "the largest is 9_223_372_036_854_775_807")
            }
            _ => {
                let real = digits.parse().ok().filter(|real: &f64| real.is_finite());
                (real.map(Literal::Real), "a `Real`", "the largest is about 1.8e308")
            }
        };
        number.unwrap_or_else(|| {
            let error = Diagnostic::new(format!("this number does not fit in {ty}"));
            self.errors.push(error.at(span(pair)).with_help(help));
            Literal::Int(0)
        })
    }

    fn unquote(&mut self, pair: &Pair) -> String {
        let (quoted, mut text) = (pair.as_str(), String::new());
        let mut characters = quoted[1..quoted.len() - 1].char_indices();
        while let Some((offset, character)) = characters.next() {
            text.push(match (character == '\\').then(|| characters.next()).flatten() {
                None => character,
                Some((_, 'n')) => '\n',
                Some((_, 't')) => '\t',
                Some((_, 'r')) => '\r',
                Some((_, plain @ ('\\' | '\'' | '"'))) => plain,
                Some((_, 'u')) if let Some((character, len)) = code_point(characters.as_str()) => {
                    characters.nth(len - 1);
                    character
                }
                Some((_, other)) => {
                    let start = span(pair).start + 1 + offset as u32;
                    let error = Diagnostic::new(format!("unknown escape `\\{other}`"))
                        .at(Span { start, end: start + 1 + other.len_utf8() as u32 })
                        .with_help(
                            r#"the escapes are `\n`, `\t`, `\r`, `\\`, `\'`, `\"` and a code point as in `\u{e9}`"#,
                        );
                    self.errors.push(error);
                    other
                }
            });
        }
        text
    }
}

/// The character that a leading `{e9}` stands for, and the length of that text.
fn code_point(text: &str) -> Option<(char, usize)> {
    let (digits, _) = text.strip_prefix('{')?.split_once('}')?;
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 2))
}
