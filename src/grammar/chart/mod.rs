//! The fused chart parser, which stores a weight for each item and span, and no hyperedges.
//!
//! All spans of one length are worked on together, one to a vector lane. So each rule is looked at
//! once for each length, and not once for each span and split point. Edges are found again from
//! the weights when a tree needs them.

mod algebra;
mod best;
mod binarise;
mod block;
mod chains;
mod closure;
mod corners;
mod count;
mod dense;
mod edges;
mod fans;
mod fill;
mod inside;
mod join;
mod labels;
mod marginals;
mod mbr;
mod outside;
mod parses;
mod sample;
mod scaling;
mod scores;
mod storage;
mod table;
mod tables;
mod task;
mod unfold;
mod uses;

pub(crate) use binarise::Item;
pub(super) use binarise::{Binarised, Body, Step};
pub(super) use corners::{Corners, Predictions};
pub(crate) use edges::{Edge, Vertex};
pub use marginals::Posterior;
pub use parses::Parses;
pub use sample::Samples;
pub(super) use scores::SpanScores;
pub(crate) use storage::Chart;
pub(super) use task::Compiled;
pub(crate) use task::{Seed, Task};
pub(super) use uses::Uses;
