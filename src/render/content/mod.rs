//! What is shown, whatever the format: which steps, under which names, with which weights.

pub mod entry;
pub mod outline;
pub mod solved;
pub mod summary;
pub mod wording;
