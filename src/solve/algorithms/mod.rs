//! The algorithms that find weights, one a file. Each fills in a chart; `choose` picks among them.

pub(super) mod best_first;
pub(super) mod fixpoint;
pub(super) mod knuth;
pub(super) mod lattice;
pub(super) mod linear;
pub(super) mod newton;
pub(super) mod topological;
