//! The outside pass: how often a random parse uses each span and each rule.
//!
//! It runs the inside pass backwards, as the derivative of the total by each weight.

use std::cell::Cell;
use std::sync::Arc;

use multiversion::multiversion;

use super::algebra::{Algebra, FEWEST_LANES, Linear, Log, MOST_LANES, Sum, in_widest_lanes};
use super::block::{Block, LENGTHS, Product};
use super::dense::DenseChart;
use super::edges::Vertex;
use super::inside::Inside;
use super::join::Join;
use super::marginals::{Marginals, Posterior};
use super::storage::{Chart, MOST_SPARE, lanes, lanes_mut};
use super::task::Task;
use crate::Result;
use crate::dense::pcfg::Wanted;
use crate::semiring::Wide;

thread_local! {
    /// The memory of the latest outside weights, kept as that of a chart is.
    static SPARE: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// A sentence's outside weights, each divided by the total.
struct Outside {
    inside: Inside,
    /// Laid out as the chart's are.
    values: Vec<f64>,
    /// The uses of each step in which both children cover words. Both are empty unless wanted.
    steps: Vec<f64>,
    links: Vec<f64>,
}

impl Outside {
    /// `None` if there is no parse.
    fn new(task: &Arc<Task>, wanted: Wanted) -> Result<Option<Self>> {
        let mut inside = task.inside()?.finite()?;
        if inside.total == Wide::ZERO {
            return Ok(None);
        }
        if !inside.in_logarithms {
            let outside = Self::walk(Linear, inside, wanted)?;
            if outside.is_finite() && outside.uses_each_word_once() {
                return Ok(Some(outside));
            }
            inside = Inside::in_logarithms(task, task.compiled.sum_tables()?, |seed| seed.weight)?;
        }
        Self::walk(Log, inside, wanted).map(Some)
    }

    fn walk<A: Sum>(algebra: A, inside: Inside, wanted: Wanted) -> Result<Self> {
        let (chart, task) = (&inside.chart, inside.chart.task.clone());
        let mut values = SPARE.take();
        values.clear();
        values.resize(chart.used + MOST_LANES, A::ZERO);
        if chart.words() > 0 {
            values[chart.row(task.goal().item, chart.words())] =
                algebra.divide(A::ONE, chart.value(task.goal()));
        }
        let binarised = &task.compiled.binarised;
        let zeros = |count| vec![0.0; if wanted == Wanted::Spans { 0 } else { count }];
        let mut outside = Self {
            inside,
            values,
            steps: zeros(binarised.steps.len()),
            links: zeros(binarised.links.len()),
        };
        for shortest in (1..task.words.len() + 1).step_by(LENGTHS).rev() {
            let block = Block::new(&outside.inside.chart, shortest, A::ZERO);
            outside.descend_levels(algebra, &block)?;
            for product in block.products {
                outside.descend_product(algebra, product)?;
            }
        }
        Ok(outside)
    }

    /// Passes on the outside weights of a block's lengths, but for the splits of its products.
    fn descend_levels<A: Sum>(&mut self, algebra: A, block: &Block) -> Result<()> {
        let task = self.inside.chart.task.clone();
        let mut joins = Vec::new();
        let mut rest = Vec::new();
        let mut heads = vec![0; task.compiled.binarised.items.len()];
        for length in block.lengths().rev().filter(|&it| it <= task.words.len()) {
            let chart = &self.inside.chart;
            if let Some(chains) = &chart.chains {
                let row = |item| chart.row(item, length);
                chains.descend(algebra, &chart.found, length, &row, &mut self.values);
            }
            let joins = block.rest(length, chart.joins(length, &mut joins), &mut rest);
            for &item in &chart.found {
                heads[item as usize] = chart.row(item, length) as u32;
            }
            let stride = chart.width(length).next_multiple_of(FEWEST_LANES);
            let mut first = 0;
            while first < stride {
                task.interrupt.check()?;
                first += in_widest_lanes!(
                    A,
                    stride - first,
                    descend(algebra, self, joins, &heads, length, first)
                );
            }
        }
        Ok(())
    }

    fn descend_product<A: Sum>(&mut self, algebra: A, mut product: Product) -> Result<()> {
        let chart = &self.inside.chart;
        if !self.steps.is_empty() {
            product.gather(algebra, chart)?;
        }
        for length in product.lengths() {
            let steps = product.steps();
            let row = product.row(chart, length);
            let below = row.to_vec();
            row.fill(A::ZERO);
            for step in steps {
                let (head, weight) = chart.table.steps[step];
                let outer = &self.values[chart.row(head, length)..];
                let mut uses = 0.0;
                for ((above, &outer), &below) in row.iter_mut().zip(outer).zip(&below) {
                    let term = algebra.times(weight, outer);
                    *above = algebra.plus(*above, term);
                    uses += algebra.plain(algebra.times(term, below));
                }
                self.steps
                    .get_mut(step)
                    .into_iter()
                    .for_each(|sum| *sum += uses);
            }
        }
        product.scatter(algebra, chart, &mut self.values)
    }

    fn is_finite(&self) -> bool {
        let all_finite = |list: &[f64]| {
            list.iter()
                .fold(true, |all, number| all & number.is_finite())
        };
        all_finite(&self.values) && all_finite(&self.steps) && all_finite(&self.links)
    }

    /// Every parse uses each word once, so any less was lost to underflow.
    fn uses_each_word_once(&self) -> bool {
        let mut words = self.inside.chart.task.seeds.iter().enumerate();
        words.all(|(position, seeds)| {
            let uses: f64 = (0..seeds.len()).map(|it| self.seed(position, it)).sum();
            (uses - 1.0).abs() < 1e-10
        })
    }

    /// The uses of something of this inside weight, at the place `at` in the chart.
    fn uses(&self, at: usize, inside: f64) -> f64 {
        let outside = self.values[at];
        if self.inside.in_logarithms {
            Log.plain(Log.times(outside, inside))
        } else {
            outside * inside
        }
    }
}

impl Drop for Outside {
    fn drop(&mut self) {
        if self.values.len() <= MOST_SPARE {
            // This fails only while the thread is ending.
            let _ = SPARE.try_with(|spare| spare.set(std::mem::take(&mut self.values)));
        }
    }
}

impl Marginals for Outside {
    fn total(&self) -> Wide {
        self.inside.total
    }

    fn items(&self) -> Vec<u32> {
        self.inside.chart.found.clone()
    }

    fn add_spans(&self, item: u32, length: usize, sums: &mut Vec<f64>) {
        let chart = &self.inside.chart;
        let row = chart.row(item, length);
        if row == 0 {
            return;
        }
        sums.resize(chart.width(length), 0.0);
        for (start, sum) in (0..).zip(sums) {
            let (at, end) = (row + start as usize, start + length as u32);
            // The span's score is in both its inside and its outside weight.
            let inside = match chart.score(Vertex { item, start, end }) {
                Some(_) if chart.values[at] == chart.zero => continue,
                Some(score) if self.inside.in_logarithms => chart.values[at] - score,
                Some(score) => chart.values[at] / score,
                None => chart.values[at],
            };
            *sum += self.uses(at, inside);
        }
    }

    fn seed(&self, position: usize, index: usize) -> f64 {
        let chart = &self.inside.chart;
        let row = chart.row(chart.task.seeds.get(position)[index].item, 1);
        self.uses(row + position, chart.seeds.get(position)[index])
    }

    fn add_steps(&self, steps: &mut [f64], empty: &mut [f64]) {
        for (sum, uses) in steps.iter_mut().zip(&self.steps) {
            *sum += uses;
        }
        let links = &self.inside.chart.task.compiled.binarised.links;
        for (link, uses) in links.iter().zip(&self.links) {
            steps[link.step] += uses;
            if let Some(sibling) = link.sibling {
                empty[sibling as usize] += uses;
            }
        }
    }
}

#[inline(always)]
fn dot<A: Sum, const N: usize>(algebra: A, a: &[f64; N], b: &[f64; N]) -> f64 {
    // Four sums side by side fill a vector, where one would wait for each term in turn.
    let mut sums = [0.0; 4];
    for lane in 0..N {
        sums[lane % 4] += algebra.plain(algebra.times(a[lane], b[lane]));
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[inline(always)]
fn scale<A: Sum, const N: usize>(algebra: A, weight: f64, terms: &[f64; N]) -> [f64; N] {
    let mut scaled = [A::ZERO; N];
    algebra.add_products(&mut scaled, &[weight; N], terms);
    scaled
}

/// Passes the outside weights of the `N` spans from `first` on down unary chains, and then to
/// children. `heads` has each item's row for this length. Returns `N`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn descend<A: Sum, const N: usize>(
    algebra: A,
    outside: &mut Outside,
    joins: &[Join],
    heads: &[u32],
    length: usize,
    first: usize,
) -> usize {
    let Outside {
        inside: Inside { chart, .. },
        values,
        steps,
        links,
    } = outside;
    let (inner, outer) = (&chart.values[first..], &mut values[first..]);
    if chart.chains.is_none() {
        unwind_closure::<A, N>(algebra, chart, outer, heads);
    }
    for (link, uses) in chart.task.compiled.binarised.links.iter().zip(links) {
        let head = heads[link.head as usize] as usize;
        let child = heads[link.child as usize] as usize;
        if head != 0 && child != 0 {
            let sibling = link
                .sibling
                .map_or(A::ONE, |sibling| chart.table.empty[sibling as usize]);
            let weight = algebra.times(chart.table.steps[link.step].1, sibling);
            *uses += dot::<A, N>(
                algebra,
                lanes(outer, head),
                &scale(algebra, weight, lanes(inner, child)),
            );
        }
    }
    for join in joins {
        let targets = &chart.table.steps[join.steps()];
        let mut above = [A::ZERO; N];
        for &(head, weight) in targets {
            let head = heads[head as usize] as usize;
            algebra.add_products(&mut above, &[weight; N], lanes(outer, head));
        }
        if A::is_zero(&above) {
            continue;
        }
        for (left, right) in join.stored_operands(&chart.rows, length) {
            algebra.add_products(lanes_mut(outer, left), &above, lanes(inner, right));
            algebra.add_products(lanes_mut(outer, right), &above, lanes(inner, left));
        }
        let Some(steps) = steps.get_mut(join.steps()) else {
            continue;
        };
        let mut below = [A::ZERO; N];
        for (left, right) in join.stored_operands(&chart.rows, length) {
            algebra.add_products(&mut below, lanes(inner, left), lanes(inner, right));
        }
        for (&(head, weight), uses) in targets.iter().zip(steps) {
            let head = heads[head as usize] as usize;
            *uses += dot(algebra, lanes(outer, head), &scale(algebra, weight, &below));
        }
    }
    N
}

/// Runs the closure's moves in reverse, each from its target to its source.
#[inline(always)]
fn unwind_closure<A: Sum, const N: usize>(
    algebra: A,
    chart: &Chart,
    outer: &mut [f64],
    heads: &[u32],
) {
    let closure = &chart.table.closure;
    for (&source, moves) in closure.sources.iter().zip(closure.moves.iter()).rev() {
        let row = heads[source as usize] as usize;
        if row != 0 {
            let mut sums: [f64; N] = *lanes(outer, row);
            for &(target, weight) in moves {
                algebra.add_products(
                    &mut sums,
                    &[weight; N],
                    lanes(outer, heads[target as usize] as usize),
                );
            }
            *lanes_mut(outer, row) = sums;
        }
    }
}

impl Task {
    /// `None` if there is no parse.
    pub(super) fn marginals(
        self: &Arc<Self>,
        wanted: Wanted,
    ) -> Result<Option<Box<dyn Marginals + '_>>> {
        Ok(match DenseChart::new(self)? {
            Some(dense) if dense.total() == Wide::ZERO => None,
            Some(dense) => Some(Box::new(dense.outside(wanted)?)),
            None => Outside::new(self, wanted)?.map(|outside| Box::new(outside) as _),
        })
    }

    /// The constituents over words whose expected number of uses is above `threshold`, in any order.
    pub fn posteriors(self: &Arc<Self>, threshold: f64) -> Result<Vec<Posterior>> {
        let marginals = self.marginals(Wanted::Spans)?;
        Ok(marginals.map_or_else(Vec::new, |it| it.posteriors(self, threshold)))
    }
}
