//! The nodes that a search has reached, cheapest first and one at a time.
//!
//! A search never adds a node cheaper than the last one taken, so a calendar of
//! buckets does the work of a heap in constant time. The calendar is stretched over whatever costs
//! are waiting, so they need be neither whole nor small.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

const BUCKETS: usize = 64 * 64;
const END: u32 = u32::MAX;

/// A node, with the cost that it had when it was queued.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Entry {
    pub cost: f64,
    pub node: u32,
}

impl Eq for Entry {}

/// The cheapest is the greatest.
impl Ord for Entry {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .cost
            .partial_cmp(&self.cost)
            .unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Entry {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A monotone priority queue. Given an entry that is cheaper than one already taken, as negative
/// weights cause, it becomes a plain first-in first-out queue.
pub(super) struct Frontier {
    /// The cost of the last entry taken; infinite once order is given up.
    floor: f64,
    /// Entries that cost `floor`.
    ties: VecDeque<Entry>,
    /// The bucket that is open, cheapest last.
    open: Vec<Entry>,
    /// Entries that fell in the open bucket after it was sorted.
    late: BinaryHeap<Entry>,
    calendar: Calendar,
    /// Entries past the calendar's end.
    beyond: Vec<Entry>,
}

struct Calendar {
    origin: f64,
    buckets_per_unit: f64,
    today: usize,
    /// Each bucket is a linked list in `links`.
    heads: Box<[u32; BUCKETS]>,
    links: Vec<(Entry, u32)>,
    /// A bit for each bucket in use, and a bit for each word of those.
    used: [u64; 64],
    used_words: u64,
}

impl Calendar {
    #[inline(always)]
    fn position(&self, cost: f64) -> f64 {
        (cost - self.origin) * self.buckets_per_unit
    }

    #[inline(always)]
    fn file(&mut self, bucket: usize, entry: Entry) {
        let bucket = bucket % BUCKETS;
        self.links.push((entry, self.heads[bucket]));
        self.heads[bucket] = self.links.len() as u32 - 1;
        self.used[bucket / 64] |= 1 << (bucket % 64);
        self.used_words |= 1 << (bucket / 64);
    }

    /// Unlinks the first bucket in use, of which there must be one, and returns its first link.
    #[inline(always)]
    fn turn(&mut self) -> u32 {
        let word = self.used_words.trailing_zeros() as usize % 64;
        self.today = word * 64 + self.used[word].trailing_zeros() as usize % 64;
        self.used[word] &= self.used[word] - 1;
        self.used_words &= !(u64::from(self.used[word] == 0) << word);
        std::mem::replace(&mut self.heads[self.today], END)
    }

    /// Makes every cost lie beyond the end.
    fn close(&mut self) {
        (self.origin, self.buckets_per_unit) = (f64::NEG_INFINITY, 1.0);
    }
}

impl Frontier {
    pub fn new() -> Self {
        let calendar = Calendar {
            origin: f64::NEG_INFINITY,
            buckets_per_unit: 1.0,
            today: 0,
            heads: Box::new([END; BUCKETS]),
            links: Vec::new(),
            used: [0; 64],
            used_words: 0,
        };
        Self {
            floor: f64::NEG_INFINITY,
            ties: VecDeque::new(),
            open: Vec::new(),
            late: BinaryHeap::new(),
            calendar,
            beyond: Vec::new(),
        }
    }

    /// Empties the frontier for another run: by cost if `ordered`, and otherwise by arrival.
    pub fn restart(&mut self, ordered: bool) {
        while self.calendar.used_words != 0 {
            self.calendar.turn();
        }
        self.calendar.close();
        self.ties.clear();
        self.open.clear();
        self.late.clear();
        self.beyond.clear();
        self.floor = if ordered {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
    }

    /// Whether entries still come out by cost.
    pub fn is_ordered(&self) -> bool {
        self.floor < f64::INFINITY
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        if entry.cost <= self.floor {
            if entry.cost < self.floor && self.is_ordered() {
                self.give_up_order();
            }
            return self.ties.push_back(entry);
        }
        let position = self.calendar.position(entry.cost);
        if position >= BUCKETS as f64 {
            self.beyond.push(entry);
        } else if position as u32 as usize > self.calendar.today {
            self.calendar.file(position as u32 as usize, entry);
        } else {
            self.late.push(entry);
        }
    }

    #[cold]
    fn give_up_order(&mut self) {
        self.ties = std::iter::from_fn(|| self.pop()).collect();
        self.floor = f64::INFINITY;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Entry> {
        if let Some(tie) = self.ties.pop_front() {
            return Some(tie);
        }
        let entry = match (self.open.last(), self.late.peek()) {
            (None, None) => self.open_bucket(),
            (open, late) if late > open => self.late.pop(),
            _ => self.open.pop(),
        }?;
        self.floor = entry.cost;
        Some(entry)
    }

    /// Opens the next bucket, and takes its cheapest entry.
    #[inline(always)]
    fn open_bucket(&mut self) -> Option<Entry> {
        if self.calendar.used_words == 0 {
            self.stretch()?;
        }
        let head = self.calendar.turn();
        let (first, mut link) = self.calendar.links[head as usize];
        if link == END {
            return Some(first);
        }
        self.open.push(first);
        while let Some(&(entry, next)) = self.calendar.links.get(link as usize) {
            self.open.push(entry);
            link = next;
        }
        self.open.sort_unstable();
        self.open.pop()
    }

    /// Starts a new calendar that just holds all that waits, unless nothing does.
    #[inline(never)]
    fn stretch(&mut self) -> Option<()> {
        let costs = || self.beyond.iter().map(|entry| entry.cost);
        let (least, most) = (costs().reduce(f64::min)?, costs().reduce(f64::max)?);
        let calendar = &mut self.calendar;
        calendar.links.clear();
        calendar.origin = least;
        calendar.buckets_per_unit =
            ((BUCKETS - 1) as f64 / (most - least)).clamp(f64::MIN_POSITIVE, f64::MAX);
        for entry in self.beyond.drain(..) {
            calendar.file(
                (calendar.position(entry.cost) as usize).min(BUCKETS - 1),
                entry,
            );
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(cost: f64) -> Entry {
        Entry { cost, node: 0 }
    }

    #[test]
    fn entries_come_out_as_from_a_heap() {
        let mut random = fastrand::Rng::with_seed(1977);
        let mut frontier = Frontier::new();
        for scale in [1e-300, 0.001, 1.0, 1e6, 1e290] {
            frontier.restart(true);
            let (mut heap, mut floor) = (BinaryHeap::new(), 0.0);
            for _ in 0..20_000 {
                for _ in 0..random.usize(0..3) {
                    let step = [0.0, 1.0, random.f64(), random.f64().powi(-3)][random.usize(0..4)];
                    frontier.push(entry(floor + step * scale));
                    heap.push(entry(floor + step * scale));
                }
                let next = heap.pop();
                assert_eq!(frontier.pop(), next);
                floor = next.map_or(floor, |entry| entry.cost);
            }
            assert!(frontier.is_ordered());
        }
    }

    #[test]
    fn a_cheaper_entry_ends_the_order_and_loses_nothing() {
        let mut frontier = Frontier::new();
        [3.0, 1.0, 2.0]
            .into_iter()
            .for_each(|cost| frontier.push(entry(cost)));
        assert_eq!(frontier.pop(), Some(entry(1.0)));
        [0.5, -1.0]
            .into_iter()
            .for_each(|cost| frontier.push(entry(cost)));
        assert!(!frontier.is_ordered());
        let rest: Vec<f64> = std::iter::from_fn(|| frontier.pop())
            .map(|entry| entry.cost)
            .collect();
        assert_eq!(rest, [2.0, 3.0, 0.5, -1.0]);
    }
}
