//! The tree as Rust. What is not a scalar is passed by reference, and is cheap to clone.

use methyl_lang::{Type, TypeId};
use rustc_hash::FxHashSet;

use super::{
    PLAIN_LITERAL, Page, Types, bracketed, chain, identifiers, is_compound, joined, named, needed, needs_brackets,
    quoted, tuple,
};
use crate::emit::Target;
use crate::support;
use crate::support::rust::{END, LANES, MACROS};
use crate::tree::{Expr, Function, Kind, Module, Stmt, Ty, reads, walk};

struct Printer<'a> {
    types: &'a Types<'a>,
    page: Page,
    /// The functions that change members.
    changing: FxHashSet<&'a str>,
    /// Of the current function's locals: those that are read, those that are assigned to, those that are references,
    /// and those that the current expression may use up.
    read: FxHashSet<&'a str>,
    assigned: FxHashSet<&'a str>,
    borrowed: Vec<&'a str>,
    movable: Vec<&'a str>,
    /// The enums whose tags are read.
    tagged: Vec<TypeId>,
}

pub(super) fn print<'a>(types: &'a Types<'a>, module: &'a Module) -> String {
    let mut printer = Printer {
        types,
        page: Page::default(),
        changing: changing(module),
        read: FxHashSet::default(),
        assigned: FxHashSet::default(),
        borrowed: Vec::new(),
        movable: Vec::new(),
        tagged: Vec::new(),
    };
    printer.page.line("/// The inputs, what is computed from them once, and the tables.\n#[derive(Default)]");
    printer.page.open("struct Data {");
    module.members.iter().for_each(|(name, ty)| printer.page.line(format!("{name}: {},", printer.ty(ty))));
    printer.page.close("}");
    module.functions.iter().for_each(|function| printer.function(function));
    let member = |wanted: &str| joined(module.members.iter().filter(|it| it.0 == wanted).map(|it| printer.ty(&it.1)));
    let solution = module.members.iter().any(|(name, ty)| name == "solution" && is_shared(ty));
    let inputs = || module.inputs.iter();
    let end = END
        .replace("$SCORE", &member("optimum"))
        .replace("$SOLUTION", &member("solution"))
        .replace("$BORROW", if solution { "&" } else { "" })
        .replace("$PARAMS", &inputs().map(|(name, ty)| format!("{name}: {}, ", printer.ty(ty))).collect::<String>())
        .replace("$FIELDS", &inputs().map(|(name, _)| format!("{name}, ")).collect::<String>())
        .replace(
            "$ARGS",
            &inputs()
                .map(|(name, ty)| format!("d.{name}{}, ", if is_shared(ty) { ".clone()" } else { "" }))
                .collect::<String>(),
        );
    let code = std::mem::take(&mut printer.page.text) + &end;
    (0..types.names.len()).for_each(|id| printer.definition(id));
    let code = std::mem::take(&mut printer.page.text) + &code;
    printer.page.comment("//", &module.header);
    let code = format!("{code}\n// Support.\n{}", lanes(&code));
    let (macros, support) = (needed(MACROS, &code, "//"), needed(&support::text(Target::Rust), &code, "//"));
    format!("{}\n{macros}{}{code}\n{support}\n", printer.page.text, if macros.is_empty() { "" } else { "\n\n" })
}

/// A module for each kind of lane, with the operations that `code` uses.
fn lanes(code: &str) -> String {
    let (used, mut page) = (identifiers(code, "//"), Page::default());
    for (name, ty, checks) in [("bits32", "i32", false), ("bits64", "i64", false), ("checked64", "i64", true)] {
        page.open(format!("\nmod {name} {{"));
        page.line(format!("pub type Lane = {ty};"));
        for (_, plain, checked) in LANES.iter().filter(|(name, ..)| used.contains(name)) {
            page.line(if checks && !checked.is_empty() { checked } else { plain });
        }
        page.close("}");
    }
    if used.contains(&"with_lanes") { page.text } else { String::new() }
}

fn changing(module: &Module) -> FxHashSet<&str> {
    let mut found: FxHashSet<&str> = ["read_inputs", "optimise"].into_iter().collect();
    let changes = |function: &Function, found: &FxHashSet<&str>| {
        let mut changes = false;
        walk(&function.body, &mut |stmt| {
            changes |= matches!(stmt, Stmt::Assign(Expr { kind: Kind::Member(_), .. }, _))
        });
        reads(&function.body, &mut |expr| changes |= matches!(&expr.kind, Kind::Call(name) if found.contains(&**name)));
        changes
    };
    while let Some(function) = module.functions.iter().find(|it| !found.contains(&*it.name) && changes(it, &found)) {
        found.insert(&function.name);
    }
    found
}

fn is_shared(ty: &Ty) -> bool {
    matches!(ty, Ty::Value(ty) if !ty.is_scalar()) || matches!(ty, Ty::Buffer(_) | Ty::Support(_))
}

impl<'a> Printer<'a> {
    fn value_type(&self, ty: &Type) -> String {
        match ty {
            Type::Int => "i64".into(),
            Type::Real => "f64".into(),
            Type::Bool => "bool".into(),
            Type::Char => "u32".into(),
            Type::List(element) => format!("List<{}>", self.value_type(element)),
            Type::Tuple(parts) => tuple(&joined(parts.iter().map(|part| self.value_type(part))), parts.len()),
            Type::Named(id) => self.types.names[*id].clone(),
        }
    }

    fn ty(&self, ty: &Ty) -> String {
        match ty {
            Ty::Value(ty) => self.value_type(ty),
            Ty::Lane => "Lane".into(),
            Ty::Flag => "i8".into(),
            Ty::Buffer(element) => format!("Buffer<{}>", self.value_type(element)),
            Ty::Window(element) => format!("&[{}]", self.value_type(element)),
            Ty::Row(cell) => format!("&[Cell<{}>]", self.ty(cell)),
            Ty::Support(name) => (*name).into(),
            Ty::Text | Ty::Nothing => "()".into(),
        }
    }

    fn definition(&mut self, id: TypeId) {
        let (types, name) = (self.types, &self.types.names[id]);
        let stored = |this: &Self, ty: &Type| {
            if types.is_boxed(id, ty) { format!("Rc<{}>", this.value_type(ty)) } else { this.value_type(ty) }
        };
        self.page.line(format!("/// The program's type `{name}`."));
        if !types.is_enum(id) {
            self.page.line("#[derive(Clone, Debug, Default, PartialEq)]");
            self.page.open(format!("pub struct {name} {{"));
            types.variants[id][0]
                .1
                .iter()
                .for_each(|(field, ty)| self.page.line(format!("pub {field}: {},", stored(self, ty))));
            return self.page.close("}\n");
        }
        let each = |(variant, fields): &(String, Vec<(String, Type)>), part: &dyn Fn(&Type) -> String| {
            format!("{variant}{}", bracketed(joined(fields.iter().map(|(_, ty)| part(ty))), !fields.is_empty()))
        };
        self.page.line("#[derive(Clone, Debug, PartialEq)]");
        self.page.open(format!("pub enum {name} {{"));
        types.variants[id].iter().for_each(|variant| self.page.line(each(variant, &|ty| stored(self, ty)) + ","));
        self.page.close("}\n");
        let zero = each(&types.variants[id][types.zero_tag(id)], &|_| "Default::default()".into());
        self.page.line(format!(
            "impl Default for {name} {{\n    fn default() -> Self {{\n        {name}::{zero}\n    }}\n}}\n"
        ));
        if self.tagged.contains(&id) {
            self.page.line(format!("impl {name} {{\n    fn tag(&self) -> i64 {{\n        match self {{"));
            for (tag, variant) in types.variants[id].iter().enumerate() {
                self.page.line(format!("            {name}::{} => {tag},", each(variant, &|_| "_".into())));
            }
            self.page.line("        }\n    }\n}\n");
        }
    }

    fn function(&mut self, function: &'a Function) {
        let mut has_data = false;
        (self.read, self.assigned) = Default::default();
        reads(&function.body, &mut |expr| match &expr.kind {
            Kind::Local(name) => drop(self.read.insert(name)),
            kind => has_data |= matches!(kind, Kind::Member(_) | Kind::Call(_)),
        });
        let mut declared = Vec::new();
        walk(&function.body, &mut |stmt| match stmt {
            Stmt::Declare(name, _) => declared.push(name),
            Stmt::Assign(Expr { kind: Kind::Local(name), .. }, _) if !declared.contains(&name) => {
                self.assigned.insert(name);
            }
            Stmt::Assign(Expr { kind: Kind::Member(_), .. }, _) => has_data = true,
            _ => {}
        });
        self.borrowed = function.params.iter().filter(|(_, ty)| is_shared(ty)).map(|(name, _)| &**name).collect();
        let param = |(name, ty): &(String, Ty)| {
            format!(", {}: {}{}", self.binding(name), if is_shared(ty) { "&" } else { "" }, self.ty(ty))
        };
        let params: String = function.params.iter().map(param).collect();
        let result =
            if function.result == Ty::Nothing { String::new() } else { format!(" -> {}", self.ty(&function.result)) };
        let (data, access) =
            (if has_data { "d" } else { "_d" }, if self.changing.contains(&*function.name) { "mut " } else { "" });
        self.page.line("");
        self.page.comment("///", &function.about);
        self.braced(&format!("fn {}({data}: &{access}Data{params}){result}", function.name), &function.body, true, "}");
    }

    fn binding(&self, name: &str) -> String {
        let prefix = if self.assigned.contains(name) { "mut " } else { "" };
        format!("{}{name}", if self.read.contains(name) { prefix } else { "_" })
    }

    /// `last` says that nothing in the function comes after it.
    fn braced(&mut self, head: &str, body: &'a [Stmt], last: bool, end: &str) {
        self.page.open(format!("{head} {{"));
        body.iter().enumerate().for_each(|(at, stmt)| self.stmt(stmt, last && at + 1 == body.len()));
        self.page.close(end);
    }

    fn stmt(&mut self, stmt: &'a Stmt, last: bool) {
        let line = match stmt {
            Stmt::Comment(text) => return self.page.comment("//", text),
            Stmt::Let(name, value) => {
                format!("let {}: {} = {}", self.binding(name), self.ty(&value.ty), self.value(value))
            }
            Stmt::Declare(name, ty) => format!("let {name}: {}", self.ty(ty)),
            Stmt::Assign(place, value) if place.args.is_empty() => {
                format!("{} = {}", self.expr(place), self.value(value))
            }
            Stmt::Assign(place, value) => format!("{}.set({})", self.slot(place), self.value(value)),
            Stmt::Do(call) => self.expr(call),
            Stmt::If(..) => {
                let (arms, otherwise) = chain(stmt);
                for (at, (condition, body)) in arms.iter().enumerate() {
                    let head = format!("{}if {}", if at > 0 { "} else " } else { "" }, self.expr(condition));
                    self.braced(&head, body, last && !otherwise.is_empty(), "");
                }
                return if otherwise.is_empty() {
                    self.page.line("}")
                } else {
                    self.braced("} else", otherwise, last, "}")
                };
            }
            Stmt::For(name, low, end, body) => {
                let head = format!("for {} in {}..{}", self.binding(name), self.operand(low), self.expr(end));
                return self.braced(&head, body, false, "}");
            }
            Stmt::While(condition, body) => {
                let head = format!("while {}", self.expr(condition));
                return self.braced(&head, body, false, "}");
            }
            Stmt::Lanes(bits, body) => {
                let head = format!("with_lanes!({},", self.expr(bits));
                return self.braced(&head, body, false, "});");
            }
            Stmt::Independent => return,
            Stmt::Break => "break".into(),
            Stmt::Return(None) => "return".into(),
            Stmt::Return(Some(value)) => {
                // A list that nothing else holds can grow in place.
                let mut names = Vec::new();
                value.walk(&mut |part| {
                    names.extend(if let Kind::Local(name) = &part.kind { Some(&**name) } else { None })
                });
                let once = |name: &&str| {
                    names.iter().filter(|other| *other == name).count() == 1 && !self.borrowed.contains(name)
                };
                self.movable = names.iter().copied().filter(once).collect();
                let value = self.value(value);
                self.movable.clear();
                return self.page.line(if last { value } else { format!("return {value};") });
            }
        };
        self.page.line(line + ";");
    }

    /// Something that the receiver owns.
    fn value(&mut self, expr: &Expr) -> String {
        let is_place = match &expr.kind {
            Kind::Local(name) => !self.movable.contains(&&**name),
            Kind::Field(..) => !named(&expr.args[0]).is_some_and(|id| self.types.is_enum(id)),
            kind => matches!(kind, Kind::Member(_)),
        };
        self.expr(expr) + if is_place && is_shared(&expr.ty) { ".clone()" } else { "" }
    }

    fn reference(&mut self, expr: &Expr) -> String {
        match &expr.kind {
            Kind::Local(name) if self.borrowed.contains(&&**name) => name.clone(),
            _ if is_shared(&expr.ty) => format!("&{}", self.operand(expr)),
            _ => self.expr(expr),
        }
    }

    fn operand(&mut self, expr: &Expr) -> String {
        bracketed(self.expr(expr), is_compound(expr) || expr.kind == Kind::Cast)
    }

    fn index(&mut self, position: &Expr) -> String {
        if let Kind::Int(value) = position.kind {
            value.to_string()
        } else {
            format!("{} as usize", self.operand(position))
        }
    }

    /// An element of a window, a row or a table.
    fn slot(&mut self, expr: &Expr) -> String {
        let (whole, at) = (self.expr(&expr.args[0]), self.index(&expr.args[1]));
        if expr.kind == Kind::Cell {
            format!("cells::<{}>(&{whole})[{at}]", self.ty(&expr.ty))
        } else {
            format!("{whole}[{at}]")
        }
    }

    fn expr(&mut self, expr: &Expr) -> String {
        let args = &expr.args[..];
        let references = |this: &mut Self| joined(args.iter().map(|arg| this.reference(arg)));
        let values = |this: &mut Self| joined(args.iter().map(|arg| this.value(arg)));
        match &expr.kind {
            Kind::Int(i64::MIN) => "i64::MIN".into(),
            Kind::Int(value) if value.abs() > PLAIN_LITERAL => format!("{value}_i64"),
            Kind::Int(value) => value.to_string(),
            Kind::Real(value) => format!("{value:?}"),
            Kind::Bool(value) => value.to_string(),
            Kind::Text(text) => quoted(text, |each| each.escape_default().to_string()),
            Kind::Zero => format!("<{}>::default()", self.ty(&expr.ty)),
            Kind::Local(name) => name.clone(),
            Kind::Member(name) => format!("d.{name}"),
            Kind::Constant(name) => (*name).into(),
            Kind::Operator(_) if expr.negated().is_some() => format!("-{}", self.expr(&args[1])),
            Kind::Operator(operator) => {
                let wanted = |at: usize| needs_brackets(operator, &args[at], at == 1) || args[at].kind == Kind::Cast;
                [0, 1].map(|at| bracketed(self.expr(&args[at]), wanted(at))).join(&format!(" {operator} "))
            }
            Kind::Not => format!("!{}", self.operand(&args[0])),
            Kind::Select | Kind::Support("lane_pick") => {
                format!("if {} {{ {} }} else {{ {} }}", self.expr(&args[0]), self.value(&args[1]), self.value(&args[2]))
            }
            Kind::Cast => format!("{} as {}", self.operand(&args[0]), self.ty(&expr.ty)),
            Kind::Generic(name @ "concat", _) => format!("{name}({})", values(self)),
            Kind::Generic(name @ "push", _) => {
                format!("{name}({}, {})", self.reference(&args[0]), self.value(&args[1]))
            }
            Kind::Generic("window", _) => {
                let [list, start, count, clamped] = [0, 1, 2, 3].map(|at| self.reference(&args[at]));
                format!("&window({list}, {start}, {count}, {clamped})[..{}]", self.index(&args[2]))
            }
            Kind::Support(name) | Kind::Generic(name, _) => format!("{name}({})", references(self)),
            Kind::Call(name) => {
                // A function that changes members cannot also borrow one.
                let copies = self.changing.contains(&**name);
                let arg = |arg: &Expr| {
                    if copies && is_shared(&arg.ty) {
                        format!(", &{}", self.value(arg))
                    } else {
                        format!(", {}", self.reference(arg))
                    }
                };
                format!("{name}(d{})", args.iter().map(arg).collect::<String>())
            }
            Kind::Construct(tag) => match named(expr) {
                Some(id) => self.construct(id, *tag as usize, args),
                None => tuple(&values(self), args.len()),
            },
            Kind::Field(tag, at) => self.field(&args[0], *tag as usize, *at),
            Kind::Tag => match named(&args[0]).filter(|id| self.types.is_enum(*id)) {
                Some(id) => {
                    self.tagged.push(id);
                    format!("{}.tag()", self.operand(&args[0]))
                }
                None => "0".into(),
            },
            Kind::List => format!("List::from(vec![{}])", values(self)),
            Kind::Words => format!("&[{}]", values(self)),
            Kind::Element if matches!(args[0].ty, Ty::Window(_)) => self.slot(expr),
            Kind::Element | Kind::Cell => self.slot(expr) + ".get()",
            Kind::Row => {
                format!("&cells(&{})[{}..][..{}]", self.expr(&args[0]), self.index(&args[1]), self.index(&args[2]))
            }
        }
    }

    fn construct(&mut self, id: TypeId, tag: usize, args: &[Expr]) -> String {
        let (types, (variant, fields)) = (self.types, &self.types.variants[id][tag]);
        let parts = fields.iter().zip(args).map(|((field, ty), arg)| {
            let value = if types.is_boxed(id, ty) { format!("Rc::new({})", self.value(arg)) } else { self.value(arg) };
            if types.is_enum(id) || value == *field { value } else { format!("{field}: {value}") }
        });
        let parts = joined(parts);
        if types.is_enum(id) {
            format!("{}::{variant}{}", types.names[id], bracketed(parts, !args.is_empty()))
        } else {
            format!("{variant} {{ {parts} }}")
        }
    }

    fn field(&mut self, owner: &Expr, tag: usize, at: usize) -> String {
        let Some(id) = named(owner) else { return format!("{}.{at}", self.operand(owner)) };
        let (variant, fields) = &self.types.variants[id][tag];
        let boxed = self.types.is_boxed(id, &fields[at].1);
        if !self.types.is_enum(id) {
            let place = format!("{}.{}", self.operand(owner), fields[at].0);
            return if boxed { format!("{place}.as_ref().to_owned()") } else { place };
        }
        let pattern = joined((0..fields.len()).map(|each| if each == at { "it" } else { "_" }.into()));
        let ty = self.value_type(&fields[at].1);
        format!("field!({}, {}::{variant}({pattern}) => it, {ty})", self.reference(owner), self.types.names[id])
    }
}
