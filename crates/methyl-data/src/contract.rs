//! Questions about declared types that every format asks.

use methyl_lang::{Bounds, Contract, Expr, ExprKind, GlobalId, GlobalKind, Program, Type};

/// The type of a size or a length.
pub(crate) static SIZE: Contract = Contract::Int(Bounds { low: None, high: None, inclusive: false });

/// A position inside a list, tuple, record or enum value.
#[derive(Clone, Copy)]
pub(crate) struct Place<'p> {
    /// The type of the whole.
    pub contract: &'p Contract,
    pub tag: u32,
    pub index: usize,
}

impl<'p> Place<'p> {
    pub fn first(contract: &'p Contract, tag: u32) -> Place<'p> {
        Place { contract, tag, index: 0 }
    }

    /// The type of what is at this position, unless it is past the last field.
    #[inline]
    pub fn part(self, program: &'p Program) -> Option<&'p Contract> {
        match self.contract {
            Contract::List(element, _) => Some(element),
            optional if let Some(value) = optional.as_optional() => (self.index == 0).then_some(value),
            Contract::Tuple(parts) => parts.get(self.index),
            Contract::Named(id) => {
                program.types[*id].variants[self.tag as usize].fields.get(self.index).map(|field| &field.contract)
            }
            _ => None,
        }
    }

    /// How many fields the whole has.
    pub fn arity(self, program: &Program) -> usize {
        match self.contract {
            Contract::Tuple(parts) => parts.len(),
            Contract::Named(id) => program.types[*id].variants[self.tag as usize].fields.len(),
            _ => 0,
        }
    }

    fn show(self, program: &Program) -> String {
        if self.contract.as_optional().is_some() {
            return String::new();
        }
        let Contract::Named(id) = self.contract else { return format!("[{}]", self.index) };
        let variant = &program.types[*id].variants[self.tag as usize];
        match variant.fields.get(self.index) {
            Some(field) if program.types[*id].is_record => format!(".{}", field.name),
            _ if variant.fields.len() == 1 => format!(".{}", variant.name),
            _ => format!(".{}[{}]", variant.name, self.index),
        }
    }
}

/// A path in JSON's terms, such as `items[3].weight`. The middle of a very long one is left out.
pub(crate) fn show_path(program: &Program, root: &str, places: &[Place]) -> String {
    const KEPT: usize = 4;
    let show = |places: &[Place]| places.iter().map(|place| place.show(program)).collect::<String>();
    match places.len().checked_sub(2 * KEPT) {
        Some(hidden @ 2..) => {
            format!("{root}{} … {hidden} levels … {}", show(&places[..KEPT]), show(&places[KEPT + hidden..]))
        }
        _ => format!("{root}{}", show(places)),
    }
}

/// The inputs with their contracts, in the order of their declarations.
pub(crate) fn inputs(program: &Program) -> impl Iterator<Item = (GlobalId, &Contract)> {
    program.globals.iter().enumerate().filter_map(|(id, global)| match &global.kind {
        GlobalKind::Input(contract) => Some((id, contract)),
        _ => None,
    })
}

/// What data may give for a global: nothing for a constant.
pub(crate) fn of_global(program: &Program, id: GlobalId) -> Option<&Contract> {
    match &program.globals[id].kind {
        GlobalKind::Size => Some(&SIZE),
        GlobalKind::Input(contract) => Some(contract),
        GlobalKind::Constant(_) => None,
    }
}

/// The contract that every value of `ty` meets.
pub(crate) fn unbounded(ty: &Type) -> Contract {
    match ty {
        Type::Int => Contract::Int(Bounds::default()),
        Type::Real => Contract::Real(Bounds::default()),
        Type::Bool => Contract::Bool,
        Type::Char => Contract::Char,
        Type::List(element) => Contract::List(Box::new(unbounded(element)), None),
        Type::Tuple(parts) => Contract::Tuple(parts.iter().map(unbounded).collect()),
        Type::Named(id) => Contract::Named(*id),
    }
}

#[inline]
pub(crate) fn is_text(contract: &Contract) -> bool {
    matches!(contract, Contract::List(element, _) if matches!(**element, Contract::Char))
}

pub(crate) fn has_parts(contract: &Contract) -> bool {
    matches!(contract, Contract::List(..) | Contract::Tuple(_) | Contract::Named(_))
}

pub(crate) fn is_number(contract: &Contract) -> bool {
    matches!(contract, Contract::Int(_) | Contract::Real(_))
}

#[inline]
pub(crate) fn is_record(program: &Program, contract: &Contract) -> bool {
    matches!(contract, Contract::Named(id) if program.types[*id].is_record)
}

/// Whether every value is written as one word or one cell.
pub(crate) fn is_atom(program: &Program, contract: &Contract) -> bool {
    match contract {
        Contract::List(..) => is_text(contract),
        Contract::Tuple(_) => false,
        Contract::Named(id) => program.types[*id].variants.iter().all(|variant| variant.fields.is_empty()),
        _ => true,
    }
}

/// Whether a list's length is stated as exactly this size.
pub(crate) fn has_length(contract: &Contract, size: GlobalId) -> bool {
    matches!(contract, Contract::List(_, Some(Expr { kind: ExprKind::Global(id), .. })) if *id == size)
}

/// Whether a value can hold a list whose length is `size`.
pub(crate) fn decides(program: &Program, contract: &Contract, size: GlobalId) -> bool {
    any_part(program, contract, |part| has_length(part, size))
}

/// Whether a value can break a length or a bound.
pub(crate) fn is_refined(program: &Program, contract: &Contract) -> bool {
    any_part(program, contract, |part| match part {
        Contract::Int(bounds) | Contract::Real(bounds) => bounds.low.is_some() || bounds.high.is_some(),
        _ => matches!(part, Contract::List(_, Some(_))),
    })
}

/// Whether a value can hold characters.
pub(crate) fn has_characters(program: &Program, contract: &Contract) -> bool {
    any_part(program, contract, |part| matches!(part, Contract::Char))
}

fn any_part(program: &Program, contract: &Contract, holds: impl Fn(&Contract) -> bool) -> bool {
    let (mut pending, mut seen) = (vec![contract], vec![false; program.types.len()]);
    while let Some(contract) = pending.pop() {
        match contract {
            _ if holds(contract) => return true,
            Contract::List(element, _) => pending.push(element),
            Contract::Tuple(parts) => pending.extend(parts),
            Contract::Named(id) if !std::mem::replace(&mut seen[*id], true) => {
                let fields = program.types[*id].variants.iter().flat_map(|variant| &variant.fields);
                pending.extend(fields.map(|field| &field.contract));
            }
            _ => {}
        }
    }
    false
}

/// Whether a key or a heading means a declared name: case, spaces, punctuation and a unit in brackets do not count.
pub(crate) fn means(heading: &str, name: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    let without_unit = heading.split(['(', '[']).next().unwrap_or(heading);
    letters(name).next().is_some() && [heading, without_unit].into_iter().any(|text| letters(text).eq(letters(name)))
}

/// Which of `names` a key stands for: the same one, else the only one that it [`means`].
pub(crate) fn find_name<'a>(key: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    names.clone().position(|name| name == key).or_else(|| {
        let mut alike = names.enumerate().filter(|(_, name)| means(key, name));
        alike.next().filter(|_| alike.next().is_none()).map(|(index, _)| index)
    })
}

/// Names in backticks, with commas between.
pub(crate) fn show_names<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}
