//! Numbering the parts of a tree, so that a state which is a subtree can be an `Int`.

use methyl_lang::{List, Program, Type, Value};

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

/// The parts of a value that are not scalars, children first. A list is its head and its tail.
pub(crate) struct Parts {
    types: Vec<Type>,
    /// Each part with its place in `types`.
    values: Vec<(Value, usize)>,
    /// By field, then by part.
    links: Vec<Vec<i64>>,
}

impl Parts {
    pub(crate) fn of(program: &Program, whole: &Value, ty: &Type) -> Parts {
        let types = [vec![ty.clone()], types_within(program, ty)].concat();
        let place = |ty: &Type| types.iter().position(|other| other == ty).unwrap_or(0);
        let by_tag = |ty: &Type| match ty {
            Type::List(element) => vec![vec![place(element), place(ty)]],
            Type::Named(id) => (program.types[*id].variants.iter())
                .map(|variant| variant.fields.iter().map(|field| place(&field.contract.plain())).collect())
                .collect(),
            _ => vec![inner_types(program, ty).iter().map(place).collect()],
        };
        let field_types: Vec<Vec<Vec<usize>>> = types.iter().map(by_tag).collect();
        let widest = field_types.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let (mut values, mut links) = (Vec::new(), vec![Vec::new(); widest]);
        let (mut open, mut numbers) = (vec![(whole.clone(), 0, 0)], Vec::new());
        while let Some((value, ty, done)) = open.last_mut() {
            let (tag, next) = match (&*value, *done) {
                (Value::Data(data), at) => (data.tag() as usize, data.fields().get(at).cloned()),
                (Value::List(list), 0) => (0, list.get(0)),
                (Value::List(list), 1) => (0, Some(Value::List(list.slice(1, list.len())))),
                _ => (0, None),
            };
            let (ty, at) = (*ty, *done);
            *done += 1;
            match next {
                Some(part @ (Value::Data(_) | Value::List(_))) => open.push((part, field_types[ty][tag][at], 0)),
                Some(_) => numbers.push(-1),
                None => {
                    let fields = numbers.drain(numbers.len() - at..).chain(std::iter::repeat(-1));
                    links.iter_mut().zip(fields).for_each(|(column, number)| column.push(number));
                    numbers.push(values.len() as i64);
                    values.extend(open.pop().map(|(value, ty, _)| (value, ty)));
                }
            }
        }

        Parts { types, values, links }
    }

    /// The parts, with `filler` in place of those that are not of type `ty`.
    pub(crate) fn values(&self, ty: &Type, filler: &Value) -> Value {
        let wanted = self.types.iter().position(|other| other == ty);
        let part = |(value, place): &(Value, usize)| if Some(*place) == wanted { value } else { filler }.clone();
        Value::List(self.values.iter().map(part).collect())
    }

    pub(crate) fn links(&self, field: usize) -> Value {
        Value::List(List::from_ints(self.links.get(field).cloned().unwrap_or_else(|| vec![-1; self.values.len()])))
    }
}
