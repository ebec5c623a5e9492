//! Derivations in order of weight, once the weights are known.

pub(super) mod kbest;
pub(super) mod replay;
