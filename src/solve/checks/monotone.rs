//! Checks, once weights are known, that general functions are monotone where it matters.
//!
//! Dynamic programming keeps only the best weight of each tail. That is right if no worse
//! derivation of a tail could give a better head, so a function must be monotone on the weights from
//! each tail's best to zero. A tail with one derivation has one weight, and allows anything.

use crate::hypergraph::{EdgeId, Expression, Interval, VertexId};
use crate::semiring::Semiring;
use crate::solve::chart::{Chart, Status};
use crate::{Error, Result};

/// How many worse weights of each tail a closure is tried on.
const PROBES: usize = 8;

/// Checks the functions of the edges into each settled vertex.
pub(in crate::solve) fn check<S: Semiring>(chart: &Chart<S>) -> Result<()> {
    let weighted = &chart.weighted;
    let graph = chart.weighted.graph();
    if weighted.functions().next().is_none() {
        return Ok(());
    }
    let mut has_one_derivation = vec![false; graph.vertex_count()];
    for &vertex in &chart.order {
        let mut edges = chart.live_edges(vertex);
        has_one_derivation[vertex.index()] = match (edges.next(), edges.next()) {
            (Some(only), None) => graph
                .tails(only)
                .iter()
                .all(|tail| has_one_derivation[tail.index()]),
            _ => false,
        };
    }
    let is_settled = |vertex: &VertexId| chart.status[vertex.index()] == Status::Settled;
    for (edge, function) in weighted.functions() {
        if chart.status[graph.head(edge).index()] == Status::Open
            || !graph.tails(edge).iter().all(is_settled)
        {
            continue;
        }
        let (fault, verdict) = match function.expression() {
            Some(expression) => (
                unproved_tail(chart, edge, expression, &has_one_derivation),
                "cannot be shown",
            ),
            None => (refuted_tail(chart, edge)?, "is not"),
        };
        if let Some(at) = fault {
            let name = graph.describe(edge);
            let tail = graph.quote(graph.tails(edge)[at]);
            let message = format!(
                "{name}: `{function:?}` {verdict} monotone in x{}, so a worse derivation of {tail} may give a better weight",
                at + 1
            );
            return Err(Error::unsolvable(message)
                .with_help("a function must never decrease when a tail's weight increases"));
        }
    }
    Ok(())
}

fn unproved_tail<S: Semiring>(
    chart: &Chart<S>,
    edge: EdgeId,
    expression: &Expression,
    has_one_derivation: &[bool],
) -> Option<usize> {
    let semiring = chart.weighted.semiring();
    let number = |weight| {
        semiring
            .as_numeric()
            .and_then(|numeric| numeric.number(weight))
            .unwrap_or(f64::NAN)
    };
    let zero = semiring.zero();
    let range = |tail: &VertexId| {
        let best = &chart.weights[tail.index()];
        Interval::between(
            number(best),
            number(if has_one_derivation[tail.index()] {
                best
            } else {
                &zero
            }),
        )
    };
    expression.unproved_monotone(
        &chart
            .weighted
            .graph()
            .tails(edge)
            .iter()
            .map(range)
            .collect::<Vec<_>>(),
    )
}

fn refuted_tail<S: Semiring>(chart: &Chart<S>, edge: EdgeId) -> Result<Option<usize>> {
    let weighted = &chart.weighted;
    let tails = chart.weighted.graph().tails(edge);
    let with_best_tails = weighted.fire(edge, &chart.weights)?;
    for (at, &tail) in tails.iter().enumerate() {
        for rival in chart.live_edges(tail).take(PROBES) {
            let worse = weighted.fire(rival, &chart.weights)?;
            let arguments = tails.iter().enumerate().map(|(other, tail)| {
                if other == at {
                    &worse
                } else {
                    &chart.weights[tail.index()]
                }
            });
            if weighted
                .semiring()
                .better(&weighted.apply(edge, arguments)?, &with_best_tails)
            {
                return Ok(Some(at));
            }
        }
    }
    Ok(None)
}
