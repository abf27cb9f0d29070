//! The reference interpreter.

mod blame;
mod builtins;
mod expr;
mod generate;
mod machine;
mod operators;
mod replay;
mod scan;
mod unpack;

pub use machine::Machine;
pub use unpack::Unpacking;
