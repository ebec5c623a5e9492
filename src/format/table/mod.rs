//! Edge lists: tables with a row for each arc, as a spreadsheet saves them.

mod columns;
mod namesakes;
mod numbers;
mod options;
mod read;
mod rows;

pub use options::{DecimalMark, TableOptions};
pub(super) use read::looks_like_edge_list;
pub use read::read_edge_list;
