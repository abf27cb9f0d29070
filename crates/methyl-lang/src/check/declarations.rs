//! The top level of a program: globals, functions and generators.

use std::mem::take;

use super::optional::optional;
use super::tables::key_count;
use super::{Checker, Signature};
use crate::syntax::ast::{self, Body, Data, TypeKind};
use crate::{Diagnostic, Function, Generator, Global, GlobalKind, Program, Requirement, Type};

fn declared<'a>(data: &Data<'a>) -> Option<ast::Name<'a>> {
    match data {
        Data::Size(name) | Data::Input(name, ..) | Data::Constant(name, _) => Some(*name),
        Data::Require(_) => None,
    }
}

impl<'a> Checker<'a> {
    /// The program, still with unknown types. It is only meaningful if nothing has been reported.
    pub(super) fn program(&mut self, name: &str, tree: &'a ast::Program<'a>) -> Option<Program> {
        self.declare_types(&tree.types);
        let signatures = self.declare_routines(&tree.routines);
        let (globals, requirements) = self.data(&tree.data);
        self.refine_types(&tree.types);
        let locals = take(&mut self.scope).locals;
        for (routine, signature) in tree.routines.iter().zip(signatures) {
            self.routine(routine, signature);
        }
        let objective = self.objective(tree)?;
        let functions = take(&mut self.functions).into_iter().collect::<Option<_>>()?;
        let generators = take(&mut self.generators).into_iter().collect::<Option<_>>()?;
        let (name, source, types) = (name.into(), self.source.into(), self.types.clone());
        Some(Program { name, source, types, globals, requirements, locals, functions, generators, objective })
    }

    fn declare_routines(&mut self, routines: &'a [ast::Routine<'a>]) -> Vec<Signature> {
        self.unique("name", routines.iter().map(|routine| routine.name));
        let generators = || routines.iter().filter(|routine| !matches!(routine.body, Body::Function(_)));
        if let Some(hylo) = generators().find(|routine| matches!(routine.body, Body::Hylo(_)))
            && let Some(other) = generators().find(|other| other.name.span != hylo.name.span)
        {
            let error = Diagnostic::new("a `hylo` must be the program's only generator").at(other.name.span);
            let help = "write each of them as a `gen`; those may call one another";
            self.report(error.with_related(hylo.name.span, "the `hylo`").with_help(help));
        }
        let declare = |routine: &'a ast::Routine<'a>| {
            let is_generator = !matches!(routine.body, Body::Function(_));
            let params = routine.params.iter().map(|(_, ty)| self.plain(ty)).collect();
            let id = self.reserve(is_generator);
            let signature =
                Signature { id, is_generator, params, result: self.plain(&routine.result), span: routine.name.span };
            self.routines.entry(routine.name.node).or_insert_with(|| signature.clone());
            signature
        };
        routines.iter().map(declare).collect()
    }

    /// Every global is in sight everywhere; `order` then reports those that are used too early.
    fn data(&mut self, data: &'a [ast::Spanned<Data<'a>>]) -> (Vec<Global>, Vec<Requirement>) {
        self.unique("name", data.iter().filter_map(|item| declared(&item.node)));
        for item in data {
            let (name, ty) = match &item.node {
                Data::Size(name) => (name, Type::Int),
                Data::Input(name, ty, _) => (name, self.plain(ty)),
                Data::Constant(name, _) => (name, self.unknowns.fresh()),
                Data::Require(_) => continue,
            };
            self.globals.entry(name.node).or_insert(self.global_types.len());
            self.global_types.push(ty);
            if let Data::Input(_, ast::Type { node: TypeKind::Table(columns), .. }, _) = &item.node {
                self.declare_index(columns);
            }
        }
        let (mut globals, mut requirements) = (Vec::new(), Vec::new());
        for item in data {
            if let Data::Require(condition) = &item.node {
                requirements.push(Requirement { condition: self.check(condition, &Type::Bool), after: globals.len() });
            } else if let Some(global) = self.define_global(item, self.global_types[globals.len()].clone()) {
                let is_table = global.keys > 0;
                globals.push(global);
                if is_table {
                    self.define_index(&mut globals);
                }
            }
        }
        (globals, requirements)
    }

    fn define_global(&mut self, item: &'a ast::Spanned<Data<'a>>, ty: Type) -> Option<Global> {
        let name = declared(&item.node)?;
        let (kind, default, keys) = match &item.node {
            Data::Input(_, written, default) => {
                let default = match default {
                    Some(default) => Some(self.check(default, &ty)),
                    None => ty.as_optional().map(|value| optional(None, value, item.span)),
                };
                (GlobalKind::Input(self.contract(written)), default, key_count(written))
            }
            Data::Constant(_, value) => (GlobalKind::Constant(self.check(value, &ty)), None, 0),
            _ => (GlobalKind::Size, None, 0),
        };
        let span = if matches!(kind, GlobalKind::Size) { name.span } else { item.span };
        Some(Global { name: name.node.into(), ty, kind, default, keys, span })
    }

    /// The id of a further function or generator.
    pub(super) fn reserve(&mut self, is_generator: bool) -> usize {
        if is_generator {
            self.generators.push(None);
            self.generators.len() - 1
        } else {
            self.functions.push(None);
            self.functions.len() - 1
        }
    }

    pub(super) fn routine(&mut self, routine: &'a ast::Routine<'a>, signature: Signature) {
        let Signature { id, params, result, span, .. } = signature;
        let name = if self.is_in_library() { routine.name.node.trim_start_matches('_') } else { routine.name.node };
        let (name, arity) = (name.to_string(), params.len());
        self.unique("parameter", routine.params.iter().map(|(name, _)| *name));
        for ((name, _), ty) in routine.params.iter().zip(params) {
            self.bind(name.node, ty);
        }
        let transitions = match &routine.body {
            Body::Function(body) => {
                let body = self.check(body, &result);
                self.functions[id] =
                    Some(Function { name, arity, locals: take(&mut self.scope).locals, body, is_opaque: false });
                return;
            }
            Body::Gen(body) => self.transitions(body, &result),
            Body::Hylo(hylo) => self.hylo(hylo, &result),
        };
        let locals = take(&mut self.scope).locals;
        self.generators[id] = Some(Generator { name, arity, locals, solution: result, transitions, span });
    }
}
