//! The objective's filter, taken apart into the conditions that a user wrote.

use methyl_lang::{BinaryOp, Expr, ExprKind, Pattern, Program};

/// One of the filter's conjuncts.
#[derive(Clone)]
pub(crate) struct Condition<'p> {
    /// The `let`s around it, outermost first.
    pub(crate) lets: Vec<(&'p Pattern, &'p Expr)>,
    pub(crate) test: Expr,
}

impl<'p> Condition<'p> {
    pub(crate) fn all_of(program: &'p Program) -> Vec<Condition<'p>> {
        program.objective.filter.as_ref().map_or(Vec::new(), |filter| Condition::all_in(filter, &[]))
    }

    fn all_in(filter: &'p Expr, lets: &[(&'p Pattern, &'p Expr)]) -> Vec<Condition<'p>> {
        match &filter.kind {
            ExprKind::Binary(BinaryOp::And, left, right) => {
                [Self::all_in(left, lets), Self::all_in(right, lets)].concat()
            }
            ExprKind::Match(value, arms) if let [(pattern, body)] = &arms[..] => {
                Self::all_in(body, &[lets, &[(pattern, value)]].concat())
            }
            _ => vec![Condition { lets: lets.to_vec(), test: filter.clone() }],
        }
    }

    pub(crate) fn within_lets(&self, body: &Expr) -> Expr {
        self.lets.iter().rfold(body.clone(), |body, &(pattern, value)| {
            let (ty, span) = (body.ty.clone(), body.span);
            Expr { kind: ExprKind::Match(value.clone().into(), vec![(pattern.clone(), body)]), ty, span }
        })
    }
}

/// The source of an expression, on one line.
pub(crate) fn text(program: &Program, expr: &Expr) -> String {
    let text = &program.source[expr.span.start as usize..expr.span.end as usize];
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}
