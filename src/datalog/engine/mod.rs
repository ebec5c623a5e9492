//! The evaluator.

pub(crate) mod api;
