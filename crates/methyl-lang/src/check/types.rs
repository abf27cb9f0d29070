//! Declared types, both plain and with their contracts.

use super::infer::BROKEN;
use super::{Checker, TypeName};
use crate::stack::deep;
use crate::suggest::{builtin_type_for, did_you_mean};
use crate::syntax::ast::{self, TypeBody, TypeKind};
use crate::{Bounds, Builtin, Contract, Diagnostic, Expr, ExprKind, Field, Literal, Span, Type, TypeDef, Variant};

const BUILTIN_TYPES: [&str; 6] = ["Int", "Nat", "Real", "Bool", "Char", "String"];

type Declaration<'a> = (ast::Name<'a>, TypeBody<'a>);

pub(super) fn builtin(name: &str, span: Span) -> Option<Contract> {
    let zero = Expr { kind: ExprKind::Literal(Literal::Int(0)), ty: Type::Int, span };
    Some(match name {
        "Int" => Contract::Int(Bounds::default()),
        "Nat" => Contract::Int(Bounds { low: Some(zero), ..Bounds::default() }),
        "Real" => Contract::Real(Bounds::default()),
        "Bool" => Contract::Bool,
        "Char" => Contract::Char,
        "String" => Contract::List(Contract::Char.into(), None),
        _ => return None,
    })
}

/// The contract that asks nothing.
fn unrefined(ty: &Type) -> Contract {
    match ty {
        Type::Int => Contract::Int(Bounds::default()),
        Type::Real => Contract::Real(Bounds::default()),
        Type::Bool => Contract::Bool,
        Type::Char => Contract::Char,
        Type::List(element) => Contract::List(unrefined(element).into(), None),
        Type::Tuple(parts) => Contract::Tuple(parts.iter().map(unrefined).collect()),
        Type::Named(id) => Contract::Named(*id),
    }
}

fn definitions<'a>(declarations: &'a [Declaration<'a>]) -> impl Iterator<Item = &'a Declaration<'a>> {
    declarations.iter().filter(|(_, body)| !matches!(body, TypeBody::Alias(_)))
}

impl<'a> Checker<'a> {
    /// Defines every type without its lengths and bounds, which cannot be checked until the globals are known.
    pub(super) fn declare_types(&mut self, declarations: &'a [Declaration<'a>]) {
        self.unique("type", declarations.iter().map(|(name, _)| *name));
        let (mut id, mut constructors) = (0, Vec::new());
        for (name, body) in declarations {
            if BUILTIN_TYPES.contains(&name.node) {
                let error = Diagnostic::new(format!("`{}` is a built-in type", name.node)).at(name.span);
                self.report(error.with_help("choose another name"));
            }
            if let TypeBody::Enum(variants) = body {
                for (tag, (constructor, _)) in (0..).zip(variants) {
                    self.constructors.entry(constructor.node).or_insert((id, tag));
                    constructors.push(*constructor);
                }
            }
            let meaning = if let TypeBody::Alias(ty) = body { TypeName::Alias(ty) } else { TypeName::Defined(id) };
            id += usize::from(matches!(meaning, TypeName::Defined(_)));
            self.type_names.entry(name.node).or_insert(meaning);
        }
        self.unique("constructor", constructors);
        for (name, body) in declarations {
            match body {
                TypeBody::Alias(_) => drop(self.named(*name)),
                TypeBody::Record(fields) => self.unique("field", fields.iter().map(|(field, _)| *field)),
                TypeBody::Enum(_) => {}
            }
        }
        self.define(declarations, |this, ty| unrefined(&this.plain(ty)));
        self.check_finite(declarations);
    }

    /// Defines the types again, now with their lengths and bounds.
    pub(super) fn refine_types(&mut self, declarations: &'a [Declaration<'a>]) {
        self.define(declarations, Checker::contract);
    }

    fn define(
        &mut self,
        declarations: &'a [Declaration<'a>],
        contract: impl Fn(&mut Self, &'a ast::Type<'a>) -> Contract,
    ) {
        let mut variant = |name: &ast::Name, fields: Vec<(String, &'a ast::Type<'a>)>| Variant {
            name: name.node.into(),
            fields: fields.into_iter().map(|(name, ty)| Field { name, contract: contract(self, ty) }).collect(),
        };
        let define = |(name, body): &'a Declaration<'a>| {
            let variants = match body {
                TypeBody::Alias(_) => return None,
                TypeBody::Record(fields) => {
                    vec![variant(name, fields.iter().map(|(field, ty)| (field.node.into(), ty)).collect())]
                }
                TypeBody::Enum(variants) => {
                    let numbered = |fields: &'a [_]| (0..).map(|at: usize| at.to_string()).zip(fields).collect();
                    variants.iter().map(|(name, fields)| variant(name, numbered(fields))).collect()
                }
            };
            Some(TypeDef { name: name.node.into(), is_record: matches!(body, TypeBody::Record(_)), variants })
        };
        self.types = declarations.iter().filter_map(define).collect();
    }

    /// Reports the types whose every value would have to contain another of the same type.
    fn check_finite(&mut self, declarations: &'a [Declaration<'a>]) {
        fn is_finite(contract: &Contract, finite: &[bool]) -> bool {
            match contract {
                Contract::Tuple(parts) => parts.iter().all(|part| is_finite(part, finite)),
                Contract::Named(id) => finite.get(*id) != Some(&false),
                _ => true,
            }
        }
        let (mut finite, mut changed) = (vec![false; self.types.len()], true);
        while std::mem::take(&mut changed) {
            for (id, ty) in self.types.iter().enumerate() {
                let can_build =
                    |variant: &Variant| variant.fields.iter().all(|field| is_finite(&field.contract, &finite));
                if !finite[id] && ty.variants.iter().any(can_build) {
                    (finite[id], changed) = (true, true);
                }
            }
        }
        for ((name, _), _) in definitions(declarations).zip(finite).filter(|(_, finite)| !finite) {
            let error = Diagnostic::new(format!("a value of `{}` could never end", name.node)).at(name.span);
            self.report(error.with_help("recur through a list, or add a constructor that does not recur"));
        }
    }

    /// The type without its lengths and bounds, which are not even looked at.
    pub(super) fn plain(&mut self, ty: &'a ast::Type<'a>) -> Type {
        let plain = match &ty.node {
            TypeKind::Named(name, _) => self.named(*name),
            TypeKind::List(element, _) => Type::list(self.plain(element)),
            TypeKind::Tuple(parts) => Type::Tuple(parts.iter().map(|part| self.plain(part)).collect()),
            TypeKind::Optional(value) => Type::optional(self.plain(value)),
            TypeKind::Table(columns) => Type::list(Type::Tuple(columns.iter().map(|it| self.plain(it)).collect())),
            TypeKind::Rec => {
                let error = Diagnostic::new("`rec` can only be a whole field of a step").at(ty.span);
                self.report(error.with_help("for a varying number of calls, write a `gen`"));
                BROKEN
            }
        };
        self.bounded(plain, ty.span)
    }

    /// `ty`, unless it is over the size limit.
    pub(super) fn bounded(&mut self, ty: Type, span: Span) -> Type {
        if self.unknowns.finish(&ty).is_some() {
            return ty;
        }
        self.type_too_large(span);
        BROKEN
    }

    fn named(&mut self, ast::Name { node: name, span }: ast::Name<'a>) -> Type {
        if let Some(contract) = builtin(name, span) {
            return contract.plain();
        }
        let error = match (self.type_names.get(name).copied(), self.aliases.get(name)) {
            (Some(TypeName::Defined(id)), _) => return Type::Named(id),
            (_, Some(Some(ty))) => return ty.clone(),
            (Some(TypeName::Alias(body)), None) => {
                self.aliases.insert(name, None);
                let ty = deep(|| self.plain(body));
                self.aliases.insert(name, Some(ty.clone()));
                return ty;
            }
            (_, Some(None)) => Diagnostic::new(format!("the alias `{name}` is defined by itself"))
                .with_help("only a record or an enum can be recursive"),
            (None, None) => {
                let mut error = Diagnostic::new(format!("unknown type `{name}`"));
                error.help = did_you_mean(name, self.type_names.keys().copied().chain(BUILTIN_TYPES))
                    .or_else(|| builtin_type_for(name).map(|ty| format!("write `{ty}`")));
                error
            }
        };
        self.report(error.at(span));
        BROKEN
    }

    /// The type with its lengths and bounds. [`Checker::plain`] has seen it before and reported its mistakes.
    pub(super) fn contract(&mut self, ty: &'a ast::Type<'a>) -> Contract {
        match &ty.node {
            TypeKind::Named(name, None) => self.named_contract(*name),
            TypeKind::Named(name, Some(range)) => match self.named_contract(*name) {
                Contract::Int(Bounds { low, high: None, .. }) => Contract::Int(self.bounds(range, low, &Type::Int)),
                Contract::Real(Bounds { low, high: None, .. }) => Contract::Real(self.bounds(range, low, &Type::Real)),
                other => {
                    if other.plain() != BROKEN {
                        let error = Diagnostic::new(format!("`{}` cannot be given bounds", name.node)).at(ty.span);
                        self.report(error.with_help("write `Int in …` or `Real in …`; a list's length is `[T; n]`"));
                    }
                    other
                }
            },
            TypeKind::List(element, length) => Contract::List(
                self.contract(element).into(),
                length.as_ref().map(|length| self.check(length, &Type::Int)),
            ),
            TypeKind::Tuple(parts) => Contract::Tuple(parts.iter().map(|part| self.contract(part)).collect()),
            TypeKind::Optional(value) => Contract::Tuple(vec![Contract::List(self.contract(value).into(), None)]),
            TypeKind::Table(columns) => {
                Contract::List(Contract::Tuple(columns.iter().map(|it| self.contract(it)).collect()).into(), None)
            }
            TypeKind::Rec => unrefined(&BROKEN),
        }
    }

    fn named_contract(&mut self, ast::Name { node: name, span }: ast::Name<'a>) -> Contract {
        if let Some(contract) = builtin(name, span).or_else(|| self.alias_contracts.get(name).cloned()) {
            return contract;
        }
        match self.type_names.get(name).copied() {
            Some(TypeName::Defined(id)) => Contract::Named(id),
            Some(TypeName::Alias(body)) if self.limit.is_none() => {
                // This stands in while the alias is expanded, in case it is defined by itself.
                self.alias_contracts.insert(name, unrefined(&BROKEN));
                let contract = deep(|| self.contract(body));
                self.alias_contracts.insert(name, contract.clone());
                contract
            }
            _ => unrefined(&BROKEN),
        }
    }

    /// The bounds of a number of type `ty`, which is already at least `floor`.
    fn bounds(&mut self, range: &'a ast::Range<'a>, floor: Option<Expr>, ty: &Type) -> Bounds {
        let [low, high] = [&range.low, &range.high].map(|end| end.as_ref().map(|end| self.bound(end, ty)));
        let greater = |a: Expr, b: Expr| match (&a.kind, &b.kind) {
            (ExprKind::Literal(Literal::Int(x)), ExprKind::Literal(Literal::Int(y))) => {
                if x > y {
                    a
                } else {
                    b
                }
            }
            _ => Expr { span: b.span, ty: ty.clone(), kind: ExprKind::Builtin(Builtin::Max, vec![a, b]) },
        };
        Bounds { low: floor.into_iter().chain(low).reduce(greater), high, inclusive: range.inclusive }
    }

    /// An `Int` may bound a `Real`, as in `Real in 0..=1`.
    fn bound(&mut self, end: &'a ast::Expr<'a>, ty: &Type) -> Expr {
        let end = self.infer(end);
        if *ty != Type::Real || self.unknowns.outer(&end.ty) != Type::Int {
            self.expect(&end.ty, ty, end.span);
            return end;
        }
        let span = end.span;
        let kind = match end.kind {
            ExprKind::Literal(Literal::Int(int)) => ExprKind::Literal(Literal::Real(int as f64)),
            _ => ExprKind::Builtin(Builtin::Real, vec![end]),
        };
        Expr { kind, ty: Type::Real, span }
    }
}
