//! Sums over all parses, in plain floats wherever those are shown to lose nothing.
//!
//! Every parse uses each word once, so scaling a word's weights scales the total and changes no
//! share of it. That keeps most charts within range. The others are summed in logarithms.

use std::sync::Arc;

use super::algebra::{Linear, Log, RoundedUp};
use super::storage::Chart;
use super::table::Table;
use super::task::{Compiled, Seed, Task};
use crate::Result;
use crate::semiring::{Real, Summable, Wide};

/// The powers of two to try on each word, which make up for what the rules above it weigh.
const BOOSTS: [i32; 4] = [4, 0, 7, -3];
/// Above this, a product has all its digits.
const SAFELY_SMALL: f64 = 1e-290;
/// Below this, outside weights have room too.
const SAFELY_LARGE: f64 = 1e270;

/// A cycle that weighs more than this was meant to weigh one, and its sum diverges.
const ROUNDED_ONE: f64 = 1.0 - 8.0 * f64::EPSILON;

#[derive(Debug)]
pub(super) struct SumTables {
    pub exact: Table<Wide>,
    /// If floats hold all the weights, those, and the least that is not zero.
    pub linear: Option<(Arc<Table>, f64)>,
    log: Arc<Table>,
}

impl SumTables {
    pub fn new(exact: Table<Wide>) -> Self {
        let fits = exact
            .weights()
            .all(|weight| weight.exact_f64().is_some_and(f64::is_finite));
        let linear = fits.then(|| {
            let table = exact.map(&|weight| weight.to_f64());
            let least = table
                .weights()
                .copied()
                .filter(|&weight| weight > 0.0)
                .fold(1.0, f64::min);
            (Arc::new(table), least)
        });
        Self {
            log: Arc::new(exact.map(&|weight| weight.ln())),
            linear,
            exact,
        }
    }
}

impl Compiled {
    pub(super) fn sum_tables(&self) -> Result<&SumTables> {
        self.sums.get(|| {
            let factors = self.factors()?;
            let star = |cycle: &Wide| {
                if cycle.to_f64() > ROUNDED_ONE {
                    Wide::INFINITY
                } else {
                    Real.star(cycle)
                }
            };
            Table::new(
                &self.binarised,
                Real,
                &|rule| factors[rule],
                star,
                &self.limits,
            )
            .map(SumTables::new)
        })
    }
}

/// A chart of sums.
#[derive(Debug)]
pub(super) struct Inside {
    pub chart: Chart,
    /// Whether it is in [`Log`], and not in [`Linear`].
    pub in_logarithms: bool,
    pub total: Wide,
}

impl Inside {
    /// The chart in which each seed weighs `weigh(seed)`.
    pub fn new(task: &Arc<Task>, tables: &SumTables, weigh: fn(&Seed) -> Wide) -> Result<Self> {
        if let Some((table, least)) = &tables.linear {
            for boost in BOOSTS {
                if let Some(inside) = Self::scaled(task, table, *least, weigh, boost)? {
                    return Ok(inside);
                }
            }
        }
        Self::in_logarithms(task, tables, weigh)
    }

    pub fn in_logarithms(
        task: &Arc<Task>,
        tables: &SumTables,
        weigh: fn(&Seed) -> Wide,
    ) -> Result<Self> {
        let chart = Chart::fill(Log, task, &tables.log, &|_, seed| weigh(seed).ln())?;
        Ok(Self {
            total: Wide::from_ln(chart.value(task.goal())),
            chart,
            in_logarithms: true,
        })
    }

    /// The chart in plain floats, unless they overflow or lose some of the total.
    fn scaled(
        task: &Arc<Task>,
        table: &Arc<Table>,
        least_weight: f64,
        weigh: fn(&Seed) -> Wide,
        boost: i32,
    ) -> Result<Option<Self>> {
        let scale = |seeds: &[Seed]| {
            let heaviest = seeds
                .iter()
                .map(|seed| weigh(seed).to_f64())
                .fold(0.0, f64::max);
            let exponent = boost - heaviest.log2().clamp(-1000.0, 1000.0).round() as i32;
            Wide::new(2f64.powi(exponent)).expect("a power of two is positive")
        };
        let scales: Vec<_> = task.seeds.iter().map(scale).collect();
        let scaled = |position: usize, seed: &Seed| {
            // A weight that no float holds spoils the chart, which is then given up.
            (weigh(seed) * scales[position])
                .exact_f64()
                .unwrap_or(f64::INFINITY)
        };
        let chart = Chart::fill(Linear, task, table, &scaled)?;
        // Each product is of a rule's weight and at most two of the chart's.
        let least_safe = (SAFELY_SMALL / least_weight).sqrt();
        let (may_underflow, overflows) = strays(&chart.values[..chart.used], least_safe);
        let total = chart.value(task.goal());
        if overflows {
            return Ok(None);
        }
        if may_underflow || least_weight < SAFELY_SMALL {
            let bound = Chart::fill(RoundedUp, task, table, &scaled)?.value(task.goal());
            if bound > total * (1.0 + 1e-14) || (0.0 < bound && bound < SAFELY_SMALL) {
                return Ok(None);
            }
        }
        let unscale = |total| scales.iter().fold(total, |total, &scale| total / scale);
        Ok(Wide::new(total).map(|total| Self {
            chart,
            in_logarithms: false,
            total: unscale(total),
        }))
    }
}

/// Whether any weight is between zero and `least_safe`, and whether any is too large.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn strays(weights: &[f64], least_safe: f64) -> (bool, bool) {
    let (mut small, mut large) = (false, false);
    for &weight in weights {
        small |= (weight > 0.0) & (weight < least_safe);
        large |= (weight > SAFELY_LARGE) | weight.is_nan();
    }
    (small, large)
}

impl Task {
    pub(super) fn inside(self: &Arc<Self>) -> Result<Inside> {
        Inside::new(self, self.compiled.sum_tables()?, |seed| seed.weight)
    }

    /// The sum of the weights of all parses.
    pub fn total(self: &Arc<Self>) -> Result<Wide> {
        Ok(self.inside()?.total)
    }
}
