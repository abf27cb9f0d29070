//! The constructors of terms, which apply the table of [laws](Law).

mod arithmetic;
mod data;
mod laws;
mod logic;
mod reduce;

use methyl_lang::Type;

use self::laws::Redex;
pub use self::laws::{Holds, Law};
use crate::{Op, Term, Var};

impl Term {
    /// An `Int` constant.
    pub fn int(value: i64) -> Term {
        Term::raw(Op::Int(value), Vec::new(), Type::Int)
    }

    /// A `Real` constant.
    pub fn real(value: f64) -> Term {
        Term::raw(Op::Real(value.to_bits()), Vec::new(), Type::Real)
    }

    /// A `Bool` constant.
    pub fn bool(value: bool) -> Term {
        Term::raw(Op::Bool(value), Vec::new(), Type::Bool)
    }

    /// A variable.
    pub fn var(var: Var, ty: Type) -> Term {
        Term::raw(Op::Var(var), Vec::new(), ty)
    }

    /// A variable of type `Int`.
    pub fn int_var(var: Var) -> Term {
        Term::var(var, Type::Int)
    }

    /// See [`Op::Undefined`].
    pub fn undefined(ty: Type) -> Term {
        Term::raw(Op::Undefined, Vec::new(), ty)
    }

    /// What a failed operation of this type gives, if it is a scalar or a list.
    pub fn zero_of(ty: &Type) -> Option<Term> {
        match ty {
            Type::Int => Some(Term::int(0)),
            Type::Real => Some(Term::real(0.0)),
            Type::Bool => Some(Term::bool(false)),
            Type::Char => Some(Term::raw(Op::Char('\0'), Vec::new(), Type::Char)),
            Type::List(_) => Some(Term::raw(Op::List, Vec::new(), ty.clone())),
            Type::Tuple(_) | Type::Named(_) => None,
        }
    }

    /// The normal form of `op` applied to `args`. Binders are made by [`Term::reduce`] and [`Term::fold`].
    pub fn make(op: Op, args: Vec<Term>, ty: Type) -> Term {
        let redex = Redex::new(&op, &args, &ty);
        redex.by_strictness().unwrap_or_else(|| redex.normal_form())
    }
}
