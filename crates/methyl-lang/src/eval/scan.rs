//! The folds of all prefixes of a list, which is how `scan` is written, in one pass.

use super::machine::{Machine, Outcome};
use crate::{BinaryOp, Builtin, Expr, ExprKind, Lambda, List, Literal, Pattern, Qualifier, Value};

/// `[fold(list[..end], start, step) for end in 1..=len(list)]`, where only the slice reads `end`.
pub(super) struct Scan<'e> {
    list: &'e Expr,
    start: &'e Expr,
    step: &'e Lambda,
}

impl<'e> Scan<'e> {
    pub(super) fn of(element: &'e Expr, qualifiers: &[Qualifier]) -> Option<Scan<'e>> {
        let ExprKind::Fold(prefix, start, step) = &element.kind else { return None };
        let ExprKind::Slice(list, None, Some(high)) = &prefix.kind else { return None };
        let [Qualifier::For(Pattern::Bind(end), ends)] = qualifiers else { return None };
        let ExprKind::Binary(BinaryOp::RangeInclusive, first, last) = &ends.kind else { return None };
        let ExprKind::Builtin(Builtin::Len, measured) = &last.kind else { return None };
        let end = ExprKind::Local(*end);
        let mut reads_end = false;
        step.body.walk(&mut |part| reads_end |= part.kind == end);
        let covers_list = first.kind == ExprKind::Literal(Literal::Int(1)) && measured[0].kind == list.kind;
        // A local cannot fail, so it does not matter that it is read even for an empty list.
        let is_fixed = matches!(start.kind, ExprKind::Local(_)) && start.kind != end && !reads_end;
        (covers_list && high.kind == end && is_fixed).then_some(Scan { list, start, step })
    }
}

impl Machine<'_> {
    pub(super) fn scan(&mut self, Scan { list, start, step }: Scan, frame: usize) -> Outcome<Value> {
        let (list, mut done) = (self.eval_list(list, frame)?, self.eval(start, frame)?);
        self.budget.reserve(list.len() * size_of::<Value>())?;
        let mut values = Vec::with_capacity(list.len());
        for element in list.iter() {
            self.spend(1)?;
            self.bind(&step.params[0], done, frame);
            self.bind(&step.params[1], element, frame);
            done = self.eval(&step.body, frame)?;
            values.push(done.clone());
        }
        Ok(List::from(values).into())
    }
}
