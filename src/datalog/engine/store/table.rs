//! A relation as numbered rows.

use std::sync::OnceLock;

use super::hashing::{Numbers, Vacancy, agree, tag};
use super::key::Key;
use super::rows::{Encoding, Layout, Rows};
use crate::datalog::value::Word;

/// What became of a tuple that was offered to a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    /// It was new, and is now this row.
    Added(usize),
    /// This row held it at a greater cost.
    Lowered(usize),
    /// This row held it at no greater cost.
    Known(usize),
}

impl Offer {
    pub fn row(self) -> usize {
        let (Self::Added(row) | Self::Lowered(row) | Self::Known(row)) = self;
        row
    }

    /// Whether the table is now different.
    #[inline(always)]
    pub fn is_change(self) -> bool {
        !matches!(self, Self::Known(_))
    }
}

/// Distinct tuples, each with its cost.
#[derive(Clone)]
pub(crate) struct Table {
    layout: Layout,
    words: Vec<Word>,
    len: usize,
    /// When each row was settled within its stratum; empty unless proofs need that.
    stamps: Vec<u32>,
    /// Built when first needed: many tables are only ever appended to and scanned.
    numbers: OnceLock<Numbers>,
}

impl Table {
    pub fn new(layout: Layout) -> Self {
        Self::of(layout, Vec::new(), Vec::new())
    }

    /// A table for tuples whose costs are of no interest.
    pub fn plain(arity: usize) -> Self {
        Self::new(Layout::plain(arity))
    }

    /// The table of rows that are known to be distinct.
    pub fn of(layout: Layout, words: Vec<Word>, stamps: Vec<u32>) -> Self {
        Self {
            layout,
            len: words.len() / layout.stride(),
            words,
            stamps,
            numbers: OnceLock::new(),
        }
    }

    /// An empty table with room to be offered this many tuples.
    pub fn with_capacity(layout: Layout, rows: usize) -> Self {
        Self {
            words: Vec::with_capacity(rows * layout.stride()),
            numbers: Numbers::with_capacity(rows).into(),
            ..Self::new(layout)
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn rows(&self) -> Rows<'_> {
        Rows {
            words: &self.words,
            layout: self.layout,
        }
    }

    #[inline(always)]
    pub fn tuple(&self, row: usize) -> &[Word] {
        &self.words[row * self.layout.stride()..][..self.layout.arity]
    }

    pub fn tuples(&self) -> impl ExactSizeIterator<Item = &[Word]> + DoubleEndedIterator {
        self.rows().iter().map(|row| &row[..self.layout.arity])
    }

    #[inline(always)]
    pub fn cost(&self, row: usize) -> f64 {
        self.layout.cost(&self.words[row * self.layout.stride()..])
    }

    /// Rows that were never stamped count as settled first.
    pub fn stamp(&self, row: usize) -> u32 {
        self.stamps.get(row).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn search(&self, tuple: impl Key) -> Result<usize, Vacancy> {
        let numbers = self.numbers.get_or_init(|| self.number_rows());
        let stride = self.layout.stride();
        numbers.find(tag(tuple), |row| {
            agree(tuple, |column| self.words[row * stride + column])
        })
    }

    #[cold]
    fn number_rows(&self) -> Numbers {
        let mut numbers = Numbers::with_capacity(self.len);
        for (row, tuple) in self.tuples().enumerate() {
            numbers.insert_new(tag(tuple), row);
        }
        numbers
    }

    #[inline(always)]
    pub fn find(&self, tuple: impl Key) -> Option<usize> {
        self.search(tuple).ok()
    }

    /// As [`find`](Self::find), but tries the row `likely` first. Relations are often read in the
    /// order in which they were made, and then need no hash table at all.
    #[inline(always)]
    pub fn find_near(&self, tuple: impl Key, likely: usize) -> Option<usize> {
        let is_likely = likely < self.len && tuple.values().eq(self.tuple(likely).iter().copied());
        if is_likely {
            Some(likely)
        } else {
            self.find(tuple)
        }
    }

    /// Adds a tuple, or lowers its cost.
    #[inline(always)]
    pub fn offer(&mut self, tuple: impl Key, cost: f64) -> Offer {
        match self.search(tuple) {
            Ok(row) if cost < self.cost(row) => {
                let Layout { arity, encoding } = self.layout;
                let stored = &mut self.words[row * self.layout.stride() + arity..];
                stored[..encoding.words()]
                    .copy_from_slice(&encoding.write(cost)[..encoding.words()]);
                Offer::Lowered(row)
            }
            Ok(row) => Offer::Known(row),
            Err(vacancy) => {
                if let Some(numbers) = self.numbers.get_mut() {
                    numbers.insert(vacancy, self.len);
                }
                self.layout.push(&mut self.words, tuple, cost);
                self.len += 1;
                Offer::Added(self.len - 1)
            }
        }
    }

    /// Adds rows that are known to be new.
    pub fn extend(&mut self, rows: Rows<'_>) {
        debug_assert_eq!(self.layout, rows.layout);
        self.forget_hashes();
        self.words.extend_from_slice(rows.words);
        self.len += rows.len();
    }

    /// The same, with their stamps.
    pub fn append(&mut self, other: &Self) {
        self.extend(other.rows());
        self.stamps.extend(&other.stamps);
    }

    /// Holds its costs in another encoding, which must be exact.
    pub fn encode(&mut self, encoding: Encoding) {
        let layout = Layout {
            encoding,
            ..self.layout
        };
        if layout != self.layout {
            let mut words = Vec::with_capacity(self.len * layout.stride());
            for (tuple, cost) in self.rows().entries() {
                layout.push(&mut words, tuple, cost);
            }
            self.words = words;
            self.layout = layout;
        }
    }

    /// Empties it, and keeps its memory.
    pub fn clear(&mut self) {
        self.words.clear();
        self.stamps.clear();
        self.len = 0;
        if let Some(numbers) = self.numbers.get_mut() {
            numbers.clear();
        }
    }

    /// Frees the hash table, until it is next needed.
    pub fn forget_hashes(&mut self) {
        self.numbers.take();
    }

    /// Keeps the rows whose numbers `keep` accepts, in order.
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let stride = self.layout.stride();
        let mut kept = 0;
        for row in (0..self.len).filter(|&row| keep(row)) {
            self.words
                .copy_within(row * stride..(row + 1) * stride, kept * stride);
            if !self.stamps.is_empty() {
                self.stamps[kept] = self.stamps[row];
            }
            kept += 1;
        }
        if kept < self.len {
            self.forget_hashes();
            self.words.truncate(kept * stride);
            self.stamps.truncate(kept);
            self.len = kept;
        }
    }
}
