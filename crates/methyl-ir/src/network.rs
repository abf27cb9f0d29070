//! A problem as labels for some variables, scored by terms that each read a few of them.

use serde::{Deserialize, Serialize};

use crate::{Loop, Term};

/// A cost function network. The instance decides its graph.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    /// How many variables there are.
    pub variables: Term,
    /// How many labels each may take, from 0 on.
    pub labels: Term,
    /// The score is the sum of the `Int` ones, and all `Bool` ones must hold.
    pub factors: Vec<Factor>,
    /// The candidate, with a [hole](crate::Var::Hole) for the list of all labels.
    pub solution: Term,
}

/// A term for each turn of some loops.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Factor {
    /// Read as [`Var::Loop`](crate::Var::Loop).
    pub loops: Vec<Loop>,
    /// The variables that it reads. The source fails on one that does not exist, so that may have any label.
    pub scope: Vec<Term>,
    /// It reads their labels as further loops.
    pub value: Term,
}
