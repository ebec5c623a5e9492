//! Knuth's generalisation of Dijkstra's algorithm (1977), in O(size + edges × log edges).
//!
//! The best vertex on the agenda is final, because no edge gives its head a weight better than that
//! of a tail. An edge fires once, when its last tail becomes final.

mod agenda;
mod dijkstra;
mod superior;

use agenda::Agenda;
pub(super) use agenda::{ByWeight, Outcome, Priority};
pub(super) use superior::{has_improving_weight, is_proved_superior, not_superior};

use super::chart::{Chart, Status};
use crate::hypergraph::{EdgeId, VertexId};
use crate::semiring::Semiring;
use crate::{Limits, Result};

/// `waiting` has each edge's number of open tails. An edge with none takes part only if it is `ready`.
fn knuth<S: Semiring>(
    mut agenda: Agenda<'_, S, impl Priority<S::Weight>>,
    ready: &[EdgeId],
    waiting: &mut [u32],
) -> Result<Outcome> {
    let graph = agenda.weighted().graph().clone();
    for &edge in ready {
        agenda.fire(edge)?;
    }
    while let Some(vertex) = agenda.settle_best()? {
        for &edge in graph.outgoing(vertex) {
            let open_tails = waiting[edge.index()];
            waiting[edge.index()] = open_tails.saturating_sub(1);
            if open_tails == 1 && !agenda.fire(edge)? {
                return Ok(Outcome::NotSuperior(edge, vertex));
            }
        }
    }
    Ok(agenda.outcome())
}

/// Runs on the whole hypergraph. With `goals`, it stops when they are final.
pub(super) fn everywhere<S: Semiring>(
    chart: &mut Chart<S>,
    goals: &[VertexId],
    priority: &impl Priority<S::Weight>,
    limits: &Limits,
) -> Result<Outcome> {
    let weighted = chart.weighted.clone();
    let graph = weighted.graph();
    let agenda = Agenda::new(chart, goals, priority, limits);
    let outcome = match weighted.arcs() {
        Some(arcs) => dijkstra::dijkstra(agenda, graph.sources(), arcs)?,
        None => knuth(
            agenda,
            graph.sources(),
            &mut Vec::from_iter(graph.arities()),
        )?,
    };
    if let Outcome::Exhausted = outcome {
        let open = chart
            .status
            .iter_mut()
            .filter(|status| **status == Status::Open);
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
    let is_open = |tail: &&VertexId| chart.status[tail.index()] == Status::Open;
    let mut ready = Vec::new();
    for edge in vertices.iter().flat_map(|&vertex| chart.live_edges(vertex)) {
        waiting[edge.index()] = graph.tails(edge).iter().filter(is_open).count() as u32;
        if waiting[edge.index()] == 0 {
            ready.push(edge);
        }
    }
    let outcome = knuth(
        Agenda::new(chart, goals, &ByWeight, limits),
        &ready,
        waiting,
    )?;
    for &vertex in vertices {
        graph
            .incoming(vertex)
            .iter()
            .for_each(|edge| waiting[edge.index()] = 0);
        if matches!(outcome, Outcome::Exhausted) && chart.status[vertex.index()] == Status::Open {
            chart.status[vertex.index()] = Status::Underivable;
        }
    }
    Ok(outcome)
}
