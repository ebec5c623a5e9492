//! Weights between Python's types and the library's spellings.

use hyperdp::hypergraph::Annotation;
use hyperdp::semiring::{Builtin, Notation, Set, Sets, Value};
use numpy::PyReadonlyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyFrozenSet, PyInt, PyList, PySet, PyString, PyTuple};

pub type Object = Py<PyAny>;

/// A weight from Python, as a file would spell it.
pub struct Written(pub Annotation);

impl FromPyObject<'_, '_> for Written {
    type Error = PyErr;

    fn extract(weight: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(if weight.is_none() {
            Annotation::None
        } else if weight.is_instance_of::<PyFloat>() {
            Annotation::Number(weight.extract()?)
        } else if let Some(whole) = small_whole(&weight) {
            Annotation::Number(whole.into())
        } else {
            Annotation::parse(&spell(&weight)?)
        }))
    }
}

/// A small `int`, or a truth value, which counts as 0 or 1 here as it does in Python and NumPy.
fn small_whole(weight: &Bound<'_, PyAny>) -> Option<i32> {
    match weight.is_instance_of::<PyInt>() {
        true => weight.extract().ok(),
        false if weight.is_instance_of::<PyString>() => None,
        false => weight.extract::<bool>().ok().map(i32::from),
    }
}

/// A weight for each edge or rule: a list of any weights, or an array of floats.
pub struct Column(pub Vec<Annotation>);

impl FromPyObject<'_, '_> for Column {
    type Error = PyErr;

    fn extract(weights: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(list) = weights.cast::<PyList>() {
            let mut column = Vec::with_capacity(list.len());
            for weight in list.iter() {
                column.push(weight.extract::<Written>()?.0);
            }
            return Ok(Self(column));
        }
        let numbers = weights.extract::<PyReadonlyArray1<f64>>()?;
        Ok(Self(
            numbers
                .as_array()
                .iter()
                .copied()
                .map(Annotation::Number)
                .collect(),
        ))
    }
}

fn spell(weight: &Bound<'_, PyAny>) -> PyResult<String> {
    if weight.is_instance_of::<PyString>() {
        weight.extract()
    } else if weight.is_instance_of::<PySet>() || weight.is_instance_of::<PyFrozenSet>() {
        let names = weight
            .try_iter()?
            .map(|name| name?.str()?.extract::<String>());
        Ok(Sets.value(&names.collect::<PyResult<Set>>()?).to_string())
    } else if weight.is_instance_of::<PyTuple>() || weight.is_instance_of::<PyList>() {
        let numbers = weight.try_iter()?.map(|number| spell_number(&number?));
        Ok(format!(
            "({})",
            numbers.collect::<PyResult<Vec<_>>>()?.join(", ")
        ))
    } else {
        spell_number(weight)
    }
}

fn spell_number(number: &Bound<'_, PyAny>) -> PyResult<String> {
    if !number.is_exact_instance_of::<PyInt>()
        && let Ok(truth) = number.extract::<bool>()
    {
        return Ok(truth.to_string());
    }
    if let Ok(whole) = number.extract::<i64>() {
        return Ok(whole.to_string());
    }
    let decimal = decimal(number.py())?;
    if number.is_instance_of::<PyInt>() || number.is_instance(&decimal)? {
        // Python refuses to print a very long `int`, but not a `Decimal`.
        return decimal.call1((number,))?.str()?.extract();
    }
    number
        .extract()
        .map(|number| Value::Number(number).to_string())
        .map_err(|_| {
            let forms = "a weight is a number, a string, a tuple of numbers or a set";
            PyTypeError::new_err(format!(
                "{forms}, not {number:?}; a Semiring takes any other"
            ))
        })
}

fn decimal(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import("decimal")?.getattr("Decimal")
}

/// A weight as written, for Python. A function is no weight.
pub fn written(py: Python<'_>, annotation: &Annotation) -> PyResult<Object> {
    match annotation {
        Annotation::Number(number) => number.into_py_any(py),
        Annotation::Text(text) => (**text).into_py_any(py),
        _ => Ok(py.None()),
    }
}

/// A weight of `semiring` in the Python type that loses nothing of it.
pub fn computed(py: Python<'_>, semiring: Builtin, weight: &Value) -> PyResult<Object> {
    match (semiring, weight) {
        (_, Value::Bool(truth)) => PyBool::new(py, *truth).into_py_any(py),
        (Builtin::Counting, Value::Number(count)) if count.is_finite() => {
            (*count as u64).into_py_any(py)
        }
        (Builtin::Counting, Value::Numeral(digits)) => decimal(py)?
            .call1((digits,))?
            .call_method0("__int__")
            .map(Bound::unbind),
        (_, Value::Number(number)) => number.into_py_any(py),
        (_, Value::Numeral(digits)) => number(py, digits),
        (Builtin::TopK(_) | Builtin::Chains(_) | Builtin::Entropy, Value::Text(list)) => {
            let numbers = list
                .trim_matches(['(', ')', '[', ']'])
                .split_terminator(", ");
            let numbers = numbers
                .map(|text| number(py, text))
                .collect::<PyResult<Vec<_>>>()?;
            PyTuple::new(py, numbers)?.into_py_any(py)
        }
        (Builtin::Sets, Value::Text(text)) => {
            match Sets.parse(text).ok().as_ref().and_then(Set::members) {
                Some(names) => PyFrozenSet::new(py, names)?.into_py_any(py),
                None => text.into_py_any(py),
            }
        }
        _ => weight.to_string().into_py_any(py),
    }
}

/// A `float`, or a `Decimal` where that would underflow or overflow.
fn number(py: Python<'_>, text: &str) -> PyResult<Object> {
    match text.parse::<f64>() {
        Ok(number) if number.is_normal() || matches!(text, "0" | "inf" | "-inf") => {
            number.into_py_any(py)
        }
        _ => decimal(py)?.call1((text,)).map(Bound::unbind),
    }
}

/// [`computed`] for each of `weights`.
pub fn all_computed(py: Python<'_>, semiring: Builtin, weights: &[Value]) -> PyResult<Vec<Object>> {
    weights
        .iter()
        .map(|weight| computed(py, semiring, weight))
        .collect()
}
