//! Parse trees, stored flat.

use std::fmt;
use std::sync::Arc;

use super::leaves::{Joined, Leaves};
use crate::hypergraph::Interner;
use crate::semiring::Wide;
use crate::{Error, Result};

/// One step of a walk through a [`Tree`], from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event<'a> {
    /// A constituent with this label starts.
    Open(&'a str),
    /// A word of the sentence.
    Word(&'a str),
    /// The latest constituent that is still open ends.
    Close,
}

/// An [`Event`] by the number of its label or word.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Mark {
    Open(u32),
    Word(u32),
    Close,
}

/// A parse tree. Nothing done to it recurses, so it may be of any depth.
///
/// It prints in the Penn Treebank's brackets, with `-LRB-` and `-RRB-` for any bracket in a word
/// or a label, and `_` for any space.
#[derive(Clone)]
pub struct Tree {
    pub(super) labels: Arc<Interner>,
    pub(super) words: Leaves,
    pub(super) marks: Vec<Mark>,
    pub(super) factors: Vec<Wide>,
    pub(super) log_probability: f64,
}

impl Tree {
    /// The tree that has these [`events`](Self::events), [`weights`](Self::weights) and
    /// [`log_probability`](Self::log_probability).
    pub fn from_events<'a>(
        events: impl IntoIterator<Item = Event<'a>>,
        weights: Vec<Wide>,
        log_probability: f64,
    ) -> Result<Self> {
        let unbalanced = || Error::input("the events are not those of one tree");
        let mut labels = Interner::default();
        let mut words = Joined::default();
        let mut marks = Vec::new();
        let mut opened = 0;
        let mut closed = 0;
        for event in events {
            marks.push(match event {
                Event::Open(label) if opened > closed || opened == 0 => {
                    opened += 1;
                    Mark::Open(labels.intern(label) as u32)
                }
                Event::Word(word) if opened > closed => {
                    words.push(word);
                    Mark::Word(words.len() as u32 - 1)
                }
                Event::Close if opened > closed => {
                    closed += 1;
                    Mark::Close
                }
                _ => return Err(unbalanced()),
            });
        }
        if opened == 0 || opened > closed {
            return Err(unbalanced());
        } else if ![0, opened].contains(&weights.len()) {
            return Err(Error::input(format!(
                "{} weights for {opened} constituents",
                weights.len()
            )));
        }
        Ok(Self {
            labels: Arc::new(labels),
            words: words.into(),
            marks,
            factors: weights,
            log_probability,
        })
    }

    /// For each constituent in order of opening, the weight of its own rule. A treebank's tree has none.
    pub fn weights(&self) -> &[Wide] {
        &self.factors
    }

    /// The natural logarithm of the product of its rules' weights; 0 for a tree from a treebank.
    pub fn log_probability(&self) -> f64 {
        self.log_probability
    }

    /// The words at its leaves.
    pub fn words(&self) -> &[String] {
        self.words.all()
    }

    /// A walk through the tree, which a stack turns into any nested form.
    pub fn events(&self) -> impl ExactSizeIterator<Item = Event<'_>> {
        self.marks.iter().map(|&mark| match mark {
            Mark::Open(label) => Event::Open(self.labels.get(label as usize)),
            Mark::Word(word) => Event::Word(self.words.get(word as usize)),
            Mark::Close => Event::Close,
        })
    }
}

fn push_token(text: &mut String, token: &str) {
    if token
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && byte != b'(' && byte != b')')
    {
        return text.push_str(token);
    }
    for c in token.chars() {
        match c {
            '(' => text.push_str("-LRB-"),
            ')' => text.push_str("-RRB-"),
            _ => text.push(if c.is_whitespace() { '_' } else { c }),
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::with_capacity(6 * self.marks.len());
        let mut is_empty = false;
        for event in self.events() {
            match event {
                Event::Open(label) => {
                    text.push_str(" (");
                    push_token(&mut text, label);
                }
                Event::Word(word) => {
                    text.push(' ');
                    push_token(&mut text, word);
                }
                // NLTK prints a constituent with no children as `(A )`.
                Event::Close if is_empty => text.push_str(" )"),
                Event::Close => text.push(')'),
            }
            is_empty = matches!(event, Event::Open(_));
        }
        f.write_str(&text[1..])
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} [{}]", self.log_probability)
    }
}
