//! The reference interpreter.

mod blame;
mod builtins;
mod comprehension;
mod expr;
mod generate;
mod machine;
mod operators;
mod replay;
mod scan;
mod script;
mod unpack;

pub use machine::Machine;
pub use unpack::Unpacking;
