//! The storage behind a list: flat shared chunks, joined by a balanced tree with a short buffer at each end.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Data;
use crate::stack::deep;
use crate::{Type, Value};

/// Lists up to this length are copied when joined, which keeps the tree's leaves from being tiny.
const CHUNK: usize = 16;

/// A sequence of values; `None` is the empty one.
#[derive(Clone, Default)]
pub(super) struct Rope(Option<Arc<Node>>);

struct Node {
    len: usize,
    shape: Shape,
}

enum Shape {
    Values(Vec<Value>),
    Ints(Vec<i64>),
    /// Other scalars of one type.
    Words(Box<(Vec<i64>, Type)>),
    /// Values with room at both ends, for a list that grows while nothing else holds it.
    Deque(VecDeque<Value>),
    /// Tuples or records, as a list for each field.
    Columns(Vec<Rope>),
    /// Consecutive integers from this one.
    Counting(i64),
    /// Part of a rope that is not itself a slice, from this offset. Inside a tree, the rope is flat.
    Slice(Rope, usize),
    /// An AVL tree of this height, whose leaves are flat. It only occurs in the middle of `Ends`.
    Tree(Rope, Rope, u8),
    /// A short flat front, a tree or a leaf, and a short flat back: growing at an end seldom touches the tree.
    Ends([Rope; 3]),
}

impl Drop for Node {
    fn drop(&mut self) {
        match &mut self.shape {
            Shape::Values(values) => deep(|| values.clear()),
            Shape::Deque(values) => deep(|| values.clear()),
            _ => {}
        }
    }
}

/// Elements that are stored side by side.
#[derive(Clone)]
pub(super) enum Run<'a> {
    Values(&'a [Value]),
    Ints(&'a [i64]),
    Words(&'a [i64], &'a Type),
    Counting(i64, usize),
    /// So many rows of these columns, from this one.
    Rows(&'a [Rope], usize, usize),
}

impl Run<'_> {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Run::Values(values) => values.len(),
            Run::Ints(words) | Run::Words(words, _) => words.len(),
            Run::Counting(_, len) | Run::Rows(.., len) => *len,
        }
    }
}

impl Iterator for Run<'_> {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        match self {
            Run::Values(values) => values.split_off_first().cloned(),
            Run::Ints(ints) => ints.split_off_first().copied().map(Value::Int),
            Run::Words(words, ty) => Value::of_word(*words.split_off_first()?, ty),
            Run::Counting(next, len) => {
                *len = len.checked_sub(1)?;
                Some(Value::Int(std::mem::replace(next, next.wrapping_add(1))))
            }
            Run::Rows(columns, next, len) => {
                *len = len.checked_sub(1)?;
                *next += 1;
                Some(row(columns, *next - 1))
            }
        }
    }
}

#[inline(never)]
fn row(columns: &[Rope], index: usize) -> Value {
    Value::Data(Data::new(0, columns.iter().filter_map(|column| column.run_at(index).next()).collect()))
}

impl Rope {
    fn new(len: usize, shape: Shape) -> Rope {
        Rope((len > 0).then(|| Arc::new(Node { len, shape })))
    }

    pub fn values(values: Vec<Value>) -> Rope {
        Rope::new(values.len(), Shape::Values(values))
    }

    pub fn ints(ints: Vec<i64>) -> Rope {
        Rope::new(ints.len(), Shape::Ints(ints))
    }

    pub fn words(words: Vec<i64>, ty: Type) -> Rope {
        Rope::new(words.len(), Shape::Words(Box::new((words, ty))))
    }

    pub fn columns(columns: Vec<Rope>) -> Rope {
        Rope::new(columns.iter().map(Rope::len).min().unwrap_or(0), Shape::Columns(columns))
    }

    /// One field of every element, if they are stored that way.
    pub fn column(&self, field: usize) -> Option<Rope> {
        let (base, start) = self.base();
        let Shape::Columns(columns) = base.shape()? else { return None };
        Some(columns.get(field)?.slice(start, start + self.len()))
    }

    /// Adds a value at one end, in place if nothing else holds the rope.
    pub fn push(&mut self, value: Value, at_front: bool) {
        let is_growing = matches!(self.shape(), Some(Shape::Deque(_)));
        if !is_growing && self.len() <= CHUNK {
            let values = (0..self.len()).filter_map(|at| self.run_at(at).next());
            *self = Rope(Some(Arc::new(Node { len: self.len(), shape: Shape::Deque(values.collect()) })));
        }
        match self.0.as_mut().and_then(Arc::get_mut) {
            Some(Node { len, shape: Shape::Deque(values) }) => {
                *len += 1;
                if at_front { values.push_front(value) } else { values.push_back(value) }
            }
            _ if at_front => *self = Rope::values(vec![value]).concat(self),
            _ => *self = self.concat(&Rope::values(vec![value])),
        }
    }

    pub fn counting(first: i64, len: usize) -> Rope {
        Rope::new(len, Shape::Counting(first))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |node| node.len)
    }

    #[inline]
    fn shape(&self) -> Option<&Shape> {
        self.0.as_ref().map(|node| &node.shape)
    }

    /// The rope that this is a slice of, and the offset in it.
    fn base(&self) -> (&Rope, usize) {
        match self.shape() {
            Some(Shape::Slice(base, start)) => (base, *start),
            _ => (self, 0),
        }
    }

    /// Whether both are the same part of the same storage.
    pub fn is_same(&self, other: &Rope) -> bool {
        let place = |rope: &Rope| {
            let (base, start) = rope.base();
            (base.0.as_ref().map(Arc::as_ptr), start, rope.len())
        };
        place(self) == place(other)
    }

    /// The longest run that starts at `index`, which must be in range.
    #[inline]
    pub fn run_at(&self, mut index: usize) -> Run<'_> {
        let (mut rope, mut len) = (self, usize::MAX);
        while let Some(node) = &rope.0 {
            len = len.min(node.len - index);
            (rope, index) = match &node.shape {
                Shape::Values(values) => return Run::Values(&values[index..index + len]),
                Shape::Ints(ints) => return Run::Ints(&ints[index..index + len]),
                Shape::Counting(first) => return Run::Counting(first + index as i64, len),
                Shape::Words(words) => return Run::Words(&words.0[index..index + len], &words.1),
                Shape::Columns(columns) => return Run::Rows(columns, index, len),
                Shape::Deque(values) => {
                    let (front, back) = values.as_slices();
                    let run = if index < front.len() { &front[index..] } else { &back[index - front.len()..] };
                    return Run::Values(&run[..len.min(run.len())]);
                }
                Shape::Slice(base, start) => (base, start + index),
                Shape::Tree(left, ..) | Shape::Ends([left, ..]) if index < left.len() => (left, index),
                Shape::Tree(left, right, _) => (right, index - left.len()),
                Shape::Ends([front, middle, back]) => match (index - front.len()).checked_sub(middle.len()) {
                    None => (middle, index - front.len()),
                    Some(rest) => (back, rest),
                },
            };
        }
        Run::Values(&[])
    }

    pub fn slice(&self, low: usize, high: usize) -> Rope {
        if high - low == self.len() {
            return self.clone();
        }
        let (base, start) = self.base();
        Rope::new(high - low, Shape::Slice(base.clone(), start + low))
    }

    pub fn concat(&self, other: &Rope) -> Rope {
        let len = self.len() + other.len();
        let parts = if self.len() == 0 {
            return other.clone();
        } else if other.len() == 0 {
            return self.clone();
        } else if len <= CHUNK {
            return self.copy_with(other);
        } else if self.len() <= CHUNK.min(other.len()) {
            let [front, middle, back] = other.parts();
            match self.len() + front.len() <= CHUNK {
                true => [self.copy_with(&front), middle, back],
                false => [self.copy_with(&Rope(None)), front.join(&middle), back],
            }
        } else if other.len() <= CHUNK {
            let [front, middle, back] = self.parts();
            match back.len() + other.len() <= CHUNK {
                true => [front, middle, back.copy_with(other)],
                false => [front, middle.join(&back), other.copy_with(&Rope(None))],
            }
        } else {
            let ([front, a, b], [c, d, back]) = (self.parts(), other.parts());
            [front, a.join(&b).join(&c.join(&d)), back]
        };
        Rope::new(len, Shape::Ends(parts))
    }

    /// A flat copy of this followed by `other`.
    fn copy_with(&self, other: &Rope) -> Rope {
        let mut values = Vec::with_capacity(self.len() + other.len());
        for rope in [self, other] {
            let start = values.len();
            while values.len() - start < rope.len() {
                values.extend(rope.run_at(values.len() - start));
            }
        }
        Rope::values(values)
    }

    /// The same elements as the three parts of an `Ends`.
    fn parts(&self) -> [Rope; 3] {
        let (base, mut low) = self.base();
        let Some(Shape::Ends(parts)) = base.shape() else {
            return [Rope(None), self.clone(), Rope(None)];
        };
        let mut high = low + self.len();
        parts.each_ref().map(|part| {
            let kept = part.cut(low.min(part.len()), high.min(part.len()));
            (low, high) = (low.saturating_sub(part.len()), high.saturating_sub(part.len()));
            kept
        })
    }

    /// A slice of a tree that is again a tree.
    fn cut(&self, low: usize, high: usize) -> Rope {
        match self.children() {
            Some((left, right)) if low < high && high - low < self.len() => {
                let at = left.len();
                left.cut(low.min(at), high.min(at)).join(&right.cut(low.saturating_sub(at), high.saturating_sub(at)))
            }
            _ => self.slice(low, high),
        }
    }

    fn children(&self) -> Option<(&Rope, &Rope)> {
        if let Some(Shape::Tree(left, right, _)) = self.shape() { Some((left, right)) } else { None }
    }

    fn height(&self) -> u8 {
        if let Some(Shape::Tree(.., height)) = self.shape() { *height } else { 0 }
    }

    fn tree(left: Rope, right: Rope) -> Rope {
        let height = left.height().max(right.height()) + 1;
        Rope::new(left.len() + right.len(), Shape::Tree(left, right, height))
    }

    /// Joins two trees in time proportional to the difference of their heights.
    fn join(&self, other: &Rope) -> Rope {
        match (self.children(), other.children()) {
            _ if self.len() == 0 => other.clone(),
            _ if other.len() == 0 => self.clone(),
            (Some((a, b)), _) if self.height() > other.height() + 1 => Rope::balanced(a.clone(), b.join(other)),
            (_, Some((a, b))) if other.height() > self.height() + 1 => Rope::balanced(self.join(a), b.clone()),
            _ => Rope::tree(self.clone(), other.clone()),
        }
    }

    /// A tree of two whose heights differ by at most two.
    fn balanced(left: Rope, right: Rope) -> Rope {
        let tree = |a: &Rope, b: &Rope| Rope::tree(a.clone(), b.clone());
        match (left.children(), right.children()) {
            (Some((outer, inner)), _) if left.height() > right.height() + 1 => match inner.children() {
                Some((a, b)) if inner.height() > outer.height() => Rope::tree(tree(outer, a), tree(b, &right)),
                _ => Rope::tree(outer.clone(), tree(inner, &right)),
            },
            (_, Some((inner, outer))) if right.height() > left.height() + 1 => match inner.children() {
                Some((a, b)) if inner.height() > outer.height() => Rope::tree(tree(&left, a), tree(b, outer)),
                _ => Rope::tree(tree(&left, inner), outer.clone()),
            },
            _ => Rope::tree(left, right),
        }
    }
}
