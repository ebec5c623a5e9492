//! The tuples of one relation that wait to be settled.

use super::heap::Heap;
use crate::datalog::engine::store::{Layout, Rows};
use crate::datalog::value::Word;

/// Those of one shard.
#[repr(align(128))] // Threads write to neighbouring queues, which must share no cache line.
pub(super) struct Queue {
    layout: Layout,
    /// The rows that cost no more than the floor, in order of arrival. Without costs, all.
    pub due: Vec<Word>,
    /// The others.
    pub later: Option<Box<Heap>>,
}

/// What became of some rows that were offered.
#[derive(Clone, Copy)]
pub(super) struct Arrivals {
    pub new: usize,
    /// The least cost of those that were new or cheaper.
    pub least: f64,
}

impl Arrivals {
    pub const NONE: Self = Self {
        new: 0,
        least: f64::INFINITY,
    };

    pub fn and(self, other: Self) -> Self {
        Self {
            new: self.new + other.new,
            least: self.least.min(other.least),
        }
    }
}

impl Queue {
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            due: Vec::new(),
            later: None,
        }
    }

    pub fn words(&self) -> usize {
        self.due.len() + self.later.as_ref().map_or(0, |heap| heap.words)
    }

    /// The least cost that waits; `floor` for all that is due.
    pub fn least(&self, floor: f64) -> Option<f64> {
        if self.due.is_empty() {
            return self
                .later
                .as_ref()
                .filter(|heap| heap.words > 0)
                .map(|heap| heap.least);
        }
        Some(floor)
    }

    /// Puts off the rows that have just been added to `due`, from the word `start` on, if they cost
    /// more than `floor`. Returns their least cost.
    pub fn put_off(&mut self, start: usize, floor: f64) -> f64 {
        let layout = self.layout;
        if layout.encoding.is_uniform() || floor == f64::INFINITY {
            return f64::INFINITY;
        }
        let stride = layout.stride();
        let mut least = f64::INFINITY;
        let mut end = start;
        for at in (start..self.due.len()).step_by(stride) {
            let row = &self.due[at..at + stride];
            let cost = layout.cost(row);
            least = if cost < least { cost } else { least };
            if cost > floor {
                self.later
                    .get_or_insert_with(|| Box::new(Heap::new(layout)))
                    .push(row, cost);
            } else {
                (0..stride).for_each(|word| self.due[end + word] = self.due[at + word]);
                end += stride;
            }
        }
        self.due.truncate(end);
        least
    }

    /// Moves the rows that cost at most `floor` to `taken`.
    pub fn take(&mut self, floor: f64, taken: &mut Vec<Word>) {
        if taken.is_empty() {
            std::mem::swap(taken, &mut self.due);
        } else {
            taken.append(&mut self.due);
        }
        if let Some(heap) = &mut self.later {
            heap.take(floor, taken);
        }
    }
}

/// Tuples of one relation that are settled together.
pub(super) struct Cohort {
    pub place: usize,
    pub layout: Layout,
    /// One for each shard, or if they are few one for all.
    pub pieces: smallvec::SmallVec<[Vec<Word>; 1]>,
}

impl Cohort {
    pub fn rows(&self) -> smallvec::SmallVec<[Rows<'_>; 1]> {
        let pieces = self.pieces.iter().filter(|words| !words.is_empty());
        pieces
            .map(|words| Rows {
                words,
                layout: self.layout,
            })
            .collect()
    }

    pub fn len(&self) -> usize {
        self.pieces.iter().map(Vec::len).sum::<usize>() / self.layout.stride()
    }

    /// Keeps the tuples that `keep` accepts, in order.
    pub fn retain<E>(
        &mut self,
        mut keep: impl FnMut(Rows<'_>) -> Result<bool, E>,
    ) -> Result<(), E> {
        let layout = self.layout;
        for words in &mut self.pieces {
            let mut end = 0;
            for start in (0..words.len()).step_by(layout.stride()) {
                let row = start..start + layout.stride();
                if keep(Rows {
                    words: &words[row.clone()],
                    layout,
                })? {
                    words.copy_within(row, end);
                    end += layout.stride();
                }
            }
            words.truncate(end);
        }
        Ok(())
    }
}
