//! The L_H language: its parser, type checker, values and reference interpreter.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod budget;
mod check;
mod derivation;
mod diagnostic;
mod error;
mod eval;
mod expr;
mod forest;
mod preempt;
mod program;
mod span;
mod stack;
mod suggest;
mod syntax;
mod total;
mod types;
mod value;
mod walk;

pub use budget::{Budget, resident_bytes};
pub use derivation::Derivation;
pub use diagnostic::Diagnostic;
pub use error::{Error, Limit};
pub use eval::{Machine, Unpacking};
pub use expr::{BinaryOp, Builtin, Expr, ExprKind, Lambda, Literal, LocalId, Pattern, Qualifier};
pub use forest::{Forest, Way};
pub use preempt::{checkpoint, rationed};
pub use program::{
    Clause, Function, FunctionId, Generator, GeneratorId, Global, GlobalId, GlobalKind, Goal, Local, Objective,
    Program, Requirement, Transition,
};
pub use span::Span;
pub use stack::deep;
pub use types::{Bounds, Contract, Field, Type, TypeDef, TypeId, Variant};
pub use value::{Data, Facet, List, ListIter, Tree, Value};
