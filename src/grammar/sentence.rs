//! All that can be asked about one sentence.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use super::Tree;
use super::chart::{self, Chart, Posterior, Task, Vertex};
use super::earley::{Marks, reshaped};
use super::input::{Input, Solver};
use crate::error::clip;
use crate::semiring::Count;
use crate::{Error, Place, Result, Setting};

/// The edges that are spent on finding what a short sentence lacks, which the chart cannot say.
const PATIENCE: usize = 2_000_000;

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

    /// For a sentence with no parse, an error that names its unknown words, or else the start
    /// symbol, the token at which it fails, and what was expected there.
    pub fn why_no_parse(&self) -> Error {
        match self.input.compiled().grammar.is_over_text() {
            true => self.why_no_parse_in("<input>", 1, &self.words().concat()),
            false => self.fault().0,
        }
    }

    /// [`why_no_parse`](Self::why_no_parse), with its place in the `text` that was looked up, which
    /// starts at `line` of `file`.
    pub fn why_no_parse_in(&self, file: &str, line: usize, text: &str) -> Error {
        let (error, position) = self.fault();
        let Some(position) = position else {
            return error;
        };
        let token = self.input.compiled().grammar.tokens(text).nth(position);
        let at = token.map_or(text.len(), |token| {
            token.as_ptr().addr() - text.as_ptr().addr()
        });
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let own_line = text[start..].split('\n').next().unwrap_or("");
        let line = line + text[..start].matches('\n').count();
        error.at(Place::new(
            file,
            line,
            own_line,
            at - start..at - start + token.map_or(0, str::len),
        ))
    }

    /// Why there is no parse, and the position of the token at fault if there is one.
    fn fault(&self) -> (Error, Option<usize>) {
        let input = &self.input;
        if input.length.is_none() {
            let lacks = list(self.unknown.iter().map(String::as_str));
            let lacks = if lacks.is_empty() {
                lacks
            } else {
                format!("; the grammar lacks {lacks}")
            };
            return (
                self.failure(&format!("no path of the lattice has one{lacks}")),
                None,
            );
        } else if let Some(error) = self.unknown_error() {
            return (
                error,
                input.any_task().seeds.iter().position(<[_]>::is_empty),
            );
        }
        let found = || {
            let patience = if input.is_streamed {
                10 * PATIENCE
            } else {
                PATIENCE
            };
            let parsed = input.parse(input.lattice(), patience)?;
            if parsed.as_ref().is_some_and(|it| it.forest.has_parse()) {
                return Ok((self.failure("each parse uses a rule of weight 0"), None));
            }
            let stop = parsed.and_then(|parsed| parsed.stop);
            let position = stop.as_ref().map(|stop| stop.furthest);
            let stop = stop.map(|stop| input.stop(&stop));
            let error = match stop {
                Some(stop) if input.is_streamed => self.failure(&stop),
                _ if input.compiled().grammar.is_over_text() => {
                    self.failure("the text does not match")
                }
                stop => self.progress(&input.task()?.recognise()?, stop),
            };
            Ok((error, position))
        };
        found().unwrap_or_else(|error| (error, None))
    }

    fn failure(&self, detail: &str) -> Error {
        let start = clip(self.input.compiled().grammar.start(), 80);
        Error::unsolvable(format!(
            "no parse from the start symbol `{start}`: {detail}"
        ))
    }

    fn unknown_error(&self) -> Option<Error> {
        let listed = list(self.unknown.iter().map(String::as_str));
        let noun = match self.unknown.len() {
            0 => return None,
            _ if self.tagged => "tag in",
            1 => "word",
            _ => "words",
        };
        let error = Error::unsolvable(format!("unknown {noun} {listed}"));
        Some(match self.input.compiled().grammar.unknown_word() {
            _ if self.tagged => error.with_help("each tag must be a symbol of the grammar"),
            Some(word) => error.with_remedy(
                format!("{{}} reads an unknown word as the grammar's own {word}"),
                [Setting::GuessUnknown],
            ),
            None => error.with_remedy(
                "{} guesses tags from a word's shape, and {} reads word/TAG",
                [Setting::GuessUnknown, Setting::Tagged],
            ),
        })
    }

    /// How far the chart got, and then where the sentence `stop`s.
    fn progress(&self, chart: &Chart, stop: Option<String>) -> Error {
        let (grammar, goal) = (&chart.task.compiled.grammar, chart.task.goal());
        let stop = stop.map(|stop| format!("; {stop}")).unwrap_or_default();
        let failure = |detail: &str| self.failure(&format!("{detail}{stop}"));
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
            Some((0, end)) if end == goal.end => failure(&format!(
                "the whole sentence is only {}",
                list(symbols(0, end))
            ))
            .with_remedy("{} chooses another start symbol", [Setting::Start]),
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

/// The first few names, each in backticks.
pub(super) fn list<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let first: Vec<_> = names
        .by_ref()
        .take(4)
        .map(|name| format!("`{}`", clip(name, 80)))
        .collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
