//! The formats that are read as text.

pub mod json;
pub mod latex;
mod terminal;
pub mod tree;
pub mod why_not;
