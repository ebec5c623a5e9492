//! Text in and files out: the one place that decodes input and the one that writes output.

mod binary_fst;
mod decode;
mod files;
mod source;

pub(crate) use binary_fst::HEADING as BINARY_FST_HEADING;
pub use decode::Encoding;
pub use files::{Files, Lines, Staged};
pub use source::Source;
