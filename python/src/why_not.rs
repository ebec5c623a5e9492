//! Why a goal has no derivation.

use hyperdp::hypergraph::VertexId;
use hyperdp::{Limits, render, solve};
use pyo3::prelude::*;

use crate::failure::Result;
use crate::limits::run;
use crate::picture::{Rendering, Style};
use crate::problem::Problem;

#[pyclass(frozen, module = "hyperdp._native")]
pub struct WhyNot {
    inner: solve::WhyNot,
    limits: Limits,
}

impl WhyNot {
    /// Calls `explain` without the GIL.
    pub fn find(
        py: Python<'_>,
        limits: &Limits,
        explain: impl FnOnce(&Limits) -> hyperdp::Result<solve::WhyNot> + Send,
    ) -> Result<Self> {
        Ok(Self {
            inner: run(py, limits, explain)?,
            limits: limits.clone(),
        })
    }
}

#[pymethods]
impl WhyNot {
    #[new]
    fn of_vertex(py: Python<'_>, problem: &Problem, goal: usize) -> Result<Self> {
        Self::find(py, &problem.limits, |limits| {
            solve::why_not(&problem.inner, VertexId::new(goal), limits)
        })
    }

    fn draw(&self, py: Python<'_>, style: Style) -> Result<Rendering> {
        style.render(py, &self.limits, |options, out| {
            render::why_not(std::slice::from_ref(&self.inner), &options, out)?;
            Ok(Vec::new())
        })
    }
}
