//! The statement tree that all three languages are printed from.
//!
//! Values never change. Every function also gets the one `Data` of the run, whose members hold the inputs, whatever
//! is computed from them once, and the tables.

use std::ops::{Add, Mul, Not, Sub};

use methyl_lang::Type;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ty {
    Value(Type),
    /// An integer as wide as the run chose; only within [`Stmt::Lanes`].
    Lane,
    /// A byte that is 0 or 1.
    Flag,
    /// A list that grows.
    Buffer(Type),
    /// A stretch of a list of scalars.
    Window(Type),
    /// A stretch of a table's cells.
    Row(Box<Ty>),
    /// A type of the support text.
    Support(&'static str),
    Text,
    Nothing,
}

pub(crate) const INT: Ty = Ty::Value(Type::Int);
pub(crate) const REAL: Ty = Ty::Value(Type::Real);
pub(crate) const BOOL: Ty = Ty::Value(Type::Bool);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Int(i64),
    Real(f64),
    Bool(bool),
    Text(String),
    /// What a failed operation gives.
    Zero,
    Local(String),
    Member(String),
    /// A constant of the support text.
    Constant(&'static str),
    /// As C spells it. It is never one that can overflow.
    Operator(&'static str),
    Not,
    /// Condition, then, else.
    Select,
    Cast,
    /// A function of the support text.
    Support(&'static str),
    /// One that exists for lists and buffers of every element type.
    Generic(&'static str, Type),
    /// A function of the module.
    Call(String),
    Construct(u32),
    Field(u32, usize),
    Tag,
    List,
    /// A few `Int`s for a function of the support text.
    Words,
    /// A window or a row, and a position.
    Element,
    /// A table and a position.
    Cell,
    /// A table, a position and a count.
    Row,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expr {
    pub(crate) kind: Kind,
    pub(crate) args: Vec<Expr>,
    pub(crate) ty: Ty,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stmt {
    Comment(String),
    /// No two locals of a function have the same name.
    Let(String, Expr),
    /// A local that gets its value from one of several branches.
    Declare(String, Ty),
    Assign(Expr, Expr),
    Do(Expr),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// From the first up to, but without, the second.
    For(String, Expr, Expr, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    /// Says that no round of the next loop reads what another writes.
    Independent,
    Break,
    Return(Option<Expr>),
    /// Compiled once for each width of [`Ty::Lane`]; the expression picks one.
    Lanes(Expr, Vec<Stmt>),
}

pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) about: String,
    pub(crate) params: Vec<(String, Ty)>,
    pub(crate) result: Ty,
    pub(crate) body: Vec<Stmt>,
}

/// A whole program, but for `solve` and `main`. Those call the functions [`ENTRIES`] and read [`ANSWER`].
pub(crate) struct Module {
    pub(crate) header: String,
    /// The sizes and inputs, which are members too.
    pub(crate) inputs: Vec<(String, Ty)>,
    pub(crate) members: Vec<(String, Ty)>,
    pub(crate) functions: Vec<Function>,
}

pub(crate) const ENTRIES: [&str; 3] = ["read_inputs", "optimise", "write_answer"];
pub(crate) const ANSWER: [&str; 3] = ["feasible", "optimum", "solution"];

impl Expr {
    pub(crate) fn new(kind: Kind, args: Vec<Expr>, ty: Ty) -> Expr {
        Expr { kind, args, ty }
    }

    pub(crate) fn leaf(kind: Kind, ty: Ty) -> Expr {
        Expr::new(kind, Vec::new(), ty)
    }

    pub(crate) fn int(value: i64) -> Expr {
        Expr::leaf(Kind::Int(value), INT)
    }

    pub(crate) fn count(value: usize) -> Expr {
        Expr::int(value as i64)
    }

    pub(crate) fn real(value: f64) -> Expr {
        Expr::leaf(Kind::Real(value), REAL)
    }

    pub(crate) fn bool(value: bool) -> Expr {
        Expr::leaf(Kind::Bool(value), BOOL)
    }

    pub(crate) fn text(text: impl Into<String>) -> Expr {
        Expr::leaf(Kind::Text(text.into()), Ty::Text)
    }

    pub(crate) fn words(words: Vec<Expr>) -> Expr {
        Expr::new(Kind::Words, words, Ty::Text)
    }

    pub(crate) fn support(name: &'static str, args: impl Into<Vec<Expr>>, ty: Ty) -> Expr {
        Expr::new(Kind::Support(name), args.into(), ty)
    }

    pub(crate) fn call(name: &str, args: impl Into<Vec<Expr>>, ty: Ty) -> Expr {
        Expr::new(Kind::Call(name.into()), args.into(), ty)
    }

    /// The type of the elements of a list or a buffer.
    pub(crate) fn element_type(&self) -> Type {
        match &self.ty {
            Ty::Value(Type::List(element)) => (**element).clone(),
            Ty::Buffer(element) => element.clone(),
            _ => Type::Int,
        }
    }

    /// A function whose first argument is this list or buffer.
    pub(crate) fn generic(&self, name: &'static str, rest: impl Into<Vec<Expr>>, ty: Ty) -> Expr {
        Expr::new(Kind::Generic(name, self.element_type()), [vec![self.clone()], rest.into()].concat(), ty)
    }

    pub(crate) fn length(&self) -> Expr {
        self.generic(if matches!(self.ty, Ty::Buffer(_)) { "filled" } else { "len" }, [], INT)
    }

    /// An element of a buffer, or of a list, where it is zero beyond the ends.
    pub(crate) fn at(&self, position: Expr) -> Expr {
        let name = if matches!(self.ty, Ty::Buffer(_)) { "fetch" } else { "at" };
        self.generic(name, [position], Ty::Value(self.element_type()))
    }

    pub(crate) fn push(&self, value: Expr) -> Stmt {
        Stmt::Do(self.generic("push", [value], Ty::Nothing))
    }

    /// A list of what a buffer holds, which is not used again.
    pub(crate) fn frozen(&self) -> Expr {
        self.generic("freeze", [], Ty::Value(Type::list(self.element_type())))
    }

    pub(crate) fn field(&self, tag: u32, position: usize, ty: &Type) -> Expr {
        Expr::new(Kind::Field(tag, position), vec![self.clone()], Ty::Value(ty.clone()))
    }

    pub(crate) fn tag(&self) -> Expr {
        Expr::new(Kind::Tag, vec![self.clone()], INT)
    }

    pub(crate) fn op(self, operator: &'static str, other: Expr) -> Expr {
        let compares = matches!(operator, "==" | "!=" | "<" | "<=" | ">" | ">=");
        let ty = if compares { BOOL } else { self.ty.clone() };
        match (operator, &self.kind, &other.kind) {
            ("+" | "-", _, Kind::Int(0)) | ("*" | "/", _, Kind::Int(1)) | ("&&" | "&", _, Kind::Bool(true)) => self,
            ("+", Kind::Int(0), _) | ("*", Kind::Int(1), _) | ("&&" | "&", Kind::Bool(true), _) => other,
            // Compilers warn of comparisons that the type decides.
            ("<=" | ">", _, Kind::Int(i64::MAX)) | ("<=" | ">", Kind::Int(i64::MIN), _) => Expr::bool(operator == "<="),
            (">=" | "<", _, Kind::Int(i64::MIN)) | (">=" | "<", Kind::Int(i64::MAX), _) => Expr::bool(operator == ">="),
            ("+", Kind::Int(a), Kind::Int(b)) => Expr::int(a + b),
            ("-", Kind::Local(a), Kind::Local(b)) if a == b && ty == INT => Expr::int(0),
            ("-", ..) if other.negated().is_some() => self + other.args[1].clone(),
            _ => Expr::new(Kind::Operator(operator), vec![self, other], ty),
        }
    }

    pub(crate) fn select(self, then: Expr, otherwise: Expr) -> Expr {
        let ty = then.ty.clone();
        match (&self.kind, &then.kind, &otherwise.kind) {
            (Kind::Bool(true), ..) => then,
            (_, _, Kind::Bool(false)) => self.op("&&", then),
            (_, Kind::Bool(true), _) => self.op("||", otherwise),
            _ => Expr::new(Kind::Select, vec![self, then, otherwise], ty),
        }
    }

    pub(crate) fn cast(self, ty: &Ty) -> Expr {
        match self.kind {
            _ if self.ty == *ty => self,
            Kind::Int(0..=127) if matches!(ty, Ty::Lane | Ty::Flag) => Expr { ty: ty.clone(), ..self },
            Kind::Int(value) if *ty == REAL => Expr::real(value as f64),
            _ if *ty == BOOL => self.op("!=", Expr::int(0)),
            _ => Expr::new(Kind::Cast, vec![self], ty.clone()),
        }
    }

    /// The greater or the lesser of two numbers.
    pub(crate) fn extreme(self, greater: bool, other: Expr) -> Expr {
        if let (Kind::Int(a), Kind::Int(b)) = (&self.kind, &other.kind) {
            return if (a > b) == greater { self } else { other };
        }
        let ty = self.ty.clone();
        let names = match ty {
            Ty::Lane => ["lane_min", "lane_max"],
            Ty::Value(Type::Real) => ["real_min", "real_max"],
            _ => ["min", "max"],
        };
        Expr::support(names[usize::from(greater)], [self, other], ty)
    }

    /// The operand, if this is zero minus a name or a call.
    pub(crate) fn negated(&self) -> Option<&Expr> {
        match (&self.kind, &self.args[..]) {
            (Kind::Operator("-"), [Expr { kind: Kind::Int(0), .. }, operand]) => {
                Some(operand).filter(|it| matches!(it.kind, Kind::Local(_) | Kind::Member(_) | Kind::Generic(..)))
            }
            _ => None,
        }
    }

    /// Whether it costs nothing to repeat.
    pub(crate) fn is_atom(&self) -> bool {
        self.args.is_empty() && !matches!(self.kind, Kind::Call(_) | Kind::Support(_) | Kind::Generic(..))
    }

    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.args.iter().for_each(|arg| arg.walk(visit));
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $sign:literal),*) => {$(
        impl $name for Expr {
            type Output = Expr;

            fn $method(self, other: Expr) -> Expr {
                self.op($sign, other)
            }
        }
    )*};
}

operators!(Add add "+", Sub sub "-", Mul mul "*");

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        let opposites = [("==", "!="), ("!=", "=="), ("<", ">="), (">=", "<"), (">", "<="), ("<=", ">")];
        match opposites.iter().find(|(operator, _)| self.kind == Kind::Operator(operator)) {
            Some((_, opposite)) => Expr { kind: Kind::Operator(opposite), ..self },
            None => Expr::new(Kind::Not, vec![self], BOOL),
        }
    }
}

impl Stmt {
    /// Its own expressions.
    pub(crate) fn exprs(&self) -> Vec<&Expr> {
        match self {
            Stmt::Let(_, one) | Stmt::Do(one) | Stmt::If(one, ..) | Stmt::While(one, _) => vec![one],
            Stmt::Return(Some(one)) | Stmt::Lanes(one, _) => vec![one],
            Stmt::Assign(first, second) | Stmt::For(_, first, second, _) => vec![first, second],
            _ => Vec::new(),
        }
    }

    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Vec<Stmt>> {
        match self {
            Stmt::If(_, then, otherwise) => vec![then, otherwise],
            Stmt::For(.., body) | Stmt::While(_, body) | Stmt::Lanes(_, body) => vec![body],
            _ => Vec::new(),
        }
    }
}

/// Visits every statement of a block, at any depth.
pub(crate) fn walk<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        match stmt {
            Stmt::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|block| walk(block, visit)),
            Stmt::For(.., body) | Stmt::While(_, body) | Stmt::Lanes(_, body) => walk(body, visit),
            _ => {}
        }
    }
}

/// Visits every expression that a block reads.
pub(crate) fn reads<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Expr)) {
    walk(block, &mut |stmt| {
        let written = usize::from(matches!(stmt, Stmt::Assign(place, _) if place.args.is_empty()));
        stmt.exprs()[written..].iter().for_each(|expr| expr.walk(visit));
    });
}
