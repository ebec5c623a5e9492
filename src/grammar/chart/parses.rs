//! The best parses, one after another.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::best::Ranked;
use super::edges::Vertex;
use super::task::Task;
use super::unfold::Unfolder;
use crate::Result;
use crate::grammar::Tree;
use crate::solve::KBest;

/// A sentence's parses, best first, each found when it is asked for. There may be infinitely many.
pub struct Parses {
    task: Arc<Task>,
    ranking: KBest<Ranked>,
    unfolder: Unfolder<(Vertex, usize)>,
    /// The ranks still to come.
    ranks: Range<usize>,
    /// The log-probability of the latest parse.
    latest: f64,
}

impl Parses {
    pub(in crate::grammar) fn new(task: &Arc<Task>, k: usize) -> Result<Self> {
        Ok(Self {
            task: task.clone(),
            ranking: KBest::new(Ranked::new(task, k)?),
            unfolder: Unfolder::new(k > 1),
            ranks: 0..k,
            latest: f64::INFINITY,
        })
    }

    fn at(&mut self, rank: usize) -> Result<Option<Tree>> {
        let goal = self.task.goal();
        if self.ranking.weight(goal, rank)?.is_none() {
            return Ok(None);
        }
        let mut tree = self
            .unfolder
            .tree(&self.task, (goal, rank), |(vertex, rank), parts| {
                Ok(self
                    .ranking
                    .unfold(vertex, rank, parts)?
                    .expect("each part of a derivation is found"))
            })?;
        // Trees that tie may round differently, and must not seem out of order.
        self.latest = self.latest.min(tree.log_probability);
        tree.log_probability = self.latest;
        Ok(Some(tree))
    }
}

impl Iterator for Parses {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        let rank = self.ranks.next()?;
        let tree = self.at(rank).transpose();
        if !matches!(tree, Some(Ok(_))) {
            self.ranks = 0..0;
        }
        tree
    }
}

impl fmt::Debug for Parses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parses")
            .field("ranks", &self.ranks)
            .finish_non_exhaustive()
    }
}
