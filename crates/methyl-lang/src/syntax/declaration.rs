//! Builds declarations, types and statements from the parse tree.

use pest::iterators::Pairs;

use super::Rule;
use super::ast::{
    Body, Data, Hylo, Name, Objective, ObjectiveClause, Program, Routine, Spanned, Statement, Type, TypeBody, TypeKind,
    Variant,
};
use super::tree::{Builder, Pair, Parts, name, span};
use crate::{Error, Goal};

pub(super) fn program(pairs: Pairs<'_, Rule>) -> Result<Program<'_>, Error> {
    let (mut builder, mut program) = (Builder::default(), Program::default());
    for declaration in pairs.flat_map(Pair::into_inner).flat_map(Pair::into_inner) {
        builder.declaration(declaration, &mut program)?;
    }
    if builder.errors.is_empty() { Ok(program) } else { Err(Error::Invalid(builder.errors)) }
}

impl Builder {
    fn declaration<'s>(&mut self, pair: Pair<'s>, program: &mut Program<'s>) -> Result<(), Error> {
        let (rule, whole) = (pair.as_rule(), span(&pair));
        let mut parts = Parts::of(pair);
        let mut declare = |node| program.data.push(Spanned { node, span: whole });
        match rule {
            Rule::sizes => parts.for_each(|size| declare(Data::Size(name(size)))),
            Rule::input => {
                let (name, ty) = (parts.name(), self.input_type(parts.one())?);
                declare(Data::Input(name, ty, parts.next().map(|default| self.expr(default)).transpose()?));
            }
            Rule::report => program.reports.push(self.expr(parts.one())?),
            Rule::constant => declare(Data::Constant(parts.name(), self.expr(parts.one())?)),
            Rule::requirement => declare(Data::Require(self.expr(parts.one())?)),
            Rule::type_def => program.types.push((parts.name(), self.type_body(parts.one())?)),
            Rule::objective => program.objectives.push(self.objective(parts)?),
            _ => program.routines.push(self.routine(rule, parts)?),
        }
        Ok(())
    }

    fn objective<'s>(&mut self, mut parts: Parts<'s>) -> Result<Objective<'s>, Error> {
        let word = parts.name();
        let goal = if word.node == "maximize" { Goal::Maximize } else { Goal::Minimize };
        let (score, levels) = (self.expr(parts.one())?, parts.left() - 1);
        let clauses = self.each(parts, |this, clause| {
            let rule = clause.as_rule();
            this.nested(clause, levels, |this, mut parts| {
                Ok(match rule {
                    Rule::for_clause => ObjectiveClause::For(this.pattern(parts.one())?, this.expr(parts.one())?),
                    Rule::let_clause => ObjectiveClause::Let(this.pattern(parts.one())?, this.expr(parts.one())?),
                    _ => ObjectiveClause::If(this.expr(parts.one())?),
                })
            })
        })?;
        Ok(Objective { goal: Spanned { node: goal, span: word.span }, score, clauses })
    }

    fn routine<'s>(&mut self, rule: Rule, mut parts: Parts<'s>) -> Result<Routine<'s>, Error> {
        let mut signature = Parts::of(parts.one());
        let (name, mut params) = (signature.name(), Vec::new());
        while let Some(parameter) = signature.optional(Rule::parameter) {
            params.push(self.typed_name(parameter)?);
        }
        let result = self.ty(signature.one())?;
        let body = match rule {
            Rule::function => Body::Function(self.expr(parts.one())?),
            Rule::generator => Body::Gen(self.statement(parts.one())?),
            _ => Body::Hylo(Hylo {
                steps: self.each(Parts::of(parts.one()), Builder::variant)?,
                split: self.statement(parts.one())?,
                build: self.arms(Parts::of(parts.one()), Builder::statement)?,
            }),
        };
        Ok(Routine { name, params, result, body })
    }

    fn type_body<'s>(&mut self, pair: Pair<'s>) -> Result<TypeBody<'s>, Error> {
        Ok(match pair.as_rule() {
            Rule::record => TypeBody::Record(self.each(Parts::of(pair), Builder::typed_name)?),
            Rule::variants => TypeBody::Enum(self.each(Parts::of(pair), Builder::variant)?),
            _ => TypeBody::Alias(self.ty(pair)?),
        })
    }

    fn typed_name<'s>(&mut self, pair: Pair<'s>) -> Result<(Name<'s>, Type<'s>), Error> {
        let mut parts = Parts::of(pair);
        Ok((parts.name(), self.ty(parts.one())?))
    }

    fn variant<'s>(&mut self, pair: Pair<'s>) -> Result<Variant<'s>, Error> {
        let mut parts = Parts::of(pair);
        Ok((parts.name(), self.each(parts, Builder::ty)?))
    }

    fn input_type<'s>(&mut self, pair: Pair<'s>) -> Result<Type<'s>, Error> {
        if pair.as_rule() != Rule::table_type {
            return self.ty(pair);
        }
        let (span, mut parts) = (span(&pair), Parts::of(pair));
        let mut columns = match self.ty(parts.one())? {
            Spanned { node: TypeKind::Tuple(keys), .. } => keys,
            key => vec![key],
        };
        columns.push(self.ty(parts.one())?);
        Ok(Spanned { node: TypeKind::Table(columns), span })
    }

    fn ty<'s>(&mut self, pair: Pair<'s>) -> Result<Type<'s>, Error> {
        let (span, mut parts) = (span(&pair), Parts::of(pair));
        let ty = self.required_type(parts.one())?;
        Ok(if parts.left() == 0 { ty } else { Spanned { node: TypeKind::Optional(ty.into()), span } })
    }

    fn required_type<'s>(&mut self, pair: Pair<'s>) -> Result<Type<'s>, Error> {
        let (rule, span) = (pair.as_rule(), span(&pair));
        self.nested(pair, 1, |this, mut parts| {
            let node = match rule {
                Rule::rec => TypeKind::Rec,
                Rule::tuple_type if parts.left() == 1 => return this.ty(parts.one()),
                Rule::tuple_type => TypeKind::Tuple(this.each(parts, Builder::ty)?),
                Rule::list_type => {
                    let element = this.ty(parts.one())?;
                    TypeKind::List(element.into(), parts.next().map(|length| this.boxed(length)).transpose()?)
                }
                _ if parts.left() == 1 => TypeKind::Named(parts.name(), None),
                _ => TypeKind::Named(parts.name(), Some(this.range(parts)?.into())),
            };
            Ok(Spanned { node, span })
        })
    }

    fn statement<'s>(&mut self, pair: Pair<'s>) -> Result<Statement<'s>, Error> {
        let pair = if pair.as_rule() == Rule::statement { Parts::of(pair).one() } else { pair };
        let rule = pair.as_rule();
        self.nested(pair, 1, |this, mut parts| {
            Ok(match rule {
                Rule::collect => Statement::Collect(this.expr(parts.one())?),
                Rule::binding => Statement::Let(this.pattern(parts.one())?, this.expr(parts.one())?),
                Rule::if_statement => Statement::If(
                    this.expr(parts.one())?,
                    this.statement(parts.one())?.into(),
                    parts.next().map_or(Ok(Statement::Block(Vec::new())), |other| this.statement(other))?.into(),
                ),
                Rule::for_statement => Statement::For(
                    this.pattern(parts.one())?,
                    this.expr(parts.one())?,
                    this.statement(parts.one())?.into(),
                ),
                Rule::match_statement => {
                    Statement::Match(this.expr(parts.one())?, this.arms(Parts::of(parts.one()), Builder::statement)?)
                }
                _ => Statement::Block(this.each(parts, Builder::statement)?),
            })
        })
    }
}
