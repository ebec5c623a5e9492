//! Hypergraphs and AND/OR graphs in RON.

mod andor;
mod common;
mod hypergraph;

pub(super) use andor::read_andor_ron;
pub use andor::write_andor_ron;
pub use hypergraph::{read_ron, write_ron};
