//! Cutting the rows that start a join into tasks.
//!
//! The tasks of a *wave* run side by side and only read. What they find is added before the next
//! wave, which bounds the memory that it takes. The cuts depend on the work done so far, and never on
//! the threads or the clock, so the order of what is found does not either.

use std::time::Instant;

use smallvec::SmallVec;

use super::context::Job;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::{Found, Growing, Join, Prepared};
use crate::datalog::engine::statistics::Counts;
use crate::datalog::engine::store::Rows;
use crate::datalog::engine::threads::in_order;

/// Work is counted in assignments.
const WORK_OF_A_WAVE: f64 = (1 << 20) as f64;
const LEAST_WORK_OF_A_TASK: f64 = (1 << 11) as f64;
const MOST_TASKS: f64 = 32.0;

/// Rows that start a join, and the number of the first in its table.
type Task<'a> = (usize, Rows<'a>);

/// What takes the findings of one task.
pub(super) trait Collector: Send {
    fn collect(&mut self, found: &Found<'_>) -> Result<(), Halt>;
}

/// A plan, and what it has done.
pub(super) struct Runner {
    pub prepared: Prepared,
    pub counts: Counts,
    pub has_used_threads: bool,
    /// Whether its tasks would only wait for each other.
    is_serial: bool,
    /// The rows and the work of recent waves.
    rows: f64,
    work: f64,
}

/// The rows that a runner has yet to start from.
pub(super) struct Waves<'a> {
    pieces: SmallVec<[Task<'a>; 1]>,
    tasks: SmallVec<[Task<'a>; 1]>,
    is_heavy: bool,
}

impl<'a> Waves<'a> {
    pub fn new(pieces: &[Rows<'a>]) -> Self {
        let pieces = pieces.iter().rev().filter(|rows| !rows.words.is_empty());
        Self {
            pieces: pieces.map(|&rows| (0, rows)).collect(),
            tasks: SmallVec::new(),
            is_heavy: false,
        }
    }

    pub fn from_source(job: &Job<'a>, runner: &Runner) -> Self {
        Self::new(&[runner.prepared.source(job.context.setting.finished)])
    }

    /// Cuts the next wave, and returns the number of its tasks, unless no rows are left.
    pub fn next(&mut self, runner: &Runner) -> Option<usize> {
        let work_of_a_row = (runner.work + 1.0) / (runner.rows + 1.0);
        let left: usize = self.pieces.iter().map(|(_, rows)| rows.len()).sum();
        // Little is known of the first rows, and one may give millions.
        let rows = (runner.work_of_a_wave() / work_of_a_row)
            .max(MOST_TASKS)
            .min(16.0 * runner.rows + 1.0);
        let mut rows = left.min(rows as usize);
        let tasks = (rows as f64 * work_of_a_row / LEAST_WORK_OF_A_TASK).clamp(1.0, MOST_TASKS);
        let size = rows.div_ceil(tasks as usize);
        self.is_heavy = tasks >= 2.0;
        self.tasks.clear();
        while rows > 0
            && let Some((position, piece)) = self.pieces.pop()
        {
            let (len, taken) = (piece.len(), size.min(rows).min(piece.len()));
            self.tasks.push((position, piece.slice(0..taken)));
            self.pieces
                .extend((taken < len).then(|| (position + taken, piece.slice(taken..len))));
            rows -= taken;
        }
        (!self.tasks.is_empty()).then_some(self.tasks.len())
    }
}

impl Runner {
    pub fn new(prepared: Prepared) -> Self {
        Self {
            is_serial: prepared.plan.has_effects,
            prepared,
            counts: Counts::default(),
            has_used_threads: false,
            rows: 0.0,
            work: 0.0,
        }
    }

    /// A projection remembers only its own task, so it saves more in a long one.
    fn work_of_a_wave(&self) -> f64 {
        let is_long = self.prepared.plan.projects();
        WORK_OF_A_WAVE * if is_long { 8.0 } else { 1.0 }
    }

    /// Runs the tasks of a wave, each with its collector. The error is that of the first that fails.
    pub fn run(
        &mut self,
        job: &Job<'_>,
        growing: &Growing,
        waves: &Waves<'_>,
        collectors: &mut [impl Collector],
    ) -> Result<(), Halt> {
        let start = job.context.is_timed.then(Instant::now);
        let run = |(&task, collector): (&Task<'_>, &mut _)| {
            let mut firings = 0;
            let mut emit = |found: &Found<'_>| {
                firings += found.len as u64;
                Collector::collect(collector, found)
            };
            let work = Join::run(
                &job.context.setting,
                &self.prepared,
                growing,
                task,
                &mut emit,
            )?;
            Ok((work, firings))
        };
        let is_parallel = job.threads > 1 && waves.is_heavy && !self.is_serial;
        let outcomes: SmallVec<[Result<(u64, u64), Halt>; 1]> = if is_parallel {
            let (outcomes, turns) = in_order(waves.tasks.iter().zip(collectors), run);
            self.is_serial = 2 * turns > outcomes.len();
            SmallVec::from_vec(outcomes)
        } else {
            let tasks = waves.tasks.iter().zip(collectors);
            tasks
                .map(run)
                .collect::<Result<SmallVec<[_; 1]>, _>>()?
                .into_iter()
                .map(Ok)
                .collect()
        };
        self.has_used_threads |= is_parallel;

        let rows: usize = waves.tasks.iter().map(|(_, rows)| rows.len()).sum();
        if self.work > 2.0 * self.work_of_a_wave() && self.rows > 4.0 * MOST_TASKS {
            self.rows /= 2.0;
            self.work /= 2.0;
        }
        self.rows += rows as f64;
        for outcome in outcomes {
            let (work, firings) = outcome?;
            self.work += work as f64;
            self.counts.firings += firings;
        }
        self.counts.time += start.map_or_else(Default::default, |start| start.elapsed());
        Ok(())
    }
}
