//! A finished run as a hypergraph: all of it, what some goals depend on, or their best proofs.

mod atoms;
mod grounding;
mod instances;
mod proofs;

pub(super) use grounding::{Grounding, wanted};
pub(super) use proofs::add_proofs;
