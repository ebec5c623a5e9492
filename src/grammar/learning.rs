//! What a learner needs of a grammar: new weights, scores on spans, and trees of least risk.

use std::sync::Arc;

use super::chart::{SpanScores, Task};
use super::{Grammar, Parser, Sentence, Tree};
use crate::hypergraph::Annotation;
use crate::semiring::Shortest;
use crate::{Error, Result};

impl Grammar {
    /// The same rules with a new weight for each, in the order of [`rules`](Self::rules). A rule
    /// that has a function keeps it.
    pub fn with_weights(&self, weights: Vec<impl Into<Annotation>>) -> Result<Self> {
        if weights.len() != self.rule_count() {
            let message = format!("{} weights for {} rules", weights.len(), self.rule_count());
            return Err(Error::usage(message));
        }
        let mut grammar = Self { origin: None, warnings: Vec::new(), ..self.clone() };
        for (rule, weight) in weights.into_iter().map(Into::into).enumerate() {
            if matches!(weight, Annotation::Number(number) if number.is_nan()) {
                return Err(self.blame(rule, Error::input(format!("weight {rule} is NaN"))));
            } else if !matches!(self.weights[rule], Annotation::Function(_)) {
                grammar.weights[rule] = weight;
            }
        }
        Ok(grammar)
    }
}

impl Parser {
    /// The labels that trees show, in the order that [`Sentence::with_scores`] takes them in.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        let names = self.compiled.labels.names();
        (0..names.len()).map(|label| names.get(label))
    }
}

impl Sentence {
    /// The probability that a bracket needs for [`mbr`](Self::mbr) to give about the best F1.
    pub const MBR_THRESHOLD: f64 = 1.0 / 3.0;

    /// The same sentence, in which each constituent multiplies a parse's weight by the exponential
    /// of its score. Minus infinity forbids it. Counts and forests ignore scores.
    ///
    /// `scores[i][j][l]`, in row-major order, is that of the `l`th of [`Parser::labels`] over the
    /// words from `i` to `j`, both included.
    pub fn with_scores(&self, mut scores: Vec<f64>) -> Result<Self> {
        let (words, labels) = (self.words().len(), self.task.compiled.labels.names().len());
        if scores.len() != words * words * labels {
            let shape = [words, words, labels];
            return Err(Error::usage(format!("{} scores do not have shape {shape:?}", scores.len())));
        }
        for (at, score) in scores.iter_mut().enumerate() {
            let index @ [first, last, _] = [at / labels / words, at / labels % words, at % labels];
            if last < first {
                *score = 0.0;
            } else if score.is_nan() || *score > 1e300 {
                return Err(Error::input(format!("scores{index:?} is {}", Shortest(*score))));
            }
        }
        let scores = Some(Arc::new(SpanScores::new(&self.task, scores)));
        Ok(Self { task: Arc::new(Task { scores, ..Task::clone(&self.task) }), ..self.clone() })
    }

    /// The tree of minimum Bayes risk, if there is a parse: each word under its likeliest tag, and the
    /// brackets with the greatest sum of their probabilities less `threshold`.
    ///
    /// It need not be a parse itself, so its [log-probability](Tree::log_probability) is that of the
    /// whole sentence.
    pub fn mbr(&self, threshold: f64) -> Result<Option<Tree>> {
        if !(0.0..=1.0).contains(&threshold) {
            return Err(Error::usage(format!("the threshold {threshold} is not from 0 to 1")));
        }
        self.task.mbr(threshold)
    }
}
