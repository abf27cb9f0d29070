//! What an explanation says, whichever way it is shown.

use crate::figures::{Axis, Frontier, HeatMap};

pub struct Outline {
    pub title: String,
    pub blocks: Vec<Block>,
}

/// In prose, code stands between backticks.
pub enum Block {
    Section(String),
    Heading(String),
    Prose(String),
    Code(String),
    Facts(Vec<(&'static str, Fact)>),
    Optimum(String),
    Grid(Grid),
    Charts(Vec<Bars>),
    /// The same table, for a terminal and for a page.
    HeatMap(Box<[HeatMap; 2]>),
    Frontier(Frontier),
}

pub enum Fact {
    Prose(String),
    /// It may be a user's text, so backticks mean nothing in it.
    Verbatim(String),
}

/// Text in rows and columns.
pub struct Grid {
    pub heading: Vec<String>,
    pub is_numeric: Vec<bool>,
    pub rows: Vec<Vec<String>>,
    /// How many further rows there are.
    pub left_out: usize,
}

/// One column of numbers, row by row.
pub struct Bars {
    pub across: Axis,
    pub up: Axis,
    /// The least and the greatest number that each bar stands for, 0 included.
    pub spans: Vec<[f64; 2]>,
}
