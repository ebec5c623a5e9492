//! Knuth's generalisation of Dijkstra's algorithm (1977), in O(size + edges × log edges).
//!
//! The best vertex in the queue is final, because no edge gives its head a weight better than that
//! of a tail. An edge fires once, when its last tail becomes final.

use std::hint::black_box;

use super::chart::{BestEdge, Chart, Status};
use super::heap::Heap;
use crate::hypergraph::{Arcs, EdgeId, Interval, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::{Error, Limits, Result};

/// Why the search ended.
pub(super) enum Outcome {
    /// The queue ran out: whatever is still open is underivable.
    Exhausted,
    /// All goals are final.
    GoalsSettled,
    /// This edge is better than this tail of it, so the weights found cannot be trusted.
    NotSuperior(EdgeId, VertexId),
}

/// What orders the queue.
pub(super) trait Priority<W> {
    fn of(&self, vertex: VertexId, weight: &W) -> W;

    /// Whether an order that seems wrong is only rounding.
    fn excuses(&self, _earlier: &W, _later: &W) -> bool {
        false
    }
}

pub(super) struct ByWeight;

impl<W: Clone> Priority<W> for ByWeight {
    #[inline]
    fn of(&self, _vertex: VertexId, weight: &W) -> W {
        weight.clone()
    }
}

/// How to find the edges that a newly settled vertex completes.
enum Uses<'a, W> {
    /// Each edge's number of open tails; 0 for an edge that takes no part.
    Waiting(&'a mut [u32]),
    /// In an ordinary graph each arc is complete at once, and this is Dijkstra's algorithm.
    Arcs(&'a Arcs<W>),
}

struct Search<'a, S: Semiring, P> {
    chart: &'a mut Chart<S>,
    queue: Heap<(S::Weight, VertexId)>,
    priority: &'a P,
}

impl<S: Semiring, P: Priority<S::Weight>> Search<'_, S, P> {
    /// Runs from the `ready` edges. With `goals`, it stops when they are final.
    fn run(
        mut self,
        ready: &[EdgeId],
        mut uses: Uses<'_, S::Weight>,
        goals: &[VertexId],
        limits: &Limits,
    ) -> Result<Outcome> {
        let weighted = self.chart.weighted.clone();
        let (graph, semiring) = (&**weighted.graph(), weighted.semiring());
        let mut open_goals = goals.iter().peekable();
        for &edge in ready {
            self.relax(edge, graph.head(edge), weighted.fire(edge, &self.chart.weights)?, None);
        }
        while let Some((frontier, vertex)) = self.queue.pop(|a, b| semiring.better(&a.0, &b.0)) {
            if self.chart.status[vertex.index()] != Status::Open {
                continue;
            }
            limits.interrupt.check()?;
            self.chart.settle(vertex)?;
            while open_goals
                .next_if(|goal| self.chart.status[goal.index()] != Status::Open)
                .is_some()
            {
                if open_goals.peek().is_none() {
                    return Ok(Outcome::GoalsSettled);
                }
            }
            match &mut uses {
                Uses::Waiting(waiting) => {
                    for &edge in graph.outgoing(vertex) {
                        let open_tails = waiting[edge.index()];
                        waiting[edge.index()] = open_tails.saturating_sub(1);
                        if open_tails == 1
                            && !self.relax(
                                edge,
                                graph.head(edge),
                                weighted.fire(edge, &self.chart.weights)?,
                                Some(&frontier),
                            )
                        {
                            return Ok(Outcome::NotSuperior(edge, vertex));
                        }
                    }
                }
                Uses::Arcs(arcs) => {
                    let tail = self.chart.weights[vertex.index()].clone();
                    // Reading the likely next vertex's first arc now hides its cache miss.
                    black_box(
                        self.queue
                            .peek()
                            .and_then(|next| Some(arcs.get(next.1.index()).first()?.0)),
                    );
                    for (edge, head, own) in arcs.get(vertex.index()) {
                        if !self.relax(*edge, *head, semiring.times(own, &tail), Some(&frontier)) {
                            return Ok(Outcome::NotSuperior(*edge, vertex));
                        }
                    }
                }
            }
        }
        Ok(Outcome::Exhausted)
    }

    /// Offers `head` a weight. False if that would come before the `frontier` of settled vertices.
    #[inline(always)]
    fn relax(
        &mut self,
        edge: EdgeId,
        head: VertexId,
        weight: S::Weight,
        frontier: Option<&S::Weight>,
    ) -> bool {
        let Chart { weighted, weights, best, status, .. } = &mut *self.chart;
        let semiring = weighted.semiring();
        if semiring.better(&weight, &weights[head.index()]) {
            let key = self.priority.of(head, &weight);
            if frontier.is_some_and(|frontier| {
                semiring.better(&key, frontier) && !self.priority.excuses(frontier, &key)
            }) {
                return false;
            }
            if status[head.index()] == Status::Open {
                self.queue.push((key, head), |a, b| semiring.better(&a.0, &b.0));
                (weights[head.index()], best[head.index()]) = (weight, BestEdge::new(edge));
            }
        }
        true
    }
}

/// Runs on the whole hypergraph.
pub(super) fn everywhere<S: Semiring>(
    chart: &mut Chart<S>,
    goals: &[VertexId],
    priority: &impl Priority<S::Weight>,
    limits: &Limits,
) -> Result<Outcome> {
    let (weighted, mut waiting) = (chart.weighted.clone(), Vec::new());
    let graph = weighted.graph();
    let uses = match weighted.arcs() {
        Some(arcs) => Uses::Arcs(arcs),
        None => {
            waiting.extend(graph.arities());
            Uses::Waiting(&mut waiting)
        }
    };
    let outcome = Search { chart, queue: Heap::with_capacity(0), priority }.run(
        graph.sources(),
        uses,
        goals,
        limits,
    )?;
    if let Outcome::Exhausted = outcome {
        let open = chart.status.iter_mut().filter(|status| **status == Status::Open);
        open.for_each(|status| *status = Status::Underivable);
    }
    Ok(outcome)
}

/// Runs on `vertices`, whose other tails are all final. `waiting` is all zeros before and after.
pub(super) fn within<S: Semiring>(
    chart: &mut Chart<S>,
    vertices: &[VertexId],
    waiting: &mut [u32],
    goals: &[VertexId],
    limits: &Limits,
) -> Result<Outcome> {
    let graph = chart.weighted.graph().clone();
    let mut ready = Vec::new();
    for edge in vertices.iter().flat_map(|&vertex| chart.live_edges(vertex)) {
        waiting[edge.index()] = graph
            .tails(edge)
            .iter()
            .filter(|tail| chart.status[tail.index()] == Status::Open)
            .count() as u32;
        if waiting[edge.index()] == 0 {
            ready.push(edge);
        }
    }
    let search = Search { chart, queue: Heap::with_capacity(ready.len()), priority: &ByWeight };
    let outcome = search.run(&ready, Uses::Waiting(waiting), goals, limits)?;
    for &vertex in vertices {
        graph.incoming(vertex).iter().for_each(|edge| waiting[edge.index()] = 0);
        if matches!(outcome, Outcome::Exhausted) && chart.status[vertex.index()] == Status::Open {
            chart.status[vertex.index()] = Status::Underivable;
        }
    }
    Ok(outcome)
}

/// Whether every edge is proved monotone and superior before running. Only then may a run stop early.
pub(super) fn is_proved_superior<S: Semiring>(weighted: &Weighted<S>) -> bool {
    let semiring = weighted.semiring();
    let one = semiring.one();
    // Counting, unlike stopping at the first, compiles to vector instructions.
    let none_beats_one =
        weighted.weights().iter().filter(|weight| semiring.better(weight, &one)).count() == 0;
    let proved = |(edge, function): (EdgeId, &crate::hypergraph::Function<S::Weight>)| {
        let (numeric, expression) = (semiring.as_numeric()?, function.expression()?);
        let (best, worst) = (numeric.number(&one)?, numeric.number(&semiring.zero())?);
        let tails = vec![Interval::between(best, worst); weighted.graph().tails(edge).len()];
        if tails.is_empty() {
            return Some(!semiring.better(&weighted.fire(edge, &[]).ok()?, &one));
        }
        Some(
            expression.is_superior(&tails, best < worst)
                && expression.unproved_monotone(&tails).is_none(),
        )
    };
    none_beats_one && weighted.functions().all(|function| proved(function) == Some(true))
}

pub(super) fn not_superior<S: Semiring>(
    weighted: &Weighted<S>,
    edge: EdgeId,
    tail: VertexId,
) -> Error {
    let (edge, tail) = (weighted.graph().describe(edge), weighted.graph().quote(tail));
    Error::unsolvable(format!("Knuth's algorithm needs superior edges, but {edge} gives a better weight than its tail {tail} has"))
        .with_help("--algorithm auto allows negative weights and such functions")
}
