//! Inside-outside EM: expected counts of rules, and the grammar that they make most likely.

use serde::{Deserialize, Serialize};

use super::chart::{Item, Seed, Uses};
use super::{Grammar, Parser, Sentence, in_parallel};
use crate::semiring::Wide;
use crate::{Error, Result};

/// Sentences are summed in groups of this size, so that threads do not change the rounding.
const GROUP: usize = 16;
/// A rule used less often than this is not used, since its weight would print as a page of zeros.
const NEGLIGIBLE: f64 = 1e-60;

/// How often each rule is expected to be used in some sentences: EM's E step.
///
/// The counts of several batches under one grammar [add up](Self::merge). The default is those of none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExpectedCounts {
    /// For each rule, in the order of [`Grammar::rules`], its expected number of uses.
    pub rules: Vec<f64>,
    /// The sum of the natural logarithms of the probabilities of the sentences that were parsed.
    pub log_likelihood: f64,
    /// The number of sentences that were parsed.
    pub parsed: usize,
    /// The number that had no parse, or a word whose tags were guessed without a rule.
    pub skipped: usize,
}

fn another_grammar() -> Error {
    Error::usage("these counts or sentences are of another grammar")
}

impl ExpectedCounts {
    /// Adds the counts of other sentences under the same grammar.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        if self.rules.is_empty() {
            self.rules.resize(other.rules.len(), 0.0);
        } else if !other.rules.is_empty() && other.rules.len() != self.rules.len() {
            return Err(another_grammar());
        }
        self.rules
            .iter_mut()
            .zip(&other.rules)
            .for_each(|(sum, count)| *sum += count);
        self.log_likelihood += other.log_likelihood;
        self.parsed += other.parsed;
        self.skipped += other.skipped;
        Ok(())
    }
}

impl Parser {
    /// The expected counts in `sentences`, which this parser looked up. They are the same on any
    /// number of `threads`; 0 is one a core.
    pub fn expected_counts(
        &self,
        sentences: &[Sentence],
        threads: usize,
    ) -> Result<ExpectedCounts> {
        let rules = vec![0.0; self.grammar().rule_count()];
        let mut sum = ExpectedCounts {
            rules,
            ..ExpectedCounts::default()
        };
        let count = |group| self.count_group(group);
        in_parallel(sentences.chunks(GROUP), threads, count, |counts| {
            sum.merge(&counts?)
        })?;
        Ok(sum)
    }

    fn count_group(&self, sentences: &[Sentence]) -> Result<ExpectedCounts> {
        let mut counts = ExpectedCounts::default();
        let mut uses = Uses::new(&self.compiled);
        let items = &self.compiled.binarised.items;
        // A guess takes its weight from rules that it does not count for, which would mislead EM.
        let is_guess = |seed: &Seed| {
            seed.rule.is_none()
                && seed.weight != Wide::ONE
                && matches!(items[seed.item as usize], Item::Symbol)
        };
        for sentence in sentences {
            let task = sentence.task()?;
            self.interrupt.check()?;
            if !std::sync::Arc::ptr_eq(&task.compiled, &self.compiled) {
                return Err(another_grammar());
            }
            let total = if task.seeds.iter().flatten().any(is_guess) {
                Wide::ZERO
            } else {
                uses.add(task)?
            };
            if total == Wide::ZERO {
                counts.skipped += 1;
            } else {
                counts.parsed += 1;
                counts.log_likelihood += total.ln();
            }
        }
        Ok(ExpectedCounts {
            rules: uses.of_rules(&self.compiled)?,
            ..counts
        })
    }
}

impl Grammar {
    /// The PCFG with the same rules whose weights are in proportion to this grammar's.
    ///
    /// With a `seed`, each weight first moves at random by up to a tenth. EM needs that to tell
    /// apart symbols that start out alike.
    pub fn normalised(self, seed: Option<u64>) -> Result<Self> {
        if self.is_over_text() {
            return Err(Error::usage(
                "training a grammar over text is not supported",
            ));
        }
        let mut random = seed.map(fastrand::Rng::with_seed);
        let sums = self.sums();
        let amount = |rule| {
            let no_factor =
                || self.blame(rule, Error::input("a PCFG's weights are numbers from 0 up"));
            let factor = self.factor(rule).ok_or_else(no_factor)?;
            let is_unweighted = sums
                .as_ref()
                .is_some_and(|sums| sums[self.head(rule)] == Wide::ZERO);
            let noise = random
                .as_mut()
                .and_then(|random| Wide::new(0.9 + 0.2 * random.f64()));
            Ok(if is_unweighted { Wide::ONE } else { factor } * noise.unwrap_or(Wide::ONE))
        };
        let amounts = (0..self.rule_count())
            .map(amount)
            .collect::<Result<Vec<_>>>()?;
        Ok(self.in_proportion_to(&amounts))
    }

    /// The PCFG with the same rules that makes `counts` most likely: EM's M step.
    ///
    /// `smoothing` is added to each count. Without it, a PCFG's likelihood never falls. The rules of
    /// a symbol that was never used keep their proportions.
    pub fn reestimated(self, counts: &ExpectedCounts, smoothing: f64) -> Result<Self> {
        if counts.rules.len() != self.rule_count() {
            return Err(another_grammar());
        }
        let grammar = self.normalised(None)?;
        let mut is_used = vec![false; grammar.symbols.len()];
        for (&head, &count) in grammar.heads.iter().zip(&counts.rules) {
            is_used[head as usize] |= count >= NEGLIGIBLE;
        }
        let is_count = |count: f64| (0.0..f64::INFINITY).contains(&count);
        let amount = |(rule, &count): (usize, &f64)| match is_used[grammar.head(rule)] {
            _ if !is_count(count) || !is_count(smoothing) => None,
            true => Wide::new(if count < NEGLIGIBLE {
                smoothing
            } else {
                count + smoothing
            }),
            false => grammar.factor(rule),
        };
        let amounts: Option<Vec<_>> = counts.rules.iter().enumerate().map(amount).collect();
        let amounts =
            amounts.ok_or_else(|| Error::usage("counts and smoothing are numbers from 0 up"))?;
        Ok(grammar.in_proportion_to(&amounts))
    }
}
