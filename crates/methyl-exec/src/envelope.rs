//! What compiled code assumes of its instance: a range for each closed term, and an outline for each column.
//!
//! Code learns of an instance only through here. For one instance each range is a point, which becomes a constant.
//! Where instances have differed the range is widened and the code loads the value, so it serves all that fit.

use std::cell::Cell;

use methyl_ir::Term;
use methyl_lang::Type;
use rustc_hash::FxHashMap;

use crate::columns::{Column, Outline, Path};
use crate::interval::Interval;

#[derive(Default)]
pub(crate) struct Envelope {
    /// `None` for a term that overflows.
    pub(crate) scalars: FxHashMap<Term, Option<Scalar>>,
    pub(crate) columns: FxHashMap<Path, Column>,
    /// Each term that is handed back to the evaluator, with its variables.
    pub(crate) handed_back: Vec<(Term, Vec<Term>)>,
    /// What new ranges have to include.
    pub(crate) history: History,
    /// Set if the code rests on something that is not recorded here.
    pub(crate) is_incomplete: bool,
}

pub(crate) struct Scalar {
    pub(crate) range: Interval,
    /// Code reads the word from here.
    pub(crate) word: Box<Cell<i64>>,
}

/// The ranges of earlier envelopes.
#[derive(Clone, Default)]
pub(crate) struct History {
    scalars: FxHashMap<Term, Interval>,
    pub(crate) columns: FxHashMap<Path, Outline>,
}

impl Envelope {
    pub(crate) fn after(history: History) -> Envelope {
        Envelope { history, ..Envelope::default() }
    }

    /// Whether it is made for more than one instance.
    pub(crate) fn is_widened(&self) -> bool {
        !self.history.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.columns.values().map(|column| column.bytes(64)).sum()
    }

    /// Its history, with its own ranges added.
    pub(crate) fn into_history(self) -> History {
        let mut history = self.history;
        history.scalars.extend(self.scalars.into_iter().filter_map(|(term, scalar)| Some((term, scalar?.range))));
        history.columns.extend(self.columns.into_iter().map(|(path, column)| (path, column.outline())));
        history
    }
}

impl History {
    pub(crate) fn is_empty(&self) -> bool {
        self.scalars.is_empty() && self.columns.is_empty()
    }

    pub(crate) fn scalar(&self, term: &Term, word: i64) -> Scalar {
        let own = Interval::point(word);
        let range = match self.scalars.get(term) {
            None => own,
            Some(&earlier) if own.within(earlier) => earlier,
            Some(&earlier) if *term.ty() == Type::Int => widened(earlier, own),
            Some(_) => Interval::of_type(term.ty()),
        };
        Scalar { range, word: Box::new(Cell::new(word)) }
    }
}

/// A range that includes both. If `earlier` will not do, its ends go out to powers of two, so few more will follow.
pub(crate) fn widened(earlier: Interval, own: Interval) -> Interval {
    fn up(end: i128) -> i128 {
        if end < 0 { -(1 << (-end).ilog2()) } else { (end as u128 + 1).next_power_of_two() as i128 - 1 }
    }
    if own.within(earlier) {
        return earlier;
    }
    let both = earlier.hull(own);
    Interval::new(-up(-both.low), up(both.high)).meet(Interval::WORD)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widening_includes_both_ranges_and_keeps_their_signs() {
        let ends = [i64::MIN, -1000, -8, -1, 0, 1, 2, 7, 8, 1000, i64::MAX];
        for (a, b) in ends.into_iter().flat_map(|a| ends.map(|b| (a, b))) {
            let wide = widened(Interval::point(a), Interval::point(b));
            assert!(Interval::point(a).within(wide) && Interval::point(b).within(wide), "{a}, {b}: {wide:?}");
            assert_eq!([wide.low.signum(), wide.high.signum()], [a.min(b), a.max(b)].map(|end| end.signum().into()));
        }
    }
}
