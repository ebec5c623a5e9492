//! Recurrences, the cookbook, dense charts, and what learning needs of hypergraphs and grammars.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the tests of grammars use the rest")]
#[path = "../grammar/oracle.rs"]
mod oracle;

mod cookbook;
mod dense;
mod gradients;
mod grammars;
mod recurrences;

/// Whether two numbers differ by no more than rounding.
fn close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-9 * (1.0 + a.abs().min(b.abs()))
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (at, (&a, &b)) in found.iter().zip(expected).enumerate() {
        assert!(close(a, b), "at {at}: {a} is not {b}");
    }
}
