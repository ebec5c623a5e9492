//! From a rule to the steps of its join.

mod assembler;
mod compile;
mod liveness;
mod order;
mod planner;
mod projection;
mod steps;

pub(crate) use order::{Estimate, work_from};
pub(crate) use planner::{Planner, Purpose, Start};
pub(crate) use steps::{
    Access, Aggregation, Factor, Lookup, Op, Order, Plan, Probe, Register, Scan, Sight, Step,
    Stored,
};
