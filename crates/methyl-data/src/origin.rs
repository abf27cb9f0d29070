//! Where a value came from, for messages about it.

use std::sync::Arc;

use methyl_lang::Value;

use crate::contract::Place;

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
}

impl Cells {
    pub fn new(columns: Vec<usize>, is_across: bool) -> Cells {
        Cells { starts: Vec::new(), columns, is_across }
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

    /// The source, with the row and column of a part if it is a table.
    pub fn locate(&self, path: &[Place]) -> String {
        let (Some(cells), Some(outer)) = (&self.cells, path.first()) else { return self.source.to_string() };
        match cells.locate(outer.index, path.get(1).map(|place| place.index)) {
            Some((row, Some(column))) => format!("{}, row {row}, column {}", self.source, column + 1),
            Some((row, None)) => format!("{}, row {row}", self.source),
            None => self.source.to_string(),
        }
    }
}
