//! Exact Gaussian elimination on integer rows.

use crate::inequalities::gcd;

/// A linear subspace, as rows in reduced echelon form.
///
/// ```
/// let mut space = methyl_prove::Echelon::default();
/// space.insert(vec![1, 0, 2]);
/// space.insert(vec![1, 1, 5]);
/// assert_eq!(space.column_as_sum(2), Some(vec![(0, 2), (1, 3)]));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Echelon {
    /// Each row with the column of its first entry that is not zero; no other row has one there.
    rows: Vec<(usize, Vec<i128>)>,
    overflowed: bool,
}

fn cancel(row: &mut [i128], pivot: &[i128], column: usize) -> Option<()> {
    let (scale, factor) = (pivot[column], row[column]);
    for (entry, other) in row.iter_mut().zip(pivot) {
        *entry = entry.checked_mul(scale)?.checked_sub(other.checked_mul(factor)?)?;
    }
    let content = row.iter().fold(0, |divisor, &entry| gcd(divisor, entry)).max(1);
    row.iter_mut().for_each(|entry| *entry /= content);
    Some(())
}

impl Echelon {
    /// Adds a vector, and says whether the subspace grew.
    pub fn insert(&mut self, mut row: Vec<i128>) -> bool {
        for (column, pivot) in &self.rows {
            self.overflowed |= cancel(&mut row, pivot, *column).is_none();
        }
        let Some(column) = row.iter().position(|&entry| entry != 0).filter(|_| !self.overflowed) else { return false };
        for (_, other) in &mut self.rows {
            self.overflowed |= cancel(other, &row, column).is_none();
        }
        self.rows.push((column, row));
        true
    }

    /// Whether the numbers grew too large, so that nothing is known about the subspace.
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    /// A basis.
    pub fn rows(&self) -> impl Iterator<Item = &[i128]> {
        self.rows.iter().map(|(_, row)| row.as_slice())
    }

    /// Whole multiples of earlier columns that add up to this column in every vector, if there are any.
    pub fn column_as_sum(&self, column: usize) -> Option<Vec<(usize, i64)>> {
        let multiple = |(pivot, row): &(usize, Vec<i128>)| {
            let whole = *pivot != column && row[column] % row[*pivot] == 0;
            Some((*pivot, i64::try_from(row[column] / row[*pivot]).ok().filter(|_| whole)?))
        };
        let multiples = self.rows.iter().filter(|(_, row)| row[column] != 0).map(multiple);
        multiples.collect::<Option<_>>().filter(|_| !self.overflowed)
    }
}
