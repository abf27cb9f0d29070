//! The types of expressions.

use super::infer::BROKEN;
use super::{Checker, Class};
use crate::suggest::did_you_mean;
use crate::syntax::advice_on_word;
use crate::syntax::ast::{self, ExprKind as Written};
use crate::{BinaryOp, Diagnostic, Expr, ExprKind, Literal, Qualifier, Span, Type};

/// An expression without its place.
pub(super) type Typed = (ExprKind, Type);

pub(super) fn literal_type(literal: Literal) -> Type {
    match literal {
        Literal::Int(_) => Type::Int,
        Literal::Real(_) => Type::Real,
        Literal::Bool(_) => Type::Bool,
        Literal::Char(_) => Type::Char,
    }
}

pub(super) fn literal(literal: Literal, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(literal), ty: literal_type(literal), span }
}

/// Stands for an expression whose mistake has been reported.
pub(super) fn broken() -> Typed {
    (ExprKind::List(Vec::new()), BROKEN)
}

impl<'a> Checker<'a> {
    /// Checks an expression that must have the type `wanted`.
    pub(super) fn check(&mut self, expr: &ast::Expr<'a>, wanted: &Type) -> Expr {
        self.work += 1;
        let (kind, ty) = self.typed(expr, wanted);
        let ty = self.bounded(ty, expr.span);
        self.expect(&ty, wanted, expr.span);
        Expr { kind, ty, span: expr.span }
    }

    /// Checks an expression of any type.
    pub(super) fn infer(&mut self, expr: &ast::Expr<'a>) -> Expr {
        let any = self.unknowns.fresh();
        self.check(expr, &any)
    }

    /// Checks a list, and gives the type of its elements too.
    pub(super) fn list(&mut self, expr: &ast::Expr<'a>) -> (Expr, Type) {
        let list = self.infer(expr);
        let element = match self.unknowns.outer(&list.ty) {
            Type::List(element) => (*element).clone(),
            BROKEN => BROKEN,
            other => {
                let element = self.unknowns.fresh();
                if self.unknowns.unify(&other, &Type::list(element.clone())) {
                    return (list, element);
                }
                let mut error = Diagnostic::new(format!("expected a list, found {}", self.show(&other))).at(list.span);
                error.help = match other {
                    Type::Int => Some("the numbers below `n` are `0..n`, and a list of one is `[n]`".into()),
                    _ if other.as_optional().is_some() => {
                        Some("it may be missing; give a fallback, as in `xs ?? []`".into())
                    }
                    Type::Tuple(_) => Some("the parts of a tuple are read as `t.0` and `t.1`".into()),
                    _ => None,
                };
                self.report(error);
                BROKEN
            }
        };
        (list, element)
    }

    pub(super) fn fail(&mut self, error: Diagnostic) -> Typed {
        self.report(error);
        broken()
    }

    /// The type of the elements if `wanted` is a list, and otherwise an unknown one.
    pub(super) fn wanted_element(&mut self, wanted: &Type) -> Type {
        self.unknowns.outer(wanted).element().cloned().unwrap_or_else(|| self.unknowns.fresh())
    }

    /// `wanted` is handed down to the parts that decide the type, so that a mismatch is reported where it starts.
    fn typed(&mut self, expr: &ast::Expr<'a>, wanted: &Type) -> Typed {
        let span = expr.span;
        match &expr.node {
            Written::Literal(value) => (ExprKind::Literal(*value), literal_type(*value)),
            Written::String(text) => {
                let characters = text.chars().map(|character| literal(Literal::Char(character), span));
                (ExprKind::List(characters.collect()), Type::list(Type::Char))
            }
            Written::Variable(name) => self.variable(name, span),
            Written::Call(name, args) => self.call(*name, args, wanted),
            Written::Construct(name, fields) if self.is_optional_constructor(name.node) => {
                self.construct_optional(*name, fields, wanted)
            }
            Written::Fallback(value, otherwise) => self.fallback(value, otherwise),
            Written::Construct(name, fields) => self.construct(*name, fields),
            Written::Field(owner, field) => self.field(owner, *field),
            Written::Binary(op, left, right) => self.binary(*op, left, right, wanted),
            Written::Tuple(parts) => {
                let parts: Vec<_> = match self.unknowns.outer(wanted) {
                    Type::Tuple(types) if types.len() == parts.len() => {
                        return (ExprKind::Construct(0, self.check_each(parts, &types)), wanted.clone());
                    }
                    _ => parts.iter().map(|part| self.infer(part)).collect(),
                };
                let ty = Type::Tuple(parts.iter().map(|part| part.ty.clone()).collect());
                (ExprKind::Construct(0, parts), ty)
            }
            Written::List(parts) => {
                let element = self.wanted_element(wanted);
                (ExprKind::List(parts.iter().map(|part| self.check(part, &element)).collect()), Type::list(element))
            }
            Written::Comprehension(value, qualifiers) => self.scoped(|this| {
                let qualifiers = qualifiers.iter().map(|qualifier| this.qualifier(qualifier)).collect();
                let element = this.wanted_element(wanted);
                (ExprKind::Comprehension(this.check(value, &element).into(), qualifiers), Type::list(element))
            }),
            Written::Index(name, key) if let Some(table) = self.table(name) => {
                self.look_up(table, name.span, std::slice::from_ref(key), false)
            }
            Written::Index(list, index) if matches!(index.node, Written::Tuple(_)) => {
                self.infer(list);
                let error = Diagnostic::new("only a look-up table takes two keys").at(index.span);
                self.fail(error.with_help("in a list of lists, write `xs[i][j]`"))
            }
            Written::Index(list, index) => {
                let (list, element) = self.list(list);
                (ExprKind::Index(list.into(), self.check(index, &Type::Int).into()), element)
            }
            Written::Slice(list, range) => self.slice(list, range),
            Written::Negate(operand) => {
                let operand = self.infer(operand);
                let ty = operand.ty.clone();
                self.classes.push((ty.clone(), Class::Number("-"), operand.span));
                (ExprKind::Negate(operand.into()), ty)
            }
            Written::Not(operand) => (ExprKind::Not(self.check(operand, &Type::Bool).into()), Type::Bool),
            Written::If(condition, then, otherwise) => {
                let condition = self.check(condition, &Type::Bool);
                let (then, otherwise) = (self.check(then, wanted), self.check(otherwise, wanted));
                (ExprKind::If(condition.into(), then.into(), otherwise.into()), wanted.clone())
            }
            Written::Match(subject, arms) => {
                let subject = self.infer(subject);
                let arms = self.arms(&subject, arms, |this, _, arm| this.check(arm, wanted));
                (ExprKind::Match(subject.into(), arms), wanted.clone())
            }
            Written::Let(pattern, value, body) => self.scoped(|this| {
                let value = this.infer(value);
                let arm = (this.binder(pattern, &value.ty), this.check(body, wanted));
                (ExprKind::Match(value.into(), vec![arm]), wanted.clone())
            }),
            Written::Lambda(..) => self.fail(
                Diagnostic::new(
                    "a lambda can only be the last argument of `map`, `filter`, `sort_by`, `fold` or `scan`",
                )
                .at(span)
                .with_help("declare a function with `fn`, or use a comprehension, as in `all(x > 0 for x in xs)`"),
            ),
        }
    }

    pub(super) fn check_each(&mut self, exprs: &[ast::Expr<'a>], types: &[Type]) -> Vec<Expr> {
        exprs.iter().zip(types).map(|(expr, ty)| self.check(expr, ty)).collect()
    }

    pub(super) fn infer_each(&mut self, exprs: &[ast::Expr<'a>]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.infer(expr)).collect()
    }

    fn variable(&mut self, name: &str, span: Span) -> Typed {
        if let Some((_, local)) = self.scope.visible.iter().rfind(|(visible, _)| *visible == name) {
            return (ExprKind::Local(*local), self.scope.locals[*local].ty.clone());
        }
        if let Some(global) = self.globals.get(name) {
            return (ExprKind::Global(*global), self.global_types[*global].clone());
        }
        let mut error = Diagnostic::new(format!("unknown name `{name}`")).at(span);
        let known = self.scope.visible.iter().map(|(name, _)| *name).chain(self.globals.keys().copied());
        error.help = if self.scope.hidden.iter().any(|(hidden, _)| *hidden == name) {
            Some("`build` cannot see the state; pass what it needs in a field of the step".into())
        } else if self.routines.contains_key(name) {
            Some(format!("to call it, write `{name}(…)`"))
        } else if name == "_" {
            Some("`_` discards a value; give it a name to use it".into())
        } else if self.scope.locals.iter().any(|local| local.name == name) {
            Some(format!("the `{name}` bound earlier is out of sight here"))
        } else {
            advice_on_word(name).map(Into::into).or_else(|| did_you_mean(name, known))
        };
        self.fail(error)
    }

    fn qualifier(&mut self, qualifier: &ast::Qualifier<'a>) -> Qualifier {
        match qualifier {
            ast::Qualifier::If(condition) => Qualifier::If(self.check(condition, &Type::Bool)),
            ast::Qualifier::For(pattern, list) => {
                let (list, element) = self.list(list);
                Qualifier::For(self.binder(pattern, &element), list)
            }
        }
    }

    fn slice(&mut self, list: &ast::Expr<'a>, range: &ast::Range<'a>) -> Typed {
        let (list, element) = self.list(list);
        let [low, mut high] =
            [&range.low, &range.high].map(|end| Some(Box::new(self.check(end.as_ref()?, &Type::Int))));
        if let Some(last) = high.take_if(|_| range.inclusive) {
            let span = last.span;
            let kind = ExprKind::Binary(BinaryOp::Add, last, literal(Literal::Int(1), span).into());
            high = Some(Expr { kind, ty: Type::Int, span }.into());
        }
        (ExprKind::Slice(list.into(), low, high), Type::list(element))
    }

    fn binary(
        &mut self,
        op: ast::Spanned<BinaryOp>,
        left: &ast::Expr<'a>,
        right: &ast::Expr<'a>,
        wanted: &Type,
    ) -> Typed {
        use BinaryOp::*;
        let (left_type, right_type, result) = match op.node {
            Or | And => (Type::Bool, Type::Bool, Type::Bool),
            Range | RangeInclusive => (Type::Int, Type::Int, Type::list(Type::Int)),
            Cons | Concat => {
                let element = self.wanted_element(wanted);
                let list = Type::list(element.clone());
                (if op.node == Cons { element } else { list.clone() }, list.clone(), list)
            }
            _ => return self.on_like_operands(op, left, right),
        };
        let reported = self.errors.len();
        let (left, right) = (self.check(left, &left_type), self.check(right, &right_type));
        if let [first, ..] = &mut self.errors[reported..]
            && matches!(op.node, Cons | Concat)
            && [Some(left.span), Some(right.span)].contains(&first.span)
            && first.message.starts_with("expected")
        {
            first.help = Some(
                "`x :: xs` adds an element in front, `xs ++ [x]` at the end, and `xs ++ ys` joins two lists".into(),
            );
        }
        (ExprKind::Binary(op.node, left.into(), right.into()), result)
    }

    /// Arithmetic and comparisons, whose operands have one type.
    fn on_like_operands(&mut self, op: ast::Spanned<BinaryOp>, left: &ast::Expr<'a>, right: &ast::Expr<'a>) -> Typed {
        use BinaryOp::*;
        let (left, right, symbol) = (self.infer(left), self.infer(right), op.node.symbol());
        let mut operand = left.ty.clone();
        if !self.unknowns.unify(&left.ty, &right.ty) {
            let (left_type, right_type) = (self.show(&left.ty), self.show(&right.ty));
            let mut error = Diagnostic::new(format!("`{symbol}` cannot combine {left_type} with {right_type}"))
                .at(op.span)
                .with_related(left.span, left_type)
                .with_related(right.span, right_type);
            // Advise the conversion that loses nothing.
            let converts_left = matches!(
                (self.unknowns.outer(&left.ty), self.unknowns.outer(&right.ty)),
                (Type::Int, Type::Real) | (Type::Bool | Type::Char, Type::Int)
            ) || self.unknowns.outer(&left.ty).as_optional().is_some()
                && !matches!(op.node, Eq | Ne);
            let (from, to) = if converts_left { (&left, &right) } else { (&right, &left) };
            error.help = self.conversion(&from.ty, &to.ty, from.span);
            self.report(error);
            operand = BROKEN;
        }
        let (class, result) = match op.node {
            Eq | Ne => (None, Type::Bool),
            Lt | Le | Gt | Ge => (Some(Class::Ordered(symbol)), Type::Bool),
            Rem => (Some(Class::Remainder), operand.clone()),
            _ => (Some(Class::Number(symbol)), operand.clone()),
        };
        self.classes.extend(class.map(|class| (operand, class, left.span.to(right.span))));
        (ExprKind::Binary(op.node, left.into(), right.into()), result)
    }
}
