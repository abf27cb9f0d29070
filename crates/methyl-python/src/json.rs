//! Python values in the JSON form that data is read in.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::errors::DataError;

/// Only a value that holds itself is likely to nest this deeply.
const DEEPEST: usize = 1_000_000;

/// `simplify` is asked for a plainer form of anything but `None`, a number, a string, a list, a tuple and a dict.
pub(crate) fn text(value: &Bound<PyAny>, simplify: &Bound<PyAny>) -> PyResult<String> {
    let mut writer = Writer { simplify, out: String::new(), depth: 0 };
    writer.value(value).map(|()| writer.out)
}

struct Writer<'a, 'py> {
    simplify: &'a Bound<'py, PyAny>,
    out: String,
    depth: usize,
}

impl<'py> Writer<'_, 'py> {
    fn value(&mut self, value: &Bound<'py, PyAny>) -> PyResult<()> {
        if value.is_exact_instance_of::<PyInt>() {
            // One that is too large is written out, for the reader to refuse.
            match value.extract::<i64>() {
                Ok(int) => self.out += itoa::Buffer::new().format(int),
                Err(_) => self.out += &value.to_string(),
            }
        } else if let Ok(text) = value.cast_exact::<PyString>() {
            let text = text.to_str()?;
            if text.bytes().all(|byte| byte >= b' ' && byte != b'"' && byte != b'\\') {
                self.out.extend(["\"", text, "\""]);
            } else {
                self.out += &serde_json::Value::from(text).to_string();
            }
        } else if let Ok(real) = value.cast_exact::<PyFloat>() {
            self.out += &match real.value() {
                real if real.is_nan() => "null".into(),
                real if real.is_infinite() => format!("\"{real}\""),
                real => format!("{real:?}"),
            };
        } else if let Ok(truth) = value.cast_exact::<PyBool>() {
            self.out += if truth.is_true() { "true" } else { "false" };
        } else if value.is_none() {
            self.out += "null";
        } else if self.depth == DEEPEST {
            return Err(DataError::new_err(format!("a value nests more than {DEEPEST} deep; does it hold itself?")));
        } else {
            self.depth += 1;
            stacker::maybe_grow(256 << 10, 8 << 20, || self.compound(value))?;
            self.depth -= 1;
        }
        Ok(())
    }

    fn compound(&mut self, value: &Bound<'py, PyAny>) -> PyResult<()> {
        if value.is_exact_instance_of::<PyList>() || value.is_exact_instance_of::<PyTuple>() {
            self.out.push('[');
            for (at, element) in value.try_iter()?.enumerate() {
                self.out += if at > 0 { "," } else { "" };
                self.value(&element?)?;
            }
            self.out.push(']');
            return Ok(());
        }
        let items: Option<Vec<_>> = value.cast_exact::<PyDict>().ok().map(|dict| dict.iter().collect());
        let Some(items) = items.filter(|items| items.iter().all(|(key, _)| key.is_exact_instance_of::<PyString>()))
        else {
            return self.value(&self.simplify.call1((value,))?);
        };
        self.out.push('{');
        for (at, (key, element)) in items.iter().enumerate() {
            self.out += if at > 0 { "," } else { "" };
            self.value(key)?;
            self.out.push(':');
            self.value(element)?;
        }
        self.out.push('}');
        Ok(())
    }
}
