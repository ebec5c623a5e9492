//! The count, sum and maximum of a relation's weights.

use num_bigint::BigUint;

use crate::semiring::{Builtin, Value, Wide};

/// What `--summary` prints of one relation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Its name.
    pub relation: String,
    /// How many tuples it has.
    pub tuples: u64,
    /// The ordinary sum of its weights, if they are numbers. `true` counts as 1.
    pub sum: Option<Value>,
    /// The largest weight, if there is any and they are numbers.
    pub largest: Option<Value>,
    /// Whether the program says `.printsize` of it.
    pub prints_size: bool,
}

/// Weights that are numbers, or true.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tally {
    pub tuples: u64,
    sum: f64,
    largest: f64,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            tuples: 0,
            sum: 0.0,
            largest: f64::NEG_INFINITY,
        }
    }
}

impl Tally {
    #[inline(always)]
    pub fn add(&mut self, weight: f64, tuples: usize) {
        let largest = if tuples == 0 {
            f64::NEG_INFINITY
        } else {
            weight
        };
        let sum = if tuples == 0 {
            0.0
        } else {
            weight * tuples as f64
        };
        self.merge(Self {
            tuples: tuples as u64,
            sum,
            largest,
        });
    }

    #[inline(always)]
    pub fn merge(&mut self, other: Self) {
        self.tuples += other.tuples;
        self.sum += other.sum;
        self.largest = if other.largest > self.largest {
            other.largest
        } else {
            self.largest
        };
    }

    pub fn sum_and_largest(self) -> [Option<Value>; 2] {
        [Some(self.sum), (self.tuples > 0).then_some(self.largest)].map(|it| it.map(Value::Number))
    }
}

/// The sum and the largest of any weights, if they are numbers. Counts stay exact, and
/// probabilities may be smaller than an `f64` holds.
pub(super) fn sum_and_largest(semiring: Builtin, weights: &[&Value]) -> [Option<Value>; 2] {
    fn parse<T: std::str::FromStr>(weights: &[&Value]) -> Option<Vec<T>> {
        weights
            .iter()
            .map(|weight| weight.to_string().parse().ok())
            .collect()
    }
    let numbers: Option<Vec<f64>> = weights.iter().map(|weight| weight.as_f64()).collect();
    if let Some(numbers) = numbers {
        let mut tally = Tally::default();
        numbers.into_iter().for_each(|number| tally.add(number, 1));
        if semiring != Builtin::Counting || tally.sum < 9e15 || tally.sum.is_infinite() {
            return tally.sum_and_largest();
        }
    }
    if let Some(counts) = parse::<BigUint>(weights).filter(|_| semiring == Builtin::Counting) {
        let both = [Some(counts.iter().sum()), counts.into_iter().max()];
        return both.map(|count: Option<BigUint>| Some(Value::Numeral(count?.to_string())));
    }
    let is_number = |weight: &&Value| !matches!(weight, Value::Text(_));
    let Some(sizes) = parse::<Wide>(weights).filter(|_| weights.iter().all(is_number)) else {
        return [None, None];
    };
    let largest = sizes
        .iter()
        .copied()
        .reduce(|a, b| if b > a { b } else { a });
    [sizes.into_iter().reduce(|a, b| a + b), largest].map(|size| size.map(Wide::value))
}
