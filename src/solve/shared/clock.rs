//! When to stop.
//!
//! Each method is given an effort, counted in steps of a few nanoseconds and never in time, so a
//! search that ends before the clock does takes the same course on every machine.

use std::time::Instant;

use crate::Interrupt;

#[derive(Clone, Debug)]
pub(super) struct Clock {
    pub deadline: Option<Instant>,
    pub interrupt: Interrupt,
}

impl Clock {
    pub fn is_up(&self) -> bool {
        self.interrupt.check().is_err() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}
