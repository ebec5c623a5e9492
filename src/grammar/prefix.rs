//! The start of a sentence: its weight, and what may follow it.

use std::fmt;
use std::sync::Arc;

use super::characters::{self, class, range_size, ranges};
use super::chart::Predictions;
use super::earley::Column;
use super::input::{Input, Solver};
use super::{Parser, Sentence};
use crate::semiring::Wide;
use crate::{Error, Result};

/// A run of more characters than this, all as likely, is one entry of a [`Next`].
const LONGEST_RUN: usize = 256;

/// The state of a parser after the start of a sentence.
///
/// It never changes, so a clone is a fork, and costs a few pointers. Under a grammar that is not
/// ambiguous, each token takes the same time however long the prefix is.
///
/// ```
/// use hyperdp::grammar::{ParseOptions, Parser};
///
/// let parser = Parser::new("S -> S 'a' [0.25] | 'b' [0.75]".parse()?, ParseOptions::default())?;
/// let prefix = parser.prefix()?.then("b a")?;
/// assert!((prefix.log_weight() - 0.25f64.ln()).abs() < 1e-12);
/// assert!((prefix.next()?.end.unwrap() - 0.75f64.ln()).abs() < 1e-12);
/// assert!(!prefix.then("b")?.is_viable());
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone)]
pub struct Prefix {
    parser: Parser,
    column: Arc<Column>,
}

/// What may follow a prefix, with the natural logarithm of its probability given the prefix.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Next {
    /// Words or characters, the most probable first. A run of more than 256 characters is one
    /// entry, spelt as a class such as `[Ā-ӿ]`, with the probability of them all.
    pub tokens: Vec<(String, f64)>,
    /// The end of the sentence, if it may end.
    pub end: Option<f64>,
}

impl Parser {
    /// The state before the first token.
    pub fn prefix(&self) -> Result<Prefix> {
        Ok(Prefix {
            parser: self.clone(),
            column: Column::first(&self.earley)?,
        })
    }

    /// What may follow the tokens of `sentence`, which this parser looked up.
    pub fn next_after(&self, sentence: &Sentence) -> Result<Next> {
        if !Arc::ptr_eq(&self.earley, &sentence.input.earley) {
            return Err(Error::usage("this sentence is of another parser"));
        }
        let Predictions {
            predicted, whole, ..
        } = sentence.input.predictions()?;
        self.next(&predicted, whole)
    }

    fn next(&self, predicted: &[Wide], whole: Wide) -> Result<Next> {
        let mut weights = Vec::new();
        for (index, token) in self.vocabulary().iter().enumerate() {
            let weight = Column::weight_of(predicted, &token.seeds);
            match &self.grammar().characters {
                _ if weight == Wide::ZERO => {}
                None => weights.push((token.word.clone(), weight)),
                Some(text) => {
                    for run in ranges(&text.alphabet.atoms[index]) {
                        match Wide::new(range_size(&run) as f64)
                            .filter(|_| range_size(&run) > LONGEST_RUN)
                        {
                            Some(size) => {
                                weights.push((characters::name(&class([run])), weight * size))
                            }
                            None => weights.extend(run.map(|c| (c.to_string(), weight))),
                        }
                    }
                }
            }
        }
        let total = weights.iter().fold(whole, |sum, (_, weight)| sum + *weight);
        if total == Wide::INFINITY {
            return Err(super::proper::diverges());
        }
        let share = |weight: Wide| (weight / total).ln();
        let mut tokens: Vec<_> = weights
            .into_iter()
            .map(|(word, it)| (word, share(it)))
            .collect();
        tokens.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        Ok(Next {
            tokens,
            end: (whole != Wide::ZERO).then(|| share(whole)),
        })
    }
}

impl Prefix {
    /// The state after more text: its words, or under a grammar over text, its characters.
    pub fn then(&self, text: &str) -> Result<Self> {
        self.then_tokens(self.parser.grammar().tokens(text))
    }

    /// The state after more tokens.
    pub fn then_tokens(&self, tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let parser = &self.parser;
        let mut column = self.column.clone();
        for token in tokens {
            for token in parser.grammar().pieces(token.as_ref()) {
                parser.interrupt.check()?;
                column = column.then(
                    &parser.earley,
                    &parser.look_up(token, column.position == 0)?.seeds,
                )?;
            }
        }
        Ok(Self {
            parser: parser.clone(),
            column,
        })
    }

    /// The number of tokens so far.
    pub fn position(&self) -> usize {
        self.column.position
    }

    /// The natural logarithm of the total weight of the sentences that start so.
    pub fn log_weight(&self) -> f64 {
        self.column.weight.ln()
    }

    /// The natural logarithm of the weight of the prefix as a whole sentence.
    pub fn inside(&self) -> f64 {
        self.column.whole.ln()
    }

    /// Whether some sentence starts so.
    pub fn is_viable(&self) -> bool {
        self.column.weight != Wide::ZERO
    }

    /// Whether the sentence may end here.
    pub fn is_complete(&self) -> bool {
        self.column.whole != Wide::ZERO
    }

    /// What may follow. Fails where weights have no finite sum: see [`Parser::proper`].
    pub fn next(&self) -> Result<Next> {
        self.parser.next(&self.column.predicted, self.column.whole)
    }

    /// For each of `texts`, whether the prefix is viable after it: the mask for a language model's
    /// vocabulary. Neighbours share the work for a common start, so sorted texts are the fastest.
    pub fn allows(&self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<bool>> {
        let Self {
            parser,
            column: first,
        } = self;
        // The tokens of the latest text, each with the column after it, as far as that was needed.
        let mut path: Vec<(String, Arc<Column>)> = Vec::new();
        let mut allows = |text: &str| {
            parser.interrupt.check()?;
            let mut tokens = parser.grammar().tokens(text).enumerate().peekable();
            while let Some((depth, token)) = tokens.next() {
                if path.get(depth).is_some_and(|(known, _)| known == token) {
                    continue;
                }
                path.truncate(depth);
                let column = path.last().map_or(first, |(_, column)| column);
                let seeds = parser.look_up(token, column.position == 0)?.seeds;
                let is_viable = Column::weight_of(&column.predicted, &seeds) != Wide::ZERO;
                if !is_viable || tokens.peek().is_none() {
                    return Ok(is_viable);
                }
                path.push((token.to_owned(), column.then(&parser.earley, &seeds)?));
            }
            Ok(self.is_viable())
        };
        texts
            .into_iter()
            .map(|text| allows(text.as_ref()))
            .collect()
    }
}

impl fmt::Debug for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prefix")
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}

impl Sentence {
    /// For each token, the natural logarithm of the total weight of the sentences that start with
    /// the tokens up to it: `-inf` if there is none, and `inf` if the sum diverges.
    pub fn prefix_weights(&self) -> Result<Vec<f64>> {
        Ok(self
            .input
            .predictions()?
            .weights
            .into_iter()
            .map(Wide::ln)
            .collect())
    }
}

impl Input {
    fn predictions(&self) -> Result<Predictions> {
        let corners = self.earley.corners()?;
        let length = self
            .length
            .ok_or_else(|| Error::usage("a lattice has no prefixes"))?;
        // Only a densely ambiguous input is left to the chart, and the rest is linear to find out.
        if let Solver::Chart(task) = self.solver()?
            && let Some(predictions) = corners.of_chart(task)?
        {
            return Ok(predictions);
        }
        let mut column = Column::first(&self.earley)?;
        let mut weights = Vec::with_capacity(length);
        for position in 0..length {
            self.interrupt.check()?;
            column = column.then(&self.earley, &self.lattice().token(position as u32).seeds)?;
            weights.push(column.weight);
        }
        Ok(Predictions {
            weights,
            predicted: column.predicted.clone(),
            whole: column.whole,
        })
    }
}
