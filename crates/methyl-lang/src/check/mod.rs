//! From a syntax tree to a checked program: names, types, exhaustiveness and the lowering of generators.

mod calls;
mod construct;
mod declarations;
mod exhaustive;
mod expr;
mod generator;
mod hylo;
mod infer;
mod library;
mod mismatch;
mod objective;
mod optional;
mod order;
mod pattern;
mod tables;
mod types;

use std::collections::HashMap;

use crate::syntax::{self, ast};
use crate::{
    Contract, Diagnostic, Error, Expr, ExprKind, Function, Generator, GlobalId, Limit, Local, LocalId, Pattern,
    Program, Span, Type, TypeDef, TypeId,
};
use infer::{MAX_TYPE_SIZE, Unknowns};
use mismatch::Class;

/// Enough for pest and the checker at the nesting limit, even unoptimised.
const STACK: usize = 64 << 20;
const MAX_ERRORS: usize = 50;

impl Program {
    /// Parses and checks `source`, which diagnostics will call `name`.
    ///
    /// ```
    /// use methyl_lang::{Program, Type};
    ///
    /// let source = "gen digits() -> Int { for d in 0..10 { collect d; } }
    ///               maximize d * (7 - d) for d in digits();";
    /// let program = Program::parse("digits.lh", source)?;
    /// assert_eq!(*program.solution_type(), Type::Int);
    /// # Ok::<(), methyl_lang::Error>(())
    /// ```
    pub fn parse(name: &str, source: &str) -> Result<Program, Error> {
        stacker::maybe_grow(STACK, STACK, || {
            let tree = syntax::parse(source)?;
            let mut checker = Checker { source, ..Checker::default() };
            let program = checker.program(name, &tree);
            checker.verdict(program)
        })
    }
}

/// What a function or a generator takes and gives.
#[derive(Clone)]
struct Signature {
    /// Its index among the functions or among the generators.
    id: usize,
    is_generator: bool,
    params: Vec<Type>,
    result: Type,
    span: Span,
}

/// What a type's name stands for.
#[derive(Clone, Copy)]
enum TypeName<'a> {
    Alias(&'a ast::Type<'a>),
    Defined(TypeId),
}

/// The bindings of the declaration that is being checked.
#[derive(Default)]
struct Scope<'a> {
    locals: Vec<Local>,
    /// The names in sight, innermost last.
    visible: Vec<(&'a str, LocalId)>,
    /// Names that a reader might expect to be in sight: a `hylo`'s state, during its `build`.
    hidden: Vec<(&'a str, LocalId)>,
    /// For each local that depends on a drawn solution, the call that drew it.
    drawn: HashMap<LocalId, Span>,
}

#[derive(Default)]
struct Checker<'a> {
    source: &'a str,
    type_names: HashMap<&'a str, TypeName<'a>>,
    /// The plain type of each alias that has been met; `None` while it is being expanded.
    aliases: HashMap<&'a str, Option<Type>>,
    alias_contracts: HashMap<&'a str, Contract>,
    types: Vec<TypeDef>,
    constructors: HashMap<&'a str, (TypeId, u32)>,
    routines: HashMap<&'a str, Signature>,
    /// By id; `None` until the body is checked.
    functions: Vec<Option<Function>>,
    generators: Vec<Option<Generator>>,
    /// The library's routines that are being checked, outermost first.
    instances: Vec<library::Instance>,
    globals: HashMap<&'a str, GlobalId>,
    global_types: Vec<Type>,
    tables: HashMap<GlobalId, tables::Index>,
    /// How many expressions and alternatives of patterns have been checked.
    work: usize,
    scope: Scope<'a>,
    unknowns: Unknowns,
    /// Checks that wait until inference is over.
    classes: Vec<(Type, Class, Span)>,
    matches: Vec<(Type, Vec<Pattern>, Span)>,
    errors: Vec<Diagnostic>,
    limit: Option<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn report(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    fn too_large(&mut self, span: Span, message: String) {
        self.limit.get_or_insert_with(|| Diagnostic::new(message).at(span));
    }

    fn type_too_large(&mut self, span: Span) {
        self.too_large(
            span,
            format!("this type is over the size limit of {MAX_TYPE_SIZE} parts; use a record or a list"),
        );
    }

    fn text(&self, span: Span) -> &'a str {
        // A span in the library may be anywhere.
        self.source.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// Reports each name that repeats an earlier one.
    fn unique(&mut self, what: &str, names: impl IntoIterator<Item = ast::Name<'a>>) {
        let mut seen = HashMap::new();
        for name in names.into_iter().filter(|name| name.node != "_") {
            let first = *seen.entry(name.node).or_insert(name.span);
            if first != name.span {
                let error = Diagnostic::new(format!("the {what} `{}` appears twice", name.node)).at(name.span);
                self.report(error.with_label("again here").with_related(first, "first here"));
            }
        }
    }

    /// Runs `check`, and then forgets the names that it bound.
    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let visible = self.scope.visible.len();
        let checked = check(self);
        self.scope.visible.truncate(visible);
        checked
    }

    fn bind(&mut self, name: &'a str, ty: Type) -> LocalId {
        let local = self.scope.locals.len();
        self.scope.locals.push(Local { name: name.into(), ty });
        if name != "_" {
            self.scope.visible.push((name, local));
        }
        local
    }

    /// A local that no name reaches: the pattern that binds it, and the expression that reads it.
    fn temporary(&mut self, name: &str, ty: &Type, span: Span) -> (Pattern, Expr) {
        let local = self.scope.locals.len();
        self.scope.locals.push(Local { name: name.into(), ty: ty.clone() });
        (Pattern::Bind(local), Expr { kind: ExprKind::Local(local), ty: ty.clone(), span })
    }

    fn verdict(mut self, program: Option<Program>) -> Result<Program, Error> {
        self.check_classes();
        self.check_matches();
        let mut program = program.filter(|_| self.errors.is_empty() && self.limit.is_none());
        if let Some(program) = &mut program {
            self.finish_types(program);
            self.errors = order::check(program);
        }
        self.errors.sort_by_key(|error| error.span.map_or(u32::MAX, |span| span.start));
        self.errors.dedup();
        self.errors.truncate(MAX_ERRORS);
        match (self.limit, program) {
            (Some(limit), _) => Err(Error::Limit(Limit::Size, limit)),
            (None, Some(program)) if self.errors.is_empty() => Ok(program),
            _ => Err(Error::Invalid(self.errors)),
        }
    }

    /// Replaces every unknown type in `program`.
    fn finish_types(&mut self, program: &mut Program) {
        let mut oversized = None;
        let mut finish = |ty: &mut Type, span: Span| match self.unknowns.finish(ty) {
            Some(finished) => *ty = finished,
            None => oversized = Some(span),
        };
        let Program { types, globals, requirements, locals, functions, generators, objective, .. } = program;
        let mut all_locals = vec![locals, &mut objective.locals];
        let mut exprs: Vec<_> = objective.args.iter_mut().chain(&mut objective.filter).collect();
        exprs.push(&mut objective.score);
        exprs.extend(requirements.iter_mut().map(|requirement| &mut requirement.condition));
        let fields = types.iter_mut().flat_map(|ty| &mut ty.variants).flat_map(|variant| &mut variant.fields);
        exprs.extend(fields.flat_map(|field| field.contract.exprs_mut()));
        for global in globals {
            finish(&mut global.ty, global.span);
            exprs.extend(&mut global.default);
            match &mut global.kind {
                crate::GlobalKind::Size => {}
                crate::GlobalKind::Input(contract) => exprs.extend(contract.exprs_mut()),
                crate::GlobalKind::Constant(value) => exprs.push(value),
            }
        }
        for function in functions {
            all_locals.push(&mut function.locals);
            exprs.push(&mut function.body);
        }
        for generator in generators {
            finish(&mut generator.solution, generator.span);
            all_locals.push(&mut generator.locals);
            for transition in &mut generator.transitions {
                exprs.extend(transition.clauses.iter_mut().flat_map(|clause| clause.operands_mut()));
                exprs.push(&mut transition.result);
            }
        }
        all_locals.into_iter().flatten().for_each(|local| finish(&mut local.ty, Span::default()));
        exprs.into_iter().for_each(|root| root.walk_mut(&mut |expr| finish(&mut expr.ty, expr.span)));
        if let Some(span) = oversized {
            self.type_too_large(span);
        }
    }
}
