//! The outside pass: how often a random parse uses each span and each rule.
//!
//! It runs the inside pass backwards, as the derivative of the total by each weight.

use std::sync::Arc;

use multiversion::multiversion;

use super::algebra::{Algebra, FEWEST_LANES, Linear, Log, MOST_LANES, Sum, in_widest_lanes};
use super::binarise::Body;
use super::fill::Join;
use super::inside::Inside;
use super::storage::{Chart, lanes, lanes_mut};
use super::task::{Compiled, Task};
use crate::grammar::Posterior;
use crate::hypergraph::{Builder, EdgeId, VertexId, Weighted};
use crate::semiring::{Real, Wide};
use crate::solve::{Options, solve};
use crate::{Error, Result};

/// The expected numbers of uses, summed over sentences.
#[derive(Debug)]
pub(crate) struct Uses {
    rules: Vec<f64>,
    steps: Vec<f64>,
    /// For each item, its uses as the root of a largest part that covers no words.
    empty: Vec<f64>,
}

impl Uses {
    pub fn new(compiled: &Compiled) -> Self {
        Self {
            rules: vec![0.0; compiled.grammar.rule_count()],
            steps: vec![0.0; compiled.binarised.steps.len()],
            empty: vec![0.0; compiled.binarised.items.len()],
        }
    }

    /// Adds a sentence's uses, and returns its total weight.
    pub fn add(&mut self, task: &Arc<Task>) -> Result<Wide> {
        let Some(outside) = Outside::new(task)? else {
            return Ok(Wide::ZERO);
        };
        self.steps
            .iter_mut()
            .zip(&outside.steps)
            .for_each(|(sum, uses)| *sum += uses);
        let chart = &outside.inside.chart;
        for (position, seeds) in task.seeds.iter().enumerate() {
            for (seed, &weight) in seeds.iter().zip(chart.seeds.get(position)) {
                let Some(rule) = seed.rule else { continue };
                self.rules[rule as usize] +=
                    outside.uses(chart.row(seed.item, 1) + position, weight);
            }
        }
        for (link, uses) in task.compiled.binarised.links.iter().zip(&outside.links) {
            self.steps[link.step] += uses;
            link.sibling
                .into_iter()
                .for_each(|sibling| self.empty[sibling as usize] += uses);
        }
        if task.words.is_empty() {
            self.empty[task.goal().item as usize] += 1.0;
        }
        Ok(outside.inside.total)
    }

    /// The uses of each of the user's rules.
    pub fn of_rules(mut self, compiled: &Compiled) -> Result<Vec<f64>> {
        self.share_out_empty(compiled)?;
        for (step, uses) in compiled.binarised.steps.iter().zip(self.steps) {
            step.rule
                .into_iter()
                .for_each(|rule| self.rules[rule as usize] += uses);
        }
        Ok(self.rules)
    }

    /// Adds the steps inside empty parts: the marginals of a root that has those parts as choices.
    fn share_out_empty(&mut self, compiled: &Compiled) -> Result<()> {
        if self.empty.iter().all(|&uses| uses == 0.0) {
            return Ok(());
        }
        let table = &compiled.sum_tables()?.exact;
        let (mut builder, mut weights) = (Builder::new(), table.step_weights());
        let items: Vec<_> = self
            .empty
            .iter()
            .map(|_| builder.unnamed_vertex())
            .collect();
        let root = builder.unnamed_vertex();
        let tails = |body: Body| {
            body.items()
                .map(|item| items[item as usize])
                .collect::<Vec<VertexId>>()
        };
        for step in &compiled.binarised.steps {
            builder.edge(items[step.head as usize], &tails(step.body));
        }
        for (item, &uses) in self
            .empty
            .iter()
            .enumerate()
            .filter(|(_, uses)| **uses > 0.0)
        {
            builder.edge(root, &[items[item]]);
            weights.push(Wide::new(uses).unwrap_or(Wide::ZERO) / table.empty[item]);
        }
        let options = Options::default()
            .with_goals([root])
            .with_limits(compiled.limits.clone());
        let marginals =
            solve(&Weighted::new(Real, builder.build(), weights)?, &options)?.marginals(root)?;
        for (step, uses) in self.steps.iter_mut().enumerate() {
            *uses += marginals.edge(EdgeId::new(step)).to_f64();
        }
        if self.steps.iter().any(|uses| uses.is_infinite()) {
            return Err(Error::unsolvable(
                "the parts that cover no words have no finite expected size",
            )
            .with_help("give the empty rules more weight"));
        }
        Ok(())
    }
}

/// A sentence's outside weights, each divided by the total.
struct Outside {
    inside: Inside,
    /// Laid out as the chart's are.
    values: Vec<f64>,
    /// The uses of each step in which both children cover words.
    steps: Vec<f64>,
    links: Vec<f64>,
}

impl Outside {
    /// `None` if there is no parse.
    fn new(task: &Arc<Task>) -> Result<Option<Self>> {
        let mut inside = task.inside()?.finite()?;
        if inside.total == Wide::ZERO {
            return Ok(None);
        }
        if !inside.in_logarithms {
            let outside = Self::walk(Linear, inside)?;
            if outside.is_finite() {
                return Ok(Some(outside));
            }
            inside = Inside::in_logarithms(task, task.compiled.sum_tables()?, |seed| seed.weight)?;
        }
        Self::walk(Log, inside).map(Some)
    }

    fn walk<A: Sum>(algebra: A, inside: Inside) -> Result<Self> {
        let (chart, task) = (&inside.chart, inside.chart.task.clone());
        let mut values = vec![A::ZERO; chart.used + MOST_LANES];
        if chart.words() > 0 {
            values[chart.row(task.goal().item, chart.words())] =
                algebra.divide(A::ONE, chart.value(task.goal()));
        }
        let binarised = &task.compiled.binarised;
        let (steps, links) = (
            vec![0.0; binarised.steps.len()],
            vec![0.0; binarised.links.len()],
        );
        let mut outside = Self {
            inside,
            values,
            steps,
            links,
        };
        let mut joins = Vec::new();
        for length in (1..=task.words.len()).rev() {
            let joins = outside.inside.chart.joins(length, &mut joins);
            let (mut first, stride) = (
                0,
                outside
                    .inside
                    .chart
                    .width(length)
                    .next_multiple_of(FEWEST_LANES),
            );
            while first < stride {
                task.interrupt.check()?;
                first += in_widest_lanes!(
                    A,
                    stride - first,
                    descend(algebra, &mut outside, joins, length, first)
                );
            }
        }
        Ok(outside)
    }

    fn is_finite(&self) -> bool {
        let all_finite = |list: &[f64]| {
            list.iter()
                .fold(true, |all, number| all & number.is_finite())
        };
        all_finite(&self.values) && all_finite(&self.steps) && all_finite(&self.links)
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
/// children. Returns `N`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn descend<A: Sum, const N: usize>(
    algebra: A,
    outside: &mut Outside,
    joins: &[Join],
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
    unwind_closure::<A, N>(algebra, chart, outer, length);
    for (link, uses) in chart.task.compiled.binarised.links.iter().zip(links) {
        let (head, child) = (chart.row(link.head, length), chart.row(link.child, length));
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
        let targets = chart.table.steps[join.steps()].iter();
        let targets = targets.map(|&(head, weight)| (chart.row(head, length), weight));
        let mut above = [A::ZERO; N];
        for (head, weight) in targets.clone().filter(|&(head, _)| head != 0) {
            algebra.add_products(&mut above, &[weight; N], lanes(outer, head));
        }
        if A::is_zero(&above) {
            continue;
        }
        let mut below = [A::ZERO; N];
        // A missing right row is told by its start, which lies within the row of zeros.
        for (left, right) in join
            .operands(&chart.rows)
            .filter(|&(left, right)| left != 0 && right > length)
        {
            algebra.add_products(&mut below, lanes(inner, left), lanes(inner, right));
            algebra.add_products(lanes_mut(outer, left), &above, lanes(inner, right));
            algebra.add_products(lanes_mut(outer, right), &above, lanes(inner, left));
        }
        for ((head, weight), uses) in targets.zip(&mut steps[join.steps()]) {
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
    length: usize,
) {
    let closure = &chart.table.closure;
    for (&source, moves) in closure.sources.iter().zip(closure.moves.iter()).rev() {
        let row = chart.row(source, length);
        if row != 0 {
            let mut sums: [f64; N] = *lanes(outer, row);
            for &(target, weight) in moves {
                algebra.add_products(
                    &mut sums,
                    &[weight; N],
                    lanes(outer, chart.row(target, length)),
                );
            }
            *lanes_mut(outer, row) = sums;
        }
    }
}

impl Task {
    /// The constituents over words whose expected number of uses is above `threshold`, in any order.
    pub fn posteriors(self: &Arc<Self>, threshold: f64) -> Result<Vec<Posterior>> {
        let Some(outside) = Outside::new(self)? else {
            return Ok(Vec::new());
        };
        let chart = &outside.inside.chart;
        let labelled = |&item: &u32| Some((self.compiled.labels.of(item)?, item));
        let mut symbols: Vec<_> = chart.found.iter().filter_map(labelled).collect();
        symbols.sort_unstable();
        let (mut posteriors, mut sums) = (Vec::new(), Vec::new());
        // In a Markovised grammar, many symbols share a label.
        for symbols in symbols.chunk_by(|a, b| a.0 == b.0) {
            for length in 1..=chart.words() {
                sums.clear();
                for row in symbols
                    .iter()
                    .map(|&(_, item)| chart.row(item, length))
                    .filter(|&row| row != 0)
                {
                    sums.resize(chart.width(length), 0.0);
                    (row..)
                        .zip(&mut sums)
                        .for_each(|(at, sum)| *sum += outside.uses(at, chart.values[at]));
                }
                let likely = sums
                    .iter()
                    .enumerate()
                    .filter(|(_, sum)| **sum > threshold.max(0.0));
                posteriors.extend(likely.map(|(start, &probability)| Posterior {
                    label: symbols[0].0.to_owned(),
                    start,
                    end: start + length,
                    probability,
                }));
            }
        }
        Ok(posteriors)
    }
}
