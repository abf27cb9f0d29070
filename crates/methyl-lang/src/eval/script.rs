//! A transition as a replay runs it. Where it only adds elements to the list from its last call, it makes that call
//! last of all, in place of itself: a solution of a million steps then needs no million frames.

use std::collections::HashSet;

use crate::{BinaryOp, Clause, Expr, ExprKind, GeneratorId, LocalId, Pattern, Transition};

#[derive(Clone, Copy)]
pub(super) enum End {
    Front,
    Back,
}

pub(super) struct Script<'p> {
    /// Each with whether the result needs it.
    pub(super) clauses: Vec<(&'p Clause, bool)>,
    /// What the result adds to its core, outermost first.
    pub(super) elements: Vec<(End, &'p Expr)>,
    pub(super) core: &'p Expr,
    /// The call that gives the core, if nothing else reads that. It is not among the clauses.
    pub(super) tail: Option<(GeneratorId, &'p [Expr])>,
}

fn read(live: &mut HashSet<LocalId>, expr: &Expr) {
    expr.walk(&mut |part| {
        if let ExprKind::Local(local) = part.kind {
            live.insert(local);
        }
    });
}

/// An element that an expression adds to a list, and that list.
fn peel(expr: &Expr) -> Option<((End, &Expr), &Expr)> {
    match &expr.kind {
        ExprKind::Binary(BinaryOp::Cons, head, tail) => Some(((End::Front, head), tail)),
        ExprKind::Binary(BinaryOp::Concat, left, right) => match (&left.kind, &right.kind) {
            (ExprKind::List(parts), _) if let [only] = &parts[..] => Some(((End::Front, only), right)),
            (_, ExprKind::List(parts)) if let [only] = &parts[..] => Some(((End::Back, only), left)),
            _ => None,
        },
        _ => None,
    }
}

impl<'p> Script<'p> {
    pub(super) fn of(transition: &'p Transition) -> Script<'p> {
        let mut live = HashSet::new();
        read(&mut live, &transition.result);
        let mut clauses: Vec<_> = transition.clauses.iter().map(|clause| (clause, false)).collect();
        for (clause, needed) in clauses.iter_mut().rev() {
            *needed = matches!(clause, Clause::Draw(..)) || clause.bindings().iter().any(|local| live.contains(local));
            if *needed {
                clause.operands().iter().for_each(|operand| read(&mut live, operand));
            }
        }
        let mut script = Script { clauses, elements: Vec::new(), core: &transition.result, tail: None };
        while let Some((element, rest)) = peel(script.core) {
            script.elements.push(element);
            script.core = rest;
        }
        if let Some(at) = script.clauses.iter().rposition(|(clause, _)| matches!(clause, Clause::Draw(..)))
            && let Clause::Draw(Pattern::Bind(drawn), generator, args, _) = script.clauses[at].0
            && script.core.kind == ExprKind::Local(*drawn)
        {
            live.clear();
            let later = script.clauses[at + 1..].iter().flat_map(|(clause, _)| clause.operands());
            later.chain(script.elements.iter().map(|(_, element)| *element)).for_each(|expr| read(&mut live, expr));
            if !live.contains(drawn) {
                script.clauses.remove(at);
                script.tail = Some((*generator, args));
            }
        }
        script
    }
}
