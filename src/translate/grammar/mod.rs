//! Grammars and parse forests as hypergraphs.

mod edges;
mod forest;
mod load;
mod problem;
mod trees;

pub use forest::parse_forest;
pub use load::GrammarOptions;
pub use problem::grammar_problem;
pub use trees::tree_derivations;
