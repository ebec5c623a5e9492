//! From a key to an item, in shards.

use super::hashing::{GOLDEN, Numbers, agree, tag};
use super::key::Key;
use crate::datalog::value::Word;

/// How many ways a growing relation is split. It is fixed, so that the order of tuples is the same
/// for any number of threads.
pub(crate) const SHARDS: usize = 16;

/// The shard of a key, of `shards`, which is 1 or [`SHARDS`]. Values that differ only in their low
/// bits fall in different shards, so a shard can do without those bits.
#[inline(always)]
pub(super) fn shard_of(key: impl Key, shards: usize) -> usize {
    let tag = tag(key);
    let turn = (tag / SHARDS as u32).wrapping_mul(GOLDEN) >> (u32::BITS - SHARDS.ilog2());
    tag.wrapping_add(turn) as usize & (shards - 1)
}

/// The items of one shard, in order of arrival.
#[derive(Clone)]
#[repr(align(128))] // Threads write to neighbouring shards, which must share no cache line.
pub(super) struct Directory<T> {
    pub items: Vec<T>,
    keys: Vec<Word>,
    width: usize,
    /// The low bits of a value, which the choice of this shard has used up.
    shift: u32,
    /// For keys of one small value: the number of each one's item, or [`ABSENT`].
    direct: Vec<u32>,
    /// For other keys.
    hashed: Option<Numbers>,
}

const ABSENT: u32 = u32::MAX;

impl<T: Default> Directory<T> {
    /// One of `shards` directories for keys of `width` values.
    pub fn new(width: usize, shards: usize) -> Self {
        Self {
            items: Vec::new(),
            keys: Vec::new(),
            width,
            shift: shards.ilog2(),
            direct: Vec::new(),
            hashed: None,
        }
    }

    pub fn key(&self, number: usize) -> &[Word] {
        &self.keys[number * self.width..][..self.width]
    }

    /// The number of a key's item, or one past all items.
    #[inline(always)]
    fn number(&self, key: impl Key) -> usize {
        match &self.hashed {
            None if key.width() == 0 => 0,
            None => *self
                .direct
                .get((key.at(0) >> self.shift) as usize)
                .unwrap_or(&ABSENT) as usize,
            Some(numbers) => {
                let same = |number| agree(key, |at| self.keys[number * key.width() + at]);
                numbers.find(tag(key), same).unwrap_or(usize::MAX)
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, key: impl Key) -> Option<&T> {
        self.items.get(self.number(key))
    }

    /// The number of a key's item, which is made if there is none.
    #[inline(always)]
    pub fn open(&mut self, key: impl Key) -> usize {
        let number = self.number(key);
        if number < self.items.len() {
            return number;
        }
        self.keys.extend(key.values());
        self.add_item()
    }

    #[inline(always)]
    pub fn entry(&mut self, key: impl Key) -> &mut T {
        let number = self.open(key);
        &mut self.items[number]
    }

    /// Makes the item of the last key.
    fn add_item(&mut self) -> usize {
        let number = self.items.len();
        self.items.push(T::default());
        let key = &self.keys[number * self.width..];
        match (&mut self.hashed, key) {
            (None, []) => {}
            (None, &[value]) if ((value >> self.shift) as usize) < self.direct.len() => {
                self.direct[(value >> self.shift) as usize] = number as u32;
            }
            (Some(numbers), _) if self.width > 1 || !number.is_power_of_two() => {
                numbers.insert_new(tag(key), number);
            }
            _ => self.rebuild(),
        }
        number
    }

    /// Chooses again between an array and a hash table.
    #[cold]
    fn rebuild(&mut self) {
        let count = self.items.len();
        let span = self
            .keys
            .iter()
            .max()
            .map_or(0, |&most| (most >> self.shift) as usize + 1);
        if self.width == 1 && span <= 256 + 32 * count {
            self.hashed = None;
            self.direct = vec![ABSENT; span + span / 2 + 8];
            for (number, &value) in self.keys.iter().enumerate() {
                self.direct[(value >> self.shift) as usize] = number as u32;
            }
        } else {
            let mut numbers = Numbers::with_capacity(count);
            (0..count).for_each(|number| numbers.insert_new(tag(self.key(number)), number));
            self.hashed = Some(numbers);
            self.direct = Vec::new();
        }
    }
}
