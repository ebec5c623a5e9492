//! Weights too large for a float: those that overflow it, and whole numbers that it rounds.

use crate::hypergraph::{EdgeId, VertexId};
use crate::semiring::Semiring;
use crate::solve::algorithms::knuth::has_improving_weight;
use crate::solve::chart::{Chart, Status};
use crate::solve::structure::derivable::first_derivations;
use crate::{Error, Result};

/// Fails if an overflow may have changed a goal's weight, and otherwise warns of it.
/// No goals means all vertices.
pub(in crate::solve) fn check_overflow<S: Semiring>(
    chart: &mut Chart<S>,
    goals: &[VertexId],
) -> Result<Option<Error>> {
    let Some(overflowed) = first_overflow(chart) else {
        return Ok(None);
    };
    let weighted = chart.weighted.clone();
    let graph = weighted.graph();
    let message = format!(
        "the weight of {} overflows a 64-bit float",
        graph.quote(overflowed)
    );

    let is_usable = |edge: EdgeId| {
        !weighted
            .semiring()
            .is_zero(&weighted.weights()[edge.index()])
    };
    let (derivable, _) = first_derivations(graph, &is_usable);
    for vertex in derivable {
        if chart.status[vertex.index()] == Status::Underivable {
            chart.status[vertex.index()] = Status::Open;
        }
    }
    // Where no edge improves a weight, whatever is derived from an overflow loses to any float.
    let may_recover = has_improving_weight(&weighted) || weighted.functions().next().is_some();
    let is_lost = |goal: &VertexId| chart.status[goal.index()] == Status::Open;
    if may_recover || goals.is_empty() || goals.iter().any(is_lost) {
        return Err(Error::unsolvable(message).with_help("scale the weights down"));
    }
    Ok(Some(Error::unsolvable(format!(
        "{message}, so the derivations through it are left out"
    ))))
}

/// In a strictly monotone semiring, a product of non-zero weights is zero only if a float overflowed.
fn first_overflow<S: Semiring>(chart: &Chart<S>) -> Option<VertexId> {
    let weighted = &chart.weighted;
    let graph = weighted.graph();
    if !weighted.semiring().properties().is_strictly_monotone()
        || !chart.status.contains(&Status::Underivable)
    {
        return None;
    }
    let has_status = |vertex: VertexId, status| chart.status[vertex.index()] == status;
    let vanished = |&edge: &EdgeId| {
        has_status(graph.head(edge), Status::Underivable)
            && chart.is_live(edge)
            && weighted.function(edge).is_none()
    };
    graph.edges().find(vanished).map(|edge| graph.head(edge))
}

/// A warning if a goal's weight, or which derivation is its best, may have been lost to rounding.
pub(in crate::solve) fn rounding_warning<S: Semiring>(
    chart: &Chart<S>,
    goals: &[VertexId],
) -> Option<Error> {
    let weighted = &chart.weighted;
    let semiring = weighted.semiring();
    // Counting, unlike stopping at the first, compiles to vector instructions.
    let any_rounded = |weights: &[S::Weight]| {
        weights
            .iter()
            .filter(|weight| semiring.is_rounded(weight))
            .count()
            > 0
    };
    if !any_rounded(&chart.weights) {
        return None;
    }
    let is_rounded = |vertex: &&VertexId| semiring.is_rounded(&chart.weights[vertex.index()]);
    // A huge part makes the whole huge, unless something can cancel it.
    let may_cancel = has_improving_weight(weighted) || weighted.functions().next().is_some();
    let suspects = if goals.is_empty() || may_cancel {
        &chart.order
    } else {
        goals
    };
    let vertex = weighted.graph().quote(*suspects.iter().find(is_rounded)?);
    let message = format!(
        "the weight of {vertex} is beyond 2^53, where whole numbers are rounded, so derivations within about a part in 10^15 of it are not told apart"
    );
    Some(
        Error::unsolvable(message).with_help("use smaller weights, and inf for what is impossible"),
    )
}
