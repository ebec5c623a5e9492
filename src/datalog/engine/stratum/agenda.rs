//! The tuples of one relation that wait to be settled.

use super::heap::Heap;
use crate::datalog::engine::store::{Layout, Rows, Shard, with_layout};
use crate::datalog::value::Word;

/// Those of one shard.
#[repr(align(128))] // Threads write to neighbouring queues, which must share no cache line.
pub(super) struct Queue {
    layout: Layout,
    /// The rows that cost no more than the floor, in order of arrival. Without costs, all.
    pub due: Vec<Word>,
    /// The others.
    pub later: Option<Box<Heap>>,
    spare: Vec<Word>,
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
            spare: Vec::new(),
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

    /// Whether a row that was put off costs at most `floor`.
    pub fn has_put_off(&self, floor: f64) -> bool {
        self.later
            .as_ref()
            .is_some_and(|later| later.least <= floor)
    }

    /// Puts off the rows that cost more than `floor`, and appends the others to `now`.
    /// Returns their least cost.
    fn put_off(&mut self, words: &[Word], floor: f64, now: &mut Vec<Word>) -> f64 {
        let layout = self.layout;
        let later = self
            .later
            .get_or_insert_with(|| Box::new(Heap::new(layout)));
        let mut least = f64::INFINITY;
        with_layout!(layout, {
            for row in (Rows { words, layout }).iter() {
                let cost = layout.cost(row);
                least = if cost < least { cost } else { least };
                if cost > floor {
                    later.push(row, cost);
                } else {
                    Rows::copy(row, now);
                }
            }
        });
        least
    }

    /// Offers rows to the shard, and lets those wait that change it.
    pub fn offer(&mut self, rows: &[Word], floor: f64, shard: &mut Shard) -> Arrivals {
        if self.layout.encoding.is_uniform() || floor == f64::INFINITY {
            let new = shard.offer(rows, &mut self.due);
            return Arrivals {
                new,
                ..Arrivals::NONE
            };
        }
        let mut due = std::mem::take(&mut self.due);
        let mut passed = std::mem::take(&mut self.spare);
        let arrivals = if shard.has_ledger() {
            // A ledger takes a row only when it is due. Until then its tuple may wait more than once.
            let least = self.put_off(rows, floor, &mut passed);
            let new = shard.offer(&passed, &mut due);
            Arrivals { new, least }
        } else {
            let new = shard.offer(rows, &mut passed);
            let least = self.put_off(&passed, floor, &mut due);
            Arrivals { new, least }
        };
        passed.clear();
        self.due = due;
        self.spare = passed;
        arrivals
    }

    /// Offers the shard the rows that were put off while it had a ledger.
    pub fn offer_again(&mut self, floor: f64, shard: &mut Shard) {
        let mut rows = Vec::new();
        if let Some(mut later) = self.later.take() {
            later.take(f64::INFINITY, &mut rows);
        }
        self.offer(&rows, floor, shard);
        self.spare = Vec::new();
    }

    /// Moves to `taken` the rows that cost at most `floor`, and still have their tuple's least cost.
    /// Where the shard has a ledger, the floor may rise only when nothing is due.
    pub fn take(&mut self, floor: f64, shard: &mut Shard, taken: &mut Vec<Word>) {
        let start = taken.len();
        if taken.is_empty() {
            std::mem::swap(taken, &mut self.due);
        } else {
            taken.append(&mut self.due);
        }
        if let Some(later) = self.later.as_mut().filter(|later| later.least <= floor) {
            if shard.has_ledger() {
                shard.close();
                later.take_each(floor, |rows| shard.admit(rows));
                return taken.extend_from_slice(shard.open_rows());
            }
            later.take(floor, taken);
        }
        shard.drop_stale(taken, start);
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
