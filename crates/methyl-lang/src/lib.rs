//! The L_H language: its parser, type checker, values and reference interpreter.

mod expr;
mod program;
mod span;
mod types;

pub use expr::{BinaryOp, Builtin, Expr, ExprKind, Lambda, Literal, LocalId, Pattern, Qualifier};
pub use program::{
    Clause, Derivation, Function, FunctionId, Generator, GeneratorId, Global, GlobalId, GlobalKind, Goal, Local,
    Objective, Program, Requirement, Step, Transition,
};
pub use span::Span;
pub use types::{Bounds, Contract, Field, Type, TypeDef, TypeId, Variant};
