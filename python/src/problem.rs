//! A hypergraph under a built-in semiring. Python knows vertices and edges by their indices.

use hyperdp::hypergraph::{self, Annotation, EdgeId, Expression, Kind, ProblemBuilder, VertexId};
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Distribution, Options, Parameter, Ranker, answer, gradient};
use hyperdp::translate::andor::AndOr;
use hyperdp::translate::datalog::Encoding;
use hyperdp::{Error, Limits, format, render};
use pyo3::prelude::*;

use crate::derivation::{Derivations, Ranks};
use crate::failure::{Result, messages};
use crate::files::keyword;
use crate::limits::{self, renewed, resume, run};
use crate::picture::{Rendering, Style};
use crate::weight::{self, Column, Object, Written};

/// Head, tails, weight, label and function.
type Edge<W> = (usize, Vec<usize>, W, Option<String>, Option<String>);

type Indices<'py> = numpy::PyReadonlyArray1<'py, i64>;

#[pyclass(frozen, module = "hyperdp._native")]
#[derive(Clone)]
pub struct Problem {
    pub inner: hypergraph::Problem,
    pub limits: Limits,
}

/// The name of a built-in semiring in its usual spelling.
#[pyfunction]
pub fn semiring_name(name: &str) -> Result<String> {
    Ok(name.parse::<Builtin>()?.to_string())
}

/// Whether `semiring` disregards weights that are `written` for another, or for one in Python.
#[pyfunction]
pub fn ignores_weights(semiring: &str, written: Option<&str>) -> Result<bool> {
    Ok(semiring
        .parse::<Builtin>()?
        .ignores_weights_of(keyword(written)?.unwrap_or_default()))
}

pub fn vertices(indices: impl IntoIterator<Item = usize>) -> Vec<VertexId> {
    indices.into_iter().map(VertexId::new).collect()
}

pub fn options(goals: &[VertexId], algorithm: &str, limits: &Limits) -> hyperdp::Result<Options> {
    let options = Options::default().with_algorithm(algorithm.parse()?);
    Ok(options
        .with_goals(goals.iter().copied())
        .with_limits(limits.clone()))
}

/// What the keyword `log` of a gradient stands for.
pub fn parameter(log: bool) -> Parameter {
    match log {
        true => Parameter::LogWeight,
        false => Parameter::Weight,
    }
}

impl Problem {
    pub fn new(inner: hypergraph::Problem, limits: Limits) -> Self {
        Self { inner, limits }
    }

    /// The vertices asked for, or all if none was.
    pub fn or_all(&self, goals: &[VertexId]) -> Vec<VertexId> {
        if goals.is_empty() {
            self.inner.graph().vertices().collect()
        } else {
            goals.to_vec()
        }
    }

    fn renewed(&self) -> Self {
        Self::new(self.inner.clone(), renewed(&self.limits))
    }
}

fn add_edge(
    builder: &mut ProblemBuilder,
    (head, tails, Written(weight), label, function): Edge<Written>,
    limits: &Limits,
) -> hyperdp::Result<()> {
    let weight = match function {
        Some(function) => Expression::parse(&function, limits)?.into(),
        None => weight,
    };
    let edge = builder.edge(VertexId::new(head), &vertices(tails), weight);
    label.inspect(|label| builder.label(edge, label));
    Ok(())
}

#[pymethods]
impl Problem {
    #[new]
    fn build(
        py: Python<'_>,
        names: Vec<String>,
        edges: Vec<Edge<Written>>,
        semiring: &str,
        #[pyo3(from_py_with = limits::named)] limits: Limits,
    ) -> Result<Self> {
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, semiring.parse()?);
        let inner = run(py, &limits, |limits| {
            names
                .iter()
                .for_each(|name| _ = builder.namesake_vertex(name));
            for (edge, number) in edges.into_iter().zip(1..) {
                add_edge(&mut builder, edge, limits)
                    .map_err(|error| error.within(format_args!("edge {number}")))?;
            }
            Ok(builder.build())
        })?;
        Ok(Self::new(inner, limits))
    }

    /// Edge `i` has the tails `tails[offsets[i]..offsets[i + 1]]`. Python has checked the indices.
    #[staticmethod]
    fn from_arrays(
        py: Python<'_>,
        arrays: (usize, Indices, Indices, Indices),
        names: Option<Vec<String>>,
        labels: Vec<Option<String>>,
        #[pyo3(from_py_with = limits::named)] limits: Limits,
    ) -> Result<Self> {
        let (count, heads, tails, offsets) = arrays;
        if count > limits.edges {
            let message = format!(
                "there are {count} vertices, and the limit is {}",
                limits.edges
            );
            return Err(Error::beyond(hyperdp::Limit::Edges, message).into());
        }
        let [heads, tails, offsets] = [&heads, &tails, &offsets].map(|it| it.as_array());
        let inner = run(py, &limits, |_| {
            let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
            for index in 0..count {
                match &names {
                    Some(names) => builder.namesake_vertex(&names[index]),
                    None => builder.vertex(&index.to_string()),
                };
            }
            let tails = vertices(tails.iter().map(|&tail| tail as usize));
            for (index, &head) in heads.iter().enumerate() {
                let tails = &tails[offsets[index] as usize..offsets[index + 1] as usize];
                let edge = builder.edge(VertexId::new(head as usize), tails, Annotation::None);
                if let Some(Some(label)) = labels.get(index) {
                    builder.label(edge, label);
                }
            }
            Ok(builder.build())
        })?;
        Ok(Self::new(inner, limits))
    }

    fn with_weights(&self, weights: Column) -> Result<Self> {
        Ok(Self::new(
            self.inner.with_weights(weights.0)?,
            self.limits.clone(),
        ))
    }

    fn with_semiring(&self, semiring: &str) -> Result<Self> {
        Ok(Self::new(
            self.inner.clone().with_semiring(semiring.parse()?),
            self.limits.clone(),
        ))
    }

    fn with_goals(&self, goals: Vec<usize>) -> Self {
        Self::new(
            self.inner.clone().with_goals(vertices(goals)),
            self.limits.clone(),
        )
    }

    fn unweighted(&self) -> Self {
        Self::new(self.inner.clone().unweighted(), self.limits.clone())
    }

    fn semiring(&self) -> String {
        self.inner.semiring().to_string()
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.inner.warnings())
    }

    fn size(&self) -> (usize, usize) {
        (
            self.inner.graph().vertex_count(),
            self.inner.graph().edge_count(),
        )
    }

    fn goals(&self) -> Vec<usize> {
        self.inner
            .named_goals()
            .iter()
            .map(|goal| goal.index())
            .collect()
    }

    fn names(&self) -> Vec<String> {
        let graph = self.inner.graph();
        graph
            .vertices()
            .map(|vertex| graph.name(vertex).into_owned())
            .collect()
    }

    fn find(&self, name: &str) -> Result<usize> {
        Ok(self.inner.graph().goal(name)?.index())
    }

    fn edge(&self, py: Python<'_>, index: usize) -> PyResult<Edge<Object>> {
        let graph = self.inner.graph();
        let edge = EdgeId::new(index);
        let annotation = self.inner.annotation(edge);
        Ok((
            graph.head(edge).index(),
            graph.tails(edge).iter().map(|tail| tail.index()).collect(),
            weight::written(py, annotation)?,
            graph.label(edge).map(str::to_owned),
            matches!(annotation, Annotation::Function(_)).then(|| annotation.to_string()),
        ))
    }

    fn solve(&self, py: Python<'_>, goals: Vec<usize>, algorithm: &str) -> Result<Vec<Object>> {
        let goals = vertices(goals);
        let (weights, report): (Vec<_>, _) = run(py, &self.limits, |limits| {
            let answer = answer(&self.inner, &options(&goals, algorithm, limits)?)?;
            let weight = |goal| answer.weight(goal).expect("each goal is solved");
            Ok((
                self.or_all(&goals).into_iter().map(weight).collect(),
                answer.report().clone(),
            ))
        })?;
        crate::files::warn(py, report.warnings())?;
        Ok(weight::all_computed(py, self.inner.semiring(), &weights)?)
    }

    fn marginals(&self, py: Python<'_>, goal: usize) -> Result<Vec<Object>> {
        let goal = VertexId::new(goal);
        let marginals = run(py, &self.limits, |limits| {
            answer(&self.inner, &options(&[goal], "auto", limits)?)?.marginals(goal)
        })?;
        Ok(weight::all_computed(py, self.inner.semiring(), &marginals)?)
    }

    fn expected_uses(&self, py: Python<'_>, goal: usize) -> Result<Vec<f64>> {
        run(py, &self.limits, |limits| {
            Distribution::new(&self.inner, VertexId::new(goal), limits)?.expected_uses()
        })
    }

    fn gradient(&self, py: Python<'_>, goal: usize, log: bool) -> Result<Vec<f64>> {
        run(py, &self.limits, |limits| {
            gradient(&self.inner, VertexId::new(goal), parameter(log), limits)
        })
    }

    fn derivations(
        &self,
        py: Python<'_>,
        goals: Vec<usize>,
        ranks: Ranks,
        algorithm: &str,
    ) -> Result<Derivations> {
        let problem = self.renewed();
        let goals = vertices(goals);
        let options = options(&goals, algorithm, &problem.limits)?;
        let mut ranker = resume(py, &problem.limits, || Ranker::new(&self.inner, &options))?;
        crate::files::warn(py, ranker.report().warnings())?;
        let found = ranks.of(
            self.or_all(&goals),
            move |goal, rank, required| match ranker.derivation(goal, rank)? {
                None if required => Err(ranker.why_underivable(goal)),
                derivation => Ok(derivation),
            },
        );
        Ok(Derivations::native(problem, false, found))
    }

    fn samples(&self, py: Python<'_>, goal: usize, seed: u64) -> Result<Derivations> {
        let problem = self.renewed();
        let samples = resume(py, &problem.limits, || {
            Distribution::new(&self.inner, VertexId::new(goal), &problem.limits)?.samples(seed)
        })?;
        Ok(Derivations::native(problem, true, samples))
    }

    fn convert(&self, py: Python<'_>, to: &str, plain: bool) -> Result<Vec<u8>> {
        let problem = &self.inner;
        let datalog = |encoding: Encoding| {
            if plain {
                encoding.encode_plain(problem)
            } else {
                encoding.encode(problem)
            }
        };
        run(py, &self.limits, |limits| {
            problem.check(limits)?;
            let mut out = Vec::new();
            match to {
                "datalog" => out = datalog(Encoding::Direct)?.into(),
                "datalog-fixed" => out = datalog(Encoding::Fixed)?.into(),
                _ if plain => Err(Error::usage("plain applies to datalog and datalog-fixed"))?,
                "ron" => format::write_ron(problem, &mut out)?,
                "andor" => format::write_andor_ron(&AndOr::from_problem(problem)?, &mut out)?,
                "andor-dot" => format::write_andor_dot(&AndOr::from_problem(problem)?, &mut out)?,
                _ => Err(Error::usage(format!("unknown output kind `{to}`"))
                    .with_help("choose one of ron, datalog, datalog-fixed, andor, andor-dot"))?,
            }
            Ok(out)
        })
    }

    fn draw(
        &self,
        py: Python<'_>,
        style: Style,
        around: Option<usize>,
        marginals: bool,
        unsolved: bool,
    ) -> Result<Rendering> {
        style.render(py, &self.limits, |mut options, out| {
            options.around = around.map(VertexId::new);
            options.marginals = marginals;
            options.unsolved = unsolved;
            render::hypergraph(&self.inner, &options, out)
        })
    }
}
