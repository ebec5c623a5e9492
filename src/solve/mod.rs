//! The solvers.

mod heap;
mod kbest;

pub use kbest::{Forest, KBest};
