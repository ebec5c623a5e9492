//! Exact counts of parses, without big integers in the chart.
//!
//! One pass says whether a parse can go round a cycle, and one in floats gives the count's size.
//! If a float cannot hold it, it is put together from its remainders modulo enough primes.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::algebra::{Algebra, Best, Modular};
use super::inside::{Inside, Keep};
use super::storage::Chart;
use super::table::Table;
use super::tables::{CountTables, SumTables};
use super::task::{Compiled, Task};
use crate::semiring::{Count, Counting, Semiring, Wide};
use crate::{Error, Limit, Result};

impl CountTables {
    fn new(
        Compiled {
            binarised, limits, ..
        }: &Compiled,
    ) -> Result<Self> {
        let counting = Counting::new(limits);
        let table = Table::new(
            binarised,
            counting,
            &|_| 1.into(),
            |_| Count::INFINITY,
            limits,
        )?;
        table
            .weights()
            .try_for_each(|weight| counting.check(weight))?;
        let cycles = table
            .weights()
            .any(|weight| *weight == Count::INFINITY)
            .then(|| {
                let finite = |count: &BigUint| if count.is_zero() { Best::ZERO } else { 0.0 };
                Arc::new(table.map(&|weight| weight.as_big().map_or(1.0, finite)))
            });
        let exact = table.map(&|weight| weight.as_big().cloned().unwrap_or_default());
        let is_small = exact
            .weights()
            .all(|weight| weight.bits() < Modular::BOUND.ilog2().into());
        Ok(Self {
            cycles,
            sizes: SumTables::new(exact.map(&size)),
            exact,
            is_small,
        })
    }

    fn modulo(&self, prime: u32) -> Arc<Table> {
        match &self.sizes.linear {
            Some((table, _)) if self.is_small => table.clone(),
            _ => Arc::new(self.exact.map(&|weight| remainder(weight, prime) as f64)),
        }
    }
}

fn size(count: &BigUint) -> Wide {
    let shift = count.bits().saturating_sub(64);
    let leading = (count >> shift)
        .to_f64()
        .and_then(Wide::new)
        .unwrap_or(Wide::ZERO);
    leading * Wide::from_ln(shift as f64 * std::f64::consts::LN_2)
}

fn remainder(number: &BigUint, prime: u32) -> u64 {
    (number % prime).to_u64().expect("a remainder is small")
}

/// The primes that [`Modular`] takes, largest first.
fn primes() -> impl Iterator<Item = u32> {
    let is_prime = |n: &u32| {
        (3..=n.isqrt())
            .step_by(2)
            .all(|divisor| !n.is_multiple_of(divisor))
    };
    (3..Modular::BOUND).rev().step_by(2).filter(is_prime)
}

/// The inverse of `number` modulo `prime`, by Fermat's little theorem.
fn inverse(number: u64, prime: u64) -> u64 {
    let square_and_multiply = |power: u64, bit| {
        let squared = power * power % prime;
        if (prime - 2) >> bit & 1 == 1 {
            squared * number % prime
        } else {
            squared
        }
    };
    (0..=prime.ilog2()).rev().fold(1, square_and_multiply)
}

impl Task {
    /// The number of parses, whatever their weights.
    pub fn count(self: &Arc<Self>) -> Result<Count> {
        let tables = self
            .compiled
            .counts
            .get(|| CountTables::new(&self.compiled))?;
        if let Some(cycles) = &tables.cycles
            && Chart::fill(Best, self, cycles, &|_, _| 0.0)?.value(self.goal()) > 0.0
        {
            return Ok(Count::INFINITY);
        }
        let Inside {
            total, is_exact, ..
        } = Inside::new(self, &tables.sizes, |_| Wide::ONE, Keep::Total)?;
        if is_exact && total.to_f64() < (1u64 << f64::MANTISSA_DIGITS) as f64 {
            return Ok((total.to_f64() as u64).into());
        }
        let digits = self.compiled.limits.digits;
        if total.ln() > digits as f64 * std::f64::consts::LN_10 {
            return Err(Error::beyond(
                Limit::Digits,
                format!("the count has more than {digits} digits"),
            ));
        }
        self.count_by_remainders(tables, (total.ln() / std::f64::consts::LN_2) as u64 + 3)
    }

    /// The count, which has fewer than `bits` bits, by the Chinese remainder theorem.
    fn count_by_remainders(self: &Arc<Self>, tables: &CountTables, bits: u64) -> Result<Count> {
        let mut count = BigUint::ZERO;
        let mut modulus = BigUint::from(1u8);
        for prime in primes() {
            let chart = Chart::fill(Modular::new(prime), self, &tables.modulo(prime), &|_, _| {
                1.0
            })?;
            let missing = chart.value(self.goal()) as i64 - remainder(&count, prime) as i64;
            let missing = missing.rem_euclid(prime.into()) as u64;
            let step = inverse(remainder(&modulus, prime), prime.into());
            count += &modulus * (missing * step % u64::from(prime));
            modulus *= prime;
            if modulus.bits() > bits {
                return Ok(Count::from_big(count));
            }
        }
        Err(Error::unsolvable(
            "the count has too many digits to work out",
        ))
    }
}
