//! A set of values, each with `W` words of its own: a short list, a hash table, or where the
//! values lie close together an array, which for `W = 0` is a bitmap.

use super::hashing::GOLDEN;
use super::prefetch::prefetch;
use crate::datalog::value::Word;

const INLINE: usize = 7;

/// Marks an absent value in an array. As the first word of a cost it would be a NaN.
const ABSENT: Word = Word::MAX;

#[derive(Clone)]
pub(super) enum Leaf {
    Few {
        len: u8,
        slots: [Word; INLINE],
    },
    /// Linear probing, at most two thirds full. An empty slot holds the value `vacant`.
    Hashed {
        len: u32,
        vacant: Word,
        slots: Box<[Word]>,
    },
    /// A cell for each value from `first` on.
    Dense {
        len: u32,
        first: Word,
        cells: Box<[Word]>,
    },
}

impl Default for Leaf {
    fn default() -> Self {
        Self::Few {
            len: 0,
            slots: [0; INLINE],
        }
    }
}

/// The least and the greatest of some values, read as signed so that those around 0 are close.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    least: i64,
    most: i64,
}

impl Extent {
    pub const EMPTY: Self = Self {
        least: i32::MAX as i64,
        most: i32::MIN as i64,
    };

    #[inline(always)]
    pub fn with(self, value: Word) -> Self {
        let value = i64::from(value.cast_signed());
        Self {
            least: self.least.min(value),
            most: self.most.max(value),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    pub fn first(self) -> Word {
        self.least as Word
    }

    /// The number of values from the least to the greatest.
    pub fn span(self) -> usize {
        (self.most - self.least + 1).max(0) as usize
    }

    /// With room to grow, so that values which keep rising or falling seldom move an array.
    pub fn widened(self, share: i64) -> Self {
        let margin = (self.most - self.least) / share + 1;
        Self {
            least: (self.least - margin).max(i32::MIN.into()),
            most: (self.most + margin).min(i32::MAX.into()),
        }
    }

    /// The words of an array for it.
    fn words<const W: usize>(self) -> usize {
        let span = self.span();
        if W == 0 { span.div_ceil(32) } else { span * W }
    }
}

/// The slot where the search for `value` starts.
#[inline(always)]
fn home<const W: usize>(slots: &[Word], value: Word) -> usize {
    let count = (slots.len() / (W + 1)) as u64;
    ((u64::from(value.wrapping_mul(GOLDEN)) * count) >> 32) as usize * (W + 1)
}

/// The slot that holds `value`, or the empty one where it belongs.
#[inline(always)]
fn probe<const W: usize>(slots: &[Word], vacant: Word, value: Word) -> usize {
    let mut at = home::<W>(slots, value);
    while (slots[at] != value) & (slots[at] != vacant) {
        at += W + 1;
        if at == slots.len() {
            at = 0;
        }
    }
    at
}

#[inline(always)]
fn payload<const W: usize>(words: &[Word]) -> [Word; W] {
    *words.first_chunk().expect("a slot has its words")
}

#[inline(always)]
fn payload_mut<const W: usize>(words: &mut [Word]) -> &mut [Word; W] {
    words.first_chunk_mut().expect("a slot has its words")
}

impl Leaf {
    pub fn len(&self) -> usize {
        match *self {
            Self::Few { len, .. } => len.into(),
            Self::Hashed { len, .. } | Self::Dense { len, .. } => len as usize,
        }
    }

    /// Asks for the word at which a search for `value` starts.
    #[inline(always)]
    pub fn prefetch<const W: usize>(&self, value: Word) {
        let (words, at) = match self {
            Self::Dense { first, cells, .. } => {
                let at = value.wrapping_sub(*first) as usize;
                (cells, if W == 0 { at / 32 } else { at * W })
            }
            Self::Hashed { slots, .. } => (slots, home::<W>(slots, value)),
            Self::Few { .. } => return,
        };
        prefetch(words.as_ptr().wrapping_add(at));
    }

    #[inline(always)]
    pub fn get<const W: usize>(&self, value: Word) -> Option<[Word; W]> {
        match self {
            Self::Dense { first, cells, .. } => {
                let at = value.wrapping_sub(*first) as usize;
                if W == 0 {
                    return (cells.get(at / 32)? >> (at % 32) & 1 == 1).then_some([0; W]);
                }
                let cell = payload::<W>(cells.get(at * W..at * W + W)?);
                (cell[0] != ABSENT).then_some(cell)
            }
            Self::Hashed { vacant, slots, .. } => {
                let at = probe::<W>(slots, *vacant, value);
                (slots[at] != *vacant).then(|| payload(&slots[at + 1..]))
            }
            Self::Few { len, slots } => {
                let mut slots = slots.chunks_exact(W + 1).take(usize::from(*len));
                slots
                    .find(|slot| slot[0] == value)
                    .map(|slot| payload(&slot[1..]))
            }
        }
    }

    /// Adds a value with the words `fresh`, or else hands its words to `update`. Returns whether it
    /// was new. `usual` spans the values of the leaves like this one.
    #[inline(always)]
    pub fn upsert<const W: usize>(
        &mut self,
        value: Word,
        fresh: [Word; W],
        usual: &mut Extent,
        update: impl FnOnce(&mut [Word; W]),
    ) -> bool {
        match self {
            Self::Dense { len, first, cells } => {
                let at = value.wrapping_sub(*first) as usize;
                if W == 0 {
                    if let Some(word) = cells.get_mut(at / 32) {
                        let is_new = *word >> (at % 32) & 1 == 0;
                        *word |= 1 << (at % 32);
                        *len += u32::from(is_new);
                        return is_new;
                    }
                } else if let Some(cell) = cells.get_mut(at * W..at * W + W) {
                    let is_new = cell[0] == ABSENT;
                    if is_new {
                        *payload_mut(cell) = fresh;
                        *len += 1;
                    } else {
                        update(payload_mut(cell));
                    }
                    return is_new;
                }
            }
            Self::Hashed { len, vacant, slots } => {
                let at = probe::<W>(slots, *vacant, value);
                if slots[at] != *vacant {
                    update(payload_mut(&mut slots[at + 1..]));
                    return false;
                }
                if value != *vacant && 3 * (*len as usize + 1) * (W + 1) <= 2 * slots.len() {
                    slots[at] = value;
                    *payload_mut(&mut slots[at + 1..]) = fresh;
                    *len += 1;
                    return true;
                }
            }
            Self::Few { len, slots } => {
                for (number, slot) in slots.chunks_exact_mut(W + 1).enumerate() {
                    if number == usize::from(*len) {
                        slot[0] = value;
                        *payload_mut(&mut slot[1..]) = fresh;
                        *len += 1;
                        return true;
                    }
                    if slot[0] == value {
                        update(payload_mut(&mut slot[1..]));
                        return false;
                    }
                }
            }
        }
        self.grow(value, fresh, usual);
        true
    }

    /// Adds a new value for which there is no room, in whichever form now suits.
    #[cold]
    fn grow<const W: usize>(&mut self, value: Word, fresh: [Word; W], usual: &mut Extent) {
        let old = std::mem::take(self);
        let mut extent = Extent::EMPTY.with(value);
        old.each::<W>(|value, _| extent = extent.with(value));
        *usual = usual.and(extent);

        // A bitmap is so much faster than a hash table that it may be larger.
        let slots = 3 * (old.len() + 1);
        let budget = if W == 0 { 3 * slots } else { slots * (W + 1) };
        let is_array = matches!(old, Self::Dense { .. });
        let choices = [
            usual.widened(if is_array { 4 } else { 64 }),
            extent.widened(4),
        ];
        *self = match choices
            .into_iter()
            .find(|extent| extent.words::<W>() <= budget)
        {
            Some(extent) => Self::Dense {
                len: 0,
                first: extent.first(),
                cells: vec![if W == 0 { 0 } else { ABSENT }; extent.words::<W>()].into(),
            },
            None => {
                let mut candidates = (1..).map(|step: Word| step.wrapping_mul(GOLDEN));
                let vacant = candidates.find(|&it| it != value && old.get::<W>(it).is_none());
                let vacant = vacant.expect("a leaf does not hold every value");
                Self::Hashed {
                    len: 0,
                    vacant,
                    slots: vec![vacant; slots * (W + 1)].into(),
                }
            }
        };
        old.each::<W>(|value, words| _ = self.upsert(value, words, usual, |_| {}));
        self.upsert(value, fresh, usual, |_| {});
    }

    /// Visits the values in no particular order.
    #[inline(always)]
    pub fn each<const W: usize>(&self, mut visit: impl FnMut(Word, [Word; W])) {
        match self {
            Self::Few { len, slots } => {
                for slot in slots.chunks_exact(W + 1).take(usize::from(*len)) {
                    visit(slot[0], payload(&slot[1..]));
                }
            }
            Self::Hashed { vacant, slots, .. } => {
                for slot in slots.chunks_exact(W + 1).filter(|slot| slot[0] != *vacant) {
                    visit(slot[0], payload(&slot[1..]));
                }
            }
            Self::Dense { first, cells, .. } if W == 0 => {
                for (number, &word) in cells.iter().enumerate() {
                    let mut bits = word;
                    while bits != 0 {
                        visit(
                            first.wrapping_add(32 * number as Word + bits.trailing_zeros()),
                            [0; W],
                        );
                        bits &= bits - 1;
                    }
                }
            }
            Self::Dense { first, cells, .. } => {
                for (at, cell) in cells.chunks_exact(W).enumerate() {
                    if cell[0] != ABSENT {
                        visit(first.wrapping_add(at as Word), payload(cell));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn agrees_with_a_map<const W: usize>(mut next: impl FnMut(u32) -> Word) {
        let mut leaf = Leaf::default();
        let mut usual = Extent::EMPTY;
        let mut map = BTreeMap::new();
        for step in 0..3000 {
            let value = next(step);
            assert_eq!(leaf.get::<W>(value), map.get(&value).copied());
            let is_new = leaf.upsert(value, [step; W], &mut usual, |words| *words = [step; W]);
            assert_eq!(is_new, map.insert(value, [step; W]).is_none());
        }
        let mut held = BTreeMap::new();
        leaf.each::<W>(|value, words| assert!(held.insert(value, words).is_none()));
        assert_eq!((leaf.len(), held), (map.len(), map));
    }

    #[test]
    fn every_form_agrees_with_a_map() {
        let patterns: [fn(&mut fastrand::Rng, u32) -> Word; 7] = [
            |random, _| random.u32(..),
            |random, _| random.i32(-900..900).cast_unsigned(),
            |_, step| step.wrapping_neg(),
            |_, step| (i32::MAX as u32 - 2000) + step,
            |_, step| step.wrapping_mul(GOLDEN),
            |random, step| {
                if step == 1500 {
                    1 << 30
                } else {
                    random.u32(..2000)
                }
            },
            |random, _| random.u32(..5) * 1000,
        ];
        let random = &mut fastrand::Rng::with_seed(1977);
        for pattern in patterns {
            agrees_with_a_map::<0>(|step| pattern(random, step));
            agrees_with_a_map::<1>(|step| pattern(random, step));
            agrees_with_a_map::<3>(|step| pattern(random, step));
        }
    }
}
