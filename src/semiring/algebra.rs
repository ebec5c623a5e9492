//! The trait that every semiring implements.

use super::capability::{Lattice, Numeric, Summable};
use super::properties::Properties;
use crate::Result;

/// A set of weights with a sum ⊕ over alternatives and a product ⊗ of parts.
///
/// ⊕ is associative and commutative with identity [`zero`](Self::zero). ⊗ is associative with
/// identity [`one`](Self::one), distributes over ⊕, and is annihilated by zero. A semiring is a
/// value, so it may carry parameters such as the K of [`TopK`](super::TopK).
pub trait Semiring: Clone {
    /// The elements.
    type Weight: Clone + PartialEq + std::fmt::Debug;

    /// The further laws that hold. Solvers are chosen by these, and trust them.
    fn properties(&self) -> Properties;

    /// The weight of what cannot be derived.
    fn zero(&self) -> Self::Weight;

    /// The weight of what is free.
    fn one(&self) -> Self::Weight;

    /// `a ⊕ b`.
    fn plus(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight;

    /// `a ⊗ b`.
    fn times(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight;

    /// `sum ← sum ⊕ term`. Worth overriding where weights are large.
    fn accumulate(&self, sum: &mut Self::Weight, term: Self::Weight) {
        *sum = self.plus(sum, &term);
    }

    /// Whether `weight` is zero.
    fn is_zero(&self, weight: &Self::Weight) -> bool {
        *weight == self.zero()
    }

    /// Whether `a` is strictly better than `b`: by default, `a ≠ b` and `a ⊕ b = a`.
    fn better(&self, a: &Self::Weight, b: &Self::Weight) -> bool {
        a != b && self.plus(a, b) == *a
    }

    /// Fails on a value that is no element, such as a NaN or the mark of an overflow.
    fn check(&self, _weight: &Self::Weight) -> Result<()> {
        Ok(())
    }

    /// Whether `weight` holds a float so large that the whole numbers near it are rounded.
    fn is_rounded(&self, _weight: &Self::Weight) -> bool {
        false
    }

    /// The one value that every sum of infinitely many non-zero weights takes, if there is one.
    fn infinite_sum(&self) -> Option<Self::Weight> {
        None
    }

    /// The weights as numbers, which weight functions need.
    fn as_numeric(&self) -> Option<&dyn Numeric<Self::Weight>> {
        None
    }

    /// The weights as sums of series, which Newton's method and sampling need.
    fn as_summable(&self) -> Option<&dyn Summable<Self::Weight>> {
        None
    }

    /// The weights as a product of chains, which the lattice algorithm needs.
    fn as_lattice(&self) -> Option<&dyn Lattice<Self::Weight>> {
        None
    }
}
