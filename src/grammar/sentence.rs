//! All that can be asked about one sentence.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use super::Tree;
use super::chart::{self, Posterior, Task};
use super::earley::{Marks, reshaped};
use super::input::{Input, Solver};
use crate::Result;
use crate::semiring::Count;

/// A sentence, a text or a lattice that a [`Parser`](super::Parser) has looked up. Each question
/// parses it anew.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub(super) input: Arc<Input>,
    pub(super) unknown: Vec<String>,
    pub(super) tagged: bool,
}

/// Trees, each found when it is asked for.
pub struct Trees(Box<dyn Iterator<Item = Result<Tree>> + Send + Sync>);

/// A sentence's parses, best first. There may be infinitely many.
pub type Parses = Trees;
/// Independent random parses of a sentence: endless, or none if it has no parse.
pub type Samples = Trees;

impl Iterator for Trees {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        self.0.next()
    }
}

// The box hides these, and callers may rely on them.
impl std::panic::UnwindSafe for Trees {}
impl std::panic::RefUnwindSafe for Trees {}

impl fmt::Debug for Trees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}

impl Trees {
    fn of_chart(
        task: &Task,
        trees: impl Iterator<Item = Result<Tree>> + Send + Sync + 'static,
    ) -> Self {
        let compiled = task.compiled.clone();
        Self(Box::new(
            trees.map(move |tree| Ok(reshaped(&compiled, tree?))),
        ))
    }
}

impl Sentence {
    /// The words without any tags, or the characters of a text. A lattice has none.
    pub fn words(&self) -> &[String] {
        &self.input.any_task().words
    }

    /// Whether this is a sentence or a text with no tokens.
    pub fn is_empty(&self) -> bool {
        self.input.length == Some(0)
    }

    /// The tokens, if the chart can take them.
    pub(crate) fn task(&self) -> Result<&Arc<Task>> {
        self.input.task()
    }

    /// The tokens that the grammar has no reading for. With any, a sentence has no parse.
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
        let packed = match self.input.solver()? {
            Solver::Chart(task) => return Ok(Trees::of_chart(task, chart::Parses::new(task, k)?)),
            Solver::Forest(packed) => packed,
        };
        let mut latest = f64::INFINITY;
        Ok(Trees(Box::new(packed.ranked()?.take(k).map(
            move |derivation| {
                let tree = packed.tree(&derivation?, Marks::Hidden)?;
                // Trees that tie may round differently, and must not seem out of order.
                latest = latest.min(tree.log_probability);
                Ok(Tree {
                    log_probability: latest,
                    ..tree
                })
            },
        ))))
    }

    /// The natural logarithm of the sum of the weights of all parses: `-inf` if there is none, and
    /// `inf` if the sum diverges.
    pub fn inside(&self) -> Result<f64> {
        Ok(match self.input.solver()? {
            Solver::Chart(task) => task.total()?.ln(),
            Solver::Forest(packed) => packed.total()?.ln(),
        })
    }

    /// The exact number of parses, whatever their weights. A unary cycle makes it infinite.
    pub fn count(&self) -> Result<Count> {
        match self.input.solver()? {
            Solver::Chart(task) => task.count(),
            Solver::Forest(packed) => packed.count(),
        }
    }

    /// The constituents of at least one word whose probability is above `threshold`, by start and
    /// then longest first.
    pub fn posteriors(&self, threshold: f64) -> Result<Vec<Posterior>> {
        let task = self.task()?;
        let mut posteriors = match task.compiled.grammar.is_over_text() {
            true => in_own_rules(task, threshold)?,
            false => task.posteriors(threshold)?,
        };
        posteriors.sort_by_key(|posterior| (posterior.start, Reverse(posterior.end)));
        Ok(posteriors)
    }

    /// Parses drawn in proportion to their weights. The same `seed` gives the same ones.
    pub fn samples(&self, seed: u64) -> Result<Samples> {
        Ok(match self.input.solver()? {
            Solver::Chart(task) => Trees::of_chart(task, chart::Samples::new(task, seed)?),
            Solver::Forest(packed) => Trees(Box::new(
                packed
                    .samples(seed)?
                    .map(move |it| packed.tree(&it?, Marks::Hidden)),
            )),
        })
    }
}

/// The posteriors of a text, without helper symbols. Several symbols may stand for one rule.
fn in_own_rules(task: &Arc<Task>, threshold: f64) -> Result<Vec<Posterior>> {
    let grammar = &task.compiled.grammar;
    let mut sums = std::collections::BTreeMap::new();
    for Posterior {
        label,
        start,
        end,
        probability,
    } in task.posteriors(0.0)?
    {
        if let Some(symbol) = grammar
            .symbols
            .find(&label)
            .filter(|&it| grammar.is_shown(it))
        {
            *sums
                .entry((start, end, grammar.label(symbol)))
                .or_insert(0.0) += probability;
        }
    }
    let posterior = |((start, end, label), probability): ((_, _, &str), _)| Posterior {
        label: label.to_owned(),
        start,
        end,
        probability,
    };
    Ok(sums
        .into_iter()
        .filter(|(_, sum)| *sum > threshold)
        .map(posterior)
        .collect())
}
