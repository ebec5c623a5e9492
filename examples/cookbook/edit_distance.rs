//! Levenshtein's distance.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct EditDistance<'a> {
    pub from: &'a [u8],
    pub to: &'a [u8],
}

impl Recurrence for EditDistance<'_> {
    /// The lengths of a prefix of each string.
    type State = (usize, usize);
    type Weight = f64;

    #[inline]
    fn steps(&self, &(i, j): &Self::State, steps: &mut impl Steps<Self>) {
        if i == 0 && j == 0 {
            steps.add([], 0.0);
        }
        if i > 0 && j > 0 {
            let differ = self.from[i - 1] != self.to[j - 1];
            let label = if differ { "change" } else { "keep" };
            steps.add([(i - 1, j - 1)], f64::from(differ)).label(label);
        }
        if i > 0 {
            steps.add([(i - 1, j)], 1.0).label("delete");
        }
        if j > 0 {
            steps.add([(i, j - 1)], 1.0).label("insert");
        }
    }
}
