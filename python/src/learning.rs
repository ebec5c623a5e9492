//! What a learner needs of a grammar: new weights, gradients, scores on spans, and least risk.

use hyperdp::grammar::{ScoredSentence, Sentence};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::failure::Result;
use crate::grammar::{Batch, Parser};
use crate::limits::{renewed, resume, run};
use crate::problem::parameter;
use crate::tree::{Tree, Trees};
use crate::weight::Column;

type Gradient<'py> = Bound<'py, PyArray1<f64>>;

#[pyfunction]
pub fn reweighed(py: Python<'_>, parser: &Parser, weights: Column) -> Result<Parser> {
    Ok(Parser {
        inner: py.detach(|| parser.inner.with_weights(weights.0))?,
        limits: parser.limits.clone(),
    })
}

#[pyfunction]
pub fn labels(parser: &Parser) -> Vec<String> {
    parser.inner.labels().map(str::to_owned).collect()
}

#[pyfunction]
pub fn rule_gradient<'py>(
    py: Python<'py>,
    parser: &Parser,
    tokens: Vec<String>,
    log: bool,
) -> Result<Gradient<'py>> {
    let gradient = run(py, &parser.limits, |limits| {
        let sentence = parser.under(limits).sentence(&tokens)?;
        sentence.gradient(parameter(log))
    })?;
    Ok(PyArray1::from_vec(py, gradient))
}

/// With `required`, a sentence that has no parse is an error.
#[pyfunction]
pub fn mbr(
    py: Python<'_>,
    parser: &Parser,
    batch: Batch,
    threshold: Option<f64>,
    required: bool,
) -> Result<Vec<Option<Tree>>> {
    let threshold = threshold.unwrap_or(Sentence::MBR_THRESHOLD);
    parser.each(py, &batch, |sentence| match sentence.mbr(threshold)? {
        None if required => Err(sentence.why_no_parse()),
        tree => Ok(tree.map(Tree)),
    })
}

/// A sentence with scores on its spans. Each question looks it up anew, under its own interrupt.
#[pyclass(frozen, module = "hyperdp._native")]
pub struct Scored {
    parser: Py<Parser>,
    tokens: Vec<String>,
    scores: Vec<f64>,
}

impl Scored {
    fn sentence(&self, limits: &hyperdp::Limits) -> hyperdp::Result<ScoredSentence> {
        let sentence = self.parser.get().under(limits).sentence(&self.tokens)?;
        sentence.with_scores(self.scores.clone())
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(ScoredSentence) -> hyperdp::Result<T> + Send,
    ) -> Result<T> {
        run(py, &self.parser.get().limits, |limits| {
            question(self.sentence(limits)?)
        })
    }

    fn lazily(
        &self,
        py: Python<'_>,
        start: impl FnOnce(ScoredSentence) -> hyperdp::Result<hyperdp::grammar::Trees> + Send,
    ) -> Result<Trees> {
        let limits = renewed(&self.parser.get().limits);
        let found = resume(py, &limits, || start(self.sentence(&limits)?))?;
        Ok(Trees::new(Box::new(found), limits))
    }
}

#[pymethods]
impl Scored {
    #[new]
    fn new(parser: Py<Parser>, tokens: Vec<String>, scores: PyReadonlyArray1<f64>) -> Result<Self> {
        let scored = Self {
            parser,
            tokens,
            scores: scores.as_array().to_vec(),
        };
        scored.sentence(&scored.parser.get().limits)?;
        Ok(scored)
    }

    fn best(&self, py: Python<'_>) -> Result<Tree> {
        self.ask(py, |it| {
            it.best()?.map(Tree).ok_or_else(|| it.why_no_parse())
        })
    }

    fn mbr(&self, py: Python<'_>, threshold: Option<f64>) -> Result<Tree> {
        self.ask(py, |it| {
            let tree = it.mbr(threshold.unwrap_or(Sentence::MBR_THRESHOLD))?;
            tree.map(Tree).ok_or_else(|| it.why_no_parse())
        })
    }

    fn parses(&self, py: Python<'_>, k: Option<usize>) -> Result<Trees> {
        self.lazily(py, |it| it.k_best(k.unwrap_or(usize::MAX)))
    }

    fn samples(&self, py: Python<'_>, seed: u64) -> Result<Trees> {
        self.lazily(py, |it| it.samples(seed))
    }

    fn inside(&self, py: Python<'_>) -> Result<f64> {
        self.ask(py, |it| it.inside())
    }

    fn posteriors(
        &self,
        py: Python<'_>,
        threshold: f64,
    ) -> Result<Vec<(String, usize, usize, f64)>> {
        let spans = self.ask(py, |it| it.posteriors(threshold))?.into_iter();
        Ok(spans
            .map(|it| (it.label, it.start, it.end, it.probability))
            .collect())
    }

    fn gradient<'py>(&self, py: Python<'py>, log: bool) -> Result<Gradient<'py>> {
        let gradient = self.ask(py, |it| it.gradient(parameter(log)))?;
        Ok(PyArray1::from_vec(py, gradient))
    }
}
