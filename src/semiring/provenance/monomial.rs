//! Products of variables.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

/// Variables in ascending order, each with a positive exponent.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Monomial {
    powers: Vec<(Arc<str>, u64)>,
    /// A bit for each variable, so that most divisibility tests compare no names.
    signature: u128,
}

impl Monomial {
    pub fn power(variable: Arc<str>, exponent: u64) -> Self {
        if exponent == 0 {
            return Self::default();
        }
        let signature = 1 << (foldhash::quality::FixedState::default().hash_one(&variable) % 128);
        Self {
            powers: vec![(variable, exponent)],
            signature,
        }
    }

    pub fn powers(&self) -> impl ExactSizeIterator<Item = (&str, u64)> {
        self.powers
            .iter()
            .map(|(variable, exponent)| (&**variable, *exponent))
    }

    /// `None` if an exponent overflows.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let product = self.merge(other, u64::saturating_add);
        let fits = product.powers().all(|(_, exponent)| exponent < u64::MAX);
        fits.then_some(product)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.merge(other, u64::max)
    }

    fn merge(&self, other: &Self, both: fn(u64, u64) -> u64) -> Self {
        let mut a = &self.powers[..];
        let mut b = &other.powers[..];
        let mut powers = Vec::with_capacity(a.len() + b.len());
        while let ([x, after_x @ ..], [y, after_y @ ..]) = (a, b) {
            let power;
            (power, a, b) = match x.0.cmp(&y.0) {
                Ordering::Less => (x.clone(), after_x, b),
                Ordering::Greater => (y.clone(), a, after_y),
                Ordering::Equal => ((x.0.clone(), both(x.1, y.1)), after_x, after_y),
            };
            powers.push(power);
        }
        powers.extend(a.iter().chain(b).cloned());
        Self {
            powers,
            signature: self.signature | other.signature,
        }
    }

    pub fn divides(&self, other: &Self) -> bool {
        let mut rest = other.powers.iter();
        self.signature & !other.signature == 0
            && self.powers.iter().all(|(x, m)| {
                rest.find(|(y, _)| y >= x)
                    .is_some_and(|(y, n)| x == y && m <= n)
            })
    }
}
