//! Checks a generator's statements, and lowers each path to a `collect` into a transition.

use super::Checker;
use super::infer::BROKEN;
use crate::syntax::ast::{self, Statement};
use crate::{Clause, Diagnostic, Expr, ExprKind, GeneratorId, Pattern, Span, Transition, Type};

/// A transition repeats the clauses on its path. This bounds their total, in bytes of source.
const MAX_LOWERED: usize = 2 << 20;

/// A checked call of a generator.
pub(super) struct Draw {
    pub generator: GeneratorId,
    pub args: Vec<Expr>,
    pub solution: Type,
}

/// The transitions found so far, and the clauses on the way to the present statement.
#[derive(Default)]
pub(super) struct Paths {
    pub path: Vec<Clause>,
    pub transitions: Vec<Transition>,
    size: usize,
}

/// What a `collect` does with its expression.
pub(super) type Collect<'c, 'a> = &'c dyn Fn(&mut Checker<'a>, &mut Paths, &ast::Expr<'a>);

/// Whether some value might match both.
fn overlap(a: &Pattern, b: &Pattern) -> bool {
    let all = |a: &[Pattern], b: &[Pattern]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| overlap(a, b));
    match (a, b) {
        (Pattern::Literal(a), Pattern::Literal(b)) => a == b,
        (Pattern::Construct(tag, a), Pattern::Construct(other, b)) => tag == other && all(a, b),
        (Pattern::List(a), Pattern::List(b)) => all(a, b),
        (Pattern::Cons(a, rest), Pattern::Cons(b, others)) => overlap(a, b) && overlap(rest, others),
        (Pattern::List(parts), Pattern::Cons(head, tail)) | (Pattern::Cons(head, tail), Pattern::List(parts)) => parts
            .split_first()
            .is_some_and(|(first, rest)| overlap(first, head) && overlap(&Pattern::List(rest.to_vec()), tail)),
        _ => true,
    }
}

fn without_names(pattern: &Pattern) -> Pattern {
    match pattern {
        Pattern::Wildcard | Pattern::Bind(_) => Pattern::Wildcard,
        Pattern::Literal(literal) => Pattern::Literal(*literal),
        Pattern::Construct(tag, parts) => Pattern::Construct(*tag, parts.iter().map(without_names).collect()),
        Pattern::List(parts) => Pattern::List(parts.iter().map(without_names).collect()),
        Pattern::Cons(head, tail) => Pattern::Cons(without_names(head).into(), without_names(tail).into()),
    }
}

impl<'a> Checker<'a> {
    /// The transitions of a statement that collects solutions of type `solution`.
    pub(super) fn transitions(&mut self, body: &Statement<'a>, solution: &Type) -> Vec<Transition> {
        let mut paths = Paths::default();
        self.branch(&mut paths, [], body, &|this, paths, value| {
            let result = this.check(value, solution);
            this.emit(paths, &[], &result);
        });
        paths.transitions
    }

    /// Adds the transition that follows the present path, then `rest`, and collects `result`.
    pub(super) fn emit(&mut self, paths: &mut Paths, rest: &[Clause], result: &Expr) {
        if self.limit.is_some() {
            return;
        }
        let clauses = [&paths.path, rest].concat();
        let exprs = clauses.iter().flat_map(Clause::operands).chain([result]);
        paths.size += clauses.len() + exprs.map(|expr| (expr.span.end - expr.span.start) as usize).sum::<usize>();
        if paths.size > MAX_LOWERED {
            let message = "this generator is over the size limit; replace repeated `collect`s with a `for`";
            self.too_large(result.span, message.into());
        }
        paths.transitions.push(Transition { clauses, result: result.clone() });
    }

    /// Lowers `body` behind `clauses`, in a scope of its own.
    pub(super) fn branch(
        &mut self,
        paths: &mut Paths,
        clauses: impl IntoIterator<Item = Clause>,
        body: &Statement<'a>,
        collect: Collect<'_, 'a>,
    ) {
        let depth = paths.path.len();
        clauses.into_iter().for_each(|clause| self.enter(paths, clause));
        self.scoped(|this| match body {
            Statement::Block(statements) => statements.iter().for_each(|each| this.statement(paths, each, collect)),
            _ => this.statement(paths, body, collect),
        });
        paths.path.truncate(depth);
    }

    /// Extends the path, and notes which of the names that `clause` binds depend on a drawn solution.
    pub(super) fn enter(&mut self, paths: &mut Paths, clause: Clause) {
        let dependence = clause.operands().iter().find_map(|operand| self.dependence(operand));
        let origin = match (&clause, dependence) {
            (Clause::Draw(.., call), None) => Some(*call),
            (Clause::Draw(.., call), Some((used, drawn))) => {
                let error = Diagnostic::new("the arguments of a call may not depend on a drawn solution")
                    .at(used)
                    .with_label("this depends on a solution")
                    .with_related(drawn, "drawn from this call")
                    .with_help(
                        "choose the value first with a `for` over a list, then keep the solutions that agree with it",
                    );
                self.report(error);
                Some(*call)
            }
            _ => dependence.map(|(_, drawn)| drawn),
        };
        if let Some(origin) = origin {
            self.scope.drawn.extend(clause.bindings().into_iter().map(|local| (local, origin)));
        }
        paths.path.push(clause);
    }

    /// Where `expr` first reads something that depends on a drawn solution, and the call that drew it.
    fn dependence(&self, expr: &Expr) -> Option<(Span, Span)> {
        let mut found = None;
        expr.walk(&mut |part| {
            if let (ExprKind::Local(local), None) = (&part.kind, found) {
                found = self.scope.drawn.get(local).map(|call| (part.span, *call));
            }
        });
        found
    }

    fn statement(&mut self, paths: &mut Paths, statement: &Statement<'a>, collect: Collect<'_, 'a>) {
        match statement {
            Statement::Collect(value) => collect(self, paths, value),
            Statement::Block(_) => self.branch(paths, [], statement, collect),
            Statement::Let(pattern, value) => {
                let value = self.infer(value);
                let pattern = self.binder(pattern, &value.ty);
                self.enter(paths, Clause::Match(pattern, value));
            }
            Statement::If(condition, then, otherwise) => {
                let condition = self.check(condition, &Type::Bool);
                let opposite =
                    Expr { kind: ExprKind::Not(condition.clone().into()), ty: Type::Bool, span: condition.span };
                self.branch(paths, [Clause::Guard(condition)], then, collect);
                self.branch(paths, [Clause::Guard(opposite)], otherwise, collect);
            }
            Statement::For(pattern, source, body) => self.scoped(|this| {
                let (clause, _) = this.for_clause(pattern, source);
                this.branch(paths, [clause], body, collect);
            }),
            Statement::Match(subject, arms) => {
                let subject = self.infer(subject);
                self.arms(&subject, arms, |this, patterns, body| {
                    let Some((own, earlier)) = patterns.split_last() else { return };
                    let rivals = earlier.iter().filter(|rival| overlap(rival, own));
                    let mismatches = rivals.map(|rival| Clause::Mismatch(without_names(rival), subject.clone()));
                    this.branch(paths, mismatches.chain([Clause::Match(own.clone(), subject.clone())]), body, collect);
                });
            }
        }
    }

    /// A `for` over a generator's solutions or over a list, and the type of what it binds.
    pub(super) fn for_clause(&mut self, pattern: &ast::Pattern<'a>, source: &ast::Expr<'a>) -> (Clause, Type) {
        if let Some(Draw { generator, args, solution }) = self.draw(source) {
            return (Clause::Draw(self.binder(pattern, &solution), generator, args, source.span), solution);
        }
        let (list, element) = self.list(source);
        (Clause::For(self.binder(pattern, &element), list), element)
    }

    /// Checks `expr` if it is a call of a generator.
    fn draw(&mut self, expr: &ast::Expr<'a>) -> Option<Draw> {
        let ast::ExprKind::Call(name, args) = &expr.node else { return None };
        let (args, signature) = match self.own_routine(name.node) {
            Some(signature) if signature.is_generator => (self.arguments(*name, &signature, args), Some(signature)),
            None if self.is_library_generator(name.node) == Some(true) => {
                let args = self.infer_each(args);
                let signature = self.instantiate(*name, &args);
                (args, signature)
            }
            _ => return None,
        };
        let (generator, solution) = signature.map_or((0, BROKEN), |signature| (signature.id, signature.result));
        Some(Draw { generator, args, solution })
    }

    /// Checks `expr`, which for the stated `reason` must be a call of a generator.
    pub(super) fn required_draw(&mut self, expr: &ast::Expr<'a>, reason: &str) -> Option<Draw> {
        if let Some(draw) = self.draw(expr) {
            return Some(draw);
        }
        // A misspelt name is the better explanation, if there is one.
        let reported = self.errors.len();
        self.check(expr, &BROKEN);
        if self.errors.len() == reported {
            self.report(Diagnostic::new("expected a call of a generator").at(expr.span).with_help(reason));
        }
        None
    }
}
