//! Traversals of the checked form.

use crate::{Clause, Contract, Expr, ExprKind, LocalId, Pattern, Qualifier};

/// Calls `$visit` on each direct subexpression, through a shared or a mutable reference.
macro_rules! each_child {
    ($expr:expr, $visit:ident $(, $mutable:tt)?) => {
        match &$($mutable)? $expr.kind {
            ExprKind::Literal(_) | ExprKind::Local(_) | ExprKind::Global(_) => {}
            ExprKind::List(parts) | ExprKind::Construct(_, parts) | ExprKind::Call(_, parts) | ExprKind::Builtin(_, parts) => {
                for part in parts {
                    $visit(part);
                }
            }
            ExprKind::Field(operand, _) | ExprKind::Negate(operand) | ExprKind::Not(operand) => $visit(operand),
            ExprKind::Index(left, right) | ExprKind::Binary(_, left, right) => {
                $visit(left);
                $visit(right);
            }
            ExprKind::Slice(list, low, high) => {
                $visit(list);
                for end in [low, high].into_iter().flatten() {
                    $visit(end);
                }
            }
            ExprKind::If(condition, then, otherwise) => {
                $visit(condition);
                $visit(then);
                $visit(otherwise);
            }
            ExprKind::Match(subject, arms) => {
                $visit(subject);
                for (_, arm) in arms {
                    $visit(arm);
                }
            }
            ExprKind::Comprehension(element, qualifiers) => {
                for Qualifier::For(_, part) | Qualifier::If(part) in qualifiers {
                    $visit(part);
                }
                $visit(element);
            }
            ExprKind::SortBy(list, key) => {
                $visit(list);
                $visit(&$($mutable)? key.body);
            }
            ExprKind::Fold(list, start, step) => {
                $visit(list);
                $visit(start);
                $visit(&$($mutable)? step.body);
            }
        }
    };
}

impl Expr {
    /// Calls `visit` on this expression and on every one inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        let mut descend = |child: &'a Expr| child.walk(visit);
        each_child!(self, descend);
    }

    pub(crate) fn for_each_child(&self, mut visit: impl FnMut(&Expr)) {
        each_child!(self, visit);
    }

    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        visit(self);
        let mut descend = |child: &mut Expr| child.walk_mut(visit);
        each_child!(self, descend, mut);
    }
}

impl Pattern {
    /// The locals that it binds, from left to right.
    pub fn bindings(&self) -> Vec<LocalId> {
        match self {
            Pattern::Wildcard | Pattern::Literal(_) => Vec::new(),
            Pattern::Bind(local) => vec![*local],
            Pattern::Construct(_, parts) | Pattern::List(parts) => parts.iter().flat_map(Pattern::bindings).collect(),
            Pattern::Cons(head, tail) => [head.bindings(), tail.bindings()].concat(),
        }
    }
}

impl Clause {
    /// The expressions that it evaluates.
    pub fn operands(&self) -> &[Expr] {
        match self {
            Clause::Guard(expr) | Clause::Match(_, expr) | Clause::Mismatch(_, expr) | Clause::For(_, expr) => {
                std::slice::from_ref(expr)
            }
            Clause::Draw(_, _, args, _) => args,
        }
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Expr] {
        match self {
            Clause::Guard(expr) | Clause::Match(_, expr) | Clause::Mismatch(_, expr) | Clause::For(_, expr) => {
                std::slice::from_mut(expr)
            }
            Clause::Draw(_, _, args, _) => args,
        }
    }

    /// The locals that it binds.
    pub fn bindings(&self) -> Vec<LocalId> {
        match self {
            Clause::Guard(_) | Clause::Mismatch(..) => Vec::new(),
            Clause::Match(pattern, _) | Clause::For(pattern, _) | Clause::Draw(pattern, ..) => pattern.bindings(),
        }
    }
}

impl Contract {
    /// Its lengths and bounds, without those inside named types.
    pub(crate) fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Contract::Int(bounds) | Contract::Real(bounds) => bounds.low.iter_mut().chain(&mut bounds.high).collect(),
            Contract::List(element, length) => element.exprs_mut().into_iter().chain(length).collect(),
            Contract::Tuple(parts) => parts.iter_mut().flat_map(Contract::exprs_mut).collect(),
            Contract::Bool | Contract::Char | Contract::Named(_) => Vec::new(),
        }
    }
}
