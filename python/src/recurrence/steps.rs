//! The steps that a goal reaches, found with one call of the body for each subproblem.

use hashbrown::HashTable;
use hyperdp::hypergraph::{Annotation, EdgeId, Expression, Kind, ProblemBuilder, VertexId};
use hyperdp::semiring::Builtin;
use hyperdp::{Error, Limit, Limits};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::iterator::PySendResult;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};

use super::call::Subproblem;
use crate::failure::{Failure, Result};
use crate::limits;
use crate::problem::Problem;
use crate::weight::Object;

/// One way to derive a subproblem from all of `tails`. With none, it is a base case.
///
/// It gives `weight ⊗ x1 ⊗ … ⊗ xn`, where None is the semiring's one, or else
/// `function(x1, …, xn)`: a Python function, or an expression such as "max(x1, x2) + 4".
#[pyclass(frozen, get_all, module = "hyperdp._native")]
pub struct Step {
    tails: Py<PyTuple>,
    weight: Option<Object>,
    label: Option<Object>,
    function: Option<Object>,
}

#[pymethods]
impl Step {
    #[new]
    #[pyo3(signature = (*tails, weight = None, label = None, function = None))]
    fn new(
        tails: Bound<'_, PyTuple>,
        weight: Option<Bound<'_, PyAny>>,
        label: Option<Object>,
        function: Option<Bound<'_, PyAny>>,
    ) -> Result<Self> {
        if let Some(tail) = tails
            .iter_borrowed()
            .find(|it| !it.is_exact_instance_of::<Subproblem>())
        {
            return Err(mistake(
                format!("the tails of a Step are subproblems, not {}", tail.repr()?),
                "write a number as `weight=…`, and a list of subproblems as `Step(*tails)`",
            ));
        }
        match (&weight, &function) {
            (Some(_), Some(_)) => Err(Error::usage("a Step has both a weight and a function"))?,
            (Some(weight), _) if weight.is_exact_instance_of::<Subproblem>() => Err(mistake(
                format!("{weight} names a subproblem, and is not a number"),
                &format!("make it a tail, as in `Step({weight}, weight=1)`"),
            ))?,
            (_, Some(it)) if !it.is_callable() && !it.is_instance_of::<PyString>() => {
                Err(mistake(
                    format!("a function is a string or a callable, not {}", it.repr()?),
                    "write a number as `weight=…`",
                ))?
            }
            _ => {}
        }
        let weight = weight.map(Bound::unbind);
        let function = function.map(Bound::unbind);
        Ok(Self {
            tails: tails.unbind(),
            weight,
            label,
            function,
        })
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let mut parts: Vec<_> = self
            .tails
            .bind(py)
            .iter()
            .map(|tail| tail.to_string())
            .collect();
        let named = [
            ("weight", &self.weight),
            ("label", &self.label),
            ("function", &self.function),
        ];
        for (name, value) in named {
            if let Some(value) = value {
                parts.push(format!("{name}={}", value.bind(py).repr()?));
            }
        }
        Ok(format!("Step({})", parts.join(", ")))
    }
}

fn mistake(message: String, help: &str) -> Failure {
    PyTypeError::new_err(format!("{message}\nhelp: {help}")).into()
}

fn is_no_step(verb: &str, value: &Bound<'_, PyAny>) -> Failure {
    let help = "write `yield Step(weight=1)` for a base case of weight 1, and \
                `yield Step(subproblem, weight=1)` for a step from another";
    match value.repr() {
        Ok(value) => mistake(
            format!("a recurrence yields Steps, and this {verb} {value}"),
            help,
        ),
        Err(error) => error.into(),
    }
}

/// The subproblems and steps that a goal reaches. The goal is the first subproblem.
#[pyclass(frozen, module = "hyperdp._native")]
pub struct Steps {
    subproblems: Vec<Py<Subproblem>>,
    /// For each step, its head and where its tails end in `tails`.
    edges: Vec<(VertexId, usize)>,
    tails: Vec<VertexId>,
    weights: Py<PyList>,
    labels: Vec<(EdgeId, Object)>,
    functions: Vec<(EdgeId, Object)>,
    limits: Limits,
}

/// For each subproblem that has been met, the high half of its hash and its index.
type Index = HashTable<(u32, u32)>;

/// The table wants 64 bits, and this way growing it reads no subproblem.
fn widened(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Steps {
    fn vertex(
        &mut self,
        index: &mut Index,
        subproblem: &Bound<'_, Subproblem>,
    ) -> Result<VertexId> {
        let py = subproblem.py();
        let hash = (subproblem.get().hash >> 32) as u32;
        for &(_, at) in index
            .iter_hash(widened(hash))
            .filter(|entry| entry.0 == hash)
        {
            if self.subproblems[at as usize]
                .get()
                .is(py, subproblem.get())?
            {
                return Ok(VertexId::new(at as usize));
            }
        }
        let at = self.subproblems.len();
        if at >= self.limits.states.min(u32::MAX as usize) {
            let message = format!("there are more than {at} subproblems, such as {subproblem}");
            Err(Error::beyond(Limit::States, message).with_remedy(
                "raise the limit with {}, unless a base case is missing",
                [Limit::States],
            ))?;
        }
        index.insert_unique(widened(hash), (hash, at as u32), |entry| widened(entry.0));
        self.subproblems.push(subproblem.clone().unbind());
        Ok(VertexId::new(at))
    }

    fn expand(&mut self, py: Python<'_>, index: &mut Index, head: VertexId) -> Result<()> {
        let body = self.subproblems[head.index()].get().run(py)?;
        if body.is_exact_instance_of::<Step>() {
            return self.add(index, head, &body);
        }
        let steps = match body.try_iter() {
            Ok(steps) => steps,
            Err(_) => return Err(is_no_step("returns", &body)),
        };
        let none = py.None().into_bound(py);
        loop {
            match steps.send(&none)? {
                PySendResult::Next(step) => self.add(index, head, &step)?,
                PySendResult::Return(value) if value.is_none() => return Ok(()),
                // A loop would drop the value, and with it a base case.
                PySendResult::Return(value) => return Err(is_no_step("returns", &value)),
            }
        }
    }

    fn add(&mut self, index: &mut Index, head: VertexId, step: &Bound<'_, PyAny>) -> Result<()> {
        let py = step.py();
        let edge = EdgeId::new(self.edges.len());
        let Step {
            tails,
            weight,
            label,
            function,
        } = step
            .cast_exact::<Step>()
            .map_err(|_| is_no_step("yields", step))?
            .get();
        if edge.index() >= self.limits.edges.min(u32::MAX as usize / 2) {
            let message = format!("there are more than {} steps", edge.index());
            Err(Error::beyond(Limit::Edges, message))?;
        }
        for tail in tails.bind(py).iter_borrowed() {
            let tail = self.vertex(index, &tail.cast_exact().expect("a Step checks its tails"))?;
            self.tails.push(tail);
        }
        self.edges.push((head, self.tails.len()));
        self.labels
            .extend(label.as_ref().map(|label| (edge, label.clone_ref(py))));
        self.functions.extend(
            function
                .as_ref()
                .map(|function| (edge, function.clone_ref(py))),
        );
        Ok(self.weights.bind(py).append(weight)?)
    }
}

#[pymethods]
impl Steps {
    #[new]
    fn new(
        goal: &Bound<'_, Subproblem>,
        #[pyo3(from_py_with = limits::named)] limits: Limits,
    ) -> Result<Self> {
        let py = goal.py();
        let mut index = Index::new();
        let mut steps = Self {
            subproblems: Vec::new(),
            edges: Vec::new(),
            tails: Vec::new(),
            weights: PyList::empty(py).unbind(),
            labels: Vec::new(),
            functions: Vec::new(),
            limits,
        };
        let mut head = steps.vertex(&mut index, goal)?.index();
        while head < steps.subproblems.len() {
            if let Err(failure) = steps.expand(py, &mut index, VertexId::new(head)) {
                let (error, subproblem) = (PyErr::from(failure), &steps.subproblems[head]);
                // The user's exception matters more than a failure to name its subproblem.
                let _ = goal
                    .get()
                    .definition(py)
                    .call_method1("blame", (error.value(py), subproblem));
                return Err(error.into());
            }
            head += 1;
        }
        Ok(steps)
    }

    fn subproblems(&self) -> &[Py<Subproblem>] {
        &self.subproblems
    }

    fn weights(&self) -> &Py<PyList> {
        &self.weights
    }

    /// The functions that are code, by the index of their edge.
    fn functions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let functions = PyDict::new(py);
        for (edge, function) in self
            .functions
            .iter()
            .filter(|(_, it)| it.bind(py).is_callable())
        {
            functions.set_item(edge.index(), function)?;
        }
        Ok(functions)
    }

    /// The edges with their expressions, and if `named` the names and labels too.
    fn structure(&self, py: Python<'_>, named: bool) -> Result<Problem> {
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
        for subproblem in &self.subproblems {
            match named {
                true => builder.namesake_vertex(&subproblem.get().name(py)?),
                false => builder.unnamed_vertex(),
            };
        }
        let mut start = 0;
        let mut functions = self.functions.iter().peekable();
        for (index, &(head, end)) in self.edges.iter().enumerate() {
            let function = functions.next_if(|(edge, _)| edge.index() == index);
            let annotation = match function.and_then(|(_, it)| it.extract::<String>(py).ok()) {
                Some(text) => Expression::parse(&text, &self.limits)
                    .map_err(|error| error.within(&self.subproblems[head.index()]))?
                    .into(),
                None => Annotation::None,
            };
            builder.edge(head, &self.tails[start..end], annotation);
            start = end;
        }
        for (edge, label) in self.labels.iter().filter(|_| named) {
            builder.label(*edge, label.bind(py).str()?.to_str()?);
        }
        Ok(Problem::new(builder.build(), self.limits.clone()))
    }
}
