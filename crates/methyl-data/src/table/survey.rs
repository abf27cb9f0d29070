//! What the columns of a table hold, and which of its rows are totals.

use methyl_lang::Error;

use super::ledger::Remark;
use super::number::{Evidence, looks_numeric, readings};
use super::row::{Cell, Kind, Row};
use super::sieve::Sieve;

/// What the rows of data have in one column.
#[derive(Clone, Default)]
pub(super) struct Column {
    pub filled: usize,
    pub numbers: usize,
    /// How many cells are meant as values.
    pub data: usize,
    /// How many are no numbers but may stand for some: times, amounts with units, errors.
    pub amounts: usize,
    pub evidence: Evidence,
    /// The last row in which it is filled.
    pub last: usize,
    /// Its first and its latest number, and how often one is 1 more than the one before.
    first: f64,
    latest: f64,
    steps: usize,
    /// With each decimal mark: the sum of all numbers, and of those since the last row of totals.
    sums: [[f64; 2]; 2],
}

pub(super) struct Survey {
    pub rows: usize,
    pub columns: Vec<Column>,
}

/// The words with which spreadsheets label sums.
const TOTALS: [&str; 17] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "somme",
    "suma",
    "summa",
    "итого",
    "всего",
    "合计",
    "合計",
    "总计",
    "합계",
];

impl Survey {
    /// Surveys the rows of data, and tells the sieve of totals. With `is_flat`, all cells count as one column.
    pub fn take(sieve: &mut Sieve, is_flat: bool) -> Result<Survey, Error> {
        let headed = sieve.heading.as_ref().filter(|_| !is_flat).map_or(0, Row::width);
        let mut survey = Survey { rows: 0, columns: vec![Column::default(); headed] };
        let (mut found, mut unlabelled) = (Vec::new(), None);
        let seeks_totals = !is_flat && sieve.only.is_none() && sieve.shape.target.options.rows.is_none();
        let mut values = Vec::new();
        sieve.walk(|row, remark, _| {
            if remark.is_some_and(|remark| remark.reason().is_some()) {
                return Ok(());
            }
            let width = if is_flat { 1 } else { sieve.shape.width_of(row) };
            if width > survey.columns.len() {
                sieve.shape.target.budget.reserve(width * size_of::<Column>())?;
                survey.columns.resize(width, Column::default());
            }
            if is_flat {
                row.cells().for_each(|cell| survey.columns[0].add(sieve, row, cell, values_of(cell)));
            } else {
                values.clear();
                values.extend(row.cells().map(values_of));
                let (totals, is_sum) = if seeks_totals { survey.totals(row, &values) } else { (None, false) };
                found.extend(totals.map(|remark| (row.number, remark)));
                unlabelled = (totals.is_none() && is_sum).then_some((row.number, Remark::LikeTotals));
                if totals == Some(Remark::Totals) {
                    survey.columns.iter_mut().for_each(|column| column.sums[1] = [0.0; 2]);
                    return Ok(());
                }
                for (cell, values) in row.cells().zip(&values) {
                    survey.columns[cell.column].add(sieve, row, cell, *values);
                }
                for cell in row.written().filter(|cell| cell.column < width && cell.text().is_empty()) {
                    if cell.kind == Kind::Quoted && sieve.shape.accepts_blank() && !sieve.shape.is_all_optional() {
                        survey.columns[cell.column].add(sieve, row, cell, [None; 2]);
                    }
                }
            }
            survey.rows += 1;
            Ok(())
        })?;
        sieve.known.extend(found.into_iter().chain(unlabelled));
        Ok(survey)
    }

    /// What a row's label says of it, and whether its numbers are the sums of the rows above even without one.
    fn totals(&self, row: &Row, values: &[[Option<f64>; 2]]) -> (Option<Remark>, bool) {
        let (mut numbers, mut sums, mut label, mut is_greater) = (0, 0, None, true);
        for (cell, values) in row.cells().zip(values) {
            if *values == [None; 2] {
                label = label.max(total_label(cell.text()));
            } else {
                let column = &self.columns[cell.column];
                is_greater &= values[0].or(values[1]) > Some(column.first.max(column.latest).max(0.0));
                numbers += 1;
                sums += usize::from(column.has_sum(*values));
            }
        }
        let is_sum = sums > 0 && sums == numbers;
        let remark = match label {
            Some(true) if sums > 0 => Some(Remark::Totals),
            Some(false) if is_sum && self.rows > 1 => Some(Remark::Totals),
            Some(true) if numbers > 0 && self.rows > 0 => Some(Remark::LikeTotals),
            _ => None,
        };
        (remark, is_sum && self.rows + sums > 3 && is_greater)
    }

    /// The columns that hold anything.
    pub fn filled(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|column| self.columns[*column].filled > 0).collect()
    }

    /// The first number of a column whose rows go up by one.
    pub fn first_of_run(&self, column: usize) -> Option<f64> {
        let column = &self.columns[column];
        (column.numbers == self.rows && column.steps + 1 == self.rows).then_some(column.first)
    }

    pub fn evidence(&self, column: usize) -> Evidence {
        self.columns.get(column).map(|column| column.evidence).unwrap_or_default()
    }
}

#[inline]
fn values_of(cell: Cell) -> [Option<f64>; 2] {
    match cell.kind {
        Kind::Number => [cell.raw.parse().ok(); 2],
        Kind::Date => [None; 2],
        _ => readings(cell.text()),
    }
}

/// `Some` if a cell has a word for a sum, and `Some(true)` if it has no other.
pub(super) fn total_label(cell: &str) -> Option<bool> {
    let is_total = |word: &str| {
        TOTALS
            .iter()
            .any(|total| total.len() == word.len() && word.chars().flat_map(char::to_lowercase).eq(total.chars()))
    };
    let is_filler = |word: &str| ["", "grand", "sub"].iter().any(|filler| word.eq_ignore_ascii_case(filler));
    let words = || cell.split(|each: char| !each.is_alphanumeric());
    words().any(is_total).then(|| words().all(|word| is_total(word) || is_filler(word)))
}

impl Column {
    #[inline]
    fn add(&mut self, sieve: &Sieve, row: &Row, cell: Cell, values: [Option<f64>; 2]) {
        let text = cell.text();
        (self.filled, self.last) = (self.filled + 1, row.number);
        let Some(value) = values[0].or(values[1]) else {
            let is_date = text.matches(['-', '/', '.']).count() >= 2;
            let is_amount = text.starts_with(|first: char| first.is_ascii_digit()) || looks_numeric(text);
            self.amounts += usize::from(is_amount && !is_date);
            self.numbers += usize::from(cell.kind == Kind::Uncomputed);
            self.data += usize::from(sieve.shape.is_data(text));
            return;
        };
        if self.numbers == 0 {
            self.first = value;
        } else if value == self.latest + 1.0 {
            self.steps += 1;
        }
        (self.latest, self.numbers) = (value, self.numbers + 1);
        self.data += usize::from(sieve.shape.is_all_numbers() || sieve.shape.is_data(text));
        if cell.kind != Kind::Number {
            self.evidence = self.evidence.and(Evidence::of(text, values));
        }
        for sums in &mut self.sums {
            sums[0] += value;
            sums[1] += values[1].unwrap_or(value);
        }
    }

    fn has_sum(&self, values: [Option<f64>; 2]) -> bool {
        let is_near = |sum: f64, value: Option<f64>| value.is_some_and(|value| (value - sum).abs() <= 1e-6 * sum.abs());
        self.numbers > 0 && self.sums.iter().any(|sums| is_near(sums[0], values[0]) || is_near(sums[1], values[1]))
    }
}
