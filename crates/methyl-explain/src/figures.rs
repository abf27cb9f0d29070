//! Which table to draw, along which of its coordinates, and how to shrink it to a picture.

use methyl_exec::{Contents, Part};
use methyl_ir::{Order, ROOT, Recurrence, Table, TableId};
use methyl_lang::{Goal, Type};

/// A frontier with more points is drawn by evenly spaced ones.
pub const MOST_POINTS: usize = 400;

/// An axis has at most this many steps between its ticks.
const MOST_TICKS: f64 = 6.0;

/// The table with the most solutions. A slot is a place in its rows: a parameter or a feature.
pub struct View<'a> {
    id: TableId,
    table: &'a Table,
    contents: &'a Contents,
    slots: Vec<Axis>,
    /// The slot that gives the colour. Without one, a cell only shows that it is reached.
    value: Option<usize>,
    /// The other slots that vary, the most telling first.
    coordinates: Vec<usize>,
}

/// The range of a slot, cut into equal bins.
#[derive(Clone)]
pub struct Axis {
    pub name: String,
    ty: Type,
    order: Order,
    pub low: f64,
    pub high: f64,
    pub bins: usize,
}

pub struct HeatMap {
    pub rows: Axis,
    pub columns: Axis,
    pub value: Axis,
    /// Row by row: the best value in each cell that has a solution.
    pub cells: Vec<Option<f64>>,
    /// The row and the column of each part of the optimal solution, and of the part that it goes into.
    pub path: Vec<[[usize; 2]; 2]>,
}

pub struct Frontier {
    pub across: Axis,
    pub up: Axis,
    /// How many solutions the state keeps.
    pub count: usize,
    pub points: Vec<[f64; 2]>,
    pub chosen: [f64; 2],
}

impl Axis {
    pub fn new(name: &str, ty: &Type, order: Order) -> Axis {
        Axis { name: name.into(), ty: ty.clone(), order, low: 0.0, high: 0.0, bins: 1 }
    }

    pub fn spanning(self, values: impl Iterator<Item = f64>) -> Axis {
        let finite = values.filter(|value| value.is_finite()).map(|value| (value, value));
        let (low, high) = finite.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        Axis { low, high, ..self }
    }

    /// How many values it spans.
    fn count(&self) -> f64 {
        if self.ty == Type::Real && self.low < self.high { f64::INFINITY } else { self.high - self.low + 1.0 }
    }

    pub fn cut(&self, most: usize) -> Axis {
        Axis { bins: (self.count() as usize).clamp(1, most), ..self.clone() }
    }

    /// Whether each bin is one value.
    pub fn is_exact(&self) -> bool {
        self.count() <= self.bins as f64
    }

    /// Where a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        if self.low < self.high { ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) } else { 1.0 }
    }

    pub fn bin(&self, value: f64) -> usize {
        let bin = if self.is_exact() { value - self.low } else { self.share(value) * self.bins as f64 };
        (bin as usize).min(self.bins - 1)
    }

    /// The label of the first value in a bin.
    pub fn tick(&self, bin: usize) -> String {
        let step = if self.ty == Type::Real { self.high - self.low } else { self.count() } / self.bins as f64;
        self.label(self.low + step * bin as f64)
    }

    /// Round values in its range.
    pub fn ticks(&self) -> Vec<f64> {
        if !self.is_number() || self.low == self.high {
            return if self.low == self.high { vec![self.low] } else { vec![self.low, self.high] };
        }
        let least = ((self.high - self.low) / MOST_TICKS).max(if self.ty == Type::Int { 1.0 } else { 0.0 });
        let unit = 10f64.powf(least.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|factor| factor * unit).into_iter().find(|step| *step >= least).unwrap_or(10.0 * unit);
        let first = (self.low / step).ceil();
        (0..=MOST_TICKS as u32).map(|at| (first + f64::from(at)) * step).take_while(|tick| *tick <= self.high).collect()
    }

    /// Where a value lies, from 0 to 1, if each whole number has a cell of its own width.
    pub fn cell_share(&self, value: f64) -> f64 {
        if self.count().is_finite() { (value - self.low + 0.5) / self.count() } else { self.share(value) }
    }

    pub fn label(&self, value: f64) -> String {
        match self.ty {
            Type::Bool => (value != 0.0).to_string(),
            Type::Char => format!("{:?}", char::from_u32(value as u32).unwrap_or_default()),
            Type::Real if value != 0.0 && !(1e-2..1e7).contains(&value.abs()) => format!("{value:.2e}"),
            Type::Real => format!("{value:.2}"),
            _ => (value as i64).to_string(),
        }
    }

    fn is_number(&self) -> bool {
        matches!(self.ty, Type::Int | Type::Real)
    }

    fn is_ordered(&self) -> bool {
        matches!(self.order, Order::Less | Order::Greater)
    }
}

impl<'a> View<'a> {
    pub fn of(recurrence: &'a Recurrence, contents: &'a Contents) -> Option<View<'a>> {
        let width = |id: TableId| recurrence.tables[id].params.len() + recurrence.tables[id].features.len();
        let drawable = (ROOT + 1..recurrence.tables.len()).filter(|&id| !contents.tables[id].is_empty());
        let id = drawable.max_by_key(|&id| contents.tables[id].len() / width(id))?;
        let table = &recurrence.tables[id];
        let params = table.params.iter().map(|param| Axis::new(&param.name, &param.ty, Order::Equal));
        let features = table.features.iter().map(|feature| Axis::new(&feature.name, feature.ty(), feature.order));
        let column = |at: usize| contents.tables[id].iter().skip(at).step_by(width(id)).copied();
        let slots: Vec<Axis> = params.chain(features).enumerate().map(|(at, axis)| axis.spanning(column(at))).collect();

        let best = if recurrence.goal == Goal::Maximize { Order::Greater } else { Order::Less };
        let ordered = (0..slots.len()).filter(|&at| slots[at].is_ordered() && slots[at].is_number());
        let value = ordered.max_by_key(|&at| slots[at].order == best);
        let varies = |at: &usize| Some(*at) != value && slots[*at].ty.is_scalar() && slots[*at].count() > 1.0;
        let mut coordinates: Vec<usize> = (0..slots.len()).filter(varies).collect();
        coordinates.sort_by_key(|&at| slots[at].count() <= 2.0);
        Some(View { id, table, contents, slots, value, coordinates })
    }

    fn rows(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.contents.tables[self.id].chunks(self.slots.len())
    }

    pub fn caption(&self) -> String {
        let names = |slots: &[usize]| {
            slots.iter().map(|&at| format!("`{}`", self.slots[at].name)).collect::<Vec<_>>().join(" and ")
        };
        let (drawn, hidden) = self.coordinates.split_at(self.coordinates.len().min(2));
        let shown = self.value.map_or("Where there is a solution".into(), |at| {
            let end = if self.slots[at].order == Order::Less { "least" } else { "greatest" };
            format!("The {end} {}", names(&[at]))
        });
        let over = if hidden.is_empty() { String::new() } else { format!(", over every {}", names(hidden)) };
        format!(
            "{shown} in `{}`, by {}{over}. It keeps {} solutions in all; an empty cell has none. The marks follow an \
             optimal solution.",
            self.table.name,
            names(drawn),
            self.rows().count(),
        )
    }

    /// The table in at most this many rows and columns; `None` if it has a single cell.
    pub fn heat_map(&self, [most_rows, most_columns]: [usize; 2]) -> Option<HeatMap> {
        let (down, across) = match self.coordinates[..] {
            [] => return None,
            [only] => (None, only),
            [first, second, ..] => (Some(first), second),
        };
        let axis =
            |slot: Option<usize>| slot.map_or(Axis::new("", &Type::Int, Order::Equal), |at| self.slots[at].clone());
        let (rows, columns) = (axis(down).cut(most_rows), self.slots[across].cut(most_columns));
        let place = |row: &[f64]| [down.map_or(0, |at| rows.bin(row[at])), columns.bin(row[across])];
        let better = if axis(self.value).order == Order::Less { f64::min } else { f64::max };
        let mut cells = vec![None; rows.bins * columns.bins];
        for row in self.rows() {
            let ([down, across], value) = (place(row), self.value.map_or(0.0, |at| row[at]));
            let cell = &mut cells[down * columns.bins + across];
            *cell = Some(cell.map_or(value, |old| better(old, value)));
        }
        // For each part, the place of the nearest one in this table, from itself upwards.
        let (mut nearest, mut path): (Vec<Option<[usize; 2]>>, Vec<_>) = Default::default();
        for part in &self.contents.path {
            let above = part.parent.and_then(|parent| nearest[parent]);
            let own = (part.table == self.id).then(|| place(&part.row));
            path.extend(own.map(|own| [own, above.unwrap_or(own)]));
            nearest.push(own.or(above));
        }
        path.sort_unstable();
        path.dedup();
        let value = axis(self.value).spanning(cells.iter().flatten().copied());
        Some(HeatMap { rows, columns, value, cells, path })
    }

    /// The solutions of the first state on the path, if they trade one number against another.
    pub fn frontier(&self) -> Option<(&'a Part, Frontier)> {
        let (up, params) = (self.value?, self.table.params.len());
        let &across = self.coordinates.iter().find(|&&at| self.slots[at].is_ordered() && self.slots[at].is_number())?;
        let part = self.contents.path.iter().find(|part| part.table == self.id)?;
        let kept = self.rows().filter(|row| row[..params] == part.row[..params]);
        let mut points: Vec<[f64; 2]> = kept.map(|row| [row[across], row[up]]).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let axis = |slot: usize, at: usize| self.slots[slot].clone().spanning(points.iter().map(|point| point[at]));
        let frontier = Frontier {
            across: axis(across, 0),
            up: axis(up, 1),
            count: points.len(),
            points: points.iter().step_by(points.len() / MOST_POINTS + 1).copied().collect(),
            chosen: [part.row[across], part.row[up]],
        };
        (frontier.count > 1).then_some((part, frontier))
    }
}

impl HeatMap {
    pub fn row(&self, row: usize) -> &[Option<f64>] {
        &self.cells[row * self.columns.bins..][..self.columns.bins]
    }

    pub fn is_on_path(&self, cell: [usize; 2]) -> bool {
        self.path.binary_search_by_key(&cell, |[own, _]| *own).is_ok()
    }

    /// Whether each cell is one place in the table.
    pub fn is_exact(&self) -> bool {
        self.rows.is_exact() && self.columns.is_exact()
    }

    /// What is written in a cell.
    pub fn label(&self, cell: Option<f64>) -> String {
        cell.map_or(
            String::new(),
            |value| if self.value.name.is_empty() { "+".into() } else { self.value.label(value) },
        )
    }

    /// The label of a row, which a table with one coordinate has not.
    pub fn row_label(&self, row: usize) -> String {
        if self.rows.name.is_empty() { String::new() } else { self.rows.tick(row) }
    }

    /// The coordinates, as they stand in the corner of a table.
    pub fn corner(&self) -> String {
        let down = if self.rows.name.is_empty() { String::new() } else { format!("{} ↓  ", self.rows.name) };
        format!("{down}{} →", self.columns.name)
    }

    /// Says so if a cell stands for several.
    pub fn shrinkage(&self) -> Option<&'static str> {
        (!self.is_exact()).then_some("Each cell shows the best of a block of neighbours.")
    }
}
