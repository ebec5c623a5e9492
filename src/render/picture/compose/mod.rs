//! Scenes made from derivations and from hypergraphs.

mod comparison;
mod excerpt;
mod overview;
mod references;

pub(crate) use comparison::{Comparison, caption, default_budget, tree_mark};
pub(crate) use overview::overview;
