//! The tuples of a growing relation, each with its least cost so far.
//!
//! It is a trie of two levels: a directory of *prefixes*, which are tuples less one column, and for
//! each a [`Leaf`] of that column's values. A dense relation without weights takes a bit a tuple.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::directory::{Directory, shard_of};
use super::key::{Keys, Picked, with_keys};
use super::leaf::{Extent, Leaf};
use super::rows::{Encoding, Layout, Rows};
use super::table::Table;
use crate::datalog::value::Word;

/// The stamp of a tuple that is derived but has not yet left the agenda.
pub(crate) const PENDING: u32 = 0;
/// The stamp of a tuple that a choice or a subsumption has removed.
pub(crate) const REMOVED: u32 = u32::MAX;

/// The words of a cost and a stamp.
const STAMPED: usize = 3;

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

/// Which tuples a search sees: those settled before `stamp`, or where there are no stamps, those of
/// at most `cost`.
#[derive(Clone, Copy)]
pub(crate) struct Horizon {
    pub stamp: u32,
    pub cost: f64,
}

pub(crate) struct Set {
    pub shape: Shape,
    pub shards: Vec<Shard>,
}

pub(crate) struct Shard {
    shape: Shape,
    prefix: Vec<usize>,
    leaves: Directory<Leaf>,
    usual: Extent,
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

#[inline(always)]
fn cost_of<const W: usize>(payload: &[Word; W]) -> f64 {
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

impl Horizon {
    #[inline(always)]
    fn sees<const W: usize>(self, payload: &[Word; W]) -> bool {
        match payload.get(STAMPED - 1) {
            Some(stamp) => (PENDING + 1..self.stamp).contains(stamp),
            None => cost_of(payload) <= self.cost,
        }
    }
}

impl Set {
    pub fn new(shape: Shape) -> Self {
        let prefix: Vec<usize> = (0..shape.layout.arity)
            .filter(|&it| it != shape.leaf)
            .collect();
        let shape = Shape {
            shards: if prefix.is_empty() { 1 } else { shape.shards },
            ..shape
        };
        let shard = |_| Shard {
            shape,
            prefix: prefix.clone(),
            leaves: Directory::new(prefix.len(), shape.shards),
            usual: Extent::EMPTY,
        };
        Self {
            shape,
            shards: (0..shape.shards).map(shard).collect(),
        }
    }

    /// The shard that a tuple belongs to.
    pub fn shard_of(&self, tuple: &[Word]) -> usize {
        shard_of(Picked(tuple, &self.shards[0].prefix), self.shards.len())
    }

    /// The prefix and the leaf column of `len` tuples.
    fn split<'a>(
        &self,
        columns: &[&'a [Word]],
        len: usize,
    ) -> (SmallVec<[&'a [Word]; 4]>, &'a [Word]) {
        let prefix = self.shards[0]
            .prefix
            .iter()
            .map(|&column| columns[column])
            .collect();
        // Tuples with no columns are all alike, so only the first is looked at.
        let values = columns
            .get(self.shape.leaf)
            .map_or(&[0][..], |values| &values[..len]);
        (prefix, values)
    }

    /// Lists in `picks` the rows whose tuple is absent, or is held at a greater cost. `costs` is
    /// not read if the set has none. Most heads of a recursive rule end here.
    pub fn sift(&self, columns: &[&[Word]], costs: &[f64], len: usize, picks: &mut Vec<u32>) {
        by_payload!(self.sift_as(columns, costs, len, picks));
    }

    fn sift_as<const W: usize>(
        &self,
        columns: &[&[Word]],
        costs: &[f64],
        len: usize,
        picks: &mut Vec<u32>,
    ) {
        let has_costs = !self.shape.layout.encoding.is_uniform();
        self.select::<W>(columns, len, picks, |row, held| {
            held.is_none_or(|held| W > 0 && has_costs && costs[row] < cost_of(&held))
        });
    }

    /// Lists in `picks` the rows whose tuple is in sight, and leaves in `costs` the cost of each.
    pub fn probe(
        &self,
        columns: &[&[Word]],
        len: usize,
        horizon: Horizon,
        picks: &mut Vec<u32>,
        costs: &mut Vec<f64>,
    ) {
        by_payload!(self.probe_as(columns, len, horizon, picks, costs));
    }

    fn probe_as<const W: usize>(
        &self,
        columns: &[&[Word]],
        len: usize,
        horizon: Horizon,
        picks: &mut Vec<u32>,
        costs: &mut Vec<f64>,
    ) {
        costs.clear();
        self.select::<W>(columns, len, picks, |_, held| {
            let seen = held.filter(|held| horizon.sees(held));
            costs.extend(seen.filter(|_| W > 0).map(|held| cost_of(&held)));
            seen.is_some()
        });
    }

    #[inline(always)]
    fn select<const W: usize>(
        &self,
        columns: &[&[Word]],
        len: usize,
        picks: &mut Vec<u32>,
        mut accepts: impl FnMut(usize, Option<[Word; W]>) -> bool,
    ) {
        picks.resize(len, 0);
        let mut picked = 0;
        if columns.is_empty() {
            let held = self.shards[0].get::<W>(&[]);
            picks.clear();
            return picks.extend((0..len as u32).filter(|&row| accepts(row as usize, held)));
        }
        let (prefix, values) = self.split(columns, len);
        let (shards, slots) = (&self.shards[..], &mut picks[..]);
        with_keys!(&prefix[..], |prefixes| {
            for (row, &value) in values.iter().enumerate() {
                let prefix = prefixes.key(row);
                let leaf = shards[shard_of(prefix, shards.len())].leaves.get(prefix);
                slots[picked] = row as u32;
                picked += usize::from(accepts(row, leaf.and_then(|leaf| leaf.get::<W>(value))));
            }
        });
        picks.truncate(picked);
    }

    /// Appends the rows `picks` to the buffers of their shards.
    pub fn distribute(
        &self,
        columns: &[&[Word]],
        costs: &[f64],
        picks: &[u32],
        buffers: &mut [Vec<Word>],
    ) {
        let layout = self.shape.layout;
        let cost = |row: usize| {
            if layout.encoding.is_uniform() {
                0.0
            } else {
                costs[row]
            }
        };
        let rows = picks.iter().map(|&row| row as usize);
        if let &[first, second] = columns {
            let prefixes = columns[1 - self.shape.leaf];
            for row in rows {
                let buffer = &mut buffers[shard_of([prefixes[row]], self.shards.len())];
                layout.push(buffer, [first[row], second[row]], cost(row));
            }
            return;
        }
        let (prefix, _) = self.split(columns, 0);
        for row in rows {
            let buffer = &mut buffers[shard_of(prefix[..].key(row), self.shards.len())];
            layout.push(buffer, columns.key(row), cost(row));
        }
    }

    /// The cost and the stamp of a tuple. Without stamps, every tuple has that of the first.
    pub fn get(&self, tuple: &[Word]) -> Option<(f64, u32)> {
        let shard = &self.shards[self.shard_of(tuple)];
        by_payload!(shard.describe(tuple))
    }

    /// Changes the stamp of a tuple that the set holds, if it has stamps.
    pub fn set_stamp(&mut self, tuple: &[Word], stamp: u32) {
        let shard = self.shard_of(tuple);
        self.shards[shard].set_stamp(tuple, stamp);
    }

    /// Stamps some rows. If there is a piece of them for each shard, threads may share the work.
    pub fn stamp_all(&mut self, pieces: &[Rows<'_>], stamp: u32, is_parallel: bool) {
        if is_parallel && pieces.len() == self.shards.len() {
            let each = self.shards.par_iter_mut().zip(pieces);
            return each
                .for_each(|(shard, rows)| rows.iter().for_each(|row| shard.set_stamp(row, stamp)));
        }
        pieces
            .iter()
            .flat_map(|rows| rows.iter())
            .for_each(|row| self.set_stamp(row, stamp));
    }

    /// The tuples whose cost and stamp `keep` accepts.
    pub fn table_of(&self, keep: impl Fn(f64, u32) -> bool) -> Table {
        let layout = self.shape.layout;
        let mut words = Vec::new();
        let mut stamps = Vec::new();
        for (shard, number) in self.leaves_in_order() {
            by_payload!(shard.each_sorted(number, |tuple, cost, stamp| {
                if keep(cost, stamp) {
                    layout.push(&mut words, tuple, cost);
                    stamps.extend(self.shape.is_stamped.then_some(stamp));
                }
            }));
        }
        Table::of(layout, words, stamps)
    }

    /// All the tuples, without their stamps.
    pub fn table(&self, is_parallel: bool) -> Table {
        const LEAVES_A_TASK: usize = 256;
        let layout = self.shape.layout;
        let leaves = self.leaves_in_order();
        let size = |leaves: &[(&Shard, usize)]| -> usize {
            leaves
                .iter()
                .map(|&(shard, at)| shard.leaves.items[at].len() * layout.stride())
                .sum()
        };
        let mut words = vec![0; size(&leaves)];
        let mut rest = &mut words[..];
        let tasks = leaves.chunks(LEAVES_A_TASK);
        let tasks: Vec<_> = tasks
            .map(|leaves| (leaves, rest.split_off_mut(..size(leaves))))
            .collect();
        let write = |(leaves, room): (&[(&Shard, usize)], Option<&mut [Word]>)| {
            let mut room = room.expect("there is room for every leaf");
            let mut rows = Vec::new();
            for &(shard, number) in leaves {
                by_payload!(
                    shard.each_sorted(number, |tuple, cost, _| layout.push(&mut rows, tuple, cost))
                );
                room.split_off_mut(..rows.len())
                    .expect("its size was counted")
                    .copy_from_slice(&rows);
                rows.clear();
            }
        };
        if is_parallel && tasks.len() > 1 {
            tasks.into_par_iter().for_each(write);
        } else {
            tasks.into_iter().for_each(write);
        }
        Table::of(layout, words, Vec::new())
    }

    /// The leaves; by their prefixes where that is cheap, which spares most of a later sort.
    fn leaves_in_order(&self) -> Vec<(&Shard, usize)> {
        let numbered = |shard| (0..Shard::leaf_count(shard)).map(move |number| (shard, number));
        let mut leaves: Vec<_> = self.shards.iter().flat_map(numbered).collect();
        let tuples: usize = leaves
            .iter()
            .map(|&(shard, at)| shard.leaves.items[at].len())
            .sum();
        if leaves.len() <= (tuples / 16).max(1 << 12) {
            leaves.sort_unstable_by_key(|&(shard, number)| shard.leaves.key(number));
        }
        leaves
    }
}

impl Shard {
    fn leaf_count(&self) -> usize {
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
    fn get<const W: usize>(&self, tuple: &[Word]) -> Option<[Word; W]> {
        let leaf = match self.prefix[..] {
            [only] => self.leaves.get([tuple[only]]),
            _ => self.leaves.get(Picked(tuple, &self.prefix)),
        };
        leaf?.get(self.value_of(tuple))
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

    fn describe<const W: usize>(&self, tuple: &[Word]) -> Option<(f64, u32)> {
        self.get::<W>(tuple).map(|payload| self.unpack(payload))
    }

    fn set_stamp(&mut self, tuple: &[Word], stamp: u32) {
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
        by_payload!(self.offer_as(rows, changed))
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
        // The searches come first, with nothing that depends on them, so that their reads overlap.
        let is_current = |row: &[Word]| {
            self.get::<W>(row)
                .is_some_and(|held| cost_of(&held) == layout.cost(row))
        };
        let flags: SmallVec<[bool; 64]> =
            rows[start..].chunks_exact(stride).map(is_current).collect();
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
    fn each_sorted<const W: usize>(&self, number: usize, mut visit: impl FnMut(&[Word], f64, u32)) {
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
