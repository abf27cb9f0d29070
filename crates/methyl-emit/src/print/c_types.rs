//! C's structs for lists, tuples, records and enums, with the functions that each needs.

use methyl_lang::{Type, TypeId};

use super::{Types, joined};
use crate::support::c_list;
use crate::write::type_words;

pub(super) struct Structs<'p> {
    pub(super) types: Types<'p>,
    /// The lists and tuples that have come up, with their names.
    anonymous: Vec<(Type, String)>,
}

impl<'p> Structs<'p> {
    pub(super) fn new(types: Types<'p>) -> Self {
        let known = [(Type::Int, "IntList"), (Type::Char, "CharList")];
        Structs { types, anonymous: known.map(|(element, name)| (Type::list(element), name.into())).to_vec() }
    }

    pub(super) fn name(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int => "int64_t".into(),
            Type::Real => "double".into(),
            Type::Bool => "bool".into(),
            Type::Char => "uint32_t".into(),
            Type::Named(id) => self.types.names[*id].clone(),
            _ => self.anonymous.iter().find(|(known, _)| known == ty).map(|(_, name)| name.clone()).unwrap_or_else(
                || {
                    let name = self.types.taken.upper(&type_words(self.types.program, ty));
                    self.anonymous.push((ty.clone(), name.clone()));
                    name
                },
            ),
        }
    }

    /// All the definitions, and then the functions as pieces of support text.
    pub(super) fn definitions(&mut self) -> (String, String) {
        let (mut done, mut structs, mut functions) = (Vec::new(), String::new(), String::new());
        let mut all: Vec<Type> = (0..self.types.names.len()).map(Type::Named).collect();
        while let Some(ty) =
            all.iter().chain(self.anonymous.iter().map(|(ty, _)| ty)).find(|it| !done.contains(*it)).cloned()
        {
            self.define(&ty, &mut done, &mut structs);
        }
        all.extend(self.anonymous.iter().map(|(ty, _)| ty.clone()));
        let mut forward = String::new();
        for ty in &all {
            forward += &format!("typedef struct {0} {0};\n", self.name(ty));
            match ty {
                Type::List(element) => functions += &c_list(&self.name(ty), &self.name(element)),
                Type::Named(id) => {
                    (0..self.types.variants[*id].len()).for_each(|tag| functions += &self.functions(*id, tag))
                }
                _ => {}
            }
        }
        (forward + &structs, functions)
    }

    fn field(&mut self, owner: Option<TypeId>, (name, ty): &(String, Type)) -> String {
        let boxed = owner.is_some_and(|owner| self.types.is_boxed(owner, ty));
        if boxed { format!("const {} *{name};", self.name(ty)) } else { format!("{} {name};", self.name(ty)) }
    }

    /// After whatever it holds by value.
    fn define(&mut self, ty: &Type, done: &mut Vec<Type>, text: &mut String) {
        if ty.is_scalar() || done.contains(ty) {
            return;
        }
        done.push(ty.clone());
        let (name, mut lines) = (self.name(ty), Vec::new());
        let (owner, variants) = match ty {
            Type::Named(id) => (Some(*id), self.types.variants[*id].clone()),
            Type::Tuple(parts) => (
                None,
                vec![(
                    String::new(),
                    parts.iter().enumerate().map(|(at, it)| (format!("f{at}"), it.clone())).collect(),
                )],
            ),
            _ => (None, Vec::new()),
        };
        for (_, field) in variants.iter().flat_map(|(_, fields)| fields) {
            if !owner.is_some_and(|owner| self.types.is_boxed(owner, field)) {
                self.define(field, done, text);
            }
        }
        if let Some(element) = ty.element() {
            lines.extend([
                format!("{} *items;", self.name(element)),
                "int64_t len;".into(),
                "struct Room *room;".into(),
            ]);
        } else if let [(_, fields)] = &variants[..] {
            lines.extend(fields.iter().map(|field| self.field(owner, field)));
            lines.extend(fields.is_empty().then(|| "char nothing;".into()));
        } else {
            *text += &format!(
                "\nenum {{ {} }};\n",
                joined(variants.iter().map(|(variant, _)| format!("{name}_is_{variant}")))
            );
            lines.push("int tag;".into());
            for (variant, fields) in variants.iter().filter(|(_, fields)| !fields.is_empty()) {
                let fields: Vec<String> = fields.iter().map(|field| self.field(owner, field)).collect();
                lines.push(format!("    struct {{ {} }} {variant};", fields.join(" ")));
            }
            if lines.len() > 1 {
                lines.insert(1, "union {".into());
                lines.push("} as;".into());
            }
        }
        *text += &format!("\nstruct {name} {{\n    {}\n}};\n", lines.join("\n    "));
    }

    /// Whether values are made and read through functions.
    pub(super) fn is_hidden(&self, id: TypeId) -> bool {
        self.types.is_enum(id) || self.types.variants[id][0].1.iter().any(|(_, ty)| self.types.is_boxed(id, ty))
    }

    pub(super) fn constructor(&self, id: TypeId, tag: usize) -> String {
        format!("{}_make_{}", self.types.names[id], self.types.variants[id][tag].0)
    }

    pub(super) fn reader(&self, id: TypeId, tag: usize, at: usize) -> String {
        let (variant, fields) = &self.types.variants[id][tag];
        format!("{}_{variant}_{}", self.types.names[id], fields[at].0)
    }

    fn functions(&mut self, id: TypeId, tag: usize) -> String {
        let (name, (variant, fields)) = (self.types.names[id].clone(), self.types.variants[id][tag].clone());
        let (mut text, mut params, mut values) = (String::new(), Vec::new(), Vec::new());
        let path = if self.types.is_enum(id) { format!(".as.{variant}") } else { String::new() };
        values.extend(self.types.is_enum(id).then(|| format!(".tag = {name}_is_{variant}")));
        for (at, (field, ty)) in fields.iter().enumerate() {
            let (boxed, ty, place) = (self.types.is_boxed(id, ty), self.name(ty), format!("value{path}.{field}"));
            params.push(format!("{ty} {field}"));
            values.push(format!(
                "{path}.{field} = {}",
                if boxed { format!("on_heap(&{field}, sizeof {field})") } else { field.clone() }
            ));
            let mut tests = Vec::from_iter(self.types.is_enum(id).then(|| format!("value.tag == {name}_is_{variant}")));
            tests.extend(boxed.then(|| place.clone()));
            let read = format!("{}{place}", if boxed { "*" } else { "" });
            let read = if tests.is_empty() { read } else { format!("{} ? {read} : ({ty}){{0}}", tests.join(" && ")) };
            text += &format!(
                "\n@{0}\nstatic inline {ty} {0}({name} value) {{\n    return {read};\n}}",
                self.reader(id, tag, at)
            );
        }
        let (make, params) =
            (self.constructor(id, tag), if params.is_empty() { "void".into() } else { joined(params) });
        text + &format!(
            "\n@{make}\nstatic inline {name} {make}({params}) {{\n    return ({name}){{{}}};\n}}",
            joined(values)
        )
    }
}
