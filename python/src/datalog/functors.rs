//! Python's callables as functors.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hyperdp::Error;
use hyperdp::datalog::{Datum, FromDatum};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

use crate::failure::Result;
use crate::weight::Object;

pub fn value(py: Python<'_>, datum: Datum) -> PyResult<Object> {
    match datum {
        Datum::Number(number) => number.into_py_any(py),
        Datum::Unsigned(number) => number.into_py_any(py),
        Datum::Number64(number) => number.into_py_any(py),
        Datum::Unsigned64(number) => number.into_py_any(py),
        Datum::Symbol(text) | Datum::Compound(text) => text.into_py_any(py),
        float => f64::from_datum(float)
            .map_err(crate::failure::Failure::from)?
            .into_py_any(py),
    }
}

fn datum(value: &Bound<'_, PyAny>) -> PyResult<Datum> {
    if value.is_instance_of::<PyString>() {
        return value.extract().map(Datum::Symbol);
    }
    let whole = value
        .extract()
        .map(Datum::Number64)
        .or_else(|_| value.extract().map(Datum::Unsigned64));
    whole
        .or_else(|_| value.extract().map(Datum::Float64))
        .map_err(|_| {
            PyTypeError::new_err(format!(
                "a functor returns a number or a string, not {value:?}"
            ))
        })
}

/// The first exception that a functor has raised, which the run's caller gets unchanged.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn slot(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn call(&self, function: &Object, arguments: Vec<Datum>) -> hyperdp::Result<Datum> {
        let result = Python::attach(|py| {
            let values = arguments.into_iter().map(|argument| value(py, argument));
            let values = PyTuple::new(py, values.collect::<PyResult<Vec<_>>>()?)?;
            datum(&function.bind(py).call1(values)?)
        });
        result.map_err(|exception| {
            let error = Error::input(exception.to_string());
            self.slot().get_or_insert(exception);
            error
        })
    }

    /// The outcome of a run, with the exception in the place of the error that it caused.
    pub fn or<T>(&self, outcome: Result<T>) -> Result<T> {
        let raised = self.slot().take();
        outcome.map_err(|failure| raised.map_or(failure, Into::into))
    }
}
