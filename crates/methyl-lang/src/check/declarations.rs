//! The top level of a program: globals, functions and the objective.

use std::mem::take;

use super::infer::BROKEN;
use super::{Checker, Class, Signature};
use crate::syntax::ast::{self, Body, Data};
use crate::{Diagnostic, Function, Generator, Global, GlobalKind, Objective, Program, Requirement, Type};

fn declared<'a>(data: &Data<'a>) -> Option<ast::Name<'a>> {
    match data {
        Data::Size(name) | Data::Input(name, _) | Data::Constant(name, _) => Some(*name),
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
        let (mut functions, mut generators) = (Vec::new(), Vec::new());
        for (routine, signature) in tree.routines.iter().zip(signatures) {
            self.routine(routine, signature, &mut functions, &mut generators);
        }
        let objective = self.only_objective(&tree.objectives)?;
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
        let mut counts = [0, 0];
        let declare = |routine: &'a ast::Routine<'a>| {
            let is_generator = !matches!(routine.body, Body::Function(_));
            let params = routine.params.iter().map(|(_, ty)| self.plain(ty)).collect();
            let id = counts[usize::from(is_generator)];
            counts[usize::from(is_generator)] += 1;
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
        let mut types = Vec::new();
        for item in data {
            let (name, ty) = match &item.node {
                Data::Size(name) => (name, Type::Int),
                Data::Input(name, ty) => (name, self.plain(ty)),
                Data::Constant(name, _) => (name, self.unknowns.fresh()),
                Data::Require(_) => continue,
            };
            self.globals.entry(name.node).or_insert((types.len(), ty.clone()));
            types.push(ty);
        }
        let (mut globals, mut requirements) = (Vec::new(), Vec::new());
        for item in data {
            let (name, kind) = match &item.node {
                Data::Size(name) => (name, GlobalKind::Size),
                Data::Input(name, ty) => (name, GlobalKind::Input(self.contract(ty))),
                Data::Constant(name, value) => (name, GlobalKind::Constant(self.check(value, &types[globals.len()]))),
                Data::Require(condition) => {
                    requirements
                        .push(Requirement { condition: self.check(condition, &Type::Bool), after: globals.len() });
                    continue;
                }
            };
            let span = if matches!(kind, GlobalKind::Size) { name.span } else { item.span };
            globals.push(Global { name: name.node.into(), ty: types[globals.len()].clone(), kind, span });
        }
        (globals, requirements)
    }

    fn routine(
        &mut self,
        routine: &'a ast::Routine<'a>,
        Signature { params, result, span, .. }: Signature,
        functions: &mut Vec<Function>,
        generators: &mut Vec<Generator>,
    ) {
        let (name, arity) = (routine.name.node.to_string(), params.len());
        self.unique("parameter", routine.params.iter().map(|(name, _)| *name));
        for ((name, _), ty) in routine.params.iter().zip(params) {
            self.bind(name.node, ty);
        }
        let transitions = match &routine.body {
            Body::Function(body) => {
                let body = self.check(body, &result);
                return functions.push(Function { name, arity, locals: take(&mut self.scope).locals, body });
            }
            Body::Gen(body) => self.transitions(body, &result),
            Body::Hylo(hylo) => self.hylo(hylo, &result),
        };
        let locals = take(&mut self.scope).locals;
        generators.push(Generator { name, arity, locals, solution: result, transitions, span });
    }

    fn only_objective(&mut self, objectives: &'a [ast::Objective<'a>]) -> Option<Objective> {
        let Some((first, others)) = objectives.split_first() else {
            let help = "end it with `maximize score for candidate in generator(…);`, or with `minimize`";
            self.report(Diagnostic::new("the program has no objective").with_help(help));
            return None;
        };
        for other in others {
            let error = Diagnostic::new("a program has only one objective").at(other.goal.span);
            let help = "combine them into one score, or make one a condition with `if`";
            self.report(error.with_related(first.goal.span, "the first").with_help(help));
        }
        let call = self.required_draw(&first.call, "the objective takes its candidates from a generator");
        let pattern = self.binder(&first.pattern, call.as_ref().map_or(&BROKEN, |call| &call.solution));
        let score = self.infer(&first.score);
        self.classes.push((score.ty.clone(), Class::Score, score.span));
        let filter = first.filter.as_ref().map(|filter| self.check(filter, &Type::Bool));
        let (call, locals) = (call?, take(&mut self.scope).locals);
        Some(Objective {
            goal: first.goal.node,
            locals,
            generator: call.generator,
            args: call.args,
            pattern,
            filter,
            score,
        })
    }
}
