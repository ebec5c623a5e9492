//! Nussinov's RNA folding. Under `Arctic`, the most base pairs that do not cross.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct Nussinov<'a> {
    pub bases: &'a [u8],
    /// The fewest bases that a pair must enclose.
    pub hairpin: usize,
}

impl Recurrence for Nussinov<'_> {
    /// The bases from a start up to an end.
    type State = (usize, usize);
    type Weight = f64;

    fn steps(&self, &(start, end): &Self::State, steps: &mut impl Steps<Self>) {
        if start == end {
            steps.add([], 0.0);
            return;
        }
        // The first base is alone or has one partner, so each fold has just one derivation.
        steps.add([(start + 1, end)], 0.0);
        for partner in start + self.hairpin + 1..end {
            if let b"AU" | b"UA" | b"CG" | b"GC" | b"GU" | b"UG" =
                &[self.bases[start], self.bases[partner]]
            {
                let parts = [(start + 1, partner), (partner + 1, end)];
                steps
                    .add(parts, 1.0)
                    .label(format_args!("{start}-{partner}"));
            }
        }
    }
}
