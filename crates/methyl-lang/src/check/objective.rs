//! The objective and the report. Clauses up to the last `for` become a generator, unless they are one call already.

use std::mem::take;

use super::generator::Paths;
use super::{Checker, Class};
use crate::syntax::ast::{self, ObjectiveClause as Written};
use crate::{
    BinaryOp, Clause, Diagnostic, Expr, ExprKind, Function, Generator, GeneratorId, Objective, Pattern, Span, Type,
};

/// Where the candidates come from, and how one is bound.
struct Source {
    generator: GeneratorId,
    args: Vec<Expr>,
    pattern: Pattern,
    ty: Type,
}

/// `body` after the `let`s among `clauses`.
fn within_lets(clauses: &[Clause], body: Expr) -> Expr {
    clauses.iter().rfold(body, |body, clause| match clause {
        Clause::Match(pattern, value) => bound(pattern, value, body),
        _ => body,
    })
}

fn bound(pattern: &Pattern, value: &Expr, body: Expr) -> Expr {
    let (ty, span) = (body.ty.clone(), body.span);
    Expr { kind: ExprKind::Match(value.clone().into(), vec![(pattern.clone(), body)]), ty, span }
}

/// The conjunction of the guards, each after the `let`s before it.
fn filter(clauses: &[Clause]) -> Option<Expr> {
    clauses.iter().rfold(None, |later, clause| match (clause, later) {
        (Clause::Guard(condition), None) => Some(condition.clone()),
        (Clause::Guard(condition), Some(later)) => {
            let span = condition.span.to(later.span);
            let kind = ExprKind::Binary(BinaryOp::And, condition.clone().into(), later.into());
            Some(Expr { kind, ty: Type::Bool, span })
        }
        (Clause::Match(pattern, value), Some(later)) => Some(bound(pattern, value, later)),
        (_, later) => later,
    })
}

impl<'a> Checker<'a> {
    pub(super) fn objective(&mut self, tree: &'a ast::Program<'a>) -> Option<Objective> {
        let written = self.only_objective(tree)?;
        // A report is a function, whose parameter has to be the first local.
        let candidate_type = self.unknowns.fresh();
        let candidate = tree.reports.first().map(|it| self.temporary("candidate", &candidate_type, it.span).1);
        let last_for = written.clauses.iter().rposition(|clause| matches!(clause, Written::For(..)))?;
        let (drawing, judging) = written.clauses.split_at(last_for + 1);
        let (source, mut clauses) = self.source(drawing, written.goal.span)?;
        clauses.extend(judging.iter().map(|clause| self.objective_clause(clause).0));
        self.unknowns.unify(&candidate_type, &source.ty);
        let score = self.infer(&written.score);
        self.classes.push((score.ty.clone(), Class::Score, score.span));
        let report = tree.reports.first().zip(candidate).map(|(report, candidate)| {
            let body = bound(&source.pattern, &candidate, within_lets(&clauses, self.infer(report)));
            self.functions.push(Some(Function {
                name: "report".into(),
                arity: 1,
                locals: self.scope.locals.clone(),
                body,
                is_opaque: false,
            }));
            self.functions.len() - 1
        });
        Some(Objective {
            goal: written.goal.node,
            locals: take(&mut self.scope).locals,
            generator: source.generator,
            args: source.args,
            pattern: source.pattern,
            filter: filter(&clauses),
            score: within_lets(&clauses, score),
            is_weighted: false,
            report,
        })
    }

    fn only_objective(&mut self, tree: &'a ast::Program<'a>) -> Option<&'a ast::Objective<'a>> {
        for other in tree.reports.iter().skip(1) {
            let error = Diagnostic::new("a program has only one report").at(other.span);
            self.report(
                error.with_related(tree.reports[0].span, "the first").with_help("put both in a tuple or a record"),
            );
        }
        let Some((first, others)) = tree.objectives.split_first() else {
            let help = "end it with `maximize score for candidate in generator(…);`, or with `minimize`";
            self.report(Diagnostic::new("the program has no objective").with_help(help));
            return None;
        };
        for other in others {
            let error = Diagnostic::new("a program has only one objective").at(other.goal.span);
            let help = "combine them into one score, or make one a condition with `if`";
            self.report(error.with_related(first.goal.span, "the first").with_help(help));
        }
        Some(first)
    }

    /// The clause, and for a `for` the type of what it binds.
    fn objective_clause(&mut self, clause: &Written<'a>) -> (Clause, Option<Type>) {
        match clause {
            Written::If(condition) => (Clause::Guard(self.check(condition, &Type::Bool)), None),
            Written::Let(pattern, value) => {
                let value = self.infer(value);
                (Clause::Match(self.binder(pattern, &value.ty), value), None)
            }
            Written::For(pattern, source) => {
                let (clause, ty) = self.for_clause(pattern, source);
                (clause, Some(ty))
            }
        }
    }

    /// The candidates of clauses that end with a `for`, and the `let`s among them. With several `for`s, a candidate is
    /// the tuple of what each takes.
    fn source(&mut self, written: &[Written<'a>], span: Span) -> Option<(Source, Vec<Clause>)> {
        let (mut paths, mut lets, mut patterns, mut parts) = (Paths::default(), Vec::new(), Vec::new(), Vec::new());
        for each in written {
            let (mut clause, ty) = self.objective_clause(each);
            match (&mut clause, ty) {
                (Clause::Draw(pattern, generator, args, _), Some(ty)) if written.len() == 1 => {
                    return Some((
                        Source { generator: *generator, args: take(args), pattern: pattern.clone(), ty },
                        lets,
                    ));
                }
                (Clause::Draw(pattern, ..) | Clause::For(pattern, _), Some(ty)) => {
                    let name = match pattern {
                        Pattern::Bind(local) => self.scope.locals[*local].name.clone(),
                        _ => "part".into(),
                    };
                    let (whole, part) = self.temporary(&name, &ty, span);
                    let pattern = std::mem::replace(pattern, whole);
                    self.enter(&mut paths, clause);
                    self.enter(&mut paths, Clause::Match(pattern.clone(), part.clone()));
                    patterns.push(pattern);
                    parts.push(part);
                }
                _ => {
                    lets.extend(matches!(clause, Clause::Match(..)).then(|| clause.clone()));
                    self.enter(&mut paths, clause);
                }
            }
        }
        let (pattern, result) = if parts.len() == 1 {
            (patterns.pop()?, parts.pop()?)
        } else {
            let ty = Type::Tuple(parts.iter().map(|part| part.ty.clone()).collect());
            (Pattern::Construct(0, patterns), Expr { kind: ExprKind::Construct(0, parts), ty, span })
        };
        self.emit(&mut paths, &[], &result);
        self.generators.push(Some(Generator {
            name: "candidates".into(),
            arity: 0,
            locals: self.scope.locals.clone(),
            solution: result.ty.clone(),
            transitions: paths.transitions,
            span,
        }));
        Some((Source { generator: self.generators.len() - 1, args: Vec::new(), pattern, ty: result.ty }, lets))
    }
}
