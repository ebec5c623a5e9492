//! Exact counts of derivations.

use std::fmt;

use num_bigint::BigUint;
use num_traits::{FromPrimitive, ToPrimitive};

use super::notation::outside;
use super::{Notation, Properties, Semiring, Value};
use crate::{Error, Limit, Limits, Result};

/// A natural number of any size, or infinity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Size);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Size {
    Finite(BigUint),
    /// Finite, but past the limit on digits.
    TooLarge,
    Infinite,
}

impl Count {
    /// The number of derivations through a cycle.
    pub const INFINITY: Self = Self(Size::Infinite);

    /// The count, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.as_big()?.to_u128()
    }

    /// The count, if it is finite and within the limit on digits.
    pub(crate) fn as_big(&self) -> Option<&BigUint> {
        match &self.0 {
            Size::Finite(count) => Some(count),
            _ => None,
        }
    }

    pub(crate) fn from_big(count: BigUint) -> Self {
        Self(Size::Finite(count))
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Self {
        Self::from_big(count.into())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Size::Finite(count) => count.fmt(f),
            Size::TooLarge => f.write_str("too large"),
            Size::Infinite => f.write_str("inf"),
        }
    }
}

/// (+, ×) on the natural numbers and infinity: how many derivations there are.
#[derive(Clone, Copy, Debug)]
pub struct Counting {
    digits: usize,
}

impl Counting {
    /// Counts of at most [`Limits::digits`] digits.
    pub fn new(limits: &Limits) -> Self {
        Self {
            digits: limits.digits,
        }
    }

    fn combine(&self, a: &Count, b: &Count, finite: fn(&BigUint, &BigUint) -> BigUint) -> Count {
        let (Size::Finite(x), Size::Finite(y)) = (&a.0, &b.0) else {
            return a.max(b).clone();
        };
        let count = finite(x, y);
        let too_long =
            count.bits().saturating_sub(1) as f64 * std::f64::consts::LOG10_2 >= self.digits as f64;
        Count(if too_long {
            Size::TooLarge
        } else {
            Size::Finite(count)
        })
    }
}

impl Default for Counting {
    fn default() -> Self {
        Self::new(&Limits::default())
    }
}

impl Semiring for Counting {
    type Weight = Count;

    fn properties(&self) -> Properties {
        Properties::NONE.commutative()
    }
    fn zero(&self) -> Count {
        0.into()
    }
    fn one(&self) -> Count {
        1.into()
    }
    fn plus(&self, a: &Count, b: &Count) -> Count {
        self.combine(a, b, |x, y| x + y)
    }
    fn times(&self, a: &Count, b: &Count) -> Count {
        if self.is_zero(a) || self.is_zero(b) {
            self.zero()
        } else {
            self.combine(a, b, |x, y| x * y)
        }
    }
    fn check(&self, weight: &Count) -> Result<()> {
        match weight.0 {
            Size::TooLarge => Err(Error::beyond(
                Limit::Digits,
                format!("the count has more than {} digits", self.digits),
            )),
            _ => Ok(()),
        }
    }
    fn infinite_sum(&self) -> Option<Count> {
        Some(Count::INFINITY)
    }
}

impl Notation for Counting {
    fn parse(&self, text: &str) -> Result<Count> {
        let text = text.trim();
        let whole = |number: f64| match number {
            f64::INFINITY if !text.contains(|c: char| c.is_ascii_digit()) => Some(Count::INFINITY),
            // Past 2^53 the float is no longer the number that was written.
            0.0..9e15 if number.fract() == 0.0 => BigUint::from_f64(number).map(Count::from_big),
            _ => None,
        };
        let count = text
            .parse()
            .ok()
            .map(Count::from_big)
            .or_else(|| whole(text.parse().ok()?));
        count.ok_or_else(|| outside(text, "counting", "whole numbers from 0 up, and inf"))
    }
    fn value(&self, weight: &Count) -> Value {
        match weight.to_u128() {
            Some(count) if count < 1 << 53 => Value::Number(count as f64),
            _ if *weight == Count::INFINITY => Value::Number(f64::INFINITY),
            _ => Value::Numeral(weight.to_string()),
        }
    }
}
