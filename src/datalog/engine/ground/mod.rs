//! A finished run as a hypergraph: all of it, what some goals depend on, or their best proofs. And
//! for a goal that the run lacks, why.

mod atoms;
mod endless;
mod grounding;
mod instances;
mod lines;
mod matching;
mod narrowed;
mod origins;
mod proofs;
mod why_not;

pub(super) use endless::endless;
pub(super) use grounding::{Grounding, wanted};
pub(super) use proofs::{Sought, prove};
pub(super) use why_not::why_not;
