//! From Datalog to hypergraphs, and back in two encodings.

mod ground;

pub use ground::*;
