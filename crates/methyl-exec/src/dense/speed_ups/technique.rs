//! The techniques by name: why each holds, and roughly what it costs.

/// A way to do less work than a nest of loops does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Technique {
    /// One layer that is added to, in place of copies.
    InPlace,
    /// The best so far; two make a distance transform.
    RunningBest,
    /// A monotone queue.
    Queue,
    /// Binary search among undominated candidates.
    Staircase,
    /// A hash map by key.
    Hash,
    /// A search tree by key.
    Tree,
    /// The lower envelope of lines with sorted slopes.
    Hull,
    /// A Li Chao tree.
    LiChao,
    /// A queue of leaders under a Monge cost.
    Monge,
    /// Pruning the starts of segments.
    Pelt,
    /// A window over sorted keys.
    Scan,
    /// Knuth's bound on splits.
    Knuth,
    /// A band around the diagonal.
    Band,
    /// Rows of differences, as bits.
    BitRows,
}

impl Technique {
    /// Its name, why it holds, and the nanoseconds for each query and each candidate.
    fn facts(self) -> (&'static str, &'static str, f64) {
        match self {
            Technique::InPlace => {
                ("one layer", "each layer is a copy of the last with one more place, so nothing is copied", 0.0)
            }
            Technique::RunningBest => (
                "running best",
                "a candidate's cost does not depend on the cell, and the candidates only grow in number",
                1.0,
            ),
            Technique::Queue => (
                "monotone queue",
                "the candidates are a window that only moves forward, as is checked where data bound it, so one that is older and no better is never needed",
                5.0,
            ),
            Technique::Staircase => (
                "binary search",
                "a cell bounds a key from one side, so only the candidates that none beats in both key and cost are kept, in order",
                15.0,
            ),
            Technique::Hash => {
                ("hash map", "a cell asks for one key, so only the best candidate with each key is kept", 15.0)
            }
            Technique::Tree => {
                ("search tree", "a cell asks for a range of keys, and each subtree knows its best candidate", 100.0)
            }
            Technique::Hull => (
                "convex hull",
                "each candidate's cost is a line, and slopes are checked to be sorted, so only the lower envelope is kept",
                10.0,
            ),
            Technique::LiChao => (
                "Li Chao tree",
                "each candidate's cost is a line, and two lines cross at most once; with sorted slopes, a convex hull",
                40.0,
            ),
            Technique::Monge => (
                "Monge queue",
                "where the data are checked to be sorted, the cost meets the quadrangle inequality, so a candidate that overtakes an older one stays ahead",
                40.0,
            ),
            Technique::Pelt => (
                "pruned starts",
                "cutting a segment never adds to its scatter, so a start that is behind a later one never wins; on sorted numbers, a Monge queue",
                20.0,
            ),
            Technique::Scan => {
                ("window", "where a key is checked to be sorted, its limits leave only a window of candidates", 10.0)
            }
            Technique::Knuth => (
                "Knuth's bound",
                "while the table is checked to meet the quadrangle inequality, an interval's best split lies between those of the two next shorter ones",
                8.0,
            ),
            Technique::Band => (
                "band",
                "a path pays for each diagonal by which it strays, so a band is widened only until no path outside it can be better",
                0.0,
            ),
            Technique::BitRows => (
                "bit rows",
                "where the costs make neighbouring cells differ by one step at most, a word holds the differences of 64 cells",
                0.0,
            ),
        }
    }

    /// A few words.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// Why it finds the same optimum.
    pub fn reason(self) -> &'static str {
        self.facts().1
    }

    pub(super) fn work(self) -> f64 {
        self.facts().2
    }
}
