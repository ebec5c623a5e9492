//! The least solution of a sparse linear system `x = A x ⊕ b`, with ⊕, ⊗ and star alone.
//!
//! It works in the semiring, not in a linear-algebra crate, so that weights beyond the range of
//! `f64`, logarithms and entropies are all solved alike.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use crate::semiring::{Semiring, Summable};
use crate::{Limits, Result};

/// The logarithm of a ratio that no longer shows in an `f64`.
pub(in crate::solve) const NEGLIGIBLE: f64 = -39.0;
/// Elimination is exact but may fill the matrix. Past this much work for each entry, iteration is tried.
const ELIMINATION_EFFORT: usize = 20;
const SWEEPS: usize = 5000;

pub(in crate::solve) struct System<'a, S: Semiring> {
    pub semiring: &'a S,
    pub sums: &'a dyn Summable<S::Weight>,
    /// The entries of `A`, by row. A column may repeat.
    pub rows: Vec<Vec<(usize, S::Weight)>>,
    pub limits: &'a Limits,
}

pub(in crate::solve) struct Solved<W> {
    pub values: Vec<W>,
    /// The logarithm of the largest weight whose star was taken.
    pub heaviest_loop: f64,
}

impl<W> Solved<W> {
    /// The logarithm of the heaviest loop's star, by which it magnifies the errors of the constants.
    pub fn magnification(&self) -> f64 {
        -(-self.heaviest_loop.min(0.0).exp_m1()).ln()
    }
}

enum Attempt<W> {
    Converged(Solved<W>),
    Diverged,
    GaveUp,
}

impl<S: Semiring> System<'_, S> {
    /// `None` if the sum diverges.
    pub fn solve(&self, constants: Vec<S::Weight>) -> Result<Option<Solved<S::Weight>>> {
        let budget = 200_000 + ELIMINATION_EFFORT * self.rows.iter().map(Vec::len).sum::<usize>();
        let mut attempt = self.eliminate(constants.clone(), budget)?;
        if let Attempt::GaveUp = attempt {
            attempt = self.iterate(constants.clone())?;
        }
        if let Attempt::GaveUp = attempt {
            attempt = self.eliminate(constants, usize::MAX)?;
        }
        Ok(if let Attempt::Converged(solved) = attempt {
            Some(solved)
        } else {
            None
        })
    }

    /// Gaussian elimination, always of the unknown that makes the fewest new entries (Markowitz).
    fn eliminate(
        &self,
        mut values: Vec<S::Weight>,
        mut budget: usize,
    ) -> Result<Attempt<S::Weight>> {
        let s = self.semiring;
        let size = self.rows.len();
        let mut matrix = Matrix::new(size);
        for (row, entries) in self.rows.iter().enumerate() {
            entries
                .iter()
                .for_each(|(column, entry)| matrix.add(s, row, *column, entry.clone()));
        }
        let mut queue: BinaryHeap<_> = (0..size)
            .map(|unknown| Reverse((matrix.fill(unknown), unknown)))
            .collect();
        let mut eliminated = Vec::with_capacity(size);
        let mut heaviest_loop = f64::NEG_INFINITY;
        while let Some(Reverse((fill, pivot))) = queue.pop() {
            if matrix.fill(pivot) > fill {
                queue.push(Reverse((matrix.fill(pivot), pivot)));
                continue;
            }
            self.limits.interrupt.check()?;
            let Some(left) = budget.checked_sub(matrix.fill(pivot)) else {
                return Ok(Attempt::GaveUp);
            };
            budget = left;

            let self_loop = matrix.rows[pivot]
                .remove(&pivot)
                .unwrap_or_else(|| s.zero());
            heaviest_loop = heaviest_loop.max(self.sums.ln(&self_loop));
            // Probabilities that sum to one may round to a little less.
            if heaviest_loop > -f64::EPSILON * (size + 1) as f64 {
                return Ok(Attempt::Diverged);
            }
            let star = self.sums.star(&self_loop);
            let row: Vec<_> = matrix
                .take_row(pivot)
                .map(|(column, entry)| (column, s.times(&star, &entry)))
                .collect();
            values[pivot] = s.times(&star, &values[pivot]);
            for user in std::mem::take(&mut matrix.users[pivot]) {
                let Some(factor) = matrix.rows[user].remove(&pivot) else {
                    continue;
                };
                row.iter().for_each(|(column, entry)| {
                    matrix.add(s, user, *column, s.times(&factor, entry))
                });
                values[user] = s.plus(&values[user], &s.times(&factor, &values[pivot]));
            }
            eliminated.push((pivot, row));
        }
        for (pivot, row) in eliminated.into_iter().rev() {
            for (column, entry) in row {
                values[pivot] = s.plus(&values[pivot], &s.times(&entry, &values[column]));
            }
        }
        Ok(Attempt::Converged(Solved {
            values,
            heaviest_loop,
        }))
    }

    /// Sums the series by Gauss–Seidel sweeps, each of which finds the next term of every unknown.
    fn iterate(&self, mut constants: Vec<S::Weight>) -> Result<Attempt<S::Weight>> {
        let s = self.semiring;
        let ln = |weight: &S::Weight| self.sums.ln(weight);
        let mut values = vec![s.zero(); constants.len()];
        let mut terms = values.clone();
        for sweep in 0..SWEEPS {
            self.limits.interrupt.check()?;
            let mut all_negligible = true;
            let mut none_shrinks = sweep > 0;
            for (row, entries) in self.rows.iter().enumerate() {
                let mut term = std::mem::replace(&mut constants[row], s.zero());
                entries.iter().for_each(|(column, entry)| {
                    s.accumulate(&mut term, s.times(entry, &terms[*column]))
                });
                s.accumulate(&mut values[row], term.clone());
                all_negligible = all_negligible && ln(&term) <= ln(&values[row]) + NEGLIGIBLE;
                none_shrinks = none_shrinks && ln(&term) >= ln(&terms[row]) - 1e-13;
                terms[row] = term;
            }
            if all_negligible {
                // The terms shrank as those of a loop of this weight would.
                let heaviest_loop = NEGLIGIBLE / (sweep + 1) as f64;
                return Ok(Attempt::Converged(Solved {
                    values,
                    heaviest_loop,
                }));
            }
            if none_shrinks {
                return Ok(Attempt::Diverged);
            }
        }
        Ok(Attempt::GaveUp)
    }
}

/// The part of `A` that is not yet eliminated.
struct Matrix<W> {
    /// A fixed hasher keeps the order of float additions the same on every run.
    rows: Vec<HashMap<usize, W, FixedState>>,
    /// For each column, the rows that have had an entry in it.
    users: Vec<Vec<usize>>,
    /// For each column, how many still do.
    heights: Vec<usize>,
}

impl<W: Clone> Matrix<W> {
    fn new(size: usize) -> Self {
        Self {
            rows: vec![HashMap::default(); size],
            users: vec![Vec::new(); size],
            heights: vec![0; size],
        }
    }

    fn add<S: Semiring<Weight = W>>(&mut self, semiring: &S, row: usize, column: usize, entry: W) {
        let sum = self.rows[row].entry(column).or_insert_with(|| {
            self.users[column].push(row);
            self.heights[column] += 1;
            semiring.zero()
        });
        semiring.accumulate(sum, entry);
    }

    fn take_row(&mut self, row: usize) -> impl Iterator<Item = (usize, W)> {
        std::mem::take(&mut self.rows[row])
            .into_iter()
            .inspect(|(column, _)| self.heights[*column] -= 1)
    }

    /// At most how many entries eliminating `unknown` makes.
    fn fill(&self, unknown: usize) -> usize {
        self.rows[unknown].len() * self.heights[unknown]
    }
}
