//! The hash table under tables and indexes: from a key to a number, with the keys kept elsewhere.
//!
//! A slot holds a tag from which the key's last value follows, so a key of one value is never read.
//! A general hash table would read it, and miss the cache twice where this one misses once.

use super::key::Key;

/// 2³² over the golden ratio. It spreads consecutive values with no collision at all.
pub(super) const GOLDEN: u32 = 0x9E37_79B9;
const MIXER: u64 = 0xD6E8_FEB8_6659_FD93;
const LEAST_SLOTS: usize = 16;

/// A digest of a key. Numbers that have the same tag and differ do so before their last value.
#[inline(always)]
pub(super) fn tag(key: impl Key) -> u32 {
    let Some(last) = key.width().checked_sub(1) else {
        return 0;
    };
    let mix = |digest: u32, at| (u64::from(digest ^ key.at(at)).wrapping_mul(MIXER) >> 32) as u32;
    (0..last).fold(0, mix).wrapping_add(key.at(last))
}

/// Whether two keys that have the same tag are equal. Numbers of one value are never read.
#[inline(always)]
pub(super) fn agree(key: impl Key, other: impl Fn(usize) -> u32) -> bool {
    (1..key.width()).fold(true, |same, at| same & (key.at(at - 1) == other(at - 1)))
}

#[derive(Clone, Copy, Default)]
struct Slot {
    tag: u32,
    /// One more than the number stored, or 0 for an empty slot.
    successor: u32,
}

/// Where a key that was not found belongs.
pub(super) struct Vacancy {
    tag: u32,
    slot: usize,
}

/// Open addressing with linear probing, at most half full.
#[derive(Clone)]
pub(super) struct Numbers {
    slots: Vec<Slot>,
    shift: u32,
    multiplier: u32,
    len: usize,
    /// How far the keys stand from their first slots, in all.
    displacement: usize,
}

impl Numbers {
    pub fn with_capacity(keys: usize) -> Self {
        let slots = (2 * keys).next_power_of_two().max(LEAST_SLOTS);
        Self {
            slots: vec![Slot::default(); slots],
            shift: 32u32.saturating_sub(slots.ilog2()),
            multiplier: GOLDEN,
            len: 0,
            displacement: 0,
        }
    }

    /// Forgets all keys, and keeps room for as many again.
    pub fn clear(&mut self) {
        if self.slots.len() > 16 * self.len.max(LEAST_SLOTS) {
            *self = Self::with_capacity(self.len);
        } else {
            self.slots.fill(Slot::default());
            self.len = 0;
            self.displacement = 0;
        }
    }

    #[inline(always)]
    fn home(&self, tag: u32) -> usize {
        (tag.wrapping_mul(self.multiplier) >> self.shift) as usize
    }

    /// The number stored under `tag` that `accept` agrees to.
    #[inline(always)]
    pub fn find(&self, tag: u32, accept: impl Fn(usize) -> bool) -> Result<usize, Vacancy> {
        let mut slot = self.home(tag);
        loop {
            let found = self.slots[slot];
            if found.successor == 0 {
                return Err(Vacancy { tag, slot });
            }
            if found.tag == tag && accept(found.successor as usize - 1) {
                return Ok(found.successor as usize - 1);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    pub fn insert(&mut self, vacancy: Vacancy, number: usize) {
        self.fill(vacancy, number as u32 + 1);
        if 2 * self.len > self.slots.len() || self.displacement > 8 * self.slots.len() {
            self.rebuild();
        }
    }

    /// Adds a key that is known to be new.
    #[inline]
    pub fn insert_new(&mut self, tag: u32, number: usize) {
        if let Err(vacancy) = self.find(tag, |_| false) {
            self.insert(vacancy, number);
        }
    }

    #[inline(always)]
    fn fill(&mut self, Vacancy { tag, slot }: Vacancy, successor: u32) {
        self.slots[slot] = Slot { tag, successor };
        self.len += 1;
        self.displacement += slot.wrapping_sub(self.home(tag)) & (self.slots.len() - 1);
    }

    /// Grows, and changes the multiplier if the keys' stride happens to suit it badly.
    #[cold]
    fn rebuild(&mut self) {
        let crowded = self.displacement > 2 * self.slots.len();
        let multiplier = self
            .multiplier
            .wrapping_mul(if crowded { MIXER as u32 } else { 1 });
        let old = std::mem::replace(
            self,
            Self {
                multiplier,
                ..Self::with_capacity(self.len)
            },
        );
        for slot in old.slots.iter().filter(|slot| slot.successor != 0) {
            if let Err(vacancy) = self.find(slot.tag, |_| false) {
                self.fill(vacancy, slot.successor);
            }
        }
        // Crowding that no multiplier cures must not cause a rebuild at every insertion.
        self.displacement = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stride_that_defeats_the_golden_ratio_is_survived() {
        let mut keys = Numbers::with_capacity(0);
        let values = || (0..5000).map(|step| step * 832_040);
        values()
            .enumerate()
            .for_each(|(number, value)| keys.insert_new(value, number));
        let probes = |value| keys.find(value, |_| false).err().unwrap().slot - keys.home(value);
        assert!(
            values()
                .enumerate()
                .all(|(at, value)| keys.find(value, |_| true).ok() == Some(at))
        );
        assert!(values().take(100).map(probes).sum::<usize>() < 5000);
    }
}
