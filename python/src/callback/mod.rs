//! Solving with a semiring or with weight functions written in Python.
//!
//! The solvers run on the caller's thread and keep the GIL, so that the Python code sees its own
//! thread's state, such as the precision of `decimal`, and Ctrl-C reaches it.

mod exchange;
mod semiring;

use hyperdp::Error;
use hyperdp::hypergraph::{Annotation, EdgeId, VertexId, Weighted};
use hyperdp::semiring::{Arctic, Bottleneck, Builtin, Tropical, Viterbi};
use hyperdp::solve::{Solution, solve};
use pyo3::prelude::*;

use crate::derivation::{Derivation, Derivations, Ranks};
use crate::failure::Result;
use crate::problem::{Problem, options, vertices};
use crate::weight::Object;
use exchange::Exchange;
pub use semiring::check_laws;
use semiring::{Element, PythonSemiring, catching};

/// Python functions, each with the index of its edge.
type Functions = Vec<(usize, Object)>;

/// Answers the same questions as a [`Problem`].
#[pyclass(frozen, module = "hyperdp._native")]
pub struct Callbacks(Box<dyn Solver>);

#[pymethods]
impl Callbacks {
    /// The problem in its own semiring, with Python functions on some edges.
    #[staticmethod]
    fn with_functions(problem: &Problem, functions: Functions) -> Result<Self> {
        let inner = &problem.inner;
        match inner.semiring() {
            Builtin::Tropical => Self::new(problem, inner.weigh(Tropical)?, functions),
            Builtin::Arctic => Self::new(problem, inner.weigh(Arctic)?, functions),
            Builtin::Viterbi => Self::new(problem, inner.weigh(Viterbi::new())?, functions),
            Builtin::Bottleneck => Self::new(problem, inner.weigh(Bottleneck)?, functions),
            other => Err(Error::input(format!("{other} takes no weight functions"))
                .with_help("use tropical, arctic, viterbi or bottleneck, or give the edge a weight")
                .into()),
        }
    }

    /// The problem's structure in a Python semiring, with a weight for each edge.
    #[staticmethod]
    fn with_semiring(
        problem: &Problem,
        semiring: PythonSemiring,
        weights: Vec<Object>,
        functions: Functions,
    ) -> Result<Self> {
        let inner = &problem.inner;
        let weights = weights.into_iter().map(Element::from).collect();
        let is_expression = |&edge: &EdgeId| *inner.annotation(edge) != Annotation::None;
        if let Some(edge) = inner.graph().edges().find(is_expression) {
            let error = Error::input("an expression needs a built-in semiring")
                .with_help("write the function in Python");
            return Err(inner.blame(edge, error).into());
        }
        Self::new(
            problem,
            Weighted::new(semiring, inner.graph().clone(), weights)?,
            functions,
        )
    }

    fn solve(&self, py: Python<'_>, goals: Vec<usize>, algorithm: &str) -> Result<Vec<Object>> {
        catching(|| self.0.solve(py, &vertices(goals), algorithm))
    }

    fn marginals(&self, py: Python<'_>, goal: usize) -> Result<Vec<Object>> {
        catching(|| self.0.marginals(py, VertexId::new(goal)))
    }

    fn derivations(&self, goals: Vec<usize>, ranks: Ranks, algorithm: &str) -> Result<Derivations> {
        catching(|| self.0.derivations(&vertices(goals), ranks, algorithm))
    }
}

impl Callbacks {
    fn new<S: Exchange>(
        problem: &Problem,
        weighted: Weighted<S>,
        functions: Functions,
    ) -> Result<Self> {
        let semiring = weighted.semiring().clone();
        let function = |(edge, function)| (EdgeId::new(edge), semiring.function(function));
        let weighted = weighted.with_functions(functions.into_iter().map(function))?;
        Ok(Self(Box::new(Posed {
            problem: problem.clone(),
            weighted,
        })))
    }
}

trait Solver: Send + Sync {
    fn solve(&self, py: Python<'_>, goals: &[VertexId], algorithm: &str) -> Result<Vec<Object>>;
    fn marginals(&self, py: Python<'_>, goal: VertexId) -> Result<Vec<Object>>;
    fn derivations(&self, goals: &[VertexId], ranks: Ranks, algorithm: &str)
    -> Result<Derivations>;
}

struct Posed<S: Exchange> {
    problem: Problem,
    weighted: Weighted<S>,
}

impl<S: Exchange> Posed<S> {
    fn solution(&self, goals: &[VertexId], algorithm: &str) -> hyperdp::Result<Solution<S>> {
        solve(
            &self.weighted,
            &options(goals, algorithm, &self.problem.limits)?,
        )
    }
}

impl<S: Exchange> Solver for Posed<S> {
    fn solve(&self, py: Python<'_>, goals: &[VertexId], algorithm: &str) -> Result<Vec<Object>> {
        let solution = self.solution(goals, algorithm)?;
        let semiring = self.weighted.semiring();
        let weight = |goal| semiring.export(py, solution.weight(goal).expect("it is solved"));
        Ok(self
            .problem
            .or_all(goals)
            .into_iter()
            .map(weight)
            .collect::<PyResult<_>>()?)
    }

    fn marginals(&self, py: Python<'_>, goal: VertexId) -> Result<Vec<Object>> {
        let marginals = self.solution(&[goal], "auto")?.marginals(goal)?;
        let marginal = |edge| self.weighted.semiring().export(py, &marginals.edge(edge));
        Ok(self
            .weighted
            .graph()
            .edges()
            .map(marginal)
            .collect::<PyResult<_>>()?)
    }

    fn derivations(
        &self,
        goals: &[VertexId],
        ranks: Ranks,
        algorithm: &str,
    ) -> Result<Derivations> {
        let solution = self.solution(goals, algorithm)?;
        let mut of_goal = None;
        let mut found = ranks.of(self.problem.or_all(goals), move |goal, rank, required| {
            if rank == 0 {
                of_goal = Some(solution.k_best(goal)?);
            }
            match of_goal.as_mut().and_then(Iterator::next) {
                None if required => Err(solution.why_underivable(goal)),
                next => next.transpose(),
            }
        });
        let problem = self.problem.clone();
        let semiring = self.weighted.semiring().clone();
        Ok(Derivations::new(Box::new(move |py| {
            catching(|| {
                let Some(derivation) = found.next().transpose()? else {
                    return Ok(None);
                };
                let weights = derivation
                    .nodes()
                    .iter()
                    .map(|it| semiring.export(py, &it.weight));
                let weights = weights.collect::<PyResult<_>>()?;
                let shown = derivation.map(|weight| semiring.show(&weight));
                Ok(Some(Derivation::weighed_in_python(
                    problem.clone(),
                    shown,
                    weights,
                )))
            })
        })))
    }
}
