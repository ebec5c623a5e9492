//! Keeping a chart of plain floats within range as it is filled.
//!
//! Weights grow or shrink by about the same factor with each word, and nothing says beforehand by
//! which. So when a level has drifted far from one, every word is scaled to bring it back, and with
//! that every span by the power of its length.

use multiversion::multiversion;

use super::algebra::{Algebra, FEWEST_LANES};
use super::storage::Chart;
use crate::hypergraph::Stars;
use crate::semiring::Wide;

/// How many powers of two a level's greatest weight may lie from one.
pub(super) const DRIFT: f64 = 150.0;

/// The weights of the spans of one length.
struct Band {
    /// The least that is not zero.
    least: f64,
    greatest: f64,
}

/// Watches the levels of one chart.
pub(super) struct Gauge {
    /// The drift that is allowed, which may be infinite.
    drift: f64,
    bands: Vec<Band>,
    /// What each word's weights have been multiplied by.
    pub scale: Wide,
    /// Whether all scales were powers of two, which round nothing.
    pub is_exact: bool,
    /// The least weight but zero, and the greatest, that the chart ever held. A NaN counts as infinite.
    pub least: f64,
    pub greatest: f64,
}

impl Gauge {
    pub fn new(drift: f64) -> Self {
        Self {
            drift,
            bands: Vec::new(),
            scale: Wide::ONE,
            is_exact: true,
            least: f64::INFINITY,
            greatest: 0.0,
        }
    }

    /// Takes in the next level, and scales the chart if that has drifted.
    pub fn read<A: Algebra>(&mut self, algebra: A, chart: &mut Chart) {
        let (least, greatest) = extremes(&chart.values[chart.level(self.bands.len() + 1)]);
        self.least = self.least.min(least);
        self.greatest = self.greatest.max(greatest);
        self.bands.push(Band { least, greatest });
        let drift = greatest.log2();
        if drift.is_finite() && drift.abs() > self.drift {
            let exponent = (-drift / self.bands.len() as f64).clamp(-1000.0, 1000.0);
            let is_whole = (exponent - exponent.round()).abs() * (chart.words() as f64) < DRIFT;
            // With few digits, its multiples are exact.
            let grid = if is_whole { 1.0 } else { 4096.0 };
            self.is_exact &= is_whole;
            self.rescale(algebra, chart, (exponent * grid).round() / grid);
        }
    }

    /// Multiplies each word's weights by two to this power.
    fn rescale<A: Algebra>(&mut self, algebra: A, chart: &mut Chart, exponent: f64) {
        for (band, length) in self.bands.iter_mut().zip(1..) {
            let factor = (exponent * length as f64).exp2();
            let level = chart.level(length);
            for weight in &mut chart.values[level] {
                *weight = algebra.times(*weight, factor);
            }
            band.least *= factor;
            band.greatest *= factor;
            self.least = self.least.min(band.least);
            // A factor that overflows turns the zeros into NaNs.
            self.greatest = self.greatest.max(band.greatest).max(factor);
        }
        let factor = exponent.exp2();
        let mut seeds = Stars::default();
        for weights in chart.seeds.iter() {
            seeds.push(weights.iter().map(|weight| weight * factor));
        }
        chart.seeds = seeds;
        chart.is_rescaled = true;
        self.scale = self.scale * Wide::new(factor).expect("a power of two is positive");
    }
}

/// The least weight that is not zero, and the greatest. There is a whole number of vectors of them.
#[multiversion(targets("x86_64+avx2"))]
fn extremes(weights: &[f64]) -> (f64, f64) {
    // The bits of floats from zero up are in the same order as they are, and a NaN's come last.
    let mut least = [i64::MAX; FEWEST_LANES];
    let mut greatest = [0; FEWEST_LANES];
    for vector in weights.as_chunks::<FEWEST_LANES>().0 {
        for lane in 0..FEWEST_LANES {
            let bits = vector[lane].to_bits() as i64 & i64::MAX;
            // Less one, zero wraps round to the end.
            least[lane] = least[lane].min((bits - 1) & i64::MAX);
            greatest[lane] = greatest[lane].max(bits);
        }
    }
    let float = |bits: i64| f64::from_bits(bits as u64).min(f64::INFINITY);
    let least = least.into_iter().fold(i64::MAX - 1, i64::min) + 1;
    (float(least), float(greatest.into_iter().fold(0, i64::max)))
}
