//! The rules with a word summed in as one child, which leaves a matrix for the other.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

use super::rules::{Block, Rules};
use crate::dense::kernels::Algebra;
use crate::dense::product::{matrix, product};

/// The most weights that a [`Lexicon`] keeps. Frequent words tend to come first.
const MOST_KEPT: usize = 1 << 22;

/// One of some words that were summed in together.
#[derive(Clone, Debug)]
pub(super) struct Word {
    /// A row for each of those words as the left child, and as the right.
    rows: Arc<[Vec<f64>; 2]>,
    index: usize,
    count: usize,
}

impl Word {
    /// `weights` has a row of preterminals for each word.
    pub fn each<A: Algebra>(rules: &Rules, weights: &[f64]) -> Vec<Self> {
        let weights = matrix(weights, rules.preterminals);
        let count = weights.nrows();
        let rows = Arc::new([Block::WordOnLeft, Block::WordOnRight].map(|block| {
            let mut out = vec![0.0; count * rules.block(block).ncols()];
            product::<A>(weights, rules.block(block), &mut out);
            out
        }));
        let word = |index| Self {
            rows: rows.clone(),
            index,
            count,
        };
        (0..count).map(word).collect()
    }

    fn row(&self, side: usize) -> &[f64] {
        let width = self.rows[side].len() / self.count;
        &self.rows[side][self.index * width..][..width]
    }

    /// A row of heads for each symbol that may follow the word.
    pub fn after(&self) -> &[f64] {
        self.row(0)
    }

    /// A row of heads for each nonterminal that may come before it.
    pub fn before(&self) -> &[f64] {
        self.row(1)
    }
}

/// The words that were summed into one set of rules, by the bits of their weights.
#[derive(Debug, Default)]
pub(crate) struct Lexicon(Mutex<HashMap<Vec<u64>, Word>>);

impl Lexicon {
    /// [`Word::each`], which sums in only the words that are new.
    pub(super) fn words<A: Algebra>(&self, rules: &Rules, weights: &[f64]) -> Vec<Word> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let rows = weights.chunks_exact(rules.preterminals);
        let key = |row: &[f64]| Vec::from_iter(row.iter().map(|weight| weight.to_bits()));
        let find = |row| known().get(&key(row)).cloned();
        let found: Vec<_> = rows.clone().map(find).collect();
        let missing = rows.zip(&found).filter(|(_, word)| word.is_none());
        let missing: Vec<_> = missing.map(|(row, _)| row).collect();
        let new = Word::each::<A>(rules, &missing.concat());
        let size = (rules.symbols() + rules.nonterminals) * rules.nonterminals;
        let mut known = known();
        if (known.len() + new.len()) * size <= MOST_KEPT {
            known.extend(missing.into_iter().map(key).zip(new.iter().cloned()));
        }
        let mut new = new.into_iter();
        let or_new = |word: Option<Word>| word.or_else(|| new.next());
        found.into_iter().filter_map(or_new).collect()
    }
}
