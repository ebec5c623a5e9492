//! What to evaluate and how. Nothing here touches a tuple.
//!
//! `rewrite` turns a program into the [`Script`] of one run, and `join` turns one of its rules into
//! the steps of a [`Plan`].

mod analysis;
mod growth;
mod head_tests;
mod join;
mod listing;
mod pivots;
mod rewrite;
mod script;

pub(crate) use analysis::{atoms, counts, each_literal, has_effects};
pub(crate) use growth::Growth;
pub(crate) use head_tests::HeadTest;
pub(crate) use join::{
    Access, Aggregation, Estimate, Factor, Lookup, Op, Order, Plan, Planner, Probe, Purpose,
    Register, Scan, Sight, Start, Step, Stored, work_from,
};
pub(crate) use listing::listing;
pub(crate) use pivots::{pivots, stays_connected, unread_pivots};
pub(crate) use rewrite::{NarrowedClosure, Request, Wanted, Weights};
pub(crate) use script::{Role, Script, Union};
