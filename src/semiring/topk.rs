//! The K smallest costs.

use ordered_float::OrderedFloat;

use super::notation::{is_rounded, join, parse_numbers};
use super::{Notation, Properties, Semiring, Shortest, Tropical, Value};
use crate::{Error, Result};

/// Mohri's k-tropical semiring: the costs of the K cheapest derivations, ties repeated.
///
/// A weight is an ascending list of at most K finite costs.
#[derive(Clone, Copy, Debug)]
pub struct TopK {
    k: usize,
}

impl TopK {
    /// Keeps `k` costs, and at least one.
    pub fn new(k: usize) -> Self {
        Self { k: k.max(1) }
    }

    fn smallest(&self, mut costs: Vec<f64>) -> Vec<f64> {
        costs.sort_by_key(|&cost| OrderedFloat(cost));
        costs.truncate(self.k);
        costs
    }
}

impl Semiring for TopK {
    type Weight = Vec<f64>;

    fn properties(&self) -> Properties {
        let properties = Properties::NONE.commutative().strictly_monotone();
        // With negative costs, K = 1 is the tropical semiring and not 0-closed.
        if self.k == 1 {
            properties.totally_ordered()
        } else {
            properties.k_closed(self.k - 1)
        }
    }
    fn zero(&self) -> Vec<f64> {
        Vec::new()
    }
    fn one(&self) -> Vec<f64> {
        vec![0.0]
    }
    fn plus(&self, a: &Vec<f64>, b: &Vec<f64>) -> Vec<f64> {
        self.smallest([&a[..], &b[..]].concat())
    }
    fn times(&self, a: &Vec<f64>, b: &Vec<f64>) -> Vec<f64> {
        // The pair of ranks (i, j), from 1, is no cheaper than i × j pairs.
        let sums = a
            .iter()
            .zip(1..)
            .flat_map(|(x, rank)| b.iter().take(self.k / rank).map(move |y| x + y));
        let mut product = self.smallest(sums.collect());
        // With no cost left it is zero, as under tropical, and the solver finds the overflow.
        product.pop_if(|cost| self.k == 1 && *cost == f64::INFINITY);
        product
    }
    /// Compares the cheapest costs alone.
    fn better(&self, a: &Vec<f64>, b: &Vec<f64>) -> bool {
        a.first().is_some_and(|x| b.first().is_none_or(|y| x < y))
    }
    fn is_rounded(&self, weight: &Vec<f64>) -> bool {
        weight.iter().copied().any(is_rounded)
    }
    fn check(&self, weight: &Vec<f64>) -> Result<()> {
        if weight.len() <= self.k
            && weight.is_sorted()
            && weight.iter().all(|cost| cost.is_finite())
        {
            return Ok(());
        }
        if weight.iter().any(|cost| cost.is_infinite()) {
            let error = Error::unsolvable("one of the cheapest costs overflows a 64-bit float");
            return Err(error.with_help("scale the weights down"));
        }
        Err(Error::input(format!(
            "{} is not an ascending list of at most {} finite costs",
            self.value(weight),
            self.k
        )))
    }
}

impl Notation for TopK {
    fn parse(&self, text: &str) -> Result<Vec<f64>> {
        let mut costs = parse_numbers(text)?;
        costs.iter().try_for_each(|cost| Tropical.check(cost))?;
        costs.retain(|cost| cost.is_finite());
        Ok(self.smallest(costs))
    }
    fn value(&self, weight: &Vec<f64>) -> Value {
        Value::Text(format!(
            "[{}]",
            join(weight.iter().copied().map(Shortest), ", ")
        ))
    }
}
