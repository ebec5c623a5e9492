//! Lines as even as they can be: each but the last costs the square of the room that it leaves.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct LineBreaking<'a> {
    pub words: &'a [&'a str],
    pub width: usize,
}

impl Recurrence for LineBreaking<'_> {
    /// The first word of a line.
    type State = usize;
    type Weight = f64;

    fn steps(&self, &first: &usize, steps: &mut impl Steps<Self>) {
        for end in first + 1..=self.words.len() {
            let line = self.words[first..end].join(" ");
            let Some(room) = self.width.checked_sub(line.chars().count()) else {
                break;
            };
            if end == self.words.len() {
                steps.add([], 0.0).label(line);
            } else {
                steps.add([end], (room * room) as f64).label(line);
            }
        }
    }
}
