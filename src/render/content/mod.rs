//! What is shown, whatever the format: which steps, under which names, with which weights.

pub mod entry;
pub mod names;
pub mod outline;
pub mod reasons;
pub mod shape;
pub mod solved;
pub mod summary;
pub mod terms;
pub mod wording;
