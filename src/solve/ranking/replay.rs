//! The best derivation where it goes round a cycle.
//!
//! With a function such as `max(x1 - 1, 0)`, a vertex's best derivation may contain a worse one of
//! the same vertex, so one best edge for each vertex cannot describe it. This runs the fixpoint again
//! and keeps every improvement as a node.

use std::collections::VecDeque;

use crate::hypergraph::{Derivation, VertexId};
use crate::semiring::Semiring;
use crate::solve::chart::{Chart, Status};
use crate::{Error, Limit, Limits, Result};

pub(in crate::solve) fn best<S: Semiring>(
    chart: &Chart<S>,
    goal: VertexId,
    limits: &Limits,
) -> Result<Option<Derivation<S::Weight>>> {
    let weighted = &chart.weighted;
    let graph = chart.weighted.graph();
    let semiring = chart.weighted.semiring();
    let mut history = Derivation::new();
    let mut weights = vec![semiring.zero(); graph.vertex_count()];
    let mut latest = vec![0; graph.vertex_count()];
    let mut agenda: VecDeque<_> = graph.sources().iter().copied().collect();
    while let Some(edge) = agenda.pop_front() {
        limits.interrupt.check()?;
        let head = graph.head(edge);
        // A vertex that has reached its final weight has nothing more to gain.
        if chart.status[head.index()] != Status::Settled
            || !semiring.better(&chart.weights[head.index()], &weights[head.index()])
        {
            continue;
        }
        let weight = weighted.fire(edge, &weights)?;
        if semiring.better(&weight, &weights[head.index()]) {
            if history.nodes().len() >= limits.nodes {
                return Err(Error::beyond(
                    Limit::Nodes,
                    format!(
                        "the best derivation takes more than {} steps to find",
                        limits.nodes
                    ),
                ));
            }
            latest[head.index()] = history.push(
                head,
                edge,
                weight.clone(),
                graph.tails(edge).iter().map(|tail| latest[tail.index()]),
            );
            weights[head.index()] = weight;
            agenda.extend(graph.outgoing(head));
        }
    }
    Ok((!semiring.is_zero(&weights[goal.index()]))
        .then(|| history.part(latest[goal.index()] as usize)))
}
