//! Reports types that disagree, with advice.

use super::Checker;
use super::infer::is_open;
use crate::value::show_type;
use crate::{Diagnostic, Span, Type};

/// A use that only some types allow.
#[derive(Clone, Copy)]
pub(super) enum Class {
    /// `Int` or `Real`, for the operator or built-in of this name.
    Number(&'static str),
    /// A number or a `Char`, for this comparison.
    Ordered(&'static str),
    /// `Int`, for `%`.
    Remainder,
    /// The objective's value.
    Score,
}

impl Checker<'_> {
    fn known(&self, ty: &Type) -> Type {
        self.unknowns.resolve(ty, &mut |open| open).unwrap_or(super::infer::BROKEN)
    }

    /// A type in backquotes, with `_` for what is not known.
    pub(super) fn show(&self, ty: &Type) -> String {
        format!("`{}`", show_type(&self.types, &self.known(ty)))
    }

    /// Requires what is at `span`, of type `found`, to have the type `wanted`.
    pub(super) fn expect(&mut self, found: &Type, wanted: &Type, span: Span) -> bool {
        let agree = self.unknowns.unify(found, wanted);
        if !agree {
            let mut error = Diagnostic::new(format!("expected {}, found {}", self.show(wanted), self.show(found)));
            error.help = self.conversion(found, wanted, span);
            self.report(error.at(span));
        }
        agree
    }

    /// How to turn what is at `span` into the type `wanted`.
    pub(super) fn conversion(&self, found: &Type, wanted: &Type, span: Span) -> Option<String> {
        let text = Some(self.text(span)).filter(|text| text.len() <= 40 && !text.contains('\n')).unwrap_or("…");
        let (found, wanted) = (self.known(found), self.known(wanted));
        let apart = "`Int` and `Real` never mix by themselves";
        Some(match (&found, &wanted) {
            (Type::Int, Type::Real) if text.parse::<i64>().is_ok() => format!("{apart}; write `{text}.0`"),
            (Type::Int, Type::Real) => format!("{apart}; write `real({text})`"),
            (Type::Real, Type::Int) => format!("{apart}; `floor({text})` rounds down to an `Int`"),
            (Type::Int, Type::Bool) => format!("a number is not a condition; compare it, as in `{text} != 0`"),
            (Type::List(_), Type::Bool) => {
                format!("a list is not a condition; write `{text} != []`, or use `all` or `any`")
            }
            (Type::Bool, Type::Int) => format!("write `if {text} {{ 1 }} else {{ 0 }}`"),
            (Type::Char, Type::Int) => format!("`code({text})` is the number of a character"),
            (Type::List(_), Type::Char) if text.starts_with('"') => "a `Char` is written in single quotes".into(),
            _ if found.as_optional() == Some(&wanted) => {
                format!("it may be missing; give a fallback with `({text} ?? …)`, or use `match`")
            }
            _ if wanted.as_optional() == Some(&found) => format!("write `Some({text})`"),
            (_, Type::List(element)) if **element == found => format!("a list of one element is `[{text}]`"),
            _ if is_open(&found) || is_open(&wanted) => "a value cannot contain one of its own type".into(),
            _ => return None,
        })
    }

    pub(super) fn check_classes(&mut self) {
        for (ty, class, span) in std::mem::take(&mut self.classes) {
            let ty = self.unknowns.outer(&ty);
            let (subject, needs) = match (class, &ty) {
                (_, Type::Int) | (Class::Ordered(_), Type::Char) => continue,
                _ if is_open(&ty) => continue,
                (Class::Score, Type::Tuple(parts)) if parts.len() > 1 => {
                    if parts
                        .iter()
                        .map(|part| self.unknowns.outer(part))
                        .all(|part| part == Type::Int || is_open(&part))
                    {
                        continue;
                    }
                    ("each part of the objective".into(), "`Int`")
                }
                (Class::Remainder, _) => ("`%`".into(), "`Int`"),
                (_, Type::Real) => continue,
                (Class::Number(name), _) => (format!("`{name}`"), "`Int` or `Real`"),
                (Class::Ordered(name), _) => (format!("`{name}`"), "`Int`, `Real` or `Char`"),
                (Class::Score, _) => ("the objective".into(), "`Int` or `Real`"),
            };
            let mut error = Diagnostic::new(format!("{subject} needs {needs}, found {}", self.show(&ty))).at(span);
            let help = match (class, &ty) {
                _ if ty.as_optional().is_some() => Some("it may be missing; give a fallback with `??`, or use `match`"),
                (Class::Number("+"), Type::List(_)) => Some("lists are joined with `++`"),
                (Class::Number("sum"), Type::Bool) => Some("to count, write `count(condition for x in xs)`"),
                (Class::Number(_), Type::Char) => Some("`code(c)` is the number of a character"),
                (Class::Ordered(_), Type::List(_) | Type::Tuple(_)) => {
                    Some("`sorted([a, b])` compares lexicographically")
                }
                (Class::Score, Type::List(_)) => Some("a score is one number, such as the `sum` or `len` of this"),
                (Class::Score, Type::Tuple(_)) => Some("ties must be exact; count in a small unit, such as cents"),
                (Class::Score, Type::Bool) => Some("a condition goes at the end, after `if`"),
                _ => None,
            };
            error.help = help.map(Into::into);
            self.report(error);
        }
    }
}
