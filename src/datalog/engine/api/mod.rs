//! Running a program.

mod database;
mod model;
mod options;
mod statistics;
mod uncertain;

pub use database::{Database, Signature};
pub use model::{Datum, Model, Summary, Tuple};
pub use options::{Extent, Options};
pub use statistics::Statistics;
pub(super) use statistics::{Counts, Order, StratumReport};
