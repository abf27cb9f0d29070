//! Errors and panics as Python's exceptions.

use std::any::Any;

use methyl_core::{Error, ErrorKind};
use pyo3::{PyErr, import_exception};

import_exception!(methyl.errors, ProgramError);
import_exception!(methyl.errors, DataError);
import_exception!(methyl.errors, LimitError);
import_exception!(methyl.errors, InternalError);

pub(crate) fn exception(error: Error) -> PyErr {
    let rendered = error.render(false);
    let message = rendered.trim_start_matches("error: ").trim_end().to_string();
    match error.kind() {
        ErrorKind::Program | ErrorKind::Runtime => ProgramError::new_err(message),
        ErrorKind::Data | ErrorKind::Io => DataError::new_err(message),
        kind => LimitError::new_err((message, limit_name(kind))),
    }
}

pub(crate) fn limit_name(kind: ErrorKind) -> String {
    format!("{kind:?}").to_lowercase()
}

pub(crate) fn panicked(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    InternalError::new_err(format!("internal error, which is a fault of Methyl: {}", text.unwrap_or("a panic")))
}
