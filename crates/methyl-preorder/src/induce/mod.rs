//! Keyword preorders and memo keys, from examples.

mod memo;
mod problem;
mod search;
mod thin;
mod thinning;

pub use memo::MemoKey;
pub use problem::Comparison;
pub use search::{Search, Widening};
pub use thin::thin;
pub use thinning::Preorder;
