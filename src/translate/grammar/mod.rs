//! Grammars and parse forests as hypergraphs.

mod edges;
mod problem;

pub use problem::grammar_problem;
