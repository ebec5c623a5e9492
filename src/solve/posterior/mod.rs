//! How a goal's weight is spread over its derivations: marginals and samples.

pub(super) mod outside;
pub(super) mod sample;
