//! A few tuples of a relation, from which the sizes of joins are estimated.

use super::hashing::tag;
use super::key::Picked;
use super::rows::Rows;
use crate::datalog::value::Word;

const SIZE: usize = 2048;

/// One tuple at random from each stretch of `step` tuples. A fixed step would resonate with
/// regular data.
pub(crate) struct Sample {
    arity: usize,
    words: Vec<Word>,
    taken: usize,
    /// How many tuples it stands for.
    pub population: usize,
    step: usize,
    /// The number of the next tuple to take.
    next: usize,
    random: fastrand::Rng,
}

impl Sample {
    pub fn new(arity: usize) -> Self {
        let random = fastrand::Rng::with_seed(1977);
        Self {
            arity,
            words: Vec::new(),
            taken: 0,
            population: 0,
            step: 1,
            next: 0,
            random,
        }
    }

    pub fn of(rows: Rows<'_>) -> Self {
        let mut sample = Self {
            step: rows.len().div_ceil(SIZE).max(1),
            ..Self::new(rows.layout.arity)
        };
        sample.add(rows);
        sample
    }

    pub fn add(&mut self, rows: Rows<'_>) {
        let end = self.population + rows.len();
        while self.next < end {
            let row = self.next - self.population;
            self.words
                .extend_from_slice(&rows.slice(row..row + 1).words[..self.arity]);
            self.taken += 1;
            if self.taken == 2 * SIZE {
                self.halve();
            }
            self.next = (self.next / self.step + 1) * self.step + self.random.usize(..self.step);
        }
        self.population = end;
    }

    fn halve(&mut self) {
        for kept in 0..SIZE {
            let from = (2 * kept + self.random.usize(..2)) * self.arity;
            self.words
                .copy_within(from..from + self.arity, kept * self.arity);
        }
        self.words.truncate(SIZE * self.arity);
        self.taken = SIZE;
        self.step *= 2;
    }

    /// About how many tuples agree on `columns`: in the average group, and in the group of the
    /// average tuple, which is far larger where a few values are common.
    pub fn group_sizes(&self, columns: &[usize]) -> (f64, f64) {
        let population = self.population as f64;
        if columns.is_empty() || self.taken == 0 {
            return (population, population);
        }
        let tuples = self.words.chunks_exact(self.arity);
        let mut tags: Vec<u32> = tuples.map(|tuple| tag(Picked(tuple, columns))).collect();
        tags.sort_unstable();
        let runs = || tags.chunk_by(|a, b| a == b).map(|run| run.len() as f64);
        let taken = self.taken as f64;
        // The estimator of Haas and Stokes (1998).
        let singles = runs().filter(|&run| run == 1.0).count() as f64;
        let distinct = runs().count() as f64 / (1.0 - (1.0 - taken / population) * singles / taken);
        let mean = population / distinct.max(1.0);
        let pairs: f64 = runs().map(|run| run * (run - 1.0)).sum();
        let skewed = 1.0 + pairs * (population - 1.0) / (taken * (taken - 1.0)).max(1.0);
        (mean, skewed.max(mean))
    }
}
