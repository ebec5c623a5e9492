//! Questions about a grammar's whole language: prefixes, repairs, random sentences, ambiguity.

use hyperdp::grammar::{self, Ambiguity, Sentence};
use hyperdp::{ErrorKind, Limits};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::failure::Result;
use crate::grammar::{Batch, Input, Parser};
use crate::limits::run;
use crate::tree::Tree;

/// Tokens with their log-probabilities, and that of the end.
type Next = (Vec<(String, f64)>, Option<f64>);
/// The number of edits, the tokens, the tree, and the tree with its edits.
type Repair = (usize, Vec<String>, Tree, Tree);
/// An input with two of its trees, or else the length up to which there is none, if any.
type Searched = (Option<(Vec<String>, Tree, Tree)>, Option<usize>);

/// The parser under which each choice is made evenly, if only that gives probabilities.
#[pyfunction]
pub fn proper(py: Python<'_>, parser: &Parser) -> Result<Option<Parser>> {
    let inner = run(py, &parser.limits, |limits| {
        match parser.under(limits).proper() {
            // Its prefixes can still be asked what they allow, and the rest says why it fails.
            Err(error) if error.kind() == ErrorKind::Unsolvable => Ok(None),
            proper => proper,
        }
    })?;
    let limits = parser.limits.clone();
    Ok(inner.map(|inner| Parser { inner, limits }))
}

#[pyfunction]
pub fn prefix_weights(py: Python<'_>, parser: &Parser, batch: Batch) -> Result<Vec<Vec<f64>>> {
    parser.each(py, &batch, Sentence::prefix_weights)
}

#[pyfunction]
pub fn next_after(py: Python<'_>, parser: &Parser, input: Input) -> Result<Next> {
    run(py, &parser.limits, |limits| {
        let parser = parser.under(limits);
        let next = parser.next_after(&input.look_up(&parser)?)?;
        Ok((next.tokens, next.end))
    })
}

#[pyfunction]
pub fn repair(py: Python<'_>, parser: &Parser, input: Input) -> Result<Repair> {
    run(py, &parser.limits, |limits| {
        let parser = parser.under(limits);
        let sentence = input.look_up(&parser)?;
        let repair = parser.repair(&sentence)?;
        let it = repair.ok_or_else(|| sentence.why_no_parse())?;
        Ok((it.edits, it.tokens, Tree(it.tree), Tree(it.marked)))
    })
}

#[pyfunction]
pub fn generate(
    py: Python<'_>,
    parser: &Parser,
    count: usize,
    length: Option<usize>,
    seed: u64,
) -> Result<Vec<String>> {
    run(py, &parser.limits, |limits| {
        let sentences = parser.under(limits).generate(length, seed)?.take(count);
        let grammar = parser.inner.grammar();
        sentences.map(|it| Ok(grammar.text_of(&it?))).collect()
    })
}

#[pyfunction]
pub fn shortest_ambiguity(py: Python<'_>, parser: &Parser, length: usize) -> Result<Searched> {
    let search = |limits: &Limits| parser.under(limits).shortest_ambiguity(length);
    Ok(match run(py, &parser.limits, search)? {
        Ambiguity::Found(tokens, trees) => {
            let [first, second] = trees.map(Tree);
            (Some((tokens, first, second)), None)
        }
        Ambiguity::NoneUpTo(length) => (None, Some(length)),
        _ => (None, None),
    })
}

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Prefix {
    inner: grammar::Prefix,
    limits: Limits,
}

/// Extending a prefix by up to this many bytes is too quick to be worth a thread.
const BRIEF: usize = 32;

impl Prefix {
    fn under(&self, limits: &Limits) -> grammar::Prefix {
        self.inner.with_interrupt(limits.interrupt.clone())
    }
}

#[pymethods]
impl Prefix {
    #[new]
    fn new(py: Python<'_>, parser: &Parser) -> Result<Self> {
        let limits = parser.limits.clone();
        let first = run(py, &limits, |limits| parser.under(limits).prefix())?;
        let inner = first.with_interrupt(Default::default());
        Ok(Self { inner, limits })
    }

    fn then(&self, py: Python<'_>, input: Input) -> Result<Self> {
        let inner = match &input {
            Input::Text(text) if text.len() <= BRIEF => py.detach(|| self.inner.then(text))?,
            Input::Text(text) => run(py, &self.limits, |limits| self.under(limits).then(text))?,
            Input::Tokens(all) => run(py, &self.limits, |it| self.under(it).then_tokens(all))?,
            Input::Lattice(_) => Err(hyperdp::Error::usage("a lattice has no prefixes"))?,
        };
        Ok(Self {
            inner: inner.with_interrupt(Default::default()),
            limits: self.limits.clone(),
        })
    }

    fn position(&self) -> usize {
        self.inner.position()
    }

    fn log_weight(&self) -> f64 {
        self.inner.log_weight()
    }

    fn inside(&self) -> f64 {
        self.inner.inside()
    }

    fn next(&self, py: Python<'_>) -> Result<Next> {
        let next = py.detach(|| self.inner.next())?;
        Ok((next.tokens, next.end))
    }

    fn allows<'py>(
        &self,
        py: Python<'py>,
        texts: Vec<PyBackedStr>,
    ) -> Result<Bound<'py, PyArray1<bool>>> {
        let mask = run(py, &self.limits, |limits| self.under(limits).allows(&texts))?;
        Ok(PyArray1::from_vec(py, mask))
    }
}
