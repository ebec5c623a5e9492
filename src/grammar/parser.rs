//! A grammar made ready to parse, and how it looks words up.

use std::sync::{Arc, OnceLock};

use super::chart::{Compiled, Item, Seed, Task};
use super::shapes::{Shapes, class_of, is_class};
use super::{Grammar, Sentence};
use crate::error::clip;
use crate::hypergraph::Stars;
use crate::semiring::Wide;
use crate::{Error, Interrupt, Limits, Result};

/// How a [`Parser`] reads sentences.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ParseOptions {
    /// Whether a word that the grammar lacks takes the tags of rare words of its shape. A grammar
    /// that was [induced](super::InduceOptions::rare) with classes of rare words always does this.
    pub guess_unknown: bool,
    /// Whether each token is `word/TAG`. The word then has that tag alone, at weight one if the
    /// grammar has no such rule.
    pub tagged: bool,
    /// When to give up.
    pub limits: Limits,
}

impl ParseOptions {
    /// Sets [`guess_unknown`](Self::guess_unknown).
    #[must_use]
    pub fn with_guess_unknown(self, guess_unknown: bool) -> Self {
        Self { guess_unknown, ..self }
    }

    /// Sets [`tagged`](Self::tagged).
    #[must_use]
    pub fn with_tagged(self, tagged: bool) -> Self {
        Self { tagged, ..self }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
}

/// An exact chart parser for one grammar. Clones and threads share its tables.
///
/// ```
/// use hyperdp::grammar::{ParseOptions, Parser};
///
/// let parser = Parser::new("S -> S S [0.5] | 'a' [0.5]".parse()?, ParseOptions::default())?;
/// let sentence = parser.sentence(["a", "a", "a"])?;
/// assert_eq!(sentence.count()?.to_string(), "2");
/// assert_eq!(sentence.inside()?, (2.0 * 0.5f64.powi(5)).ln());
/// assert_eq!(sentence.best()?.unwrap().to_string(), "(S (S a) (S (S a) (S a)))");
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parser {
    pub(super) compiled: Arc<Compiled>,
    pub(super) interrupt: Interrupt,
    tagged: bool,
    /// Present if unknown words are guessed at.
    shapes: Option<Arc<OnceLock<Shapes>>>,
}

impl Parser {
    /// Prepares `grammar`. The tables for each kind of question are made when it is first asked.
    pub fn new(grammar: Grammar, options: ParseOptions) -> Result<Self> {
        let has_classes = || (0..grammar.words.len()).any(|word| is_class(grammar.words.get(word)));
        let shapes = (options.guess_unknown || has_classes()).then(Arc::default);
        let interrupt = options.limits.interrupt.clone();
        let compiled = Arc::new(Compiled::new(grammar, options.limits)?);
        Ok(Self { compiled, interrupt, tagged: options.tagged, shapes })
    }

    /// A parser with the same tables, whose sentences poll `interrupt`. Raising it stops no other
    /// parser, nor the making of the tables that they share.
    #[must_use]
    pub fn with_interrupt(&self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self.clone() }
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.compiled.grammar
    }

    /// Looks up the words of a sentence. Fails only if there are more than [`Limits::words`], or if
    /// a tag is wanted and missing. A sentence with an unknown word simply has no parse.
    pub fn sentence(&self, tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Sentence> {
        let (mut tokens, most) = (tokens.into_iter(), self.compiled.limits.words);
        let words: Vec<_> =
            tokens.by_ref().take(most).map(|token| token.as_ref().to_owned()).collect();
        match tokens.count() {
            0 => self.look_up(words),
            more => {
                let message =
                    format!("the sentence has {} words, and the limit is {most}", most + more);
                Err(Error::limit(message, "--max-words"))
            }
        }
    }

    fn look_up(&self, mut words: Vec<String>) -> Result<Sentence> {
        let (mut seeds, mut unknown) = (Stars::default(), Vec::new());
        for (position, token) in words.iter_mut().enumerate() {
            let (word, tag) = if self.tagged { split_tag(token)? } else { (token.as_str(), None) };
            let mut found = self.readings(word, position == 0);
            if let Some(tag) = tag {
                self.keep_tag(&mut found, tag);
            }
            if found.is_empty() {
                unknown.push(token.clone());
            }
            seeds.push(found);
            token.truncate(word.len());
        }
        let task = Arc::new(Task {
            compiled: self.compiled.clone(),
            words: words.into(),
            seeds,
            interrupt: self.interrupt.clone(),
        });
        Ok(Sentence { task, unknown, tagged: self.tagged })
    }

    /// All that a word may be.
    fn readings(&self, word: &str, is_first: bool) -> Vec<Seed> {
        let guessed = || {
            let shapes = self.shapes.as_ref()?.get_or_init(|| Shapes::new(self.grammar()));
            let class = class_of(treebank_spelling(word), is_first);
            let lowered = is_first.then(|| self.entries(&word.to_lowercase())).flatten();
            lowered
                .or_else(|| self.entries(&class))
                .or_else(|| Some(shapes.guess(&class).collect()))
        };
        // Python doubles a backslash when it prints a rule.
        let respelt = || self.entries(&treebank_spelling(word).replace('\\', "\\\\"));
        self.entries(word).or_else(respelt).or_else(guessed).unwrap_or_default()
    }

    fn entries(&self, word: &str) -> Option<Vec<Seed>> {
        let grammar = self.grammar();
        let seed = |&(item, rule): &(u32, Option<u32>)| {
            let weight = rule.and_then(|rule| grammar.factor(rule as usize)).unwrap_or(Wide::ONE);
            Seed { item, rule, weight }
        };
        Some(
            self.compiled
                .binarised
                .lexicon
                .get(grammar.words.find(word)?)
                .iter()
                .map(seed)
                .collect(),
        )
    }

    fn keep_tag(&self, seeds: &mut Vec<Seed>, tag: &str) {
        let tag = self.grammar().symbols.find(tag).map(|tag| tag as u32);
        let is_word = |seed: &Seed| {
            matches!(self.compiled.binarised.items[seed.item as usize], Item::Word(_))
        };
        seeds.retain(|seed| Some(seed.item) == tag || is_word(seed));
        if seeds.iter().all(is_word) {
            seeds.extend(tag.map(|item| Seed { item, rule: None, weight: Wide::ONE }));
        }
    }
}

fn treebank_spelling(word: &str) -> &str {
    match word {
        "(" => "-LRB-",
        ")" => "-RRB-",
        "{" => "-LCB-",
        "}" => "-RCB-",
        _ => word,
    }
}

fn split_tag(token: &str) -> Result<(&str, Option<&str>)> {
    match token.rsplit_once('/') {
        Some((word, tag)) if !word.is_empty() && !tag.is_empty() => Ok((word, Some(tag))),
        _ => Err(Error::input(format!("`{}` has no tag", clip(token, 80)))
            .with_help("write each token as word/TAG, or leave out --tagged")),
    }
}
