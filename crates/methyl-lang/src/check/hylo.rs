//! Lowers a `hylo`: each `collect` of a step in `split` is continued by that step's arm in `build`.

use std::mem::take;

use super::Checker;
use super::construct::wrong_field_count;
use super::generator::Paths;
use super::infer::BROKEN;
use crate::suggest::{did_you_mean, either};
use crate::syntax::ast;
use crate::{Clause, Diagnostic, Pattern, Transition, Type};

struct Step<'a> {
    name: ast::Name<'a>,
    /// `None` for `rec`.
    fields: Vec<Option<Type>>,
    /// What its arm in `build` binds the fields to, and what it then does.
    arm: Option<(Vec<Pattern>, Vec<Transition>)>,
}

impl<'a> Checker<'a> {
    pub(super) fn hylo(&mut self, hylo: &'a ast::Hylo<'a>, solution: &Type) -> Vec<Transition> {
        self.unique("step", hylo.steps.iter().map(|(name, _)| *name));
        let mut steps: Vec<_> = hylo.steps.iter().map(|step| self.declare_step(step)).collect();
        self.scope.hidden = take(&mut self.scope.visible);
        self.build(&hylo.build, &mut steps, solution);
        self.scope.visible = take(&mut self.scope.hidden);
        let mut paths = Paths::default();
        self.branch(&mut paths, [], &hylo.split, &|this, paths, value| this.collect_step(paths, value, &steps));
        paths.transitions
    }

    fn declare_step(&mut self, (name, fields): &'a ast::Variant<'a>) -> Step<'a> {
        if self.constructors.contains_key(name.node) {
            let error = Diagnostic::new(format!("the step `{}` has the name of a constructor", name.node));
            self.report(error.at(name.span).with_help("rename one of them"));
        }
        let fields = fields.iter().map(|ty| (!matches!(ty.node, ast::TypeKind::Rec)).then(|| self.plain(ty)));
        Step { name: *name, fields: fields.collect(), arm: None }
    }

    /// The position of the step `name`, which is used with `given` fields.
    fn find_step(&mut self, steps: &[Step], name: ast::Name, given: usize) -> Option<usize> {
        let error = match steps.iter().position(|step| step.name.node == name.node) {
            Some(at) if steps[at].fields.len() == given => return Some(at),
            Some(at) => wrong_field_count(name, steps[at].fields.len(), given)
                .with_related(steps[at].name.span, "declared here"),
            None => {
                let help = did_you_mean(name.node, steps.iter().map(|step| step.name.node));
                let error = Diagnostic::new(format!("unknown step `{}`", name.node)).at(name.span);
                error.with_help(help.unwrap_or_else(|| list_steps(steps)))
            }
        };
        self.report(error);
        None
    }

    fn build(&mut self, arms: &[(ast::Pattern<'a>, ast::Statement<'a>)], steps: &mut [Step<'a>], solution: &Type) {
        let mut names = Vec::new();
        for (pattern, body) in arms {
            let ast::PatternKind::Construct(name, parts) = &pattern.node else {
                let error = Diagnostic::new("an arm of `build` names one step").at(pattern.span);
                self.report(error.with_help(list_steps(steps)));
                continue;
            };
            let step = self.find_step(steps, *name, parts.len());
            let fields = step.map_or_else(|| vec![Some(BROKEN); parts.len()], |step| steps[step].fields.clone());
            self.unique("name", parts.iter().flat_map(super::pattern::names));
            let arm = self.scoped(|this| {
                let bind = |(part, ty): (_, &Option<Type>)| this.binder(part, ty.as_ref().unwrap_or(solution));
                (parts.iter().zip(&fields).map(bind).collect(), this.transitions(body, solution))
            });
            if arm.1.iter().flat_map(|transition| &transition.clauses).any(|clause| matches!(clause, Clause::Draw(..)))
            {
                let error =
                    Diagnostic::new("`build` cannot call the generator").at(name.span).with_label("in this arm");
                self.report(error.with_help("make the call in `split`, in a `rec` field of the step"));
            }
            names.push(step.map(|step| {
                steps[step].arm = Some(arm);
                *name
            }));
        }
        self.unique("arm", names.iter().flatten().copied());
        // An arm that was not understood may be the one that seems to be missing.
        if names.iter().flatten().count() == arms.len() {
            for Step { name, .. } in steps.iter().filter(|step| step.arm.is_none()) {
                let error = Diagnostic::new(format!("`build` has no arm for the step `{}`", name.node)).at(name.span);
                self.report(error.with_help("`build` has exactly one arm for each step"));
            }
        }
    }

    fn collect_step(&mut self, paths: &mut Paths, value: &ast::Expr<'a>, steps: &[Step]) {
        let ast::ExprKind::Construct(name, values) = &value.node else {
            let error = Diagnostic::new("`split` collects steps, not solutions").at(value.span);
            return self.report(error.with_help(list_steps(steps)));
        };
        let Some(step) = self.find_step(steps, *name, values.len()).map(|at| &steps[at]) else { return };
        self.refuse_labels(*name, values);
        if let Some(Clause::Draw(.., call)) = paths.path.iter().find(|clause| matches!(clause, Clause::Draw(..))) {
            let error = Diagnostic::new("`split` cannot draw solutions with `for`").at(*call);
            self.report(error.with_help("put the call in a `rec` field of the step, or write a `gen`"));
        }
        let (patterns, endings) =
            step.arm.as_ref().map_or((&[][..], &[][..]), |(patterns, endings)| (patterns, endings));
        let (mut plain, mut draws) = (Vec::new(), Vec::new());
        for (at, ((_, value), field)) in values.iter().zip(&step.fields).enumerate() {
            let pattern = patterns.get(at).cloned().unwrap_or(Pattern::Wildcard);
            match field {
                Some(ty) => plain.push(Clause::Match(pattern, self.check(value, ty))),
                None => {
                    let draw = self.required_draw(value, "this field is `rec`, so it holds a call of the `hylo`");
                    draws.extend(draw.map(|draw| Clause::Draw(pattern, draw.generator, draw.args, value.span)));
                }
            }
        }
        for ending in endings {
            self.emit(paths, &[&plain[..], &draws, &ending.clauses].concat(), &ending.result);
        }
    }
}

fn list_steps(steps: &[Step]) -> String {
    let names: Vec<_> = steps.iter().map(|step| format!("`{}`", step.name.node)).collect();
    format!("write {}", either(&names, "or"))
}
