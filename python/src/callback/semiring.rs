//! A semiring written in Python, and how exceptions get out of the solvers.

use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use hyperdp::semiring::{Properties, Semiring, laws};
use pyo3::prelude::*;

use crate::failure::Result;
use crate::weight::Object;

/// Runs Python code for a solver. ⊕ and ⊗ cannot fail, so an exception unwinds to [`catching`].
pub fn in_python<T>(code: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
    // Functions such as `min` look for no signals themselves.
    Python::attach(|py| py.check_signals().and_then(|()| code(py)))
        .unwrap_or_else(|exception| panic::resume_unwind(Box::new(exception)))
}

/// Does `work`, and returns any exception raised [`in_python`] meanwhile.
pub fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let exception = payload.downcast::<PyErr>();
        Err((*exception.unwrap_or_else(|panic| panic::resume_unwind(panic))).into())
    })
}

/// Any Python value, compared with `==`.
#[derive(Clone)]
pub struct Element(pub Arc<Object>);

impl From<Object> for Element {
    fn from(object: Object) -> Self {
        Self(Arc::new(object))
    }
}

impl PartialEq for Element {
    fn eq(&self, other: &Self) -> bool {
        in_python(|py| self.0.bind(py).eq(&*other.0))
    }
}

impl fmt::Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&in_python(|py| self.0.bind(py).repr()?.extract::<String>()))
    }
}

#[derive(Clone)]
pub struct PythonSemiring {
    zero: Element,
    one: Element,
    plus: Element,
    times: Element,
    properties: Properties,
}

impl FromPyObject<'_, '_> for PythonSemiring {
    type Error = PyErr;

    fn extract(semiring: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut properties = Properties::NONE;
        for (law, declare) in [
            (
                "commutative",
                Properties::commutative as fn(Properties) -> Properties,
            ),
            ("idempotent", Properties::idempotent),
            ("totally_ordered", Properties::totally_ordered),
            ("strictly_monotone", Properties::strictly_monotone),
        ] {
            if semiring.getattr(law)?.is_truthy()? {
                properties = declare(properties);
            }
        }
        if let Some(k) = semiring.getattr("k_closed")?.extract()? {
            properties = properties.k_closed(k);
        }
        let field = |name| {
            semiring
                .getattr(name)
                .map(|value| Element::from(value.unbind()))
        };
        let zero = field("zero")?;
        let one = field("one")?;
        Ok(Self {
            zero,
            one,
            plus: field("plus")?,
            times: field("times")?,
            properties,
        })
    }
}

fn call(function: &Element, a: &Element, b: &Element) -> Element {
    in_python(|py| function.0.call1(py, (&*a.0, &*b.0))).into()
}

impl Semiring for PythonSemiring {
    type Weight = Element;

    fn properties(&self) -> Properties {
        self.properties
    }
    fn zero(&self) -> Element {
        self.zero.clone()
    }
    fn one(&self) -> Element {
        self.one.clone()
    }
    fn plus(&self, a: &Element, b: &Element) -> Element {
        call(&self.plus, a, b)
    }
    fn times(&self, a: &Element, b: &Element) -> Element {
        call(&self.times, a, b)
    }
}

#[pyfunction]
pub fn check_laws(semiring: PythonSemiring, samples: Vec<Object>, same: Object) -> Result<()> {
    let samples: Vec<_> = samples.into_iter().map(Element::from).collect();
    let same =
        |a: &Element, b: &Element| in_python(|py| same.call1(py, (&*a.0, &*b.0))?.is_truthy(py));
    catching(|| Ok(laws::check_with(&semiring, &samples, same)?))
}
