//! Sums over all parses, in plain floats wherever those are shown to lose nothing.
//!
//! Every parse uses each word once, so scaling a word's weights scales the total and changes no
//! share of it. That keeps most charts within range. The others are summed in logarithms.

use std::sync::Arc;

use super::algebra::{Closed, Linear, Log, ROUNDED_ONE, RoundedUp};
use super::dense::DenseChart;
use super::scaling::{DRIFT, Gauge};
use super::storage::{Chart, Weigh};
use super::table::Table;
use super::tables::SumTables;
use super::task::{Compiled, Seed, Task};
use crate::Result;
use crate::semiring::{Real, Summable, Wide};

/// The ways to scale a chart, in the order tried: a power of two on each word, which makes up for what
/// the rules above it weigh, and how far a level may then drift. The fixed ones are for when the
/// heaviest items are of no use to the parses.
const ATTEMPTS: [(i32, f64); 4] = [
    (4, DRIFT),
    (7, f64::INFINITY),
    (3, f64::INFINITY),
    (-3, f64::INFINITY),
];
/// Above this, a product has all its digits.
const SAFELY_SMALL: f64 = 1e-290;
/// Below this, outside weights have room too.
const SAFELY_LARGE: f64 = 1e270;

/// With more words than this, fresh memory costs more than moving rows down over dead ones.
const LONG: usize = 200;

/// Plain floats take no score on a span that is further from 0 than this, but for minus infinity.
const MILD_SCORE: f64 = 60.0;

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

/// What a chart is to keep.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Everything,
    /// For a long input, only what later lengths read.
    Total,
}

/// A chart of sums.
#[derive(Debug)]
pub(super) struct Inside {
    pub chart: Chart,
    /// Whether it is in [`Log`], and not in [`Linear`].
    pub in_logarithms: bool,
    /// Whether a total that is a whole number below 2⁵³ has no rounding in it.
    pub is_exact: bool,
    pub total: Wide,
}

impl Inside {
    /// The chart in which each seed weighs `weigh(seed)`.
    pub fn new(
        task: &Arc<Task>,
        tables: &SumTables,
        weigh: fn(&Seed) -> Wide,
        keep: Keep,
    ) -> Result<Self> {
        let is_mild = task.scores.as_ref().is_none_or(|it| it.size < MILD_SCORE);
        if let Some((table, least)) = tables.linear.as_ref().filter(|_| is_mild) {
            for attempt in ATTEMPTS {
                if let Some(inside) = Self::scaled(task, table, *least, weigh, attempt, keep)? {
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
        let weigh = |_, seed: &Seed| weigh(seed).ln();
        let chart = Chart::fill_scored(Log, task, &tables.log, &weigh, &mut |_| {})?;
        Ok(Self {
            total: Wide::from_ln(chart.value(task.goal())),
            chart,
            in_logarithms: true,
            is_exact: false,
        })
    }

    /// The chart in plain floats, unless they overflow or lose some of the total.
    fn scaled(
        task: &Arc<Task>,
        table: &Arc<Table>,
        least_weight: f64,
        weigh: fn(&Seed) -> Wide,
        (boost, drift): (i32, f64),
        keep: Keep,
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
        let (chart, gauge) = gauged(Linear, task, table, &scaled, drift, keep)?;
        if gauge.greatest > SAFELY_LARGE {
            return Ok(None);
        }
        let unscaled = |chart: &Chart, gauge: &Gauge| {
            let total = Wide::new(chart.value(task.goal())).unwrap_or(Wide::INFINITY);
            let unscale = |total, &scale| total / scale / gauge.scale;
            scales.iter().fold(total, unscale)
        };
        let total = unscaled(&chart, &gauge);
        // Each product is of a rule's weight and at most two of the chart's, unless there are scores.
        let least_safe = (SAFELY_SMALL / least_weight).sqrt();
        if gauge.least < least_safe || least_weight < SAFELY_SMALL || task.scores.is_some() {
            let (upper, gauge) = gauged(RoundedUp, task, table, &scaled, drift, keep)?;
            let (bound, scaled) = (unscaled(&upper, &gauge), upper.value(task.goal()));
            let slack = Wide::new(1.0 + 1e-14).expect("a positive number");
            if bound > total * slack || (0.0 < scaled && scaled < SAFELY_SMALL) {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            chart,
            in_logarithms: false,
            is_exact: gauge.is_exact,
            total,
        }))
    }
}

/// A chart whose levels are kept within `drift` powers of two of one.
fn gauged<A: Closed>(
    algebra: A,
    task: &Arc<Task>,
    table: &Arc<Table>,
    weigh: Weigh,
    drift: f64,
    keep: Keep,
) -> Result<(Chart, Gauge)> {
    let mut gauge = Gauge::new(drift);
    // An item that only ever joins a single word is read at the next length, and never again.
    let kept = (keep == Keep::Total && task.words.len() > LONG).then(|| {
        let mut kept = vec![false; table.empty.len()];
        let items = task.compiled.binarised.phrase_pairs().flatten();
        items.for_each(|item| kept[item as usize] = true);
        kept
    });
    let mut watch = |chart: &mut Chart| {
        gauge.read(algebra, chart);
        if let Some(kept) = kept.as_ref().filter(|_| chart.starts.len() > 2) {
            chart.forget(kept);
        }
    };
    let chart = Chart::fill_scored(algebra, task, table, weigh, &mut watch)?;
    Ok((chart, gauge))
}

impl Task {
    pub(super) fn inside(self: &Arc<Self>) -> Result<Inside> {
        self.sums(Keep::Everything)
    }

    fn sums(self: &Arc<Self>, keep: Keep) -> Result<Inside> {
        Inside::new(self, self.compiled.sum_tables()?, |seed| seed.weight, keep)
    }

    /// The sum of the weights of all parses.
    pub fn total(self: &Arc<Self>) -> Result<Wide> {
        Ok(match DenseChart::new(self)? {
            Some(dense) => dense.total(),
            None => self.sums(Keep::Total)?.total,
        })
    }
}
