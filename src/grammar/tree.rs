//! Parse trees, stored flat.

use std::fmt;
use std::sync::Arc;

use crate::hypergraph::Interner;
use crate::semiring::Wide;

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
    pub(super) words: Arc<[String]>,
    pub(super) marks: Vec<Mark>,
    /// For each constituent in order of opening, the weight of its own rule. None for a treebank's.
    pub(crate) factors: Vec<Wide>,
    pub(super) log_probability: f64,
}

impl Tree {
    /// The natural logarithm of the product of its rules' weights; 0 for a tree from a treebank.
    pub fn log_probability(&self) -> f64 {
        self.log_probability
    }

    /// The words at its leaves.
    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// A walk through the tree, which a stack turns into any nested form.
    pub fn events(&self) -> impl ExactSizeIterator<Item = Event<'_>> {
        self.marks.iter().map(|&mark| match mark {
            Mark::Open(label) => Event::Open(self.labels.get(label as usize)),
            Mark::Word(word) => Event::Word(&self.words[word as usize]),
            Mark::Close => Event::Close,
        })
    }
}

fn push_token(text: &mut String, token: &str) {
    if token.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'(' && byte != b')') {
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
