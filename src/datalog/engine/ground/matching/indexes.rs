//! The rows of a finished relation by any of its columns.
//!
//! An explanation reads a few rows through each index, so building it is the whole cost. A counting
//! sort by hash allocates twice, where a map of lists would allocate for every key.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::datalog::engine::results::Results;
use crate::datalog::engine::store::Table;
use crate::datalog::ir::RelationId;
use crate::datalog::value::Word;

type Columns = SmallVec<[usize; 4]>;

/// A relation with more rows than this is not indexed until it has been read twice over without.
const LARGE: usize = 1 << 14;
const PASSES: usize = 2;

#[derive(Default)]
pub(crate) struct Indexes(Mutex<HashMap<(RelationId, Columns), Access>>);

enum Access {
    /// With the rows that have been tried for want of an index.
    Filtered(usize),
    Indexed(Arc<Index>),
}

/// The rows that may match a pattern, in order.
pub(crate) struct Candidates {
    /// With none, the places are the rows themselves.
    index: Option<Arc<Index>>,
    places: Range<usize>,
}

impl Candidates {
    fn listed(rows: Vec<u32>) -> Self {
        Self {
            places: 0..rows.len(),
            index: Some(Arc::new(Index {
                starts: Vec::new(),
                rows,
            })),
        }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn rows(self) -> impl Iterator<Item = usize> {
        self.places.map(move |place| match &self.index {
            Some(index) => index.rows[place] as usize,
            None => place,
        })
    }
}

impl Indexes {
    /// All the rows that have the values of `pattern`, and perhaps a few more.
    pub fn find(
        &self,
        results: &Results,
        relation: RelationId,
        pattern: &[Option<Word>],
    ) -> Candidates {
        let table = &results.finished.tables[relation];
        let columns: Columns = (0..pattern.len())
            .filter(|&column| pattern[column].is_some())
            .collect();
        let Some(&last) = columns.last() else {
            return Candidates {
                index: None,
                places: 0..table.len(),
            };
        };
        let key = (relation, columns);
        let tried = match self.accesses().get(&key) {
            Some(Access::Indexed(index)) => return index.find(pattern),
            Some(Access::Filtered(tried)) => *tried,
            None => 0,
        };
        if table.len() <= LARGE || tried >= PASSES * table.len() {
            let index = Arc::new(Index::new(table, &key.1));
            let found = index.find(pattern);
            self.accesses().insert(key, Access::Indexed(index));
            return found;
        }
        let wider = self.find(results, relation, &pattern[..last]);
        self.accesses()
            .insert(key, Access::Filtered(tried + wider.len()));
        let rows = wider.rows().filter(|&row| fits(pattern, table.tuple(row)));
        Candidates::listed(rows.map(|row| row as u32).collect())
    }

    fn accesses(&self) -> MutexGuard<'_, HashMap<(RelationId, Columns), Access>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first row that has the values of `pattern`.
    pub fn first(
        &self,
        results: &Results,
        relation: RelationId,
        pattern: &[Option<Word>],
    ) -> Option<usize> {
        let table = &results.finished.tables[relation];
        let mut rows = self.find(results, relation, pattern).rows();
        rows.find(|&row| fits(pattern, table.tuple(row)))
    }
}

pub(crate) fn fits(pattern: &[Option<Word>], tuple: &[Word]) -> bool {
    let agrees = |(wanted, word): (&Option<Word>, &Word)| wanted.is_none_or(|it| it == *word);
    pattern.iter().zip(tuple).all(agrees)
}

struct Index {
    /// Where each bucket starts in `rows`, and then where the last ends.
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Index {
    fn new(table: &Table, columns: &[usize]) -> Self {
        let buckets = (table.len() / 4).max(64).next_power_of_two();
        let bucket_of = |row: usize| {
            let tuple = table.tuple(row);
            bucket(columns.iter().map(|&column| tuple[column]), buckets)
        };
        let mut starts = vec![0; buckets + 1];
        for row in 0..table.len() {
            starts[bucket_of(row)] += 1;
        }
        for bucket in 0..buckets {
            starts[bucket + 1] += starts[bucket];
        }
        let mut rows = vec![0; table.len()];
        for row in (0..table.len()).rev() {
            let start = &mut starts[bucket_of(row)];
            *start -= 1;
            rows[*start as usize] = row as u32;
        }
        Self { starts, rows }
    }

    fn find(self: &Arc<Self>, pattern: &[Option<Word>]) -> Candidates {
        let bucket = bucket(pattern.iter().flatten().copied(), self.starts.len() - 1);
        Candidates {
            places: self.starts[bucket] as usize..self.starts[bucket + 1] as usize,
            index: Some(self.clone()),
        }
    }
}

/// `buckets` is a power of two.
fn bucket(key: impl Iterator<Item = Word>, buckets: usize) -> usize {
    let mut hasher = FixedState::default().build_hasher();
    key.for_each(|word| hasher.write_u32(word));
    hasher.finish() as usize & (buckets - 1)
}
