//! The part of a set that one thread writes to at a time.

use std::hint::black_box;

use smallvec::SmallVec;

use super::directory::Directory;
use super::key::Picked;
use super::leaf::{Extent, Leaf};
use super::rows::{Encoding, Layout, Rows};
use crate::datalog::value::Word;

/// The stamp of a tuple that is derived but has not yet left the agenda.
pub(crate) const PENDING: u32 = 0;
/// The stamp of a tuple that a choice or a subsumption has removed.
pub(crate) const REMOVED: u32 = u32::MAX;

/// The words of a cost and a stamp.
pub(super) const STAMPED: usize = 3;

/// A search branches on what it reads, so it waits for memory once for each tuple. In a set of more
/// words than this, a first pass only touches the tuples, and those waits overlap.
const CACHED: usize = 1 << 19;

/// The rows that are touched at a time.
const BLOCK: usize = 256;

/// How a set holds its tuples.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub layout: Layout,
    /// The column that the leaves hold, unless there is none.
    pub leaf: usize,
    /// Whether each tuple keeps the time at which it was settled.
    pub is_stamped: bool,
    pub shards: usize,
}

pub(crate) struct Shard {
    pub(super) shape: Shape,
    pub(super) prefix: Vec<usize>,
    pub(super) leaves: Directory<Leaf>,
    usual: Extent,
    tuples: usize,
}

/// Calls a method that is generic in the words that each tuple takes in its leaf.
macro_rules! by_payload {
    ($this:ident.$method:ident($($argument:expr),*)) => {
        match ($this.shape.is_stamped, $this.shape.layout.encoding) {
            (true, _) => $this.$method::<STAMPED>($($argument),*),
            (_, Encoding::Uniform(_)) => $this.$method::<0>($($argument),*),
            (_, Encoding::Narrow) => $this.$method::<1>($($argument),*),
            (_, Encoding::Wide) => $this.$method::<2>($($argument),*),
        }
    };
}
pub(super) use by_payload;

#[inline(always)]
pub(super) fn cost_of<const W: usize>(payload: &[Word; W]) -> f64 {
    match W {
        0 => f64::NEG_INFINITY,
        1 => Encoding::Narrow.read(payload),
        _ => Encoding::Wide.read(payload),
    }
}

#[inline(always)]
fn pending_at<const W: usize>(cost: f64) -> [Word; W] {
    let words = if W == 1 {
        Encoding::Narrow.write(cost)
    } else {
        Encoding::Wide.write(cost)
    };
    std::array::from_fn(|at| words.get(at).copied().unwrap_or(PENDING))
}

impl Shard {
    pub(super) fn new(shape: Shape, prefix: Vec<usize>) -> Self {
        Self {
            shape,
            leaves: Directory::new(prefix.len(), shape.shards),
            prefix,
            usual: Extent::EMPTY,
            tuples: 0,
        }
    }

    pub(super) fn leaf_count(&self) -> usize {
        self.leaves.items.len()
    }

    #[inline(always)]
    fn value_of(&self, tuple: &[Word]) -> Word {
        if self.shape.layout.arity == 0 {
            0
        } else {
            tuple[self.shape.leaf]
        }
    }

    #[inline(always)]
    fn leaf_of(&self, tuple: &[Word]) -> Option<&Leaf> {
        match self.prefix[..] {
            [only] => self.leaves.get([tuple[only]]),
            _ => self.leaves.get(Picked(tuple, &self.prefix)),
        }
    }

    #[inline(always)]
    pub(super) fn get<const W: usize>(&self, tuple: &[Word]) -> Option<[Word; W]> {
        self.leaf_of(tuple)?.get(self.value_of(tuple))
    }

    /// Whether the set, of which this is a fair sample, has outgrown the cache. One without
    /// costs is mostly bitmaps, and touching only slows it.
    pub(super) fn is_large<const W: usize>(&self) -> bool {
        W > 0 && self.tuples * self.shape.shards * (W + 1) > CACHED
    }

    #[inline(never)]
    fn touch<const W: usize>(&self, rows: &[Word]) {
        if self.is_large::<W>() {
            let touch = |row: &[Word]| {
                let leaf = self.leaf_of(row);
                leaf.map_or(0, |leaf| leaf.touch::<W>(self.value_of(row)))
            };
            let rows = rows.chunks_exact(self.shape.layout.stride());
            black_box(rows.map(touch).fold(0, Word::wrapping_add));
        }
    }

    #[inline(always)]
    fn unpack<const W: usize>(&self, payload: [Word; W]) -> (f64, u32) {
        let cost = if W == 0 {
            self.shape.layout.encoding.read(&[])
        } else {
            cost_of(&payload)
        };
        (
            cost,
            payload.get(STAMPED - 1).copied().unwrap_or(PENDING + 1),
        )
    }

    pub(super) fn describe<const W: usize>(&self, tuple: &[Word]) -> Option<(f64, u32)> {
        self.get::<W>(tuple).map(|payload| self.unpack(payload))
    }

    pub(super) fn set_stamp(&mut self, tuple: &[Word], stamp: u32) {
        if self.shape.is_stamped {
            let value = self.value_of(tuple);
            let leaf = self.leaves.entry(Picked(tuple, &self.prefix));
            leaf.upsert(value, [0; STAMPED], &mut self.usual, |held| {
                held[STAMPED - 1] = stamp
            });
        }
    }

    /// Adds the rows that are new, and lowers the costs that others improve. Appends both kinds to
    /// `changed`, and returns how many were new.
    pub fn offer(&mut self, rows: &[Word], changed: &mut Vec<Word>) -> usize {
        let before = self.tuples;
        for block in rows.chunks(BLOCK * self.shape.layout.stride()) {
            by_payload!(self.touch(block));
            self.tuples += by_payload!(self.offer_as(block, changed));
        }
        self.tuples - before
    }

    fn offer_as<const W: usize>(&mut self, words: &[Word], changed: &mut Vec<Word>) -> usize {
        let layout = self.shape.layout;
        let mut added = 0;
        for row in (Rows { words, layout }).iter() {
            let value = self.value_of(row);
            let leaf = match self.prefix[..] {
                [only] => self.leaves.entry([row[only]]),
                _ => self.leaves.entry(Picked(row, &self.prefix)),
            };
            let cost = if W == 0 { 0.0 } else { layout.cost(row) };
            let fresh = pending_at::<W>(cost);
            let mut is_cheaper = false;
            let is_new = leaf.upsert(value, fresh, &mut self.usual, |held| {
                is_cheaper = cost < cost_of(held);
                if is_cheaper {
                    held[..W.min(2)].copy_from_slice(&fresh[..W.min(2)]);
                }
            });
            added += usize::from(is_new);
            if is_new | is_cheaper {
                Rows::copy(row, changed);
            }
        }
        added
    }

    /// Drops those of `rows`, from the word `start` on, that have since been offered at a lower cost.
    pub fn drop_stale(&self, rows: &mut Vec<Word>, start: usize) {
        if !self.shape.layout.encoding.is_uniform() {
            by_payload!(self.drop_stale_as(rows, start));
        }
    }

    fn drop_stale_as<const W: usize>(&self, rows: &mut Vec<Word>, start: usize) {
        let layout = self.shape.layout;
        let stride = layout.stride();
        let is_current = |row: &[Word]| {
            self.get::<W>(row)
                .is_some_and(|held| cost_of(&held) == layout.cost(row))
        };
        let mut flags = SmallVec::<[bool; 64]>::new();
        for block in rows[start..].chunks(BLOCK * stride) {
            self.touch::<W>(block);
            flags.extend(block.chunks_exact(stride).map(is_current));
        }
        let mut end = start;
        for (at, is_current) in (start..).step_by(stride).zip(flags) {
            (0..stride).for_each(|word| rows[end + word] = rows[at + word]);
            end += stride * usize::from(is_current);
        }
        rows.truncate(end);
    }

    /// Visits each cost with the number of tuples that it stands for.
    pub fn each_cost(&self, visit: impl FnMut(f64, usize)) {
        by_payload!(self.each_cost_as(visit));
    }

    fn each_cost_as<const W: usize>(&self, mut visit: impl FnMut(f64, usize)) {
        for leaf in &self.leaves.items {
            match self.shape.layout.encoding {
                Encoding::Uniform(cost) => visit(cost, leaf.len()),
                _ => leaf.each::<W>(|_, held| visit(cost_of(&held), 1)),
            }
        }
    }

    /// Visits the tuples of a leaf by value. In the order of their hashes they would crowd
    /// together in the next hash table that they entered.
    #[inline(always)]
    pub(super) fn each_sorted<const W: usize>(
        &self,
        number: usize,
        mut visit: impl FnMut(&[Word], f64, u32),
    ) {
        let Shape {
            layout,
            leaf: column,
            ..
        } = self.shape;
        let mut tuple = SmallVec::<[Word; 8]>::from_slice(self.leaves.key(number));
        tuple.insert(column, 0);
        let tuple = &mut tuple[..];
        let mut emit = |value, payload| {
            let (cost, stamp) = self.unpack::<W>(payload);
            tuple[column] = value;
            visit(&tuple[..layout.arity], cost, stamp);
        };
        let leaf = &self.leaves.items[number];
        if let Leaf::Dense { .. } = leaf {
            return leaf.each(emit);
        }
        let mut entries = SmallVec::<[(Word, [Word; W]); 16]>::with_capacity(leaf.len());
        leaf.each(|value, payload| entries.push((value, payload)));
        entries.sort_unstable_by_key(|&(value, _)| value.cast_signed());
        entries
            .into_iter()
            .for_each(|(value, payload)| emit(value, payload));
    }
}
