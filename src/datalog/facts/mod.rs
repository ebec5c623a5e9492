//! Facts: rows of words with their weights, read from files and written to them.

mod cells;
mod columns;
mod header;
mod json;
mod layout;
mod load;
mod losses;
mod numbers;
mod plain;
mod read;
mod sink;
mod write;

pub use columns::Column;
pub(crate) use load::Loader;
pub(crate) use sink::Sink;
pub(crate) use write::RowFormat;

pub(crate) use super::value::Facts;
