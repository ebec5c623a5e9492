//! The start of a sentence: its weight, and what may follow it.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use ordered_float::OrderedFloat;

use super::characters::{self, Class, class, range_size, ranges};
use super::chart::Predictions;
use super::earley::{Awaited, Column};
use super::input::{Input, Solver};
use super::{Parser, Sentence};
use crate::semiring::Wide;
use crate::{Error, Interrupt, Result};

/// A run of more characters than this, all as likely, is one entry of a [`Next`].
const LONGEST_RUN: usize = 256;

/// The state of a parser after the start of a sentence.
///
/// It never changes, so a clone is a fork, and costs a few pointers. Under a grammar such as that of
/// JSON, each token takes the same time however long the prefix is.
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
    /// Words or characters, the most probable first. Beyond ASCII, a run of more than 256 characters
    /// is one entry, spelt as a class such as `[Ā-ӿ]`, with the probability of them all.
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
                    let entries = entries(&text.alphabet.atoms[index]);
                    weights.extend(entries.map(|(name, size)| (name, weight * size)));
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
        tokens.sort_by_key(|&(_, score)| Reverse(OrderedFloat(score)));
        Ok(Next {
            tokens,
            end: (whole != Wide::ZERO).then(|| share(whole)),
        })
    }
}

/// The entries of a [`Next`] for the members of `atom`, each with their number.
fn entries(atom: &Class) -> impl Iterator<Item = (String, Wide)> {
    ranges(atom).flat_map(|run| {
        let beyond_ascii = *run.start().max(&'\u{80}')..=*run.end();
        let size = range_size(&beyond_ascii);
        let is_long = size > LONGEST_RUN;
        let together = Wide::new(size as f64)
            .filter(|_| is_long)
            .map(|size| (characters::name(&class([beyond_ascii])), size));
        run.take_while(move |c| c.is_ascii() || !is_long)
            .map(|c| (c.to_string(), Wide::ONE))
            .chain(together)
    })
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

    /// The same state, whose work polls `interrupt`.
    #[must_use]
    pub fn with_interrupt(&self, interrupt: Interrupt) -> Self {
        Self {
            parser: self.parser.with_interrupt(interrupt),
            column: self.column.clone(),
        }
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
    /// vocabulary. Texts that lead the parser to the same state share their work.
    pub fn allows(&self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<bool>> {
        let texts: Vec<_> = texts.into_iter().collect();
        let mut automaton = Continuations {
            parser: &self.parser,
            columns: vec![self.column.clone()],
            states: HashMap::new(),
            moves: HashMap::new(),
        };
        let allows = |text| Ok(self.is_viable() && automaton.reads(text)?);
        texts.iter().map(AsRef::as_ref).map(allows).collect()
    }
}

/// A deterministic automaton of what may follow a prefix, built only as far as it is walked.
struct Continuations<'a> {
    parser: &'a Parser,
    /// A column for each state, and the state for each list of what is awaited.
    columns: Vec<Arc<Column>>,
    states: HashMap<Vec<Awaited>, usize>,
    /// Where a token leads from a state, if anywhere.
    moves: HashMap<(usize, &'a str), Option<usize>>,
}

impl<'a> Continuations<'a> {
    fn reads(&mut self, text: &'a str) -> Result<bool> {
        self.parser.interrupt.check()?;
        let mut state = 0;
        let mut tokens = self.parser.grammar().tokens(text).peekable();
        while let Some(token) = tokens.next() {
            let next = match self.moves.get(&(state, token)) {
                Some(&known) => known,
                None => {
                    let column = &self.columns[state];
                    let seeds = self.parser.look_up(token, column.position == 0)?.seeds;
                    let is_viable = Column::weight_of(&column.predicted, &seeds) != Wide::ZERO;
                    // The state after a last word is seldom needed, and may be dear.
                    if tokens.peek().is_none() && !self.parser.grammar().is_over_text() {
                        return Ok(is_viable);
                    }
                    let after = is_viable.then(|| column.then(&self.parser.earley, &seeds));
                    let next = after.transpose()?.map(|column| self.state_of(column));
                    self.moves.insert((state, token), next);
                    next
                }
            };
            let Some(next) = next else { return Ok(false) };
            state = next;
        }
        Ok(true)
    }

    fn state_of(&mut self, column: Arc<Column>) -> usize {
        let awaited = column.awaited().map(|(awaited, _)| awaited).collect();
        *self.states.entry(awaited).or_insert_with(|| {
            self.columns.push(column);
            self.columns.len() - 1
        })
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
