//! A set of tuples, each with its best cost so far.

use std::slice::ChunksExact;
use std::sync::{Arc, OnceLock};

use super::keys::{Keys, agree, tag};
use super::{
    Batch, HEADER, Key, Picked, Places, STAMP, bits, cost, each_bit, each_row, set_cost, stamp,
    tuple,
};

/// What became of a tuple that was offered to a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offer {
    /// It was new, and is now this row.
    Added(usize),
    /// This row held it at a greater cost.
    Improved(usize),
    /// This row holds it at no greater cost.
    Refused(usize),
}

impl Offer {
    pub fn row(self) -> usize {
        let (Self::Added(row) | Self::Improved(row) | Self::Refused(row)) = self;
        row
    }
}

/// Rows in order of arrival. No two agree on the key's columns.
#[derive(Clone)]
pub(crate) struct Table {
    words: Vec<u32>,
    stride: usize,
    len: usize,
    key: Arc<[usize]>,
    /// Built when first needed: many tables are only ever appended to and scanned.
    keys: OnceLock<Keys>,
}

impl Table {
    pub fn new(arity: usize) -> Self {
        Self::keyed(arity, (0..arity).collect())
    }

    /// A table for tuples that are all alike outside the columns `key`.
    pub fn keyed(arity: usize, key: Vec<usize>) -> Self {
        Self {
            words: Vec::new(),
            stride: HEADER + arity,
            len: 0,
            key: key.into(),
            keys: OnceLock::new(),
        }
    }

    /// Makes room in an empty table.
    pub fn reserve(&mut self, rows: usize) {
        debug_assert_eq!(self.len, 0);
        self.words.reserve(rows * self.stride);
        self.keys = Keys::with_capacity(rows).into();
    }

    /// The columns other than `these`.
    pub fn columns_but(&self, these: &[usize]) -> Vec<usize> {
        (0..self.arity()).filter(|column| !these.contains(column)).collect()
    }

    pub fn arity(&self) -> usize {
        self.stride - HEADER
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.words[row * self.stride..][..self.stride]
    }

    pub fn rows(&self) -> ChunksExact<'_, u32> {
        self.words.chunks_exact(self.stride)
    }

    #[inline(always)]
    pub fn set_stamp(&mut self, row: usize, stamp: u32) {
        self.words[row * self.stride + STAMP] = stamp;
    }

    #[inline(always)]
    pub fn set_cost(&mut self, row: usize, cost: f64) {
        set_cost(&mut self.words[row * self.stride..], cost);
    }

    #[inline(always)]
    fn keys(&self) -> &Keys {
        self.keys.get_or_init(|| {
            let mut keys = Keys::with_capacity(self.len);
            for (number, row) in self.rows().enumerate() {
                keys.insert_new(tag(Picked(tuple(row), &self.key)), number);
            }
            keys
        })
    }

    #[inline(always)]
    fn search(&self, key: impl Key) -> Result<usize, super::keys::Vacancy> {
        self.keys().find(tag(key), |row| {
            agree(key, |at| self.words[row * self.stride + HEADER + self.key[at]])
        })
    }

    /// The number of the row whose key columns hold `key`.
    #[inline(always)]
    pub fn find(&self, key: impl Key) -> Option<usize> {
        self.search(key).ok()
    }

    /// As [`find`](Self::find) with a whole tuple, but tries the row `likely` first. Relations are often
    /// read in the order in which they were made, and then need no hash table at all.
    #[inline(always)]
    pub fn find_near(&self, values: impl Key, likely: usize) -> Option<usize> {
        let is_likely =
            likely < self.len && values.values().eq(tuple(self.row(likely)).iter().copied());
        if is_likely { Some(likely) } else { self.find(values) }
    }

    /// Adds a tuple with `stamp`, or lowers its cost.
    #[inline(always)]
    pub fn offer(&mut self, key: impl Key, values: impl Key, offered: f64, stamp: u32) -> Offer {
        match self.search(key) {
            Ok(row) if offered < cost(self.row(row)) => {
                self.set_cost(row, offered);
                Offer::Improved(row)
            }
            Ok(row) => Offer::Refused(row),
            Err(vacancy) => {
                let row = self.len;
                if let Some(keys) = self.keys.get_mut() {
                    keys.insert(vacancy, row);
                }
                self.write(values, offered, stamp);
                Offer::Added(row)
            }
        }
    }

    /// Offers every row of a batch, and tells `changed` of each that is added or improved.
    #[inline(always)]
    pub fn absorb(&mut self, batch: &mut Batch, changed: impl FnMut(Offer, f64)) {
        match self.key[..] {
            [a] => self.absorb_by([a], batch, changed),
            [a, b] => self.absorb_by([a, b], batch, changed),
            _ => self.absorb_by(&*self.key.clone(), batch, changed),
        }
    }

    #[inline(never)]
    fn absorb_by(
        &mut self,
        key: impl Places,
        batch: &mut Batch,
        mut changed: impl FnMut(Offer, f64),
    ) {
        let (mut rows, stride) = (batch.take(), self.stride);
        while !rows.is_empty() {
            let (some, later) = rows.split_at(rows.len().min(u64::BITS as usize * stride));
            for number in each_bit(self.sift(key, some)) {
                let row = &some[number * stride..][..stride];
                match self.offer(key.pick(tuple(row)), tuple(row), cost(row), stamp(row)) {
                    Offer::Refused(_) => {}
                    offer => changed(offer, cost(row)),
                }
            }
            rows = later;
        }
    }

    /// A bit for each of at most 64 rows that is not plainly refused. Most rows of a recursive rule
    /// end here. The loop neither branches nor stores, so its reads from memory all overlap.
    #[inline(never)]
    fn sift(&self, key: impl Places, rows: &[u32]) -> u64 {
        let (keys, stride) = (self.keys(), self.stride);
        let known = if self.len == 0 { rows } else { &self.words[..] };
        bits(each_row(rows, stride).map(|row| {
            let wanted = key.pick(tuple(row));
            let (guess, is_tagged) = keys.guess(tag(wanted));
            let rival = &known[guess * stride..][..stride];
            let is_same = is_tagged & agree(wanted, |at| key.pick(tuple(rival)).at(at));
            !(is_same & (cost(rival) <= cost(row)))
        }))
    }

    /// Adds the rows of a batch, which are known to be new, and returns them.
    pub fn append_batch<'a>(&mut self, batch: &'a mut Batch) -> &'a [u32] {
        let rows = batch.take();
        self.append(rows);
        rows
    }

    /// Adds a copy of `row` that is known to be new, with another cost and `changes` to its columns.
    #[inline(always)]
    pub fn push_like(&mut self, row: &[u32], cost: f64, changes: &[(usize, u32)]) {
        debug_assert!(self.keys.get().is_none());
        let start = self.words.len();
        self.words.extend_from_slice(row);
        let row = &mut self.words[start..];
        set_cost(row, cost);
        changes.iter().for_each(|&(column, value)| row[HEADER + column] = value);
        self.len += 1;
    }

    #[inline(always)]
    fn write(&mut self, values: impl Key, cost: f64, stamp: u32) {
        let bits = cost.to_bits();
        self.words.extend_from_slice(&[bits as u32, (bits >> 32) as u32, stamp]);
        values.values().for_each(|value| self.words.push(value));
        self.len += 1;
    }

    /// Adds whole rows that are known to be new.
    pub fn append(&mut self, rows: &[u32]) {
        self.forget_keys();
        self.words.extend_from_slice(rows);
        self.len = self.words.len() / self.stride;
    }

    /// Frees the hash table, until it is next needed.
    #[inline(always)]
    pub fn forget_keys(&mut self) {
        if self.keys.get().is_some() {
            self.keys.take();
        }
    }

    /// Keeps the rows that `keep` accepts, in order.
    pub fn retain(&mut self, mut keep: impl FnMut(&[u32]) -> bool) {
        let mut kept = 0;
        for row in 0..self.len {
            if keep(self.row(row)) {
                if kept < row {
                    let start = row * self.stride;
                    self.words.copy_within(start..start + self.stride, kept * self.stride);
                }
                kept += 1;
            }
        }
        if kept < self.len {
            self.forget_keys();
            self.words.truncate(kept * self.stride);
            self.len = kept;
        }
    }

    /// Empties the table but keeps its memory.
    pub fn clear(&mut self) {
        self.words.clear();
        self.len = 0;
        if let Some(keys) = self.keys.get_mut() {
            keys.clear();
        }
    }

    /// Roughly how many values `columns` take together.
    pub fn distinct(&self, columns: &[usize]) -> f64 {
        const SAMPLE: usize = 2048;
        let mut random = fastrand::Rng::with_seed(self.len as u64);
        // One row from each of equal stretches: a fixed step would resonate with regular data.
        let taken = self.len.min(SAMPLE);
        let mut tags: Vec<u32> = (0..taken)
            .map(|stretch| stretch * self.len / taken..(stretch + 1) * self.len / taken)
            .map(|rows| tag(Picked(tuple(self.row(random.usize(rows))), columns)))
            .collect();
        tags.sort_unstable();
        let runs = || tags.chunk_by(|a, b| a == b);
        let (seen, once) = (runs().count() as f64, runs().filter(|run| run.len() == 1).count());
        // The estimator of Haas and Stokes (1998).
        let unseen = 1.0 - taken as f64 / self.len.max(1) as f64;
        (seen / (1.0 - unseen * once as f64 / taken.max(1) as f64)).max(1.0)
    }
}
