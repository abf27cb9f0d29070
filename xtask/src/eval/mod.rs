//! The evaluation on the textbook tasks.

mod growth;
mod paper;
mod tables;
mod trial;

pub use tables::tables;
pub use trial::Row;
