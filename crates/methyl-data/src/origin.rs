//! Where a value came from, for messages about it.

use std::sync::Arc;

use methyl_lang::Value;

use crate::builder;
use crate::contract::Place;
use crate::scalar::quote;

/// The value of an input or a size, before it is checked against its contract.
#[derive(Clone, Debug)]
pub(crate) struct Given {
    pub value: Value,
    /// Whether its reader has seen to that already.
    pub is_checked: bool,
    /// A file, a line of one, or an option.
    source: Arc<str>,
    cells: Option<Arc<Cells>>,
}

/// The part of a table that was read.
#[derive(Debug)]
pub(crate) struct Cells {
    /// The index of an outermost part and the number of its row, wherever those before do not imply it.
    starts: Vec<(usize, usize)>,
    /// Counted from 0. Parts that lie side by side may go on beyond the last.
    columns: Vec<usize>,
    /// Whether the value's outermost parts lie side by side, not one below the other.
    is_across: bool,
    /// The labels of a matrix's columns, if each is one letter.
    pub letters: String,
}

impl Cells {
    pub fn new(columns: Vec<usize>, is_across: bool) -> Cells {
        Cells { starts: Vec::new(), columns, is_across, letters: String::new() }
    }

    /// Notes that the part at `index` is the first in its row.
    #[inline]
    pub fn push(&mut self, index: usize, row: usize) {
        if self.is_across || self.starts.last().is_none_or(|(start, first)| first + index - start != row) {
            self.starts.push((index, row));
        }
    }

    fn locate(&self, outer: usize, inner: Option<usize>) -> Option<(usize, Option<usize>)> {
        let (start, row) = self.starts[..self.starts.partition_point(|(start, _)| *start <= outer)].last()?;
        let offset = outer - start;
        if self.is_across {
            return Some((
                *row,
                self.columns.get(offset).copied().or(self.columns.first().map(|first| first + offset)),
            ));
        }
        let inner = if self.columns.len() == 1 { Some(0) } else { inner };
        Some((row + offset, inner.and_then(|inner| self.columns.get(inner).copied())))
    }
}

impl Given {
    pub fn new(value: Value, source: &str) -> Given {
        Given { value, is_checked: false, source: source.into(), cells: None }
    }

    pub fn checked(self, is_checked: bool) -> Given {
        Given { is_checked, ..self }
    }

    pub fn in_cells(self, cells: Cells) -> Given {
        Given { cells: Some(Arc::new(cells)), ..self }
    }

    /// Warns if one is a matrix whose labels are the letters of the other in another order. Then that is likely its
    /// alphabet, and every look-up would be wrong.
    pub fn label_warning(&self, other: &Given) -> Option<String> {
        self.check_labels(other).or_else(|| other.check_labels(self))
    }

    fn check_labels(&self, other: &Given) -> Option<String> {
        let labels = &self.cells.as_ref()?.letters;
        let list = other.value.as_list().filter(|list| list.len() > 1 && list.len() == labels.chars().count())?;
        let letters = builder::characters(list);
        let is_shuffled = letters != *labels && labels.chars().all(|label| letters.contains(label));
        let (labels, letters) = (quote(labels), quote(&letters));
        is_shuffled.then(|| {
            format!(
                "{}: its labels are in the order {labels}, but {} has the order {letters}",
                self.source, other.source
            )
        })
    }

    /// The source, with the row and column of a part if it is a table.
    pub fn locate(&self, path: &[Place]) -> String {
        let mut path = path.iter().filter(|place| place.contract.as_optional().is_none());
        let (Some(cells), Some(outer)) = (&self.cells, path.next()) else { return self.source.to_string() };
        match cells.locate(outer.index, path.next().map(|place| place.index)) {
            Some((row, Some(column))) => format!("{}, row {row}, column {}", self.source, column + 1),
            Some((row, None)) => format!("{}, row {row}", self.source),
            None => self.source.to_string(),
        }
    }
}
