//! From a rule to the steps of its join.

mod compile;
mod liveness;
mod order;
mod steps;

pub(crate) use compile::{Planner, Purpose, Start};
pub(crate) use order::Estimate;
pub(crate) use steps::{
    Access, Aggregation, Factor, Lookup, Op, Order, Plan, Probe, Register, Scan, Sight, Step,
    Stored,
};
