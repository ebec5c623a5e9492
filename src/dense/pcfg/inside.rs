//! The inside pass, for all spans of a length at once.

use std::ops::Range;

use super::rules::{Block, Rules, matrix};
use crate::dense::forest::{Chart, Edge, Span};
use crate::dense::kernels::{Algebra, IMPOSSIBLE, add_scaled, least, peak, row_times, weigh};
use crate::dense::scores::Scores;
use crate::semiring::{Log, Semiring};
use crate::{Interrupt, Result};

/// A sum below this is faint.
const FAINT: f64 = 1e-200;
/// No product whose score lies within this of its scale is faint.
const SHALLOW: f64 = 450.0;

/// The symbols over one span: preterminals over a word, and otherwise nonterminals.
pub(super) struct Cell {
    pub scores: Vec<f64>,
    /// Relative to `peak`.
    pub weights: Vec<f64>,
    peak: f64,
    /// How far below that its least possible score lies.
    depth: f64,
    /// What the products gave for each symbol, or zero where that was faint.
    pub sums: Vec<f64>,
}

impl Cell {
    fn new<A: Algebra>(scores: Vec<f64>, sums: Vec<f64>) -> Self {
        let peak = if A::IS_SCALED { peak(&scores) } else { 0.0 };
        let mut weights = scores.clone();
        weigh::<A>(&mut weights, peak);
        Self {
            depth: peak - least(&scores),
            scores,
            weights,
            peak,
            sums,
        }
    }
}

/// The ways to split one span, on a common scale.
#[derive(Default)]
pub(super) struct Splits {
    scale: f64,
    /// How far below the scale a possible pair of children may lie.
    depth: f64,
    /// For each split from the left, what multiplies the weights of its two parts.
    pub factors: Vec<f64>,
    /// The parts at the splits into two phrases, a row each. The left ones include their factors.
    pub lefts: Vec<f64>,
    pub rights: Vec<f64>,
}

/// One sentence's chart.
pub(crate) struct Inside<'a> {
    pub(super) rules: &'a Rules,
    pub(super) scores: Scores<'a>,
    pub(super) roots: Vec<f64>,
    /// By length less one, and then by first word.
    pub(super) cells: Vec<Vec<Cell>>,
    /// For each word, the rules with it summed in as the left child, and as the right.
    pub(super) after_word: Vec<f64>,
    pub(super) before_word: Vec<f64>,
    total: f64,
}

impl<'a> Inside<'a> {
    /// `rules` is made of `scores` in the same algebra, and `terms` has a row for each word.
    pub fn new<A: Algebra>(
        rules: &'a Rules,
        scores: Scores<'a>,
        terms: &[f64],
        roots: Vec<f64>,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let word = |terms: &[f64]| Cell::new::<A>(terms.to_vec(), Vec::new());
        let words: Vec<_> = terms.chunks_exact(rules.preterminals).map(word).collect();
        let weights = stacked(&words);
        let [after_word, before_word] = [Block::WordOnLeft, Block::WordOnRight].map(|block| {
            let mut out = vec![0.0; words.len() * rules.block(block).ncols()];
            A::product(
                matrix(&weights, rules.preterminals),
                rules.block(block),
                &mut out,
            );
            out
        });
        let cells = vec![words];
        let mut inside = Self {
            rules,
            scores,
            roots,
            cells,
            after_word,
            before_word,
            total: 0.0,
        };
        let mut pairs = Vec::new();
        for length in 2..=inside.words() {
            interrupt.check()?;
            let level = inside.level::<A>(length, &mut pairs);
            inside.cells.push(level);
        }
        inside.total = inside.exactly::<A>(inside.goal());
        Ok(inside)
    }

    pub fn words(&self) -> usize {
        self.cells[0].len()
    }

    /// The score of the sentence.
    pub fn total(&self) -> f64 {
        self.total
    }

    pub(super) fn cell(&self, first: usize, length: usize) -> &Cell {
        &self.cells[length - 1][first]
    }

    /// The symbols that may cover this many words.
    pub fn symbols(&self, length: usize) -> Range<usize> {
        let Rules { nonterminals, .. } = *self.rules;
        if length == 1 {
            nonterminals..self.rules.symbols()
        } else {
            0..nonterminals
        }
    }

    /// Where in `after_word` the rules lie that join word `first` to the `length` words after it.
    pub(super) fn after(&self, first: usize, length: usize) -> Range<usize> {
        let (n, symbols) = (self.rules.nonterminals, self.symbols(length));
        let start = first * self.rules.symbols();
        (start + symbols.start) * n..(start + symbols.end) * n
    }

    /// Where in `before_word` the rules lie that join a phrase to the word `last` after it.
    pub(super) fn before(&self, last: usize) -> Range<usize> {
        let size = self.rules.nonterminals.pow(2);
        last * size..(last + 1) * size
    }

    pub(super) fn split<A: Algebra>(&self, first: usize, length: usize, splits: &mut Splits) {
        let parts = |at| (self.cell(first, at), self.cell(first + at, length - at));
        splits.factors.clear();
        let mut lowest = f64::INFINITY;
        for (left, right) in (1..length).map(parts) {
            let peak = left.peak + right.peak;
            splits.factors.push(peak);
            if peak > IMPOSSIBLE {
                lowest = lowest.min(peak - left.depth - right.depth);
            }
        }
        splits.scale = peak(&splits.factors);
        splits.depth = splits.scale - lowest;
        weigh::<A>(&mut splits.factors, splits.scale);
        splits.lefts.clear();
        splits.rights.clear();
        for at in 2..length - 1 {
            let ((left, right), factor) = (parts(at), splits.factors[at - 1]);
            splits
                .lefts
                .extend(left.weights.iter().map(|&weight| A::times(factor, weight)));
            splits.rights.extend(&right.weights);
        }
    }

    /// `pairs` is room for a row for each span, of the weight of each pair of nonterminals.
    fn level<A: Algebra>(&self, length: usize, pairs: &mut Vec<f64>) -> Vec<Cell> {
        let (n, spans) = (self.rules.nonterminals, self.words() + 1 - length);
        pairs.resize(spans * n * n, 0.0);
        let mut sums = vec![A::ZERO; spans * n];
        let (mut splits, mut terms) = (Splits::default(), vec![0.0; n]);
        let mut scales = Vec::with_capacity(spans);
        for (first, sums) in sums.chunks_exact_mut(n).enumerate() {
            self.split::<A>(first, length, &mut splits);
            scales.push((splits.scale, splits.depth));
            let rules = &self.after_word[self.after(first, length - 1)];
            row_times::<A>(&self.cell(first + 1, length - 1).weights, rules, &mut terms);
            add_scaled::<A>(sums, splits.factors[0], &terms);
            if length > 2 {
                let rules = &self.before_word[self.before(first + length - 1)];
                row_times::<A>(&self.cell(first, length - 1).weights, rules, &mut terms);
                add_scaled::<A>(sums, splits.factors[length - 2], &terms);
            }
            if length > 3 {
                let out = &mut pairs[first * n * n..][..n * n];
                A::product(matrix(&splits.lefts, n).t(), matrix(&splits.rights, n), out);
            }
        }
        if length > 3 {
            let mut terms = vec![0.0; spans * n];
            A::product(
                matrix(pairs, n * n),
                self.rules.block(Block::Phrases),
                &mut terms,
            );
            sums.iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum = A::plus(*sum, term));
        }
        let cell = |(first, (sums, scale)): (usize, (&[f64], _))| {
            self.finish::<A>(
                Span::new(first, first + length - 1, 0),
                sums.to_vec(),
                scale,
            )
        };
        sums.chunks_exact(n)
            .zip(scales)
            .enumerate()
            .map(cell)
            .collect()
    }

    fn finish<A: Algebra>(
        &self,
        span: Span,
        mut sums: Vec<f64>,
        (scale, depth): (f64, f64),
    ) -> Cell {
        let score = |(head, sum): (usize, &mut f64)| {
            if A::IS_SCALED && *sum < FAINT && depth + self.rules.depths[head] > SHALLOW {
                *sum = 0.0;
                return self.exactly::<A>(Span {
                    label: head as u32,
                    ..span
                });
            }
            A::score(*sum) + scale + self.rules.peaks[head]
        };
        Cell::new::<A>(sums.iter_mut().enumerate().map(score).collect(), sums)
    }

    /// The score of a vertex, from its edges one by one.
    fn exactly<A: Algebra>(&self, vertex: Span) -> f64 {
        let mut total = IMPOSSIBLE;
        self.each_edge(vertex, &mut |_, brings| {
            total = if A::IS_SCALED {
                Log.plus(&total, &brings)
            } else {
                total.max(brings)
            };
        });
        total
    }

    /// The possible symbols over these words, each with its score.
    fn possible(&self, first: usize, last: usize) -> impl Iterator<Item = (Span, f64)> {
        let length = last + 1 - first;
        let scores = self.symbols(length).zip(&self.cell(first, length).scores);
        let possible = scores.filter(|&(_, &score)| score > IMPOSSIBLE);
        possible.map(move |(symbol, &score)| (Span::new(first, last, symbol), score))
    }
}

/// The weights of `cells`, a row each.
pub(super) fn stacked(cells: &[Cell]) -> Vec<f64> {
    cells
        .iter()
        .flat_map(|cell| &cell.weights)
        .copied()
        .collect()
}

impl Chart for Inside<'_> {
    /// One symbol more than there are, which stands above the roots.
    fn goal(&self) -> Span {
        Span::new(0, self.words() - 1, self.rules.symbols())
    }

    fn value(&self, vertex: Span) -> f64 {
        let (first, last, symbol) = vertex.indices();
        let length = last + 1 - first;
        match vertex == self.goal() {
            true => self.total,
            false => self.cell(first, length).scores[symbol - self.symbols(length).start],
        }
    }

    fn each_edge(&self, vertex: Span, visit: &mut dyn FnMut(Edge, f64)) {
        let ((first, last, head), symbols) = (vertex.indices(), self.rules.symbols());
        let label = (head < symbols).then_some(vertex.label);
        let mut offer = |score: f64, tails, below: f64| {
            if score + below > IMPOSSIBLE {
                visit(
                    Edge {
                        label,
                        score: score.into(),
                        tails,
                    },
                    score + below,
                );
            }
        };
        if vertex == self.goal() {
            for (root, below) in self.possible(first, last).filter(|_| first < last) {
                offer(self.roots[root.label as usize], [Some(root), None], below);
            }
        } else if first == last {
            offer(self.value(vertex), [None, None], 0.0);
        } else {
            for split in first..last {
                for (left, left_score) in self.possible(first, split) {
                    let row = (head * symbols + left.label as usize) * symbols;
                    for (right, right_score) in self.possible(split + 1, last) {
                        let score = self.scores.get(row + right.label as usize);
                        offer(score, [Some(left), Some(right)], left_score + right_score);
                    }
                }
            }
        }
    }
}
