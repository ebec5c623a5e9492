//! Binary trees over labelled spans, for one sentence.
//!
//! Labels do not depend on each other, so each span's are summed first. The chart holds logarithms.

use multiversion::multiversion;

use super::forest::{Chart, Edge, Span};
use super::kernels::{Algebra, IMPOSSIBLE, Sum, add_scaled, score, soften, soften_singles};
use super::scores::{Array, Float, Scores, store};
use crate::{Interrupt, Result};

/// The labels of this chart's vertices: a span with any label, and one before it is given its label.
const LABELLED: usize = 0;
const BARE: usize = 1;

/// A chart keeps the weights of its alternatives for the outside pass, unless there are more than this.
const MOST_KEPT: usize = 1 << 19;

/// The scores of one sentence, of shape `[side, side, labels]`.
#[derive(Clone, Copy)]
pub(super) struct Sentence<'a> {
    pub scores: Scores<'a>,
    pub side: usize,
    pub labels: usize,
    pub words: usize,
}

impl<'a> Sentence<'a> {
    /// One sentence of a batch, unless a score that its trees may use is faulty.
    pub fn checked(array: &Array<'a>, index: usize, words: usize) -> Result<Self> {
        let sentence = Self {
            scores: array.of(index),
            side: array.shape[1],
            labels: array.shape[3],
            words,
        };
        (0..words).try_for_each(|first| array.check(index, sentence.row(first)))?;
        Ok(sentence)
    }

    /// Where the scores of the spans that start at `first` lie.
    fn row(&self, first: usize) -> std::ops::Range<usize> {
        (first * self.side + first) * self.labels..(first * self.side + self.words) * self.labels
    }
}

/// A number for each span, kept both by first word and by last, so that splits lie side by side.
struct Triangle {
    words: usize,
    by_first: Vec<f64>,
    by_last: Vec<f64>,
}

impl Triangle {
    fn new(words: usize) -> Self {
        Self {
            words,
            by_first: vec![0.0; words * words],
            by_last: vec![0.0; words * words],
        }
    }

    /// The left and the right part of a span at each split.
    #[inline]
    fn parts(&mut self, first: usize, last: usize) -> (&mut [f64], &mut [f64]) {
        let left = &mut self.by_first[first * self.words..][first..last];
        (
            left,
            &mut self.by_last[last * self.words..][first + 1..=last],
        )
    }
}

/// Rows of alternatives, which become weights relative to a peak.
struct Rows {
    weights: Vec<f64>,
    /// For each row, that peak and the sum of its weights.
    totals: Vec<(f64, f64)>,
}

impl Rows {
    /// A row of labels for each span that starts at `first`.
    fn of_labels<A: Algebra>(sentence: &Sentence, first: usize) -> Self {
        let row = sentence.row(first);
        let mut weights = vec![0.0; row.len()];
        let mut totals = Vec::with_capacity(sentence.words - first);
        let is_done = match sentence.scores.part(row.clone()) {
            Scores::Single(scores) if A::IS_SCALED => {
                soften_singles(scores, sentence.labels, &mut weights, &mut totals)
            }
            _ => false,
        };
        if !is_done {
            sentence.scores.copy(row.start, &mut weights);
            totals.clear();
            soften::<A>(&mut weights, sentence.labels, &mut totals);
        }
        Self { weights, totals }
    }

    /// A row of splits for each span that has this many.
    fn of_splits<A: Algebra>(inside: &mut Triangle, splits: usize) -> Self {
        let spans = inside.words - splits;
        let mut weights = Vec::with_capacity(spans * splits);
        let mut totals = Vec::with_capacity(spans);
        for first in 0..spans {
            let (left, right) = inside.parts(first, first + splits);
            weights.extend(left.iter().zip(right).map(|(left, right)| left + *right));
        }
        soften::<A>(&mut weights, splits, &mut totals);
        Self { weights, totals }
    }

    fn scores<A: Algebra>(&self) -> impl Iterator<Item = f64> {
        // Where weights are not scaled, the sums are zeros, and those are their own scores.
        let mut rises: Vec<_> = self.totals.iter().map(|&(_, sum)| sum).collect();
        score::<A>(&mut rises);
        (self.totals.iter().zip(rises)).map(|((peak, _), rise)| peak + rise)
    }
}

pub(super) struct Inside<'a> {
    sentence: Sentence<'a>,
    /// By first word and last: the score of all labels together, and that of all splits.
    labels: Vec<f64>,
    bare: Vec<f64>,
    labelled: Triangle,
    /// The rows that were kept, in the order made. The outside pass takes them from the end.
    label_rows: Vec<Rows>,
    split_rows: Vec<Rows>,
}

impl<'a> Inside<'a> {
    pub fn new<A: Algebra>(sentence: Sentence<'a>, interrupt: &Interrupt) -> Result<Self> {
        let n = sentence.words;
        let (mut labels, mut bare) = (vec![0.0; n * n], vec![0.0; n * n]);
        let mut labelled = Triangle::new(n);
        let keeps = A::IS_SCALED && n * n * (sentence.labels + n / 3) / 2 <= MOST_KEPT;
        let mut label_rows = Vec::new();
        let mut split_rows = Vec::new();
        for first in (0..n).rev() {
            let rows = Rows::of_labels::<A>(&sentence, first);
            labels[first * n + first..]
                .iter_mut()
                .zip(rows.scores::<A>())
                .for_each(|(a, b)| *a = b);
            label_rows.extend(keeps.then_some(rows));
        }
        for splits in 0..n {
            interrupt.check()?;
            if splits > 0 {
                let rows = Rows::of_splits::<A>(&mut labelled, splits);
                for (first, score) in rows.scores::<A>().enumerate() {
                    bare[first * n + first + splits] = score;
                }
                split_rows.extend(keeps.then_some(rows));
            }
            for (first, last) in (splits..n).enumerate() {
                let score = labels[first * n + last] + bare[first * n + last];
                labelled.by_first[first * n + last] = score;
                labelled.by_last[last * n + first] = score;
            }
        }
        Ok(Self {
            sentence,
            labels,
            bare,
            labelled,
            label_rows,
            split_rows,
        })
    }

    /// In a chart of sums, the probability of each span, by first word and last.
    fn posteriors(&mut self, interrupt: &Interrupt) -> Result<Vec<f64>> {
        let n = self.sentence.words;
        // What a span gets as a left part gathers in one half, and as a right part in the other.
        let mut shares = Triangle::new(n);
        shares.by_first[n - 1] = f64::from(self.total() > IMPOSSIBLE);
        for splits in (0..n).rev() {
            interrupt.check()?;
            for (first, last) in (splits..n).enumerate() {
                shares.by_first[first * n + last] += shares.by_last[last * n + first];
            }
            if splits == 0 {
                break;
            }
            let kept = self.split_rows.pop();
            let rows = kept.unwrap_or_else(|| Rows::of_splits::<Sum>(&mut self.labelled, splits));
            share_among_splits(&mut shares, &rows, splits);
        }
        Ok(shares.by_first)
    }

    /// Writes `factor` times the probability of each labelled span to an array of this `side`.
    fn write<T: Float>(
        &mut self,
        factor: f64,
        side: usize,
        out: &mut [T],
        interrupt: &Interrupt,
    ) -> Result<()> {
        let posteriors = self.posteriors(interrupt)?;
        let Sentence { words, labels, .. } = self.sentence;
        let mut written = 0;
        for first in 0..words {
            let kept = self.label_rows.pop();
            let rows = kept.unwrap_or_else(|| Rows::of_labels::<Sum>(&self.sentence, first));
            let start = (first * side + first) * labels;
            out[written..start].fill(T::nearest(0.0));
            written = start + rows.weights.len();
            let posteriors = &posteriors[first * words + first..];
            share_among_labels(&rows, posteriors, factor, &mut out[start..written]);
        }
        out[written..].fill(T::nearest(0.0));
        Ok(())
    }

    /// Writes `factor` times the probability of each labelled span, where its score lies, and
    /// zero everywhere else.
    pub fn marginals<T: Float>(
        &mut self,
        factor: f64,
        out: &mut [T],
        interrupt: &Interrupt,
    ) -> Result<()> {
        self.write(factor, self.sentence.side, out, interrupt)
    }

    /// The probability of each labelled span, in an array of shape `[words, words, labels]`.
    pub fn labelled_spans(&mut self, interrupt: &Interrupt) -> Result<Vec<f64>> {
        let Sentence { words, labels, .. } = self.sentence;
        let mut out = vec![0.0; words * words * labels];
        self.write(1.0, words, &mut out, interrupt)?;
        Ok(out)
    }

    /// The expected score of a random tree.
    pub fn expected_score(&mut self, interrupt: &Interrupt) -> Result<f64> {
        let mut uses = vec![0.0; self.sentence.scores.len()];
        self.marginals::<f64>(1.0, &mut uses, interrupt)?;
        let used = uses.into_iter().enumerate().filter(|&(_, uses)| uses > 0.0);
        Ok(used
            .map(|(at, uses)| uses * self.sentence.scores.get(at))
            .sum())
    }
}

/// Passes the probability of each span that has this many `splits` on to its parts.
#[multiversion(targets("x86_64+avx2"))]
fn share_among_splits(shares: &mut Triangle, rows: &Rows, splits: usize) {
    for (first, weights) in rows.weights.chunks_exact(splits).enumerate() {
        let probability = shares.by_first[first * shares.words + first + splits];
        let factor = share(probability, rows.totals[first]);
        let (left, right) = shares.parts(first, first + splits);
        add_scaled::<Sum>(left, factor, weights);
        add_scaled::<Sum>(right, factor, weights);
    }
}

/// Writes `factor` times each label's part of its span's probability.
#[multiversion(targets("x86_64+avx2"))]
fn share_among_labels<T: Float>(rows: &Rows, posteriors: &[f64], factor: f64, out: &mut [T]) {
    let labels = rows.weights.len() / rows.totals.len();
    let spans = out
        .chunks_exact_mut(labels)
        .zip(rows.weights.chunks_exact(labels));
    for (span, (out, weights)) in spans.enumerate() {
        store(
            out,
            weights,
            factor * share(posteriors[span], rows.totals[span]),
        );
    }
}

/// What turns the weights of a row into parts of `probability`.
fn share(probability: f64, (_, sum): (f64, f64)) -> f64 {
    if sum > 0.0 { probability / sum } else { 0.0 }
}

impl Chart for Inside<'_> {
    fn goal(&self) -> Span {
        Span::new(0, self.sentence.words - 1, LABELLED)
    }

    fn value(&self, vertex: Span) -> f64 {
        let (first, last, kind) = vertex.indices();
        let at = first * self.sentence.words + last;
        self.bare[at]
            + if kind == LABELLED {
                self.labels[at]
            } else {
                0.0
            }
    }

    fn each_edge(&self, vertex: Span, visit: &mut dyn FnMut(Edge, f64)) {
        let (first, last, kind) = vertex.indices();
        let mut offer = |label, score: f64, tails: [Option<Span>; 2]| {
            let brings = score
                + tails
                    .iter()
                    .flatten()
                    .map(|&tail| self.value(tail))
                    .sum::<f64>();
            if brings > IMPOSSIBLE {
                visit(
                    Edge {
                        label,
                        score: score.into(),
                        tails,
                    },
                    brings,
                );
            }
        };
        let Sentence {
            scores,
            side,
            labels,
            ..
        } = self.sentence;
        if kind == LABELLED {
            let bare = (first < last).then(|| Span::new(first, last, BARE));
            for label in 0..labels {
                let score = scores.get((first * side + last) * labels + label);
                offer(Some(label as u32), score, [bare, None]);
            }
        } else {
            for split in first..last {
                let parts = [
                    Span::new(first, split, LABELLED),
                    Span::new(split + 1, last, LABELLED),
                ];
                offer(None, 0.0, parts.map(Some));
            }
        }
    }
}
