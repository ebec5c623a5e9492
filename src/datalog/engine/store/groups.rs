//! The settled tuples of a growing relation, grouped by some of their columns.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::directory::{Directory, shard_of};
use super::index::{Arrangement, Sorting};
use super::key::{Key, Keys, Picked};
use super::prefetch::prefetch;
use super::rows::Rows;
use crate::datalog::value::Word;

#[derive(Default)]
struct Group {
    words: SmallVec<[Word; 4]>,
    /// The last time that rows were added, and how many words there were before.
    stamp: u32,
    earlier: u32,
}

/// An index that grows. A tuple that is settled again at a lower cost gets a second row.
pub(crate) struct Groups {
    arrangement: Arrangement,
    shards: Vec<Directory<Group>>,
}

impl Groups {
    pub fn new(arrangement: Arrangement, shards: usize) -> Self {
        let width = arrangement.key.len();
        let shards = if width == 0 { 1 } else { shards };
        Self {
            arrangement,
            shards: (0..shards).map(|_| Directory::new(width, shards)).collect(),
        }
    }

    /// Visits the number and the rows of each of `len` keys that has any. It sees the rows that were
    /// added before the time `horizon`, which is no earlier than that of the last addition.
    #[inline(always)]
    pub fn each_match<'a>(
        &'a self,
        keys: impl Keys,
        len: usize,
        horizon: u32,
        mut visit: impl FnMut(usize, &'a [Word]),
    ) {
        const BLOCK: usize = 32;
        let mut groups = [None; BLOCK];
        for start in (0..len).step_by(BLOCK) {
            for (row, group) in (start..len).zip(&mut groups) {
                let key = keys.key(row);
                *group = self.shards[shard_of(key, self.shards.len())].get(key);
                group.inspect(|&group| prefetch(group));
            }
            for (row, group) in (start..len).zip(&groups) {
                let words = match group {
                    None => continue,
                    Some(group) if group.stamp < horizon => &group.words,
                    Some(group) => &group.words[..group.earlier as usize],
                };
                if !words.is_empty() {
                    visit(row, words);
                }
            }
        }
    }

    /// Adds rows of the relation at the time `stamp`. Each of `threads` reads them all, and adds
    /// those of its own shards.
    pub fn add(
        &mut self,
        pieces: &[Rows<'_>],
        stamp: u32,
        sorting: Option<Sorting<'_>>,
        threads: usize,
    ) {
        let count = self.shards.len();
        let arrangement = &self.arrangement;
        let each = count.div_ceil(threads);
        let add = |(number, shards)| {
            let mut share = Share {
                arrangement,
                shards,
                first: number * each,
                count,
                stamp,
            };
            pieces.iter().for_each(|&rows| share.add(rows, sorting));
        };
        if each == count {
            add((0, &mut self.shards[..]));
        } else {
            self.shards.par_chunks_mut(each).enumerate().for_each(add);
        }
    }

    /// Takes out the rows of a tuple.
    pub fn remove(&mut self, tuple: &[Word]) {
        let Arrangement { key, kept, layout } = &self.arrangement;
        let key = Picked(tuple, key);
        let shard = shard_of(key, self.shards.len());
        let group = self.shards[shard].entry(key);
        let is_same = |row: &[Word]| {
            Picked(tuple, &kept[..layout.arity])
                .values()
                .eq(row[..layout.arity].iter().copied())
        };
        while let Some(row) = group.words.chunks_exact(layout.stride()).position(is_same) {
            let start = row * layout.stride();
            group.words.drain(start..start + layout.stride());
            if start < group.earlier as usize {
                group.earlier -= layout.stride() as u32;
            }
        }
    }
}

/// The shards that one thread adds to: those from `first` on, of `count` in all.
struct Share<'a> {
    arrangement: &'a Arrangement,
    shards: &'a mut [Directory<Group>],
    first: usize,
    count: usize,
    stamp: u32,
}

impl Share<'_> {
    fn add(&mut self, rows: Rows<'_>, sorting: Option<Sorting<'_>>) {
        let arrangement = self.arrangement;
        match (&arrangement.key[..], &arrangement.kept[..], sorting) {
            (_, _, Some(sorting)) => self.add_sorted(rows, sorting),
            (&[key], &[a], _) => self.add_by(rows, |row| [row[key]], |row| [row[a]]),
            (&[key], &[a, b], _) => self.add_by(rows, |row| [row[key]], |row| [row[a], row[b]]),
            (&[key], kept, _) => self.add_by(rows, |row| [row[key]], |row| Picked(row, kept)),
            (key, kept, _) => self.add_by(rows, |row| Picked(row, key), |row| Picked(row, kept)),
        }
    }

    #[inline(never)]
    fn add_by<'r, K: Key, V: Key>(
        &mut self,
        rows: Rows<'r>,
        key: impl Fn(&'r [Word]) -> K,
        kept: impl Fn(&'r [Word]) -> V,
    ) {
        const BLOCK: usize = 64;
        let stride = rows.layout.stride();
        // The row, the shard and the group of each of our rows in a block.
        let mut ours = [(0, 0, 0); BLOCK];
        for block in rows.words.chunks(BLOCK * stride) {
            let row = |at: u8| &block[usize::from(at) * stride..][..stride];
            // Whose row is next cannot be predicted, so ours are listed first, without a branch.
            let mut count = 0;
            for (at, row) in (0..).zip(block.chunks_exact(stride)) {
                let shard = shard_of(key(row), self.count).wrapping_sub(self.first);
                ours[count] = (at, shard as u8, 0);
                count += usize::from(shard < self.shards.len());
            }
            for (at, shard, number) in &mut ours[..count] {
                let directory = &mut self.shards[usize::from(*shard)];
                *number = directory.open(key(row(*at))) as u32;
                prefetch(&directory.items[*number as usize]);
            }
            for &(_, shard, number) in &ours[..count] {
                let group = &self.shards[usize::from(shard)].items[number as usize];
                prefetch(group.words.as_ptr_range().end);
            }
            for &(at, shard, number) in &ours[..count] {
                let group = &mut self.shards[usize::from(shard)].items[number as usize];
                group.push(kept(row(at)), self.stamp);
            }
        }
    }

    /// A sorted group does not tell new rows from old, and shows them all.
    fn add_sorted(&mut self, rows: Rows<'_>, sorting @ (column, rank): Sorting<'_>) {
        const FEW: usize = 16;
        let Arrangement { key, kept, layout } = self.arrangement;
        let stride = layout.stride();
        let mut touched = Vec::new();
        for row in rows.iter() {
            let shard = shard_of(Picked(row, key), self.count).wrapping_sub(self.first);
            let Some(directory) = self.shards.get_mut(shard) else {
                continue;
            };
            let number = directory.open(Picked(row, key));
            let words = &mut directory.items[number].words;
            words.extend(Picked(row, kept).values());
            if rows.len() > FEW {
                touched.push((shard, number));
                continue;
            }
            let earlier = Rows {
                words: &words[..words.len() - stride],
                layout: *layout,
            };
            let own = rank(row[kept[column]]);
            let place = earlier.partition_point(|other| rank(other[column]) <= own);
            words[place * stride..].rotate_right(stride);
        }
        touched.sort_unstable();
        touched.dedup();
        for (shard, number) in touched {
            self.arrangement
                .sort(&mut self.shards[shard].items[number].words, sorting);
        }
    }
}

impl Group {
    #[inline(always)]
    fn push(&mut self, row: impl Key, stamp: u32) {
        let len = self.words.len();
        self.earlier = if self.stamp == stamp {
            self.earlier
        } else {
            len as u32
        };
        self.stamp = stamp;
        if len + row.width() > self.words.capacity() {
            // Indexes are most of a run's memory, so they grow by less than double.
            self.words.grow(len + len / 3 + 6 * row.width());
        }
        row.values().for_each(|word| self.words.push(word));
    }
}
