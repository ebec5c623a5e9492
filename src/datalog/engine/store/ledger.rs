//! The costs of a shard whose search tells only whether a tuple is final.
//!
//! With its cost a tuple takes some twenty bytes in a leaf, and without it about a bit. So a large
//! relation stays in the cache if its costs lie elsewhere, where no search looks. Only the tuples that
//! are being settled can still improve, and those few are in a table of their own.

use super::rows::{Layout, Rows};
use super::table::Table;
use crate::datalog::value::Word;

pub(super) struct Ledger {
    /// The rows that are final, in chunks that never move.
    closed: Vec<Vec<Word>>,
    /// The tuples that have come since, each with its least cost so far.
    pub open: Table,
}

impl Ledger {
    pub fn new(layout: Layout) -> Self {
        Self {
            closed: Vec::new(),
            open: Table::new(layout),
        }
    }

    /// Makes the open tuples final.
    pub fn close(&mut self) {
        const CHUNK: usize = 1 << 14;
        let words = self.open.rows().words;
        match self.closed.last_mut() {
            Some(last) if last.len() + words.len() <= CHUNK => last.extend_from_slice(words),
            _ => self.closed.push(words.to_vec()),
        }
        self.open.clear();
    }

    pub fn rows(&self) -> impl Iterator<Item = Rows<'_>> {
        let layout = self.open.layout();
        let closed = self.closed.iter().map(move |words| Rows { words, layout });
        closed.chain([self.open.rows()])
    }
}
