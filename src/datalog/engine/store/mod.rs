//! Tuples in flat storage.
//!
//! A *row* is a slice of words: a tuple's cost, its stamp, and then its columns. Tables and indexes
//! hold rows of the same shape, so one loop scans either.

mod batch;
mod index;
mod keys;
mod table;

pub(crate) use batch::{Batch, Template};
pub(crate) use index::Index;
pub(crate) use table::{Offer, Table};

/// The words of a row before its first column.
pub(crate) const HEADER: usize = 3;

const STAMP: usize = 2;

/// The stamp of a tuple that is derived but has not yet left the agenda.
pub(crate) const PENDING: u32 = 0;
/// The stamp of a tuple that was settled before any other of its stratum.
pub(crate) const FIRST: u32 = 1;
/// The stamp of a tuple that a choice or a subsumption has removed.
pub(crate) const REMOVED: u32 = u32::MAX;

#[inline(always)]
pub(crate) fn cost(row: &[u32]) -> f64 {
    f64::from_bits(u64::from(row[0]) | u64::from(row[1]) << 32)
}

#[inline(always)]
fn set_cost(row: &mut [u32], cost: f64) {
    let bits = cost.to_bits();
    row[..2].copy_from_slice(&[bits as u32, (bits >> 32) as u32]);
}

/// When the tuple was settled, counted within its part of its stratum.
#[inline(always)]
pub(crate) fn stamp(row: &[u32]) -> u32 {
    row[STAMP]
}

#[inline(always)]
pub(crate) fn is_settled(row: &[u32]) -> bool {
    !matches!(stamp(row), PENDING | REMOVED)
}

#[inline(always)]
pub(crate) fn tuple(row: &[u32]) -> &[u32] {
    &row[HEADER..]
}

/// The values of some columns, in order: what tables and indexes are searched by.
pub(crate) trait Key: Copy {
    fn width(self) -> usize;
    fn at(self, position: usize) -> u32;

    #[inline(always)]
    fn values(self) -> impl Iterator<Item = u32> {
        (0..self.width()).map(move |position| self.at(position))
    }

    fn to_vec(self) -> Vec<u32> {
        self.values().collect()
    }
}

impl Key for &[u32] {
    #[inline(always)]
    fn width(self) -> usize {
        self.len()
    }
    #[inline(always)]
    fn at(self, position: usize) -> u32 {
        self[position]
    }
}

impl<const N: usize> Key for [u32; N] {
    #[inline(always)]
    fn width(self) -> usize {
        N
    }
    #[inline(always)]
    fn at(self, position: usize) -> u32 {
        self[position]
    }
}

/// The words at some places of a slice.
#[derive(Clone, Copy)]
pub(crate) struct Picked<'a>(pub &'a [u32], pub &'a [usize]);

impl Key for Picked<'_> {
    #[inline(always)]
    fn width(self) -> usize {
        self.1.len()
    }
    #[inline(always)]
    fn at(self, position: usize) -> u32 {
        self.0[self.1[position]]
    }
}

/// Places in a slice. Code is compiled apart for one place and for two, so that short keys stay in
/// the processor's registers.
trait Places: Copy {
    fn pick<'a>(&'a self, words: &'a [u32]) -> impl Key;
}

impl<const N: usize> Places for [usize; N] {
    #[inline(always)]
    fn pick<'a>(&'a self, words: &'a [u32]) -> impl Key {
        std::array::from_fn::<_, N, _>(|at| words[self[at]])
    }
}

impl Places for &[usize] {
    #[inline(always)]
    fn pick<'a>(&'a self, words: &'a [u32]) -> impl Key {
        Picked(words, self)
    }
}

/// The rows of `stride` words each. Unlike `chunks_exact`, it starts without a division.
#[inline(always)]
pub(crate) fn each_row(mut words: &[u32], stride: usize) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || {
        let (row, later) = words.split_at_checked(stride)?;
        words = later;
        Some(row)
    })
}

/// At most 64 flags as the bits of a word, the first lowest.
#[inline(always)]
pub(crate) fn bits(flags: impl Iterator<Item = bool>) -> u64 {
    flags.zip(0..u64::BITS).fold(0, |bits, (flag, place)| bits | u64::from(flag) << place)
}

/// The places of the bits that are set.
#[inline(always)]
pub(crate) fn each_bit(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
}
