//! The printers, and what they share: lines, brackets, the names of types, and leaving out unused support text.

mod c;
mod c_types;
mod python;
mod python_text;
mod rust;

use methyl_ir::zero_value;
use methyl_lang::{Program, Type, TypeId};
use rustc_hash::FxHashSet;

use crate::emit::Target;
use crate::names::Names;
use crate::support;
use crate::tree::{Expr, Kind, Module, Stmt};

const COMMENT_WIDTH: usize = 110;
/// A larger literal is marked as 64 bits wide, or a sum of a few could overflow the language's default integer.
const PLAIN_LITERAL: i64 = 1 << 21;

/// The words that none of the program's names may become.
pub(crate) fn reserved(target: Target) -> Names {
    let keywords = match target {
        Target::C | Target::CHeader => support::c::KEYWORDS,
        Target::Rust => support::rust::KEYWORDS,
        Target::Python => support::python::KEYWORDS,
    };
    let text = support::text(target);
    let ours = ["d", "Data", "Answer", "solve", "main", "run", "answer", "field", "with_lanes"];
    Names::avoiding(keywords.split_whitespace().chain(pieces(&text).map(|(name, _)| name)).chain(ours))
}

pub(crate) fn print(target: Target, program: &Program, module: &Module, names: &Names) -> String {
    let types = Types::new(program, names);
    match target {
        Target::C | Target::CHeader => c::print(types, module, target == Target::CHeader),
        Target::Rust => rust::print(&types, module),
        Target::Python => python::print(&types, module),
    }
}

/// Support text is in pieces, each after a line with `@` and the name that it defines.
fn pieces(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("\n@").filter_map(|piece| piece.split_once('\n')).filter(|(_, text)| !text.is_empty())
}

/// The pieces that have no name, and those that `code` needs.
fn needed(text: &str, code: &str, comment: &str) -> String {
    let (mut used, mut pending) = (FxHashSet::default(), vec![code]);
    pending.extend(pieces(text).filter(|(name, _)| name.is_empty()).map(|(_, text)| text));
    while let Some(code) = pending.pop() {
        for name in identifiers(code, comment).into_iter().filter(|name| used.insert(*name)) {
            pending.extend(pieces(text).filter(|(defined, _)| *defined == name).map(|(_, text)| text));
        }
    }
    let kept = pieces(text).filter(|(name, _)| name.is_empty() || used.contains(name));
    kept.map(|(_, text)| text.trim_end()).collect::<Vec<_>>().join(if comment == "#" { "\n\n\n" } else { "\n\n" })
}

/// The names in code, outside comments and strings, that are not those of members or methods.
fn identifiers<'a>(code: &'a str, comment: &str) -> Vec<&'a str> {
    let (bytes, mut at, mut found) = (code.as_bytes(), 0, Vec::new());
    let run =
        |from: usize, test: &dyn Fn(u8) -> bool| from + bytes[from..].iter().take_while(|byte| test(**byte)).count();
    while at < bytes.len() {
        let end = run(at, &|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if end > at {
            let before = &bytes[..at];
            let selected = before.ends_with(b".") && !before.ends_with(b"..") || before.ends_with(b"->");
            found.extend((!selected).then(|| &code[at..end]));
            at = end;
        } else if bytes[at..].starts_with(comment.as_bytes()) {
            at = run(at, &|byte| byte != b'\n');
        } else if bytes[at] == b'"' && !bytes[..at].ends_with(b"'") {
            at += 1;
            while at < bytes.len() && bytes[at] != b'"' {
                at += 1 + usize::from(bytes[at] == b'\\');
            }
            at += 1;
        } else {
            at += 1;
        }
    }
    found
}

/// Indented lines.
#[derive(Default)]
struct Page {
    text: String,
    depth: usize,
}

impl Page {
    fn line(&mut self, line: impl AsRef<str>) {
        if !line.as_ref().is_empty() {
            self.text += &"    ".repeat(self.depth);
        }
        self.text += line.as_ref();
        self.text.push('\n');
    }

    fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.depth += 1;
    }

    fn close(&mut self, line: &str) {
        self.depth -= 1;
        if !line.is_empty() {
            self.line(line);
        }
    }

    /// Wrapped lines after `marker`. Nothing in the text can end the comment, continue it, or reorder what is shown.
    fn comment(&mut self, marker: &str, text: &str) {
        let plain =
            |each: char| each.is_ascii_graphic() && each != '\\' || each.is_alphanumeric() || " ·…".contains(each);
        for line in text.lines() {
            let safe: String = line.chars().map(|each| if plain(each) { each } else { '?' }).collect();
            let indent = " ".repeat(safe.len() - safe.trim_start().len());
            let mut current = format!("{marker}{indent}");
            for word in safe.replace("??/", "?? /").split_whitespace() {
                if current.len() + word.len() > COMMENT_WIDTH && current.trim_end() != marker {
                    self.line(&current);
                    current = format!("{marker}{indent}{}", if indent.is_empty() { "" } else { "    " });
                }
                current = current + " " + word;
            }
            self.line(current.trim_end());
        }
    }
}

/// A string literal. `other` spells what is not plain ASCII.
fn quoted(text: &str, other: impl Fn(char) -> String) -> String {
    let escaped = text.chars().map(|each| match each {
        '"' | '\\' => format!("\\{each}"),
        ' '..='~' if each != '?' => each.into(),
        _ => other(each),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// Whether an operand needs brackets in any of the languages, or a compiler would ask for them.
fn needs_brackets(operator: &str, operand: &Expr, on_the_right: bool) -> bool {
    let rank = |operator: &str| match operator {
        "*" => 4,
        "+" | "-" => 3,
        "&" | "|" => 0,
        "&&" | "||" => 1,
        _ => 2,
    };
    match operand.kind {
        _ if operand.negated().is_some() => false,
        Kind::Select => true,
        Kind::Not => rank(operator) != 1,
        Kind::Operator(inner) => match (rank(operator), rank(inner)) {
            (0 | 1, 0 | 1) => inner != operator,
            (0, _) | (_, 0) | (2, 2) => true,
            (outer, inner) => inner < outer || inner == outer && on_the_right,
        },
        _ => false,
    }
}

fn bracketed(text: String, wanted: bool) -> String {
    if wanted { format!("({text})") } else { text }
}

fn is_compound(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Operator(_) | Kind::Select | Kind::Not)
}

/// An `if` with its `else if`s, and the last `else`.
fn chain(stmt: &Stmt) -> (Vec<(&Expr, &[Stmt])>, &[Stmt]) {
    let (mut arms, mut rest) = (Vec::new(), std::slice::from_ref(stmt));
    while let [Stmt::If(condition, then, otherwise)] = rest {
        arms.push((condition, &then[..]));
        rest = otherwise;
    }
    (arms, rest)
}

/// A name, and the fields' names and types.
type Constructor = (String, Vec<(String, Type)>);

/// The program's records and enums. One with a single constructor is printed as a record.
struct Types<'p> {
    program: &'p Program,
    /// Hands out the names of further types.
    taken: Names,
    names: Vec<String>,
    /// By type and tag.
    variants: Vec<Vec<Constructor>>,
}

impl<'p> Types<'p> {
    fn new(program: &'p Program, reserved: &Names) -> Self {
        let mut taken = reserved.emptied();
        let names: Vec<String> = program.types.iter().map(|it| taken.upper(&it.name)).collect();
        let mut variants = Vec::new();
        for (definition, name) in program.types.iter().zip(&names) {
            let variant = |variant: &methyl_lang::Variant| {
                let mut names = reserved.emptied();
                let fields = variant.fields.iter().map(|field| (names.lower(&field.name), field.contract.plain()));
                (
                    if definition.variants.len() == 1 { name.clone() } else { taken.upper(&variant.name) },
                    fields.collect(),
                )
            };
            variants.push(definition.variants.iter().map(variant).collect());
        }
        Types { program, taken, names, variants }
    }

    fn is_enum(&self, id: TypeId) -> bool {
        self.variants[id].len() > 1
    }

    /// The constructor of the value that a failed operation gives.
    fn zero_tag(&self, id: TypeId) -> usize {
        zero_value(self.program, &Type::Named(id)).as_data().map_or(0, |data| data.tag() as usize)
    }

    /// Whether a field of this type holds its owner other than in a list, and so has to be behind a pointer.
    fn is_boxed(&self, owner: TypeId, field: &Type) -> bool {
        let (mut seen, mut pending) = (Vec::new(), vec![field]);
        while let Some(ty) = pending.pop() {
            match ty {
                Type::Tuple(parts) => pending.extend(parts.iter()),
                Type::Named(id) if !seen.contains(id) => {
                    seen.push(*id);
                    pending.extend(self.variants[*id].iter().flat_map(|(_, fields)| fields).map(|(_, ty)| ty));
                }
                _ => {}
            }
        }
        seen.contains(&owner)
    }
}

/// The record or enum that an expression gives.
fn named(expr: &Expr) -> Option<TypeId> {
    if let crate::tree::Ty::Value(Type::Named(id)) = expr.ty { Some(id) } else { None }
}

fn joined(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(", ")
}

/// A tuple in Rust or Python, where one of a single part needs a comma.
fn tuple(joined: &str, parts: usize) -> String {
    format!("({joined}{})", if parts == 1 { "," } else { "" })
}
