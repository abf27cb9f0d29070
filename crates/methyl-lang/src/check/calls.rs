//! Calls of functions and built-ins.

use super::expr::{Typed, broken};
use super::infer::BROKEN;
use super::{Checker, Class, Signature};
use crate::suggest::{count, did_you_mean};
use crate::syntax::advice_on_word;
use crate::syntax::ast::{self, Spanned};
use crate::{Builtin, Diagnostic, Expr, ExprKind, Lambda, Qualifier, Type};

#[rustfmt::skip]
const BUILTINS: [Builtin; 29] = {
    use Builtin::*;
    [
        Len, Head, Tail, Last, Init, Reverse, Flatten, Zip, Enumerate, Pairs, Contains, Distinct, Sorted, Position, Sum,
        Product, All, Any, Min, Max, MinOf, MaxOf, Abs, Real, Floor, Sqrt, Ln, Exp, Code,
    ]
};

/// The built-ins that take a lambda, and how each is called.
const HIGHER_ORDER: [(&str, &str); 4] = [
    ("map", "map(xs, |x| value)"),
    ("filter", "filter(xs, |x| condition)"),
    ("sort_by", "sort_by(xs, |x| key)"),
    ("fold", "fold(xs, start, |acc, x| next)"),
];

/// The parameters and the result of a built-in, in terms of two types of the caller's choice, and whether the first
/// of those must be a number.
fn signature(builtin: Builtin, a: &Type, b: &Type) -> (Vec<Type>, Type, bool) {
    use Builtin::*;
    let list = |element: &Type| Type::list(element.clone());
    let pairs = |first: &Type, second: &Type| Type::list(Type::Tuple([first.clone(), second.clone()].into()));
    let (params, result) = match builtin {
        Len => (vec![list(a)], Type::Int),
        Head | Last | Sum | Product | MinOf | MaxOf => (vec![list(a)], a.clone()),
        Tail | Init | Reverse => (vec![list(a)], list(a)),
        Flatten => (vec![list(&list(a))], list(a)),
        Zip => (vec![list(a), list(b)], pairs(a, b)),
        Enumerate => (vec![list(a)], pairs(&Type::Int, a)),
        Pairs => (vec![list(a)], pairs(a, a)),
        Contains => (vec![list(a), a.clone()], Type::Bool),
        Distinct | Sorted => (vec![list(a)], Type::Bool),
        Position => (vec![list(a), list(a)], Type::Int),
        All | Any => (vec![list(&Type::Bool)], Type::Bool),
        Min | Max => (vec![a.clone(), a.clone()], a.clone()),
        Abs => (vec![a.clone()], a.clone()),
        Real => (vec![Type::Int], Type::Real),
        Floor => (vec![Type::Real], Type::Int),
        Sqrt | Ln | Exp => (vec![Type::Real], Type::Real),
        Code => (vec![Type::Char], Type::Int),
    };
    (params, result, matches!(builtin, Sum | Product | MinOf | MaxOf | Min | Max | Abs))
}

/// What to write in place of a function of another language.
fn advice_on_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "length" | "size" => "write `len(xs)`",
        "count" => "to count, write `sum(1 for x in xs if condition)`",
        "range" => "a range is `a..b`, or `a..=b` with its end",
        "float" | "double" => "write `real(i)`",
        "int" | "round" | "ceil" => "`floor(r)` rounds down, `floor(r + 0.5)` to the nearest and `-floor(-r)` up",
        "log" => "the natural logarithm is `ln(r)`",
        "pow" => "multiply, or write a recursive function",
        "sort" => "write `sort_by(xs, |x| x)`",
        "reduce" | "foldl" => "write `fold(xs, start, |acc, x| next)`",
        "append" | "push" | "concat" => "`xs ++ [x]` adds an element, and `xs ++ ys` joins two lists",
        "first" => "write `head(xs)`",
        "take" | "drop" => "the first `k` elements are `xs[..k]`, and the others `xs[k..]`",
        "empty" | "is_empty" => "write `xs == []`",
        "ord" => "write `code(c)`",
        _ => return advice_on_word(name),
    })
}

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, name: ast::Name<'a>, args: &[ast::Expr<'a>], wanted: &Type) -> Typed {
        if let Some(signature) = self.routines.get(name.node).cloned() {
            let args = self.arguments(name, &signature, args);
            if !signature.is_generator {
                return (ExprKind::Call(signature.id, args), signature.result);
            }
            let help = format!("draw its solutions in a generator, with `for p in {}(…) {{ … }}`", name.node);
            let error = Diagnostic::new(format!("the generator `{}` cannot be called here", name.node));
            return self.fail(error.at(name.span).with_help(help));
        }
        let (a, b) = (self.unknowns.fresh(), self.unknowns.fresh());
        let named = BUILTINS.into_iter().filter(|builtin| builtin.name() == name.node);
        let forms: Vec<_> = named.map(|builtin| (builtin, signature(builtin, &a, &b))).collect();
        if let Some((builtin, (params, result, is_numeric))) = forms.iter().find(|(_, form)| form.0.len() == args.len())
        {
            let reported = self.errors.len();
            let args = self.check_each(args, params);
            if self.errors.len() > reported {
                self.unknowns.unify(&a, &BROKEN);
            } else if *is_numeric {
                self.classes.push((a, Class::Number(builtin.name()), args[0].span));
            }
            return (ExprKind::Builtin(*builtin, args), result.clone());
        }
        if let Some(typed) = self.higher_order(name.node, args, wanted) {
            return typed;
        }
        let takes = |what: String| Diagnostic::new(format!("`{}` takes {what}, not {}", name.node, args.len()));
        let error = match (&forms[..], HIGHER_ORDER.iter().find(|(known, _)| *known == name.node)) {
            ([(_, (params, ..))], _) => takes(count(params.len(), "argument")),
            ([_, _], _) => {
                takes("1 or 2 arguments".into()).with_help(format!("for more, write `{}([a, b, c])`", name.node))
            }
            (_, Some((_, usage))) => Diagnostic::new(format!("`{}` is called as `{usage}`", name.node)),
            _ => self.unknown_function(name.node),
        };
        let values = args.iter().filter(|arg| !matches!(arg.node, ast::ExprKind::Lambda(..)));
        values.for_each(|arg| drop(self.check(arg, &BROKEN)));
        self.report(error.at(name.span));
        broken()
    }

    fn function_names(&self) -> impl Iterator<Item = &'a str> {
        let builtins = BUILTINS.map(Builtin::name).into_iter().chain(HIGHER_ORDER.map(|(name, _)| name));
        builtins.chain(self.routines.keys().copied().collect::<Vec<_>>())
    }

    fn unknown_function(&self, name: &str) -> Diagnostic {
        let mut error = Diagnostic::new(format!("unknown function `{name}`"));
        error.help = if self.globals.contains_key(name) || self.scope.visible.iter().any(|(local, _)| *local == name) {
            Some(format!("`{name}` is a value; an element of a list is read as `{name}[i]`"))
        } else {
            advice_on_function(name).map(Into::into).or_else(|| did_you_mean(name, self.function_names()))
        };
        error
    }

    /// The arguments of one of the program's own functions or generators.
    pub(super) fn arguments(&mut self, name: ast::Name, signature: &Signature, args: &[ast::Expr<'a>]) -> Vec<Expr> {
        if args.len() == signature.params.len() {
            return self.check_each(args, &signature.params);
        }
        let takes = count(signature.params.len(), "argument");
        let error = Diagnostic::new(format!("`{}` takes {takes}, not {}", name.node, args.len())).at(name.span);
        self.report(error.with_related(signature.span, "declared here"));
        Vec::new()
    }

    /// `None` if this is no well-formed call of a built-in that takes a lambda.
    fn higher_order(&mut self, name: &str, args: &[ast::Expr<'a>], wanted: &Type) -> Option<Typed> {
        let (function, values) = args.split_last()?;
        if !HIGHER_ORDER.iter().any(|(known, _)| *known == name) || values.len() != 1 + usize::from(name == "fold") {
            return None;
        }
        let wrapper;
        let (params, body) = match &function.node {
            ast::ExprKind::Lambda(params, body) if params.len() == values.len() => (params, &**body),
            ast::ExprKind::Variable(callee) if self.function_names().any(|known| known == *callee) => {
                wrapper = as_lambda(Spanned { node: callee, span: function.span }, values.len());
                (&wrapper.0, &wrapper.1)
            }
            _ => return None,
        };
        let (list, element) = self.list(&values[0]);
        let lambda = |this: &mut Self, types: &[&Type], result: &Type| {
            this.scoped(|this| {
                let params = params.iter().zip(types).map(|(param, ty)| this.binder(param, ty)).collect();
                Lambda { params, body: this.check(body, result) }
            })
        };
        Some(match name {
            "fold" => {
                let start = self.check(&values[1], wanted);
                let ty = start.ty.clone();
                (ExprKind::Fold(list.into(), start.into(), lambda(self, &[&ty, &element], &ty).into()), ty)
            }
            "sort_by" => {
                let key = self.unknowns.fresh();
                self.classes.push((key.clone(), Class::Number("sort_by"), body.span));
                (ExprKind::SortBy(list.into(), lambda(self, &[&element], &key).into()), Type::list(element))
            }
            "map" => {
                let result = self.wanted_element(wanted);
                let Lambda { mut params, body } = lambda(self, &[&element], &result);
                (ExprKind::Comprehension(body.into(), vec![Qualifier::For(params.pop()?, list)]), Type::list(result))
            }
            _ => {
                let keep = lambda(self, &[&element], &Type::Bool);
                (self.filter(list, keep, &element)?, Type::list(element))
            }
        })
    }

    /// `filter` as a comprehension. Where its lambda does not name the whole element, a new local does.
    fn filter(&mut self, list: Expr, Lambda { mut params, body }: Lambda, element: &Type) -> Option<ExprKind> {
        let span = body.span;
        let read = |local| Box::new(Expr { kind: ExprKind::Local(local), ty: element.clone(), span });
        let (local, condition) = match params.pop()? {
            crate::Pattern::Bind(local) => (local, body),
            parts => {
                let local = self.scoped(|this| this.bind("element", element.clone()));
                (local, Expr { kind: ExprKind::Match(read(local), vec![(parts, body)]), ty: Type::Bool, span })
            }
        };
        let qualifiers = vec![Qualifier::For(crate::Pattern::Bind(local), list), Qualifier::If(condition)];
        Some(ExprKind::Comprehension(read(local), qualifiers))
    }
}

/// The parameters and the body of `|x| function(x)`, for a function that is passed by its name.
fn as_lambda(function: ast::Name<'_>, arity: usize) -> (Vec<ast::Pattern<'_>>, ast::Expr<'_>) {
    let (names, span) = (&["acc", "x"][2 - arity..], function.span);
    let params = names.iter().map(|name| Spanned { node: ast::PatternKind::Name(name), span }).collect();
    let args = names.iter().map(|name| Spanned { node: ast::ExprKind::Variable(name), span }).collect();
    (params, Spanned { node: ast::ExprKind::Call(function, args), span })
}
