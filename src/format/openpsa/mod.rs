//! Fault trees in the Open-PSA Model Exchange Format.

mod common_cause;
mod expression;
mod model;
mod parts;
mod tree;

pub use tree::read_open_psa;
