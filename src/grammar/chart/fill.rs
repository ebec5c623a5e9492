//! CKY, with all the spans of a length at once.

use std::sync::Arc;

use multiversion::multiversion;

use super::algebra::{Algebra, Best, Closed, FEWEST_LANES, MOST_LANES, in_widest_lanes};
use super::binarise::Pair;
use super::block::Block;
use super::chains::Chains;
use super::join::Join;
use super::storage::{Chart, Weigh, lanes, lanes_mut};
use super::table::Table;
use super::task::{Compiled, Task};
use crate::Result;
use crate::semiring::Arctic;

/// The rows of the length in hand.
#[derive(Default)]
struct Level {
    length: usize,
    /// The number of spans, and that rounded up to whole vectors.
    width: usize,
    stride: usize,
    /// For each item, where its row starts, or 0.
    rows: Vec<u32>,
    items: Vec<u32>,
}

impl Chart {
    /// Parses with the weights in `table`, and `weigh(position, seed)` for the words. It ignores any
    /// scores on spans.
    pub(super) fn fill<A: Algebra>(
        algebra: A,
        task: &Arc<Task>,
        table: &Arc<Table>,
        weigh: Weigh,
    ) -> Result<Self> {
        Self::new(task, table, A::ZERO, weigh)?.fill_levels(algebra, &mut |chart, level| {
            chart.finish_level(level);
            Ok(())
        })
    }

    /// [`fill`](Self::fill), with the task's scores if it has any. It calls `watch` after each
    /// length.
    pub(super) fn fill_scored<A: Closed>(
        algebra: A,
        task: &Arc<Task>,
        table: &Arc<Table>,
        weigh: Weigh,
        watch: &mut dyn FnMut(&mut Self),
    ) -> Result<Self> {
        let mut chart = Self::new(task, table, A::ZERO, weigh)?;
        let chains = Chains::new(algebra, task, table).map(Arc::new);
        chart.chains.clone_from(&chains);
        chart.fill_levels(algebra, &mut |chart, level| {
            if let Some(chains) = &chains {
                chart.ascend(algebra, chains, level)?;
            }
            chart.finish_level(level);
            watch(chart);
            Ok(())
        })
    }

    fn fill_levels<A: Algebra>(
        mut self,
        algebra: A,
        complete: &mut dyn FnMut(&mut Self, &mut Level) -> Result<()>,
    ) -> Result<Self> {
        let mut level = Level {
            rows: vec![0; self.extents.len()],
            ..Level::default()
        };
        let mut joins = Vec::new();
        let mut rest = Vec::new();
        let mut block = Block::default();
        for length in 1..=self.words() {
            level.length = length;
            level.width = self.width(length);
            level.stride = level.width.next_multiple_of(FEWEST_LANES);
            self.starts.push(self.used);
            if length == 1 {
                self.plant(algebra, &mut level)?;
            }
            if std::mem::take(&mut self.is_rescaled) || !block.lengths().contains(&length) {
                block = Block::new(&self, length, A::ZERO);
                for product in &mut block.products {
                    product.gather(algebra, &self)?;
                }
            }
            self.spread_block(algebra, &mut level, &mut block)?;
            let joins = block.rest(length, self.joins(length, &mut joins), &mut rest);
            self.fill_level(algebra, &mut level, joins)?;
            complete(&mut self, &mut level)?;
        }
        let end = self.used;
        self.make_room(0)?;
        self.values[end..end + MOST_LANES].fill(A::ZERO);
        Ok(self)
    }

    fn plant<A: Algebra>(&mut self, algebra: A, level: &mut Level) -> Result<()> {
        let task = self.task.clone();
        for (position, seeds) in task.seeds.iter().enumerate() {
            for (index, seed) in seeds.iter().enumerate() {
                let row = self.row_in(level, seed.item)?;
                let value = &mut self.values[row + position];
                *value = algebra.plus(*value, self.seeds.get(position)[index]);
            }
        }
        Ok(())
    }

    /// Adds to a level what the block has summed for it.
    fn spread_block<A: Algebra>(
        &mut self,
        algebra: A,
        level: &mut Level,
        block: &mut Block,
    ) -> Result<()> {
        for product in &mut block.products {
            let steps = product.steps();
            let terms = product.row(self, level.length);
            if terms.iter().all(|&term| term == A::ZERO) {
                continue;
            }
            for step in steps {
                let (item, weight) = self.table.steps[step];
                let row = self.row_in(level, item)?;
                for (sum, &term) in self.values[row..].iter_mut().zip(&*terms) {
                    *sum = algebra.plus(*sum, algebra.times(weight, term));
                }
            }
        }
        Ok(())
    }

    /// Applies the unary chains and the scores to a level whose binary steps are done.
    fn ascend<A: Closed>(&mut self, algebra: A, chains: &Chains, level: &mut Level) -> Result<()> {
        for group in &chains.groups {
            if group.members.iter().any(|&it| level.rows[it as usize] != 0) {
                self.task.interrupt.check()?;
                for item in group.reach() {
                    self.row_in(level, item)?;
                }
                let row = |item: u32| level.rows[item as usize] as usize;
                chains.ascend(algebra, group, level.length, &row, &mut self.values);
            }
        }
        for &item in &level.items {
            let row = &mut self.values[level.rows[item as usize] as usize..];
            chains.score_if_alone(algebra, item, level.length, row);
        }
        Ok(())
    }

    /// Where the item's row starts. If it had none, that is a new one of zeros.
    fn row_in(&mut self, level: &mut Level, item: u32) -> Result<usize> {
        match level.rows[item as usize] {
            0 => self.new_row(level, item, true),
            row => Ok(row as usize),
        }
    }

    /// Makes the level's rows known, and takes up the pairs that its new items start.
    fn finish_level(&mut self, level: &mut Level) {
        let known = self.found.len();
        for item in level.items.drain(..) {
            self.record(
                item,
                level.length,
                std::mem::take(&mut level.rows[item as usize]),
            );
        }
        let binarised = &self.task.compiled.binarised;
        // A tag that no word of the sentence has will never be found.
        let may_join = |pair: &&Pair| {
            let right = pair.right as usize;
            self.extents[right].rows != 0 || binarised.is_phrase[right]
        };
        for &item in &self.found[known..] {
            self.pairs.extend(
                binarised
                    .pairs
                    .get(item as usize)
                    .iter()
                    .filter(may_join)
                    .cloned(),
            );
        }
    }

    /// The pairs worth trying for spans of `length`, written in `buffer`.
    pub(super) fn joins<'a>(&self, length: usize, buffer: &'a mut Vec<Join>) -> &'a [Join] {
        buffer.resize(buffer.len().max(self.pairs.len()), Join::default());
        let extents = &self.extents[..];
        let joins = &mut buffer[..];
        let mut count = 0;
        for pair in &self.pairs {
            let join = Join::new(pair, extents, length);
            let is_possible = join.splits.start < join.splits.end;
            // Written in any case, since a branch here could not be predicted.
            joins[count] = join;
            count += usize::from(is_possible);
        }
        &buffer[..count]
    }

    fn fill_level<A: Algebra>(
        &mut self,
        algebra: A,
        level: &mut Level,
        joins: &[Join],
    ) -> Result<()> {
        let mut first = 0;
        while first < level.width {
            self.task.interrupt.check()?;
            first += in_widest_lanes!(
                A,
                level.stride - first,
                fill_spans(algebra, self, level, joins, first)
            )?;
        }
        Ok(())
    }

    #[inline(always)]
    fn new_row(&mut self, level: &mut Level, item: u32, zeroed: bool) -> Result<usize> {
        self.make_room(level.stride)?;
        let row = self.used;
        self.used += level.stride;
        if zeroed {
            self.values[row..self.used].fill(self.zero);
        }
        level.rows[item as usize] = row as u32;
        level.items.push(item);
        Ok(row)
    }

    /// For each target, adds its weight times `terms` to its spans from `first` on.
    #[inline(always)]
    fn spread<A: Algebra, const N: usize>(
        &mut self,
        algebra: A,
        level: &mut Level,
        first: usize,
        terms: &[f64; N],
        targets: &[(u32, f64)],
    ) -> Result<()> {
        for &(item, weight) in targets {
            let (row, mut sums) = match level.rows[item as usize] as usize {
                0 => (self.new_row(level, item, level.stride > N)?, [A::ZERO; N]),
                row => (row, *lanes(&self.values, row + first)),
            };
            algebra.add_products(&mut sums, &[weight; N], terms);
            *lanes_mut(&mut self.values, row + first) = sums;
        }
        Ok(())
    }
}

impl Task {
    /// A chart that holds every item with a derivation, whatever the weights.
    pub fn recognise(self: &Arc<Self>) -> Result<Chart> {
        let Compiled {
            binarised,
            limits,
            shapes,
            ..
        } = &*self.compiled;
        let table = || Table::new(binarised, Arctic, &|_| 0.0, |_| 0.0, limits).map(Arc::new);
        Chart::fill(Best, self, shapes.get(table)?, &|_, _| 0.0)
    }
}

/// Completes the level's `N` spans from `first` on, and returns `N`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn fill_spans<A: Algebra, const N: usize>(
    algebra: A,
    chart: &mut Chart,
    level: &mut Level,
    joins: &[Join],
    first: usize,
) -> Result<usize> {
    let table = chart.table.clone();
    // The lanes past the last span read whatever follows a row.
    let is_span: [bool; N] = std::array::from_fn(|lane| first + lane < level.width);
    for join in joins {
        let mut sums = [A::ZERO; N];
        let values = &chart.values[first..];
        for (left, right) in join.operands(&chart.rows) {
            algebra.add_products(&mut sums, lanes(values, left), lanes(values, right));
        }
        for lane in 0..N {
            sums[lane] = if is_span[lane] { sums[lane] } else { A::ZERO };
        }
        if !A::is_zero(&sums) {
            chart.spread(algebra, level, first, &sums, &table.steps[join.steps()])?;
        }
    }
    if chart.chains.is_some() {
        return Ok(N);
    }
    for (group, &source) in table.closure.sources.iter().enumerate() {
        let row = level.rows[source as usize] as usize;
        if row != 0 {
            let terms: [f64; N] = *lanes(&chart.values, row + first);
            chart.spread(
                algebra,
                level,
                first,
                &terms,
                table.closure.moves.get(group),
            )?;
        }
    }
    Ok(N)
}
