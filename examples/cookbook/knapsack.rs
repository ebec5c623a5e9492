//! The 0/1 knapsack. Under `Arctic`, the greatest value that fits.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct Knapsack<'a> {
    /// The size and the value of each.
    pub items: &'a [(usize, f64)],
}

impl Recurrence for Knapsack<'_> {
    /// How many of the items may be taken, and the room for them.
    type State = (usize, usize);
    type Weight = f64;

    fn steps(&self, &(count, room): &Self::State, steps: &mut impl Steps<Self>) {
        let Some(item) = count.checked_sub(1) else {
            steps.add([], 0.0);
            return;
        };
        let (size, value) = self.items[item];
        steps.add([(item, room)], 0.0);
        if size <= room {
            steps
                .add([(item, room - size)], value)
                .label(format_args!("take {item}"));
        }
    }
}
