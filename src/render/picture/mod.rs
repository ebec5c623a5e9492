//! Pictures: a derivation or a hypergraph becomes a [`Scene`], which is written as DOT or laid out and painted.

mod comparison;
mod dot;
mod excerpt;
mod graphviz;
mod overview;
mod paint;
mod scene;

pub(super) use comparison::Comparison;
pub(super) use overview::overview;
pub(super) use scene::Scene;
