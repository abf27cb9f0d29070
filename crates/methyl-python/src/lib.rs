//! `methyl._native`: the calls into `methyl-core` behind the Python package in `python/methyl`.

mod errors;
mod inputs;
mod json;
mod plan;
mod waiting;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: methyl_exec::HugePages = methyl_exec::HugePages;

/// Runs the `methyl` command, and gives its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| methyl_cli::run(arguments))
}

/// Names the file of this module, by which stored plans are told from those of another build.
#[pyfunction]
fn identify(module: PathBuf) {
    methyl_core::internals::identify_build(&module);
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(identify, module)?)?;
    module.add_class::<inputs::Instance>()?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<waiting::Limits>()
}
