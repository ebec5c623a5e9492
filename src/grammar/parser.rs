//! A grammar made ready to parse, and how it looks words up.

use std::sync::{Arc, OnceLock};

use super::characters::example;
use super::chart::{Compiled, Item, Seed};
use super::earley::{Earley, Lattice, Token};
use super::input::Input;
use super::shapes::{Shapes, class_of, is_class};
use super::{Grammar, Sentence};
use crate::error::clip;
use crate::hypergraph::Interner;
use crate::semiring::Wide;
use crate::{Error, Interrupt, Limit, Limits, Result, Setting};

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
        Self {
            guess_unknown,
            ..self
        }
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

/// An exact parser for one grammar. Clones and threads share its tables.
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
    pub(super) earley: Arc<Earley>,
    vocabulary: Arc<OnceLock<Vec<Token>>>,
    pub(super) interrupt: Interrupt,
    tagged: bool,
    /// Present if unknown words are guessed at.
    shapes: Option<Arc<OnceLock<Shapes>>>,
}

impl Parser {
    /// Prepares `grammar`. The tables for each kind of question are made when it is first asked.
    pub fn new(grammar: Grammar, options: ParseOptions) -> Result<Self> {
        if grammar.is_over_text() && (options.tagged || options.guess_unknown) {
            return Err(Error::usage(
                "a grammar over text has no tags and no unknown words",
            ));
        }
        let has_classes = || (0..grammar.words.len()).any(|word| is_class(grammar.words.get(word)));
        let shapes = (options.guess_unknown || has_classes()).then(Arc::default);
        let interrupt = options.limits.interrupt.clone();
        let compiled = Arc::new(Compiled::new(grammar, options.limits)?);
        let earley = Arc::new(Earley::new(compiled.clone()));
        Ok(Self {
            compiled,
            earley,
            vocabulary: Arc::default(),
            interrupt,
            tagged: options.tagged,
            shapes,
        })
    }

    /// A parser for another grammar, with the same options.
    pub(super) fn with_grammar(&self, grammar: Grammar) -> Result<Self> {
        let limits = self.compiled.limits.clone();
        let options = ParseOptions {
            guess_unknown: self.shapes.is_some(),
            tagged: self.tagged,
            limits,
        };
        Ok(Self::new(grammar, options)?.with_interrupt(self.interrupt.clone()))
    }

    /// A parser with the same options, for a grammar that is compiled already.
    pub(super) fn with_compiled(&self, compiled: Arc<Compiled>) -> Self {
        Self {
            earley: Arc::new(Earley::new(compiled.clone())),
            compiled,
            vocabulary: Arc::default(),
            shapes: self.shapes.as_ref().map(|_| Arc::default()),
            ..self.clone()
        }
    }

    /// A parser with the same tables, whose sentences poll `interrupt`. Raising it stops no other
    /// parser, nor the making of the tables that they share.
    #[must_use]
    pub fn with_interrupt(&self, interrupt: Interrupt) -> Self {
        Self {
            interrupt,
            ..self.clone()
        }
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.compiled.grammar
    }

    /// Looks up a line or a whole file: its words, or under a grammar over text, its characters.
    pub fn input(&self, text: &str) -> Result<Sentence> {
        match self.grammar().is_over_text() {
            true => self.sentence([text]),
            false => self.sentence(text.split_whitespace()),
        }
    }

    /// Looks up the words of a sentence. Fails only if there are more than [`Limits::words`], or if
    /// a tag is wanted and missing. A sentence with an unknown word simply has no parse.
    ///
    /// A grammar over text takes the characters of all the tokens in turn.
    pub fn sentence(&self, tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Sentence> {
        let is_over_text = self.grammar().is_over_text();
        // Each distinct token is looked up once. The first word stands apart: its case says less.
        let mut distinct = Vec::new();
        let mut known = Interner::default();
        let first = usize::from(!is_over_text);
        let mut path = Vec::new();
        let mut unknown = Vec::new();
        let mut length = 0;
        let most = self.compiled.limits.words.min(u32::MAX as usize / 2);
        for token in tokens {
            for piece in self.grammar().pieces(token.as_ref()) {
                length += 1;
                if length > most {
                    continue;
                }
                let is_first = length == 1 && !is_over_text;
                let number = if is_first {
                    0
                } else {
                    first + known.intern(piece)
                };
                if number == distinct.len() {
                    distinct.push(self.look_up(piece, is_first)?);
                }
                if distinct[number].seeds.is_empty() && !is_over_text {
                    unknown.push(piece.to_owned());
                }
                path.push(number as u32);
            }
        }
        if length > most {
            let unit = if is_over_text { "characters" } else { "words" };
            let message = format!("the sentence has {length} {unit}, and the limit is {most}");
            return Err(Error::beyond(Limit::Words, message));
        }
        let lattice = Lattice::chain(&path, distinct);
        let input = Input::new(
            self.earley.clone(),
            lattice,
            Some(length),
            self.interrupt.clone(),
        );
        Ok(Sentence {
            input: Arc::new(input),
            unknown,
            tagged: self.tagged,
        })
    }

    /// Looks up one word, or one character.
    pub(super) fn look_up(&self, token: &str, is_first: bool) -> Result<Token> {
        if let Some(c) = token
            .chars()
            .next()
            .filter(|_| self.grammar().is_over_text())
        {
            return Ok(self.character(c));
        }
        let (word, tag) = if self.tagged {
            split_tag(token)?
        } else {
            (token, None)
        };
        let mut seeds = self.readings(word, is_first);
        if let Some(tag) = tag {
            self.keep_tag(&mut seeds, tag);
        }
        Ok(Token {
            word: word.to_owned(),
            seeds,
        })
    }

    pub(super) fn character(&self, c: char) -> Token {
        let classes = self
            .grammar()
            .characters
            .iter()
            .flat_map(|text| text.alphabet.holders.get(text.alphabet.atom(c)));
        Token {
            word: c.into(),
            seeds: classes
                .flat_map(|&word| self.seeds(word as usize))
                .collect(),
        }
    }

    /// Each word of the grammar, or one character of each atom of its alphabet.
    pub(super) fn vocabulary(&self) -> &[Token] {
        let grammar = self.grammar();
        let word = |word| Token {
            word: grammar.words.get(word).to_owned(),
            seeds: self.seeds(word).collect(),
        };
        self.vocabulary.get_or_init(|| match &grammar.characters {
            Some(text) => text
                .alphabet
                .atoms
                .iter()
                .map(|atom| self.character(example(atom)))
                .collect(),
            None => (0..grammar.words.len()).map(word).collect(),
        })
    }

    /// All that a word may be.
    fn readings(&self, word: &str, is_first: bool) -> Vec<Seed> {
        let guessed = || {
            let shapes = self
                .shapes
                .as_ref()?
                .get_or_init(|| Shapes::new(self.grammar()));
            let class = class_of(treebank_spelling(word), is_first);
            let lowered = is_first
                .then(|| self.entries(&word.to_lowercase()))
                .flatten();
            lowered
                .or_else(|| self.entries(&class))
                .or_else(|| self.entries(self.grammar().unknown_word()?))
                .or_else(|| Some(shapes.guess(&class).collect()))
        };
        // Python doubles a backslash when it prints a rule.
        let respelt = || self.entries(&treebank_spelling(word).replace('\\', "\\\\"));
        self.entries(word)
            .or_else(respelt)
            .or_else(guessed)
            .unwrap_or_default()
    }

    fn entries(&self, word: &str) -> Option<Vec<Seed>> {
        Some(self.seeds(self.grammar().words.find(word)?).collect())
    }

    pub(super) fn seeds(&self, word: usize) -> impl Iterator<Item = Seed> {
        self.compiled
            .binarised
            .lexicon
            .get(word)
            .iter()
            .map(|&(item, rule)| {
                let weight = rule.and_then(|rule| self.grammar().factor(rule as usize));
                Seed {
                    item,
                    rule,
                    weight: weight.unwrap_or(Wide::ONE),
                }
            })
    }

    fn keep_tag(&self, seeds: &mut Vec<Seed>, tag: &str) {
        let tag = self.grammar().symbols.find(tag).map(|tag| tag as u32);
        let is_word = |seed: &Seed| {
            matches!(
                self.compiled.binarised.items[seed.item as usize],
                Item::Word(_)
            )
        };
        // A word that stands bare in a rule has no tag, so only one that the grammar lacks fits it.
        seeds.retain(|seed| tag.map_or_else(|| is_word(seed), |tag| seed.item == tag));
        if seeds.is_empty() {
            seeds.extend(tag.map(|item| Seed {
                item,
                rule: None,
                weight: Wide::ONE,
            }));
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
        _ => Err(
            Error::input(format!("`{}` has no tag", clip(token, 80))).with_remedy(
                "write each token as word/TAG, or leave out {}",
                [Setting::Tagged],
            ),
        ),
    }
}
