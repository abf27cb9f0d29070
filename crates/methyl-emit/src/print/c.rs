//! The tree as C.

use methyl_lang::Type;

use super::c_types::Structs;
use super::{PLAIN_LITERAL, Page, Types, bracketed, chain, is_compound, joined, named, needed, needs_brackets, quoted};

use crate::support;
use crate::support::c::{ANSWER, END, HEAD, HEADER, LISTS};
use crate::tree::{Expr, Function, Kind, Module, Stmt, Ty};

struct Printer<'p> {
    structs: Structs<'p>,
    page: Page,
}

/// With `is_header`, only what a caller needs. The types have the same names either way.
pub(super) fn print(types: Types, module: &Module, is_header: bool) -> String {
    let mut printer = Printer { structs: Structs::new(types), page: Page::default() };
    printer.page.comment("//", "The inputs, what is computed from them once, and the tables.");
    printer.page.open("typedef struct {");
    for (name, ty) in &module.members {
        let member = printer.declaration(name, ty);
        printer.page.line(member + ";");
    }
    printer.page.close("} Data;\n");
    for function in &module.functions {
        let signature = printer.signature(function);
        printer.page.line(signature + ";");
    }
    for function in &module.functions {
        let signature = printer.signature(function);
        printer.page.line("");
        printer.page.comment("//", &function.about);
        printer.braced(&signature, &function.body, "}");
    }
    let member = |printer: &mut Printer, wanted: &str| {
        joined(module.members.iter().filter(|it| it.0 == wanted).map(|it| printer.ty(&it.1)))
    };
    let inputs = || module.inputs.iter();
    let end = [ANSWER, if is_header { HEADER[1] } else { END }]
        .concat()
        .replace("$SCORE", &member(&mut printer, "optimum"))
        .replace("$SOLUTION", &member(&mut printer, "solution"))
        .replace("$PARAMS", &inputs().map(|(name, ty)| printer.declaration(name, ty) + ", ").collect::<String>())
        .replace(
            "$FIELDS",
            &joined(inputs().map(|(name, _)| format!(".{name} = {name}")).chain([".feasible = false".into()])),
        )
        .replace("$ARGS", &inputs().map(|(name, _)| format!("d->{name}, ")).collect::<String>());
    let (structs, functions) = printer.structs.definitions();
    let mut header = Page::default();
    header.comment("//", &module.header);
    if is_header {
        return format!("{}{}\n{LISTS}\n\n{structs}{end}", header.text, HEADER[0]);
    }
    let code = printer.page.text + &end;
    let support = needed(&support::c_text(&functions), &code, "//");
    format!("{}\n{HEAD}\n{LISTS}\n\n{structs}\n{support}\n\n{code}", header.text)
}

impl Printer<'_> {
    fn ty(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Value(ty) => self.structs.name(ty),
            Ty::Lane => "Lane".into(),
            Ty::Flag => "int8_t".into(),
            Ty::Buffer(element) => self.structs.name(&Type::list(element.clone())),
            Ty::Window(element) => format!("const {} *", self.structs.name(element)),
            Ty::Row(cell) => self.ty(cell) + " *",
            Ty::Support(name) => (*name).into(),
            Ty::Text | Ty::Nothing => "void".into(),
        }
    }

    fn declaration(&mut self, name: &str, ty: &Ty) -> String {
        format!("{} {name}", self.ty(ty)).replace("* ", "*")
    }

    fn signature(&mut self, function: &Function) -> String {
        let params: String =
            function.params.iter().map(|(name, ty)| format!(", {}", self.declaration(name, ty))).collect();
        format!("static {}(Data *d{params})", self.declaration(&function.name, &function.result))
    }

    fn braced(&mut self, head: &str, body: &[Stmt], end: &str) {
        self.page.open(format!("{head} {{"));
        body.iter().for_each(|stmt| self.stmt(stmt));
        self.page.close(end);
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let exprs: Vec<String> = stmt.exprs().into_iter().map(|expr| self.expr(expr)).collect();
        let line = match stmt {
            Stmt::Comment(text) => return self.page.comment("//", text),
            Stmt::Let(name, value) => format!("{} = {}", self.declaration(name, &value.ty), exprs[0]),
            Stmt::Declare(name, ty) => self.declaration(name, ty),
            Stmt::Assign(..) => exprs.join(" = "),
            Stmt::Do(_) => exprs.concat(),
            Stmt::If(..) => {
                let (arms, otherwise) = chain(stmt);
                for (at, (condition, body)) in arms.iter().enumerate() {
                    let head = format!("{}if ({})", if at > 0 { "} else " } else { "" }, self.expr(condition));
                    self.braced(&head, body, "");
                }
                return if otherwise.is_empty() { self.page.line("}") } else { self.braced("} else", otherwise, "}") };
            }
            Stmt::For(name, .., body) => {
                return self.braced(
                    &format!("for (int64_t {name} = {}; {name} < {}; {name}++)", exprs[0], exprs[1]),
                    body,
                    "}",
                );
            }
            Stmt::While(_, body) => return self.braced(&format!("while ({})", exprs[0]), body, "}"),
            Stmt::Lanes(_, body) => return self.braced(&format!("WITH_LANES({},", exprs[0]), body, "})"),
            Stmt::Independent => return self.page.line("INDEPENDENT"),
            Stmt::Break => "break".into(),
            Stmt::Return(_) => format!("return {}", exprs.concat()).trim_end().into(),
        };
        self.page.line(line + ";");
    }

    fn operand(&mut self, expr: &Expr) -> String {
        bracketed(self.expr(expr), is_compound(expr))
    }

    /// What changes is passed by address.
    fn args(&mut self, args: &[Expr]) -> String {
        let address = |arg: &Expr| if matches!(arg.ty, Ty::Buffer(_) | Ty::Support(_)) { "&" } else { "" };
        joined(args.iter().map(|arg| format!("{}{}", address(arg), self.expr(arg))))
    }

    fn expr(&mut self, expr: &Expr) -> String {
        let args = &expr.args[..];
        match &expr.kind {
            Kind::Int(i64::MIN) => "INT64_MIN".into(),
            Kind::Int(value) if value.abs() > PLAIN_LITERAL => format!("INT64_C({value})"),
            Kind::Int(value) => value.to_string(),
            Kind::Real(value) => format!("{value:?}"),
            Kind::Bool(value) => value.to_string(),
            Kind::Text(text) => {
                quoted(text, |each| each.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect())
            }
            Kind::Zero => format!("({}){{0}}", self.ty(&expr.ty)),
            Kind::Local(name) => name.clone(),
            Kind::Member(name) => format!("d->{name}"),
            Kind::Constant(name) => (*name).into(),
            Kind::Operator(_) if expr.negated().is_some() => format!("-{}", self.expr(&args[1])),
            Kind::Operator(operator) => {
                let sides =
                    [0, 1].map(|at| bracketed(self.expr(&args[at]), needs_brackets(operator, &args[at], at == 1)));
                sides.join(&format!(" {operator} "))
            }
            Kind::Not => format!("!{}", self.operand(&args[0])),
            Kind::Select => {
                format!("{} ? {} : {}", self.operand(&args[0]), self.operand(&args[1]), self.operand(&args[2]))
            }
            Kind::Cast => format!("({}){}", self.ty(&expr.ty), self.operand(&args[0])),
            Kind::Support(name) => format!("{name}({})", self.args(args)),
            Kind::Generic("len" | "filled", _) => format!("{}.len", self.operand(&args[0])),
            Kind::Generic("freeze", _) => self.expr(&args[0]),
            Kind::Generic(name, element) => {
                format!("{}_{name}({})", self.ty(&Ty::Buffer(element.clone())), self.args(args))
            }
            Kind::Call(name) => format!("{name}(d{}{})", if args.is_empty() { "" } else { ", " }, self.args(args)),
            Kind::Construct(tag) => match named(expr).filter(|id| self.structs.is_hidden(*id)) {
                Some(id) => format!("{}({})", self.structs.constructor(id, *tag as usize), self.args(args)),
                None => {
                    format!("({}){{{}}}", self.ty(&expr.ty), if args.is_empty() { "0".into() } else { self.args(args) })
                }
            },
            Kind::Field(tag, at) => match named(&args[0]) {
                Some(id) if self.structs.is_hidden(id) => {
                    format!("{}({})", self.structs.reader(id, *tag as usize, *at), self.args(args))
                }
                Some(id) => format!("{}.{}", self.operand(&args[0]), self.structs.types.variants[id][0].1[*at].0),
                None => format!("{}.f{at}", self.operand(&args[0])),
            },
            Kind::Tag if named(&args[0]).is_some_and(|id| self.structs.types.is_enum(id)) => {
                format!("{}.tag", self.operand(&args[0]))
            }
            Kind::Tag => "0".into(),
            Kind::List => {
                let (list, element) = (self.ty(&expr.ty), self.structs.name(&expr.element_type()));
                format!("{list}_of(({element}[]){{{}}}, {})", self.args(args), args.len())
            }
            Kind::Words => format!("(int64_t[]){{{}}}, {}", self.args(args), args.len()),
            Kind::Element => format!("{}[{}]", self.expr(&args[0]), self.expr(&args[1])),
            Kind::Cell => format!("CELLS({}, {})[{}]", self.ty(&expr.ty), self.expr(&args[0]), self.expr(&args[1])),
            Kind::Row => format!(
                "&CELLS({}, {})[{}]",
                self.ty(&expr.ty).trim_end_matches(" *"),
                self.expr(&args[0]),
                self.expr(&args[1])
            ),
        }
    }
}
