//! Text in and files out: the one place that decodes input and the one that writes output.

mod decode;
mod files;
mod source;

pub use decode::Encoding;
pub use files::{Files, Lines, Staged};
pub use source::Source;
