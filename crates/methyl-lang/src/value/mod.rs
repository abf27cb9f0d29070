//! The values that programs compute with.

mod list;
mod rope;
mod show;
mod tree;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

pub use list::{List, ListIter};
pub(crate) use show::show_type;
pub use tree::{Facet, Tree};

use crate::stack::deep;
use crate::{Literal, Type};

/// A value of any type. Cloning is O(1), and comparison and hashing are structural at any depth.
#[derive(Clone, Debug)]
pub enum Value {
    /// An `Int`.
    Int(i64),
    /// A `Real`, always finite. `-0.0` equals `0.0`.
    Real(f64),
    /// A `Bool`.
    Bool(bool),
    /// A `Char`.
    Char(char),
    /// A list or a `String`.
    List(List),
    /// A tuple, a record or an enum value.
    Data(Data),
}

/// A tuple or a record (tag 0), or an enum value, whose tag is the position of its constructor.
#[derive(Clone)]
pub struct Data(Arc<Node>);

pub(crate) type Fields = SmallVec<[Value; 3]>;

struct Node {
    tag: u32,
    content: Content,
}

enum Content {
    Made(Fields),
    /// A part of a flat tree, and its fields once they have been asked for.
    InTree(Arc<Tree>, usize, OnceLock<Box<[Value]>>),
}

impl Drop for Node {
    fn drop(&mut self) {
        deep(|| match &mut self.content {
            Content::Made(fields) => fields.clear(),
            Content::InTree(.., fields) => drop(fields.take()),
        });
    }
}

impl Data {
    pub(crate) fn new(tag: u32, fields: Fields) -> Data {
        Data(Arc::new(Node { tag, content: Content::Made(fields) }))
    }

    fn in_tree(tag: u32, tree: &Arc<Tree>, part: usize) -> Data {
        Data(Arc::new(Node { tag, content: Content::InTree(tree.clone(), part, OnceLock::new()) }))
    }

    fn origin(&self) -> Option<(&Arc<Tree>, usize)> {
        if let Content::InTree(tree, part, _) = &self.0.content { Some((tree, *part)) } else { None }
    }

    /// Which constructor built it.
    #[inline]
    pub fn tag(&self) -> u32 {
        self.0.tag
    }

    /// The fields, in the order of the declaration.
    #[inline]
    pub fn fields(&self) -> &[Value] {
        match &self.0.content {
            Content::Made(fields) => fields,
            Content::InTree(tree, part, fields) => fields.get_or_init(|| tree.fields(*part)),
        }
    }
}

impl Value {
    /// `None` or `Some(value)`; see [`Type::optional`].
    pub fn optional(value: Option<Value>) -> Value {
        Value::data(0, vec![Value::List(value.into_iter().collect())])
    }

    /// What a value of an optional type holds, unless it is `None`.
    pub fn present(&self) -> Option<Value> {
        self.as_data()?.fields().first()?.as_list()?.get(0)
    }

    /// A tuple or a record (tag 0), or an enum value.
    pub fn data(tag: u32, fields: Vec<Value>) -> Value {
        Value::Data(Data::new(tag, fields.into()))
    }

    /// The same, with the last `count` values of `stack` taken off as its fields.
    pub fn data_from(tag: u32, stack: &mut Vec<Value>, count: usize) -> Value {
        Value::Data(Data::new(tag, stack.drain(stack.len() - count..).collect()))
    }

    pub(crate) fn pair(first: Value, second: Value) -> Value {
        Value::Data(Data::new(0, smallvec::smallvec![first, second]))
    }

    /// The number, if this is an `Int`.
    #[inline]
    pub fn as_int(&self) -> Option<i64> {
        if let Value::Int(int) = self { Some(*int) } else { None }
    }

    /// The number, if this is a `Real`.
    #[inline]
    pub fn as_real(&self) -> Option<f64> {
        if let Value::Real(real) = self { Some(*real) } else { None }
    }

    /// The truth value, if this is a `Bool`.
    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(truth) = self { Some(*truth) } else { None }
    }

    /// The character, if this is a `Char`.
    #[inline]
    pub fn as_char(&self) -> Option<char> {
        if let Value::Char(character) = self { Some(*character) } else { None }
    }

    /// The elements, if this is a list.
    #[inline]
    pub fn as_list(&self) -> Option<&List> {
        if let Value::List(list) = self { Some(list) } else { None }
    }

    /// The tag and fields, if this is a tuple, a record or an enum value.
    #[inline]
    pub fn as_data(&self) -> Option<&Data> {
        if let Value::Data(data) = self { Some(data) } else { None }
    }

    /// A scalar as a machine word; anything else is zero.
    #[inline]
    pub fn word(&self) -> i64 {
        match self {
            Value::Int(number) => *number,
            Value::Real(number) => number.to_bits() as i64,
            Value::Bool(truth) => (*truth).into(),
            Value::Char(letter) => u32::from(*letter).into(),
            Value::List(_) | Value::Data(_) => 0,
        }
    }

    /// The scalar that a word stands for; `None` if `ty` is no scalar.
    #[inline]
    pub fn of_word(word: i64, ty: &Type) -> Option<Value> {
        match ty {
            Type::Int => Some(Value::Int(word)),
            Type::Real => Some(Value::Real(f64::from_bits(word as u64))),
            Type::Bool => Some(Value::Bool(word != 0)),
            Type::Char => Some(Value::Char(char::from_u32(word as u32).unwrap_or_default())),
            _ => None,
        }
    }

    /// Orders values of different types, which no program compares.
    fn rank(&self) -> u8 {
        match self {
            Value::Int(_) => 0,
            Value::Real(_) => 1,
            Value::Bool(_) => 2,
            Value::Char(_) => 3,
            Value::List(_) => 4,
            Value::Data(_) => 5,
        }
    }
}

impl From<Literal> for Value {
    #[inline]
    fn from(literal: Literal) -> Value {
        match literal {
            Literal::Int(int) => Value::Int(int),
            Literal::Real(real) => Value::Real(real),
            Literal::Bool(truth) => Value::Bool(truth),
            Literal::Char(character) => Value::Char(character),
        }
    }
}

impl From<List> for Value {
    fn from(list: List) -> Value {
        Value::List(list)
    }
}

/// Adding zero turns `-0.0` into `0.0` and changes nothing else.
fn unsigned_zero(real: f64) -> f64 {
    real + 0.0
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::List(a), Value::List(b)) => a == b,
            (Value::Data(a), Value::Data(b)) => a == b,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Value {}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (Value::Real(a), Value::Real(b)) => unsigned_zero(*a).total_cmp(&unsigned_zero(*b)),
            (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
            (Value::Char(a), Value::Char(b)) => a.cmp(b),
            (Value::List(a), Value::List(b)) => a.cmp(b),
            (Value::Data(a), Value::Data(b)) => a.cmp(b),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Value::Int(int) => int.hash(state),
            Value::Real(real) => unsigned_zero(*real).to_bits().hash(state),
            Value::Bool(truth) => truth.hash(state),
            Value::Char(character) => character.hash(state),
            Value::List(list) => list.hash(state),
            Value::Data(data) => data.hash(state),
        }
    }
}

impl PartialEq for Data {
    fn eq(&self, other: &Data) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.tag() == other.tag() && deep(|| self.fields() == other.fields()))
    }
}

impl Eq for Data {}

impl PartialOrd for Data {
    fn partial_cmp(&self, other: &Data) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Data {
    fn cmp(&self, other: &Data) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        self.tag().cmp(&other.tag()).then_with(|| deep(|| self.fields().cmp(other.fields())))
    }
}

impl Hash for Data {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.tag().hash(state);
        deep(|| self.fields().hash(state));
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        deep(|| write!(f, "#{}{:?}", self.tag(), self.fields()))
    }
}
