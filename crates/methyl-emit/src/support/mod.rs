//! The text that emitted programs share. Each language has the same functions under the same names.
//!
//! `TEXT` is in pieces, each after a line with `@` and the name that it defines; a program gets only those that it
//! needs. `END` has `solve` and `main`, with a `$` before each thing that the printer fills in.

pub(crate) mod c;
mod c_io;
mod c_tables;
pub(crate) mod python;
pub(crate) mod rust;
mod rust_io;
mod rust_tables;

use crate::emit::Target;

/// All the pieces for one language, each after those that it uses.
pub(crate) fn text(target: Target) -> String {
    match target {
        Target::C => [c::TEXT, c_tables::TEXT, c_io::TEXT].concat(),
        Target::Rust => [rust::TEXT, rust_tables::TEXT, rust_io::TEXT].concat(),
        Target::Python => python::TEXT.into(),
    }
}
