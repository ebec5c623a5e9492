//! The dense charts, over NumPy's arrays in place. Python has checked their shapes and layout.

use hyperdp::Limits;
use hyperdp::dense::{Batch, Float, PcfgShape, Scores, Tree};
use numpy::{Element, PyReadonlyArrayDyn, PyReadwriteArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::failure::Result;
use crate::limits::{self, run};
use crate::weight::Object;

/// The first word, the last word and the label of each span, and the score.
type Spans = (Vec<(u32, u32, u32)>, f64);

const LAYOUT: &str = "Python makes the arrays contiguous";

#[derive(FromPyObject)]
enum Array<'py> {
    Single(PyReadonlyArrayDyn<'py, f32>),
    Double(PyReadonlyArrayDyn<'py, f64>),
}

impl Array<'_> {
    fn scores(&self) -> Scores<'_> {
        match self {
            Self::Single(array) => array.as_slice().expect(LAYOUT).into(),
            Self::Double(array) => array.as_slice().expect(LAYOUT).into(),
        }
    }

    fn shape(&self) -> &[usize] {
        match self {
            Self::Single(array) => array.shape(),
            Self::Double(array) => array.shape(),
        }
    }
}

#[derive(FromPyObject)]
enum Outputs<'py> {
    Single(Vec<PyReadwriteArrayDyn<'py, f32>>),
    Double(Vec<PyReadwriteArrayDyn<'py, f64>>),
}

/// One array of scores on spans, or the three of a grammar.
#[pyclass(frozen, module = "hyperdp._native")]
pub struct Dense {
    arrays: Object,
    lengths: Option<Vec<usize>>,
    threads: usize,
    limits: Limits,
}

impl Dense {
    fn batch<'a>(&self, arrays: &'a [Array]) -> hyperdp::Result<Batch<'a>> {
        let lengths = self.lengths.as_deref();
        let first = arrays[0].shape();
        let [terms, rules, roots] = arrays else {
            return Batch::spans(arrays[0].scores(), [first[0], first[1], first[3]], lengths);
        };
        let shape = PcfgShape {
            batch: first[0],
            words: first[1],
            preterminals: first[2],
            nonterminals: roots.shape()[roots.shape().len() - 1],
            shares_rules: rules.shape().len() == 3,
            shares_roots: roots.shape().len() == 1,
        };
        Batch::pcfg(
            terms.scores(),
            rules.scores(),
            roots.scores(),
            shape,
            lengths,
        )
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(Batch) -> hyperdp::Result<T> + Send,
    ) -> Result<T> {
        let arrays: Vec<Array> = self.arrays.extract(py)?;
        let batch = self.batch(&arrays)?.with_threads(self.threads);
        run(py, &self.limits, |limits| {
            question(batch.with_limits(limits.clone()))
        })
    }

    fn write_marginals<T: Element + Float>(
        &self,
        py: Python<'_>,
        factors: Option<&[f64]>,
        mut out: Vec<PyReadwriteArrayDyn<T>>,
    ) -> Result<Vec<f64>> {
        let out = out.iter_mut().map(|it| it.as_slice_mut().expect(LAYOUT));
        let mut out: Vec<_> = out.collect();
        let arrays: Vec<Array> = self.arrays.extract(py)?;
        if is_brief(&arrays) {
            let batch = self.batch(&arrays)?.with_threads(self.threads);
            return Ok(py.detach(|| batch.marginals(factors, &mut out))?);
        }
        self.ask(py, |batch| batch.marginals(factors, &mut out))
    }
}

/// Whether the marginals take a tenth of a second at most. They then need no thread of their own
/// for Ctrl-C's sake, which takes as long to start as several sentences do to sum.
fn is_brief(arrays: &[Array]) -> bool {
    const MOST_TERMS: usize = 1 << 23;
    match arrays {
        [scores] => matches!(*scores.shape(), [batch, words, _, labels]
            if (batch * words * words).saturating_mul(labels + words) <= MOST_TERMS),
        _ => false,
    }
}

fn spans(tree: Tree) -> Spans {
    let spans = tree.spans.iter().map(|it| (it.first, it.last, it.label));
    (spans.collect(), tree.score)
}

fn each_spans(sentences: Vec<Vec<Tree>>) -> Vec<Vec<Spans>> {
    let of_sentence = |trees: Vec<Tree>| trees.into_iter().map(spans).collect();
    sentences.into_iter().map(of_sentence).collect()
}

#[pymethods]
impl Dense {
    #[new]
    fn new(
        py: Python<'_>,
        arrays: Object,
        lengths: Option<Vec<usize>>,
        threads: usize,
        #[pyo3(from_py_with = limits::named)] limits: Limits,
    ) -> Result<Self> {
        let dense = Self {
            arrays,
            lengths,
            threads,
            limits,
        };
        let arrays: Vec<Array> = dense.arrays.extract(py)?;
        let batch = dense.batch(&arrays)?;
        py.detach(|| batch.check())?;
        Ok(dense)
    }

    fn log_partition(&self, py: Python<'_>) -> Result<Vec<f64>> {
        self.ask(py, |batch| batch.log_partition())
    }

    fn max(&self, py: Python<'_>) -> Result<Vec<f64>> {
        self.ask(py, |batch| batch.max())
    }

    fn entropy(&self, py: Python<'_>) -> Result<Vec<f64>> {
        self.ask(py, |batch| batch.entropy())
    }

    /// Fills the arrays, and returns the log partitions.
    fn marginals(
        &self,
        py: Python<'_>,
        factors: Option<Vec<f64>>,
        out: Outputs,
    ) -> Result<Vec<f64>> {
        match out {
            Outputs::Single(out) => self.write_marginals(py, factors.as_deref(), out),
            Outputs::Double(out) => self.write_marginals(py, factors.as_deref(), out),
        }
    }

    fn k_best(&self, py: Python<'_>, k: usize) -> Result<Vec<Vec<Spans>>> {
        self.ask(py, |batch| batch.k_best(k).map(each_spans))
    }

    fn samples(&self, py: Python<'_>, count: usize, seed: u64) -> Result<Vec<Vec<Spans>>> {
        self.ask(py, |batch| batch.samples(count, seed).map(each_spans))
    }

    fn mbr(&self, py: Python<'_>) -> Result<Vec<Option<Spans>>> {
        let trees = self.ask(py, |batch| batch.mbr())?;
        Ok(trees.into_iter().map(|tree| tree.map(spans)).collect())
    }
}
