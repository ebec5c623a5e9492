//! The semirings whose ⊕ picks the better of two weights.

use super::notation::{is_rounded, outside};
use super::{
    Lattice, Notation, Numeric, Properties, Semiring, Shortest, Value, Wide, parse_number,
};
use crate::Result;

const ORDERED: Properties = Properties::NONE.commutative().totally_ordered();

/// (or, and): what is derivable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Boolean;

impl Semiring for Boolean {
    type Weight = bool;

    fn properties(&self) -> Properties {
        ORDERED.zero_closed()
    }
    fn zero(&self) -> bool {
        false
    }
    fn one(&self) -> bool {
        true
    }
    fn plus(&self, a: &bool, b: &bool) -> bool {
        a | b
    }
    fn times(&self, a: &bool, b: &bool) -> bool {
        a & b
    }
    fn as_lattice(&self) -> Option<&dyn Lattice<bool>> {
        Some(self)
    }
}

impl Lattice<bool> for Boolean {
    fn dimensions(&self, _weights: &[bool]) -> Vec<bool> {
        vec![true]
    }
    fn level(&self, weight: &bool, _dimension: &bool) -> f64 {
        if *weight { f64::INFINITY } else { 0.0 }
    }
    fn lift(&self, level: f64, _dimension: &bool) -> bool {
        level > 0.0
    }
}

impl Notation for Boolean {
    fn parse(&self, text: &str) -> Result<bool> {
        match text.trim().to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(outside(text, "boolean", "true or false")),
        }
    }
    fn value(&self, weight: &bool) -> Value {
        Value::Bool(*weight)
    }
}

/// Defines a semiring on a range of `f64` whose ⊕ keeps the weight that is `$better`.
macro_rules! ordered_floats {
    ($(#[$doc:meta])* $semiring:ident, $name:literal, $takes:literal in $range:expr, zero: $zero:expr, one: $one:expr,
     better: $better:tt, times: $times:expr, properties: $properties:expr $(, $extra:item)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $semiring;

        impl Semiring for $semiring {
            type Weight = f64;

            fn properties(&self) -> Properties {
                $properties
            }
            #[inline]
            fn zero(&self) -> f64 {
                $zero
            }
            #[inline]
            fn one(&self) -> f64 {
                $one
            }
            #[inline]
            fn plus(&self, a: &f64, b: &f64) -> f64 {
                if b $better a { *b } else { *a }
            }
            #[inline]
            fn times(&self, a: &f64, b: &f64) -> f64 {
                $times(*a, *b)
            }
            #[inline]
            fn better(&self, a: &f64, b: &f64) -> bool {
                a $better b
            }
            #[inline]
            fn check(&self, weight: &f64) -> Result<()> {
                if $range.contains(weight) { Ok(()) } else { Err(outside(Shortest(*weight), $name, $takes)) }
            }
            #[inline]
            fn is_rounded(&self, weight: &f64) -> bool {
                is_rounded(*weight)
            }
            fn as_numeric(&self) -> Option<&dyn Numeric<f64>> {
                Some(self)
            }
            $($extra)?
        }

        impl Numeric<f64> for $semiring {
            fn number(&self, weight: &f64) -> Option<f64> {
                Some(*weight)
            }
            fn weight(&self, number: f64) -> Option<f64> {
                $range.contains(&number).then_some(number)
            }
        }

        impl Notation for $semiring {
            fn parse(&self, text: &str) -> Result<f64> {
                self.parse_number(parse_number(text)?)
            }
            #[inline]
            fn parse_number(&self, number: f64) -> Result<f64> {
                // Adding zero turns -0 into 0.
                self.check(&number).map(|()| number + 0.0)
            }
            fn value(&self, weight: &f64) -> Value {
                Value::Number(*weight)
            }
        }
    };
}

ordered_floats! {
    /// (min, +): the cheapest derivation. Weights may be negative.
    Tropical, "tropical", "numbers and inf" in (f64::MIN..=f64::INFINITY), zero: f64::INFINITY, one: 0.0,
    better: <, times: std::ops::Add::add, properties: ORDERED.strictly_monotone()
}

ordered_floats! {
    /// (max, +): the highest score, or the critical path.
    Arctic, "arctic", "numbers and -inf" in (f64::NEG_INFINITY..=f64::MAX), zero: f64::NEG_INFINITY, one: 0.0,
    better: >, times: std::ops::Add::add, properties: ORDERED.strictly_monotone()
}

ordered_floats! {
    /// (max, min) on 0 to infinity: the widest path, fuzzy truth, clearance levels.
    Bottleneck, "bottleneck", "numbers from 0 to inf" in (0.0..=f64::INFINITY), zero: 0.0, one: f64::INFINITY,
    better: >, times: f64::min, properties: ORDERED.zero_closed(),
    fn as_lattice(&self) -> Option<&dyn Lattice<f64>> {
        Some(self)
    }
}

impl Lattice<f64> for Bottleneck {
    fn dimensions(&self, _weights: &[f64]) -> Vec<f64> {
        vec![self.one()]
    }
    fn level(&self, weight: &f64, _dimension: &f64) -> f64 {
        *weight
    }
    fn lift(&self, level: f64, _dimension: &f64) -> f64 {
        level
    }
}

/// (max, ×) on probabilities: the most probable derivation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Viterbi {
    unbounded: bool,
}

impl Viterbi {
    /// Weights from 0 to 1.
    pub const fn new() -> Self {
        Self { unbounded: false }
    }

    /// Any finite non-negative weights. This is not 0-closed.
    pub const fn unbounded() -> Self {
        Self { unbounded: true }
    }
}

impl Semiring for Viterbi {
    type Weight = Wide;

    fn properties(&self) -> Properties {
        if self.unbounded {
            ORDERED
        } else {
            ORDERED.zero_closed()
        }
        .strictly_monotone()
    }
    fn zero(&self) -> Wide {
        Wide::ZERO
    }
    fn one(&self) -> Wide {
        Wide::ONE
    }
    #[inline]
    fn plus(&self, a: &Wide, b: &Wide) -> Wide {
        if b > a { *b } else { *a }
    }
    #[inline]
    fn times(&self, a: &Wide, b: &Wide) -> Wide {
        *a * *b
    }
    #[inline]
    fn better(&self, a: &Wide, b: &Wide) -> bool {
        a > b
    }
    fn check(&self, weight: &Wide) -> Result<()> {
        if *weight == Wide::INFINITY || (*weight > Wide::ONE && !self.unbounded) {
            return Err(outside(weight, "viterbi", "probabilities from 0 to 1"));
        }
        weight.check()
    }
    fn as_numeric(&self) -> Option<&dyn Numeric<Wide>> {
        Some(self)
    }
}

impl Numeric<Wide> for Viterbi {
    fn number(&self, weight: &Wide) -> Option<f64> {
        weight.exact_f64()
    }
    fn weight(&self, number: f64) -> Option<Wide> {
        Wide::new(number).filter(|weight| self.check(weight).is_ok())
    }
}

impl Notation for Viterbi {
    fn parse(&self, text: &str) -> Result<Wide> {
        let weight = text.parse()?;
        self.check(&weight).map(|()| weight)
    }
    fn parse_number(&self, number: f64) -> Result<Wide> {
        self.weight(number)
            .ok_or_else(|| outside(Shortest(number), "viterbi", "probabilities from 0 to 1"))
    }
    fn value(&self, weight: &Wide) -> Value {
        weight.value()
    }
}
