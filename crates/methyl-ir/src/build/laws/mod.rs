//! The table of laws. A constructor tries those of its operation in order, and the first that applies gives the term.

mod comparisons;
mod connectives;
mod data;
mod numbers;
#[cfg(test)]
mod tests;
mod traversals;

use std::cell::OnceCell;
use std::fmt;

use methyl_lang::Type;

use crate::{Linear, Op, Term};

/// A rewrite that needs no hypothesis.
///
/// ```
/// let law = methyl_ir::Law::all().find(|law| law.name == "len-slice").unwrap();
/// assert_eq!(law.to_string(), "len-slice: len(xs[a..b]) => b - a, where the left side does not fail");
/// ```
pub struct Law {
    /// What it is called.
    pub name: &'static str,
    /// What it rewrites. `j` and `k` are constants.
    pub left: &'static str,
    /// What that becomes.
    pub right: &'static str,
    /// What else must be so, if anything.
    pub provided: Option<&'static str>,
    /// Where the two sides have the same value.
    pub holds: Holds,
    /// Whether the right side has other intermediate numbers, which can overflow where those of the left do not.
    pub may_overflow: bool,
    /// Whether the right side can evaluate an operation that fails where the left does not. Its value goes unused.
    pub is_eager: bool,
    apply: fn(&Redex) -> Option<Term>,
}

/// Where the two sides of a [`Law`] have the same value, if neither overflows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// Of total terms: even where an operation fails and gives zero.
    Always,
    /// Only where no operation of the left side fails.
    WhereDefined,
    /// The left side always fails, so anything may stand for it.
    Vacuously,
}

macro_rules! table {
    ($($head:pat => $laws:expr,)*) => {
        const TABLE: &[&[Law]] = &[STRICTNESS, $($laws),*];

        fn laws_of(op: &Op) -> &'static [Law] {
            match op {
                $($head => $laws,)*
                _ => &[],
            }
        }
    };
}

table! {
    Op::Linear(..) | Op::Wide => numbers::SUM,
    Op::Mul => numbers::PRODUCT,
    Op::Div => numbers::QUOTIENT,
    Op::Rem => numbers::REMAINDER,
    Op::Min | Op::Max => numbers::EXTREME,
    Op::Abs => numbers::ABSOLUTE,
    Op::Float(_) => numbers::FLOAT,
    Op::Pow2 | Op::Bit | Op::BitAnd | Op::BitOr => numbers::BITS,
    Op::Builtin(_) => numbers::CONVERSION,
    Op::NonNegative => comparisons::NON_NEGATIVE,
    Op::Zero => comparisons::ZERO,
    Op::Equal => comparisons::EQUAL,
    Op::Not => connectives::NOT,
    Op::And | Op::Or => connectives::JUNCTION,
    Op::If => connectives::IF,
    Op::Field(..) | Op::Tag => data::PROJECTION,
    Op::Concat => data::CONCAT,
    Op::Len => data::LENGTH,
    Op::Index => data::INDEX,
    Op::Slice => data::SLICE,
    Op::Known => data::KNOWN,
    Op::PrefixSum => data::PREFIX_SUM,
    Op::Reduce(_) => traversals::REDUCE,
    Op::Fold => traversals::FOLD,
}

/// The laws of an undefined argument, whatever the operation.
const STRICTNESS: &[Law] = &[
    // An eager law may have put it there, beside a factor that is zero where it was not read.
    law("undefined-factor", "a * undefined", "0", |t| {
        (*t.op == Op::Mul && !t.args.iter().all(is_undefined)).then(|| Term::int(0))
    })
    .provided("`a` is not undefined too"),
    law("undefined-argument", "f(.., undefined, ..)", "undefined", |t| {
        let is_lazy = matches!(t.op, Op::If | Op::And | Op::Or | Op::Construct(_) | Op::List | Op::Concat);
        (!is_lazy).then(|| Term::undefined(t.ty.clone()))
    })
    .provided("`f` is no connective and builds no data")
    .vacuous(),
];

/// A law that holds of total terms always.
const fn law(name: &'static str, left: &'static str, right: &'static str, apply: fn(&Redex) -> Option<Term>) -> Law {
    Law { name, left, right, provided: None, holds: Holds::Always, may_overflow: false, is_eager: false, apply }
}

impl Law {
    /// The whole table.
    pub fn all() -> impl Iterator<Item = &'static Law> {
        TABLE.iter().copied().flatten()
    }

    const fn provided(self, condition: &'static str) -> Law {
        Law { provided: Some(condition), ..self }
    }

    const fn where_defined(self) -> Law {
        Law { holds: Holds::WhereDefined, ..self }
    }

    const fn vacuous(self) -> Law {
        Law { holds: Holds::Vacuously, ..self }
    }

    const fn overflowing(self) -> Law {
        Law { may_overflow: true, ..self }
    }

    const fn eager(self) -> Law {
        Law { is_eager: true, ..self }
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} => {}", self.name, self.left, self.right)?;
        if let Some(condition) = self.provided {
            write!(f, ", if {condition}")?;
        }
        match self.holds {
            Holds::Always => Ok(()),
            Holds::WhereDefined => f.write_str(", where the left side does not fail"),
            Holds::Vacuously => f.write_str(", since the left side fails"),
        }
    }
}

/// An operation on arguments in normal form, which a law may rewrite.
pub(super) struct Redex<'a> {
    op: &'a Op,
    /// The last argument of a binder is open, over `bound`.
    args: &'a [Term],
    ty: &'a Type,
    bound: &'a [Term],
    sum: OnceCell<Linear>,
}

impl<'a> Redex<'a> {
    pub(super) fn new(op: &'a Op, args: &'a [Term], ty: &'a Type) -> Self {
        Redex { op, args, ty, bound: &[], sum: OnceCell::new() }
    }

    pub(super) fn binding(self, bound: &'a [Term]) -> Self {
        Redex { bound, ..self }
    }

    /// What an undefined argument makes of it.
    pub(super) fn by_strictness(&self) -> Option<Term> {
        if self.args.iter().any(is_undefined) { self.by(STRICTNESS) } else { None }
    }

    /// What the laws of its operation make of it.
    pub(super) fn normal_form(&self) -> Term {
        self.by(laws_of(self.op)).unwrap_or_else(|| self.as_written())
    }

    fn by(&self, laws: &'static [Law]) -> Option<Term> {
        #[cfg(test)]
        return laws.iter().find_map(|law| tests::traced(law, self));
        #[cfg(not(test))]
        laws.iter().find_map(|law| (law.apply)(self))
    }

    fn as_written(&self) -> Term {
        let mut args = self.args.to_vec();
        if let Some(body) = args.last_mut().filter(|_| !self.bound.is_empty()) {
            *body = body.close(self.bound, 0);
        }
        Term::raw(self.op.clone(), args, self.ty.clone())
    }

    /// The normal form of the same operation on other arguments.
    fn with(&self, args: &[Term]) -> Term {
        Redex::new(self.op, args, self.ty).binding(self.bound).normal_form()
    }

    /// The first argument as a sum.
    fn sum(&self) -> &Linear {
        self.sum.get_or_init(|| Linear::of(&self.args[0]))
    }

    /// The arguments and the operation of the first argument, for matching.
    fn first(&self) -> (&Op, &[Term]) {
        (self.args[0].op(), self.args[0].args())
    }
}

fn is_undefined(term: &Term) -> bool {
    *term.op() == Op::Undefined
}

/// `f(a, f(b, c))` is `f(a, b, c)`.
fn flatten(t: &Redex) -> Option<Term> {
    if t.args.iter().all(|arg| arg.op() != t.op) {
        return None;
    }
    let parts = t.args.iter().flat_map(|arg| if arg.op() == t.op { arg.args() } else { std::slice::from_ref(arg) });
    Some(t.with(&parts.cloned().collect::<Vec<_>>()))
}

/// `f(a)` is `a`.
fn only_argument(t: &Redex) -> Option<Term> {
    if let [only] = t.args { Some(only.clone()) } else { None }
}

/// The same operation without the arguments that pass `test`, if any does.
fn without(t: &Redex, test: impl Fn(&Term) -> bool) -> Option<Term> {
    t.args.iter().any(&test).then(|| t.with(&t.args.iter().filter(|arg| !test(arg)).cloned().collect::<Vec<_>>()))
}
