//! Weighted context-free grammars: reading them, parsing with them exactly, and learning them.
//!
//! A [`Grammar`] is read from text or [induced](induce) from a treebank. A [`Parser`] looks up a
//! [`Sentence`], which answers for its best parses, their sum, their number and their spans.
//! [`translate::grammar`](crate::translate::grammar) turns grammars and sentences into hypergraphs.

mod chart;
mod check;
mod induce;
mod parser;
mod rules;
mod sentence;
mod shapes;
mod slips;
mod stream;
mod text;
mod train;
mod tree;
mod treebank;

pub(crate) use chart::{Chart, Edge, Item, Vertex};
pub use chart::{Parses, Samples};
pub use check::Checkup;
pub use induce::{InduceOptions, induce};
pub use parser::{ParseOptions, Parser};
pub use rules::{Grammar, Rule, Symbol};
pub(crate) use rules::{Part, spelt};
pub use sentence::{Posterior, Sentence};
pub use stream::in_parallel;
pub(crate) use text::quoted;
pub use train::ExpectedCounts;
pub use tree::{Event, Tree};
pub use treebank::{TreebankOptions, read_treebank};
