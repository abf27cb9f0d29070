//! Whether a program can fail on some instance, as far as its text shows.

use crate::{BinaryOp, Builtin, Clause, Expr, ExprKind, FunctionId, Literal, LocalId, Program, Type};

struct Survey<'p> {
    program: &'p Program,
    /// The functions that are being looked into, and those that have passed.
    open: Vec<FunctionId>,
    passed: Vec<FunctionId>,
}

impl Program {
    /// Whether building and scoring candidates surely meets no undefined operation and no recursive function.
    /// Numbers may still overflow.
    ///
    /// ```
    /// let total = |score: &str| {
    ///     let source = format!("input xs: [Int]; maximize {score} for c in subsets(xs);");
    ///     methyl_lang::Program::parse("p.lh", &source).unwrap().is_total()
    /// };
    /// assert!(total("sum(c) / 2") && total("if c == [] { 0 } else { head(c) }"));
    /// assert!(!total("head(c)") && !total("100 / sum(c)") && !total("if c == [] { head(c) } else { 0 }"));
    /// ```
    pub fn is_total(&self) -> bool {
        let mut survey = Survey { program: self, open: Vec::new(), passed: Vec::new() };
        for transition in self.generators.iter().flat_map(|generator| &generator.transitions) {
            let mut filled = Vec::new();
            for clause in &transition.clauses {
                if !clause.operands().iter().all(|operand| survey.is_total(operand, &filled)) {
                    return false;
                }
                if let Clause::Guard(condition) = clause {
                    learn(condition, true, &mut filled);
                }
            }
            if !survey.is_total(&transition.result, &filled) {
                return false;
            }
        }
        let objective = &self.objective;
        objective.args.iter().chain(&objective.filter).chain([&objective.score]).all(|it| survey.is_total(it, &[]))
    }
}

/// Adds the lists that have elements if `condition` has the value `truth`.
fn learn(condition: &Expr, truth: bool, filled: &mut Vec<LocalId>) {
    match (&condition.kind, truth) {
        (ExprKind::Not(inner), _) => learn(inner, !truth, filled),
        (ExprKind::Binary(BinaryOp::And, left, right), true) | (ExprKind::Binary(BinaryOp::Or, left, right), false) => {
            learn(left, truth, filled);
            learn(right, truth, filled);
        }
        (ExprKind::Binary(BinaryOp::Ne, left, right), true) | (ExprKind::Binary(BinaryOp::Eq, left, right), false) => {
            if let (ExprKind::Local(list), ExprKind::List(elements)) = (&left.kind, &right.kind)
                && elements.is_empty()
            {
                filled.push(*list);
            }
        }
        _ => {}
    }
}

impl Survey<'_> {
    /// `filled` has the locals that are known to be lists with elements.
    fn is_total(&mut self, expr: &Expr, filled: &[LocalId]) -> bool {
        use Builtin::*;
        let given = |condition: &Expr, truth: bool| {
            let mut filled = filled.to_vec();
            learn(condition, truth, &mut filled);
            filled
        };
        let mut all = match &expr.kind {
            ExprKind::If(condition, then, otherwise) => {
                return self.is_total(condition, filled)
                    && self.is_total(then, &given(condition, true))
                    && self.is_total(otherwise, &given(condition, false));
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                return self.is_total(left, filled) && self.is_total(right, &given(left, *op == BinaryOp::And));
            }
            ExprKind::Index(..) | ExprKind::Slice(..) => false,
            // Any operation may leave the finite numbers.
            _ if expr.ty == Type::Real => false,
            ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, _, divisor) => {
                matches!(divisor.kind, ExprKind::Literal(Literal::Int(divisor)) if divisor != 0)
            }
            ExprKind::Builtin(Head | Tail | Last | Init | MinOf | MaxOf, args) => {
                matches!(args[0].kind, ExprKind::Local(list) if filled.contains(&list))
            }
            ExprKind::Builtin(Fail, _) => false,
            ExprKind::Call(function, _) => self.passes(*function),
            _ => true,
        };
        expr.for_each_child(|child| all = all && crate::deep(|| self.is_total(child, filled)));
        all
    }

    fn passes(&mut self, function: FunctionId) -> bool {
        if self.open.contains(&function) {
            return false;
        }
        if !self.passed.contains(&function) {
            self.open.push(function);
            if !self.is_total(&self.program.functions[function].body, &[]) {
                return false;
            }
            self.passed.extend(self.open.pop());
        }
        true
    }
}
