//! Terms and recurrences as text, in the program's own names.

use std::fmt::Write;

use methyl_lang::{BinaryOp, Program, Type};

use crate::{Linear, Monoid, Op, Order, ROOT, Recurrence, Rule, Table, Term, Var};

/// Prints terms in a notation close to L_H.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    program: Option<&'a Program>,
    table: Option<&'a Table>,
    rule: Option<(&'a Recurrence, &'a Rule)>,
    depth: usize,
}

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Compare,
    Concat,
    Sum,
    Product,
    Prefix,
    Atom,
}

impl<'a> Printer<'a> {
    /// A printer that knows the program's globals, functions and types.
    pub fn new(program: &'a Program) -> Self {
        Printer { program: Some(program), ..Printer::anonymous() }
    }

    pub(crate) fn anonymous() -> Self {
        Printer { program: None, table: None, rule: None, depth: 0 }
    }

    /// Also knows a table's parameters and features.
    pub fn in_table(self, table: &'a Table) -> Self {
        Printer { table: Some(table), ..self }
    }

    /// Also knows a rule's loops and calls.
    pub fn in_rule(self, recurrence: &'a Recurrence, rule: &'a Rule) -> Self {
        Printer { rule: Some((recurrence, rule)), ..self }
    }

    /// One term.
    pub fn term(&self, term: &Term) -> String {
        self.at(term, Level::Or)
    }

    /// A whole recurrence: for each table, what is kept and a line for each rule.
    pub fn recurrence(&self, recurrence: &'a Recurrence) -> String {
        let mut text = String::new();
        for id in (ROOT + 1..recurrence.tables.len()).chain([ROOT]) {
            let table = &recurrence.tables[id];
            let params: Vec<&str> = table.params.iter().map(|param| param.name.as_str()).collect();
            let kept = table.features.iter().map(|feature| match feature.order {
                Order::Less => format!("least {}", feature.name),
                Order::Greater => format!("greatest {}", feature.name),
                Order::Equal => format!("each {}", feature.name),
                Order::Carried => format!("any {}", feature.name),
            });
            let _ = writeln!(text, "{}({}) keeps ({}) of", table.name, params.join(", "), join(kept, ", "));
            for rule in &table.rules {
                let _ = writeln!(text, "    {}", self.in_table(table).rule_line(recurrence, rule));
            }
        }
        text
    }

    /// One rule of the printer's table, as a comprehension.
    pub fn rule_line(&self, recurrence: &'a Recurrence, rule: &'a Rule) -> String {
        let printer = self.in_rule(recurrence, rule);
        let mut line = format!("({})", printer.list(&rule.outputs));
        for each in &rule.loops {
            let (low, high) = (printer.at(&each.low, Level::Concat), printer.at(&each.high, Level::Concat));
            let _ = write!(line, " for {} in {low}..{high}", each.name);
        }
        for (position, call) in rule.calls.iter().enumerate() {
            let (name, table) = (child_name(rule, position), &recurrence.tables[call.table].name);
            let _ = write!(line, " for {name} in {table}({})", printer.list(&call.args));
        }
        if !rule.guards.is_empty() {
            let _ = write!(line, " if {}", join(rule.guards.iter().map(|g| printer.at(g, Level::And)), " && "));
        }
        line
    }

    fn list(&self, terms: &[Term]) -> String {
        join(terms.iter().map(|term| self.term(term)), ", ")
    }

    fn at(&self, term: &Term, least: Level) -> String {
        let (text, level) = self.text(term);
        if level < least { format!("({text})") } else { text }
    }

    fn variable(&self, var: Var) -> String {
        let named = match var {
            Var::Solution => Some("p".into()),
            Var::Hole(hole) => Some(format!("x{}", hole + 1)),
            Var::State(param) => self.table.and_then(|table| table.params.get(param)).map(|param| param.name.clone()),
            Var::Own(feature) => self.table.and_then(|table| table.features.get(feature)).map(|it| it.name.clone()),
            Var::Loop(at) => self.rule.and_then(|(_, rule)| rule.loops.get(at)).map(|each| each.name.clone()),
            Var::Child(call, feature) => self.rule.and_then(|(recurrence, rule)| {
                let feature = recurrence.tables[rule.calls.get(call)?.table].features.get(feature)?;
                Some(format!("{}.{}", child_name(rule, call), feature.name))
            }),
            Var::Fresh(_) => None,
        };
        named.unwrap_or_else(|| format!("{var:?}"))
    }

    /// The variable of the binder at this depth, which hides no input, parameter or loop.
    fn index_name(&self, depth: usize) -> String {
        let globals = self.program.iter().flat_map(|program| &program.globals).map(|global| &global.name);
        let params = self.table.iter().flat_map(|table| &table.params).map(|param| &param.name);
        let loops = self.rule.iter().flat_map(|(_, rule)| &rule.loops).map(|each| &each.name);
        let taken: Vec<&String> = globals.chain(params).chain(loops).collect();
        let names = ["i", "j", "k"].map(String::from).into_iter().chain((3..).map(|number| format!("i{number}")));
        names.filter(|name| !taken.contains(&name)).nth(depth).unwrap_or_default()
    }

    fn constructor(&self, ty: &Type, tag: u32) -> Option<&'a methyl_lang::Variant> {
        let Type::Named(id) = ty else { return None };
        self.program?.types[*id].variants.get(tag as usize)
    }

    fn text(&self, term: &Term) -> (String, Level) {
        let args = term.args();
        let infix =
            |symbol: &str, level, operands| (join(args.iter().map(|arg| self.at(arg, operands)), symbol), level);
        let binary = |symbol: &str, level, right| {
            (format!("{} {symbol} {}", self.at(&args[0], level), self.at(&args[1], right)), level)
        };
        let call = |name: &str| format!("{name}({})", self.list(args));
        let owner = || self.at(&args[0], Level::Atom);
        let atom = match term.op() {
            Op::Linear(..) => return (self.sum(&Linear::of(term)), Level::Sum),
            Op::Mul => return infix(" * ", Level::Product, Level::Prefix),
            Op::Div | Op::Float(BinaryOp::Div) => return binary("/", Level::Product, Level::Prefix),
            Op::Rem => return binary("%", Level::Product, Level::Prefix),
            Op::Float(BinaryOp::Mul) => return binary("*", Level::Product, Level::Prefix),
            Op::Float(BinaryOp::Add) => return binary("+", Level::Sum, Level::Product),
            Op::Float(BinaryOp::Sub) => return binary("-", Level::Sum, Level::Product),
            Op::Float(BinaryOp::Lt) => return infix(" < ", Level::Compare, Level::Concat),
            Op::Float(_) => return infix(" <= ", Level::Compare, Level::Concat),
            Op::Equal => return infix(" == ", Level::Compare, Level::Concat),
            Op::NonNegative | Op::Zero => return (self.comparison(term), Level::Compare),
            Op::And => return infix(" && ", Level::And, Level::And),
            Op::Or => return infix(" || ", Level::Or, Level::And),
            Op::Concat => return infix(" ++ ", Level::Concat, Level::Sum),
            Op::Not if matches!(args[0].op(), Op::Zero | Op::Equal) => {
                return (self.term(&args[0]).replacen(" == ", " != ", 1), Level::Compare);
            }
            Op::Not => return (format!("!{}", self.at(&args[0], Level::Prefix)), Level::Prefix),
            Op::Known => return self.text(&args[0]),
            Op::If if let Some(optional) = unwrapped(term) => {
                format!("({} ?? {})", self.term(optional), self.at(&args[2], Level::Concat))
            }
            Op::If => {
                let [condition, then, otherwise] = [0, 1, 2].map(|at| self.term(&args[at]));
                return (format!("if {condition} {{ {then} }} else {{ {otherwise} }}"), Level::Or);
            }
            Op::Int(i64::MAX) => "∞".into(),
            Op::Int(i64::MIN) => "-∞".into(),
            Op::Int(value) => value.to_string(),
            Op::Real(bits) => format!("{:?}", f64::from_bits(*bits)),
            Op::Bool(value) => value.to_string(),
            Op::Char(value) => format!("{value:?}"),
            Op::Undefined => "undefined".into(),
            Op::Wide => format!("(2^64 * ({}) + {})", self.term(&args[0]), self.term(&args[1])),
            Op::Var(var) => self.variable(*var),
            Op::Bound(index) => self.index_name(self.depth.saturating_sub(1 + *index as usize)),
            Op::Global(id) => self.program.map_or_else(|| format!("g{id}"), |it| it.globals[*id].name.clone()),
            Op::Call(id, _) => {
                call(&self.program.map_or_else(|| format!("f{id}"), |it| it.functions[*id].name.clone()))
            }
            Op::Builtin(builtin) => call(&format!("{builtin:?}").to_lowercase()),
            Op::Construct(tag) => match self.constructor(term.ty(), *tag) {
                Some(variant) if args.is_empty() => variant.name.clone(),
                variant => call(variant.map_or("", |variant| &variant.name)),
            },
            Op::Field(tag, at) => match self.constructor(args[0].ty(), *tag) {
                Some(variant) => format!("{}.{}", owner(), variant.fields[*at].name),
                None => format!("{}.{at}", owner()),
            },
            Op::List => format!("[{}]", self.list(args)),
            Op::Index => format!("{}[{}]", owner(), self.term(&args[1])),
            Op::Slice => format!("{}[{}..{}]", owner(), self.term(&args[1]), self.term(&args[2])),
            Op::Reduce(monoid) => self.reduction(*monoid, term),
            Op::Fold => {
                let (done, index) = (self.index_name(self.depth), self.index_name(self.depth + 1));
                let body = Printer { depth: self.depth + 2, ..*self }.term(&args[2]);
                format!("fold(0..{}, {}, |{done}, {index}| {body})", self.term(&args[0]), self.term(&args[1]))
            }
            Op::PrefixSum => format!("sum({}[..{}])", owner(), self.term(&args[1])),
            Op::Links(field) => call(&format!("link{field}")),
            Op::SortBy => call("sort_by"),
            Op::BitAnd => call("bit_and"),
            Op::BitOr => call("bit_or"),
            other => call(&format!("{other:?}").to_lowercase()),
        };
        (atom, Level::Atom)
    }

    fn reduction(&self, monoid: Monoid, term: &Term) -> String {
        let inner = Printer { depth: self.depth + 1, ..*self };
        let range = format!("for {} in 0..{}", self.index_name(self.depth), self.at(term.arg(0), Level::Concat));
        match monoid {
            _ if term.is_tabulation() => format!("[{} {range}]", inner.term(term.arg(1).arg(0))),
            Monoid::Concat => format!("flatten({} {range})", inner.term(term.arg(1))),
            Monoid::BitOr => format!("bit_or({} {range})", inner.term(term.arg(1))),
            _ => format!("{}({} {range})", format!("{monoid:?}").to_lowercase(), inner.term(term.arg(1))),
        }
    }

    fn sum(&self, linear: &Linear) -> String {
        let scaled = |(atom, &coefficient): (&Term, &i128)| match coefficient.abs() {
            1 => (coefficient < 0, self.at(atom, Level::Product)),
            factor => (coefficient < 0, format!("{factor} * {}", self.at(atom, Level::Prefix))),
        };
        let mut parts: Vec<(bool, String)> = linear.atoms.iter().map(scaled).collect();
        parts.extend((linear.constant != 0).then(|| (linear.constant < 0, linear.constant.abs().to_string())));
        parts.sort_by_key(|(negative, _)| *negative);
        let signed = parts.iter().enumerate().map(|(at, (negative, text))| match (at, negative) {
            (0, false) => text.clone(),
            (0, true) => format!("-{text}"),
            (_, false) => format!(" + {text}"),
            (_, true) => format!(" - {text}"),
        });
        signed.collect()
    }

    /// With the side that varies on the left.
    fn comparison(&self, term: &Term) -> String {
        let mut linear = Linear::of(term.arg(0));
        let strict = *term.op() == Op::NonNegative && linear.constant == -1;
        linear.constant += i128::from(strict);
        let (mut left, mut right) = linear.sides();
        let swapped = left.is_closed() && !right.is_closed() || left.is_literal();
        if swapped {
            std::mem::swap(&mut left, &mut right);
        }
        let symbol = match (term.op(), swapped, strict) {
            (Op::Zero, ..) => "==",
            (_, false, false) => ">=",
            (_, false, true) => ">",
            (_, true, false) => "<=",
            (_, true, true) => "<",
        };
        format!("{} {symbol} {}", self.at(&left, Level::Concat), self.at(&right, Level::Concat))
    }
}

/// The optional `x`, if `choice` is how `x ?? otherwise` is lowered.
fn unwrapped(choice: &Term) -> Option<&Term> {
    let list = choice.arg(1).args().first().filter(|list| *list.op() == Op::Field(0, 0))?;
    let is_fallback = list.arg(0).ty().as_optional().is_some()
        && *choice.arg(1) == list.index(&Term::int(0))
        && *choice.arg(0) == Term::int(0).below(&list.length());
    is_fallback.then(|| list.arg(0))
}

fn child_name(rule: &Rule, call: usize) -> String {
    if rule.calls.len() == 1 { "p".into() } else { format!("p{}", call + 1) }
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
