//! Running a program.

mod database;
mod explain;
mod input;
mod model;
mod signature;
mod uncertain;

pub use database::Database;
pub use model::{Model, Tuple};
pub use signature::Signature;

pub use super::options::{Extent, Options};
pub use super::statistics::Statistics;
pub use super::tally::Summary;
