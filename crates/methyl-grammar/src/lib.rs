//! Synthesis of terms from examples.
//!
//! A [`Trace`] of a recurrence gives examples. A [`Pool`] enumerates functions of them by size, keeping one of those
//! that agree on all examples, and [`fit`] solves for a conditional linear term.
//!
//! ```
//! use methyl_grammar::{Atom, Effort, fit};
//! use methyl_ir::{Term, Var};
//! use methyl_lang::Type;
//!
//! let (x, y) = (Term::int_var(Var::State(0)), Term::int_var(Var::State(1)));
//! let (xs, ys): (Vec<i64>, Vec<i64>) = (0..100).map(|at| (at % 10 - 4, at / 10 - 5)).unzip();
//! let target: Vec<i64> = xs.iter().zip(&ys).map(|(x, y)| (x + y).max(*x)).collect();
//! let atoms = [Atom { term: x.clone(), cells: xs }, Atom { term: y.clone(), cells: ys }];
//! assert_eq!(fit(&atoms, &Type::Int, &target, Effort::Cases), Some((&x + &y).greater(&x)));
//! ```
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod component;
mod enumerate;
mod fit;
mod meter;
mod operators;
mod pool;
mod subterms;
mod trace;
mod worlds;

pub use component::{Component, Role};
pub use enumerate::Enumerator;
pub use fit::{Atom, Bits, Effort, agree, fit};
pub use meter::Meter;
pub use operators::scalar_parts;
pub use pool::Pool;
pub use subterms::Subterms;
pub use trace::{Attempt, Keep, Solution, State, Trace, Visit};
pub use worlds::{Example, Worlds, cell};
