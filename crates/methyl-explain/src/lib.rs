//! Draws Methyl's tables and solutions, and renders an explanation for a terminal or as a web page.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

#![allow(missing_docs, reason = "the parts of a figure or a page are named for what they show")]

mod figures;
mod highlight;
pub mod html;
mod outline;
mod plots;
mod style;
pub mod text;

pub use figures::{Axis, Frontier, HeatMap, MOST_POINTS, View};
pub use outline::{Bars, Block, Fact, Grid, Outline};
