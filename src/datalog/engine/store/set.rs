//! The tuples of a growing relation, each with its least cost so far.
//!
//! It is a trie of two levels: a directory of *prefixes*, which are tuples less one column, and for
//! each a leaf of that column's values. A dense relation without weights takes a bit a tuple.

use std::hint::black_box;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::directory::shard_of;
use super::key::{Keys, Picked, with_keys};
use super::rows::{Encoding, Rows};
use super::shard::{PENDING, STAMPED, Shape, Shard, by_payload, cost_of};
use super::table::Table;
use crate::datalog::value::Word;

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
        Self {
            shape,
            shards: (0..shape.shards)
                .map(|_| Shard::new(shape, prefix.clone()))
                .collect(),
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
            if shards[0].is_large::<W>() {
                let touch = |(row, &value): (usize, &Word)| {
                    let prefix = prefixes.key(row);
                    let leaf = shards[shard_of(prefix, shards.len())].leaves.get(prefix);
                    leaf.map_or(0, |leaf| leaf.touch::<W>(value))
                };
                black_box(
                    values
                        .iter()
                        .enumerate()
                        .map(touch)
                        .fold(0, Word::wrapping_add),
                );
            }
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
