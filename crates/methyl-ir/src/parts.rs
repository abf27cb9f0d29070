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

/// A scalar that is read off each part of a tree.
#[derive(Clone, Copy, Debug)]
pub enum Facet {
    /// Its constructor.
    Tag,
    /// Its length, if it is a list.
    Length,
    /// If it has this tag, the scalar in this field.
    Field(u32, usize),
}

/// One constructor of one type. A list is empty, or a head and a tail.
struct Kind {
    ty: Type,
    tag: u32,
    /// For each field that is no scalar, the first kind of its type.
    fields: Vec<Option<u32>>,
}

/// The parts of a value that are not scalars, children first. A walk over a large tree is slow, since it follows
/// pointers, so one walk writes down all that loops ask for.
pub(crate) struct Parts {
    kinds: Vec<Kind>,
    /// The kind of each part.
    parts: Vec<u32>,
    /// For one part after another, a word for each field: a scalar, or the number of a part. A list adds its length.
    words: Vec<i64>,
    /// The words of the parts that are not finished.
    open: Vec<i64>,
    /// The parts themselves, if they were asked for.
    values: Option<Vec<Value>>,
}

impl Parts {
    pub(crate) fn of(program: &Program, whole: &Value, ty: &Type, with_values: bool) -> Parts {
        let constructors = |ty: &Type| match ty {
            Type::List(element) => vec![Vec::new(), vec![(**element).clone(), ty.clone()]],
            Type::Named(id) => (program.types[*id].variants.iter())
                .map(|variant| variant.fields.iter().map(|field| field.contract.plain()).collect())
                .collect(),
            _ => vec![inner_types(program, ty)],
        };
        let types = [vec![ty.clone()], types_within(program, ty)].concat();
        let all = types.iter().flat_map(|ty| (0..).zip(constructors(ty)).map(move |(tag, fields)| (ty, tag, fields)));
        let all: Vec<_> = all.collect();
        let first = |ty: &Type| all.iter().position(|it| it.0 == ty && !ty.is_scalar()).map(|at| at as u32);
        let kinds = all.iter().map(|(ty, tag, fields)| Kind {
            ty: (*ty).clone(),
            tag: *tag,
            fields: fields.iter().map(first).collect(),
        });
        let (parts, words, open) = Default::default();
        let mut parts = Parts { kinds: kinds.collect(), parts, words, open, values: with_values.then(Vec::new) };
        parts.enter(whole, Some(0));
        parts
    }

    /// Leaves the value's word on top of `open`.
    #[inline(always)]
    fn enter(&mut self, value: &Value, first_kind: Option<u32>) {
        match (value, first_kind) {
            (Value::Data(data), Some(first)) if data.fields().is_empty() => {
                self.finish(first + data.tag(), 0, || value.clone())
            }
            (_, Some(first)) => deep(|| self.descend(value, first)),
            _ => self.open.push(value.word()),
        }
    }

    fn descend(&mut self, value: &Value, first_kind: u32) {
        if let Value::Data(data) = value {
            let kind = first_kind + data.tag();
            for (at, field) in data.fields().iter().enumerate() {
                self.enter(field, self.kinds[kind as usize].fields[at]);
            }
            self.finish(kind, data.fields().len(), || value.clone());
        } else if let Value::List(list) = value {
            let (len, head) = (list.len(), self.kinds[first_kind as usize + 1].fields[0]);
            list.for_each(|element| self.enter(element, head));
            for length in 0..=len {
                self.open.push(length as i64);
                let (kind, words) = if length == 0 { (first_kind, 1) } else { (first_kind + 1, 3) };
                self.finish(kind, words, || Value::List(list.slice(len - length, len)));
            }
        }
    }

    #[inline(always)]
    fn finish(&mut self, kind: u32, words: usize, value: impl FnOnce() -> Value) {
        let first = self.open.len() - words;
        self.open[first..].iter().for_each(|&word| self.words.push(word));
        self.open.truncate(first);
        self.open.push(self.parts.len() as i64);
        self.parts.push(kind);
        if let Some(values) = &mut self.values {
            values.push(value());
        }
    }

    /// A word for each part. For each kind, `choose` says which of its words, or what else.
    fn column(&self, choose: impl Fn(&Kind) -> Result<usize, i64>) -> List {
        let plan = |kind: &Kind| {
            let (words, chosen) = (kind.fields.len() + usize::from(kind.ty.element().is_some()), choose(kind));
            // A mask in place of a branch, which no processor could predict.
            (words, chosen.unwrap_or(0), -i64::from(chosen.is_ok()), chosen.err().unwrap_or(0))
        };
        let (plans, mut first): (Vec<_>, _) = (self.kinds.iter().map(plan).collect(), 0);
        let word = |&kind: &u32| {
            let (words, at, mask, other) = plans[kind as usize];
            first += words;
            self.words.get(first - words + at).copied().unwrap_or(0) & mask | other
        };
        List::from_ints(self.parts.iter().map(word).collect())
    }

    pub(crate) fn links(&self, field: usize) -> List {
        self.column(|kind| kind.fields.get(field).copied().flatten().map(|_| field).ok_or(-1))
    }

    /// The words of a facet, with `filler` in place of the parts that are not of type `ty`.
    pub(crate) fn facet(&self, facet: Facet, ty: &Type, filler: &Value) -> List {
        self.column(|kind| match facet {
            Facet::Tag if kind.ty == *ty => Err(kind.tag.into()),
            Facet::Tag => Err(filler.as_data().map_or(0, |data| data.tag().into())),
            Facet::Length if kind.ty == *ty => Ok(kind.fields.len()),
            Facet::Field(tag, at) if kind.ty == *ty && kind.tag == tag => Ok(at),
            _ => Err(0),
        })
    }

    /// The parts, likewise with `filler`.
    pub(crate) fn values(self, ty: &Type, filler: &Value) -> List {
        let part =
            |(value, kind): (Value, &u32)| if self.kinds[*kind as usize].ty == *ty { value } else { filler.clone() };
        self.values.unwrap_or_default().into_iter().zip(&self.parts).map(part).collect()
    }
}
