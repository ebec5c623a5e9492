//! Recurrences written in Python. What runs once for each step is here, and the rest in `_recurrence.py`.

mod call;
mod steps;

pub use call::{Recurrence, Subproblem};
pub use steps::{Step, Steps};
