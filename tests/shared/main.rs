//! When shared parts count once: plans, probabilities, and derivations without loops or repeats.

#[path = "../common/mod.rs"]
mod common;

mod plans;
mod probability;
mod random;
mod strata;
mod variety;
