//! AND/OR graphs in Graphviz's DOT.
//!
//! The parser is our own because graphviz-rust's rejects files that `dot` accepts (bare groups,
//! non-ASCII names, upper-case keywords) and keeps no places.

mod andor;
mod doubts;
mod parse;
mod token;

pub(super) use andor::read_andor_dot;
pub use andor::write_andor_dot;
