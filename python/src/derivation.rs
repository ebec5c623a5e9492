//! Derivations, and lazy sequences of them.

use std::sync::{Mutex, PoisonError};

use hyperdp::hypergraph::{self, VertexId};
use hyperdp::render::Renderer;
use hyperdp::semiring::Value;
use pyo3::prelude::*;

use crate::failure::Result;
use crate::limits::resume;
use crate::picture::{Rendering, Style};
use crate::problem::Problem;
use crate::weight::{self, Object};

type Shown = hypergraph::Derivation<Value>;

/// How many derivations of each goal are wanted, and whether it is an error to have none.
#[derive(Clone, Copy, FromPyObject)]
pub struct Ranks(Option<usize>, bool);

impl Ranks {
    /// The derivations of one goal after another. `nth` takes a goal, a rank from 0, and whether it
    /// must fail rather than find nothing.
    pub fn of<T>(
        self,
        goals: Vec<VertexId>,
        mut nth: impl FnMut(VertexId, usize, bool) -> hyperdp::Result<Option<T>>,
    ) -> impl Iterator<Item = hyperdp::Result<T>> {
        let (Self(most, required), mut goal, mut rank) = (self, 0, 0);
        std::iter::from_fn(move || {
            loop {
                let vertex = *goals.get(goal)?;
                if most.is_none_or(|most| rank < most)
                    && let Some(found) = nth(vertex, rank, required && rank == 0).transpose()
                {
                    rank += 1;
                    return Some(found);
                }
                goal += 1;
                rank = 0;
            }
        })
    }
}

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Derivation {
    problem: Problem,
    shown: Shown,
    /// The weights that Python code gave the nodes, if the problem's own are not the whole story.
    weights: Option<Vec<Object>>,
    sampled: bool,
}

impl Derivation {
    /// A derivation whose weights the problem alone does not give.
    pub fn weighed_in_python(problem: Problem, shown: Shown, weights: Vec<Object>) -> Self {
        Self {
            problem,
            shown,
            weights: Some(weights),
            sampled: false,
        }
    }
}

#[pymethods]
impl Derivation {
    fn __len__(&self) -> usize {
        self.shown.nodes().len()
    }

    /// A node's vertex, edge and children.
    fn node(&self, index: usize) -> (usize, usize, Vec<usize>) {
        let node = &self.shown.nodes()[index];
        (
            node.vertex.index(),
            node.edge.index(),
            self.shown.children(index).collect(),
        )
    }

    /// The file and the line of a node's rule or fact, and its side conditions.
    fn remark(&self, index: usize) -> (Option<(String, usize)>, Vec<String>) {
        let remark = self.problem.inner.remark(self.shown.nodes()[index].edge);
        let conditions = remark.conditions.into_iter().map(|it| it.text);
        let location = remark.location.map(|it| (it.file, it.line));
        (location, conditions.collect())
    }

    fn weight(&self, py: Python<'_>, index: usize) -> PyResult<Object> {
        let own = &self.shown.nodes()[index].weight;
        match &self.weights {
            Some(weights) => Ok(weights[index].clone_ref(py)),
            None => weight::computed(py, self.problem.inner.semiring(), own),
        }
    }

    fn draw(&self, py: Python<'_>, style: Style, root: usize, rank: usize) -> Result<Rendering> {
        style.render(py, &self.problem.limits, |mut options, out| {
            options.sampled = self.sampled;
            // A page would solve the problem again, and find other weights than Python's.
            options.unsolved = self.weights.is_some();
            let mut renderer = Renderer::new(&self.problem.inner, &options, out);
            renderer.push(rank, &self.shown.clone().part(root))?;
            renderer.finish(None)
        })
    }
}

type Next = dyn FnMut(Python<'_>) -> Result<Option<Derivation>> + Send;

#[pyclass(module = "hyperdp._native")]
pub struct Derivations(Mutex<Box<Next>>);

impl Derivations {
    pub fn new(next: Box<Next>) -> Self {
        Self(Mutex::new(next))
    }

    /// Derivations that are found without the GIL, under the problem's limits.
    pub fn native(
        problem: Problem,
        sampled: bool,
        mut found: impl Iterator<Item = hyperdp::Result<Shown>> + Send + 'static,
    ) -> Self {
        Self::new(Box::new(move |py| {
            let next = resume(py, &problem.limits, || found.next().transpose())?;
            let problem = problem.clone();
            Ok(next.map(|shown| Derivation {
                problem,
                shown,
                weights: None,
                sampled,
            }))
        }))
    }
}

#[pymethods]
impl Derivations {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> Result<Option<Derivation>> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)(py)
    }
}
