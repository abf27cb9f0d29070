//! The reference interpreter.

mod builtins;
mod expr;
mod generate;
mod machine;
mod operators;
mod replay;

pub use machine::Machine;
