//! The semirings whose weights Python code may compute.

use hyperdp::Error;
use hyperdp::hypergraph::Function;
use hyperdp::semiring::{
    Arctic, Bottleneck, Builtin, Notation, Semiring, Tropical, Value, Viterbi,
};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::semiring::{Element, PythonSemiring, in_python};
use crate::failure::{Failure, Result};
use crate::weight::{self, Object, Written};

pub trait Exchange: Semiring<Weight: Send + Sync + 'static> + Send + Sync + 'static {
    fn export(&self, py: Python<'_>, weight: &Self::Weight) -> PyResult<Object>;

    fn import(&self, weight: Bound<'_, PyAny>) -> Result<Self::Weight>;

    fn show(&self, weight: &Self::Weight) -> Value;

    /// A Python function of the tails' weights, as a weight function.
    fn function(&self, function: Object) -> Function<Self::Weight> {
        let semiring = self.clone();
        Function::closure(move |tails| {
            in_python(|py| {
                let tails = tails.iter().map(|tail| semiring.export(py, tail));
                let tails = PyTuple::new(py, tails.collect::<PyResult<Vec<_>>>()?)?;
                Ok(semiring.import(function.bind(py).call1(tails)?)?)
            })
        })
    }
}

impl Exchange for PythonSemiring {
    fn export(&self, py: Python<'_>, weight: &Element) -> PyResult<Object> {
        Ok(weight.0.clone_ref(py))
    }

    fn import(&self, weight: Bound<'_, PyAny>) -> Result<Element> {
        Ok(weight.unbind().into())
    }

    fn show(&self, weight: &Element) -> Value {
        Value::Text(in_python(|py| weight.0.bind(py).str()?.extract()))
    }
}

fn read<S: Notation>(semiring: &S, weight: &Bound<'_, PyAny>) -> Result<S::Weight> {
    let parsed = match weight.extract::<Written>()?.0 {
        _ if weight.is_none() => Err(Error::input("None is no weight")),
        written => semiring.parse(&written.to_string()),
    };
    parsed.map_err(|error| Failure::from(error.within("the result of a weight function")))
}

macro_rules! exchange_numbers {
    ($($semiring:ident),+) => {$(
        impl Exchange for $semiring {
            fn export(&self, py: Python<'_>, weight: &Self::Weight) -> PyResult<Object> {
                weight::computed(py, Builtin::$semiring, &self.value(weight))
            }

            fn import(&self, weight: Bound<'_, PyAny>) -> Result<Self::Weight> {
                read(self, &weight)
            }

            fn show(&self, weight: &Self::Weight) -> Value {
                self.value(weight)
            }
        }
    )+};
}

exchange_numbers!(Tropical, Arctic, Viterbi, Bottleneck);
