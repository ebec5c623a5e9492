//! Running a program.

mod database;
mod explain;
mod input;
mod model;
mod uncertain;

pub use database::{Database, Signature};
pub use model::{Model, Tuple};

pub use super::options::{Extent, Options};
pub use super::statistics::Statistics;
pub use super::tally::Summary;
