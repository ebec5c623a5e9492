//! The library's errors as Python's exceptions.

use hyperdp::{Error, ErrorKind};
use pyo3::prelude::*;

use crate::keywords::with_keywords;

pub type Result<T> = std::result::Result<T, Failure>;

/// An error of either side, so that `?` works on both.
pub enum Failure {
    Library(Error),
    Python(PyErr),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Library(error) => {
                Python::attach(|py| exception(py, &error).unwrap_or_else(|failure| failure))
            }
        }
    }
}

fn exception(py: Python<'_>, error: &Error) -> PyResult<PyErr> {
    let error = with_keywords(error);
    let class = match error.kind() {
        ErrorKind::Io(kind) => return Ok(std::io::Error::new(kind, error.to_string()).into()),
        ErrorKind::Input => "InputError",
        ErrorKind::Usage => "UsageError",
        ErrorKind::Unsolvable => "UnsolvableError",
        ErrorKind::Limit => "LimitError",
        _ => "Error",
    };
    let exception = py
        .import("hyperdp.errors")?
        .call_method1(class, (error.to_string(),))?;
    exception.setattr("help", error.help())?;
    if let Some(place) = error.place() {
        exception.setattr("file", &place.file)?;
        exception.setattr("line", place.line)?;
        exception.setattr("column", place.column)?;
    }
    Ok(PyErr::from_value(exception))
}

/// Warnings in Python's words.
pub fn messages(warnings: &[Error]) -> Vec<String> {
    warnings
        .iter()
        .map(|warning| with_keywords(warning).to_string())
        .collect()
}
