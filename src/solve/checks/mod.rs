//! Whether the weights that were found can be trusted: overflow, rounding and monotonicity.

pub(super) mod conditioning;
pub(super) mod magnitude;
pub(super) mod monotone;
