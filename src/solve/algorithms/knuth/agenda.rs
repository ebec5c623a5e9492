//! The priority queue of a best-first search, with the two steps that use it: relax and settle.

use super::priority::Priority;
use crate::hypergraph::{EdgeId, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::solve::chart::{BestEdge, Chart, Status};
use crate::solve::heap::Heap;
use crate::{Limits, Result};

/// Why the search ended.
pub(in crate::solve) enum Outcome {
    /// The agenda ran out: whatever is still open is underivable.
    Exhausted,
    /// All goals are final.
    GoalsSettled,
    /// This edge is better than this tail of it, so the weights found cannot be trusted.
    NotSuperior(EdgeId, VertexId),
}

pub(in crate::solve) struct Agenda<'a, S: Semiring, P> {
    chart: &'a mut Chart<S>,
    /// A vertex is pushed each time that it improves, and its stale entries are skipped.
    queue: Heap<(S::Weight, VertexId)>,
    priority: &'a P,
    /// The priority of the vertex that was settled last.
    frontier: Option<S::Weight>,
    /// The goals from the first that is open; `None` if the search runs to its end.
    open_goals: Option<&'a [VertexId]>,
    limits: &'a Limits,
}

impl<'a, S: Semiring, P: Priority<S::Weight>> Agenda<'a, S, P> {
    pub fn new(
        chart: &'a mut Chart<S>,
        goals: &'a [VertexId],
        priority: &'a P,
        limits: &'a Limits,
    ) -> Self {
        let open_goals = (!goals.is_empty()).then_some(goals);
        Self {
            chart,
            queue: Heap::with_capacity(0),
            priority,
            frontier: None,
            open_goals,
            limits,
        }
    }

    pub fn weighted(&self) -> &Weighted<S> {
        &self.chart.weighted
    }

    pub fn weight(&self, vertex: VertexId) -> &S::Weight {
        &self.chart.weights[vertex.index()]
    }

    /// The vertex that is likely to be settled next.
    pub fn peek(&self) -> Option<VertexId> {
        self.queue.peek().map(|&(_, vertex)| vertex)
    }

    /// Makes the best open vertex final, and returns it unless the search is over.
    #[inline(always)]
    pub fn settle_best(&mut self) -> Result<Option<VertexId>> {
        let vertex = loop {
            let semiring = self.chart.weighted.semiring();
            let Some((priority, vertex)) = self.queue.pop(|a, b| semiring.better(&a.0, &b.0))
            else {
                return Ok(None);
            };
            if self.chart.status[vertex.index()] == Status::Open {
                self.frontier = Some(priority);
                break vertex;
            }
        };
        self.limits.interrupt.check()?;
        self.chart.settle(vertex)?;
        while let Some([goal, others @ ..]) = self.open_goals
            && self.chart.status[goal.index()] != Status::Open
        {
            self.open_goals = Some(others);
        }
        Ok((!self.has_settled_goals()).then_some(vertex))
    }

    fn has_settled_goals(&self) -> bool {
        matches!(self.open_goals, Some([]))
    }

    /// Why [`settle_best`](Self::settle_best) gave no vertex.
    pub fn outcome(&self) -> Outcome {
        if self.has_settled_goals() {
            Outcome::GoalsSettled
        } else {
            Outcome::Exhausted
        }
    }

    /// [Relaxes](Self::relax) an edge whose tails are all final.
    #[inline(always)]
    pub fn fire(&mut self, edge: EdgeId) -> Result<bool> {
        let weight = self.chart.weighted.fire(edge, &self.chart.weights)?;
        Ok(self.relax(edge, self.chart.weighted.graph().head(edge), weight))
    }

    /// Offers `head` a weight. False if that would come before a vertex that is already settled.
    #[inline(always)]
    pub fn relax(&mut self, edge: EdgeId, head: VertexId, weight: S::Weight) -> bool {
        let Chart {
            weighted,
            weights,
            best,
            status,
            ..
        } = &mut *self.chart;
        let semiring = weighted.semiring();
        if !semiring.better(&weight, &weights[head.index()]) {
            return true;
        }
        let priority = self.priority.of(head, &weight);
        if let Some(frontier) = &self.frontier
            && semiring.better(&priority, frontier)
            && !self.priority.is_rounding(frontier, &priority)
        {
            return false;
        }
        if status[head.index()] == Status::Open {
            self.queue
                .push((priority, head), |a, b| semiring.better(&a.0, &b.0));
            weights[head.index()] = weight;
            best[head.index()] = BestEdge::new(edge);
        }
        true
    }
}
