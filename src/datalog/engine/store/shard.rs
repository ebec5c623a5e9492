//! The part of a set that one thread writes to at a time.

use std::sync::Arc;

use smallvec::SmallVec;

use super::directory::Directory;
use super::key::Picked;
use super::leaf::{Extent, Leaf};
use super::ledger::Ledger;
use super::matrix::Matrix;
use super::prefetch::{BLOCK, prefetch};
use super::rows::{Encoding, Layout, Rows, with_layout};
use super::table::Offer;
use super::tuning::large;
use crate::datalog::value::Word;

/// The stamp of a tuple that is derived but has not yet left the agenda.
pub(crate) const PENDING: u32 = 0;
/// The stamp of every tuple of a set that keeps none.
pub(super) const FIRST: u32 = PENDING + 1;
/// The stamp of a tuple that a choice or a subsumption has removed.
pub(crate) const REMOVED: u32 = u32::MAX;

/// The words of a cost and a stamp.
pub(super) const STAMPED: usize = 3;

/// The words of a set that the cache can be expected to hold.
const CACHED: usize = large(1 << 17);

/// What a set keeps of each tuple, and where.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// Its cost, if it has one, in its leaf.
    Plain,
    /// That, and the time at which it was settled.
    Stamped,
    /// Its cost in a [`Ledger`]. A search finds it only once it is final, and not its cost.
    Ledger,
}

/// How a set holds its tuples.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub layout: Layout,
    /// The column that the leaves hold, unless there is none.
    pub leaf: usize,
    pub form: Form,
    pub shards: usize,
}

impl Shape {
    /// A tuple of two columns.
    #[inline(always)]
    pub(super) fn pair(&self, prefix: Word, value: Word) -> [Word; 2] {
        match self.leaf {
            0 => [value, prefix],
            _ => [prefix, value],
        }
    }
}

pub(crate) struct Shard {
    pub(super) shape: Shape,
    pub(super) prefix: Vec<usize>,
    pub(super) leaves: Directory<Leaf>,
    /// Spans the values of all but the smallest leaves.
    pub(super) usual: Extent,
    /// Where pairs are dense, those that fit are here and not in the leaves.
    pub(super) matrix: Option<Arc<Matrix>>,
    pub(super) ledger: Option<Box<Ledger>>,
    pub(super) tuples: usize,
    pub(super) in_leaves: usize,
}

/// Calls a method that is generic in the words that each tuple takes in its leaf.
macro_rules! by_payload {
    ($this:ident.$method:ident($($argument:expr),*)) => {
        match ($this.shape.form, $this.shape.layout.encoding) {
            (Form::Stamped, _) => $this.$method::<STAMPED>($($argument),*),
            (Form::Ledger, _) | (_, Encoding::Uniform(_)) => $this.$method::<0>($($argument),*),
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
            matrix: None,
            ledger: (shape.form == Form::Ledger).then(|| Box::new(Ledger::new(shape.layout))),
            tuples: 0,
            in_leaves: 0,
        }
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
    fn locate(&self, matrix: &Matrix, pair: &[Word]) -> usize {
        match self.shape.leaf {
            0 => matrix.locate(pair[1], pair[0]),
            _ => matrix.locate(pair[0], pair[1]),
        }
    }

    #[inline(always)]
    pub(super) fn get<const W: usize>(&self, tuple: &[Word]) -> Option<[Word; W]> {
        if W == 0
            && let Some(matrix) = &self.matrix
            && let Some(is_set) = matrix.get(self.locate(matrix, tuple))
        {
            return is_set.then_some([0; W]);
        }
        self.leaf_of(tuple)?.get(self.value_of(tuple))
    }

    /// Whether the leaves of the set, of which this is a fair sample, have outgrown the cache.
    pub(super) fn is_large<const W: usize>(&self) -> bool {
        self.in_leaves * self.shape.shards * (W + 1) > CACHED
    }

    /// Asks for what a search for each row of a block will read.
    #[inline(always)]
    fn prefetch<const W: usize>(&self, words: &[Word], layout: Layout) {
        let rows = Rows { words, layout }.iter();
        if let Some(matrix) = self.matrix.as_ref().filter(|_| W == 0) {
            rows.for_each(|row| _ = self.locate(matrix, row));
        } else if self.is_large::<W>() {
            let mut leaves = [None; BLOCK];
            for (leaf, row) in leaves.iter_mut().zip(rows.clone()) {
                *leaf = self.leaf_of(row).inspect(|&leaf| prefetch(leaf));
            }
            for (leaf, row) in leaves.iter().zip(rows) {
                leaf.inspect(|leaf| leaf.prefetch::<W>(self.value_of(row)));
            }
        }
    }

    #[inline(always)]
    fn unpack<const W: usize>(&self, payload: [Word; W]) -> (f64, u32) {
        let cost = if W == 0 {
            self.shape.layout.encoding.read(&[])
        } else {
            cost_of(&payload)
        };
        (cost, payload.get(STAMPED - 1).copied().unwrap_or(FIRST))
    }

    pub(super) fn describe<const W: usize>(&self, tuple: &[Word]) -> Option<(f64, u32)> {
        self.get::<W>(tuple).map(|payload| self.unpack(payload))
    }

    pub(super) fn set_stamp(&mut self, tuple: &[Word], stamp: u32) {
        if self.shape.form == Form::Stamped {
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
            self.tuples += if self.ledger.is_some() {
                self.offer_to_ledger(block, Some(changed))
            } else if self.matrix.is_some() {
                self.offer_to_matrix(block, changed)
            } else {
                by_payload!(self.offer_to_leaves(block, changed))
            };
        }
        self.tuples - before
    }

    fn offer_to_leaves<const W: usize>(
        &mut self,
        words: &[Word],
        changed: &mut Vec<Word>,
    ) -> usize {
        self.prefetch::<W>(words, self.shape.layout);
        let layout = self.shape.layout;
        let before = self.in_leaves;
        for row in (Rows { words, layout }).iter() {
            let cost = if W == 0 { 0.0 } else { layout.cost(row) };
            if self.offer_to_leaf::<W>(row, cost) {
                Rows::copy(row, changed);
            }
        }
        self.in_leaves - before
    }

    /// Returns whether the tuple was new or is now cheaper.
    #[inline(always)]
    fn offer_to_leaf<const W: usize>(&mut self, tuple: &[Word], cost: f64) -> bool {
        let value = self.value_of(tuple);
        let leaf = match self.prefix[..] {
            [only] => self.leaves.entry([tuple[only]]),
            _ => self.leaves.entry(Picked(tuple, &self.prefix)),
        };
        let fresh = pending_at::<W>(cost);
        let mut is_cheaper = false;
        let is_new = leaf.upsert(value, fresh, &mut self.usual, |held| {
            is_cheaper = cost < cost_of(held);
            if is_cheaper {
                held[..W.min(2)].copy_from_slice(&fresh[..W.min(2)]);
            }
        });
        self.in_leaves += usize::from(is_new);
        is_new | is_cheaper
    }

    /// Adds a tuple, where leaves hold no costs. Returns whether it was new.
    #[inline(always)]
    pub(super) fn insert(&mut self, tuple: &[Word]) -> bool {
        let matrix = self.matrix.as_ref();
        let was_clear = matrix.and_then(|matrix| matrix.set(self.locate(matrix, tuple)));
        was_clear.unwrap_or_else(|| self.insert_in_leaf(tuple))
    }

    #[inline(never)]
    fn insert_in_leaf(&mut self, tuple: &[Word]) -> bool {
        self.offer_to_leaf::<0>(tuple, 0.0)
    }

    /// It does not branch on what it finds, so the reads of many rows overlap.
    fn offer_to_matrix(&mut self, words: &[Word], changed: &mut Vec<Word>) -> usize {
        self.prefetch::<0>(words, Layout::plain(2));
        let mut new = [[0; 2]; BLOCK];
        let mut count = 0;
        for pair in words.as_chunks::<2>().0 {
            new[count] = *pair;
            count += usize::from(self.insert(pair));
        }
        changed.extend_from_slice(new[..count].as_flattened());
        count
    }

    fn offer_to_ledger(&mut self, words: &[Word], mut changed: Option<&mut Vec<Word>>) -> usize {
        let layout = self.shape.layout;
        with_layout!(layout, {
            self.prefetch::<0>(words, layout);
            let mut not_final = [&words[..0]; BLOCK];
            let mut count = 0;
            for row in (Rows { words, layout }).iter() {
                not_final[count] = row;
                count += usize::from(self.get::<0>(row).is_none());
            }
            let open = &mut self.ledger.as_mut().expect("it has a ledger").open;
            let mut added = 0;
            for row in &not_final[..count] {
                let offer = open.offer(&row[..layout.arity], layout.cost(row));
                added += usize::from(matches!(offer, Offer::Added(_)));
                if let Some(changed) = changed.as_mut().filter(|_| offer.is_change()) {
                    Rows::copy(&row[..layout.stride()], changed);
                }
            }
            added
        })
    }

    /// Makes final all the tuples of its ledger, which must then improve no more.
    pub fn close(&mut self) {
        if let Some(mut ledger) = self.ledger.take() {
            let Rows { words, layout } = ledger.open.rows();
            for words in words.chunks(BLOCK * layout.stride()) {
                self.prefetch::<0>(words, layout);
                for row in (Rows { words, layout }).iter() {
                    self.insert(row);
                }
            }
            ledger.close();
            self.ledger = Some(ledger);
        }
    }

    /// Offers rows to its ledger, and does not say which changed it.
    pub fn admit(&mut self, rows: &[Word]) {
        for block in rows.chunks(BLOCK * self.shape.layout.stride()) {
            self.tuples += self.offer_to_ledger(block, None);
        }
    }

    /// The rows of its ledger that are not yet final.
    pub fn open_rows(&self) -> &[Word] {
        let ledger = self.ledger.as_ref();
        ledger.map_or(&[], |ledger| ledger.open.rows().words)
    }

    pub fn has_ledger(&self) -> bool {
        self.ledger.is_some()
    }

    pub fn len(&self) -> usize {
        self.tuples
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
        let least_cost = |row: &[Word]| match &self.ledger {
            Some(ledger) if W == 0 => {
                let found = ledger.open.find(&row[..layout.arity]);
                found.map(|at| ledger.open.cost(at))
            }
            _ => self.get::<W>(row).map(|held| cost_of(&held)),
        };
        let mut end = start;
        for first in (start..rows.len()).step_by(BLOCK * stride) {
            let block = first..rows.len().min(first + BLOCK * stride);
            self.prefetch::<W>(&rows[block.clone()], layout);
            for at in block.step_by(stride) {
                let row = &rows[at..at + stride];
                let is_current = least_cost(row) == Some(layout.cost(row));
                (0..stride).for_each(|word| rows[end + word] = rows[at + word]);
                end += stride * usize::from(is_current);
            }
        }
        rows.truncate(end);
    }

    /// Visits each cost with the number of tuples that it stands for.
    pub fn each_cost(&self, visit: impl FnMut(f64, usize)) {
        by_payload!(self.each_cost_as(visit));
    }

    fn each_cost_as<const W: usize>(&self, mut visit: impl FnMut(f64, usize)) {
        if let Encoding::Uniform(cost) = self.shape.layout.encoding {
            visit(cost, self.tuples);
        } else if let Some(ledger) = &self.ledger {
            for rows in ledger.rows() {
                rows.entries().for_each(|(_, cost)| visit(cost, 1));
            }
        } else {
            for leaf in &self.leaves.items {
                leaf.each::<W>(|_, held| visit(cost_of(&held), 1));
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
