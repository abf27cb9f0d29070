//! Calls of the built-ins in `library.lh`. Each gets a copy, checked for its own types, so later passes see only
//! ordinary functions and generators.

use std::collections::HashMap;
use std::mem::take;
use std::sync::LazyLock;

use super::expr::{Typed, broken, literal};
use super::infer::{BROKEN, is_open};
use super::{Checker, Signature};
use crate::suggest::count;
use crate::syntax::ast::{self, Body, Routine, TypeKind};
use crate::{BinaryOp, Builtin, Clause, Diagnostic, Expr, ExprKind, Literal, Pattern, Type, syntax};

static LIBRARY: LazyLock<Vec<Routine<'static>>> =
    LazyLock::new(|| syntax::parse(include_str!("../library.lh")).expect("the library is valid").routines);

/// Up to this literal exponent, `pow` is written out as a product, which the optimiser can expand.
const MOST_FACTORS: i64 = 8;

/// A copy whose body is being checked.
pub(super) struct Instance {
    routine: &'static Routine<'static>,
    signature: Signature,
}

/// The names that programs may call.
pub(super) fn public_names<'a>() -> impl Iterator<Item = &'a str> {
    LIBRARY.iter().map(|routine| routine.name.node).filter(|name| !name.starts_with('_'))
}

fn definitions(name: &str) -> impl Iterator<Item = &'static Routine<'static>> {
    LIBRARY.iter().filter(move |routine| routine.name.node == name)
}

impl<'a> Checker<'a> {
    pub(super) fn is_in_library(&self) -> bool {
        !self.instances.is_empty()
    }

    /// The program's own function or generator of this name, which the library does not see.
    pub(super) fn own_routine(&self, name: &str) -> Option<Signature> {
        if self.is_in_library() { None } else { self.routines.get(name).cloned() }
    }

    /// Whether the library has a generator of this name in sight; `None` if it has nothing.
    pub(super) fn is_library_generator(&self, name: &str) -> Option<bool> {
        if name.starts_with('_') && !self.is_in_library() {
            return None;
        }
        definitions(name).next().map(|routine| !matches!(routine.body, Body::Function(_)))
    }

    pub(super) fn library_call(&mut self, name: ast::Name<'a>, mut args: Vec<Expr>) -> Typed {
        if let ("pow", [base, Expr { kind: ExprKind::Literal(Literal::Int(factors @ 2..=MOST_FACTORS)), .. }]) =
            (name.node, &args[..])
            && matches!(self.unknowns.outer(&base.ty), Type::Int | Type::Real)
        {
            let factors = *factors;
            return self.repeated_product(args.swap_remove(0), factors);
        }
        match self.instantiate(name, &args) {
            Some(signature) => (ExprKind::Call(signature.id, args), signature.result),
            None => broken(),
        }
    }

    fn repeated_product(&mut self, base: Expr, factors: i64) -> Typed {
        let (ty, span) = (base.ty.clone(), base.span);
        let (local, factor) = self.temporary("base", &ty, span);
        let product = (1..factors).fold(factor.clone(), |product, _| Expr {
            kind: ExprKind::Binary(BinaryOp::Mul, product.into(), factor.clone().into()),
            ty: ty.clone(),
            span,
        });
        (ExprKind::Match(base.into(), vec![(local, product)]), ty)
    }

    /// What the library calls but cannot define.
    pub(super) fn primitive(&mut self, name: &str, args: &[ast::Expr<'a>], wanted: &Type) -> Option<Typed> {
        if !self.is_in_library() || !matches!(name, "_fail" | "_power" | "_tag") {
            return None;
        }
        let mut args = self.infer_each(args);
        Some(match name {
            "_fail" => (ExprKind::Builtin(Builtin::Fail, args), wanted.clone()),
            "_power" => (ExprKind::Builtin(Builtin::Pow, args), Type::Real),
            _ => {
                let value = args.pop()?;
                let Type::Named(id) = self.unknowns.outer(&value.ty) else { return Some(broken()) };
                let tags = 0..self.types.get(id).map_or(0, |definition| definition.variants.len() as u32);
                let arm = |tag| (Pattern::Construct(tag, Vec::new()), literal(Literal::Int(tag.into()), value.span));
                let arms = tags.map(arm).collect();
                (ExprKind::Match(value.into(), arms), Type::Int)
            }
        })
    }

    /// The copy of `name` that takes `args`; `None` if a mistake in them has been reported.
    pub(super) fn instantiate(&mut self, name: ast::Name<'a>, args: &[Expr]) -> Option<Signature> {
        let routine = self.overload(name, args)?;
        if let Some(open) = self.instances.iter().find(|open| std::ptr::eq(open.routine, routine)) {
            return Some(open.signature.clone());
        }
        let (mut variables, mut params, mut is_sound) = (HashMap::new(), Vec::new(), true);
        for ((_, declared), arg) in routine.params.iter().zip(args) {
            let ty = self.generic_type(declared, &mut variables);
            is_sound &= self.expect(&arg.ty, &ty, arg.span) && self.unknowns.outer(&arg.ty) != BROKEN;
            params.push(ty);
        }
        if !is_sound {
            return None;
        }
        let is_generator = !matches!(routine.body, Body::Function(_));
        let id = self.reserve(is_generator);
        let result = self.generic_type(&routine.result, &mut variables);
        let span = self.instances.first().map_or(name.span, |outermost| outermost.signature.span);
        let signature = Signature { id, is_generator, params, result, span };
        self.check_copy(routine, &signature);
        Some(signature)
    }

    fn overload(&mut self, name: ast::Name, args: &[Expr]) -> Option<&'static Routine<'static>> {
        let candidates: Vec<_> = definitions(name.node).filter(|routine| routine.params.len() == args.len()).collect();
        if candidates.is_empty() {
            let takes = count(definitions(name.node).next()?.params.len(), "argument");
            self.report(Diagnostic::new(format!("`{}` takes {takes}, not {}", name.node, args.len())).at(name.span));
        }
        // Where none fits, the one that fits furthest gives the best message.
        let fitting = |routine: &&Routine| {
            routine.params.iter().zip(args).take_while(|((_, declared), arg)| self.may_fit(declared, &arg.ty)).count()
        };
        candidates.into_iter().rev().max_by_key(fitting)
    }

    fn may_fit(&self, declared: &ast::Type, ty: &Type) -> bool {
        match (&declared.node, self.unknowns.outer(ty)) {
            (_, ty) if is_open(&ty) => true,
            (TypeKind::Named(name, _), Type::List(element)) if name.node == "String" => {
                self.unknowns.outer(&element) == Type::Char
            }
            (TypeKind::Named(name, _), ty) => {
                super::types::builtin(name.node, name.span).is_none_or(|it| it.plain() == ty)
            }
            (TypeKind::List(declared, _), Type::List(element)) => self.may_fit(declared, &element),
            (TypeKind::Tuple(declared), Type::Tuple(parts)) => declared.len() == parts.len(),
            _ => false,
        }
    }

    fn generic_type(&mut self, declared: &ast::Type<'static>, variables: &mut HashMap<&str, Type>) -> Type {
        match &declared.node {
            TypeKind::Named(name, _) => match super::types::builtin(name.node, name.span) {
                Some(contract) => contract.plain(),
                None => variables.entry(name.node).or_insert_with(|| self.unknowns.fresh()).clone(),
            },
            TypeKind::List(element, _) => Type::list(self.generic_type(element, variables)),
            TypeKind::Optional(value) => Type::optional(self.generic_type(value, variables)),
            TypeKind::Tuple(parts) => Type::Tuple(parts.iter().map(|it| self.generic_type(it, variables)).collect()),
            TypeKind::Table(..) | TypeKind::Rec => BROKEN,
        }
    }

    /// Checks the body apart from the program's names, and puts every place in it down to the call.
    fn check_copy(&mut self, routine: &'static Routine<'static>, signature: &Signature) {
        let (scope, errors, classes) = (take(&mut self.scope), self.errors.len(), self.classes.len());
        let (matches, id, span) = (take(&mut self.matches), signature.id, signature.span);
        self.instances.push(Instance { routine, signature: signature.clone() });
        self.routine(routine, signature.clone());
        self.instances.pop();
        self.scope = scope;
        self.matches = matches;
        self.errors[errors..].iter_mut().for_each(|error| *error = Diagnostic::new(&error.message).at(span));
        self.classes[classes..].iter_mut().for_each(|(_, _, place)| *place = span);
        let relocate = |expr: &mut Expr| expr.walk_mut(&mut |part| part.span = span);
        if !signature.is_generator {
            return self.functions[id].iter_mut().for_each(|function| relocate(&mut function.body));
        }
        for transition in self.generators[id].iter_mut().flat_map(|generator| &mut generator.transitions) {
            relocate(&mut transition.result);
            for clause in &mut transition.clauses {
                clause.operands_mut().iter_mut().for_each(relocate);
                if let Clause::Draw(.., call) = clause {
                    *call = span;
                }
            }
        }
    }
}
