//! What the parser reads: an automaton whose tokens are looked up in the grammar.

use crate::grammar::chart::Seed;
use crate::semiring::Wide;

/// A word or a character, with all that it may be.
#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub word: String,
    pub seeds: Vec<Seed>,
}

/// How an arc departs from a sentence that is being repaired.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    Insert,
    /// Passes over this token.
    Delete(u32),
    /// Stands in the place of this token.
    Substitute(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub from: u32,
    pub to: u32,
    pub token: Option<u32>,
    /// The natural logarithm of its weight.
    pub score: f64,
    pub edit: Option<Edit>,
}

impl Transition {
    /// An arc of weight one.
    pub fn new(from: usize, to: usize, token: Option<u32>) -> Self {
        Self {
            from: from as u32,
            to: to as u32,
            token,
            score: 0.0,
            edit: None,
        }
    }

    pub fn weight(&self) -> Wide {
        if self.score == 0.0 {
            Wide::ONE
        } else {
            Wide::from_ln(self.score)
        }
    }
}

/// Paths lead from the first state to the last.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lattice {
    pub states: usize,
    pub arcs: Vec<Transition>,
    pub tokens: Vec<Token>,
    /// In a repair, the last token is any word at all. This is the word for each of its seeds.
    pub fillers: Vec<String>,
}

impl Lattice {
    /// The one path that reads these of the `tokens`.
    pub fn chain(path: &[u32], tokens: Vec<Token>) -> Self {
        let arc = |(position, &token)| Transition::new(position, position + 1, Some(token));
        let arcs: Vec<_> = path.iter().enumerate().map(arc).collect();
        Self {
            states: arcs.len() + 1,
            arcs,
            tokens,
            fillers: Vec::new(),
        }
    }

    pub fn last(&self) -> u32 {
        self.states as u32 - 1
    }

    /// The word of an arc whose token is read as the seed of this index.
    pub fn word(&self, arc: u32, seed: u32) -> &str {
        match self.arcs[arc as usize].edit {
            Some(_) => &self.fillers[seed as usize],
            None => &self.token(arc).word,
        }
    }

    /// The token of an arc that has one.
    pub fn token(&self, arc: u32) -> &Token {
        &self.tokens[self.arcs[arc as usize]
            .token
            .expect("the arc reads a token") as usize]
    }
}
