//! The term: an immutable, typed tree that is cheap to clone, hash and compare.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::BitOr;
use std::sync::Arc;

use methyl_lang::{BinaryOp, Builtin, FunctionId, GlobalId, Type};
use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};

/// A free variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Var {
    /// The solution that a feature is a function of.
    Solution,
    /// A feature of the solution drawn from a call: the call's position in its rule, then the feature's in its table.
    Child(usize, usize),
    /// A feature of a table's own solutions.
    Own(usize),
    /// A parameter of a table.
    State(usize),
    /// A loop of a rule.
    Loop(usize),
    /// A hole in a template.
    Hole(usize),
    /// A bound variable while its binder is open.
    Fresh(u64),
}

/// An associative operation with an identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Monoid {
    /// `+`. On `Real` its use says that regrouping is allowed; an exact sum is an [`Op::Fold`].
    Sum,
    /// `*`, likewise.
    Product,
    /// The lesser; the type's greatest value when empty.
    Min,
    /// The greater; the type's least value when empty.
    Max,
    /// `&&`.
    All,
    /// `||`.
    Any,
    /// `++`.
    Concat,
    /// The union of bit masks.
    BitOr,
}

/// What a node computes from its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Op {
    /// An `Int` constant.
    Int(i64),
    /// A `Real` constant, as its bits.
    Real(u64),
    /// A `Bool` constant.
    Bool(bool),
    /// A `Char` constant.
    Char(char),
    /// A value that no run without an error ever reads, so that any other may stand for it.
    Undefined,
    /// High, low: exactly `2^64 · high + low`, where both are linear. This is a sum whose numbers need more than 64
    /// bits, and [`Linear`](crate::Linear) reads it as one.
    #[serde(alias = "Overflow")]
    Wide,
    /// A free variable.
    Var(Var),
    /// A bound variable, as a de Bruijn index.
    Bound(u32),
    /// A size, an input or a constant.
    Global(GlobalId),
    /// Its closed argument, computed once; rewriting does not look inside.
    Known,
    /// The sum of the arguments times these coefficients, plus a constant.
    Linear(Box<[i64]>, i64),
    /// The product of `Int`s.
    Mul,
    /// `Int` division, rounding down.
    Div,
    /// The remainder of [`Op::Div`].
    Rem,
    /// The least of two or more numbers.
    Min,
    /// The greatest of two or more numbers.
    Max,
    /// The absolute value.
    Abs,
    /// `t >= 0` on `Int`.
    NonNegative,
    /// `t == 0` on `Int`.
    Zero,
    /// Equality on any other type.
    Equal,
    /// `!t`.
    Not,
    /// All of the arguments, tested in order.
    And,
    /// Any of the arguments, tested in order.
    Or,
    /// Condition, then, else.
    If,
    /// `+ - * / < <=` on `Real`, exactly as written.
    Float(BinaryOp),
    /// A built-in that has no other form here.
    Builtin(Builtin),
    /// A tuple, a record or an enum value with this tag.
    Construct(u32),
    /// Of a value with this tag, the field at this position.
    Field(u32, usize),
    /// The tag of an enum value.
    Tag,
    /// A list of the arguments.
    List,
    /// Two or more lists joined.
    Concat,
    /// The length of a list.
    Len,
    /// List, index.
    Index,
    /// List, low, high.
    Slice,
    /// Count, body: the body's values for `i` in `0..count`, combined. Binds `i`.
    Reduce(Monoid),
    /// Count, start, body: a left fold over `i` in `0..count`. Binds the accumulator, then `i`.
    Fold,
    /// List, keys: the list in the stable order of its keys.
    SortBy,
    /// A recursive function, and whether its `Real` sums may be regrouped.
    Call(FunctionId, bool),
    /// A closed list of `Int`, a position: the sum of the elements before that position, which may be any number.
    PrefixSum,
    /// A closed value's recursive parts, children before parents and the value itself last. Those of another type
    /// than the list's elements read as zero.
    Parts,
    /// For each of a closed value's [`Op::Parts`], the number of this field (for a list: head, tail), or -1.
    Links(usize),
    /// `2^t` for `t` in `0..=62`; an overflow otherwise.
    Pow2,
    /// Mask, position: whether that bit is set.
    Bit,
    /// The intersection of two masks.
    BitAnd,
    /// The union of two masks.
    BitOr,
}

/// A set of the kinds of thing that a term can contain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mentions(u16);

impl Mentions {
    /// [`Var::Solution`].
    pub const SOLUTION: Self = Self(1);
    /// [`Var::Child`].
    pub const CHILD: Self = Self(2);
    /// [`Var::Own`].
    pub const OWN: Self = Self(4);
    /// [`Var::State`].
    pub const STATE: Self = Self(8);
    /// [`Var::Loop`].
    pub const LOOP: Self = Self(16);
    /// [`Var::Hole`].
    pub const HOLE: Self = Self(32);
    /// [`Var::Fresh`].
    pub const FRESH: Self = Self(64);
    /// Any free variable.
    pub const VARIABLE: Self = Self(127);
    /// [`Op::Undefined`].
    pub const UNDEFINED: Self = Self(128);
    /// [`Op::Call`].
    pub const CALL: Self = Self(256);
    /// [`Op::Reduce`] or [`Op::Fold`].
    pub const BINDER: Self = Self(512);
    /// [`Op::Global`].
    pub const GLOBAL: Self = Self(1024);

    fn of(op: &Op) -> Self {
        match op {
            Op::Var(var) => Self::of_var(*var),
            Op::Undefined => Self::UNDEFINED,
            Op::Call(..) => Self::CALL,
            Op::Reduce(_) | Op::Fold => Self::BINDER,
            Op::Global(_) => Self::GLOBAL,
            _ => Self::default(),
        }
    }

    fn of_var(var: Var) -> Self {
        match var {
            Var::Solution => Self::SOLUTION,
            Var::Child(..) => Self::CHILD,
            Var::Own(_) => Self::OWN,
            Var::State(_) => Self::STATE,
            Var::Loop(_) => Self::LOOP,
            Var::Hole(_) => Self::HOLE,
            Var::Fresh(_) => Self::FRESH,
        }
    }
}

impl BitOr for Mentions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

struct Node {
    op: Op,
    args: Vec<Term>,
    ty: Type,
    hash: u64,
    size: u32,
    /// One more than the greatest de Bruijn index that is not bound within.
    loose: u32,
    mentions: Mentions,
}

/// An expression in normal form. Its constructors simplify, so equal meanings tend to be equal terms.
///
/// ```
/// use methyl_ir::{Term, Var};
///
/// let x = Term::int_var(Var::State(0));
/// assert_eq!((&x + 3) - (&x + 1), Term::int(2));
/// ```
///
/// A budget can stop any work that builds terms:
///
/// ```
/// let spent = methyl_lang::Budget::unlimited().with_timeout(std::time::Duration::ZERO);
/// assert!(spent.enforce(|| Ok((0..10_000).map(methyl_ir::Term::int).collect::<Vec<_>>())).is_err());
/// ```
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Postfix", try_from = "Postfix")]
pub struct Term(Arc<Node>);

impl Term {
    /// A node exactly as given, without simplification.
    pub(crate) fn raw(op: Op, args: Vec<Term>, ty: Type) -> Term {
        // Every pass builds terms, so this one checkpoint lets a budget stop any of them.
        methyl_lang::checkpoint();
        let mut hasher = FxHasher::default();
        op.hash(&mut hasher);
        let (mut size, mut mentions) = (1u32, Mentions::of(&op));
        let mut loose = if let Op::Bound(index) = op { index + 1 } else { 0 };
        for (position, arg) in args.iter().enumerate() {
            arg.0.hash.hash(&mut hasher);
            size = size.saturating_add(arg.0.size);
            mentions = mentions | arg.0.mentions;
            loose = loose.max(arg.0.loose.saturating_sub(op.binds(position)));
        }
        if matches!(op, Op::Known | Op::Parts | Op::Links(_)) {
            (size, mentions) = (1, Mentions::GLOBAL);
        }
        Term(Arc::new(Node { op, args, ty, hash: hasher.finish(), size, loose, mentions }))
    }

    /// The operation at the top.
    pub fn op(&self) -> &Op {
        &self.0.op
    }

    /// Its arguments. The last one of a binder has to be [opened](Term::open) before it is used.
    pub fn args(&self) -> &[Term] {
        &self.0.args
    }

    /// One argument.
    pub fn arg(&self, position: usize) -> &Term {
        &self.0.args[position]
    }

    /// The type of the value.
    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    /// The number of nodes, as a tree.
    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(crate) fn loose(&self) -> u32 {
        self.0.loose
    }

    /// Whether it reads a variable of a binder around it that was not opened.
    pub fn is_dangling(&self) -> bool {
        self.0.loose > 0
    }

    /// Whether it contains any of these kinds of thing.
    pub fn mentions(&self, kinds: Mentions) -> bool {
        self.0.mentions.0 & kinds.0 != 0
    }

    /// Whether the instance alone decides its value.
    pub fn is_closed(&self) -> bool {
        !self.mentions(Mentions::VARIABLE) && !self.is_dangling()
    }

    /// Whether it reads this variable.
    pub fn has(&self, var: Var) -> bool {
        self.mentions(Mentions::of_var(var)) && (self.as_var() == Some(var) || self.args().iter().any(|a| a.has(var)))
    }

    /// Whether `part` occurs in it.
    pub fn contains(&self, part: &Term) -> bool {
        self == part || self.size() > part.size() && self.args().iter().any(|arg| arg.contains(part))
    }

    /// Calls `visit` on each subterm from the top, and descends where it returns true.
    pub fn walk(&self, visit: &mut impl FnMut(&Term) -> bool) {
        if visit(self) && !matches!(self.op(), Op::Known | Op::Parts | Op::Links(_)) {
            self.args().iter().for_each(|arg| arg.walk(visit));
        }
    }

    /// The free variables, each once, in the order met.
    pub fn variables(&self) -> Vec<Term> {
        let mut found = Vec::new();
        self.walk(&mut |term| {
            if term.as_var().is_some() && !found.contains(term) {
                found.push(term.clone());
            }
            term.mentions(Mentions::VARIABLE)
        });
        found
    }

    /// The variable, if it is one.
    pub fn as_var(&self) -> Option<Var> {
        if let Op::Var(var) = self.op() { Some(*var) } else { None }
    }

    /// The number, if it is an `Int` constant.
    pub fn as_int(&self) -> Option<i64> {
        if let Op::Int(value) = self.op() { Some(*value) } else { None }
    }

    /// The number, if it is a `Real` constant.
    pub fn as_real(&self) -> Option<f64> {
        if let Op::Real(bits) = self.op() { Some(f64::from_bits(*bits)) } else { None }
    }

    /// The truth value, if it is a `Bool` constant.
    pub fn as_bool(&self) -> Option<bool> {
        if let Op::Bool(value) = self.op() { Some(*value) } else { None }
    }

    /// Whether it is a scalar constant.
    pub fn is_literal(&self) -> bool {
        matches!(self.op(), Op::Int(_) | Op::Real(_) | Op::Bool(_) | Op::Char(_))
    }
}

impl Op {
    /// How many variables the argument at `position` has bound in it.
    pub(crate) fn binds(&self, position: usize) -> u32 {
        match (self, position) {
            (Op::Reduce(_), 1) => 1,
            (Op::Fold, 2) => 2,
            _ => 0,
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || self.0.hash == other.0.hash
                && (self.op(), self.ty(), self.args()) == (other.op(), other.ty(), other.args())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        (self.op(), self.args(), self.ty()).cmp(&(other.op(), other.args(), other.ty()))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::Printer::anonymous().term(self))
    }
}

/// The stored form: flat, since readers limit how deep a document may nest.
#[derive(Serialize, Deserialize)]
struct Postfix(Vec<(Op, Type, usize)>);

impl From<Term> for Postfix {
    fn from(term: Term) -> Self {
        fn push(term: &Term, nodes: &mut Vec<(Op, Type, usize)>) {
            term.args().iter().for_each(|arg| push(arg, nodes));
            nodes.push((term.op().clone(), term.ty().clone(), term.args().len()));
        }
        let mut nodes = Vec::new();
        push(&term, &mut nodes);
        Postfix(nodes)
    }
}

impl TryFrom<Postfix> for Term {
    type Error = &'static str;

    fn try_from(Postfix(nodes): Postfix) -> Result<Self, Self::Error> {
        let mut stack = Vec::new();
        for (op, ty, arity) in nodes {
            let args = stack.split_off(stack.len().checked_sub(arity).ok_or("a term lacks an argument")?);
            // Older plans have `Overflow`, without arguments, for a number that is an error when evaluated.
            let is_overflow = op == Op::Wide && args.is_empty();
            stack.push(if is_overflow { Term::int(64).pow2() } else { Term::raw(op, args, ty) });
        }
        stack.pop().ok_or("an empty term")
    }
}
