//! What a learner needs of a grammar: new weights, gradients, scores on spans, and trees of least risk.

use std::sync::Arc;

use super::chart::{Seed, SpanScores, Task, Uses};
use super::rules::spelt;
use super::{Grammar, Parser, Parses, Posterior, Samples, Sentence, Tree};
use crate::hypergraph::{Annotation, Stars};
use crate::semiring::Wide;
use crate::solve::Parameter;
use crate::{Error, Result};

/// Stands in for a weight of 0, which the chart would skip though it has a derivative.
const INFINITESIMAL: f64 = 1e-100;

impl Grammar {
    /// The same rules with a new weight for each, in the order of [`rules`](Self::rules). A rule
    /// that has a function keeps it.
    pub fn with_weights(&self, weights: Vec<impl Into<Annotation>>) -> Result<Self> {
        self.check_over_words("new weights")?;
        if weights.len() != self.rule_count() {
            let message = format!("{} weights for {} rules", weights.len(), self.rule_count());
            return Err(Error::usage(message));
        }
        let mut weights: Vec<Annotation> = weights.into_iter().map(Into::into).collect();
        for (rule, (new, old)) in weights.iter_mut().zip(&self.weights).enumerate() {
            if matches!(new, Annotation::Number(number) if number.is_nan()) {
                return Err(Error::input(format!("weights[{rule}] is NaN")));
            } else if matches!(old, Annotation::Function(_)) {
                *new = old.clone();
            }
        }
        Ok(Self {
            symbols: self.symbols.clone(),
            words: self.words.clone(),
            heads: self.heads.clone(),
            bodies: self.bodies.clone(),
            weights,
            start: self.start,
            markovised: self.markovised,
            ..Self::empty()
        })
    }

    /// The rules and labels of a grammar over text are not those that its author wrote.
    fn check_over_words(&self, what: &str) -> Result<()> {
        match self.is_over_text() {
            true => Err(Error::usage(format!(
                "{what} are for grammars over words, and this one is over text"
            ))),
            false => Ok(()),
        }
    }
}

impl Parser {
    /// A parser for [`Grammar::with_weights`], which shares all that does not depend on weights.
    pub fn with_weights(&self, weights: Vec<impl Into<Annotation>>) -> Result<Self> {
        let grammar = self.grammar().with_weights(weights)?;
        Ok(self.with_compiled(Arc::new(self.compiled.reweighed(grammar))))
    }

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
    /// of its score. Minus infinity forbids it.
    ///
    /// `scores[i][j][l]`, in row-major order, is that of the `l`th of [`Parser::labels`] over the
    /// words from `i` to `j`, both included.
    pub fn with_scores(&self, scores: Vec<f64>) -> Result<ScoredSentence> {
        let task = self.task()?;
        task.compiled.grammar.check_over_words("scores on spans")?;
        let scores = SpanScores::new(&task.compiled.labels, task.words.len(), scores)?;
        let task = Task {
            scores: Some(Arc::new(scores)),
            ..Task::clone(task)
        };
        Ok(ScoredSentence(Self {
            input: Arc::new(self.input.with_task(task)),
            ..self.clone()
        }))
    }

    /// The tree of minimum Bayes risk, if there is a parse: each word under its likeliest tag, and the
    /// brackets with the greatest sum of their probabilities less `threshold`.
    ///
    /// It need not be a parse itself, so its [log-probability](Tree::log_probability) is that of the
    /// whole sentence.
    pub fn mbr(&self, threshold: f64) -> Result<Option<Tree>> {
        if !(0.0..=1.0).contains(&threshold) {
            let message = format!("the threshold {threshold} is not from 0 to 1");
            return Err(Error::usage(message));
        }
        let grammar = &self.input.compiled().grammar;
        grammar.check_over_words("trees of minimum Bayes risk")?;
        self.task()?.mbr(threshold)
    }

    /// For each rule, the derivative of [`inside`](Self::inside). Fails if there is no parse. The
    /// tags that are guessed for an unknown word count as constants.
    pub fn gradient(&self, by: Parameter) -> Result<Vec<f64>> {
        let task = self.task()?;
        task.compiled.grammar.check_over_words("gradients")?;
        let (total, mut uses) = rule_uses(task)?;
        if total == Wide::ZERO {
            return Err(self.why_no_scored_parse());
        } else if by == Parameter::LogWeight {
            return Ok(uses);
        }
        let mut task = task.clone();
        if task.compiled.factors()?.contains(&Wide::ZERO) {
            task = without_zeros(&task)?;
            let nudged;
            (nudged, uses) = rule_uses(&task)?;
            if (nudged.ln() - total.ln()).abs() > 1e-9 {
                let error = Error::unsolvable("the derivative by a weight of 0 is too large");
                return Err(error.with_help("differentiate by the logarithms"));
            }
        }
        let derivative = |(uses, &weight): (f64, &Wide)| {
            (Wide::new(uses).unwrap_or(Wide::ZERO) / weight).to_f64()
        };
        let weights = task.compiled.factors()?;
        Ok(uses.into_iter().zip(weights).map(derivative).collect())
    }

    fn why_no_scored_parse(&self) -> Error {
        let task = self.input.any_task();
        let plain = Arc::new(Task {
            scores: None,
            ..Task::clone(task)
        });
        match task.scores.is_some() && plain.total().is_ok_and(|it| it != Wide::ZERO) {
            true => Error::unsolvable("each parse has a constituent that the scores forbid"),
            false => self.why_no_parse(),
        }
    }
}

/// The total weight, and the expected uses of each rule.
fn rule_uses(task: &Arc<Task>) -> Result<(Wide, Vec<f64>)> {
    let mut uses = Uses::new(&task.compiled);
    let total = uses.add(task)?;
    Ok((total, uses.of_rules(&task.compiled)?))
}

fn without_zeros(task: &Task) -> Result<Arc<Task>> {
    let nudge = |weight: Wide| match weight == Wide::ZERO {
        true => Wide::new(INFINITESIMAL).expect("a positive number"),
        false => weight,
    };
    let weights = task.compiled.factors()?.iter().map(|&it| spelt(nudge(it)));
    let grammar = task.compiled.grammar.with_weights(weights.collect())?;
    let mut seeds = Stars::default();
    for list in task.seeds.iter() {
        seeds.push(list.iter().map(|&seed| Seed {
            weight: seed.rule.map_or(seed.weight, |_| nudge(seed.weight)),
            ..seed
        }));
    }
    Ok(Arc::new(Task {
        compiled: Arc::new(task.compiled.reweighed(grammar)),
        seeds,
        ..task.clone()
    }))
}

/// A sentence [with scores](Sentence::with_scores) on its spans, which count in every answer.
#[derive(Clone, Debug)]
pub struct ScoredSentence(Sentence);

impl ScoredSentence {
    /// The parse of greatest weight, if there is one.
    pub fn best(&self) -> Result<Option<Tree>> {
        self.0.best()
    }

    /// Up to `k` parses, best first.
    pub fn k_best(&self, k: usize) -> Result<Parses> {
        self.0.k_best(k)
    }

    /// The natural logarithm of the sum of the weights of all parses.
    pub fn inside(&self) -> Result<f64> {
        self.0.inside()
    }

    /// As [`Sentence::posteriors`]. They are also the derivatives of the inside by the scores.
    pub fn posteriors(&self, threshold: f64) -> Result<Vec<Posterior>> {
        self.0.posteriors(threshold)
    }

    /// Parses drawn in proportion to their weights. The same `seed` gives the same ones.
    pub fn samples(&self, seed: u64) -> Result<Samples> {
        self.0.samples(seed)
    }

    /// For a sentence with no parse, an error that says whether the scores or the grammar is why.
    pub fn why_no_parse(&self) -> Error {
        self.0.why_no_scored_parse()
    }

    /// As [`Sentence::mbr`].
    pub fn mbr(&self, threshold: f64) -> Result<Option<Tree>> {
        self.0.mbr(threshold)
    }

    /// As [`Sentence::gradient`].
    pub fn gradient(&self, by: Parameter) -> Result<Vec<f64>> {
        self.0.gradient(by)
    }
}
