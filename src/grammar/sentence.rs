//! All that can be asked about one sentence.

use std::cmp::Reverse;
use std::sync::Arc;

use super::chart::{Chart, Task, Vertex};
use super::{Parses, Samples, Tree};
use crate::error::clip;
use crate::semiring::Count;
use crate::{Error, Result};

/// A sentence that a [`Parser`](super::Parser) has looked up. Each question fills a chart of its own.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub(crate) task: Arc<Task>,
    pub(super) unknown: Vec<String>,
    pub(super) tagged: bool,
}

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

impl Sentence {
    /// The words, without any tags.
    pub fn words(&self) -> &[String] {
        &self.task.words
    }

    /// The tokens that the grammar has no reading for. With any, there is no parse.
    pub fn unknown_words(&self) -> &[String] {
        &self.unknown
    }

    /// The parse of greatest weight, if there is one.
    pub fn best(&self) -> Result<Option<Tree>> {
        self.k_best(1)?.next().transpose()
    }

    /// All parses whose weight is not zero, best first.
    pub fn parses(&self) -> Result<Parses> {
        self.k_best(usize::MAX)
    }

    /// The first `k` of the [`parses`](Self::parses), which are found faster when `k` is known.
    pub fn k_best(&self, k: usize) -> Result<Parses> {
        Parses::new(&self.task, k)
    }

    /// The natural logarithm of the sum of the weights of all parses: `-inf` if there is none, and
    /// `inf` if the sum diverges.
    pub fn inside(&self) -> Result<f64> {
        Ok(self.task.total()?.ln())
    }

    /// The exact number of parses, whatever their weights. A unary cycle makes it infinite.
    pub fn count(&self) -> Result<Count> {
        self.task.count()
    }

    /// The constituents of at least one word whose probability is above `threshold`, by start and
    /// then longest first.
    pub fn posteriors(&self, threshold: f64) -> Result<Vec<Posterior>> {
        let mut posteriors = self.task.posteriors(threshold)?;
        posteriors.sort_by_key(|posterior| (posterior.start, Reverse(posterior.end)));
        Ok(posteriors)
    }

    /// Parses drawn in proportion to their weights. The same `seed` gives the same ones.
    pub fn samples(&self, seed: u64) -> Result<Samples> {
        Samples::new(&self.task, seed)
    }

    /// For a sentence with no parse, an error that names its unknown words, or else the start
    /// symbol and how far the chart got.
    pub fn why_no_parse(&self) -> Error {
        self.unknown_error().unwrap_or_else(|| match self.task.recognise() {
            Ok(chart) => self.progress(&chart),
            Err(error) => error,
        })
    }

    fn unknown_error(&self) -> Option<Error> {
        let listed = list(self.unknown.iter().map(String::as_str));
        let (noun, help) = match self.tagged {
            true => ("tag in", "each tag must be a symbol of the grammar"),
            false => (
                "word",
                "--unknown shape guesses tags from a word's shape, and --tagged reads word/TAG",
            ),
        };
        let noun = if self.unknown.len() > 1 && !self.tagged { "words" } else { noun };
        (!self.unknown.is_empty())
            .then(|| Error::unsolvable(format!("unknown {noun} {listed}")).with_help(help))
    }

    fn progress(&self, chart: &Chart) -> Error {
        let (grammar, goal) = (&self.task.compiled.grammar, self.task.goal());
        let failure = |detail: &str| {
            Error::unsolvable(format!(
                "no parse from the start symbol `{}`: {detail}",
                clip(grammar.start(), 80)
            ))
        };
        if chart.holds(goal) {
            return failure("each parse uses a rule of weight 0");
        }
        let symbols = |start, end| {
            let covers = move |&item: &u32| chart.holds(Vertex { item, start, end });
            (0..grammar.symbols.len() as u32)
                .filter(covers)
                .map(|item| grammar.symbols.get(item as usize))
        };
        let spans = |length| (0..=goal.end - length).map(move |start| (start, start + length));
        let widest = (1..=goal.end)
            .rev()
            .flat_map(spans)
            .find(|&(start, end)| symbols(start, end).next().is_some());
        match widest {
            None if goal.end == 0 => failure("the sentence is empty"),
            None => failure("no symbol covers any of its words"),
            Some((0, end)) if end == goal.end => {
                failure(&format!("the whole sentence is only {}", list(symbols(0, end))))
                    .with_help("--start chooses another start symbol")
            }
            Some((start, end)) => {
                let words = clip(&self.words()[start as usize..end as usize].join(" "), 80);
                let place = if end - start == 1 {
                    format!("word {end}")
                } else {
                    format!("words {} to {end}", start + 1)
                };
                let labels = list(symbols(start, end));
                failure(&format!(
                    "the longest constituent is {labels} over {place} of {}, \"{words}\"",
                    goal.end
                ))
            }
        }
    }
}

/// The first few names, each in backticks.
pub(super) fn list<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let first: Vec<_> =
        names.by_ref().take(4).map(|name| format!("`{}`", clip(name, 80))).collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
