//! Recurrences, the cookbook, dense charts, and what learning needs of hypergraphs and grammars.

#[path = "../common/mod.rs"]
mod common;

mod cookbook;
mod recurrences;

/// Whether two numbers differ by no more than rounding.
fn close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-9 * (1.0 + a.abs().min(b.abs()))
}
