//! Knuth's generalisation of Dijkstra's algorithm (1977), in O(size + edges × log edges).
//!
//! The best vertex in the queue is final, because no edge gives its head a weight better than that
//! of a tail. An edge fires once, when its last tail becomes final.

use super::chart::{BestEdge, Chart, Status};
use super::heap::Heap;
use crate::hypergraph::{EdgeId, Interval, VertexId, Weighted};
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

/// Runs from the `ready` edges. `waiting` counts each other edge's open tails, and is 0 for edges
/// that take no part. With `goals`, it stops when they are final.
pub(super) fn knuth<S: Semiring>(
    chart: &mut Chart<S>,
    ready: &[EdgeId],
    waiting: &mut [u32],
    goals: &[VertexId],
    priority: &impl Priority<S::Weight>,
    limits: &Limits,
) -> Result<Outcome> {
    let weighted = chart.weighted.clone();
    let (graph, semiring) = (&**weighted.graph(), weighted.semiring());
    let before = |a: &(S::Weight, VertexId), b: &(S::Weight, VertexId)| semiring.better(&a.0, &b.0);
    let mut queue = Heap::with_capacity(ready.len());
    let mut open_goals = goals.iter().peekable();

    for &edge in ready {
        let (head, weight) = (graph.head(edge), weighted.fire(edge, &chart.weights)?);
        if semiring.better(&weight, &chart.weights[head.index()]) {
            queue.push((priority.of(head, &weight), head), before);
            (chart.weights[head.index()], chart.best[head.index()]) = (weight, BestEdge::new(edge));
        }
    }
    while let Some((frontier, vertex)) = queue.pop(before) {
        if chart.status[vertex.index()] != Status::Open {
            continue;
        }
        limits.interrupt.check()?;
        chart.settle(vertex)?;
        while open_goals.next_if(|goal| chart.status[goal.index()] != Status::Open).is_some() {
            if open_goals.peek().is_none() {
                return Ok(Outcome::GoalsSettled);
            }
        }
        for &edge in graph.outgoing(vertex) {
            let open_tails = waiting[edge.index()];
            waiting[edge.index()] = open_tails.saturating_sub(1);
            if open_tails != 1 {
                continue;
            }
            let (head, weight) = (graph.head(edge), weighted.fire(edge, &chart.weights)?);
            if semiring.better(&weight, &chart.weights[head.index()]) {
                let key = priority.of(head, &weight);
                if semiring.better(&key, &frontier) && !priority.excuses(&frontier, &key) {
                    return Ok(Outcome::NotSuperior(edge, vertex));
                }
                if chart.status[head.index()] == Status::Open {
                    queue.push((key, head), before);
                    (chart.weights[head.index()], chart.best[head.index()]) =
                        (weight, BestEdge::new(edge));
                }
            }
        }
    }
    Ok(Outcome::Exhausted)
}

/// Runs on the whole hypergraph.
pub(super) fn everywhere<S: Semiring>(
    chart: &mut Chart<S>,
    goals: &[VertexId],
    priority: &impl Priority<S::Weight>,
    limits: &Limits,
) -> Result<Outcome> {
    let graph = chart.weighted.graph().clone();
    let mut waiting: Vec<u32> = graph.arities().collect();
    let outcome = knuth(chart, graph.sources(), &mut waiting, goals, priority, limits)?;
    if let Outcome::Exhausted = outcome {
        chart
            .status
            .iter_mut()
            .filter(|status| **status == Status::Open)
            .for_each(|status| *status = Status::Underivable);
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
    let outcome = knuth(chart, &ready, waiting, goals, &ByWeight, limits)?;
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
