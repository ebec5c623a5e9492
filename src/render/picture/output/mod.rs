//! A scene in a file format.

pub mod dot;
pub mod graphviz;
pub mod svg;
