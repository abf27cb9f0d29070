//! The L_H language: its parser, type checker, values and reference interpreter.

mod budget;
mod check;
mod diagnostic;
mod error;
mod eval;
mod expr;
mod program;
mod span;
mod stack;
mod suggest;
mod syntax;
mod types;
mod value;
mod walk;

pub use budget::Budget;
pub use diagnostic::Diagnostic;
pub use error::{Error, Limit};
pub use eval::Machine;
pub use expr::{BinaryOp, Builtin, Expr, ExprKind, Lambda, Literal, LocalId, Pattern, Qualifier};
pub use program::{
    Clause, Derivation, Function, FunctionId, Generator, GeneratorId, Global, GlobalId, GlobalKind, Goal, Local,
    Objective, Program, Requirement, Step, Transition,
};
pub use span::Span;
pub use types::{Bounds, Contract, Field, Type, TypeDef, TypeId, Variant};
pub use value::{Data, List, ListIter, Value};
