//! Scores on labelled spans, beside the rules' own weights.

use super::labels::Labels;
use crate::semiring::Shortest;
use crate::{Error, Result};

/// Beside a score of this size, the logarithm of a rule's weight is lost in rounding.
const LARGEST: f64 = 1e15;

/// The natural logarithm of a factor for each label over each span.
#[derive(Debug)]
pub(crate) struct SpanScores {
    labels: Labels,
    pub words: usize,
    /// By first word, last word and label.
    scores: Vec<f64>,
    /// The greatest distance of a finite score from 0.
    pub size: f64,
    /// A bound on what the scores add to any parse, and so on how much of its weight may cancel.
    pub gain: f64,
}

impl SpanScores {
    /// Fails on the wrong number of scores, or on one that is NaN or too large.
    pub fn new(labels: &Labels, words: usize, mut scores: Vec<f64>) -> Result<Self> {
        let count = labels.names().len();
        if scores.len() != words * words * count {
            let shape = [words, words, count];
            let message = format!("{} scores do not have shape {shape:?}", scores.len());
            return Err(Error::usage(message));
        }
        let mut size = 0.0;
        let mut greatest = 0.0;
        for (at, score) in scores.iter_mut().enumerate() {
            let index @ [first, last, _] = [at / count / words, at / count % words, at % count];
            if last < first || *score < -LARGEST {
                *score = f64::NEG_INFINITY;
            } else if *score <= LARGEST {
                size = score.abs().max(size);
                greatest = score.max(greatest);
            } else {
                let message = format!("scores{index:?} is {}", Shortest(*score));
                let help = "a score is a number below 1e15, or -inf to forbid a constituent";
                return Err(Error::input(message).with_help(help));
            }
        }
        Ok(Self {
            labels: labels.clone(),
            words,
            scores,
            size,
            gain: 2.0 * words as f64 * greatest,
        })
    }

    /// Whether the item has a label, and so may have scores.
    pub fn covers(&self, item: u32) -> bool {
        self.labels.number(item).is_some()
    }

    /// The item's score over `length` words from `start`: 0 if there are none, or it has no label.
    pub fn of(&self, item: u32, start: usize, length: usize) -> f64 {
        let Some(label) = self.labels.number(item).filter(|_| length > 0) else {
            return 0.0;
        };
        let span = start * self.words + start + length - 1;
        self.scores[span * self.labels.names().len() + label as usize]
    }
}
