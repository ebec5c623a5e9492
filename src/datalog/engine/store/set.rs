//! The tuples of a growing relation, each with its least cost so far.
//!
//! It is a trie of two levels: a directory of *prefixes*, which are tuples less one column, and for
//! each a leaf of that column's values. Dense pairs move to a matrix of bits, and the costs of a large
//! relation to a ledger.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::density;
use super::directory::shard_of;
use super::key::{Keys, Picked, with_keys};
use super::leaf::Leaf;
use super::matrix::Matrix;
use super::prefetch::{BLOCK, prefetch};
use super::rows::{Encoding, Rows, with_layout};
use super::shard::{Form, PENDING, STAMPED, Shape, Shard, by_payload, cost_of};
use super::stretch::Stretch;
use super::table::Table;
use super::tuning::large;
use crate::datalog::value::Word;

/// A smaller set is in the cache whatever its form.
const FIRST_LOOK: usize = large(1 << 10);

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
    /// The size at which to see again whether a matrix would suit.
    next_look: usize,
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
            next_look: FIRST_LOOK,
        }
    }

    pub fn len(&self) -> usize {
        self.shards.iter().map(Shard::len).sum()
    }

    /// Takes another form, with those of its tuples that cost at most `most`. Those must be final if
    /// they go to a ledger.
    pub fn reform(&mut self, form: Form, most: f64, is_parallel: bool) {
        const WORDS: usize = 1 << 12;
        self.shape.form = form;
        self.next_look = FIRST_LOOK;
        let shape = self.shape;
        let reform = |shard: &mut Shard| {
            let old = std::mem::replace(shard, Shard::new(shape, shard.prefix.clone()));
            let mut rows = Vec::new();
            let mut changed = Vec::new();
            let mut offer = |tuple: &[Word], cost, _| {
                if cost <= most {
                    shape.layout.push(&mut rows, tuple, cost);
                }
                if rows.len() >= WORDS {
                    shard.offer(&rows, &mut changed);
                    rows.clear();
                    changed.clear();
                }
            };
            for stretch in Stretch::all(std::slice::from_ref(&old)) {
                stretch.each(&mut offer);
            }
            shard.offer(&rows, &mut changed);
            shard.close();
        };
        if is_parallel {
            self.shards.par_iter_mut().for_each(reform);
        } else {
            self.shards.iter_mut().for_each(reform);
        }
    }

    /// Moves pairs to a matrix, or to a larger one, if they have become dense enough. `size` is the
    /// number of its tuples.
    #[inline]
    pub fn tighten(&mut self, size: usize, is_parallel: bool) {
        if size >= self.next_look {
            self.next_look = size + size / 4;
            density::tighten(&mut self.shards, size, is_parallel);
        }
    }

    fn matrix(&self) -> Option<&Matrix> {
        self.shards[0].matrix.as_deref()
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
        let slots = &mut picks[..];
        if let Some(matrix) = self.matrix().filter(|_| W == 0) {
            let mut bits = [0; BLOCK];
            for start in (0..len).step_by(BLOCK) {
                let pairs = prefix[0][start..].iter().zip(&values[start..]);
                for (bit, (&prefix, &value)) in bits.iter_mut().zip(pairs) {
                    *bit = matrix.locate(prefix, value);
                }
                for (row, &bit) in (start..len).zip(&bits) {
                    let elsewhere = || self.is_in_a_leaf(prefix[0][row], values[row]);
                    let is_held = matrix.get(bit).unwrap_or_else(elsewhere);
                    slots[picked] = row as u32;
                    picked += usize::from(accepts(row, is_held.then_some([0; W])));
                }
            }
            return picks.truncate(picked);
        }
        let is_large = self.shards[0].is_large::<W>();
        let mut leaves = [None; BLOCK];
        for start in (0..len).step_by(BLOCK) {
            let values = &values[start..len.min(start + BLOCK)];
            let leaves = &mut leaves[..values.len()];
            self.find_leaves(&prefix, start, leaves);
            if is_large {
                for (leaf, &value) in leaves.iter().zip(values) {
                    leaf.inspect(|leaf| leaf.prefetch::<W>(value));
                }
            }
            for ((row, leaf), &value) in (start..).zip(leaves).zip(values) {
                let held = match leaf {
                    Some(leaf) => leaf.get::<W>(value),
                    None => None,
                };
                slots[picked] = row as u32;
                picked += usize::from(accepts(row, held));
            }
        }
        picks.truncate(picked);
    }

    /// Finds the leaf of each row of `prefix`, from `start` on.
    fn find_leaves<'a>(
        &'a self,
        prefix: &[&[Word]],
        start: usize,
        leaves: &mut [Option<&'a Leaf>],
    ) {
        match (&self.shards[..], prefix) {
            (shards, []) => leaves.fill(shards[0].leaves.get([])),
            // The few values of a part lie far apart, so they are hashed, and they come in runs.
            ([shard], [values]) => {
                let mut last = None;
                let mut found = None;
                for (leaf, &value) in leaves.iter_mut().zip(&values[start..]) {
                    if last.replace(value) != Some(value) {
                        found = shard.leaves.get([value]);
                    }
                    *leaf = found;
                }
            }
            (shards, _) => with_keys!(prefix, |prefixes| {
                for (row, leaf) in (start..).zip(leaves) {
                    let prefix = prefixes.key(row);
                    *leaf = shards[shard_of(prefix, shards.len())].leaves.get(prefix);
                    leaf.inspect(|&leaf| prefetch(leaf));
                }
            }),
        }
    }

    #[inline(never)]
    fn is_in_a_leaf(&self, prefix: Word, value: Word) -> bool {
        let shard = &self.shards[shard_of([prefix], self.shards.len())];
        let leaf = shard.leaves.get([prefix]);
        leaf.is_some_and(|leaf| leaf.get::<0>(value).is_some())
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
        let cost = |row: usize| costs.get(row).copied().unwrap_or(0.0);
        let rows = picks.iter().map(|&row| row as usize);
        if let &[first, second] = columns {
            let prefixes = columns[1 - self.shape.leaf];
            return with_layout!(layout, {
                for row in rows {
                    let buffer = &mut buffers[shard_of([prefixes[row]], self.shards.len())];
                    layout.push_pair(buffer, [first[row], second[row]], cost(row));
                }
            });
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
        let Shape { layout, form, .. } = self.shape;
        let mut words = Vec::new();
        let mut stamps = Vec::new();
        for stretch in Stretch::all(&self.shards) {
            stretch.each(|tuple, cost, stamp| {
                if keep(cost, stamp) {
                    layout.push(&mut words, tuple, cost);
                    stamps.extend((form == Form::Stamped).then_some(stamp));
                }
            });
        }
        Table::of(layout, words, stamps)
    }

    /// All the tuples, without their stamps.
    pub fn table(&self, is_parallel: bool) -> Table {
        const STRETCHES_A_TASK: usize = 256;
        let layout = self.shape.layout;
        let stretches = Stretch::all(&self.shards);
        let mut words = vec![0; self.len() * layout.stride()];
        let mut rest = &mut words[..];
        let room_for = |stretches: &[Stretch<'_>]| {
            let tuples: usize = stretches.iter().map(Stretch::len).sum();
            rest.split_off_mut(..tuples * layout.stride())
        };
        let chunks = stretches.chunks(STRETCHES_A_TASK);
        let tasks: Vec<_> = chunks.clone().zip(chunks.map(room_for)).collect();
        let write = |(stretches, room): (&[Stretch<'_>], Option<&mut [Word]>)| {
            let mut room = room.expect("there is room for every stretch");
            let mut rows = Vec::new();
            for &stretch in stretches {
                stretch.each(|tuple, cost, _| layout.push(&mut rows, tuple, cost));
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
}
