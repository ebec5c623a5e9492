//! Setting Knuth's algorithm up: on a whole hypergraph, or on one strongly connected component.

use super::knuth::{Agenda, ByWeight, Outcome, Priority, dijkstra, knuth};
use crate::hypergraph::VertexId;
use crate::semiring::Semiring;
use crate::solve::chart::{Chart, Status};
use crate::{Limits, Result};

/// Runs on the whole hypergraph. With `goals`, it stops when they are final.
pub(in crate::solve) fn everywhere<S: Semiring>(
    chart: &mut Chart<S>,
    goals: &[VertexId],
    priority: &impl Priority<S::Weight>,
    limits: &Limits,
) -> Result<Outcome> {
    let weighted = chart.weighted.clone();
    let graph = weighted.graph();
    let agenda = Agenda::new(chart, goals, priority, limits);
    let outcome = match weighted.arcs() {
        Some(arcs) => dijkstra(agenda, graph.sources(), arcs)?,
        None => {
            let mut open_tails: Vec<u32> = graph.arities().collect();
            knuth(agenda, graph.sources(), &mut open_tails)?
        }
    };
    if let Outcome::Exhausted = outcome {
        for status in &mut chart.status {
            if *status == Status::Open {
                *status = Status::Underivable;
            }
        }
    }
    Ok(outcome)
}

/// Runs on `vertices`, whose other tails are all final. `open_tails` is all zeros before and after.
pub(in crate::solve) fn within<S: Semiring>(
    chart: &mut Chart<S>,
    vertices: &[VertexId],
    open_tails: &mut [u32],
    goals: &[VertexId],
    limits: &Limits,
) -> Result<Outcome> {
    let graph = chart.weighted.graph().clone();
    let is_open = |tail: &&VertexId| chart.status[tail.index()] == Status::Open;
    let mut ready = Vec::new();
    for edge in vertices.iter().flat_map(|&vertex| chart.live_edges(vertex)) {
        open_tails[edge.index()] = graph.tails(edge).iter().filter(is_open).count() as u32;
        if open_tails[edge.index()] == 0 {
            ready.push(edge);
        }
    }
    let agenda = Agenda::new(chart, goals, &ByWeight, limits);
    let outcome = knuth(agenda, &ready, open_tails)?;
    for &vertex in vertices {
        for edge in graph.incoming(vertex) {
            open_tails[edge.index()] = 0;
        }
        if matches!(outcome, Outcome::Exhausted) && chart.status[vertex.index()] == Status::Open {
            chart.status[vertex.index()] = Status::Underivable;
        }
    }
    Ok(outcome)
}
