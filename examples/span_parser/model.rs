//! A conditional random field over labelled spans, trained by AdaGrad.
//!
//! A label is the chain of constituents over a span. Label 0 is the empty chain, which scores 0 and
//! lets a binary tree stand for any other.

use std::collections::BTreeMap;

use hyperdp::Result;
use hyperdp::dense::{Batch, Span};
use hyperdp::grammar::Tree;

use crate::features::{self, Features, ROWS};
use crate::parseval::{Bracket, brackets, tags};

const EPOCHS: usize = 4;
const RATE: f32 = 0.15;
/// A chain is a label if it is seen this often.
const COMMON: usize = 5;

pub struct Model<'a> {
    labels: Vec<Vec<&'a str>>,
    /// A row for each feature, with a number for each label.
    weights: Vec<f32>,
    squared_gradients: Vec<f32>,
}

/// The chain over each span that has one, by first word and last.
fn chains(tree: &Tree) -> BTreeMap<(usize, usize), Vec<&str>> {
    let mut chains = BTreeMap::<_, Vec<_>>::new();
    for (label, start, end) in brackets(tree) {
        chains.entry((start, end - 1)).or_default().push(label);
    }
    chains
}

/// Where each span of [`features::of_spans`] is in a square of `words` by `words`.
fn places(words: usize) -> impl Iterator<Item = usize> {
    (0..words).flat_map(move |first| first * words + first..(first + 1) * words)
}

impl<'a> Model<'a> {
    pub fn train(trees: &'a [Tree]) -> Result<Self> {
        let mut counts = BTreeMap::new();
        for chain in trees.iter().flat_map(|tree| chains(tree).into_values()) {
            *counts.entry(chain).or_insert(0) += 1;
        }
        counts.retain(|_, count| *count >= COMMON);
        let labels: Vec<_> = [Vec::new()].into_iter().chain(counts.into_keys()).collect();
        let mut model = Self {
            weights: vec![0.0; ROWS * labels.len()],
            squared_gradients: vec![0.1; ROWS * labels.len()],
            labels,
        };
        let mut order: Vec<_> = trees.iter().collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..EPOCHS {
            random.shuffle(&mut order);
            order.iter().try_for_each(|tree| model.learn(tree))?;
        }
        Ok(model)
    }

    /// The scores as `Batch::spans` takes them.
    fn scores(&self, spans: &[Features], words: usize) -> Vec<f32> {
        let width = self.labels.len();
        let mut scores = vec![0.0; words * words * width];
        for (place, features) in places(words).zip(spans) {
            for &row in features {
                let weights = &self.weights[row as usize * width..][..width];
                for (score, weight) in scores[place * width..].iter_mut().zip(weights) {
                    *score += weight;
                }
            }
        }
        scores
    }

    /// One step on the tree's negative log-likelihood.
    fn learn(&mut self, tree: &Tree) -> Result<()> {
        let (words, width) = (tree.words().len(), self.labels.len());
        let spans = features::of_spans(tree.words(), &tags(tree));
        let scores = self.scores(&spans, words);

        // The gradient by the scores is the marginals, less one at each span of the tree.
        let mut gradient = vec![0f32; scores.len()];
        let batch = Batch::spans(&scores[..], [1, words, width], None)?;
        batch.marginals(None, &mut [&mut gradient[..]])?;
        for ((first, last), chain) in chains(tree) {
            let label = self.labels.iter().position(|label| *label == chain);
            gradient[(first * words + last) * width + label.unwrap_or(0)] -= 1.0;
        }

        for (place, features) in places(words).zip(&spans) {
            let labels = gradient[place * width..][..width].iter().enumerate();
            for (label, slope) in labels.skip(1).filter(|(_, slope)| slope.abs() > 1e-3) {
                for at in features.map(|row| row as usize * width + label) {
                    self.squared_gradients[at] += slope * slope;
                    self.weights[at] -= RATE * slope / self.squared_gradients[at].sqrt();
                }
            }
        }
        Ok(())
    }

    /// The brackets of the tree of least risk, and for each bracket its probability.
    pub fn parse(&self, words: &[String], tags: &[&str]) -> Result<Prediction<'a>> {
        let (length, width) = (words.len(), self.labels.len());
        let scores = self.scores(&features::of_spans(words, tags), length);
        let batch = Batch::spans(&scores[..], [1, length, width], None)?;
        let mut prediction = Prediction::default();

        let tree = batch.mbr()?.remove(0).expect("no span is forbidden");
        for Span { first, last, label } in tree.spans {
            let bracket = |&label| (label, first as usize, last as usize + 1);
            let chain = &self.labels[label as usize];
            prediction.brackets.extend(chain.iter().map(bracket));
        }

        let mut marginals = vec![0f64; scores.len()];
        batch.marginals(None, &mut [&mut marginals[..]])?;
        for (at, marginal) in marginals.into_iter().enumerate().filter(|it| it.1 > 1e-4) {
            for &label in &self.labels[at % width] {
                let bracket = (label, at / width / length, at / width % length + 1);
                *prediction.probabilities.entry(bracket).or_default() += marginal;
            }
        }
        Ok(prediction)
    }
}

#[derive(Default)]
pub struct Prediction<'a> {
    pub brackets: Vec<Bracket<'a>>,
    /// Without those that are next to nothing.
    pub probabilities: BTreeMap<Bracket<'a>, f64>,
}
