//! Naming a subproblem.

use std::hash::BuildHasher;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyTuple};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};

use crate::weight::Object;

/// A function whose calls name subproblems. `hyperdp.recurrence` makes one.
#[pyclass(frozen, dict, weakref, module = "hyperdp._native")]
pub struct Recurrence {
    definition: Object,
    body: Object,
    /// The number of arguments of a call that is already in its one spelling.
    arity: Option<usize>,
    /// The object that this is a method of. It is told by its identity, so it need not be hashable.
    owner: Option<Object>,
}

impl Recurrence {
    fn identity(&self) -> (usize, usize) {
        let owner = self
            .owner
            .as_ref()
            .map_or(0, |owner| owner.as_ptr() as usize);
        (self.definition.as_ptr() as usize, owner)
    }

    fn with_owner<'py>(&self, arguments: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyTuple>> {
        let Some(owner) = &self.owner else {
            return Ok(arguments.clone());
        };
        let all: Vec<_> = [owner.bind(arguments.py()).clone()]
            .into_iter()
            .chain(arguments)
            .collect();
        PyTuple::new(arguments.py(), all)
    }

    fn name(&self, py: Python<'_>) -> PyResult<Object> {
        self.definition.getattr(py, pyo3::intern!(py, "name"))
    }
}

#[pymethods]
impl Recurrence {
    #[new]
    fn new(definition: Object, body: Object, arity: Option<usize>) -> Self {
        Self {
            definition,
            body,
            arity,
            owner: None,
        }
    }

    #[pyo3(signature = (*arguments, **keywords))]
    fn __call__(
        this: &Bound<'_, Self>,
        arguments: &Bound<'_, PyTuple>,
        keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Subproblem> {
        let (py, recurrence) = (this.py(), this.get());
        let owners = usize::from(recurrence.owner.is_some());
        if keywords.is_none() && recurrence.arity == Some(owners + arguments.len()) {
            return Subproblem::new(this.clone().unbind(), arguments.clone());
        }
        let all = recurrence.with_owner(arguments)?;
        let all = recurrence
            .definition
            .bind(py)
            .call_method("bind", all, keywords)?;
        let all = all.cast_into::<PyTuple>()?;
        Subproblem::new(this.clone().unbind(), all.get_slice(owners, all.len()))
    }

    fn __get__(
        this: &Bound<'_, Self>,
        owner: &Bound<'_, PyAny>,
        _class: &Bound<'_, PyAny>,
    ) -> PyResult<Py<Self>> {
        let (
            py,
            Self {
                definition,
                body,
                arity,
                owner: bound,
            },
        ) = (this.py(), this.get());
        if owner.is_none() || bound.is_some() {
            return Ok(this.clone().unbind());
        }
        let method = Self {
            definition: definition.clone_ref(py),
            body: body.clone_ref(py),
            arity: *arity,
            owner: Some(owner.clone().unbind()),
        };
        Py::new(py, method)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<recurrence {}>", self.name(py)?))
    }

    /// By name, as functions and methods are pickled.
    fn __reduce__(this: &Bound<'_, Self>) -> PyResult<Object> {
        let py = this.py();
        let Some(owner) = &this.get().owner else {
            return Ok(this.getattr("__qualname__")?.unbind());
        };
        (
            py.import("builtins")?.getattr("getattr")?,
            (owner, this.get().name(py)?),
        )
            .into_py_any(py)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.definition)?;
        visit.call(&self.body)?;
        visit.call(&self.owner)
    }
}

/// A recurrence with its arguments. Each question solves it anew; `hypergraph` keeps the steps.
#[pyclass(frozen, module = "hyperdp._native")]
pub struct Subproblem {
    recurrence: Py<Recurrence>,
    arguments: Py<PyTuple>,
    pub(super) hash: u64,
}

impl Subproblem {
    pub(super) fn is(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
        Ok(self.hash == other.hash
            && self.recurrence.get().identity() == other.recurrence.get().identity()
            && self.arguments.bind(py).as_any().eq(&other.arguments)?)
    }

    /// Calls the user's function.
    pub(super) fn run<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let recurrence = self.recurrence.get();
        recurrence
            .body
            .bind(py)
            .call1(recurrence.with_owner(self.arguments.bind(py))?)
    }

    pub(super) fn definition<'py>(&self, py: Python<'py>) -> &Bound<'py, PyAny> {
        self.recurrence.get().definition.bind(py)
    }

    pub(super) fn name(&self, py: Python<'_>) -> PyResult<String> {
        let arguments = self.arguments.bind(py).repr()?;
        let name = self.recurrence.get().name(py)?;
        let arguments = arguments.to_str()?;
        Ok(match arguments.strip_suffix(",)") {
            Some(single) => format!("{name}{single})"),
            None => format!("{name}{arguments}"),
        })
    }
}

type Keyword<'py> = Option<Bound<'py, PyAny>>;

#[pymethods]
impl Subproblem {
    #[new]
    fn new(recurrence: Py<Recurrence>, arguments: Bound<'_, PyTuple>) -> PyResult<Self> {
        let py = arguments.py();
        let hash = match arguments.hash() {
            Ok(hash) => hash,
            Err(error) if error.is_instance_of::<PyTypeError>(py) => {
                let name = recurrence.get().name(py)?;
                let reason = error.value(py);
                return Err(PyTypeError::new_err(format!(
                    "the arguments of {name} must be hashable: {reason}\n\
                     help: pass tuples or indices, and leave fixed data outside the arguments"
                )));
            }
            Err(error) => return Err(error),
        };
        let key = (hash, recurrence.get().identity());
        let hash = foldhash::fast::FixedState::default().hash_one(key);
        Ok(Self {
            recurrence,
            arguments: arguments.unbind(),
            hash,
        })
    }

    fn __getnewargs__(&self) -> (&Py<Recurrence>, &Py<PyTuple>) {
        (&self.recurrence, &self.arguments)
    }

    /// The recurrence that was called.
    #[getter]
    fn recurrence(&self) -> &Py<Recurrence> {
        &self.recurrence
    }

    /// The arguments, all by position.
    #[getter]
    fn args(&self) -> &Py<PyTuple> {
        &self.arguments
    }

    /// The ⊕ over all its derivations: by default the least cost.
    #[pyo3(signature = (*, semiring = None, limits = None))]
    fn weight<'py>(
        this: &Bound<'py, Self>,
        semiring: Keyword<'py>,
        limits: Keyword<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        this.get()
            .definition(this.py())
            .call_method1("weight", (this, semiring, limits))
    }

    /// All that it reaches, as a `Hypergraph` of subproblems with this one as its goal.
    #[pyo3(signature = (*, semiring = None, limits = None))]
    fn hypergraph<'py>(
        this: &Bound<'py, Self>,
        semiring: Keyword<'py>,
        limits: Keyword<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        this.get()
            .definition(this.py())
            .call_method1("hypergraph", (this, semiring, limits))
    }

    /// Its best `Derivation`.
    #[pyo3(signature = (*, semiring = None, limits = None))]
    fn best<'py>(
        this: &Bound<'py, Self>,
        semiring: Keyword<'py>,
        limits: Keyword<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        Self::hypergraph(this, semiring, limits)?.call_method0("best")
    }

    fn __eq__(this: &Bound<'_, Self>, other: &Bound<'_, PyAny>) -> PyResult<bool> {
        if other.is_instance_of::<PyInt>() || other.is_instance_of::<PyFloat>() {
            // This raises the message for a subproblem that is taken for a number.
            return this.is_truthy();
        }
        other
            .cast::<Self>()
            .map_or(Ok(false), |other| this.get().is(this.py(), other.get()))
    }

    fn __hash__(&self) -> u64 {
        self.hash
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        self.name(py)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.recurrence)?;
        visit.call(&self.arguments)
    }
}
