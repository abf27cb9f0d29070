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

/// The part of a table that was read, counted from 1 as its user sees it.
#[derive(Debug)]
pub(crate) struct Cells {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// Whether the value's outermost parts lie side by side, not one below the other.
    pub is_across: bool,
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
        let inner = path.get(1).map(|place| place.index).or((cells.columns.len() == 1).then_some(0));
        let (row, column) = if cells.is_across { (0, Some(outer.index)) } else { (outer.index, inner) };
        let row = cells.rows.get(row).map(|row| format!(", row {row}"));
        let column = column.and_then(|column| cells.columns.get(column)).map(|column| format!(", column {column}"));
        format!("{}{}{}", self.source, row.unwrap_or_default(), column.unwrap_or_default())
    }
}
