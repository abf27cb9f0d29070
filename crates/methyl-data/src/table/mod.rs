//! One input from a table, and a solution as one.
//!
//! Delimited text (`dialect`, `split`) and sheets both give their rows one at a time (`row`), so text is never held as
//! cells. The first rows show where the heading is (`heading`), and `sieve` tells data from other rows. One pass sums
//! up each column (`survey`), from which the columns are chosen (`layout`, `matrix`). A second pass reads each cell as
//! its type (`read`, `cell`), and enters every row that it skips or doubts in a `ledger`.

mod cell;
mod dialect;
mod heading;
mod layout;
mod ledger;
mod lookup;
mod matrix;
mod number;
mod read;
mod row;
mod shape;
mod sheets;
mod sieve;
mod split;
mod survey;
mod write;

pub(crate) use read::read_delimited;
pub(crate) use row::{Doubt, Kind, Row};
pub(crate) use sheets::read_workbook;
pub(crate) use split::Delimiter;
pub use write::{ranked_to_csv, ranked_to_xlsx, to_csv, to_xlsx};
