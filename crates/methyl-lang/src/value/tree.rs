//! A nested value as flat arrays. Compiled loops read these as they are, and a reader can fill them without making a
//! [`Value`] for each part: those are made when they are first looked at.

use std::sync::Arc;

use super::{Data, Fields};
use crate::stack::deep;
use crate::{List, Program, Type, Value};

/// The parts of a value that are not scalars, numbered with children before parents. A list is its head and its tail.
pub struct Tree {
    kinds: Vec<Kind>,
    /// For each part, its kind and where its words start.
    parts: Vec<(u32, u32)>,
    /// A word for each field: a scalar, or the number of a part. A list adds its length.
    words: Vec<i64>,
    /// The words of the parts that are not finished.
    open: Vec<i64>,
}

/// One constructor of one type.
struct Kind {
    ty: Type,
    tag: u32,
    fields: Vec<Type>,
    /// For each field, the first kind of its type; `None` for a scalar.
    first_kinds: Vec<Option<u32>>,
    /// What all parts of this kind share, if it has no fields.
    leaf: Value,
}

/// A scalar that is read off each part of a [`Tree`].
#[derive(Clone, Debug)]
pub enum Facet {
    /// The number of the part that is in this field, or -1.
    Link(usize),
    /// The constructor of a part of this type; the given tag for any other part.
    Tag(Type, u32),
    /// The length of a list of this type, or 0.
    Length(Type),
    /// The scalar in one field of a part with this type and tag, or 0.
    Field(Type, u32, usize),
}

impl Tree {
    /// No parts yet, and room for this many words. The kinds of `ty` are the first.
    pub fn new(program: &Program, ty: &Type, words: usize) -> Tree {
        let mut types = vec![ty.clone()];
        types.extend(program.types_within(ty).into_iter().filter(|other| other != ty));
        let of_type = |ty| (0..).zip(program.constructors(ty)).map(move |(tag, fields)| (ty, tag, fields));
        let all: Vec<(&Type, u32, Vec<Type>)> = types.iter().flat_map(of_type).collect();
        let first = |ty: &Type| all.iter().position(|it| it.0 == ty).map(|at| at as u32);
        let kinds = all.iter().map(|(ty, tag, fields)| Kind {
            ty: (*ty).clone(),
            tag: *tag,
            fields: fields.clone(),
            first_kinds: fields.iter().map(first).collect(),
            leaf: Value::data(*tag, Vec::new()),
        });
        let (parts, words) = (Vec::with_capacity(words / 2), Vec::with_capacity(words));
        Tree { kinds: kinds.collect(), parts, words, open: Vec::new() }
    }

    /// The tree of a value that is no scalar; `None` if it has 2³² words.
    pub fn of(program: &Program, value: &Value, ty: &Type) -> Option<Arc<Tree>> {
        if let Some((tree, _)) = value.as_data().and_then(Data::origin).filter(|(tree, at)| at + 1 == tree.len()) {
            return Some(tree.clone());
        }
        let mut tree = Tree::new(program, ty, 0);
        tree.add(value, Some(0));
        tree.finished()
    }

    /// The first kind of the type of one field of a kind. A list's elements are field 0 of its second kind.
    #[inline]
    pub fn first_kind(&self, kind: u32, field: usize) -> Option<u32> {
        self.kinds[kind as usize].first_kinds[field]
    }

    /// Adds the next field of the part that is being built.
    #[inline]
    pub fn add(&mut self, value: &Value, first_kind: Option<u32>) {
        match first_kind {
            Some(first) => deep(|| self.add_parts(value, first)),
            None => self.open.push(value.word()),
        }
    }

    fn add_parts(&mut self, value: &Value, first_kind: u32) {
        if let Value::Data(data) = value {
            let kind = first_kind + data.tag();
            data.fields().iter().enumerate().for_each(|(at, field)| self.add(field, self.first_kind(kind, at)));
            self.close(kind, data.fields().len());
        } else if let Value::List(list) = value {
            let head = self.first_kind(first_kind + 1, 0);
            list.for_each(|element| self.add(element, head));
            self.close_list(first_kind, list.len());
        }
    }

    /// Makes the last `fields` that were added into a part, which is then a field itself.
    #[inline]
    pub fn close(&mut self, kind: u32, fields: usize) {
        let (first, number) = (self.open.len() - fields, self.parts.len() as i64);
        self.parts.push((kind, self.words.len() as u32));
        self.open[first..].iter().for_each(|&word| self.words.push(word));
        self.open.truncate(first);
        self.open.push(number);
    }

    /// The same for the elements of a list.
    #[inline]
    pub fn close_list(&mut self, first_kind: u32, len: usize) {
        for length in 0..=len {
            self.open.push(length as i64);
            if length == 0 { self.close(first_kind, 1) } else { self.close(first_kind + 1, 3) }
        }
    }

    /// The tree, unless it has too many words.
    pub fn finished(self) -> Option<Arc<Tree>> {
        u32::try_from(self.words.len()).ok().map(|_| Arc::new(self))
    }

    fn len(&self) -> usize {
        self.parts.len()
    }

    /// The number of the part that is the whole value.
    pub fn root(&self) -> usize {
        self.len() - 1
    }

    /// One part. The values inside it are made on demand.
    pub fn value(self: &Arc<Tree>, part: usize) -> Value {
        let (kind, words) = self.part(part);
        match &kind.ty {
            Type::List(element) => {
                let cells = std::iter::successors(Some(words), |cell| Some(self.part(*cell.get(1)? as usize).1));
                let heads = cells.take(words[kind.fields.len()] as usize).map(|cell| cell[0]);
                Value::List(match **element {
                    Type::Int => List::from_ints(heads.collect()),
                    _ => deep(|| heads.map(|word| self.field(word, element)).collect()),
                })
            }
            _ if kind.fields.is_empty() => kind.leaf.clone(),
            _ => Value::Data(Data::in_tree(kind.tag, self, part)),
        }
    }

    fn part(&self, part: usize) -> (&Kind, &[i64]) {
        let (kind, first) = self.parts[part];
        let kind = &self.kinds[kind as usize];
        (kind, &self.words[first as usize..][..kind.fields.len() + usize::from(kind.ty.element().is_some())])
    }

    fn field(self: &Arc<Tree>, word: i64, ty: &Type) -> Value {
        Value::of_word(word, ty).unwrap_or_else(|| self.value(word as usize))
    }

    pub(super) fn fields(self: &Arc<Tree>, part: usize) -> Box<[Value]> {
        let (kind, words) = self.part(part);
        words.iter().zip(&kind.fields).map(|(&word, ty)| self.field(word, ty)).collect()
    }

    /// Every part, with `filler` in place of those that are not of type `ty`.
    pub fn values(&self, ty: &Type, filler: &Value) -> List {
        let mut all: Vec<Value> = Vec::with_capacity(self.len());
        for (kind, words) in (0..self.len()).map(|part| self.part(part)) {
            let field = |(&word, ty)| Value::of_word(word, ty).unwrap_or_else(|| all[word as usize].clone());
            let fields: Fields = words.iter().zip(&kind.fields).map(field).collect();
            all.push(match (&kind.ty, &fields[..]) {
                (Type::List(_), [head, Value::List(tail)]) => List::from(vec![head.clone()]).concat(tail).into(),
                (Type::List(_), _) => List::default().into(),
                _ => Value::Data(Data::new(kind.tag, fields)),
            });
        }
        let chosen = |(at, value)| if self.part(at).0.ty == *ty { value } else { filler.clone() };
        all.into_iter().enumerate().map(chosen).collect()
    }

    /// Shows `visit` the facet of every part as a word, some hundreds at a time.
    pub fn facets(&self, facet: &Facet, mut visit: impl FnMut(&[i64])) {
        // Which word to take, and a mask and a constant for it: a branch on the kind could not be predicted.
        let plan = |kind: &Kind| match facet {
            Facet::Link(at) if matches!(kind.first_kinds.get(*at), Some(Some(_))) => (*at, -1, 0),
            Facet::Link(_) => (0, 0, -1),
            Facet::Tag(ty, other) => (0, 0, i64::from(if kind.ty == *ty { kind.tag } else { *other })),
            Facet::Length(ty) if kind.ty == *ty => (kind.fields.len(), -1, 0),
            Facet::Field(ty, tag, at) if kind.ty == *ty && kind.tag == *tag => (*at, -1, 0),
            _ => (0, 0, 0),
        };
        let (plans, mut words): (Vec<_>, _) = (self.kinds.iter().map(plan).collect(), [0; 512]);
        for parts in self.parts.chunks(words.len()) {
            for (word, &(kind, first)) in words.iter_mut().zip(parts) {
                let (at, mask, constant) = plans[kind as usize];
                *word = self.words.get(first as usize + at).unwrap_or(&0) & mask | constant;
            }
            visit(&words[..parts.len()]);
        }
    }
}
