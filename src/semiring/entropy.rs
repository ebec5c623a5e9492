//! The total weight of the derivations together with their entropy.

use super::notation::{outside, unbracket};
use super::{Notation, Properties, Real, Semiring, Shortest, Summable, Value, Wide, parse_number};
use crate::Result;

/// A weighted set of derivations, summarised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mixture {
    total: Wide,
    entropy: f64,
}

impl Mixture {
    /// One derivation of the given weight.
    pub fn single(weight: Wide) -> Self {
        Self::new(weight, 0.0)
    }

    fn new(total: Wide, entropy: f64) -> Self {
        match total {
            Wide::ZERO => Self {
                total,
                entropy: 0.0,
            },
            Wide::INFINITY => Self {
                total,
                entropy: f64::INFINITY,
            },
            _ => Self { total, entropy },
        }
    }

    /// The sum of the derivations' weights.
    pub fn total(self) -> Wide {
        self.total
    }

    /// The entropy in nats of a derivation drawn in proportion to its weight.
    pub fn entropy(self) -> f64 {
        self.entropy
    }
}

/// Eisner's expectation semiring for entropy.
///
/// It holds the entropy itself where the textbook holds `Σ p ln p`, so nothing is ever subtracted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entropy;

impl Semiring for Entropy {
    type Weight = Mixture;

    fn properties(&self) -> Properties {
        Properties::NONE.commutative()
    }
    fn zero(&self) -> Mixture {
        Mixture::single(Wide::ZERO)
    }
    fn one(&self) -> Mixture {
        Mixture::single(Wide::ONE)
    }
    fn plus(&self, a: &Mixture, b: &Mixture) -> Mixture {
        let total = a.total + b.total;
        let part = |of: &Mixture| match (of.total / total).to_f64() {
            _ if of.entropy.is_infinite() => f64::INFINITY,
            0.0 => 0.0,
            share => share * (of.entropy - share.ln()),
        };
        Mixture::new(total, part(a) + part(b))
    }
    fn times(&self, a: &Mixture, b: &Mixture) -> Mixture {
        Mixture::new(a.total * b.total, a.entropy + b.entropy)
    }
    fn check(&self, weight: &Mixture) -> Result<()> {
        weight.total.check()
    }
    fn as_summable(&self) -> Option<&dyn Summable<Mixture>> {
        Some(self)
    }
}

impl Summable<Mixture> for Entropy {
    fn ln(&self, weight: &Mixture) -> f64 {
        weight.total.ln()
    }
    fn star(&self, a: &Mixture) -> Mixture {
        // The number of rounds is geometric, and each round adds the entropy of `a`.
        let again = a.total.to_f64();
        let rounds = if again == 0.0 {
            0.0
        } else {
            again / (1.0 - again) * (a.entropy - again.ln())
        };
        Mixture::new(Real.star(&a.total), rounds - (-again).ln_1p())
    }
    fn infinity(&self) -> Mixture {
        Mixture::single(Wide::INFINITY)
    }
    fn at_critical_point(&self, sum: Mixture) -> Mixture {
        Mixture::new(sum.total, f64::INFINITY)
    }
}

impl Notation for Entropy {
    fn parse(&self, text: &str) -> Result<Mixture> {
        let Some((total, entropy)) = unbracket(text).split_once(',') else {
            return text.parse().map(Mixture::single);
        };
        match parse_number(entropy)? {
            entropy @ 0.0.. => Ok(Mixture::new(total.parse()?, entropy)),
            _ => Err(outside(
                text,
                "entropy",
                "a weight from 0 up, or (total, entropy)",
            )),
        }
    }
    fn value(&self, weight: &Mixture) -> Value {
        Value::Text(format!("({}, {})", weight.total, Shortest(weight.entropy)))
    }
}
