//! Weighted context-free grammars.

mod rules;
mod slips;
mod text;

pub(crate) use rules::Part;
pub use rules::{Grammar, Rule, Symbol};
pub(crate) use text::quoted;
