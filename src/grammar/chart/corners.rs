//! The tables for the weights of prefixes (Jelinek and Lafferty 1991, Stolcke 1995).
//!
//! An item's *prediction* at a position is the total weight of all contexts in which it starts
//! there: of the words so far, and of anything at all after it. It passes from heads to their left
//! corners by a linear system, which is solved once for the grammar, as unary chains are.

use std::sync::Arc;

use super::binarise::{Binarised, Body, Step};
use super::closure::Closure;
use super::inside::Inside;
use super::storage::Chart;
use super::table::Table;
use super::task::{Compiled, Task};
use crate::Result;
use crate::semiring::{Real, Summable, Wide};

/// Above this, a product has all its digits.
const SAFELY_SMALL: f64 = 1e-290;

#[derive(Debug)]
pub(crate) struct Corners {
    table: Table<Wide>,
    corners: Closure<Wide>,
    /// The same in floats, with its least weight that is not zero, if floats hold it.
    linear: Option<(Closure<f64>, f64)>,
}

/// What a chart says of the prefixes of its sentence.
pub(crate) struct Predictions {
    /// For each word, the total weight of the sentences that start with the words up to it.
    pub weights: Vec<Wide>,
    /// Each item's prediction after the last word.
    pub predicted: Vec<Wide>,
    /// The weight of the sentence itself.
    pub whole: Wide,
}

fn close<W>(closure: &Closure<W>, weights: &mut [W], zero: W)
where
    W: Copy + PartialEq + std::ops::Add<Output = W> + std::ops::Mul<Output = W>,
{
    for (&source, moves) in closure.sources.iter().zip(closure.moves.iter()) {
        let weight = weights[source as usize];
        if weight != zero {
            for &(target, factor) in moves {
                weights[target as usize] = weights[target as usize] + factor * weight;
            }
        }
    }
}

/// The least of one and the weights that are not zero.
fn least(weights: &[f64]) -> f64 {
    weights.iter().fold(
        1.0,
        |least, &it| if it > 0.0 && it < least { it } else { least },
    )
}

impl Corners {
    /// `totals` has, for each item, the total weight of all that it derives.
    pub fn new(compiled: &Compiled, totals: &[Wide]) -> Result<Self> {
        let table = compiled.sum_tables()?.exact.map(&|&weight| weight);
        // Each left corner is the head of a unary step whose child is its parent.
        let mut reversed = Binarised {
            items: compiled.binarised.items.clone(),
            ..Binarised::default()
        };
        let mut weights = Vec::new();
        for (step, &(head, weight)) in compiled.binarised.steps.iter().zip(&table.steps) {
            let mut link = |corner: u32, sibling: Wide| {
                if weight * sibling != Wide::ZERO {
                    reversed.steps.push(Step {
                        head: corner,
                        body: Body::Unary(head),
                        rule: None,
                    });
                    weights.push(weight * sibling);
                }
            };
            match step.body {
                Body::Empty => {}
                Body::Unary(child) => link(child, Wide::ONE),
                Body::Binary(left, right) => {
                    link(left, totals[right as usize]);
                    link(right, table.empty[left as usize]);
                }
            }
        }
        reversed.find_links();
        let star = |cycle: &Wide| Real.star(cycle);
        let corners = Closure::new(
            &reversed,
            &Real,
            weights.into_iter(),
            star,
            &compiled.limits,
        )?;
        let all = || corners.weights().chain(table.weights());
        let floats: Option<Vec<_>> = all()
            .map(|it| it.exact_f64().filter(|it| it.is_finite()))
            .collect();
        let linear = floats.map(|floats| (corners.map(&|weight| weight.to_f64()), least(&floats)));
        Ok(Self {
            table,
            corners,
            linear,
        })
    }

    pub fn step(&self, step: u32) -> Wide {
        self.table.steps[step as usize].1
    }

    /// The weight with which an item covers no words.
    pub fn empty(&self, item: u32) -> Wide {
        self.table.empty[item as usize]
    }

    /// Adds to the weights of the items over one span what unary chains make of them.
    pub fn close_span(&self, weights: &mut [Wide]) {
        close(&self.table.closure, weights, Wide::ZERO);
    }

    /// Passes predictions down to all left corners.
    pub fn predict(&self, predicted: &mut [Wide]) {
        close(&self.corners, predicted, Wide::ZERO);
    }

    /// The predictions from a chart of sums, in quadratic time, unless floats would lose digits.
    pub fn of_chart(&self, task: &Arc<Task>) -> Result<Option<Predictions>> {
        let Some((corners, least_weight)) = &self.linear else {
            return Ok(None);
        };
        let Inside {
            chart,
            in_logarithms: false,
            total,
            ..
        } = task.inside()?
        else {
            return Ok(None);
        };
        let least_inside = least(&chart.values[..chart.used]);
        let is_safe = |least: f64| least * least_inside * least_weight > SAFELY_SMALL;
        let width = chart.words() + 1;
        let mut wanted = vec![0.0; self.table.empty.len() * width];
        wanted[task.goal().item as usize * width] = 1.0;
        let mut predicted = Vec::new();
        let mut weights = Vec::new();
        // The chart has each word's weights multiplied by a factor, and this is their product.
        let mut scale = Wide::ONE;
        for position in 0..width {
            task.interrupt.check()?;
            predicted.clear();
            predicted.extend(wanted[position..].iter().step_by(width));
            close(corners, &mut predicted, 0.0);
            if !is_safe(least(&predicted).min(least_inside))
                || !predicted.iter().all(|it| *it < 1e290)
            {
                return Ok(None);
            } else if position == chart.words() {
                break;
            }
            let seeds = task.seeds.get(position);
            let terms = seeds
                .iter()
                .map(|seed| wide(predicted[seed.item as usize]) * seed.weight);
            weights.push(terms.fold(Wide::ZERO, |sum, term| sum + term) / scale);
            let scaled = seeds
                .iter()
                .zip(chart.seeds.get(position))
                .find(|(_, it)| **it > 0.0);
            scale = scale * scaled.map_or(Wide::ONE, |(seed, &scaled)| wide(scaled) / seed.weight);
            want_siblings(&chart, position, &predicted, &mut wanted);
        }
        let predicted = predicted
            .into_iter()
            .map(|weight| wide(weight) / scale)
            .collect();
        Ok(Some(Predictions {
            weights,
            predicted,
            whole: total,
        }))
    }
}

fn wide(weight: f64) -> Wide {
    Wide::new(weight).unwrap_or(Wide::ZERO)
}

/// For each item that starts at `start`, predicts its right siblings wherever it ends. `wanted`
/// has a row for each item, with a column for each position.
fn want_siblings(chart: &Chart, start: usize, predicted: &[f64], wanted: &mut [f64]) {
    let width = chart.words() + 1;
    let mut inside = Vec::with_capacity(width);
    for &left in &chart.found {
        let extent = chart.extents[left as usize];
        let lengths = extent.shortest as usize..(extent.longest as usize + 1).min(width - start);
        inside.clear();
        inside.extend(
            lengths
                .clone()
                .map(|length| chart.values[chart.row(left, length) + start]),
        );
        if inside.iter().all(|&weight| weight == 0.0) {
            continue;
        }
        for pair in chart.task.compiled.binarised.pairs.get(left as usize) {
            let steps = &chart.table.steps[pair.steps.start as usize..pair.steps.end as usize];
            let context: f64 = steps
                .iter()
                .map(|&(head, weight)| predicted[head as usize] * weight)
                .sum();
            let row = &mut wanted[pair.right as usize * width + start + lengths.start..];
            row.iter_mut()
                .zip(&inside)
                .for_each(|(sum, weight)| *sum += context * weight);
        }
    }
}
