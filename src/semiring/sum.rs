//! Total probability, plainly and in logarithms.

use super::notation::{is_rounded, outside};
use super::{Notation, Properties, Semiring, Shortest, Summable, Value, Wide, parse_number};
use crate::Result;

/// (+, ×) on the non-negative numbers and infinity: the total weight of all derivations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Real;

impl Semiring for Real {
    type Weight = Wide;

    fn properties(&self) -> Properties {
        Properties::NONE.commutative()
    }
    fn zero(&self) -> Wide {
        Wide::ZERO
    }
    fn one(&self) -> Wide {
        Wide::ONE
    }
    #[inline]
    fn plus(&self, a: &Wide, b: &Wide) -> Wide {
        *a + *b
    }
    #[inline]
    fn times(&self, a: &Wide, b: &Wide) -> Wide {
        *a * *b
    }
    fn check(&self, weight: &Wide) -> Result<()> {
        weight.check()
    }
    fn as_summable(&self) -> Option<&dyn Summable<Wide>> {
        Some(self)
    }
}

impl Summable<Wide> for Real {
    fn ln(&self, weight: &Wide) -> f64 {
        weight.ln()
    }
    fn star(&self, a: &Wide) -> Wide {
        Wide::new((1.0 - a.to_f64().min(1.0)).recip()).unwrap_or(Wide::INFINITY)
    }
    fn infinity(&self) -> Wide {
        Wide::INFINITY
    }
}

impl Notation for Real {
    fn parse(&self, text: &str) -> Result<Wide> {
        text.parse()
    }
    fn parse_number(&self, number: f64) -> Result<Wide> {
        Wide::new(number).ok_or_else(|| outside(Shortest(number), "real", "numbers from 0 to inf"))
    }
    fn value(&self, weight: &Wide) -> Value {
        weight.value()
    }
}

/// [`Real`] with every weight given as its natural logarithm.
#[derive(Clone, Copy, Debug, Default)]
pub struct Log;

impl Semiring for Log {
    type Weight = f64;

    fn properties(&self) -> Properties {
        Properties::NONE.commutative()
    }
    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }
    fn one(&self) -> f64 {
        0.0
    }
    #[inline]
    fn plus(&self, a: &f64, b: &f64) -> f64 {
        let (large, small) = if a > b { (*a, *b) } else { (*b, *a) };
        if large.is_infinite() {
            large
        } else {
            large + (small - large).exp().ln_1p()
        }
    }
    #[inline]
    fn times(&self, a: &f64, b: &f64) -> f64 {
        // Zero annihilates even infinity.
        if self.is_zero(a) || self.is_zero(b) {
            self.zero()
        } else {
            a + b
        }
    }
    fn check(&self, weight: &f64) -> Result<()> {
        if weight.is_nan() {
            Err(outside("NaN", "log", "natural logarithms"))
        } else {
            Ok(())
        }
    }
    fn is_rounded(&self, weight: &f64) -> bool {
        is_rounded(*weight)
    }
    fn as_summable(&self) -> Option<&dyn Summable<f64>> {
        Some(self)
    }
}

impl Summable<f64> for Log {
    fn ln(&self, weight: &f64) -> f64 {
        *weight
    }
    fn star(&self, a: &f64) -> f64 {
        // Each form is accurate where the other cancels.
        if *a > -std::f64::consts::LN_2 {
            -a.min(0.0).exp_m1().abs().ln()
        } else {
            -(-a.exp()).ln_1p()
        }
    }
    fn infinity(&self) -> f64 {
        f64::INFINITY
    }
}

impl Notation for Log {
    fn parse(&self, text: &str) -> Result<f64> {
        parse_number(text)
    }
    fn parse_number(&self, number: f64) -> Result<f64> {
        self.check(&number).map(|()| number)
    }
    fn value(&self, weight: &f64) -> Value {
        Value::Number(*weight)
    }
}
