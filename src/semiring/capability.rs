//! What some semirings can do beyond ⊕ and ⊗. Each trait unlocks an algorithm.

/// Weights that are numbers, ordered by size in one direction or the other.
pub trait Numeric<W> {
    /// The weight as a number, or `None` if an `f64` cannot hold it.
    fn number(&self, weight: &W) -> Option<f64>;

    /// The number as a weight, or `None` if it is outside the semiring.
    fn weight(&self, number: f64) -> Option<W>;
}

/// Weights of a commutative semiring that have a non-negative size, which ⊕ adds and ⊗ multiplies.
pub trait Summable<W> {
    /// The natural logarithm of the weight's size.
    fn ln(&self, weight: &W) -> f64;

    /// `1 ⊕ a ⊕ a² ⊕ …`. Infinity where the size of `a` is one or more.
    fn star(&self, a: &W) -> W;

    /// The value of a sum that diverges.
    fn infinity(&self) -> W;

    /// Corrects a sum that only just converges, over derivations of infinite expected size.
    fn at_critical_point(&self, sum: W) -> W {
        sum
    }
}

/// Weights of a distributive lattice, seen as a level in each of several dimensions.
///
/// In each dimension ⊕ takes the larger level and ⊗ the smaller; zero has level 0 and one has level
/// infinity. A weight is the ⊕ over all dimensions of its levels, lifted.
pub trait Lattice<W> {
    /// Enough dimensions to tell apart all sums of products of `weights`.
    fn dimensions(&self, weights: &[W]) -> Vec<W>;

    /// The level of `weight` in `dimension`.
    fn level(&self, weight: &W, dimension: &W) -> f64;

    /// The least weight that has `level` in `dimension`.
    fn lift(&self, level: f64, dimension: &W) -> W;
}
