//! Dynamic programming over weighted hypergraphs, under any semiring.

pub mod datalog;
mod error;
pub mod format;
pub mod grammar;
pub mod hypergraph;
pub mod io;
mod keyword;
mod limits;
pub mod render;
pub mod semiring;
pub mod solve;
pub mod translate;

pub use error::{Error, ErrorKind, Place, Result};
pub use limits::{Interrupt, Limits};
