//! The rules, laid out for products.

use std::ops::Range;

use ndarray::ArrayView2;

use crate::dense::kernels::{Algebra, IMPOSSIBLE, least, peak, weigh};
use crate::dense::scores::Scores;

/// A matrix with a column for each head, and a row for each pair of children.
///
/// Its rows come in three blocks: two nonterminals; a preterminal on the right, by that and then by
/// the nonterminal; and a preterminal on the left, by that and then by any symbol.
#[derive(Debug)]
pub(crate) struct Rules {
    pub nonterminals: usize,
    pub preterminals: usize,
    pub(super) weights: Vec<f64>,
    /// For each head, the score that its weights are relative to, and how far below its least lies.
    pub(super) peaks: Vec<f64>,
    pub(super) depths: Vec<f64>,
}

/// One of the blocks of rows.
#[derive(Clone, Copy)]
pub(super) enum Block {
    Phrases,
    WordOnRight,
    WordOnLeft,
}

impl Rules {
    /// `scores` has the shape `[nonterminals, symbols, symbols]`.
    pub fn new<A: Algebra>(scores: Scores, nonterminals: usize, preterminals: usize) -> Self {
        let symbols = nonterminals + preterminals;
        let mut rules = Self {
            nonterminals,
            preterminals,
            weights: vec![0.0; scores.len()],
            peaks: vec![0.0; nonterminals],
            depths: vec![0.0; nonterminals],
        };
        let mut buffer = vec![0.0; symbols * symbols];
        for head in (0..nonterminals).filter(|_| A::IS_SCALED) {
            scores.copy(head * buffer.len(), &mut buffer);
            let peak = Some(peak(&buffer))
                .filter(|&peak| peak > IMPOSSIBLE)
                .unwrap_or(0.0);
            (rules.peaks[head], rules.depths[head]) = (peak, peak - least(&buffer));
        }
        // One left child at a time, so that the transposition stays in the nearest cache.
        let buffer = &mut buffer[..nonterminals * symbols];
        for left in 0..symbols {
            for (head, line) in buffer.chunks_exact_mut(symbols).enumerate() {
                scores.copy((head * symbols + left) * symbols, line);
                line.iter_mut()
                    .for_each(|score| *score -= rules.peaks[head]);
            }
            weigh::<A>(buffer, 0.0);
            for right in 0..symbols {
                let row = rules.row(left, right);
                let column = buffer.chunks_exact(symbols).map(|line| line[right]);
                rules.weights[row]
                    .iter_mut()
                    .zip(column)
                    .for_each(|(out, weight)| *out = weight);
            }
        }
        rules
    }

    pub fn symbols(&self) -> usize {
        self.nonterminals + self.preterminals
    }

    /// Where the row of these children lies.
    #[inline]
    pub fn row(&self, left: usize, right: usize) -> Range<usize> {
        let n = self.nonterminals;
        let row = match (left < n, right < n) {
            (true, true) => left * n + right,
            (true, false) => right * n + left,
            (false, _) => left * self.symbols() + right,
        };
        row * n..(row + 1) * n
    }

    /// Where a block lies, and its shape as the right factor of a product.
    pub(super) fn place(&self, block: Block) -> (Range<usize>, (usize, usize)) {
        let n = self.nonterminals;
        let t = self.preterminals;
        let s = self.symbols();
        match block {
            Block::Phrases => (0..n * n * n, (n * n, n)),
            Block::WordOnRight => (n * n * n..s * n * n, (t, n * n)),
            Block::WordOnLeft => (s * n * n..s * s * n, (t, s * n)),
        }
    }

    pub(super) fn block(&self, block: Block) -> ArrayView2<'_, f64> {
        let (range, shape) = self.place(block);
        matrix(&self.weights[range], shape.1)
    }
}

/// `numbers` as rows of this width.
pub(super) fn matrix(numbers: &[f64], width: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((numbers.len() / width, width), numbers).expect("whole rows")
}
