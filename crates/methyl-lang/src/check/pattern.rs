//! The types of patterns, and the names that they bind.

use super::Checker;
use super::expr::literal_type;
use super::infer::BROKEN;
use super::optional::optional_pattern;
use crate::syntax::ast::{self, PatternKind as Written};
use crate::{Diagnostic, Expr, Literal, Pattern, Span, Type};

/// An arm is checked once for each of its alternatives. This bounds the work beyond the length of the source.
const MAX_REPEATED: usize = 200_000;
const MAX_ALTERNATIVES: usize = 1000;

pub(super) fn names<'a>(pattern: &ast::Pattern<'a>) -> Vec<ast::Name<'a>> {
    match &pattern.node {
        Written::Name(name) => vec![ast::Name { node: name, span: pattern.span }],
        Written::Literal(_) | Written::String(_) => Vec::new(),
        Written::Tuple(parts) | Written::List(parts) | Written::Construct(_, parts) => {
            parts.iter().flat_map(names).collect()
        }
        Written::Cons(head, tail) => [names(head), names(tail)].concat(),
        Written::Or(alternatives) => names(&alternatives[0]),
    }
}

/// The patterns without `|` that together match the same, in order; `None` if they are more than `most`.
fn expand<'a>(pattern: &ast::Pattern<'a>, most: usize) -> Option<Vec<ast::Pattern<'a>>> {
    let combine = |parts: &[ast::Pattern<'a>], build: &dyn Fn(Vec<ast::Pattern<'a>>) -> Written<'a>| {
        let mut rows = vec![Vec::new()];
        for part in parts {
            let options = expand(part, most / rows.len())?;
            if let [only] = &options[..] {
                rows.iter_mut().for_each(|row| row.push(only.clone()));
            } else {
                let extend = |row: &Vec<_>, option| [row, std::slice::from_ref(option)].concat();
                rows = rows.iter().flat_map(|row| options.iter().map(|option| extend(row, option))).collect();
            }
        }
        Some(rows.into_iter().map(|row| ast::Pattern { node: build(row), span: pattern.span }).collect())
    };
    match &pattern.node {
        Written::Or(alternatives) => alternatives.iter().try_fold(Vec::new(), |mut all, alternative| {
            all.extend(expand(alternative, most - all.len())?);
            Some(all)
        }),
        _ if most == 0 => None,
        Written::Tuple(parts) => combine(parts, &Written::Tuple),
        Written::List(parts) => combine(parts, &Written::List),
        Written::Construct(name, parts) => combine(parts, &|parts| Written::Construct(*name, parts)),
        Written::Cons(head, tail) => combine(&[(**head).clone(), (**tail).clone()], &|parts| {
            Written::Cons(parts[0].clone().into(), parts[1].clone().into())
        }),
        _ => Some(vec![pattern.clone()]),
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
        for (written, arm) in arms {
            for pattern in self.alternatives(written) {
                self.scoped(|this| {
                    let reported = this.errors.len();
                    patterns.push(this.pattern(&pattern, &subject.ty));
                    well_typed &= this.errors.len() == reported;
                    if this.limit.is_none() {
                        bodies.push(body(this, &patterns, arm));
                    }
                });
            }
        }
        if well_typed {
            self.matches.push((subject.ty.clone(), patterns.clone(), subject.span));
        }
        patterns.into_iter().zip(bodies).collect()
    }

    /// The patterns without `|` that an arm stands for. Each must bind the same names.
    fn alternatives(&mut self, pattern: &ast::Pattern<'a>) -> Vec<ast::Pattern<'a>> {
        let Some(all) = expand(pattern, MAX_ALTERNATIVES)
            .filter(|all| all.len() == 1 || self.work < self.source.len() + MAX_REPEATED)
        else {
            let message = "with each `|` written out, this `match` is over the size limit; move a part into a function";
            self.too_large(pattern.span, message.into());
            return Vec::new();
        };
        self.work += all.len() - 1;
        let bound = |pattern| names(pattern).into_iter().filter(|name| name.node != "_").collect::<Vec<_>>();
        for other in &all[1..] {
            let (ours, theirs) = (bound(&all[0]), bound(other));
            let is_in = |names: &[ast::Name], name: &ast::Name| names.iter().any(|it| it.node == name.node);
            if let Some(name) = ours.iter().chain(&theirs).find(|name| !is_in(&ours, name) || !is_in(&theirs, name)) {
                let error = Diagnostic::new(format!("`{}` is not bound in every alternative", name.node));
                self.report(error.at(name.span).with_help("write `_` here, or give each alternative its own arm"));
            }
        }
        all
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
            Written::Construct(name, parts) if self.is_optional_constructor(name.node) => {
                let value = self.unknowns.fresh();
                let fits =
                    self.has_optional_arity(*name, parts.len()) && self.fits(&Type::optional(value.clone()), ty, span);
                optional_pattern(self.subpatterns(parts, &[if fits { value } else { BROKEN }]).pop())
            }
            Written::Or(_) => unreachable!("`arms` has expanded it, and `binder` refuses it"),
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
