//! The reference interpreter.

mod builtins;
mod operators;
