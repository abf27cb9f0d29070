//! The text that emitted programs share. Each language has the same functions under the same names.
//!
//! The files in `runtime/` are in pieces, each after a comment with `@` and the name that it defines; a program gets
//! only those that it needs. `END` has `solve` and `main`, with a `$` before each thing that the printer fills in.

pub(crate) mod c;
pub(crate) mod python;
pub(crate) mod rust;

use crate::emit::Target;

/// All the pieces for one language, each after a line with `@` and its name, and after those that it uses.
pub(crate) fn text(target: Target) -> String {
    match target {
        Target::C | Target::CHeader => c_text(""),
        Target::Rust => pieces(
            "//",
            &[
                include_str!("../../runtime/base.rs"),
                include_str!("../../runtime/tables.rs"),
                include_str!("../../runtime/io.rs"),
            ],
        ),
        Target::Python => pieces("#", &[include_str!("../../runtime/support.py")]),
    }
}

/// The pieces for C, with those of a program's own types in their place.
pub(crate) fn c_text(types: &str) -> String {
    let later = pieces("//", &[include_str!("../../runtime/tables.c"), include_str!("../../runtime/io.c")]);
    pieces("//", &[include_str!("../../runtime/base.c")]) + types + &later
}

/// The pieces for one type of list in C.
pub(crate) fn c_list(list: &str, item: &str) -> String {
    // The names are put in together, since one may contain what stands for the other.
    let text = pieces("//", &[include_str!("../../runtime/list.c")]);
    text.split("AnyList").map(|part| part.replace("AnyItem", item)).collect::<Vec<_>>().join(list)
}

fn pieces(comment: &str, files: &[&str]) -> String {
    let marker = format!("\n{comment} @");
    files.iter().flat_map(|file| file.split(&marker).skip(1)).flat_map(|piece| ["\n@", piece]).collect()
}

/// Shows the Rust support to the compiler and to Clippy.
#[cfg(test)]
#[allow(dead_code, unused_imports, unused_macros, clippy::too_many_arguments, reason = "only emitted programs call it")]
mod linted {
    include!("../../runtime/base.rs");
    include!("../../runtime/tables.rs");
    include!("../../runtime/io.rs");
}
