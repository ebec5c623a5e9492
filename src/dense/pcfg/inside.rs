//! The inside pass, for all spans of a length at once.

use std::ops::Range;

use super::level::Level;
use super::rules::Rules;
use super::splits::{Bounds, Factors, NO_PARTS, Phrases, split};
use super::words::{Lexicon, Word};
use crate::dense::forest::{Chart, Edge, Span};
use crate::dense::kernels::{Algebra, IMPOSSIBLE, add_scaled, score};
use crate::dense::product::{matrix, product, row_times};
use crate::dense::scores::Scores;
use crate::semiring::{Log, Semiring};
use crate::{Interrupt, Result};

/// A sum below this is faint.
const FAINT: f64 = 1e-200;
/// No product whose score lies within this of its scale is faint.
const SHALLOW: f64 = 450.0;

/// One sentence's chart.
pub(crate) struct Inside<'a> {
    pub(super) rules: &'a Rules,
    scores: Option<Scores<'a>>,
    pub(super) roots: Vec<f64>,
    /// By length less one.
    pub(super) levels: Vec<Level>,
    pub(super) words: Vec<Word>,
    total: f64,
}

impl<'a> Inside<'a> {
    /// `rules` is made of `scores` in the same algebra, or else [scaled](Rules::scaled). `terms` has
    /// a row for each word. Where words recur, a `lexicon` saves summing them in again.
    pub fn new<A: Algebra>(
        rules: &'a Rules,
        lexicon: Option<&Lexicon>,
        scores: Option<Scores<'a>>,
        terms: &[f64],
        roots: Vec<f64>,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let level = Level::of_scores::<A>(rules.preterminals, terms.to_vec(), Vec::new());
        let words = match lexicon {
            Some(lexicon) => lexicon.words::<A>(rules, &level.weights),
            None => Word::each::<A>(rules, &level.weights),
        };
        let mut inside = Self {
            rules,
            scores,
            roots,
            levels: vec![level],
            words,
            total: 0.0,
        };
        let mut pairs = Vec::new();
        // No phrase is shorter than two words, so two lengths can share a pass over the rules.
        for shorter in (2..=inside.words()).step_by(2) {
            interrupt.check()?;
            let lengths = shorter..(shorter + 2).min(inside.words() + 1);
            let (mut bounds, mut sums) = inside.join_phrases::<A>(lengths.clone(), &mut pairs);
            for length in lengths {
                let spans = inside.words() + 1 - length;
                let rest = (
                    bounds.split_off(spans),
                    sums.split_off(spans * rules.nonterminals),
                );
                inside.levels.push(inside.level::<A>(length, &bounds, sums));
                (bounds, sums) = rest;
            }
        }
        inside.total = inside.exactly::<A>(inside.goal());
        Ok(inside)
    }

    pub fn words(&self) -> usize {
        self.words.len()
    }

    /// The score of the sentence.
    pub fn total(&self) -> f64 {
        self.total
    }

    #[inline(always)]
    pub(super) fn weights(&self, first: usize, length: usize) -> &[f64] {
        self.levels[length - 1].weights(first)
    }

    /// The score of a rule.
    #[inline]
    pub(super) fn rule(&self, head: usize, left: usize, right: usize) -> f64 {
        let symbols = self.rules.symbols();
        match self.scores {
            Some(scores) => scores.get((head * symbols + left) * symbols + right),
            None => self.rules.score(head, left, right),
        }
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

    /// Where in a word's [`after`](Word::after) the rules lie that join it to `length` words.
    pub(super) fn after(&self, length: usize) -> Range<usize> {
        let (n, symbols) = (self.rules.nonterminals, self.symbols(length));
        symbols.start * n..symbols.end * n
    }

    /// For each span of these lengths, the bounds of its splits into two phrases, and a row of
    /// their sums. `pairs` is room for the weight of each pair of nonterminals over each span.
    fn join_phrases<A: Algebra>(
        &self,
        lengths: Range<usize>,
        pairs: &mut Vec<f64>,
    ) -> (Vec<Bounds>, Vec<f64>) {
        let n = self.rules.nonterminals;
        let has_phrases = lengths.start > 3;
        let of_length = |length| (0..=self.words() - length).map(move |first| (first, length));
        let spans: Vec<_> = lengths.flat_map(of_length).collect();
        let mut sums = vec![A::ZERO; spans.len() * n];
        if !has_phrases {
            return (vec![NO_PARTS; spans.len()], sums);
        }
        let mut phrases = Phrases::default();
        let mut bounds = Vec::with_capacity(spans.len());
        while bounds.len() < spans.len() {
            let (done, rest) = (bounds.len(), &spans[bounds.len()..]);
            let count = self.rules.spans_at_once(rest.len());
            pairs.resize(pairs.len().max(count * n * n), 0.0);
            let pairs = &mut pairs[..count * n * n];
            for (&(first, length), out) in rest.iter().zip(pairs.chunks_exact_mut(n * n)) {
                bounds.push(split::<A>(&self.levels, first, length, &mut phrases));
                let (lefts, rights) = (matrix(&phrases.lefts, n), matrix(&phrases.rights, n));
                product::<A>(lefts.t(), rights, out);
            }
            self.rules
                .join_phrases::<A>(pairs, &mut sums[done * n..][..count * n]);
        }
        (bounds, sums)
    }

    /// Adds the splits beside a word to those [into phrases](Self::join_phrases).
    fn level<A: Algebra>(&self, length: usize, phrases: &[Bounds], mut sums: Vec<f64>) -> Level {
        let n = self.rules.nonterminals;
        let mut terms = vec![0.0; n];
        let mut scales = Vec::with_capacity(phrases.len());
        for (first, sums) in sums.chunks_exact_mut(n).enumerate() {
            let factors = Factors::new::<A>(&self.levels, first, length, phrases[first]);
            scales.push((factors.scale, factors.depth));
            sums.iter_mut()
                .for_each(|sum| *sum = A::times(factors.phrases, *sum));
            let rules = &self.words[first].after()[self.after(length - 1)];
            row_times::<A>(self.weights(first + 1, length - 1), rules, &mut terms);
            add_scaled::<A>(sums, factors.after_word, &terms);
            if length > 2 {
                let rules = self.words[first + length - 1].before();
                row_times::<A>(self.weights(first, length - 1), rules, &mut terms);
                add_scaled::<A>(sums, factors.before_word, &terms);
            }
        }
        self.finish::<A>(length, sums, &scales)
    }

    /// `scales` has the scale and the depth of each span's splits.
    fn finish<A: Algebra>(
        &self,
        length: usize,
        mut sums: Vec<f64>,
        scales: &[(f64, f64)],
    ) -> Level {
        let is_shallow = |(_, depth): &(f64, f64)| depth + self.rules.depth <= SHALLOW;
        if A::IS_SCALED && scales.iter().all(is_shallow) {
            let scales = scales.iter().map(|(scale, _)| scale + self.rules.peak);
            return Level::of_sums(sums, &self.rules.shares, scales);
        }
        let n = self.rules.nonterminals;
        let mut scores = sums.clone();
        score::<A>(&mut scores);
        let rows = scores.chunks_exact_mut(n).zip(sums.chunks_exact_mut(n));
        for (first, ((scores, sums), &(scale, depth))) in rows.zip(scales).enumerate() {
            for (score, peak) in scores.iter_mut().zip(&self.rules.peaks) {
                *score = *score + scale + peak;
            }
            for (head, sum) in sums.iter_mut().enumerate() {
                if A::IS_SCALED && *sum < FAINT && depth + self.rules.depths[head] > SHALLOW {
                    *sum = 0.0;
                    scores[head] = self.exactly::<A>(Span::new(first, first + length - 1, head));
                }
            }
        }
        Level::of_scores::<A>(n, scores, sums)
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
        let scores = self
            .symbols(length)
            .zip(self.levels[length - 1].scores(first));
        let possible = scores.filter(|&(_, &score)| score > IMPOSSIBLE);
        possible.map(move |(symbol, &score)| (Span::new(first, last, symbol), score))
    }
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
            false => self.levels[length - 1].scores(first)[symbol - self.symbols(length).start],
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
                    for (right, right_score) in self.possible(split + 1, last) {
                        let score = self.rule(head, left.label as usize, right.label as usize);
                        offer(score, [Some(left), Some(right)], left_score + right_score);
                    }
                }
            }
        }
    }
}
