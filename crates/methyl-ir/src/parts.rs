//! Numbering the parts of a tree, so that a state which is a subtree can be an `Int`.

use methyl_lang::{List, Program, Type, Value};

/// The types directly inside a value of type `ty`. A list holds its elements.
fn inner_types(program: &Program, ty: &Type) -> Vec<Type> {
    match ty {
        Type::List(element) => vec![(**element).clone()],
        Type::Tuple(parts) => parts.to_vec(),
        Type::Named(id) => program.types[*id].variants.iter().flat_map(|v| &v.fields).map(|f| f.contract.plain()).collect(),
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
    pub(crate) values: Value,
    /// By field, then by part.
    links: Vec<Vec<i64>>,
}

impl Parts {
    pub(crate) fn of(whole: &Value) -> Parts {
        let (mut values, mut links) = (Vec::new(), Vec::<Vec<i64>>::new());
        let (mut open, mut numbers) = (vec![(whole.clone(), 0)], Vec::new());
        while let Some((value, done)) = open.last_mut() {
            let next = match (&*value, *done) {
                (Value::Data(data), at) => data.fields().get(at).cloned(),
                (Value::List(list), 0) => list.get(0),
                (Value::List(list), 1) => Some(Value::List(list.slice(1, list.len()))),
                _ => None,
            };
            *done += 1;
            match next {
                Some(part @ (Value::Data(_) | Value::List(_))) => open.push((part, 0)),
                Some(_) => numbers.push(-1),
                None => {
                    let first = numbers.len() + 1 - *done;
                    links.resize(links.len().max(*done - 1), Vec::new());
                    for (column, number) in links.iter_mut().zip(numbers.drain(first..)) {
                        column.resize(values.len(), -1);
                        column.push(number);
                    }
                    numbers.push(values.len() as i64);
                    values.extend(open.pop().map(|(value, _)| value));
                }
            }
        }
        links.iter_mut().for_each(|column| column.resize(values.len(), -1));
        Parts { values: Value::List(values.into()), links }
    }

    pub(crate) fn links(&self, field: usize) -> Value {
        let count = self.values.as_list().map_or(0, List::len);
        Value::List(List::from_ints(self.links.get(field).cloned().unwrap_or_else(|| vec![-1; count])))
    }
}
