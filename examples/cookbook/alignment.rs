//! Gotoh's global alignment, in which a gap costs more to open than to extend.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct Alignment<'a> {
    pub top: &'a [u8],
    pub bottom: &'a [u8],
    pub mismatch: f64,
    pub open: f64,
    pub extend: f64,
}

/// What the last column of an alignment is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Last {
    Any,
    Pair,
    Deletion,
    Insertion,
}

impl Recurrence for Alignment<'_> {
    type State = (Last, usize, usize);
    type Weight = f64;

    fn steps(&self, &(last, i, j): &Self::State, steps: &mut impl Steps<Self>) {
        let gap = |before| {
            if before == last {
                self.extend
            } else {
                self.open + self.extend
            }
        };
        for before in [Last::Pair, Last::Deletion, Last::Insertion] {
            match last {
                Last::Any => steps.add([(before, i, j)], 0.0),
                Last::Deletion if i > 0 => steps.add([(before, i - 1, j)], gap(before)),
                Last::Insertion if j > 0 => steps.add([(before, i, j - 1)], gap(before)),
                _ => continue,
            };
        }
        if last == Last::Pair && i > 0 && j > 0 {
            let differ = self.top[i - 1] != self.bottom[j - 1];
            steps.add(
                [(Last::Any, i - 1, j - 1)],
                if differ { self.mismatch } else { 0.0 },
            );
        } else if (last, i, j) == (Last::Pair, 0, 0) {
            steps.add([], 0.0);
        }
    }
}
