//! Immutable lists with O(1) slices and cheap concatenation.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::rope::{Rope, Run};
use crate::stack::deep;
use crate::{Type, Value};

/// An immutable list. Clones and slices cost O(1), adding at either end amortised O(1) in practice, and any other
/// concatenation or look-up at most O(log n).
///
/// ```
/// use methyl_lang::{List, Value};
///
/// let digits = List::from_ints(vec![3, 1, 4, 1, 5]);
/// let turned = digits.slice(2, 5).concat(&digits.slice(0, 2));
/// assert_eq!(turned.get(0), Some(Value::Int(4)));
/// assert_eq!(turned, List::from_ints(vec![4, 1, 5, 3, 1]));
/// ```
#[derive(Clone, Default)]
pub struct List(Rope);

impl List {
    /// The most elements that a list computed by a program may have.
    pub const MAX_LEN: usize = 1 << 27;

    /// A list of `Int`s that takes eight bytes an element.
    pub fn from_ints(ints: Vec<i64>) -> List {
        List(Rope::ints(ints))
    }

    /// Scalars of type `ty`, each as its [word](Value::word), in eight bytes an element.
    pub fn from_words(words: Vec<i64>, ty: &Type) -> List {
        if *ty == Type::Int { List::from_ints(words) } else { List(Rope::words(words, ty.clone())) }
    }

    /// The [words](Value::word) of the elements, if they are stored so.
    pub fn as_words(&self) -> Option<&[i64]> {
        match self.is_empty() {
            false if let Run::Words(words, _) = self.0.run_at(0) => (words.len() == self.len()).then_some(words),
            _ => self.as_ints(),
        }
    }

    /// Tuples or records with a field from each column, as many as the shortest has. Each is made when it is read.
    pub fn from_columns(columns: Vec<List>) -> List {
        List(Rope::columns(columns.into_iter().map(|column| column.0).collect()))
    }

    /// One field of every element, of a list made by [`List::from_columns`] or a slice of one.
    pub fn column(&self, field: usize) -> Option<List> {
        self.0.column(field).map(List)
    }

    /// `len` consecutive integers, which take no memory.
    pub(crate) fn counting(first: i64, len: usize) -> List {
        List(Rope::counting(first, len))
    }

    /// The elements, if they are packed: a list made by [`List::from_ints`], a slice of one, or an empty list.
    pub fn as_ints(&self) -> Option<&[i64]> {
        if self.is_empty() {
            return Some(&[]);
        }
        match self.0.run_at(0) {
            Run::Ints(ints) if ints.len() == self.len() => Some(ints),
            _ => None,
        }
    }

    /// Shows `visit` each element, without the clone that [`List::iter`] makes.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&Value)) {
        let mut done = 0;
        while done < self.len() {
            let run = self.0.run_at(done);
            done += run.len();
            match run {
                Run::Values(values) => values.iter().for_each(&mut visit),
                numbers => numbers.for_each(|number| visit(&number)),
            }
        }
    }

    /// Whether both are the same stretch of the same storage, and so surely equal.
    pub fn is_same(&self, other: &List) -> bool {
        self.0.is_same(&other.0)
    }

    /// How many elements it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The element at `index`, counted from 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Value> {
        if index < self.len() { self.0.run_at(index).next() } else { None }
    }

    /// The elements in order.
    pub fn iter(&self) -> ListIter<'_> {
        ListIter { rope: &self.0, run: Run::Values(&[]), position: 0, len: self.len() }
    }

    /// The elements from `low` up to but not including `high`. Ends beyond the list are moved to its end.
    pub fn slice(&self, low: usize, high: usize) -> List {
        let high = high.min(self.len());
        List(self.0.slice(low.min(high), high))
    }

    /// Adds a first element, in place if nothing else holds the list.
    pub fn push_front(&mut self, value: Value) {
        self.0.push(value, true);
    }

    /// Likewise, a last one.
    pub fn push_back(&mut self, value: Value) {
        self.0.push(value, false);
    }

    /// This list followed by `other`.
    pub fn concat(&self, other: &List) -> List {
        List(self.0.concat(&other.0))
    }
}

/// The elements of a [`List`], in order.
#[derive(Clone)]
pub struct ListIter<'a> {
    rope: &'a Rope,
    run: Run<'a>,
    position: usize,
    len: usize,
}

impl Iterator for ListIter<'_> {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        if self.position == self.len {
            return None;
        }
        if self.run.len() == 0 {
            self.run = self.rope.run_at(self.position);
        }
        self.position += 1;
        self.run.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.len - self.position;
        (left, Some(left))
    }
}

impl ExactSizeIterator for ListIter<'_> {}

impl<'a> IntoIterator for &'a List {
    type Item = Value;
    type IntoIter = ListIter<'a>;

    fn into_iter(self) -> ListIter<'a> {
        self.iter()
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> List {
        List(Rope::values(values))
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        Vec::from_iter(values).into()
    }
}

impl PartialEq for List {
    fn eq(&self, other: &List) -> bool {
        self.len() == other.len() && (self.0.is_same(&other.0) || deep(|| self.iter().eq(other)))
    }
}

impl Eq for List {}

impl PartialOrd for List {
    fn partial_cmp(&self, other: &List) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for List {
    fn cmp(&self, other: &List) -> Ordering {
        if self.0.is_same(&other.0) { Ordering::Equal } else { deep(|| self.iter().cmp(other)) }
    }
}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        deep(|| self.iter().for_each(|element| element.hash(state)));
    }
}

impl fmt::Debug for List {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        deep(|| f.debug_list().entries(self).finish())
    }
}
