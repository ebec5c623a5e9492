//! Datalog programs with their facts, and the results of running them.

use std::path::PathBuf;

use hyperdp::Limits;
use hyperdp::datalog::{self, Datum, Extent, Options, ParseOptions, Program};
use hyperdp::io::Files;
use hyperdp::semiring::Builtin;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::failure::{Result, messages};
use crate::files::{Text, keyword};
use crate::limits::{self, run};
use crate::problem::Problem;
use crate::weight::{self, Object, Written};

/// The values as a fact file spells them, and the weight.
type Fact<W> = (Vec<String>, W);

fn parse(source: Text, mut options: ParseOptions, limits: &Limits) -> hyperdp::Result<Program> {
    options.limits = limits.clone();
    Program::parse(&source.into(), &options)
}

/// A program's text with no included files and no macros, and the semiring that it names.
#[pyfunction]
pub fn expand(
    py: Python<'_>,
    source: Text,
    include_dirs: Vec<PathBuf>,
    macros: Vec<String>,
    #[pyo3(from_py_with = limits::named)] limits: Limits,
) -> Result<(String, Option<String>)> {
    let mut options = ParseOptions::default();
    (options.include_dirs, options.macros) = (include_dirs, macros);
    let program = run(py, &limits, |limits| parse(source, options, limits))?;
    Ok((program.text().to_owned(), program.semiring().map(|semiring| semiring.to_string())))
}

#[pyclass(module = "hyperdp._native")]
pub struct Database {
    inner: datalog::Database,
    limits: Limits,
}

#[pymethods]
impl Database {
    #[new]
    fn new(
        py: Python<'_>,
        source: Text,
        semiring: Option<&str>,
        unweighted: bool,
        #[pyo3(from_py_with = limits::named)] limits: Limits,
    ) -> Result<Self> {
        let inner = run(py, &limits, |limits| {
            let program = parse(source, ParseOptions::default(), limits)?;
            datalog::Database::new(&program, keyword(semiring)?)
        })?;
        Ok(Self { inner: if unweighted { inner.unweighted() } else { inner }, limits })
    }

    fn relations(&self) -> Vec<&str> {
        self.inner.program().relations().collect()
    }

    /// The names and types of a relation's columns, and whether it is an input and an output.
    fn signature(&self, relation: &str) -> Result<(Vec<String>, Vec<&'static str>, bool, bool)> {
        let signature = self.inner.signature(relation)?;
        Ok((signature.attributes, signature.types, signature.is_input, signature.is_output))
    }

    fn goal(&self, relation: &str, values: Vec<Option<String>>) -> Result<String> {
        let values: Vec<_> = values.iter().map(Option::as_deref).collect();
        Ok(self.inner.goal(relation, &values)?)
    }

    fn take_warnings(&self) -> Vec<String> {
        messages(&self.inner.take_warnings())
    }

    fn read_facts(
        &mut self,
        py: Python<'_>,
        folder: PathBuf,
        encoding: Option<&str>,
    ) -> Result<()> {
        let files = Files::new(keyword(encoding)?);
        run(py, &self.limits, |limits| self.inner.read_facts(folder, &files, limits))
    }

    fn file_facts(&self, py: Python<'_>, relation: &str) -> Result<Vec<Fact<Object>>> {
        let fact = |(values, weight)| Ok((values, weight::written(py, &weight)?));
        self.inner.file_facts(relation)?.into_iter().map(fact).collect()
    }

    fn add(&mut self, py: Python<'_>, relation: &str, facts: Vec<Fact<Written>>) -> Result<()> {
        run(py, &self.limits, |limits| {
            facts.into_iter().zip(1..).try_for_each(|((values, Written(weight)), row)| {
                limits.interrupt.check()?;
                let added = self.inner.add(relation, &values, weight);
                added.map_err(|error| error.within(format_args!("row {row}")))
            })
        })
    }

    fn run(&self, py: Python<'_>, goals: Vec<String>, threads: usize) -> Result<Model> {
        let options = Options::default().with_goals(goals).with_threads(threads);
        run(py, &self.limits, |limits| {
            self.inner.run(&options.with_limits(limits.clone())).map(Model)
        })
    }

    /// The hypergraph of the goals: all of it, or enough for this many `proofs` of each.
    fn ground(&self, py: Python<'_>, goals: Vec<String>, proofs: Option<usize>) -> Result<Problem> {
        let (extent, options) = (proofs.map_or(Extent::Goals, Extent::Best), Options::default());
        let problem = run(py, &self.limits, |limits| {
            self.inner.ground(extent, &options.with_goals(goals).with_limits(limits.clone()))
        })?;
        Ok(Problem::new(problem, self.limits.clone()))
    }
}

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Model(datalog::Model);

fn value(py: Python<'_>, datum: Datum) -> PyResult<Object> {
    match datum {
        Datum::Number(number) => number.into_py_any(py),
        Datum::Unsigned(number) => number.into_py_any(py),
        // By way of its digits, so that 0.1 does not come back as 0.10000000149.
        Datum::Float(float) => float.to_string().parse::<f64>()?.into_py_any(py),
        Datum::Symbol(text) | Datum::Compound(text) => text.into_py_any(py),
        other => format!("{other:?}").into_py_any(py),
    }
}

#[pymethods]
impl Model {
    /// The tuples that match, a list for each of `arity` columns, and one more for any weights.
    fn columns(&self, py: Python<'_>, pattern: &str, arity: usize) -> Result<Vec<Vec<Object>>> {
        let tuples = py.detach(|| self.0.tuples(pattern))?;
        let width = arity + usize::from(self.0.semiring().is_some());
        let mut columns: Vec<_> = (0..width).map(|_| Vec::with_capacity(tuples.len())).collect();
        for tuple in tuples {
            py.check_signals()?;
            for (column, datum) in columns.iter_mut().zip(tuple.values()) {
                column.push(value(py, datum)?);
            }
            if let Some(semiring) = self.0.semiring() {
                columns[arity].push(weight::computed(py, semiring, &tuple.weight())?);
            }
        }
        Ok(columns)
    }

    fn weight(&self, py: Python<'_>, atom: &str) -> Result<Object> {
        let semiring = self.0.semiring().unwrap_or(Builtin::Boolean);
        Ok(weight::computed(py, semiring, &self.0.weight(atom)?)?)
    }
}
