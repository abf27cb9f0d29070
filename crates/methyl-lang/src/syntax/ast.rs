//! A program as it was written, before names and types are resolved.

use crate::{BinaryOp, Goal, Literal, Span};

/// Something with its place in the source.
#[derive(Clone, Copy, Debug)]
pub struct Spanned<T> {
    pub node: T,
    pub span: Span,
}

pub type Name<'s> = Spanned<&'s str>;
pub type Type<'s> = Spanned<TypeKind<'s>>;
pub type Expr<'s> = Spanned<ExprKind<'s>>;
pub type Pattern<'s> = Spanned<PatternKind<'s>>;

#[derive(Debug, Default)]
pub struct Program<'s> {
    pub types: Vec<(Name<'s>, TypeBody<'s>)>,
    pub data: Vec<Spanned<Data<'s>>>,
    pub routines: Vec<Routine<'s>>,
    pub objectives: Vec<Objective<'s>>,
    pub reports: Vec<Expr<'s>>,
}

#[derive(Debug)]
pub enum TypeBody<'s> {
    Alias(Type<'s>),
    Record(Vec<(Name<'s>, Type<'s>)>),
    Enum(Vec<Variant<'s>>),
}

pub type Variant<'s> = (Name<'s>, Vec<Type<'s>>);

/// The declarations whose order matters.
#[derive(Debug)]
pub enum Data<'s> {
    Size(Name<'s>),
    /// With its default.
    Input(Name<'s>, Type<'s>, Option<Expr<'s>>),
    Constant(Name<'s>, Expr<'s>),
    Require(Expr<'s>),
}

#[derive(Debug)]
pub struct Routine<'s> {
    pub name: Name<'s>,
    pub params: Vec<(Name<'s>, Type<'s>)>,
    pub result: Type<'s>,
    pub body: Body<'s>,
}

#[derive(Debug)]
pub enum Body<'s> {
    Function(Expr<'s>),
    Gen(Statement<'s>),
    Hylo(Hylo<'s>),
}

#[derive(Debug)]
pub struct Hylo<'s> {
    pub steps: Vec<Variant<'s>>,
    pub split: Statement<'s>,
    pub build: Vec<(Pattern<'s>, Statement<'s>)>,
}

#[derive(Debug)]
pub struct Objective<'s> {
    pub goal: Spanned<Goal>,
    pub score: Expr<'s>,
    /// The first is a `for`.
    pub clauses: Vec<ObjectiveClause<'s>>,
}

#[derive(Debug)]
pub enum ObjectiveClause<'s> {
    For(Pattern<'s>, Expr<'s>),
    Let(Pattern<'s>, Expr<'s>),
    If(Expr<'s>),
}

#[derive(Debug)]
pub enum TypeKind<'s> {
    Named(Name<'s>, Option<Box<Range<'s>>>),
    List(Box<Type<'s>>, Option<Box<Expr<'s>>>),
    Tuple(Vec<Type<'s>>),
    Optional(Box<Type<'s>>),
    /// The keys, then the value.
    Table(Vec<Type<'s>>),
    Rec,
}

/// The bounds of a number or a slice.
#[derive(Debug)]
pub struct Range<'s> {
    pub low: Option<Expr<'s>>,
    pub high: Option<Expr<'s>>,
    pub inclusive: bool,
}

#[derive(Debug)]
pub enum Statement<'s> {
    Collect(Expr<'s>),
    Let(Pattern<'s>, Expr<'s>),
    /// `skip;` and a missing `else` are empty blocks.
    Block(Vec<Statement<'s>>),
    If(Expr<'s>, Box<Statement<'s>>, Box<Statement<'s>>),
    For(Pattern<'s>, Expr<'s>, Box<Statement<'s>>),
    Match(Expr<'s>, Vec<(Pattern<'s>, Statement<'s>)>),
}

#[derive(Debug)]
pub enum ExprKind<'s> {
    Literal(Literal),
    String(String),
    Variable(&'s str),
    Call(Name<'s>, Vec<Expr<'s>>),
    /// A record's values bear the names of their fields.
    Construct(Name<'s>, Vec<(Option<Name<'s>>, Expr<'s>)>),
    Tuple(Vec<Expr<'s>>),
    List(Vec<Expr<'s>>),
    Comprehension(Box<Expr<'s>>, Vec<Qualifier<'s>>),
    Field(Box<Expr<'s>>, Name<'s>),
    Index(Box<Expr<'s>>, Box<Expr<'s>>),
    Slice(Box<Expr<'s>>, Box<Range<'s>>),
    Negate(Box<Expr<'s>>),
    Not(Box<Expr<'s>>),
    Binary(Spanned<BinaryOp>, Box<Expr<'s>>, Box<Expr<'s>>),
    /// `a ?? b`.
    Fallback(Box<Expr<'s>>, Box<Expr<'s>>),
    If(Box<Expr<'s>>, Box<Expr<'s>>, Box<Expr<'s>>),
    Match(Box<Expr<'s>>, Vec<(Pattern<'s>, Expr<'s>)>),
    Let(Pattern<'s>, Box<Expr<'s>>, Box<Expr<'s>>),
    Lambda(Vec<Pattern<'s>>, Box<Expr<'s>>),
}

#[derive(Debug)]
pub enum Qualifier<'s> {
    For(Pattern<'s>, Expr<'s>),
    If(Expr<'s>),
}

#[derive(Clone, Debug)]
pub enum PatternKind<'s> {
    /// A name, or `_`.
    Name(&'s str),
    Literal(Literal),
    String(String),
    Tuple(Vec<Pattern<'s>>),
    List(Vec<Pattern<'s>>),
    Cons(Box<Pattern<'s>>, Box<Pattern<'s>>),
    Construct(Name<'s>, Vec<Pattern<'s>>),
    /// `p | q`.
    Or(Vec<Pattern<'s>>),
}
