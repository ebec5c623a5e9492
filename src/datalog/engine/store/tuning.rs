//! Thresholds.

/// The size from which a relation is treated in a way that pays only when it is large. In a debug
/// build that is almost any size, so that the small random programs of the tests go both ways.
pub(crate) const fn large(size: usize) -> usize {
    if cfg!(debug_assertions) { 3 } else { size }
}
