//! Unary chains under scores on spans.
//!
//! A score counts each time that its symbol is built, so it lies inside the chains, and those cannot
//! be solved once for the grammar. They are solved for each span instead.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::algebra::{Algebra, Closed};
use super::scores::SpanScores;
use super::table::Table;
use super::task::Task;

/// Where an item's row for the length in hand starts, or 0.
type Rows<'a> = &'a dyn Fn(u32) -> usize;

/// A strongly connected component of links, with those that start in it.
#[derive(Debug, Default)]
pub(super) struct Group {
    pub members: Vec<u32>,
    /// A member's index as the child, another's as the head, and a weight.
    inner: Vec<(usize, usize, f64)>,
    /// A member as the child, an item of a later group or of none as the head, and a weight.
    leaving: Vec<(u32, u32, f64)>,
}

impl Group {
    /// The members, and the heads that they lead to.
    pub fn reach(&self) -> impl Iterator<Item = u32> {
        let heads = self.leaving.iter().map(|&(_, head, _)| head);
        self.members.iter().copied().chain(heads)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Up,
    Down,
}

/// The unary chains of one table, under one sentence's scores.
#[derive(Debug)]
pub(super) struct Chains {
    scores: Arc<SpanScores>,
    of_score: fn(f64) -> f64,
    /// Children before heads.
    pub groups: Vec<Group>,
    /// For each item, whether it is in one of those.
    is_grouped: Vec<bool>,
}

/// A product in which zero times infinity is zero.
fn times<A: Algebra>(algebra: A, a: f64, b: f64) -> f64 {
    if a == A::ZERO || b == A::ZERO {
        A::ZERO
    } else {
        algebra.times(a, b)
    }
}

/// For each of `width` spans, adds `weight` times the row at `from` to that at `to`.
fn pass<A: Algebra>(
    algebra: A,
    values: &mut [f64],
    [from, to]: [usize; 2],
    weight: f64,
    width: usize,
) {
    for start in 0..width {
        let term = times(algebra, weight, values[from + start]);
        values[to + start] = algebra.plus(values[to + start], term);
    }
}

impl Chains {
    /// `None` if the task has no scores.
    pub fn new<A: Closed>(algebra: A, task: &Task, table: &Table) -> Option<Self> {
        let scores = task.scores.clone()?;
        let binarised = &task.compiled.binarised;
        let mut groups = BTreeMap::<u32, Group>::new();
        // For each item that is in a group, its index there.
        let mut indices = vec![None; binarised.items.len()];
        for link in &binarised.links {
            let component = binarised.component_of[link.child as usize];
            let group = groups.entry(component).or_default();
            if group.members.is_empty() {
                group.members = binarised.components.get(component as usize).to_vec();
                for (index, &member) in group.members.iter().enumerate() {
                    indices[member as usize] = Some(index);
                }
            }
            let mut weight = table.steps[link.step].1;
            if let Some(sibling) = link.sibling {
                weight = times(algebra, weight, table.empty[sibling as usize]);
            }
            match indices[link.child as usize].zip(indices[link.head as usize]) {
                Some((child, head)) if binarised.component_of[link.head as usize] == component => {
                    group.inner.push((child, head, weight));
                }
                _ => group.leaving.push((link.child, link.head, weight)),
            }
        }
        Some(Self {
            scores,
            of_score: A::of_score,
            groups: groups.into_values().collect(),
            is_grouped: indices.iter().map(Option::is_some).collect(),
        })
    }

    /// What the item's score over `length` words from `start` weighs.
    pub fn weight(&self, item: u32, start: usize, length: usize) -> f64 {
        (self.of_score)(self.scores.of(item, start, length))
    }

    fn width(&self, length: usize) -> usize {
        self.scores.words + 1 - length
    }

    /// Completes the inside weights of a group's members, and passes them on to their heads.
    pub fn ascend<A: Closed>(
        &self,
        algebra: A,
        group: &Group,
        length: usize,
        row: Rows,
        values: &mut [f64],
    ) {
        self.solve(algebra, group, Direction::Up, length, row, values);
        for &(child, head, weight) in &group.leaving {
            pass(
                algebra,
                values,
                [row(child), row(head)],
                weight,
                self.width(length),
            );
        }
    }

    /// Runs all chains backwards on the outside weights of one length. Each of those then includes
    /// its own score.
    pub fn descend<A: Closed>(
        &self,
        algebra: A,
        items: &[u32],
        length: usize,
        row: Rows,
        values: &mut [f64],
    ) {
        for &item in items.iter().filter(|&&item| row(item) != 0) {
            self.score_if_alone(algebra, item, length, &mut values[row(item)..]);
        }
        // All of a group's reach has rows, or none of its members has.
        for group in self
            .groups
            .iter()
            .rev()
            .filter(|it| row(it.members[0]) != 0)
        {
            for &(child, head, weight) in &group.leaving {
                pass(
                    algebra,
                    values,
                    [row(head), row(child)],
                    weight,
                    self.width(length),
                );
            }
            self.solve(algebra, group, Direction::Down, length, row, values);
        }
    }

    /// Multiplies the item's row by its scores, unless its group does that.
    pub fn score_if_alone<A: Closed>(&self, algebra: A, item: u32, length: usize, row: &mut [f64]) {
        if !self.is_grouped[item as usize] {
            self.score(algebra, item, length, row);
        }
    }

    fn score<A: Closed>(&self, algebra: A, item: u32, length: usize, row: &mut [f64]) {
        if self.scores.covers(item) {
            let spans = row[..self.width(length)].iter_mut().enumerate();
            for (start, value) in spans.filter(|(_, value)| **value != A::ZERO) {
                *value = times(algebra, *value, self.weight(item, start, length));
            }
        }
    }

    /// Solves `x = score ⊗ (x₀ ⊕ links ⊗ x)` in place, over each span of this length.
    fn solve<A: Closed>(
        &self,
        algebra: A,
        group: &Group,
        direction: Direction,
        length: usize,
        row: Rows,
        values: &mut [f64],
    ) {
        for &member in &group.members {
            self.score(algebra, member, length, &mut values[row(member)..]);
        }
        if group.inner.is_empty() {
            return;
        }
        let rows: Vec<_> = group.members.iter().map(|&member| row(member)).collect();
        let size = rows.len();
        let mut system = vec![A::ZERO; size * (size + 1)];
        for start in 0..self.width(length) {
            if rows.iter().all(|row| values[row + start] == A::ZERO) {
                continue;
            }
            system.fill(A::ZERO);
            for &(child, head, weight) in &group.inner {
                let (from, to) = match direction {
                    Direction::Up => (child, head),
                    Direction::Down => (head, child),
                };
                let score = self.weight(group.members[to], start, length);
                let sum = &mut system[to * (size + 1) + from];
                *sum = algebra.plus(*sum, times(algebra, score, weight));
            }
            for (equation, row) in system.chunks_exact_mut(size + 1).zip(&rows) {
                equation[size] = values[row + start];
            }
            eliminate(algebra, &mut system, size);
            for (equation, row) in system.chunks_exact(size + 1).zip(&rows) {
                values[row + start] = equation[size];
            }
        }
    }
}

/// Gauss–Jordan elimination. Each of the `size` equations has what each unknown brings to its own,
/// and last a constant, which becomes the solution.
fn eliminate<A: Closed>(algebra: A, system: &mut [f64], size: usize) {
    for pivot in 0..size {
        let (before, rest) = system.split_at_mut(pivot * (size + 1));
        let (own, after) = rest.split_at_mut(size + 1);
        let loops = A::star(own[pivot]);
        let own = &mut own[pivot + 1..];
        own.iter_mut()
            .for_each(|term| *term = times(algebra, *term, loops));
        let others = before
            .chunks_exact_mut(size + 1)
            .chain(after.chunks_exact_mut(size + 1));
        for other in others.filter(|other| other[pivot] != A::ZERO) {
            let factor = other[pivot];
            for (sum, &term) in other[pivot + 1..].iter_mut().zip(&*own) {
                *sum = algebra.plus(*sum, times(algebra, factor, term));
            }
        }
    }
}
