//! Many derivations that share their parts.

/// A packed forest: each node stands for all the derivations that begin with one of its ways.
#[derive(Clone, Debug, Default)]
pub struct Forest {
    /// The ways of each node.
    pub nodes: Vec<Vec<Way>>,
}

/// One step of a derivation, whose calls are left open.
#[derive(Clone, Debug)]
pub struct Way {
    /// Which of the generator's transitions it takes.
    pub transition: usize,
    /// For each `for` of that transition, the position in its list.
    pub positions: Vec<usize>,
    /// The node of each call.
    pub children: Vec<usize>,
}
