//! Running a plan, a batch of assignments at a time.
//!
//! A batch is a column for each register, so each step is a tight loop that is chosen once for the
//! whole batch. A join only reads: what it finds goes to its caller.

mod aggregate;
mod batch;
mod execute;
mod filter;
mod lookup;
mod prepared;
mod project;
mod relations;
mod setting;

pub(super) use execute::{Found, Join};
pub(super) use prepared::Prepared;
pub(super) use relations::{Finished, Growing};
pub(super) use setting::Setting;
