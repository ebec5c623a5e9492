//! Eisner's parser for projective dependency trees. Word 0 is the root.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct Eisner<'a> {
    /// `scores[head][dependant]`.
    pub scores: &'a [Vec<f64>],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Span {
    /// A head with all that hangs from it on one side, as far as a word.
    Complete(usize, usize),
    /// A head, a dependant, and all that lies between them.
    Arc(usize, usize),
}

impl Recurrence for Eisner<'_> {
    type State = Span;
    type Weight = f64;

    fn steps(&self, &span: &Span, steps: &mut impl Steps<Self>) {
        use Span::{Arc, Complete};
        match span {
            Complete(head, end) if head == end => _ = steps.add([], 0.0),
            Complete(head, end) => {
                for last in (head.min(end)..=head.max(end)).filter(|&last| last != head) {
                    steps.add([Arc(head, last), Complete(last, end)], 0.0);
                }
            }
            Arc(head, dependant) => {
                let (left, right) = (head.min(dependant), head.max(dependant));
                for split in left..right {
                    let halves = [Complete(left, split), Complete(right, split + 1)];
                    steps.add(halves, self.scores[head][dependant]);
                }
            }
        }
    }
}
