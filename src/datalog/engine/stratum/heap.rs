//! Rows by cost, where none is ever added below the last one taken: a radix heap (Ahuja, Mehlhorn,
//! Orlin and Tarjan, 1990) whose digits have eleven bits. Rows of one cost come out in a single move.

use crate::datalog::engine::store::{Layout, Rows, prefetch};
use crate::datalog::value::Word;

/// One digit is then the first eight bits of a mantissa and the last three of its exponent. Most rows
/// differ from the base there, and go straight to the bucket that they will leave from.
const DIGIT: usize = 11;
const RADIX: usize = 1 << DIGIT;
const BUCKETS: usize = 6 * RADIX;

struct Bucket {
    words: Vec<Word>,
    least: f64,
    most: f64,
}

pub(super) struct Heap {
    layout: Layout,
    /// The key of a cost that is no greater than any here.
    base: u64,
    /// A row lies in the bucket of the first digit in which its key differs from the base.
    /// These are their places in `buckets`, from 1.
    places: Vec<u16>,
    buckets: Vec<Bucket>,
    /// A bit for each bucket that has rows, and a bit for each word of those.
    used: [u64; BUCKETS / 64],
    used_words: [u64; BUCKETS / 64 / 64],
    pub words: usize,
    pub least: f64,
}

/// An integer whose order is that of the costs.
#[inline(always)]
fn key(cost: f64) -> u64 {
    let bits = (cost + 0.0).to_bits();
    bits ^ ((bits.cast_signed() >> 63).cast_unsigned() | 1 << 63)
}

/// The cost of a key.
fn cost(key: u64) -> f64 {
    f64::from_bits(key ^ ((!key.cast_signed() >> 63).cast_unsigned() | 1 << 63))
}

impl Heap {
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            base: 0,
            places: Vec::new(),
            buckets: Vec::new(),
            used: [0; BUCKETS / 64],
            used_words: [0; BUCKETS / 64 / 64],
            words: 0,
            least: f64::INFINITY,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, row: &[Word], cost: f64) {
        let key = key(cost);
        let digit = ((key ^ self.base) | 1).ilog2() as usize / DIGIT;
        let number = digit * RADIX + (key >> (DIGIT * digit)) as usize % RADIX;
        let place = match self.places.get(number) {
            Some(&place @ 1..) => place,
            _ => self.add_bucket(number),
        };
        let bucket = &mut self.buckets[usize::from(place) - 1];
        if bucket.words.is_empty() {
            self.used[number / 64] |= 1 << (number % 64);
            self.used_words[number / 64 / 64] |= 1 << (number / 64 % 64);
        }
        Rows::copy(row, &mut bucket.words);
        // Too many buckets are written in turn for the processor to see each as a stream.
        prefetch(bucket.words.as_ptr_range().end.wrapping_add(16));
        bucket.least = if cost < bucket.least {
            cost
        } else {
            bucket.least
        };
        bucket.most = if cost > bucket.most {
            cost
        } else {
            bucket.most
        };
        self.least = if cost < self.least { cost } else { self.least };
        self.words += row.len();
    }

    #[cold]
    fn add_bucket(&mut self, number: usize) -> u16 {
        self.places.resize(self.places.len().max(number + 1), 0);
        self.buckets.push(Bucket {
            words: Vec::new(),
            least: f64::INFINITY,
            most: f64::NEG_INFINITY,
        });
        self.places[number] = self.buckets.len() as u16;
        self.places[number]
    }

    fn first(&self) -> Option<usize> {
        let third = self.used_words.iter().position(|&bits| bits != 0)?;
        let word = third * 64 + self.used_words[third].trailing_zeros() as usize;
        Some(word * 64 + self.used[word].trailing_zeros() as usize)
    }

    fn bucket(&self, number: usize) -> &Bucket {
        &self.buckets[usize::from(self.places[number]) - 1]
    }

    /// Moves the rows that cost at most `most` to `taken`.
    pub fn take(&mut self, most: f64, taken: &mut Vec<Word>) {
        self.take_each(most, |rows| taken.extend_from_slice(rows));
    }

    /// Hands them to `taker`, a bucket at a time.
    pub fn take_each(&mut self, most: f64, mut taker: impl FnMut(&[Word])) {
        /// A bucket keeps this much room for its next rows.
        const KEPT: usize = 64;
        while self.least <= most
            && let Some(number) = self.first()
        {
            self.used[number / 64] &= !(1 << (number % 64));
            if self.used[number / 64] == 0 {
                self.used_words[number / 64 / 64] &= !(1 << (number / 64 % 64));
            }
            let place = usize::from(self.places[number]) - 1;
            let empty = Bucket {
                words: Vec::new(),
                least: f64::INFINITY,
                most: f64::NEG_INFINITY,
            };
            let mut bucket = std::mem::replace(&mut self.buckets[place], empty);
            self.words -= bucket.words.len();
            if bucket.most <= most {
                self.base = key(bucket.most);
                taker(&bucket.words);
            } else {
                self.base = key(most);
                let mut taken = Vec::new();
                for row in (Rows {
                    words: &bucket.words,
                    layout: self.layout,
                })
                .iter()
                {
                    match self.layout.cost(row) {
                        cost if cost <= most => Rows::copy(row, &mut taken),
                        cost => self.push(row, cost),
                    }
                }
                taker(&taken);
            }
            if bucket.words.capacity() <= KEPT {
                bucket.words.clear();
                self.buckets[place].words = bucket.words;
            }
            self.least = self
                .first()
                .map_or(f64::INFINITY, |number| self.bucket(number).least);
        }
    }

    /// A cost that about this `share` of the rows do not exceed. The end of a bucket is preferred,
    /// as then no row need move to another.
    pub fn quantile(&self, share: f64) -> f64 {
        let all = share * self.words as f64;
        let mut wanted = all;
        let mut end = self.least;
        let used = (0..BUCKETS / 64).filter(|&word| self.used[word] != 0);
        let near_used = used.flat_map(|word| 64 * word..64 * (word + 1));
        for number in near_used.filter(|number| self.used[number / 64] >> (number % 64) & 1 == 1) {
            let Bucket { words, least, most } = self.bucket(number);
            let part = wanted / words.len() as f64;
            if part < 1.0 && wanted < all / 2.0 {
                break;
            }
            if part < 0.5 {
                let within = least + (most - least) * part;
                return if within.is_finite() { within } else { *least };
            }
            wanted -= words.len() as f64;
            let last = cost(key(*most) | ((1 << (number / RADIX * DIGIT)) - 1));
            end = if last.is_finite() { last } else { *most };
        }
        end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datalog::engine::store::Encoding;

    #[test]
    fn rows_come_out_as_from_a_sorted_list() {
        let mut random = fastrand::Rng::with_seed(1977);
        let layout = Layout {
            arity: 0,
            encoding: Encoding::Wide,
        };
        for (start, scale) in [(0.0, 1.0), (-1e3, 0.1), (0.0, 1e-300), (-1e290, 1e287)] {
            let mut heap = Heap::new(layout);
            let mut waiting: Vec<f64> = Vec::new();
            let mut floor: f64 = start;
            for _ in 0..5000 {
                for _ in 0..random.usize(0..5) {
                    let step = [1.0, 2.0, random.f64(), random.f64().powi(-3)][random.usize(0..4)];
                    let cost = (floor + step * scale).max(floor.next_up());
                    heap.push(&Encoding::Wide.write(cost), cost);
                    waiting.push(cost);
                }
                waiting.sort_by(f64::total_cmp);
                assert_eq!(
                    heap.least,
                    waiting.first().copied().unwrap_or(f64::INFINITY)
                );
                if waiting.is_empty() {
                    continue;
                }
                floor = if random.bool() {
                    heap.least
                } else {
                    heap.quantile(0.2)
                };
                let mut taken = Vec::new();
                heap.take(floor, &mut taken);
                let mut taken: Vec<f64> = taken.chunks(2).map(|row| layout.cost(row)).collect();
                taken.sort_by(f64::total_cmp);
                let due = waiting.partition_point(|&cost| cost <= floor);
                assert_eq!(taken, waiting.drain(..due).collect::<Vec<_>>());
            }
        }
    }
}
