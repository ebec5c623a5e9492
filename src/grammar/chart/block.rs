//! Long inputs under small grammars, several lengths at once.
//!
//! One length reads the whole chart, which for a long input no cache holds. But most splits of the
//! next few lengths have both parts shorter than any of them. Those are a matrix product, and are
//! done together in tiles that stay in the nearest cache.

use std::ops::Range;

use multiversion::multiversion;

use super::algebra::{Algebra, MOST_LANES, Sum};
use super::join::Join;
use super::storage::{Chart, lanes, lanes_mut};
use crate::Result;

/// The number of lengths in a block.
pub(super) const LENGTHS: usize = 32;
/// The number of splits in a tile.
const TILE: usize = 24;
/// A pair with fewer splits than this gains nothing, nor does a grammar with more pairs.
const FEWEST_SPLITS: usize = 64;
const MOST_PAIRS: usize = 256;

/// The splits that are set apart for the lengths from `shortest` on.
#[derive(Debug, Default)]
pub(super) struct Block {
    shortest: usize,
    pub products: Vec<Product>,
}

/// Those of one pair of items.
#[derive(Debug)]
pub(super) struct Product {
    shortest: usize,
    /// For each length of the block.
    joins: Vec<Join>,
    /// For each length, a row with a weight for each span, padded to `stride`.
    weights: Vec<f64>,
    stride: usize,
}

impl Block {
    /// All lengths below `shortest` must be in the chart.
    pub fn new(chart: &Chart, shortest: usize, zero: f64) -> Self {
        let mut products = Vec::new();
        if shortest > FEWEST_SPLITS && chart.pairs.len() <= MOST_PAIRS {
            let stride = chart.width(shortest).next_multiple_of(MOST_LANES);
            for pair in &chart.pairs {
                let join = |length: usize| {
                    let known = (length + 1 - shortest) as i32..shortest as i32;
                    Join::new(pair, &chart.extents, length).within(known)
                };
                if join(shortest).splits.len() >= FEWEST_SPLITS {
                    let joins = (shortest..=chart.words()).take(LENGTHS).map(join);
                    products.push(Product {
                        shortest,
                        joins: joins.collect(),
                        weights: vec![zero; LENGTHS * stride],
                        stride,
                    });
                }
            }
        }
        Self { shortest, products }
    }

    pub fn lengths(&self) -> Range<usize> {
        let count = if self.shortest == 0 { 0 } else { LENGTHS };
        self.shortest..self.shortest + count
    }

    /// The splits of `joins` that the block leaves to this length.
    pub fn rest<'a>(
        &self,
        length: usize,
        joins: &'a [Join],
        rest: &'a mut Vec<Join>,
    ) -> &'a [Join] {
        if self.products.is_empty() {
            return joins;
        }
        rest.clear();
        for join in joins {
            let mut done = self
                .products
                .iter()
                .map(|it| &it.joins[length - self.shortest]);
            match done.find(|done| done.steps() == join.steps() && !done.splits.is_empty()) {
                Some(done) => {
                    let ends = [0..done.splits.start, done.splits.end..length as i32];
                    let ends = ends.map(|splits| join.within(splits));
                    rest.extend(ends.into_iter().filter(|it| !it.splits.is_empty()));
                }
                None => rest.push(join.clone()),
            }
        }
        rest
    }
}

impl Product {
    pub fn steps(&self) -> Range<usize> {
        self.joins[0].steps()
    }

    pub fn lengths(&self) -> Range<usize> {
        self.shortest..self.shortest + self.joins.len()
    }

    /// A weight for each span of this length.
    pub fn row(&mut self, chart: &Chart, length: usize) -> &mut [f64] {
        &mut self.weights[(length - self.shortest) * self.stride..][..chart.width(length)]
    }

    /// Sets each span's weight to the sum over its splits.
    pub fn gather<A: Algebra>(&mut self, algebra: A, chart: &Chart) -> Result<()> {
        self.each_tile(chart, |join, first, sums| {
            gather(algebra, chart, join, first, sums)
        })
    }

    /// Passes each span's weight down its splits, to the `outside` weights of their parts.
    pub fn scatter<A: Sum>(
        &mut self,
        algebra: A,
        chart: &Chart,
        outside: &mut [f64],
    ) -> Result<()> {
        for length in self.lengths() {
            let row = &mut self.weights[(length - self.shortest) * self.stride..][..self.stride];
            row[chart.width(length)..].fill(A::ZERO);
        }
        self.each_tile(chart, |join, first, above| {
            scatter(algebra, chart, join, first, above, outside);
        })
    }

    /// Visits some splits of one length, with the first of some spans and the weights of those.
    fn each_tile(
        &mut self,
        chart: &Chart,
        mut visit: impl FnMut(&Join, usize, &mut [f64; MOST_LANES]),
    ) -> Result<()> {
        for split in (1..self.shortest as i32).step_by(TILE) {
            chart.task.interrupt.check()?;
            // In this order, each row of the chart is read from start to end.
            for first in (0..self.stride).step_by(MOST_LANES) {
                let rows = self.weights.chunks_exact_mut(self.stride);
                for ((join, row), length) in self.joins.iter().zip(rows).zip(self.shortest..) {
                    let tile = join.within(split..split + TILE as i32);
                    if first < chart.width(length) && !tile.splits.is_empty() {
                        visit(&tile, first, lanes_mut(row, first));
                    }
                }
            }
        }
        Ok(())
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn gather<A: Algebra>(
    algebra: A,
    chart: &Chart,
    join: &Join,
    first: usize,
    out: &mut [f64; MOST_LANES],
) {
    let inside = &chart.values[first..];
    let mut sums = *out;
    for (left, right) in join.operands(&chart.rows) {
        algebra.add_products(&mut sums, lanes(inside, left), lanes(inside, right));
    }
    *out = sums;
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn scatter<A: Sum>(
    algebra: A,
    chart: &Chart,
    join: &Join,
    first: usize,
    above: &[f64; MOST_LANES],
    outside: &mut [f64],
) {
    let (inside, outside) = (&chart.values[first..], &mut outside[first..]);
    let above = *above;
    for (left, right) in join.stored_operands(&chart.rows, chart.words()) {
        algebra.add_products(lanes_mut(outside, left), &above, lanes(inside, right));
        algebra.add_products(lanes_mut(outside, right), &above, lanes(inside, left));
    }
}
