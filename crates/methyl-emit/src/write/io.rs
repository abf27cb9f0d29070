//! Reading the token format and writing JSON.

use methyl_lang::{Contract, GlobalKind, Type};

use super::Writer;
use crate::tree::{BOOL, Expr, INT, Kind, Stmt, Ty};

impl Writer<'_> {
    fn io(&mut self, name: &'static str, rest: impl Into<Vec<Expr>>, ty: Ty) -> Expr {
        Expr::support(name, [vec![self.shared("io", Ty::Support("Io"))], rest.into()].concat(), ty)
    }

    fn run_io(&mut self, name: &'static str, rest: impl Into<Vec<Expr>>) {
        let call = self.io(name, rest, Ty::Nothing);
        self.put(Stmt::Do(call));
    }

    fn print(&mut self, text: &str) {
        self.run_io("write_raw", [Expr::text(text)]);
    }

    pub(crate) fn read_inputs(&mut self) {
        let globals = &self.program.globals;
        let needed = globals.iter().rposition(|global| !matches!(global.kind, GlobalKind::Constant(_)));
        self.function("read_inputs", "Reads the token format from the standard input.", Ty::Nothing, |this| {
            this.run_io("start_reading", []);
            for (id, global) in globals.iter().enumerate().take(needed.map_or(0, |last| last + 1)) {
                if !matches!(global.kind, GlobalKind::Constant(_)) {
                    this.run_io("now_reading", [Expr::text(&global.name)]);
                }
                let value = match &global.kind {
                    GlobalKind::Size => this.io("read_length", [], INT),
                    GlobalKind::Input(contract) => this.read(contract, &global.name),
                    GlobalKind::Constant(expr) => this.source(expr),
                };
                this.assign(&this.globals[id].clone(), value);
            }
            this.run_io("finish_reading", []);
        });
    }

    /// The result has to be used before anything else is read.
    fn read(&mut self, contract: &Contract, wish: &str) -> Expr {
        let ty = Ty::Value(contract.plain());
        match contract {
            Contract::Int(_) => self.io("read_int", [], ty),
            Contract::Real(_) => self.io("read_real", [], ty),
            Contract::Bool => self.io("read_bool", [], ty),
            Contract::Char => self.io("read_char", [], ty),
            Contract::List(element, _) if matches!(**element, Contract::Char) => self.io("read_text", [], ty),
            Contract::List(element, length) => {
                let length = match length {
                    Some(length) => self.source(length),
                    None => self.io("read_length", [], INT),
                };
                self.read_list(element, length, wish)
            }
            _ if let Some(value) = contract.as_optional() => {
                let length = self.io("read_tag", [Expr::text("None Some")], INT);
                Expr::new(Kind::Construct(0), vec![self.read_list(value, length, wish)], ty)
            }
            Contract::Tuple(parts) => self.read_fields(0, parts.iter().map(|part| ("part", part)), ty),
            Contract::Named(id) => {
                let definition = &self.program.types[*id];
                let wish = format!("read_{}", definition.name);
                self.helper((format!("read {id}"), &wish, ""), [], ty.clone(), |this, []| {
                    this.deeper_in(&Type::Named(*id));
                    let names: Vec<&str> = definition.variants.iter().map(|variant| variant.name.as_str()).collect();
                    let mut tag = this.io("read_tag", [Expr::text(names.join(" "))], INT);
                    match (definition.is_record, names.len()) {
                        (true, _) => {}
                        (_, 1) => this.put(Stmt::Do(tag.clone())),
                        _ => tag = this.local("tag", tag),
                    }
                    let tests: Vec<Expr> = (0..names.len()).map(|at| tag.clone().op("==", Expr::count(at))).collect();
                    this.cases(&tests, &mut |this, at| {
                        let fields = definition.variants[at].fields.iter().map(|it| (it.name.as_str(), &it.contract));
                        let value = this.read_fields(at as u32, fields, ty.clone());
                        this.give(value);
                    });
                })
            }
        }
    }

    fn read_list(&mut self, element: &Contract, length: Expr, wish: &str) -> Expr {
        let length = self.keep("length", length);
        let capacity = self.io("room_for", [length.clone()], INT);
        let buffer = self.buffer(wish, &element.plain(), capacity);
        self.count("i", Expr::int(0), length, |this, _| {
            let value = this.read(element, "row");
            this.put(buffer.push(value));
        });
        buffer.frozen()
    }

    fn read_fields<'c>(&mut self, tag: u32, fields: impl Iterator<Item = (&'c str, &'c Contract)>, ty: Ty) -> Expr {
        let field = |(name, contract)| {
            let value = self.read(contract, name);
            self.local(name, value)
        };
        Expr::new(Kind::Construct(tag), fields.map(field).collect(), ty)
    }

    pub(crate) fn write_answer(&mut self, score: &Type, solution: &Type) {
        self.function("write_answer", "Prints one line of JSON.", Ty::Nothing, |this| {
            let [feasible, traced] = ["feasible", "traced"].map(|name| this.param(name, BOOL));
            let [value, chosen] =
                [("value", score), ("solution", solution)].map(|(name, ty)| this.param(name, Ty::Value(ty.clone())));
            let found = |this: &mut Self| {
                this.print(r#"{"status":"optimal","value":"#);
                this.write(value, score);
                this.print(r#","solution":"#);
                this.branch(traced, |this| this.write(chosen, solution), |this| this.print("null"));
                this.print("}");
            };
            this.branch(feasible, found, |this| this.print(r#"{"status":"infeasible","value":null,"solution":null}"#));
            this.run_io("finish_writing", []);
        });
    }

    fn write(&mut self, value: Expr, ty: &Type) {
        let name = match ty {
            Type::Int => "write_int",
            Type::Real => "write_real",
            Type::Bool => return self.branch(value, |this| this.print("true"), |this| this.print("false")),
            Type::Char => return self.write_quoted(|this| this.run_io("write_char", [value])),
            _ => {
                let wish = format!("write_{}", self.type_words(ty));
                let body = |this: &mut Self, [value]: [Expr; 1]| this.write_parts(value, ty);
                let call = self.helper((format!("write {ty:?}"), &wish, ""), [("value", value)], Ty::Nothing, body);
                return self.put(Stmt::Do(call));
            }
        };
        self.run_io(name, [value]);
    }

    fn write_quoted(&mut self, body: impl FnOnce(&mut Self)) {
        self.print("\"");
        body(self);
        self.print("\"");
    }

    fn write_parts(&mut self, value: Expr, ty: &Type) {
        self.deeper_in(ty);
        if let Some(inner) = ty.as_optional() {
            let list = Expr::new(Kind::Field(0, 0), vec![value], Ty::Value(Type::list(inner.clone())));
            let is_present = list.length().op(">", Expr::int(0));
            return self.branch(is_present, |this| this.write(list.at(Expr::int(0)), inner), |this| this.print("null"));
        }
        match ty.element() {
            Some(Type::Char) => {
                self.write_quoted(|this| this.each_element(value, |this, each, _| this.run_io("write_char", [each])));
            }
            Some(element) => {
                self.print("[");
                self.each_element(value, |this, each, at| {
                    this.when(at.op(">", Expr::int(0)), |this| this.print(","));
                    this.write(each, element);
                });
                self.print("]");
            }
            None => self.each_variant(&value, ty, &mut |this, tag, fields| {
                let definition = if let Type::Named(id) = ty { Some(&this.program.types[*id]) } else { None };
                let variant = definition.map(|it| (it.is_record, &it.variants[tag as usize]));
                let (mut before, after) = match (variant, fields.len()) {
                    (None, _) => ("[".into(), "]"),
                    (Some((true, _)), _) => ("{".into(), "}"),
                    (Some((_, variant)), 0) => (format!("\"{}\"", variant.name), ""),
                    (Some((_, variant)), 1) => (format!("{{\"{}\":", variant.name), "}"),
                    (Some((_, variant)), _) => (format!("{{\"{}\":[", variant.name), "]}"),
                };
                for (at, (field, ty)) in fields.into_iter().enumerate() {
                    before.extend((at > 0).then_some(','));
                    if let Some((true, record)) = variant {
                        before += &format!("\"{}\":", record.fields[at].name);
                    }
                    this.print(&std::mem::take(&mut before));
                    this.write(field, &ty);
                }
                this.print(&(before + after));
            }),
        }
    }
}
