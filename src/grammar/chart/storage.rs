//! Where a chart keeps its weights.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::algebra::{FEWEST_LANES, MOST_LANES};
use super::binarise::Pair;
use super::chains::Chains;
use super::table::Table;
use super::task::{Seed, Task};
use crate::hypergraph::Stars;
use crate::{Error, ErrorKind, Result};

/// The most weights that a thread keeps allocated between sentences.
pub(super) const MOST_SPARE: usize = 1 << 22;

thread_local! {
    /// Fresh memory costs a page fault for every 512 weights, which is more than filling it does.
    static SPARE: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// The weight of a seed at a position.
pub(super) type Weigh<'a> = &'a dyn Fn(usize, &Seed) -> f64;

/// The lengths of the spans that an item covers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub shortest: i32,
    pub longest: i32,
    /// Where the item's entries start in [`Chart::rows`].
    pub rows: u32,
}

impl Extent {
    const NOWHERE: Self = Self {
        shortest: i32::MAX / 2,
        longest: 0,
        rows: 0,
    };

    /// The lengths that this item may take of a span of `length`, when `right` takes the rest.
    #[inline(always)]
    pub fn splits(self, right: Self, length: usize) -> Range<i32> {
        let length = length as i32;
        self.shortest.max(length - right.longest)..self.longest.min(length - right.shortest) + 1
    }
}

/// The weights of a sentence's items.
///
/// A row holds the weights of one item over all spans of one length, by where they start. Only the
/// rows in which some weight is not zero are stored, each padded to whole vectors.
#[derive(Debug)]
pub(crate) struct Chart {
    pub task: Arc<Task>,
    pub(super) table: Arc<Table>,
    /// Present if spans have scores. It then takes the place of the table's closure.
    pub(super) chains: Option<Arc<Chains>>,
    pub(super) zero: f64,
    /// Whether the weights were scaled after the latest length, which spoils the sums made ahead.
    pub(super) is_rescaled: bool,
    /// The weight of each of the task's seeds.
    pub(super) seeds: Stars<f64>,
    /// A row of zeros at 0, then the other rows, then room to read a vector past the last.
    pub(super) values: Vec<f64>,
    /// Where the rows end.
    pub(super) used: usize,
    /// By length less one, where its rows start.
    pub(super) starts: Vec<usize>,
    pub(super) extents: Vec<Extent>,
    /// For each item that has an extent, where its row of each length starts, or 0.
    pub(super) rows: Vec<u32>,
    /// The items that have an extent.
    pub(super) found: Vec<u32>,
    /// The pairs that start with one of those.
    pub(super) pairs: Vec<Pair>,
}

impl Chart {
    pub(super) fn new(
        task: &Arc<Task>,
        table: &Arc<Table>,
        zero: f64,
        weigh: Weigh,
    ) -> Result<Self> {
        let mut seeds = Stars::default();
        for (position, list) in task.seeds.iter().enumerate() {
            seeds.push(list.iter().map(|seed| weigh(position, seed)));
        }
        let mut chart = Self {
            task: task.clone(),
            table: table.clone(),
            chains: None,
            zero,
            is_rescaled: false,
            seeds,
            values: SPARE.take(),
            used: 0,
            starts: Vec::new(),
            extents: vec![Extent::NOWHERE; table.empty.len()],
            rows: vec![0; task.words.len() + 1],
            found: Vec::new(),
            pairs: Vec::new(),
        };
        let zeros = chart.words() + 2 * MOST_LANES;
        chart.make_room(zeros + FEWEST_LANES)?;
        // Rows that start on a cache line load faster.
        chart.used = zeros + chart.values[zeros..].as_ptr().align_offset(64) % FEWEST_LANES;
        chart.values[..chart.used].fill(zero);
        Ok(chart)
    }

    pub fn words(&self) -> usize {
        self.task.words.len()
    }

    /// The number of spans of this length.
    pub(super) fn width(&self, length: usize) -> usize {
        self.words() + 1 - length
    }

    /// Where the rows of this length lie.
    pub(super) fn level(&self, length: usize) -> Range<usize> {
        self.starts[length - 1]..self.starts.get(length).copied().unwrap_or(self.used)
    }

    /// Drops the rows of the length before the latest, but those of the items that are `kept`.
    pub(super) fn forget(&mut self, kept: &[bool]) {
        let latest = self.starts.len();
        self.used = self.starts[latest - 2];
        for length in [latest - 1, latest] {
            self.starts[length - 1] = self.used;
            let stride = self.width(length).next_multiple_of(FEWEST_LANES);
            let located = |&item: &u32| (self.row(item, length), item as usize);
            let mut rows: Vec<_> = self.found.iter().map(located).collect();
            rows.retain(|&(row, _)| row != 0);
            rows.sort_unstable();
            for (row, item) in rows {
                let entry = &mut self.rows[self.extents[item].rows as usize + length];
                *entry = 0;
                if kept[item] || length == latest {
                    *entry = self.used as u32;
                    self.values.copy_within(row..row + stride, self.used);
                    self.used += stride;
                }
            }
        }
    }

    /// Makes sure of room for `more` weights after those in use.
    #[inline]
    pub(super) fn make_room(&mut self, more: usize) -> Result<()> {
        let needed = self.used + more + MOST_LANES;
        if needed > self.values.len() {
            self.grow(needed)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn grow(&mut self, needed: usize) -> Result<()> {
        let length = needed.next_multiple_of(1 << 12);
        if length > u32::MAX as usize
            || self.values.try_reserve(length - self.values.len()).is_err()
        {
            let message = format!(
                "the chart for {} words does not fit in memory",
                self.words()
            );
            return Err(Error::new(ErrorKind::Limit, message).with_help("split the sentence"));
        }
        self.values.resize(length, 0.0);
        Ok(())
    }

    /// Records that the item's row for `length` starts at `row`. Lengths must not decrease.
    #[inline]
    pub(super) fn record(&mut self, item: u32, length: usize, row: u32) {
        let words = self.words();
        let extent = &mut self.extents[item as usize];
        if extent.rows == 0 {
            (extent.shortest, extent.rows) = (length as i32, self.rows.len() as u32);
            self.rows.resize(self.rows.len() + words + 1, 0);
            self.found.push(item);
        }
        extent.longest = length as i32;
        self.rows[extent.rows as usize + length] = row;
    }

    /// Where the item's row for `length` starts, or 0 for the row of zeros.
    #[inline(always)]
    pub(super) fn row(&self, item: u32, length: usize) -> usize {
        self.rows[self.extents[item as usize].rows as usize + length] as usize
    }
}

impl Drop for Chart {
    fn drop(&mut self) {
        if self.values.len() <= MOST_SPARE {
            // This fails only while the thread is ending.
            let _ = SPARE.try_with(|spare| spare.set(std::mem::take(&mut self.values)));
        }
    }
}

/// The `N` weights from `at` on.
#[inline(always)]
pub(super) fn lanes<const N: usize>(values: &[f64], at: usize) -> &[f64; N] {
    values[at..at + N].try_into().expect("N weights")
}

#[inline(always)]
pub(super) fn lanes_mut<const N: usize>(values: &mut [f64], at: usize) -> &mut [f64; N] {
    (&mut values[at..at + N]).try_into().expect("N weights")
}
