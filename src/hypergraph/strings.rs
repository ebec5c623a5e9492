//! Many distinct strings in one allocation.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// Numbers distinct strings from 0, in order of first appearance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interner {
    text: String,
    ends: Vec<usize>,
    /// Each string's number beside its hash, so that growing the table reads no text.
    table: HashTable<(u32, u32)>,
    hasher: foldhash::fast::RandomState,
}

#[inline]
fn span(ends: &[usize], index: usize) -> std::ops::Range<usize> {
    index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Interner {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &str {
        &self.text[span(&self.ends, index)]
    }

    pub fn find(&self, string: &str) -> Option<usize> {
        let hash = self.hasher.hash_one(string) as u32;
        let found = self.table.find(spread(hash), |&(index, other)| {
            other == hash && self.get(index as usize) == string
        });
        found.map(|&(index, _)| index as usize)
    }

    pub fn intern(&mut self, string: &str) -> usize {
        let Self { text, ends, table, hasher } = self;
        let hash = hasher.hash_one(string) as u32;
        let same = |&(index, other): &(u32, u32)| {
            other == hash && text.as_bytes()[span(ends, index as usize)] == *string.as_bytes()
        };
        match table.entry(spread(hash), same, |&(_, hash)| spread(hash)) {
            Entry::Occupied(entry) => entry.get().0 as usize,
            Entry::Vacant(entry) => {
                entry.insert((u32::try_from(ends.len()).expect("fewer than 2^32 strings"), hash));
                text.push_str(string);
                ends.push(text.len());
                ends.len() - 1
            }
        }
    }
}
