//! A bit for each pair of two stretches of values.
//!
//! A search in a leaf follows three pointers and branches on what it finds. Here it is one read,
//! so the reads of a whole batch overlap.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::leaf::Extent;
use super::prefetch::prefetch;
use crate::datalog::value::Word;

const BITS: usize = u64::BITS as usize;

/// The shards of a set share one. A row is written only by the thread that has its shard, so
/// a word needs no more than an atomic load and an atomic store.
pub(super) struct Matrix {
    first_prefix: Word,
    first_value: Word,
    rows: usize,
    /// The words of a row.
    width: usize,
    words: Vec<AtomicU64>,
}

impl Matrix {
    /// The bytes of a matrix for these.
    pub fn size(prefixes: Extent, values: Extent) -> usize {
        let row = values.span().div_ceil(BITS) * size_of::<u64>();
        prefixes.span().saturating_mul(row)
    }

    pub fn new(prefixes: Extent, values: Extent, is_parallel: bool) -> Self {
        let rows = prefixes.span();
        let width = values.span().div_ceil(BITS);
        let zero = |_| AtomicU64::new(0);
        let words = if is_parallel {
            (0..rows * width).into_par_iter().map(zero).collect()
        } else {
            (0..rows * width).map(zero).collect()
        };
        Self {
            first_prefix: prefixes.first(),
            first_value: values.first(),
            rows,
            width,
            words,
        }
    }

    /// The number of a pair's bit, which is past the end if the pair lies outside. It asks for
    /// that bit's memory.
    #[inline(always)]
    pub fn locate(&self, prefix: Word, value: Word) -> usize {
        let row = prefix.wrapping_sub(self.first_prefix) as usize;
        let column = value.wrapping_sub(self.first_value) as usize;
        if row >= self.rows || column >= self.width * BITS {
            return usize::MAX;
        }
        let bit = row * self.width * BITS + column;
        prefetch(self.words.as_ptr().wrapping_add(bit / BITS));
        bit
    }

    /// `None` past the end.
    #[inline(always)]
    pub fn get(&self, bit: usize) -> Option<bool> {
        let word = self.words.get(bit / BITS)?.load(Relaxed);
        Some(word >> (bit % BITS) & 1 == 1)
    }

    /// Returns whether the bit was clear, or `None` past the end.
    #[inline(always)]
    pub fn set(&self, bit: usize) -> Option<bool> {
        let word = self.words.get(bit / BITS)?;
        let old = word.load(Relaxed);
        word.store(old | 1 << (bit % BITS), Relaxed);
        Some(old >> (bit % BITS) & 1 == 0)
    }

    /// The prefix of each row, rising.
    pub fn prefixes(&self) -> impl Iterator<Item = Word> {
        (0..self.rows).map(|row| self.first_prefix.wrapping_add(row as Word))
    }

    fn row(&self, prefix: Word) -> impl Iterator<Item = u64> {
        let row = prefix.wrapping_sub(self.first_prefix) as usize;
        let words = &self.words[row * self.width..][..self.width];
        words.iter().map(|word| word.load(Relaxed))
    }

    /// The number of pairs in one of its rows.
    pub fn count(&self, prefix: Word) -> usize {
        let used = self.row(prefix).filter(|&word| word != 0);
        used.map(|word| word.count_ones() as usize).sum()
    }

    /// Visits the values of one of its rows, rising.
    #[inline(always)]
    pub fn each(&self, prefix: Word, mut visit: impl FnMut(Word)) {
        for (number, mut bits) in self.row(prefix).enumerate() {
            let first = self.first_value.wrapping_add((number * BITS) as Word);
            while bits != 0 {
                visit(first.wrapping_add(bits.trailing_zeros()));
                bits &= bits - 1;
            }
        }
    }
}
