//! An instance from Python's values, as `python/methyl/_inputs.py` has sorted them.

use std::path::PathBuf;

use methyl_core::{Column, Data, Frame, Program};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{DataError, exception};
use crate::json;
use crate::waiting::Limits;

/// Values for all of a program's inputs.
#[pyclass(frozen, module = "methyl._native")]
pub(crate) struct Instance(pub(crate) methyl_core::Instance);

#[pymethods]
impl Instance {
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }
}

/// A name, whether it is of the index, how the cells are given, and the cells.
type RawColumn<'py> = (String, bool, String, Bound<'py, PyAny>);

/// The inputs by how they are given, each after its name.
#[derive(FromPyObject)]
pub(crate) struct Inputs<'py> {
    values: Vec<(String, Bound<'py, PyAny>)>,
    tables: Vec<(String, Vec<RawColumn<'py>>)>,
    files: Vec<(String, PathBuf)>,
    /// A file with a whole instance.
    whole: Option<PathBuf>,
    options: Vec<(String, String)>,
    simplify: Bound<'py, PyAny>,
}

impl Inputs<'_> {
    pub(crate) fn instance(self, py: Python, program: &Program, limits: &Limits) -> PyResult<Instance> {
        let Inputs { values, tables, files, whole, options, simplify } = self;
        let mut data = program.data().limits(&limits.inner);
        let mut missing = if whole.is_none() { program.required_inputs() } else { Vec::new() };
        for name in
            values.iter().map(|it| &it.0).chain(tables.iter().map(|it| &it.0)).chain(files.iter().map(|it| &it.0))
        {
            missing.retain(|input| input != name);
        }
        for (name, value) in &values {
            data = data.set(name, &json::text(value, &simplify)?).map_err(exception)?;
        }
        for (name, columns) in tables {
            let frame = frame(columns, &simplify)?;
            data = py.detach(|| data.frame(&name, &frame)).map_err(exception)?;
        }
        if !missing.is_empty() {
            return Err(DataError::new_err(format!("no value for `{}`", missing.join("`, `"))));
        }
        if files.is_empty() && whole.is_none() {
            return data.instance().map(Instance).map_err(exception);
        }
        let read = || {
            let data = options.iter().try_fold(data, |data, (option, value)| data.option(option, value))?;
            let data: Data = files.iter().try_fold(data, |data, (name, path)| data.input_file(name, path))?;
            whole
                .map_or_else(|| Ok(data.instances()), |path| data.read_file(path))?
                .take(2)
                .collect::<Result<Vec<_>, _>>()
        };
        match <[_; 1]>::try_from(limits.run(py, read)?) {
            Ok([only]) => Ok(Instance(only)),
            Err(_) => Err(DataError::new_err("the files must hold exactly one instance")),
        }
    }
}

fn frame(columns: Vec<RawColumn>, simplify: &Bound<PyAny>) -> PyResult<Frame> {
    let mut frame = Frame::new();
    for (name, is_index, kind, cells) in columns {
        let words = || PyResult::Ok(cells.cast::<PyBytes>()?.as_bytes().as_chunks::<8>().0.iter().copied());
        let column = match kind.as_str() {
            "ints" => Column::Ints(words()?.map(i64::from_ne_bytes).collect()),
            "reals" => Column::Reals(words()?.map(f64::from_ne_bytes).collect()),
            "texts" => Column::Texts(cells.extract()?),
            _ => Column::Json(cells.try_iter()?.map(|cell| json::text(&cell?, simplify)).collect::<PyResult<_>>()?),
        };
        frame = if is_index { frame.index(name, column) } else { frame.column(name, column) };
    }
    Ok(frame)
}
