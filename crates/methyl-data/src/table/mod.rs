//! One input from a table, and a solution as one.
//!
//! A file becomes a grid of text cells (`grid`), the cells that hold the data are found (`layout`), and each is read
//! as its type (`read`), numbers in whichever way the table writes them (`number`).

mod grid;
mod layout;
mod number;
mod read;
mod write;

pub(crate) use read::{Target, read_delimited, read_workbook};
pub use write::to_csv;
