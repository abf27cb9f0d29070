//! JSON. The reader is guided by the declared types, so that it builds values directly, packs integers as it goes,
//! and needs no stack for depth.

mod lexer;
mod pieces;
mod read;
mod write;

pub(crate) use lexer::is_one_value;
pub(crate) use pieces::{Piece, has_object_per_line, lines, objects_with_key};
pub(crate) use read::{Document, read_instance, read_value};
pub use write::to_json;
