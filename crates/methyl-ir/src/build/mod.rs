//! The constructors of terms, which apply every law that needs no hypothesis.

mod arithmetic;
mod data;
mod logic;
mod reduce;

use methyl_lang::{Builtin, Type};

use crate::{Linear, Op, Term, Var};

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
        let lazy = matches!(op, Op::If | Op::And | Op::Or | Op::Construct(_) | Op::List | Op::Concat);
        if !lazy && args.iter().any(|arg| *arg.op() == Op::Undefined) {
            return Term::undefined(ty);
        }
        let simpler = match &op {
            Op::Linear(coefficients, constant) => {
                let mut sum = Linear::of(&Term::int(*constant));
                args.iter().zip(coefficients).for_each(|(arg, &number)| sum.add(arg, number.into()));
                Some(sum.term())
            }
            Op::Wide => {
                let mut sum = Linear::of(&args[1]);
                sum.add(&args[0], crate::linear::WORD);
                Some(sum.term())
            }
            Op::Mul => return Term::product(args),
            Op::Div | Op::Rem => arithmetic::divide(&op, &args[0], &args[1]),
            Op::Min | Op::Max => return arithmetic::extreme(op, args, ty),
            Op::Abs => arithmetic::absolute(&args[0]),
            Op::Float(operator) => arithmetic::float(*operator, &args[0], &args[1]),
            Op::Pow2 | Op::Bit | Op::BitAnd | Op::BitOr => arithmetic::bits(&op, &args),
            Op::NonNegative => Some(logic::non_negative(&args[0])),
            Op::Zero => Some(logic::zero(&args[0])),
            Op::Equal => logic::equal(&args[0], &args[1]),
            Op::Not => Some(!&args[0]),
            Op::And | Op::Or => return logic::connect(op, args),
            Op::If => Some(args[0].select(&args[1], &args[2])),
            Op::Field(..) | Op::Tag => data::project(&op, &args[0], &ty),
            Op::Concat => return data::concat(args, ty),
            Op::Len => data::length(&args[0]),
            Op::Index => data::index(&args[0], &args[1], &ty),
            Op::Slice => data::slice(&args[0], &args[1], &args[2]),
            Op::Known => matches!(args[0].op(), Op::Known | Op::Global(_)).then(|| args[0].clone()),
            Op::PrefixSum => args[1].as_int().filter(|&position| position <= 0).map(|_| Term::int(0)),
            Op::Builtin(builtin) => match (builtin, args[0].op()) {
                (Builtin::Code, Op::Char(letter)) => Some(Term::int(u32::from(*letter).into())),
                (Builtin::Real, Op::Int(value)) => Some(Term::real(*value as f64)),
                _ => None,
            },
            _ => None,
        };
        simpler.unwrap_or_else(|| Term::raw(op, args, ty))
    }
}
