//! Look-up tables. One is an input that lists its rows, followed by hidden constants that index them.

use std::mem::{replace, take};

use super::Checker;
use super::expr::{Typed, broken, literal};
use super::infer::BROKEN;
use super::optional::optional;
use crate::syntax::ast::{self, ExprKind as Written, TypeKind};
use crate::{
    BinaryOp, Builtin, Diagnostic, Expr, ExprKind, Function, FunctionId, Global, GlobalId, GlobalKind, Literal,
    Pattern, Qualifier, Span, Type, TypeDef,
};

#[derive(Clone, Copy)]
pub(super) enum Index {
    /// One `Char`, `Bool` or enum is a position in an array.
    Array,
    /// Two of them are a position in a grid.
    Grid,
    /// Other keys are hashed, by the function `row`, which gives -1 for one that is missing. A `String` that is one
    /// of two keys is first replaced by a number, by a function in `names`, so that a solution's features can hold it.
    Hash { row: FunctionId, names: [Option<FunctionId>; 2] },
}

impl Index {
    /// How many hidden constants it takes.
    fn len(self) -> usize {
        match self {
            Index::Array => 1,
            Index::Grid => 3,
            Index::Hash { names, .. } => 4 * (1 + names.iter().flatten().count()),
        }
    }
}

fn call(function: FunctionId, args: Vec<Expr>, span: Span) -> Expr {
    Expr { kind: ExprKind::Call(function, args), ty: Type::Int, span }
}

/// The keys, with numbers in place of the strings that have `names`.
fn numbered(keys: &[Expr], names: [Option<FunctionId>; 2]) -> Vec<Expr> {
    let number =
        |(key, name): (&Expr, Option<_>)| name.map_or(key.clone(), |name| call(name, vec![key.clone()], key.span));
    keys.iter().zip(names).map(number).collect()
}

/// One value, or the tuple of several.
fn joined(parts: &[Expr]) -> Expr {
    if let [only] = parts {
        return only.clone();
    }
    let ty = Type::Tuple(parts.iter().map(|part| part.ty.clone()).collect());
    Expr { kind: ExprKind::Construct(0, parts.to_vec()), ty, span: parts[0].span }
}

fn is_bare(definition: &TypeDef) -> bool {
    definition.variants.iter().all(|variant| variant.fields.is_empty())
}

/// How many keys an input of this type has; none unless it is a table.
pub(super) fn key_count(ty: &ast::Type) -> usize {
    if let TypeKind::Table(columns) = &ty.node { columns.len() - 1 } else { 0 }
}

impl<'a> Checker<'a> {
    /// Makes room for the index of the table that was declared last.
    pub(super) fn declare_index(&mut self, columns: &'a [ast::Type<'a>]) {
        let (keys, reported) = (&columns[..columns.len() - 1], self.errors.len());
        if let Some(third) = keys.get(2) {
            self.report(Diagnostic::new("a table has one or two keys").at(third.span));
        }
        let (mut is_hashed, mut names) = (false, [None; 2]);
        for (key, name) in keys.iter().zip(&mut names) {
            match self.plain(key) {
                Type::Char | Type::Bool => {}
                Type::Named(id) if self.types.get(id).is_none_or(is_bare) => {}
                Type::Int => is_hashed = true,
                Type::List(element) if *element == Type::Char => {
                    is_hashed = true;
                    *name = (keys.len() > 1).then(|| self.reserve(false));
                }
                ty => {
                    let error = Diagnostic::new(format!("{} cannot be a key", self.show(&ty))).at(key.span);
                    self.report(
                        error.with_help("a key is an `Int`, `Char`, `String`, `Bool` or an enum without fields"),
                    );
                }
            }
        }
        let table = self.global_types.len() - 1;
        if self.errors.len() > reported || self.unknowns.finish(&self.global_types[table]).is_none() {
            self.global_types[table] = BROKEN;
        }
        let index = match keys.len() {
            _ if is_hashed => Index::Hash { row: self.reserve(false), names },
            1 => Index::Array,
            _ => Index::Grid,
        };
        self.tables.insert(table, index);
        self.global_types.extend((0..index.len()).map(|_| self.unknowns.fresh()));
    }

    /// Adds the index of the table that ends `globals`.
    pub(super) fn define_index(&mut self, globals: &mut Vec<Global>) {
        let table = globals.len() - 1;
        let (span, index) = (globals[table].span, self.tables[&table]);
        let Some(row_type @ Type::Tuple(columns)) = &self.global_types[table].element().cloned() else {
            // The type has a mistake, but later globals must keep their ids.
            return globals.extend(vec![globals[table].clone(); index.len()]);
        };
        let (local, row) = self.temporary("row", row_type, span);
        let key = |at: usize| Expr { kind: ExprKind::Field(row.clone().into(), at), ty: columns[at].clone(), span };
        let keys: Vec<Expr> = (0..columns.len() - 1).map(key).collect();
        let rows = Qualifier::For(local, self.global(table, span));
        let of_each_row = |parts: &[Expr]| {
            let key = joined(parts);
            Expr { ty: Type::list(key.ty.clone()), kind: ExprKind::Comprehension(key.into(), vec![rows.clone()]), span }
        };
        let name = globals[table].name.clone();
        match index {
            Index::Array => drop(self.computed(globals, &name, "_rows", &[of_each_row(&keys)])),
            Index::Grid => {
                let mut parts = vec![of_each_row(&keys)];
                for function in ["_columns", "_lines", "_rows"] {
                    parts.push(self.computed(globals, &name, function, &parts));
                }
            }
            Index::Hash { row, names } => {
                for (at, function) in names.into_iter().enumerate() {
                    if let Some(function) = function {
                        let (name, key) = (format!("{name}.key{}", at + 1), &keys[at..=at]);
                        self.define_hash(globals, &name, function, key, of_each_row(key));
                    }
                }
                let keys = numbered(&keys, names);
                self.define_hash(globals, &name, row, &keys, of_each_row(&keys));
            }
        }
    }

    /// Defines `function`, which finds the first position of keys like `keys` in the list `all`.
    fn define_hash(&mut self, globals: &mut Vec<Global>, name: &str, function: FunctionId, keys: &[Expr], all: Expr) {
        let span = all.span;
        let all = self.constant(globals, format!("{name}.keys"), all);
        let buckets = self.computed(globals, name, "_buckets", std::slice::from_ref(&all));
        let order = self.computed(globals, name, "_order", std::slice::from_ref(&buckets));
        let starts = self.computed(globals, name, "_starts", &[buckets, order.clone()]);
        let outer = take(&mut self.scope);
        let params: Vec<Expr> = keys.iter().map(|key| self.temporary("key", &key.ty, span).1).collect();
        let body = self.library_expr("_search", vec![joined(&params), all, order, starts], span);
        let locals = replace(&mut self.scope, outer).locals;
        let name = format!("{name}.row");
        self.functions[function] = Some(Function { name, arity: keys.len(), locals, body, is_opaque: true });
    }

    /// A hidden constant that one of the library's functions computes.
    fn computed(&mut self, globals: &mut Vec<Global>, table: &str, function: &'a str, args: &[Expr]) -> Expr {
        let (earlier, value) = (self.functions.len(), self.library_expr(function, args.to_vec(), args[0].span));
        // Written out, these would compute each list again for every element of the next.
        self.functions[earlier..].iter_mut().flatten().for_each(|function| function.is_opaque = true);
        self.constant(globals, format!("{table}.{}", &function[1..]), value)
    }

    fn constant(&mut self, globals: &mut Vec<Global>, name: String, value: Expr) -> Expr {
        let (read, span) = (self.global(globals.len(), value.span), value.span);
        self.unknowns.unify(&read.ty, &value.ty);
        globals.push(Global {
            name,
            ty: read.ty.clone(),
            kind: GlobalKind::Constant(value),
            default: None,
            keys: 0,
            span,
        });
        read
    }

    fn library_expr(&mut self, function: &'a str, args: Vec<Expr>, span: Span) -> Expr {
        let (kind, ty) = self.library_call(ast::Name { node: function, span }, args);
        Expr { kind, ty, span }
    }

    fn global(&self, id: GlobalId, span: Span) -> Expr {
        Expr { kind: ExprKind::Global(id), ty: self.global_types[id].clone(), span }
    }

    /// The table that `expr` names.
    pub(super) fn table(&self, expr: &ast::Expr) -> Option<GlobalId> {
        let Written::Variable(name) = expr.node else { return None };
        let table = self.globals.get(name).copied().filter(|id| self.tables.contains_key(id))?;
        self.scope.visible.iter().all(|(local, _)| *local != name).then_some(table)
    }

    /// `table[keys]`, or if `is_optional`, `get(table, keys)`. The table's name is at `name`.
    pub(super) fn look_up(&mut self, table: GlobalId, name: Span, keys: &[ast::Expr<'a>], is_optional: bool) -> Typed {
        let Some(Type::Tuple(columns)) = self.global_types[table].element().cloned() else { return broken() };
        let (last, ty) = (columns.len() - 1, &columns[columns.len() - 1]);
        let Some(written) = self.keys(name, keys, &columns[..last]) else { return broken() };
        let span = name.to(written[last - 1].span);
        let node = |kind, ty: &Type| Expr { kind, ty: ty.clone(), span };
        let (mut locals, keys): (Vec<_>, Vec<_>) =
            written.iter().map(|key| self.temporary("key", &key.ty, span)).unzip();
        let (is_present, row) = self.row(table, &keys, span);
        let row = node(ExprKind::Index(self.global(table, name).into(), row.into()), &Type::Tuple(columns.clone()));
        let value = node(ExprKind::Field(row.into(), last), ty);
        let (found, missing) = if is_optional {
            (optional(Some(value), ty, span), optional(None, ty, span))
        } else {
            let message = Written::String(format!("`{}` has no key", self.text(name)));
            let message = self.infer(&ast::Expr { node: message, span });
            (value, node(ExprKind::Builtin(Builtin::Fail, vec![message, joined(&keys)]), ty))
        };
        let ty = found.ty.clone();
        let result = node(ExprKind::If(is_present.into(), found.into(), missing.into()), &ty);
        let pattern = if last == 1 { locals.remove(0) } else { Pattern::Construct(0, locals) };
        (ExprKind::Match(joined(&written).into(), vec![(pattern, result)]), ty)
    }

    fn keys(&mut self, name: Span, keys: &[ast::Expr<'a>], types: &[Type]) -> Option<Vec<Expr>> {
        let keys = if let [ast::Expr { node: Written::Tuple(keys), .. }] = keys { keys } else { keys };
        if keys.len() != types.len() {
            let (has, form) = if types.len() == 1 { ("one key", "key") } else { ("two keys", "first, second") };
            let table = self.text(name);
            let error = Diagnostic::new(format!("`{table}` has {has}, not {}", keys.len())).at(name);
            self.report(error.with_help(format!("write `{table}[{form}]` or `get({table}, {form})`")));
            return None;
        }
        let (reported, keys) = (self.errors.len(), self.check_each(keys, types));
        (self.errors.len() == reported).then_some(keys)
    }

    /// Whether the table has `keys`, and if so in which row.
    fn row(&mut self, table: GlobalId, keys: &[Expr], span: Span) -> (Expr, Expr) {
        let index = self.tables[&table];
        let Index::Hash { row, names } = index else {
            let mut args = vec![joined(keys)];
            args.extend((1..=index.len()).map(|part| self.global(table + part, span)));
            return (self.library_expr("_has", args.clone(), span), self.library_expr("_row", args, span));
        };
        let row = call(row, numbered(keys, names), span);
        let is_present = ExprKind::Binary(BinaryOp::Ge, row.clone().into(), literal(Literal::Int(0), span).into());
        (Expr { kind: is_present, ty: Type::Bool, span }, row)
    }
}
