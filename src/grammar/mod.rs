//! Weighted context-free grammars: reading them, parsing with them exactly, and learning them.
//!
//! A [`Grammar`] is read from text or [induced](induce) from a treebank. A [`Parser`] looks up a
//! [`Sentence`], which answers for its best parses, their sum, their number and their spans. A
//! sentence may be words, text or a [lattice](Parser::lattice). A [`Prefix`] takes a token at a time.
//! [`translate::grammar`](crate::translate::grammar) turns grammars and sentences into hypergraphs.

mod ambiguity;
mod automaton;
mod characters;
mod chart;
mod check;
mod earley;
mod ebnf;
mod failure;
mod generate;
mod induce;
mod input;
mod learning;
mod leaves;
mod notation;
mod parser;
mod prefix;
mod proper;
mod repair;
mod rules;
mod sentence;
mod shapes;
mod stop;
mod stream;
mod text;
mod train;
mod tree;
mod treebank;
mod warnings;
mod why_not;

pub use ambiguity::Ambiguity;
pub use chart::Posterior;
pub(crate) use chart::{Chart, Edge, Item, Vertex};
pub use check::Checkup;
pub use induce::{InduceOptions, induce};
pub use learning::ScoredSentence;
pub use notation::Notation;
pub use parser::{ParseOptions, Parser};
pub use prefix::{Next, Prefix};
pub use repair::Repair;
pub use rules::{Grammar, Rule, Symbol};
pub(crate) use rules::{Part, spelt};
pub use sentence::{Parses, Samples, Sentence, Trees};
pub use stream::in_parallel;
pub(crate) use text::quoted;
pub use train::ExpectedCounts;
pub use tree::{Event, Tree};
pub use treebank::{Treebank, TreebankOptions, read_treebank};
