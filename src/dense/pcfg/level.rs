//! The symbols over all spans of one length: preterminals over words, and otherwise nonterminals.

use std::cell::OnceCell;

use multiversion::multiversion;

use crate::dense::kernels::{Algebra, IMPOSSIBLE, Sum, least, peak, score, weigh};

/// Each array has a row for each span.
pub(super) struct Level {
    pub width: usize,
    /// Relative to each span's peak.
    pub weights: Vec<f64>,
    /// For each span that peak, and the least of its possible scores.
    pub ranges: Vec<(f64, f64)>,
    /// What the products gave for each nonterminal, or zero where that was faint.
    pub sums: Vec<f64>,
    /// If the weights lose nothing, these are made of them when they are first needed.
    scores: OnceCell<Vec<f64>>,
}

impl Level {
    pub fn of_scores<A: Algebra>(width: usize, scores: Vec<f64>, sums: Vec<f64>) -> Self {
        let mut weights = scores.clone();
        let ranges = lower::<A>(&mut weights, width);
        weigh::<A>(&mut weights, 0.0);
        Self {
            width,
            weights,
            ranges,
            sums,
            scores: scores.into(),
        }
    }

    /// The level in which each sum is multiplied by its head's share and by the exponential of its
    /// span's scale. No sum times a share may be near to underflow.
    pub fn of_sums(sums: Vec<f64>, shares: &[f64], scales: impl Iterator<Item = f64>) -> Self {
        let mut weights = sums.clone();
        let mut ranges = divide(&mut weights, shares);
        for ((peak, least), scale) in ranges.iter_mut().zip(scales) {
            if *peak > 0.0 {
                (*peak, *least) = (peak.ln() + scale, least.ln() + scale);
            } else {
                *peak = IMPOSSIBLE;
            }
        }
        Self {
            width: shares.len(),
            weights,
            ranges,
            sums,
            scores: OnceCell::new(),
        }
    }

    pub fn all_scores(&self) -> &[f64] {
        self.scores.get_or_init(|| {
            let mut scores = self.weights.clone();
            score::<Sum>(&mut scores);
            for (row, (peak, _)) in scores.chunks_exact_mut(self.width).zip(&self.ranges) {
                row.iter_mut().for_each(|score| *score += peak);
            }
            scores
        })
    }

    pub fn scores(&self, first: usize) -> &[f64] {
        &self.all_scores()[first * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn weights(&self, first: usize) -> &[f64] {
        &self.weights[first * self.width..][..self.width]
    }
}

/// Takes each row's peak from its scores, and returns the rows' ranges.
#[multiversion(targets("x86_64+avx2"))]
fn lower<A: Algebra>(rows: &mut [f64], width: usize) -> Vec<(f64, f64)> {
    let mut ranges = Vec::with_capacity(rows.len() / width);
    for row in rows.chunks_exact_mut(width) {
        let peak = if A::IS_SCALED { peak(row) } else { 0.0 };
        ranges.push((peak, least(row, IMPOSSIBLE)));
        for score in row {
            *score -= peak;
        }
    }
    ranges
}

/// Multiplies each row by `shares`, and divides it by its peak. Returns each row's peak and its
/// least weight but zero, as they were before the division.
#[multiversion(targets("x86_64+avx2"))]
fn divide(rows: &mut [f64], shares: &[f64]) -> Vec<(f64, f64)> {
    let mut ranges = Vec::with_capacity(rows.len() / shares.len());
    for row in rows.chunks_exact_mut(shares.len()) {
        for (weight, share) in row.iter_mut().zip(shares) {
            *weight *= share;
        }
        let peak = peak(row);
        ranges.push((peak, least(row, 0.0)));
        let factor = if peak > 0.0 { peak.recip() } else { 0.0 };
        for weight in row {
            *weight *= factor;
        }
    }
    ranges
}
