//! The splits at which two items may meet.

use std::ops::Range;

use super::binarise::Pair;
use super::storage::Extent;

/// A pair of items, and the splits at which their lengths add up to the one in hand.
#[derive(Clone, Debug, Default)]
pub(super) struct Join {
    /// Where the left item's entry for the first split is in the chart's `rows`.
    left: u32,
    /// Where the right item's entry for the last split is.
    right: u32,
    /// The lengths that the left item may take.
    pub splits: Range<i32>,
    steps: Range<u32>,
}

impl Join {
    #[inline(always)]
    pub fn new(pair: &Pair, extents: &[Extent], length: usize) -> Self {
        let left = extents[pair.left as usize];
        let right = extents[pair.right as usize];
        let splits = left.splits(right, length);
        Self {
            left: left.rows.wrapping_add_signed(splits.start),
            right: right
                .rows
                .wrapping_add_signed(length as i32 + 1 - splits.end),
            splits,
            steps: pair.steps.clone(),
        }
    }

    /// Those of its splits that lie in `range`.
    pub fn within(&self, range: Range<i32>) -> Self {
        let splits = self.splits.start.max(range.start)..self.splits.end.min(range.end);
        Self {
            left: self
                .left
                .wrapping_add_signed(splits.start - self.splits.start),
            right: self.right.wrapping_add_signed(self.splits.end - splits.end),
            splits,
            steps: self.steps.clone(),
        }
    }

    /// For each split, where the left and the right weights of the first span are. There must be one.
    #[inline(always)]
    pub fn operands<'a>(&self, rows: &'a [u32]) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let count = self.splits.len();
        let left = &rows[self.left as usize..][..count];
        let right = &rows[self.right as usize..][..count];
        let operands = left
            .iter()
            .zip(right.iter().rev())
            .zip(self.splits.start as usize..);
        operands.map(|((&left, &right), split)| (left as usize, right as usize + split))
    }

    /// The [`operands`](Self::operands) of which neither is in the row of zeros. No split is beyond `longest`.
    #[inline(always)]
    pub fn stored_operands<'a>(
        &self,
        rows: &'a [u32],
        longest: usize,
    ) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        self.operands(rows)
            .filter(move |&(left, right)| left != 0 && right > longest)
    }

    #[inline(always)]
    pub fn steps(&self) -> Range<usize> {
        self.steps.start as usize..self.steps.end as usize
    }
}
