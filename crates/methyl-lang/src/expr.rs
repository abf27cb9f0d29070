//! Checked expressions and patterns, with every name resolved.

use serde::{Deserialize, Serialize};

use crate::{FunctionId, GlobalId, Span, Type};

/// An index into the `locals` of the enclosing function, generator, objective or global. Each binding has its own.
pub type LocalId = usize;

/// An expression with its type.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    /// What it computes.
    pub kind: ExprKind,
    /// Its type.
    pub ty: Type,
    /// Where it was written.
    pub span: Span,
}

/// The forms of expression.
#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    /// A scalar literal.
    Literal(Literal),
    /// A parameter or a bound name.
    Local(LocalId),
    /// A size, an input or a constant.
    Global(GlobalId),
    /// `[a, b]`, or a string literal.
    List(Vec<Expr>),
    /// A tuple or a record (tag 0) or an enum value, with its fields in the order of the declaration.
    Construct(u32, Vec<Expr>),
    /// A field of a tuple or a record, by position.
    Field(Box<Expr>, usize),
    /// `xs[i]`.
    Index(Box<Expr>, Box<Expr>),
    /// `xs[low..high]`; an inclusive end has had 1 added.
    Slice(Box<Expr>, Option<Box<Expr>>, Option<Box<Expr>>),
    /// `-e`.
    Negate(Box<Expr>),
    /// `!e`.
    Not(Box<Expr>),
    /// `a op b`.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `if c { a } else { b }`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// An exhaustive `match`. A `let` is one with a single arm.
    Match(Box<Expr>, Vec<(Pattern, Expr)>),
    /// A call of one of the program's functions.
    Call(FunctionId, Vec<Expr>),
    /// A call of a built-in that takes no lambda.
    Builtin(Builtin, Vec<Expr>),
    /// `[e for … if …]`. `map` and `filter` are written this way too.
    Comprehension(Box<Expr>, Vec<Qualifier>),
    /// `sort_by(xs, key)`.
    SortBy(Box<Expr>, Box<Lambda>),
    /// `fold(xs, start, |acc, x| e)`.
    Fold(Box<Expr>, Box<Expr>, Box<Lambda>),
}

/// A scalar written out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    /// `42`.
    Int(i64),
    /// `0.5`.
    Real(f64),
    /// `true`.
    Bool(bool),
    /// `'a'`.
    Char(char),
}

/// `|x, y| e`.
#[derive(Clone, Debug, PartialEq)]
pub struct Lambda {
    /// Patterns that always match.
    pub params: Vec<Pattern>,
    /// The result.
    pub body: Expr,
}

/// One clause of a comprehension.
#[derive(Clone, Debug, PartialEq)]
pub enum Qualifier {
    /// `for p in xs`.
    For(Pattern, Expr),
    /// `if c`.
    If(Expr),
}

/// A pattern.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// `_`.
    Wildcard,
    /// A name.
    Bind(LocalId),
    /// A scalar literal.
    Literal(Literal),
    /// A tuple (tag 0) or an enum's constructor.
    Construct(u32, Vec<Pattern>),
    /// `[p, q]`, or a string literal.
    List(Vec<Pattern>),
    /// `p :: q`.
    Cons(Box<Pattern>, Box<Pattern>),
}

/// The infix operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each is the operator of its name")]
pub enum BinaryOp {
    Or,
    And,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Range,
    RangeInclusive,
    Cons,
    Concat,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

/// The built-in functions that take no lambda. `Min` and `Max` take two numbers, `MinOf` and `MaxOf` a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each is the built-in of its name")]
pub enum Builtin {
    Len,
    Head,
    Tail,
    Last,
    Init,
    Reverse,
    Flatten,
    Zip,
    Enumerate,
    Pairs,
    Contains,
    Distinct,
    Sorted,
    Position,
    Sum,
    Product,
    All,
    Any,
    Min,
    Max,
    MinOf,
    MaxOf,
    Abs,
    Real,
    Floor,
    Sqrt,
    Ln,
    Exp,
    Code,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    /// Of two `Real`s.
    Pow,
    /// An error, from a message and the value to blame.
    Fail,
}
