//! An interner that threads share: reading takes no lock.
//!
//! Joins read symbols far more often than they make them. On 200,000 strings this reads two to four
//! times as fast as the `ThreadedRodeo` of lasso 0.7, and adds in 1.2 to 1.7 times its time. It
//! also holds records, which that cannot.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::turns;

/// The first chunk holds `1 << FIRST` items, and each later one twice as many as the one before.
const FIRST: u32 = 6;

type Chunk<T> = Box<[OnceLock<Box<T>>]>;

/// Numbers distinct items from 0. Items never move, so they can be read while others are added.
pub(crate) struct Pool<T: ?Sized> {
    chunks: [OnceLock<Chunk<T>>; 27],
    /// Each item's number beside its hash.
    index: Mutex<HashTable<(u32, u32)>>,
    hasher: foldhash::fast::RandomState,
}

/// The chunk of an item, and its place there.
#[inline]
fn address(number: u32) -> (usize, usize) {
    let shifted = u64::from(number) + (1 << FIRST);
    (
        (shifted.ilog2() - FIRST) as usize,
        (shifted - (1 << shifted.ilog2())) as usize,
    )
}

impl<T: ?Sized> Pool<T> {
    pub fn new() -> Self {
        Self {
            chunks: Default::default(),
            index: Mutex::default(),
            hasher: Default::default(),
        }
    }

    #[inline]
    pub fn try_get(&self, number: u32) -> Option<&T> {
        let (chunk, place) = address(number);
        self.chunks[chunk].get()?[place].get().map(|item| &**item)
    }

    /// Waits for this thread's turn and takes the lock, for interning many items.
    pub fn writer(&self) -> Writer<'_, T> {
        turns::wait();
        Writer {
            pool: self,
            index: self.index.lock().unwrap_or_else(PoisonError::into_inner),
        }
    }

    pub fn len(&self) -> usize {
        self.writer().index.len()
    }
}

impl<T: ?Sized> Clone for Pool<T>
where
    Box<T>: Clone,
{
    fn clone(&self) -> Self {
        let writer = self.writer();
        let index = Mutex::new(writer.index.clone());
        Self {
            chunks: self.chunks.clone(),
            index,
            hasher: self.hasher.clone(),
        }
    }
}

impl<T: ?Sized> fmt::Debug for Pool<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a pool of {}", self.len())
    }
}

/// The right to add to a [`Pool`].
pub(crate) struct Writer<'a, T: ?Sized> {
    pool: &'a Pool<T>,
    index: MutexGuard<'a, HashTable<(u32, u32)>>,
}

impl<T: ?Sized + Hash + Eq> Writer<'_, T>
where
    for<'a> Box<T>: From<&'a T>,
{
    #[inline]
    pub fn intern(&mut self, item: &T) -> u32 {
        let spread = |hash: u32| u64::from(hash) * 0x1_0000_0001;
        let pool = self.pool;
        let next = self.index.len();
        let hash = pool.hasher.hash_one(item) as u32;
        let same =
            |&(number, other): &(u32, u32)| other == hash && pool.try_get(number) == Some(item);
        match self
            .index
            .entry(spread(hash), same, |&(_, hash)| spread(hash))
        {
            Entry::Occupied(entry) => entry.get().0,
            Entry::Vacant(entry) => {
                let number = u32::try_from(next).expect("fewer than 2^32 values");
                let (chunk, place) = address(number);
                let empty = || {
                    (0..1usize << (chunk as u32 + FIRST))
                        .map(|_| OnceLock::new())
                        .collect()
                };
                pool.chunks[chunk].get_or_init(empty)[place].get_or_init(|| item.into());
                entry.insert((number, hash));
                number
            }
        }
    }
}
