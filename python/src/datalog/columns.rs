//! The columns of a data frame, as `hyperdp._facts` hands them over.

use hyperdp::datalog::Column;
use hyperdp::hypergraph::Annotation;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyList;

use crate::weight::Written;

/// From a list of strings, or from NumPy's letter for a kind of number and the bytes of an array.
pub enum Values {
    Signed(Vec<i64>),
    Unsigned(Vec<u64>),
    Float(Vec<f64>),
    Text(Vec<PyBackedStr>),
}

impl FromPyObject<'_, '_> for Values {
    type Error = PyErr;

    fn extract(column: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if column.is_instance_of::<PyList>() {
            return column.extract().map(Self::Text);
        }
        let (kind, bytes): (char, Bound<'_, PyAny>) = column.extract()?;
        let items = bytes.extract::<&[u8]>()?.as_chunks().0.iter().copied();
        Ok(match kind {
            'i' => Self::Signed(items.map(i64::from_le_bytes).collect()),
            'u' => Self::Unsigned(items.map(u64::from_le_bytes).collect()),
            _ => Self::Float(items.map(f64::from_le_bytes).collect()),
        })
    }
}

impl Values {
    /// Its strings, if it has any.
    pub fn texts(&self) -> Vec<&str> {
        let Self::Text(texts) = self else {
            return Vec::new();
        };
        texts.iter().map(|text| &**text).collect()
    }

    /// The column, given its [`texts`](Self::texts).
    pub fn column<'a>(&'a self, texts: &'a [&'a str]) -> Column<'a> {
        match self {
            Self::Signed(values) => Column::Signed(values),
            Self::Unsigned(values) => Column::Unsigned(values),
            Self::Float(values) => Column::Float(values),
            Self::Text(_) => Column::Text(texts),
        }
    }
}

/// From a list of any weights, or from numbers as [`Values`] takes them.
pub struct Weights(pub Vec<Annotation>);

impl FromPyObject<'_, '_> for Weights {
    type Error = PyErr;

    fn extract(column: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if column.is_instance_of::<PyList>() {
            let weights: Vec<Written> = column.extract()?;
            return Ok(Self(
                weights.into_iter().map(|Written(weight)| weight).collect(),
            ));
        }
        Ok(Self(match column.extract()? {
            Values::Signed(numbers) => numbers.into_iter().map(whole).collect(),
            Values::Unsigned(numbers) => numbers.into_iter().map(whole).collect(),
            Values::Float(numbers) => numbers.into_iter().map(Annotation::Number).collect(),
            Values::Text(texts) => texts.iter().map(|text| Annotation::parse(text)).collect(),
        }))
    }
}

/// A weight that keeps all its digits.
fn whole<T: Copy + ToString + TryInto<i32>>(number: T) -> Annotation {
    match number.try_into() {
        Ok(small) => Annotation::Number(small.into()),
        Err(_) => Annotation::parse(&number.to_string()),
    }
}
