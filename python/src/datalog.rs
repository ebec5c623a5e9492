//! Datalog programs with their facts, and the results of running them.

mod columns;
mod functors;

use std::path::PathBuf;

use hyperdp::Limits;
use hyperdp::datalog::{self, Column, Extent, Options, ParseOptions, Program};
use hyperdp::io::{Files, Source};
use hyperdp::semiring::Builtin;
use pyo3::prelude::*;

use self::columns::{Values, Weights};
use self::functors::{Raised, value};
use crate::failure::{Result, messages};
use crate::files::{Text, keyword};
use crate::limits::{self, run};
use crate::problem::Problem;
use crate::weight::{self, Object, Written};
use crate::why_not::WhyNot;

/// The values as a fact file spells them, and the weight.
type Fact<W> = (Vec<String>, W);

fn parse(
    source: Text,
    mut options: ParseOptions,
    word_size: Option<u32>,
    limits: &Limits,
) -> hyperdp::Result<Program> {
    options.word_size = word_size.map(|bits| bits.to_string().parse()).transpose()?;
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
    word_size: Option<u32>,
    #[pyo3(from_py_with = limits::named)] limits: Limits,
) -> Result<(String, Option<String>)> {
    let mut options = ParseOptions::default();
    options.include_dirs = include_dirs;
    options.macros = macros;
    let program = run(py, &limits, |limits| {
        parse(source, options, word_size, limits)
    })?;
    Ok((
        program.text().to_owned(),
        program.semiring().map(|semiring| semiring.to_string()),
    ))
}

#[pyclass(module = "hyperdp._native")]
pub struct Database {
    inner: datalog::Database,
    limits: Limits,
    raised: Raised,
}

#[pymethods]
impl Database {
    #[new]
    fn new(
        py: Python<'_>,
        source: Text,
        semiring: Option<&str>,
        unweighted: bool,
        word_size: Option<u32>,
        #[pyo3(from_py_with = limits::named)] limits: Limits,
    ) -> Result<Self> {
        let inner = run(py, &limits, |limits| {
            let program = parse(source, ParseOptions::default(), word_size, limits)?;
            datalog::Database::new(&program, keyword(semiring)?)
        })?;
        let inner = if unweighted {
            inner.unweighted()
        } else {
            inner
        };
        Ok(Self {
            inner,
            limits,
            raised: Raised::default(),
        })
    }

    fn relations(&self) -> Vec<&str> {
        self.inner.program().relations().collect()
    }

    /// The names and types of a relation's columns, and whether it is an input and an output.
    fn signature(&self, relation: &str) -> Result<(Vec<String>, Vec<&'static str>, bool, bool)> {
        let signature = self.inner.signature(relation)?;
        Ok((
            signature.attributes,
            signature.types,
            signature.is_input,
            signature.is_output,
        ))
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
        run(py, &self.limits, |limits| {
            self.inner.read_facts(folder, &files, limits)
        })
    }

    /// Reads the facts from `files`, which [`fact_files`](Self::fact_files) gave for that folder.
    fn read_held_facts(
        &mut self,
        py: Python<'_>,
        folder: PathBuf,
        files: Vec<(String, String)>,
    ) -> Result<()> {
        let files = Files::holding(files);
        run(py, &self.limits, |limits| {
            self.inner.read_facts(folder, &files, limits)
        })
    }

    fn fact_files(&self) -> Vec<(String, String)> {
        let files = self.inner.fact_files();
        let text = |file: &Source| (file.name().to_owned(), file.text().to_owned());
        files.iter().map(text).collect()
    }

    fn add(&mut self, py: Python<'_>, relation: &str, facts: Vec<Fact<Written>>) -> Result<()> {
        let arity = self.inner.signature(relation)?.types.len();
        let column = |at: usize| {
            facts
                .iter()
                .filter_map(|(values, _)| Some(values.get(at)?.as_str()))
                .collect()
        };
        let texts: Vec<Vec<&str>> = (0..arity).map(column).collect();
        let columns: Vec<_> = texts.iter().map(|texts| Column::Text(texts)).collect();
        let weights: Vec<_> = facts
            .iter()
            .map(|(_, Written(weight))| weight.clone())
            .collect();
        run(py, &self.limits, |_| {
            self.inner.add_columns(relation, &columns, &weights)
        })
    }

    fn add_columns(
        &mut self,
        py: Python<'_>,
        relation: &str,
        values: Vec<Values>,
        weights: Weights,
    ) -> Result<()> {
        run(py, &self.limits, |_| {
            let texts: Vec<_> = values.iter().map(Values::texts).collect();
            let columns: Vec<_> = values
                .iter()
                .zip(&texts)
                .map(|(it, texts)| it.column(texts))
                .collect();
            self.inner.add_columns(relation, &columns, &weights.0)
        })
    }

    fn define(&mut self, functor: &str, function: Object) -> Result<()> {
        let raised = self.raised.clone();
        Ok(self
            .inner
            .define(functor, move |arguments| raised.call(&function, arguments))?)
    }

    fn run(&self, py: Python<'_>, goals: Vec<String>, threads: usize) -> Result<Model> {
        let options = Options::default().with_goals(goals).with_threads(threads);
        let model = run(py, &self.limits, |limits| {
            self.inner.run(&options.with_limits(limits.clone()))
        });
        self.raised.or(model).map(Model)
    }

    fn why_not(&self, py: Python<'_>, goal: &str) -> Result<WhyNot> {
        self.raised.or(WhyNot::find(py, &self.limits, |limits| {
            let options = Options::default().with_limits(limits.clone());
            self.inner.why_not(goal, &options)
        }))
    }

    /// The hypergraph of the goals: all of it, or enough for this many `proofs` of each.
    fn ground(&self, py: Python<'_>, goals: Vec<String>, proofs: Option<usize>) -> Result<Problem> {
        let extent = proofs.map_or(Extent::Goals, Extent::Rivals);
        let options = Options::default();
        let problem = run(py, &self.limits, |limits| {
            self.inner.ground(
                extent,
                &options.with_goals(goals).with_limits(limits.clone()),
            )
        });
        Ok(Problem::new(self.raised.or(problem)?, self.limits.clone()))
    }
}

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Model(datalog::Model);

#[pymethods]
impl Model {
    /// The tuples that match, a list for each of `arity` columns, and one more for any weights.
    fn columns(&self, py: Python<'_>, pattern: &str, arity: usize) -> Result<Vec<Vec<Object>>> {
        let tuples = py.detach(|| self.0.tuples(pattern))?;
        let width = arity + usize::from(self.0.semiring().is_some());
        let mut columns: Vec<_> = (0..width)
            .map(|_| Vec::with_capacity(tuples.len()))
            .collect();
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
