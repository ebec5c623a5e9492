//! Tuples on their way into a table.
//!
//! A join writes its heads here without looking anything up. The table then takes many at once,
//! so that it waits for memory once and not once a tuple.

use super::{HEADER, Key, STAMP, set_cost};
use crate::datalog::plan::SWEPT_COLUMNS;

/// The words after which a batch is full: it stays in the first level of cache.
const FULL: usize = 1024;
/// The widest row that a [`Template`] holds.
const WIDE: usize = HEADER + SWEPT_COLUMNS;

pub(crate) struct Batch {
    /// Longer than what is `filled`, so that a row is written with one fixed copy.
    words: Vec<u32>,
    filled: usize,
}

/// A row that is written many times, with another cost and another value in one column.
#[derive(Clone, Copy)]
pub(crate) struct Template {
    words: [u32; WIDE],
    stride: usize,
    varying: usize,
}

impl Template {
    #[inline(always)]
    pub fn new(values: impl Key, stamp: u32, column: usize) -> Self {
        let mut words = [stamp; WIDE];
        words[HEADER..].iter_mut().zip(values.values()).for_each(|(word, value)| *word = value);
        Self { words, stride: HEADER + values.width(), varying: HEADER + column }
    }
}

impl Batch {
    /// A batch for tuples of at most `arity` columns.
    pub fn new(arity: usize) -> Self {
        let words = vec![0; FULL + WIDE.max(HEADER + arity)];
        Self { words, filled: 0 }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.filled >= FULL
    }

    /// Empties the batch, and returns what it held.
    #[inline(always)]
    pub(super) fn take(&mut self) -> &[u32] {
        &self.words[..std::mem::take(&mut self.filled)]
    }

    /// Adds a row to a batch that is not full.
    #[inline(always)]
    pub fn push(&mut self, values: impl Key, cost: f64, stamp: u32) {
        let row = &mut self.words[self.filled..][..HEADER + values.width()];
        set_cost(row, cost);
        row[STAMP] = stamp;
        row[HEADER..].iter_mut().zip(values.values()).for_each(|(word, value)| *word = value);
        self.filled += row.len();
    }

    /// Adds a row for each cost and value, until the batch is full. Returns how many it added.
    #[inline(always)]
    pub fn fill(&mut self, template: &Template, rows: impl Iterator<Item = (f64, u32)>) -> usize {
        let (words, mut filled, mut added) = (&mut self.words[..], self.filled, 0);
        for (cost, value) in rows {
            let row = &mut words[filled..][..WIDE];
            row.copy_from_slice(&template.words);
            set_cost(row, cost);
            row[template.varying % WIDE] = value;
            (filled, added) = (filled + template.stride, added + 1);
            if filled >= FULL {
                break;
            }
        }
        self.filled = filled;
        added
    }
}
