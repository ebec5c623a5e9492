//! What an outside pass gives, whichever kernels made it.

use super::task::Task;
use crate::semiring::Wide;

/// How likely a constituent is, given the sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Posterior {
    /// The constituent's label.
    pub label: String,
    /// The position of its first word, from 0.
    pub start: usize,
    /// The position after its last word.
    pub end: usize,
    /// How often a random parse holds it. Only a unary cycle can take this above 1.
    pub probability: f64,
}

/// How often a random parse of one sentence uses each part.
pub(super) trait Marginals {
    /// The sum of the weights of all parses.
    fn total(&self) -> Wide;

    /// The items that may have uses.
    fn items(&self) -> Vec<u32>;

    /// Adds the item's uses over each span of this length. `sums` may be empty, and stays so if
    /// there are none.
    fn add_spans(&self, item: u32, length: usize, sums: &mut Vec<f64>);

    /// The uses of one of the seeds at a position.
    fn seed(&self, position: usize, index: usize) -> f64;

    /// Adds the uses of each step, and of each item as a sibling that covers no words. The pass must
    /// have been asked for rules.
    fn add_steps(&self, steps: &mut [f64], empty: &mut [f64]);

    /// The constituents over words whose expected number of uses is above `threshold`, in any order.
    fn posteriors(&self, task: &Task, threshold: f64) -> Vec<Posterior> {
        let labelled = |item: u32| Some((task.compiled.labels.of(item)?, item));
        let mut symbols: Vec<_> = self.items().into_iter().filter_map(labelled).collect();
        symbols.sort_unstable();
        let mut posteriors = Vec::new();
        let mut sums = Vec::new();
        // In a Markovised grammar, many symbols share a label.
        for symbols in symbols.chunk_by(|a, b| a.0 == b.0) {
            for length in 1..=task.words.len() {
                sums.clear();
                for &(_, item) in symbols {
                    self.add_spans(item, length, &mut sums);
                }
                let spans = sums.iter().enumerate();
                let likely = spans.filter(|(_, sum)| **sum > threshold.max(0.0));
                posteriors.extend(likely.map(|(start, &probability)| Posterior {
                    label: symbols[0].0.to_owned(),
                    start,
                    end: start + length,
                    probability,
                }));
            }
        }
        posteriors
    }
}
