//! The rules, laid out for products.

use std::ops::Range;
use std::sync::OnceLock;

use ndarray::ArrayView2;

use crate::dense::kernels::{Algebra, IMPOSSIBLE, Sum, least, peak, weigh};
use crate::dense::product::{LOWEST, Panels, TALLEST, matrix, product, transpose};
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
    /// The same for all heads together, and the weight of each head's peak relative to that one.
    pub(super) peak: f64,
    pub(super) depth: f64,
    pub(super) shares: Vec<f64>,
    /// The first block again.
    phrases: Option<Panels>,
    /// Each block by columns, for outside passes.
    transposed: [OnceLock<Vec<f64>>; 3],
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
        let mut rules = Self::zeros(nonterminals, preterminals);
        let mut buffer = vec![0.0; symbols * symbols];
        for head in (0..nonterminals).filter(|_| A::IS_SCALED) {
            scores.copy(head * buffer.len(), &mut buffer);
            let peak = Some(peak(&buffer))
                .filter(|&peak| peak > IMPOSSIBLE)
                .unwrap_or(0.0);
            (rules.peaks[head], rules.depths[head]) = (peak, peak - least(&buffer, IMPOSSIBLE));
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
        rules.finished()
    }

    /// Rules that all weigh zero, to be [set](Self::weight_mut) and then [scaled](Self::scaled).
    pub fn zeros(nonterminals: usize, preterminals: usize) -> Self {
        Self {
            nonterminals,
            preterminals,
            weights: vec![0.0; nonterminals * (nonterminals + preterminals).pow(2)],
            peaks: vec![0.0; nonterminals],
            depths: vec![0.0; nonterminals],
            peak: 0.0,
            depth: 0.0,
            shares: Vec::new(),
            phrases: None,
            transposed: Default::default(),
        }
    }

    #[inline]
    pub fn weight_mut(&mut self, head: usize, left: usize, right: usize) -> &mut f64 {
        let row = self.row(left, right);
        &mut self.weights[row][head]
    }

    /// Rules for sums, whose [scores](Self::score) are those of the finite weights that were set.
    /// `None` if the weights of one head are too far apart for that.
    pub fn scaled(mut self) -> Option<Self> {
        let n = self.nonterminals;
        let (mut greatest, mut least) = (vec![f64::MIN_POSITIVE; n], vec![f64::MAX; n]);
        for row in self.weights.chunks_exact(n) {
            for ((greatest, least), &weight) in greatest.iter_mut().zip(&mut least).zip(row) {
                *greatest = if weight > *greatest {
                    weight
                } else {
                    *greatest
                };
                *least = if (0.0 < weight) & (weight < *least) {
                    weight
                } else {
                    *least
                };
            }
        }
        for row in self.weights.chunks_exact_mut(n) {
            row.iter_mut()
                .zip(&greatest)
                .for_each(|(weight, peak)| *weight /= peak);
        }
        for (head, (greatest, least)) in greatest.into_iter().zip(least).enumerate() {
            self.peaks[head] = greatest.ln();
            self.depths[head] = greatest.ln() - least.ln();
        }
        let is_normal = |&depth: &f64| (-depth).exp() > 2.0 * f64::MIN_POSITIVE;
        self.depths.iter().all(is_normal).then(|| self.finished())
    }

    fn finished(mut self) -> Self {
        self.peak = peak(&self.peaks);
        let depths = self.peaks.iter().zip(&self.depths);
        let depths = depths.map(|(peak, depth)| self.peak - peak + depth);
        self.depth = depths.fold(0.0, f64::max);
        self.shares.clone_from(&self.peaks);
        weigh::<Sum>(&mut self.shares, self.peak);
        let block = self.place(Block::Phrases).0;
        self.phrases = Panels::new(&self.weights[block], self.nonterminals);
        self
    }

    /// The score of a rule that was [scaled](Self::scaled).
    pub(super) fn score(&self, head: usize, left: usize, right: usize) -> f64 {
        self.weights[self.row(left, right)][head].ln() + self.peaks[head]
    }

    /// How many of these spans to [join](Self::join_phrases) next. The pairs of one band of tiles
    /// leave the cache to the rules, while a library needs many rows to make up for its copies.
    pub(super) fn spans_at_once(&self, spans: usize) -> usize {
        match self.phrases {
            Some(_) if spans >= TALLEST + LOWEST => TALLEST,
            _ => spans,
        }
    }

    /// From a row of pairs of nonterminals for each span, writes a row of heads for each.
    pub(super) fn join_phrases<A: Algebra>(&self, pairs: &[f64], out: &mut [f64]) {
        let depth = self.nonterminals.pow(2);
        match &self.phrases {
            Some(panels) if pairs.len() >= LOWEST * depth => {
                panels.multiply::<A>(pairs, depth, out)
            }
            _ => product::<A>(matrix(pairs, depth), self.block(Block::Phrases), out),
        }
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

    pub(super) fn transposed(&self, block: Block) -> ArrayView2<'_, f64> {
        let (range, (height, width)) = self.place(block);
        let columns = self.transposed[block as usize].get_or_init(|| {
            let mut columns = Vec::with_capacity(range.len());
            transpose(&self.weights[range], width, &mut columns);
            columns
        });
        matrix(columns, height)
    }

    pub(super) fn block(&self, block: Block) -> ArrayView2<'_, f64> {
        let (range, shape) = self.place(block);
        matrix(&self.weights[range], shape.1)
    }
}
