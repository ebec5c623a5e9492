//! The questions in which a shared part counts once.

use std::time::Duration;

use hyperdp::hypergraph::VertexId;
use hyperdp::render;
use hyperdp::semiring::Builtin;
use hyperdp::solve::{self, Chance, CutSet, PlanOptions, Ranker, Variety};
use pyo3::prelude::*;

use crate::derivation::{Derivations, Ranks};
use crate::failure::Result;
use crate::limits::{renewed, resume, run};
use crate::picture::{Rendering, Style};
use crate::problem::{Problem, options, vertices};
use crate::weight::{self, Object};

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Plan {
    problem: Problem,
    inner: solve::Plan,
}

#[pymethods]
impl Plan {
    #[new]
    fn search(py: Python<'_>, problem: &Problem, goals: Vec<usize>, seconds: f64) -> Result<Self> {
        let time_limit = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        let asked = problem.inner.clone().with_goals(vertices(goals));
        let mut inner = None;
        let outcome = run(py, &problem.limits, |limits| {
            let options = PlanOptions::default().with_time_limit(time_limit);
            inner = Some(solve::shared_plan(
                &asked,
                &options.with_limits(limits.clone()),
            )?);
            Ok(())
        });
        // Ctrl-C fails the call, but not before the search has given its best so far.
        match inner {
            Some(inner) => Ok(Self {
                problem: problem.clone(),
                inner,
            }),
            None => Err(outcome.expect_err("a search without a plan has failed")),
        }
    }

    /// The weight, the bound, and whether they are known to be the same.
    fn weight_and_bound(&self, py: Python<'_>) -> PyResult<(Object, Object, bool)> {
        let shown = |weight| weight::computed(py, self.problem.inner.semiring(), weight);
        Ok((
            shown(&self.inner.weight)?,
            shown(&self.inner.bound)?,
            self.inner.optimal,
        ))
    }

    fn goals(&self) -> Vec<usize> {
        self.inner.goals.iter().map(|goal| goal.index()).collect()
    }

    fn edges(&self) -> Vec<usize> {
        self.inner
            .steps
            .iter()
            .map(|step| step.edge.index())
            .collect()
    }

    fn draw(&self, py: Python<'_>, style: Style) -> Result<Rendering> {
        style.render(py, &self.problem.limits, |options, out| {
            render::plan(&self.problem.inner, &self.inner, &options, out)
        })
    }
}

/// Like `Problem.derivations`, without loops or without repeated outputs.
#[pyfunction]
pub fn varied_derivations(
    py: Python<'_>,
    problem: &Problem,
    goals: Vec<usize>,
    ranks: Ranks,
    algorithm: &str,
    loop_free: bool,
    distinct: bool,
) -> Result<Derivations> {
    let problem = Problem::new(problem.inner.clone(), renewed(&problem.limits));
    let goals = problem.or_all(&vertices(goals));
    let options = options(&goals, algorithm, &problem.limits)?;
    let mut variety = Variety::default();
    variety.loop_free = loop_free;
    variety.distinct = distinct;
    let mut ranker = resume(py, &problem.limits, || {
        Ok(Ranker::new(&problem.inner, &options)?.with_variety(&problem.inner, variety))
    })?;
    let found = ranks.of(goals, move |goal, rank, _| ranker.derivation(goal, rank));
    Ok(Derivations::native(problem, false, found))
}

#[pyfunction]
pub fn importances(py: Python<'_>, problem: &Problem, goal: usize) -> Result<Vec<(usize, f64)>> {
    run(py, &problem.limits, |limits| {
        let importances = Chance::new(&problem.inner, VertexId::new(goal), limits)?.importances();
        Ok(importances
            .into_iter()
            .map(|(edge, importance)| (edge.index(), importance))
            .collect())
    })
}

#[pyfunction]
pub fn cut_sets(
    py: Python<'_>,
    problem: &Problem,
    goal: usize,
    k: usize,
) -> Result<Vec<(Vec<usize>, Object)>> {
    let sets: Vec<CutSet> = run(py, &problem.limits, |limits| {
        Chance::new(&problem.inner, VertexId::new(goal), limits)?
            .cut_sets()?
            .take(k)
            .collect()
    })?;
    let shown = |set: &CutSet| {
        let probability = weight::computed(py, Builtin::Probability, &set.probability)?;
        Ok((
            set.edges.iter().map(|edge| edge.index()).collect(),
            probability,
        ))
    };
    sets.iter().map(shown).collect()
}

#[pyfunction]
pub fn probability_bounds(py: Python<'_>, problem: &Problem, goal: usize) -> Result<(f64, f64)> {
    run(py, &problem.limits, |limits| {
        Ok(Chance::bounds(&problem.inner, VertexId::new(goal), limits)?.into_inner())
    })
}
