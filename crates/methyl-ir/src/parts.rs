//! Numbering the parts of a tree, so that a state which is a subtree can be an `Int`.

use methyl_lang::{List, Program, Type, Value, deep};

/// The types directly inside a value of type `ty`. A list holds its elements.
fn inner_types(program: &Program, ty: &Type) -> Vec<Type> {
    match ty {
        Type::List(element) => vec![(**element).clone()],
        Type::Tuple(parts) => parts.to_vec(),
        Type::Named(id) => {
            program.types[*id].variants.iter().flat_map(|v| &v.fields).map(|f| f.contract.plain()).collect()
        }
        _ => Vec::new(),
    }
}

/// Every type strictly inside `outer`.
fn types_within(program: &Program, outer: &Type) -> Vec<Type> {
    let (mut seen, mut pending) = (Vec::new(), inner_types(program, outer));
    while let Some(ty) = pending.pop() {
        if !seen.contains(&ty) {
            pending.extend(inner_types(program, &ty));
            seen.push(ty);
        }
    }
    seen
}

pub(crate) fn holds(program: &Program, outer: &Type, inner: &Type) -> bool {
    types_within(program, outer).contains(inner)
}

/// One of the parts of a tree.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The part itself, or the list that it is the end of.
    pub whole: &'a Value,
    /// How many elements of that list come before it.
    pub skipped: usize,
}

impl Part<'_> {
    /// The part as a value of its own.
    pub fn value(self) -> Value {
        match self.whole {
            Value::List(list) => Value::List(list.slice(self.skipped, list.len())),
            other => other.clone(),
        }
    }
}

/// A walk over the parts of a value that are not scalars, children first. A list is its head and its tail.
/// Nothing is kept for each part, since a walk is quicker than copies of them.
struct Walk<'a, F> {
    /// By type, tag and field, the field's type. A type is its place in [`part_types`].
    field_types: &'a [Vec<Vec<usize>>],
    /// Is given each part, its type, and the number of each of its fields, or -1 for a scalar.
    visit: F,
    visited: i64,
    /// The numbers of the parts whose parents are still to come.
    numbers: Vec<i64>,
}

impl<F: FnMut(Part, usize, &[i64])> Walk<'_, F> {
    #[inline(always)]
    fn enter(&mut self, value: &Value, ty: usize) {
        match value {
            Value::Data(data) if data.fields().is_empty() => self.leave(Part { whole: value, skipped: 0 }, ty, 0),
            Value::Data(_) | Value::List(_) => deep(|| self.descend(value, ty)),
            _ => self.numbers.push(-1),
        }
    }

    fn descend(&mut self, whole: &Value, ty: usize) {
        let by_tag = &self.field_types[ty];
        if let Value::Data(data) = whole {
            data.fields().iter().zip(&by_tag[data.tag() as usize]).for_each(|(field, &ty)| self.enter(field, ty));
            self.leave(Part { whole, skipped: 0 }, ty, data.fields().len());
        } else if let Value::List(list) = whole {
            list.for_each(|element| self.enter(element, by_tag[0][0]));
            self.leave(Part { whole, skipped: list.len() }, ty, 0);
            (0..list.len()).rev().for_each(|skipped| self.leave(Part { whole, skipped }, ty, 2));
        }
    }

    #[inline(always)]
    fn leave(&mut self, part: Part, ty: usize, fields: usize) {
        let first = self.numbers.len() - fields;
        (self.visit)(part, ty, &self.numbers[first..]);
        self.numbers.truncate(first);
        self.numbers.push(self.visited);
        self.visited += 1;
    }
}

fn part_types(program: &Program, ty: &Type) -> Vec<Type> {
    [vec![ty.clone()], types_within(program, ty)].concat()
}

fn walk(program: &Program, (whole, ty): (&Value, &Type), visit: impl FnMut(Part, usize, &[i64])) {
    let types = part_types(program, ty);
    let place = |ty: &Type| types.iter().position(|other| other == ty).unwrap_or(0);
    let by_tag = |ty: &Type| match ty {
        Type::List(element) => vec![vec![place(element), place(ty)]],
        Type::Named(id) => (program.types[*id].variants.iter())
            .map(|variant| variant.fields.iter().map(|field| place(&field.contract.plain())).collect())
            .collect(),
        _ => vec![inner_types(program, ty).iter().map(place).collect()],
    };
    let field_types: Vec<_> = types.iter().map(by_tag).collect();
    Walk { field_types: &field_types, visit, visited: 0, numbers: Vec::new() }.enter(whole, 0);
}

/// Shows `visit` the parts of `whole` as in [`Op::Parts`](crate::Op::Parts), for elements of type `wanted`.
pub fn for_each_part(program: &Program, whole: (&Value, &Type), wanted: &Type, mut visit: impl FnMut(Part)) {
    let filler = Part { whole: &crate::zero_value(program, wanted), skipped: 0 };
    let wanted = part_types(program, whole.1).iter().position(|other| other == wanted);
    walk(program, whole, |part, ty, _| visit(if Some(ty) == wanted { part } else { filler }));
}

/// The [`Op::Links`](crate::Op::Links) of each field that some part has, and the number of parts.
pub(crate) fn links(program: &Program, whole: (&Value, &Type)) -> (Vec<List>, usize) {
    let (mut links, mut count): (Vec<Vec<i64>>, _) = (Vec::new(), 0);
    walk(program, whole, |_, _, fields| {
        if links.len() < fields.len() {
            links.resize(fields.len(), vec![-1; count]);
        }
        links.iter_mut().enumerate().for_each(|(at, column)| column.push(fields.get(at).copied().unwrap_or(-1)));
        count += 1;
    });
    (links.into_iter().map(List::from_ints).collect(), count)
}
