//! `None`, `Some` and `??`, in the form that [`Type::optional`] gives them.

use super::Checker;
use super::construct::{FieldValue, wrong_field_count};
use super::expr::Typed;
use super::infer::BROKEN;
use crate::syntax::ast;
use crate::{Diagnostic, Expr, ExprKind, Pattern, Span, Type};

/// `None`, or `Some(value)`, for values of type `ty`.
pub(super) fn optional(value: Option<Expr>, ty: &Type, span: Span) -> Expr {
    let list = Expr { kind: ExprKind::List(value.into_iter().collect()), ty: Type::list(ty.clone()), span };
    Expr { kind: ExprKind::Construct(0, vec![list]), ty: Type::optional(ty.clone()), span }
}

pub(super) fn optional_pattern(value: Option<Pattern>) -> Pattern {
    let list = value.map_or(Pattern::List(Vec::new()), |value| Pattern::Cons(value.into(), Pattern::Wildcard.into()));
    Pattern::Construct(0, vec![list])
}

impl<'a> Checker<'a> {
    /// Whether `name` is the built-in `None` or `Some`, which a program's own constructor or record hides.
    pub(super) fn is_optional_constructor(&self, name: &str) -> bool {
        let is_hidden = || self.constructors.contains_key(name) || self.record(name).is_some();
        matches!(name, "None" | "Some") && (self.is_in_library() || !is_hidden())
    }

    pub(super) fn has_optional_arity(&mut self, name: ast::Name, given: usize) -> bool {
        let declared = usize::from(name.node == "Some");
        if given != declared {
            self.report(wrong_field_count(name, declared, given));
        }
        given == declared
    }

    pub(super) fn construct_optional(
        &mut self,
        name: ast::Name<'a>,
        values: &[FieldValue<'a>],
        wanted: &Type,
    ) -> Typed {
        self.refuse_labels(name, values);
        let wanted = self.unknowns.outer(wanted);
        let ty = wanted.as_optional().cloned().unwrap_or_else(|| self.unknowns.fresh());
        let value = values.first().map(|(_, value)| self.check(value, &ty));
        let Expr { kind, ty, .. } = optional(value, &ty, name.span);
        (kind, if self.has_optional_arity(name, values.len()) { ty } else { BROKEN })
    }

    /// `value ?? otherwise`.
    pub(super) fn fallback(&mut self, value: &ast::Expr<'a>, otherwise: &ast::Expr<'a>) -> Typed {
        let (value, mut ty) = (self.infer(value), self.unknowns.fresh());
        if !self.unknowns.unify(&value.ty, &Type::optional(ty.clone())) {
            let error = Diagnostic::new(format!("`??` needs an optional value, found {}", self.show(&value.ty)));
            self.report(
                error.at(value.span).with_help("this is never missing; `get(xs, i)` is optional, `xs[i]` is not"),
            );
            ty = BROKEN;
        }
        let (local, present) = self.temporary("value", &ty, value.span);
        let arms = vec![(optional_pattern(Some(local)), present), (Pattern::Wildcard, self.check(otherwise, &ty))];
        (ExprKind::Match(value.into(), arms), ty)
    }
}
