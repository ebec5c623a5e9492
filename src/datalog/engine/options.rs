//! What a run is asked.

use std::fmt;
use std::sync::Arc;

use super::statistics::Statistics;
use crate::Limits;

type OnProgress = Arc<dyn Fn(&str, u64) + Send + Sync>;
type OnStatistics = Arc<dyn Fn(&Statistics) + Send + Sync>;

/// How to run a program. The default evaluates all of it, on every core.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The atoms wanted, such as `path("Paris", _)`, or a relation's name for all of it. Only their
    /// work is done. None means everything.
    pub goals: Vec<String>,
    /// The most threads to use; 0 for one on each core. The results do not depend on it.
    pub threads: usize,
    /// When to give up.
    pub limits: Limits,
    pub(crate) on_progress: Option<OnProgress>,
    pub(crate) on_statistics: Option<OnStatistics>,
}

impl Options {
    /// Sets the goals.
    #[must_use]
    pub fn with_goals(self, goals: impl IntoIterator<Item: Into<String>>) -> Self {
        Self {
            goals: goals.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Sets the number of threads.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Calls `tell` many times a second, from any thread, with a relation that is being derived and
    /// about how many tuples its stratum has so far.
    #[must_use]
    pub fn on_progress(self, tell: impl Fn(&str, u64) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: Some(Arc::new(tell)),
            ..self
        }
    }

    /// Counts and times each rule, and calls `tell` when a run has succeeded.
    #[must_use]
    pub fn on_statistics(self, tell: impl Fn(&Statistics) + Send + Sync + 'static) -> Self {
        Self {
            on_statistics: Some(Arc::new(tell)),
            ..self
        }
    }

    pub(crate) fn thread_count(&self) -> usize {
        // More threads than this would only take memory, on any machine.
        const MOST: usize = 1024;
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads.min(MOST),
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            goals,
            threads,
            limits,
            ..
        } = self;
        let mut fields = f.debug_struct("Options");
        fields
            .field("goals", goals)
            .field("threads", threads)
            .field("limits", limits)
            .finish_non_exhaustive()
    }
}

/// How much of a program's hypergraph is wanted. The less, the faster it is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// Every derivable atom and every rule instance, whatever the goals.
    Everything,
    /// All that the goals depend on; with no goals, everything.
    #[default]
    Goals,
    /// Enough to give the goals their weights: perhaps only a source for each.
    Weights,
    /// Enough to hold this many best proofs of each goal.
    Best(usize),
    /// The same, and for a page to list, the best few other instances of each atom in them.
    Rivals(usize),
}
