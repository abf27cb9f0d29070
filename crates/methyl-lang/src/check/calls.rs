//! Calls of functions and built-ins.

use super::expr::{Typed, broken, literal};
use super::infer::BROKEN;
use super::{Checker, Class, Signature, library};
use crate::suggest::{count, did_you_mean};
use crate::syntax::advice_on_word;
use crate::syntax::ast::{self, Spanned};
use crate::{BinaryOp, Builtin, Diagnostic, Expr, ExprKind, Lambda, Literal, Qualifier, Span, Type};

#[rustfmt::skip]
const BUILTINS: [Builtin; 36] = {
    use Builtin::*;
    [
        Len, Head, Tail, Last, Init, Reverse, Flatten, Zip, Enumerate, Pairs, Contains, Distinct, Sorted, Position, Sum,
        Product, All, Any, Min, Max, MinOf, MaxOf, Abs, Real, Floor, Sqrt, Ln, Exp, Code, Sin, Cos, Tan, Asin, Acos,
        Atan, Atan2,
    ]
};

/// The built-ins that take a lambda, and how each is called.
const HIGHER_ORDER: [(&str, &str); 5] = [
    ("map", "map(xs, |x| value)"),
    ("filter", "filter(xs, |x| condition)"),
    ("sort_by", "sort_by(xs, |x| key)"),
    ("fold", "fold(xs, start, |acc, x| next)"),
    ("scan", "scan(xs, start, |acc, x| next)"),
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
        Sqrt | Ln | Exp | Sin | Cos | Tan | Asin | Acos | Atan => (vec![Type::Real], Type::Real),
        Atan2 | Pow => (vec![Type::Real, Type::Real], Type::Real),
        Fail => (vec![list(&Type::Char), a.clone()], b.clone()),
        Code => (vec![Type::Char], Type::Int),
    };
    (params, result, matches!(builtin, Sum | Product | MinOf | MaxOf | Min | Max | Abs))
}

/// What to write in place of a function of another language.
fn advice_on_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "length" | "size" => "write `len(xs)`",
        "range" => "a range is `a..b`, or `a..=b` with its end",
        "float" | "double" => "write `real(i)`",
        "int" => "`floor(r)` rounds down, `round(r)` to the nearest and `ceil(r)` up",
        "log" => "the natural logarithm is `ln(r)`",
        "accumulate" | "cumsum" => "write `scan(xs, 0, |total, x| total + x)`",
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
        if let Some(signature) = self.own_routine(name.node) {
            let args = self.arguments(name, &signature, args);
            if signature.is_generator {
                return self.misplaced_generator(name);
            }
            return (ExprKind::Call(signature.id, args), signature.result);
        }
        if let ("get", [first, keys @ ..]) = (name.node, args)
            && let Some(table) = self.table(first)
        {
            return self.look_up(table, first.span, keys, true);
        }
        let (a, b) = (self.unknowns.fresh(), self.unknowns.fresh());
        let named = BUILTINS.into_iter().filter(|builtin| builtin.name() == name.node);
        let forms: Vec<_> = named.map(|builtin| (builtin, signature(builtin, &a, &b))).collect();
        if let Some((builtin, (params, result, is_numeric))) = forms.iter().find(|(_, form)| form.0.len() == args.len())
        {
            let reported = self.errors.len();
            let mut checked = vec![self.check(&args[0], &params[0])];
            if matches!(builtin, Builtin::Min | Builtin::Max) && self.unknowns.outer(&a).element().is_some() {
                checked.push(self.infer(&args[1]));
                return self.library_call(name, checked);
            }
            checked.extend(self.check_each(&args[1..], &params[1..]));
            let args = checked;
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
        if let Some(typed) = self.primitive(name.node, args, wanted) {
            return typed;
        }
        if let Some(is_generator) = self.is_library_generator(name.node).filter(|_| forms.is_empty()) {
            let args = self.infer_each(args);
            return if is_generator { self.misplaced_generator(name) } else { self.library_call(name, args) };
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

    fn misplaced_generator(&mut self, name: ast::Name) -> Typed {
        let help = format!("draw its solutions in a generator, with `for p in {}(…) {{ … }}`", name.node);
        let error = Diagnostic::new(format!("the generator `{}` cannot be called here", name.node));
        self.fail(error.at(name.span).with_help(help))
    }

    fn function_names(&self) -> impl Iterator<Item = &'a str> {
        let builtins = BUILTINS.map(Builtin::name).into_iter().chain(HIGHER_ORDER.map(|(name, _)| name));
        builtins.chain(self.routines.keys().copied().collect::<Vec<_>>()).chain(library::public_names())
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
        if !HIGHER_ORDER.iter().any(|(known, _)| *known == name)
            || values.len() != 1 + usize::from(matches!(name, "fold" | "scan"))
        {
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
            "scan" => {
                let wanted = self.wanted_element(wanted);
                let start = self.check(&values[1], &wanted);
                let step = lambda(self, &[&wanted, &element], &wanted);
                self.scan(list, start, step, function.span)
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

    /// `scan` as the fold of each prefix, which the optimiser follows from either end.
    fn scan(&mut self, list: Expr, start: Expr, step: Lambda, span: Span) -> Typed {
        let node = |kind, ty: &Type| Expr { kind, ty: ty.clone(), span };
        let (result, ints) = (Type::list(start.ty.clone()), Type::list(Type::Int));
        let (list_local, whole) = self.temporary("list", &list.ty, span);
        let (start_local, first) = self.temporary("start", &start.ty, span);
        let (end_local, end) = self.temporary("end", &Type::Int, span);
        let length = node(ExprKind::Builtin(Builtin::Len, vec![whole.clone()]), &Type::Int);
        let ends = ExprKind::Binary(BinaryOp::RangeInclusive, literal(Literal::Int(1), span).into(), length.into());
        let prefix = node(ExprKind::Slice(whole.into(), None, Some(end.into())), &list.ty);
        let folded = node(ExprKind::Fold(prefix.into(), first.into(), step.into()), &start.ty);
        let all =
            node(ExprKind::Comprehension(folded.into(), vec![Qualifier::For(end_local, node(ends, &ints))]), &result);
        let started = node(ExprKind::Match(start.into(), vec![(start_local, all)]), &result);
        (ExprKind::Match(list.into(), vec![(list_local, started)]), result)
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
