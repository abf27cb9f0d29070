//! The constants in a program's text. A threshold goes unseen unless samples fall on both sides of it.

use methyl_lang::{BinaryOp, Clause, Expr, ExprKind, GlobalKind, Literal, Pattern, Program, Span, Value};

/// The literals in the constants, functions, generators and objective.
#[derive(Default)]
pub(crate) struct Constants {
    /// The numbers that small values would miss, each once.
    pub numbers: Vec<i64>,
    /// The `Real`s, each once.
    pub reals: Vec<f64>,
    /// The characters, each once.
    pub chars: Vec<char>,
    /// Each `Int` or `Real` expression that is a literal or arithmetic on literals, with its place.
    pub places: Vec<(Literal, Span)>,
}

impl Constants {
    pub(crate) fn of(program: &Program) -> Constants {
        let mut constants = Constants::default();
        let objective = &program.objective;
        let mut roots: Vec<&Expr> = objective.args.iter().chain(&objective.filter).chain([&objective.score]).collect();
        roots.extend(program.functions.iter().map(|function| &function.body));
        for global in &program.globals {
            if let GlobalKind::Constant(expr) = &global.kind {
                roots.push(expr);
            }
        }
        for transition in program.generators.iter().flat_map(|generator| &generator.transitions) {
            roots.push(&transition.result);
            for clause in &transition.clauses {
                roots.extend(clause.operands());
                if let Clause::Match(pattern, _) | Clause::Mismatch(pattern, _) = clause {
                    constants.pattern(pattern);
                }
            }
        }
        roots.into_iter().for_each(|root| root.walk(&mut |expr| constants.expr(program, expr)));
        let places = std::mem::take(&mut constants.places);
        program.requirements.iter().for_each(|each| each.condition.walk(&mut |expr| constants.expr(program, expr)));
        Constants { places, ..constants }
    }

    fn expr(&mut self, program: &Program, expr: &Expr) {
        let literal = match &expr.kind {
            ExprKind::Literal(literal) => Some(*literal),
            ExprKind::Binary(..) => folded(program, expr).and_then(|value| value.as_int()).map(Literal::Int),
            ExprKind::Match(_, arms) => return arms.iter().for_each(|(pattern, _)| self.pattern(pattern)),
            _ => None,
        };
        let Some(literal) = literal else { return };
        self.literal(literal);
        let is_new = self.places.iter().all(|(_, span)| *span != expr.span);
        if is_new && matches!(literal, Literal::Int(_) | Literal::Real(_)) {
            self.places.push((literal, expr.span));
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Literal(literal) => self.literal(*literal),
            Pattern::Construct(_, parts) | Pattern::List(parts) => parts.iter().for_each(|part| self.pattern(part)),
            Pattern::Cons(head, tail) => [head, tail].into_iter().for_each(|part| self.pattern(part)),
            Pattern::Wildcard | Pattern::Bind(_) => {}
        }
    }

    fn literal(&mut self, literal: Literal) {
        match literal {
            Literal::Int(int) if int.unsigned_abs() > 3 && !self.numbers.contains(&int) => self.numbers.push(int),
            Literal::Real(real) if !self.reals.contains(&real) => self.reals.push(real),
            Literal::Char(letter) if !self.chars.contains(&letter) => self.chars.push(letter),
            _ => {}
        }
    }
}

/// The value of arithmetic on literals, and on constants that name one.
fn folded(program: &Program, expr: &Expr) -> Option<Value> {
    match &expr.kind {
        ExprKind::Literal(literal @ Literal::Int(_)) => Some((*literal).into()),
        ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), left, right) => {
            op.apply(&folded(program, left)?, &folded(program, right)?).ok()
        }
        ExprKind::Global(id) => match &program.globals[*id].kind {
            GlobalKind::Constant(definition) if matches!(definition.kind, ExprKind::Literal(_)) => {
                folded(program, definition)
            }
            _ => None,
        },
        _ => None,
    }
}
