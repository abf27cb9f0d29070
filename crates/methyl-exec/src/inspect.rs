//! Looking inside a run: how much work it does, and what its tables hold.

use std::sync::atomic::AtomicBool;

use methyl_ir::{Recurrence, TableId};
use methyl_lang::{Budget, Error, Limit, Program, Type, Value};

use crate::dense::{self, Specialised};
use crate::runtime::Runtime;
use crate::{Schedule, Tuning, sparse};

/// The states that one instance reaches, and the solutions that each keeps.
#[derive(Clone, Debug)]
pub struct Contents {
    /// For each table, one row of numbers after another, each a solution: its state's parameters, then its features.
    /// A value that is no scalar has a number that only equal values share.
    pub tables: Vec<Vec<f64>>,
    /// The parts of an optimal solution, each after the one that it is a part of. Empty if none is feasible.
    pub path: Vec<Part>,
}

/// A solution that an optimal one is built from.
#[derive(Clone, Debug)]
pub struct Part {
    /// The table that holds it.
    pub table: TableId,
    /// Its state's parameters, then its features.
    pub values: Vec<Value>,
    /// The same as in [`Contents::tables`].
    pub row: Vec<f64>,
    /// Which part of the path it goes into; `None` for the answer.
    pub parent: Option<usize>,
}

/// The contents of the sparse tables of `recurrence`, unless filling them takes more than `most` operations.
pub fn contents(
    program: &Program,
    globals: &[Value],
    recurrence: &Recurrence,
    most: u64,
    budget: &Budget,
) -> Result<Option<Contents>, Error> {
    let never = AtomicBool::new(false);
    let runtime = &mut Runtime::new(program, globals, budget, &never);
    let Some(mut search) = finished(sparse::Search::run(runtime, recurrence, most))? else { return Ok(None) };
    let types = |table: TableId| {
        let table = &recurrence.tables[table];
        table.params.iter().map(|param| &param.ty).chain(table.features.iter().map(|feature| feature.ty()))
    };
    let numbers = |table: TableId, words: &[i64], row: &mut Vec<f64>| {
        let number = |(&word, ty)| if ty == &Type::Real { f64::from_bits(word as u64) } else { word as f64 };
        row.extend(words.iter().zip(types(table)).map(number));
    };
    let mut tables = vec![Vec::new(); recurrence.tables.len()];
    search.for_each_solution(|table, words| numbers(table, words, &mut tables[table]));
    let mut path = Vec::new();
    search.for_each_part(runtime, |runtime, table, words, parent| {
        let values = words.iter().zip(types(table)).map(|(&word, ty)| runtime.decode(word, ty)).collect();
        let mut row = Vec::new();
        numbers(table, words, &mut row);
        path.push(Part { table, values, row, parent });
    })?;
    Ok(Some(Contents { tables, path }))
}

/// The work on one instance, unless it is more than `most`: the iterations of the best of the dense `schedules`, or,
/// if none fits, the look-ups and the candidates of the sparse search of `recurrence`.
pub fn operations(
    program: &Program,
    globals: &[Value],
    (recurrence, schedules): (&Recurrence, &[Schedule]),
    most: u64,
    budget: &Budget,
) -> Result<Option<u64>, Error> {
    let never = AtomicBool::new(false);
    let runtime = &mut Runtime::new(program, globals, budget, &never);
    let fitting =
        schedules.iter().find_map(|schedule| Specialised::new(runtime, schedule, (false, None), &Tuning::default()));
    let count = match fitting {
        Some(plan) => dense::iterations(runtime, &plan, most),
        None => finished(sparse::Search::run(runtime, recurrence, most))?.map(|search| search.work()),
    };
    budget.check().map(|()| count)
}

fn finished<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Limit(Limit::Steps, _)) => Ok(None),
        result => result.map(Some),
    }
}
