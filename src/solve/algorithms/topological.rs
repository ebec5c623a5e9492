//! The generalised Viterbi algorithm (Huang, 2008): one pass over the vertices, tails before heads.

use std::cmp::Ordering;

use crate::hypergraph::{Hypergraph, VertexId};
use crate::semiring::Semiring;
use crate::solve::chart::Chart;
use crate::{Limits, Result};

/// Settles the vertices of `order`, in which each comes after the tails of all its edges.
pub(in crate::solve) fn topological<S: Semiring>(
    chart: &mut Chart<S>,
    order: &[VertexId],
    limits: &Limits,
) -> Result<()> {
    for &vertex in order {
        limits.interrupt.check()?;
        (chart.weights[vertex.index()], chart.best[vertex.index()]) = chart.gather(vertex)?;
        chart.settle(vertex)?;
    }
    Ok(())
}

/// The vertices with tails before heads, if their numbers already say so, rising or falling.
pub(in crate::solve) fn numbered_order(graph: &Hypergraph) -> Option<Vec<VertexId>> {
    let all_tails = |order: Ordering| {
        let agrees = |edge| {
            graph
                .tails(edge)
                .iter()
                .all(|tail| tail.cmp(&graph.head(edge)) == order)
        };
        graph.edges().all(agrees)
    };
    if all_tails(Ordering::Less) {
        return Some(graph.vertices().collect());
    }
    all_tails(Ordering::Greater).then(|| graph.vertices().rev().collect())
}
