//! The semirings of the chart. Each works on `f64`, without branches where speed matters.

use crate::semiring::{self, Semiring};

/// The largest number of spans that are worked on together.
pub(super) const MOST_LANES: usize = 32;
/// The smallest number, of which each row's length is a multiple.
pub(super) const FEWEST_LANES: usize = 8;

/// Calls a function that is generic in an algebra and a number of lanes, with as many as there is `room` for.
macro_rules! in_widest_lanes {
    ($algebra:ident, $room:expr, $function:ident $arguments:tt) => {
        match $room {
            32.. if const { $algebra::IS_COMMON } => $function::<$algebra, 32> $arguments,
            24 if const { $algebra::IS_COMMON } => $function::<$algebra, 24> $arguments,
            16.. if const { $algebra::IS_COMMON } => $function::<$algebra, 16> $arguments,
            _ => $function::<$algebra, 8> $arguments,
        }
    };
}
pub(super) use in_widest_lanes;

/// A commutative semiring on `f64`.
pub(super) trait Algebra: Copy {
    const ZERO: f64;
    /// Whether it is used enough to be compiled for every number of lanes.
    const IS_COMMON: bool = false;

    fn plus(self, sum: f64, term: f64) -> f64;
    fn times(self, a: f64, b: f64) -> f64;

    /// `sums ← sums ⊕ a ⊗ b` in each lane.
    #[inline(always)]
    fn add_products<const N: usize>(self, sums: &mut [f64; N], a: &[f64; N], b: &[f64; N]) {
        for lane in 0..N {
            sums[lane] = self.plus(sums[lane], self.times(a[lane], b[lane]));
        }
    }

    #[inline(always)]
    fn is_zero<const N: usize>(lanes: &[f64; N]) -> bool {
        lanes
            .iter()
            .fold(true, |all, &lane| all & (lane == Self::ZERO))
    }
}

/// A semiring that sums probabilities.
pub(super) trait Sum: Closed {
    const ONE: f64;

    fn divide(self, a: f64, b: f64) -> f64;
    /// The ordinary number that a weight stands for.
    fn plain(self, weight: f64) -> f64;
}

/// A semiring in which spans can have scores. Their unary chains must then be solved one by one.
pub(super) trait Closed: Algebra {
    /// The weight whose natural logarithm is `score`.
    fn of_score(score: f64) -> f64;
    /// `1 ⊕ a ⊕ a² ⊕ …`
    fn star(cycle: f64) -> f64;
}

/// The relative error that adding logarithms in another order may bring.
pub(super) const ROUNDING: f64 = 1e-13;
/// A cycle that weighs more than this was meant to weigh one, and its sum diverges.
pub(super) const ROUNDED_ONE: f64 = 1.0 - 8.0 * f64::EPSILON;

/// (max, +) on logarithms.
#[derive(Clone, Copy)]
pub(super) struct Best;

impl Algebra for Best {
    const ZERO: f64 = f64::NEG_INFINITY;
    const IS_COMMON: bool = true;

    /// Zero times infinity is a NaN, which this drops as it would a zero.
    #[inline(always)]
    fn plus(self, sum: f64, term: f64) -> f64 {
        if term > sum { term } else { sum }
    }
    #[inline(always)]
    fn times(self, a: f64, b: f64) -> f64 {
        a + b
    }
}

impl Closed for Best {
    fn of_score(score: f64) -> f64 {
        score
    }
    fn star(cycle: f64) -> f64 {
        if cycle > ROUNDING { f64::INFINITY } else { 0.0 }
    }
}

/// (+, ×), which may underflow.
#[derive(Clone, Copy)]
pub(super) struct Linear;

impl Algebra for Linear {
    const ZERO: f64 = 0.0;
    const IS_COMMON: bool = true;

    #[inline(always)]
    fn plus(self, sum: f64, term: f64) -> f64 {
        sum + term
    }
    #[inline(always)]
    fn times(self, a: f64, b: f64) -> f64 {
        a * b
    }
}

impl Sum for Linear {
    const ONE: f64 = 1.0;

    fn divide(self, a: f64, b: f64) -> f64 {
        a / b
    }
    #[inline(always)]
    fn plain(self, weight: f64) -> f64 {
        weight
    }
}

impl Closed for Linear {
    fn of_score(score: f64) -> f64 {
        score.exp()
    }
    fn star(cycle: f64) -> f64 {
        if cycle > ROUNDED_ONE {
            f64::INFINITY
        } else {
            (1.0 - cycle).recip()
        }
    }
}

/// [`Linear`] with each underflow rounded up, which bounds what that one loses.
#[derive(Clone, Copy)]
pub(super) struct RoundedUp;

impl Algebra for RoundedUp {
    const ZERO: f64 = 0.0;
    const IS_COMMON: bool = true;

    #[inline(always)]
    fn plus(self, sum: f64, term: f64) -> f64 {
        sum + term
    }
    #[inline(always)]
    fn times(self, a: f64, b: f64) -> f64 {
        let least = if (a == 0.0) | (b == 0.0) {
            0.0
        } else {
            f64::MIN_POSITIVE
        };
        if a * b < least { least } else { a * b }
    }
}

impl Closed for RoundedUp {
    fn of_score(score: f64) -> f64 {
        Linear::of_score(score)
    }
    fn star(cycle: f64) -> f64 {
        Linear::star(cycle)
    }
}

/// (+, ×) on logarithms: slow, but it holds any weight.
#[derive(Clone, Copy)]
pub(super) struct Log;

impl Algebra for Log {
    const ZERO: f64 = f64::NEG_INFINITY;

    #[inline]
    fn plus(self, sum: f64, term: f64) -> f64 {
        if term == Self::ZERO {
            sum
        } else {
            semiring::Log.plus(&sum, &term)
        }
    }
    #[inline]
    fn times(self, a: f64, b: f64) -> f64 {
        semiring::Log.times(&a, &b)
    }
}

impl Sum for Log {
    const ONE: f64 = 0.0;

    fn divide(self, a: f64, b: f64) -> f64 {
        a - b
    }
    fn plain(self, weight: f64) -> f64 {
        weight.exp()
    }
}

impl Closed for Log {
    fn of_score(score: f64) -> f64 {
        score
    }
    fn star(cycle: f64) -> f64 {
        Linear::star(cycle.exp()).ln()
    }
}

/// (+, ×) modulo a prime, with residues on both sides of zero.
#[derive(Clone, Copy)]
pub(super) struct Modular {
    prime: f64,
    inverse: f64,
}

impl Modular {
    /// An `f64` holds the product of any two numbers below this exactly.
    pub const BOUND: u32 = 1 << 26;

    pub fn new(prime: u32) -> Self {
        Self {
            prime: prime.into(),
            inverse: f64::from(prime).recip(),
        }
    }

    #[inline(always)]
    fn reduce(self, number: f64) -> f64 {
        // Adding this leaves no bits for a fraction, which rounds without a call.
        const WHOLE: f64 = (3u64 << 51) as f64;
        number - ((number * self.inverse + WHOLE) - WHOLE) * self.prime
    }
}

impl Algebra for Modular {
    const ZERO: f64 = 0.0;
    const IS_COMMON: bool = true;

    #[inline(always)]
    fn plus(self, sum: f64, term: f64) -> f64 {
        self.reduce(sum + term)
    }
    /// The product is left for the sum that always follows to reduce.
    #[inline(always)]
    fn times(self, a: f64, b: f64) -> f64 {
        a * b
    }
}
