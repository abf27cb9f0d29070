//! The types of patterns, and the names that they bind.

use super::Checker;
use super::expr::literal_type;
use super::infer::BROKEN;
use crate::syntax::ast::{self, PatternKind as Written};
use crate::{Diagnostic, Expr, Literal, Pattern, Span, Type};

pub(super) fn names<'a>(pattern: &ast::Pattern<'a>) -> Vec<ast::Name<'a>> {
    match &pattern.node {
        Written::Name(name) => vec![ast::Name { node: name, span: pattern.span }],
        Written::Literal(_) | Written::String(_) => Vec::new(),
        Written::Tuple(parts) | Written::List(parts) | Written::Construct(_, parts) => {
            parts.iter().flat_map(names).collect()
        }
        Written::Cons(head, tail) => [names(head), names(tail)].concat(),
    }
}

/// The first part that is neither a name nor a tuple.
fn refutable(pattern: &ast::Pattern) -> Option<Span> {
    match &pattern.node {
        Written::Name(_) => None,
        Written::Tuple(parts) => parts.iter().find_map(refutable),
        _ => Some(pattern.span),
    }
}

impl<'a> Checker<'a> {
    /// A pattern that must match every value: that of a `let`, a `for` or a lambda.
    pub(super) fn binder(&mut self, pattern: &ast::Pattern<'a>, ty: &Type) -> Pattern {
        let Some(span) = refutable(pattern) else { return self.pattern(pattern, ty) };
        let is_capitalised_name = self.text(span).starts_with(char::is_uppercase) && !self.text(span).contains('(');
        let help = if is_capitalised_name { "a variable starts with a lower-case letter" } else { "use `match`" };
        self.report(Diagnostic::new("only names, `_` and tuples can be bound here").at(span).with_help(help));
        for name in names(pattern) {
            self.bind(name.node, BROKEN);
        }
        Pattern::Wildcard
    }

    /// The arms of a `match`. `body` sees the patterns so far, of which the last is its own.
    pub(super) fn arms<B, T>(
        &mut self,
        subject: &Expr,
        arms: &[(ast::Pattern<'a>, B)],
        mut body: impl FnMut(&mut Self, &[Pattern], &B) -> T,
    ) -> Vec<(Pattern, T)> {
        let (mut patterns, mut bodies, mut well_typed) = (Vec::new(), Vec::new(), true);
        for (pattern, arm) in arms {
            self.scoped(|this| {
                let reported = this.errors.len();
                patterns.push(this.pattern(pattern, &subject.ty));
                well_typed &= this.errors.len() == reported;
                bodies.push(body(this, &patterns, arm));
            });
        }
        if well_typed {
            self.matches.push((subject.ty.clone(), patterns.clone(), subject.span));
        }
        patterns.into_iter().zip(bodies).collect()
    }

    fn pattern(&mut self, pattern: &ast::Pattern<'a>, ty: &Type) -> Pattern {
        self.unique("name", names(pattern));
        self.subpattern(pattern, ty)
    }

    fn subpattern(&mut self, pattern: &ast::Pattern<'a>, ty: &Type) -> Pattern {
        let span = pattern.span;
        match &pattern.node {
            Written::Name("_") => Pattern::Wildcard,
            Written::Name(name) => Pattern::Bind(self.bind(name, ty.clone())),
            Written::Literal(literal) => {
                if let Literal::Real(_) = literal {
                    self.report(
                        Diagnostic::new("a `Real` cannot be a pattern").at(span).with_help("compare it in an `if`"),
                    );
                }
                self.fits(&literal_type(*literal), ty, span);
                Pattern::Literal(*literal)
            }
            Written::String(text) => {
                self.fits(&Type::list(Type::Char), ty, span);
                Pattern::List(text.chars().map(|character| Pattern::Literal(Literal::Char(character))).collect())
            }
            Written::Tuple(parts) => {
                let types: Vec<_> = parts.iter().map(|_| self.unknowns.fresh()).collect();
                let fits = self.fits(&Type::Tuple(types.as_slice().into()), ty, span);
                Pattern::Construct(0, self.subpatterns(parts, if fits { &types } else { &[] }))
            }
            Written::List(parts) => {
                let element = self.element_to_match(ty, span);
                Pattern::List(parts.iter().map(|part| self.subpattern(part, &element)).collect())
            }
            Written::Cons(head, tail) => {
                let element = self.element_to_match(ty, span);
                Pattern::Cons(
                    self.subpattern(head, &element).into(),
                    self.subpattern(tail, &Type::list(element)).into(),
                )
            }
            Written::Construct(name, parts) => {
                let (owner, tag, types) = self.constructor(*name, parts.len()).unwrap_or((BROKEN, 0, Vec::new()));
                self.fits(&owner, ty, span);
                Pattern::Construct(tag, self.subpatterns(parts, &types))
            }
        }
    }

    /// Parts beyond the end of `types` belong to a mistake that has been reported.
    fn subpatterns(&mut self, parts: &[ast::Pattern<'a>], types: &[Type]) -> Vec<Pattern> {
        parts.iter().enumerate().map(|(at, part)| self.subpattern(part, types.get(at).unwrap_or(&BROKEN))).collect()
    }

    fn element_to_match(&mut self, ty: &Type, span: Span) -> Type {
        let element = self.unknowns.fresh();
        if self.fits(&Type::list(element.clone()), ty, span) { element } else { BROKEN }
    }

    /// Whether a pattern for values of type `shape` suits a value of the sound type `ty`.
    fn fits(&mut self, shape: &Type, ty: &Type, span: Span) -> bool {
        let agree = self.unknowns.unify(shape, ty);
        if !agree {
            let message = format!("this pattern is for {}, but the value is {}", self.show(shape), self.show(ty));
            self.report(Diagnostic::new(message).at(span));
        }
        agree && self.unknowns.outer(ty) != BROKEN
    }
}
