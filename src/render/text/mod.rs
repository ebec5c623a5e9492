//! The formats that are read as text.

pub mod json;
pub mod latex;
pub mod tree;
