//! Knuth's precondition: no edge gives its head a weight better than that of a tail.

use crate::hypergraph::{EdgeId, Function, Interval, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::{Error, Setting};

/// Whether an edge's own weight is better than one, as a negative cost is.
pub(in crate::solve) fn has_improving_weight<S: Semiring>(weighted: &Weighted<S>) -> bool {
    let semiring = weighted.semiring();
    let one = semiring.one();
    // Counting, unlike stopping at the first, compiles to vector instructions.
    weighted
        .weights()
        .iter()
        .filter(|weight| semiring.better(weight, &one))
        .count()
        > 0
}

/// Whether every edge is proved monotone and superior before running. Only then may a run stop early.
pub(in crate::solve) fn is_proved_superior<S: Semiring>(weighted: &Weighted<S>) -> bool {
    let semiring = weighted.semiring();
    let one = semiring.one();
    let proved = |(edge, function): (EdgeId, &Function<S::Weight>)| {
        let numeric = semiring.as_numeric()?;
        let expression = function.expression()?;
        let best = numeric.number(&one)?;
        let worst = numeric.number(&semiring.zero())?;
        let tails = vec![Interval::between(best, worst); weighted.graph().tails(edge).len()];
        if tails.is_empty() {
            return Some(!semiring.better(&weighted.fire(edge, &[]).ok()?, &one));
        }
        Some(
            expression.is_superior(&tails, best < worst)
                && expression.unproved_monotone(&tails).is_none(),
        )
    };
    !has_improving_weight(weighted)
        && weighted
            .functions()
            .all(|function| proved(function) == Some(true))
}

pub(in crate::solve) fn not_superior<S: Semiring>(
    weighted: &Weighted<S>,
    edge: EdgeId,
    tail: VertexId,
) -> Error {
    let edge = weighted.graph().describe(edge);
    let tail = weighted.graph().quote(tail);
    Error::unsolvable(format!("Knuth's algorithm needs superior edges, but {edge} gives a better weight than its tail {tail} has"))
        .with_remedy("{} allows negative weights and such functions", [Setting::Algorithm.to("auto")])
}
