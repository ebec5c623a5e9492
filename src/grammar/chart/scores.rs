//! Scores on labelled spans, beside the rules' own weights.
//!
//! A score counts each time that its symbol is built, so it lies inside the unary chains, and those
//! cannot be solved once for the grammar. They are solved for each span instead, in logarithms.

use std::sync::Arc;

use super::algebra::{Algebra, Best, Log};
use super::edges::Vertex;
use super::fill::Level;
use super::storage::Chart;
use super::table::Table;
use super::task::{Compiled, Seed, Task};
use crate::Result;
use crate::semiring::{self, Semiring};

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// The natural logarithm of a factor for each label over each span.
#[derive(Debug)]
pub(crate) struct SpanScores {
    compiled: Arc<Compiled>,
    words: usize,
    /// By first word, last word and label.
    scores: Vec<f64>,
}

impl SpanScores {
    pub fn new(task: &Task, scores: Vec<f64>) -> Self {
        Self { compiled: task.compiled.clone(), words: task.words.len(), scores }
    }

    /// Zero where there are no words or no label.
    pub fn of(&self, Vertex { item, start, end }: Vertex) -> f64 {
        let labels = &self.compiled.labels;
        labels.number(item).filter(|_| start < end).map_or(0.0, |label| {
            let span = start as usize * self.words + end as usize - 1;
            self.scores[span * labels.names().len() + label as usize]
        })
    }

    /// A bound on how much of a parse's score may cancel.
    pub(super) fn scale(&self) -> f64 {
        2.0 * self.words as f64 * self.scores.iter().copied().fold(0.0, f64::max)
    }
}

/// The sum of an algebra on logarithms, and its `1 ⊕ a ⊕ a² ⊕ …`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sums {
    pub plus: fn(f64, f64) -> f64,
    pub star: fn(&f64) -> f64,
}

fn times(a: f64, b: f64) -> f64 {
    semiring::Log.times(&a, &b)
}

/// A strongly connected component of links, with those that start in it.
#[derive(Debug, Default)]
struct Group {
    members: Vec<u32>,
    /// A member's index as the child, another's as the head, and a weight.
    inner: Vec<(usize, usize, f64)>,
    /// A member's index as the child, an item as the head, and a weight.
    leaving: Vec<(usize, u32, f64)>,
}

/// The unary chains of one table, under one sentence's scores.
#[derive(Debug)]
pub(super) struct Chains {
    pub scores: Arc<SpanScores>,
    sums: Sums,
    /// Children before heads.
    groups: Vec<Group>,
    /// For each item, whether it is in one of those.
    is_grouped: Vec<bool>,
}

impl Chains {
    fn new(scores: &Arc<SpanScores>, table: &Table, sums: Sums) -> Self {
        let binarised = &scores.compiled.binarised;
        let mut groups = std::collections::BTreeMap::<u32, Group>::new();
        let mut is_grouped = vec![false; binarised.items.len()];
        for link in &binarised.links {
            let component = binarised.component_of[link.child as usize];
            let group = groups.entry(component).or_insert_with(|| {
                let members = binarised.components.get(component as usize).to_vec();
                members.iter().for_each(|&member| is_grouped[member as usize] = true);
                Group { members, ..Group::default() }
            });
            let sibling = link.sibling.map_or(0.0, |sibling| table.empty[sibling as usize]);
            let weight = times(table.steps[link.step].1, sibling);
            let index = |item| group.members.iter().position(|&member| member == item);
            let child = index(link.child).expect("an item is in its own component");
            match index(link.head) {
                Some(head) => group.inner.push((child, head, weight)),
                None => group.leaving.push((child, link.head, weight)),
            }
        }
        Self { scores: scores.clone(), sums, groups: groups.into_values().collect(), is_grouped }
    }

    /// Applies the links and the scores to a level whose binary steps are done.
    fn ascend(&self, chart: &mut Chart, level: &mut Level) -> Result<()> {
        for group in &self.groups {
            if group.members.iter().all(|&member| level.rows[member as usize] == 0) {
                continue;
            }
            for item in group.members.iter().copied().chain(group.leaving.iter().map(|it| it.1)) {
                chart.row_in(level, item)?;
            }
            let row = |item: u32| level.rows[item as usize] as usize;
            for start in 0..level.width {
                let values = &mut chart.values[start..];
                self.solve(group, group.inner.iter().copied(), (start, level.length), values, row);
                for &(child, head, weight) in &group.leaving {
                    let term = times(weight, values[row(group.members[child])]);
                    values[row(head)] = (self.sums.plus)(values[row(head)], term);
                }
            }
            chart.task.interrupt.check()?;
        }
        let rows = level.items.iter().map(|&item| (item, level.rows[item as usize] as usize));
        self.score_the_rest(rows, level.length, &mut chart.values);
        Ok(())
    }

    /// [`ascend`](Self::ascend) backwards, on the `outer` weights of one length. Each then includes
    /// its own score.
    pub fn descend(&self, chart: &Chart, length: usize, outer: &mut [f64]) {
        let row = |item| chart.row(item, length);
        let rows = chart.found.iter().map(|&item| (item, row(item)));
        self.score_the_rest(rows.filter(|&(_, row)| row != 0), length, outer);
        for group in self.groups.iter().rev().filter(|group| row(group.members[0]) != 0) {
            for start in 0..chart.width(length) {
                let values = &mut outer[start..];
                for &(child, head, weight) in &group.leaving {
                    let child = row(group.members[child]);
                    values[child] = (self.sums.plus)(values[child], times(weight, values[row(head)]));
                }
                let reversed = group.inner.iter().map(|&(child, head, weight)| (head, child, weight));
                self.solve(group, reversed, (start, length), values, row);
            }
        }
    }

    fn score(&self, item: u32, (start, length): (usize, usize)) -> f64 {
        self.scores.of(Vertex { item, start: start as u32, end: (start + length) as u32 })
    }

    fn score_the_rest(
        &self,
        rows: impl Iterator<Item = (u32, usize)>,
        length: usize,
        values: &mut [f64],
    ) {
        let has_label = |item| self.scores.compiled.labels.number(item).is_some();
        for (item, row) in rows.filter(|&(it, _)| !self.is_grouped[it as usize] && has_label(it)) {
            for (start, value) in values[row..=row + self.scores.words - length].iter_mut().enumerate() {
                *value = times(*value, self.score(item, (start, length)));
            }
        }
    }

    /// Solves `x = score ⊗ (x₀ ⊕ links ⊗ x)` over one span, in place, by Gauss–Jordan elimination.
    fn solve(
        &self,
        group: &Group,
        links: impl Iterator<Item = (usize, usize, f64)>,
        span: (usize, usize),
        values: &mut [f64],
        row: impl Fn(u32) -> usize,
    ) {
        let (Sums { plus, star }, size) = (self.sums, group.members.len());
        if group.members.iter().all(|&member| values[row(member)] == IMPOSSIBLE) {
            return;
        }
        // An equation for each member: what each other brings it, and last what it has already.
        let mut system = vec![vec![IMPOSSIBLE; size + 1]; size];
        links.for_each(|(from, to, weight)| system[to][from] = plus(system[to][from], weight));
        for (equation, &member) in system.iter_mut().zip(&group.members) {
            equation[size] = values[row(member)];
            let score = self.score(member, span);
            equation.iter_mut().for_each(|term| *term = times(*term, score));
        }
        for pivot in 0..size {
            let mut own = std::mem::take(&mut system[pivot]);
            let loops = star(&std::mem::replace(&mut own[pivot], IMPOSSIBLE));
            own.iter_mut().for_each(|term| *term = times(*term, loops));
            for other in system.iter_mut().filter(|it| it.get(pivot).is_some_and(|it| *it > IMPOSSIBLE)) {
                let factor = std::mem::replace(&mut other[pivot], IMPOSSIBLE);
                other.iter_mut().zip(&own).for_each(|(sum, &it)| *sum = plus(*sum, times(factor, it)));
            }
            system[pivot] = own;
        }
        for (equation, &member) in system.iter().zip(&group.members) {
            values[row(member)] = equation[size];
        }
    }
}

/// An algebra whose weights are logarithms, to which scores can be added.
pub(super) trait Logarithmic: Algebra {
    const SUMS: Sums;
}

impl Logarithmic for Best {
    const SUMS: Sums = Sums { plus: f64::max, star: Best::star };
}

impl Logarithmic for Log {
    const SUMS: Sums = Sums {
        plus: |a, b| Log.plus(a, b),
        // A cycle this near to one was meant to weigh one, and its sum diverges.
        star: |&cycle| match cycle > -8.0 * f64::EPSILON {
            true => f64::INFINITY,
            false => semiring::Summable::star(&semiring::Log, &cycle),
        },
    };
}

impl Chart {
    /// [`fill`](Self::fill), with the task's scores if it has any.
    pub(super) fn fill_scored<A: Logarithmic>(
        algebra: A,
        task: &Arc<Task>,
        table: &Arc<Table>,
        weigh: &dyn Fn(usize, &Seed) -> f64,
    ) -> Result<Self> {
        let Some(scores) = &task.scores else { return Self::fill(algebra, task, table, weigh) };
        let chains = Arc::new(Chains::new(scores, table, A::SUMS));
        let table = Arc::new(table.without_closure());
        let mut ascend = |chart: &mut Self, level: &mut Level| chains.ascend(chart, level).map(|()| true);
        let mut chart = Self::fill_while(algebra, task, &table, weigh, &mut ascend)?;
        chart.chains = Some(chains);
        Ok(chart)
    }

    /// The score that the chart gave a vertex.
    #[inline]
    pub(super) fn score(&self, vertex: Vertex) -> Option<f64> {
        self.chains.as_ref().map(|chains| chains.scores.of(vertex))
    }
}
