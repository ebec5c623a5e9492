//! Attack–defence trees and sequential attack trees, as ADTool exports them.

mod domain;
mod tree;

pub use tree::read_adtool;
