//! The tree as Python. Its parser limits how deeply brackets and blocks nest, so deeper ones are taken apart.

use methyl_lang::Type;

use super::python_text::{edge, shape_of};
use super::{Page, Types, bracketed, chain, is_compound, joined, named, needed, needs_brackets, quoted, tuple};
use crate::emit::Target;
use crate::support;
use crate::support::python::{END, HEAD};
use crate::tree::{BOOL, Expr, Kind, Module, REAL, Stmt, Ty};

/// Python allows 200 levels of brackets, of which a level of an expression takes up to two.
const DEEPEST_EXPRESSION: usize = 40;
/// It allows 100 levels of blocks, and a loop cannot be flattened.
const DEEPEST_BRANCH: usize = 30;

struct Printer<'a> {
    types: &'a Types<'a>,
    page: Page,
    /// How many names it has made up.
    made_up: usize,
}

pub(super) fn print(types: &Types, module: &Module) -> String {
    let mut printer = Printer { types, page: Page::default(), made_up: 0 };
    (0..types.names.len()).for_each(|id| printer.definition(id));
    printer.page.open("class Data:");
    printer.page.line(r#""""The inputs, what is computed from them once, and the tables.""""#);
    printer.page.line("");
    printer.page.open("def __init__(self) -> None:");
    for (name, ty) in &module.members {
        printer.page.line(format!("self.{name}: {} = {}", printer.ty(ty), printer.zero(ty)));
    }
    printer.page.depth = 0;
    for function in &module.functions {
        let params: String = function.params.iter().map(|(name, ty)| format!(", {name}: {}", printer.ty(ty))).collect();
        printer.page.line("\n");
        printer.page.comment("#", &function.about);
        printer.block(
            &format!("def {}(d: Data{params}) -> {}", function.name, printer.ty(&function.result)),
            &function.body,
        );
    }
    // Text may have either form at the edge.
    let outer = |ty: &Ty| if shape_of(types, ty).is_some() { "Any".into() } else { printer.ty(ty) };
    let member = |wanted: &str| joined(module.members.iter().filter(|it| it.0 == wanted).map(|it| outer(&it.1)));
    let edge = edge(types, module);
    let inputs = || module.inputs.iter();
    let end = END
        .replace("$SCORE", &member("optimum"))
        .replace("$SOLUTION", &member("solution"))
        .replace("$PARAMS", &inputs().map(|(name, ty)| format!("{name}: {}, ", outer(ty))).collect::<String>())
        .replace("$FIELDS", &edge.fields)
        .replace("$ABOUT", edge.about)
        .replace("$OPTION", edge.option)
        .replace("$FINISH", &edge.finish)
        .replace("$ARGS", &inputs().map(|(name, _)| format!("d.{name}, ")).collect::<String>());
    let (code, mut header) = (printer.page.text + &end, Page::default());
    // Python would take an encoding from a comment in the first two lines.
    header.line("#!/usr/bin/env python3\n#");
    header.comment("#", &module.header);
    format!("{}{HEAD}\n\n{}\n\n\n{code}", header.text, needed(&support::text(Target::Python), &code, "#"))
}

impl Printer<'_> {
    fn ty(&self, ty: &Ty) -> String {
        let of = |ty: &Type| self.ty(&Ty::Value(ty.clone()));
        match ty {
            Ty::Value(Type::Int | Type::Char) | Ty::Lane | Ty::Flag => "int".into(),
            Ty::Value(Type::Real) => "float".into(),
            Ty::Value(Type::Bool) => "bool".into(),
            Ty::Value(Type::List(element)) => format!("list[{}]", of(element)),
            Ty::Buffer(element) | Ty::Window(element) => format!("list[{}]", of(element)),
            Ty::Value(Type::Tuple(parts)) => format!("tuple[{}]", joined(parts.iter().map(of))),
            Ty::Value(Type::Named(id)) => self.types.names[*id].clone(),
            Ty::Row(_) | Ty::Support("Table") => "memoryview".into(),
            Ty::Support(name) => (*name).into(),
            Ty::Text | Ty::Nothing => "None".into(),
        }
    }

    fn zero(&self, ty: &Ty) -> String {
        self.zero_within(ty, 16)
    }

    /// A type whose every value holds another has no zero, hence the `depth`.
    fn zero_within(&self, ty: &Ty, depth: usize) -> String {
        let of = |ty: &Type| self.zero_within(&Ty::Value(ty.clone()), depth - 1);
        match ty {
            _ if depth == 0 => "None".into(),
            Ty::Value(Type::Real) => "0.0".into(),
            Ty::Value(Type::Bool) => "False".into(),
            Ty::Value(Type::List(_)) | Ty::Buffer(_) => "[]".into(),
            Ty::Value(Type::Tuple(parts)) => tuple(&joined(parts.iter().map(of)), parts.len()),
            Ty::Value(Type::Named(id)) => {
                let (variant, fields) = &self.types.variants[*id][self.types.zero_tag(*id)];
                format!("{variant}({})", joined(fields.iter().map(|(_, ty)| of(ty))))
            }
            Ty::Support("Table") => "new_table(0, 8, False)".into(),
            Ty::Support(name) => format!("{name}()"),
            _ => "0".into(),
        }
    }

    fn definition(&mut self, id: usize) {
        let variants = &self.types.variants[id];
        for (tag, (variant, fields)) in variants.iter().enumerate() {
            self.page.open(format!("class {variant}(NamedTuple):"));
            fields.iter().for_each(|(name, ty)| self.page.line(format!("{name}: {}", self.ty(&Ty::Value(ty.clone())))));
            if self.types.is_enum(id) || fields.is_empty() {
                self.page.line(format!("tag = {tag}"));
            }
            self.page.depth = 0;
            self.page.line("\n");
        }
        if self.types.is_enum(id) {
            let names: Vec<&str> = variants.iter().map(|(name, _)| &**name).collect();
            self.page.line(format!("{} = {}\n\n", self.types.names[id], names.join(" | ")));
        }
    }

    fn block(&mut self, head: &str, body: &[Stmt]) {
        self.page.open(format!("{head}:"));
        body.iter().for_each(|stmt| self.stmt(stmt));
        if body
            .iter()
            .all(|stmt| matches!(stmt, Stmt::Comment(_) | Stmt::Do(Expr { kind: Kind::Support("deeper"), .. })))
        {
            self.page.line("pass");
        }
        self.page.close("");
    }

    fn made_up_name(&mut self, stem: &str) -> String {
        self.made_up += 1;
        format!("_{stem}{}", self.made_up)
    }

    /// An expression of the next statement. Its deepest parts become local functions, which keeps them lazy.
    fn shallow(&mut self, expr: &Expr) -> String {
        let expr = self.cut(expr, DEEPEST_EXPRESSION);
        self.expr(&expr)
    }

    fn cut(&mut self, expr: &Expr, depth: usize) -> Expr {
        if depth > 0 || expr.args.is_empty() {
            let args = expr.args.iter().map(|arg| self.cut(arg, depth - 1)).collect();
            return Expr::new(expr.kind.clone(), args, expr.ty.clone());
        }
        let (value, name) = (self.shallow(expr), self.made_up_name("Part"));
        self.page.open(format!("def {name}() -> {}:", self.ty(&expr.ty)));
        self.page.line(format!("return {value}"));
        self.page.close("");
        Expr::leaf(Kind::Local(format!("{name}()")), expr.ty.clone())
    }

    /// Runs `body` if `guard` holds, with a flag for each branch in place of a deeper block.
    fn flattened(&mut self, guard: &str, body: &[Stmt]) {
        for run in body.chunk_by(|a, b| !matches!(a, Stmt::If(..)) && !matches!(b, Stmt::If(..))) {
            let [Stmt::If(condition, then, otherwise)] = run else {
                self.block(&format!("if {guard}"), run);
                continue;
            };
            let (condition, taken) = (self.shallow(condition), self.made_up_name("Then"));
            self.page.line(format!("{taken} = {guard} and ({condition})"));
            self.flattened(&taken, then);
            if !otherwise.is_empty() {
                let not_taken = self.made_up_name("Else");
                self.page.line(format!("{not_taken} = {guard} and not {taken}"));
                self.flattened(&not_taken, otherwise);
            }
        }
    }

    fn branches(&mut self, stmt: &Stmt) {
        if self.page.depth >= DEEPEST_BRANCH {
            return self.flattened("True", std::slice::from_ref(stmt));
        }
        let (arms, otherwise) = chain(stmt);
        let conditions: Vec<String> = arms.iter().map(|(condition, _)| self.shallow(condition)).collect();
        for (at, ((_, body), condition)) in arms.iter().zip(conditions).enumerate() {
            self.block(&format!("{} {condition}", if at > 0 { "elif" } else { "if" }), body);
        }
        if !otherwise.is_empty() {
            self.block("else", otherwise);
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let exprs: Vec<String> = match stmt {
            Stmt::If(..) => Vec::new(),
            _ => stmt.exprs().into_iter().map(|expr| self.shallow(expr)).collect(),
        };
        match stmt {
            Stmt::Comment(text) => self.page.comment("#", text),
            Stmt::Let(name, _) => self.page.line(format!("{name} = {}", exprs[0])),
            Stmt::Declare(name, ty) => self.page.line(format!("{name}: {}", self.ty(ty))),
            // Python guards its stack itself.
            Stmt::Do(Expr { kind: Kind::Support("deeper"), .. }) => {}
            Stmt::Assign(..) | Stmt::Do(_) => self.page.line(exprs.join(" = ")),
            Stmt::If(..) => self.branches(stmt),
            Stmt::For(name, .., body) => {
                self.block(&format!("for {name} in range({})", exprs.join(", ").trim_start_matches("0, ")), body)
            }
            Stmt::While(_, body) => self.block(&format!("while {}", exprs[0]), body),
            Stmt::Lanes(_, body) => body.iter().for_each(|stmt| self.stmt(stmt)),
            Stmt::Independent => {}
            Stmt::Break => self.page.line("break"),
            Stmt::Return(_) => self.page.line(format!("return {}", exprs.concat()).trim_end()),
        }
    }

    fn operand(&self, expr: &Expr) -> String {
        bracketed(self.expr(expr), is_compound(expr))
    }

    fn expr(&self, expr: &Expr) -> String {
        let args = &expr.args[..];
        let all = || joined(args.iter().map(|arg| self.expr(arg)));
        match &expr.kind {
            Kind::Int(value) => value.to_string(),
            Kind::Real(value) => format!("{value:?}"),
            Kind::Bool(value) => if *value { "True" } else { "False" }.into(),
            Kind::Text(text) => quoted(text, |each| format!("\\U{:08x}", u32::from(each))),
            Kind::Zero => self.zero(&expr.ty),
            Kind::Local(name) => name.clone(),
            Kind::Member(name) => format!("d.{name}"),
            Kind::Constant(name) => (*name).into(),
            Kind::Operator(_) if expr.negated().is_some() => format!("-{}", self.expr(&args[1])),
            Kind::Operator(operator) => {
                let word = match *operator {
                    "&&" | "&" if expr.ty == BOOL => "and",
                    "||" | "|" if expr.ty == BOOL => "or",
                    sign => sign,
                };
                let side = |at: usize| bracketed(self.expr(&args[at]), needs_brackets(operator, &args[at], at == 1));
                format!("{} {word} {}", side(0), side(1))
            }
            Kind::Not => format!("not {}", self.operand(&args[0])),
            Kind::Select => {
                format!("{} if {} else {}", self.operand(&args[1]), self.operand(&args[0]), self.operand(&args[2]))
            }
            Kind::Cast if expr.ty == REAL => format!("float({})", all()),
            Kind::Cast if args[0].ty == BOOL => format!("int({})", all()),
            Kind::Cast | Kind::Generic("freeze", _) => self.operand(&args[0]),
            Kind::Support(name @ ("real_min" | "real_max" | "real_abs")) => {
                format!("{}({})", &name["real_".len()..], all())
            }
            Kind::Support(name @ ("add" | "sub" | "mul")) => {
                let sign = match *name {
                    "add" => "+",
                    "sub" => "-",
                    _ => "*",
                };
                format!("checked({})", self.expr(&Expr::new(Kind::Operator(sign), args.to_vec(), expr.ty.clone())))
            }
            Kind::Generic("concat", _) => format!("({} + {})", self.operand(&args[0]), self.operand(&args[1])),
            Kind::Generic("len" | "filled", _) => format!("len({})", all()),
            Kind::Generic("buffer", _) => "[]".into(),
            Kind::Generic("push", _) => format!("{}.append({})", self.expr(&args[0]), self.expr(&args[1])),
            Kind::Generic("at", element) => format!("at({}, {})", all(), self.zero(&Ty::Value(element.clone()))),
            Kind::Generic("window", element) => {
                format!(
                    "window({}, {})",
                    joined(args[..4].iter().map(|arg| self.expr(arg))),
                    self.zero(&Ty::Value(element.clone()))
                )
            }
            Kind::Generic("fetch", _) | Kind::Element | Kind::Cell => {
                format!("{}[{}]", self.expr(&args[0]), self.expr(&args[1]))
            }
            Kind::Support(name) | Kind::Generic(name, _) => format!("{name}({})", all()),
            Kind::Call(name) => format!("{name}(d{}{})", if args.is_empty() { "" } else { ", " }, all()),
            Kind::Construct(tag) => match named(expr) {
                Some(id) => format!("{}({})", self.types.variants[id][*tag as usize].0, all()),
                None => tuple(&all(), args.len()),
            },
            Kind::Field(tag, at) => match named(&args[0]) {
                Some(id) if self.types.is_enum(id) => {
                    format!(
                        "field({}, {}, {at}, {})",
                        all(),
                        self.types.variants[id][*tag as usize].0,
                        self.zero(&expr.ty)
                    )
                }
                Some(id) => format!("{}.{}", self.operand(&args[0]), self.types.variants[id][0].1[*at].0),
                None => format!("{}[{at}]", self.operand(&args[0])),
            },
            Kind::Tag if named(&args[0]).is_some_and(|id| self.types.is_enum(id)) => {
                format!("{}.tag", self.operand(&args[0]))
            }
            Kind::Tag => "0".into(),
            Kind::List | Kind::Words => format!("[{}]", all()),
            Kind::Row => format!("{}[{} :][: {}]", self.expr(&args[0]), self.expr(&args[1]), self.expr(&args[2])),
        }
    }
}
