//! The cheapest order in which to multiply a chain of matrices.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct MatrixChain<'a> {
    /// Matrix `i` has `sizes[i]` rows and `sizes[i + 1]` columns.
    pub sizes: &'a [f64],
}

impl Recurrence for MatrixChain<'_> {
    /// A run of matrices. With its length before its start, a table meets the parts first.
    type State = (usize, usize);
    type Weight = f64;

    #[inline]
    fn steps(&self, &(length, start): &Self::State, steps: &mut impl Steps<Self>) {
        let Some(sizes) = self.sizes.get(start..=start + length) else {
            return;
        };
        if length == 1 {
            steps.add([], 0.0);
        }
        for left in 1..length {
            let cost = sizes[0] * sizes[left] * sizes[length];
            steps.add([(left, start), (length - left, start + left)], cost);
        }
    }
}
