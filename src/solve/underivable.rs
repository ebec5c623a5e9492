//! Why a vertex has no derivation.

use super::structure::cycle::Cycle;
use super::structure::derivable::first_derivations;
use crate::Error;
use crate::hypergraph::{EdgeId, Hypergraph, VertexId};

const MOST_SHOWN: usize = 10;

/// Names the dead ends that `goal` waits for, and a cycle of vertices that wait for each other.
pub(super) fn why_underivable(
    graph: &Hypergraph,
    goal: VertexId,
    usable: &dyn Fn(EdgeId) -> bool,
) -> Error {
    let message = format!("{} has no derivation", graph.quote(goal));
    let mut passed: Vec<bool> = first_derivations(graph, usable)
        .1
        .iter()
        .map(|first| first.get().is_some())
        .collect();
    if std::mem::replace(&mut passed[goal.index()], true) {
        return Error::unsolvable(format!("{message} whose weight is not the semiring's zero"));
    }
    let mut blocked = vec![goal];
    let mut dead_ends = Vec::new();
    let mut next = 0;
    while let Some(&vertex) = blocked.get(next) {
        next += 1;
        let mut edges = graph
            .incoming(vertex)
            .iter()
            .filter(|&&edge| usable(edge))
            .peekable();
        if edges.peek().is_none() {
            dead_ends.push(vertex);
        }
        let tails = edges.flat_map(|&edge| graph.tails(edge));
        blocked.extend(tails.filter(|tail| !std::mem::replace(&mut passed[tail.index()], true)));
    }
    let mut reasons = Vec::new();
    if dead_ends == [goal] {
        reasons.push("no edge derives it".to_owned());
    } else if !dead_ends.is_empty() {
        let mut names: Vec<_> = dead_ends
            .iter()
            .take(MOST_SHOWN)
            .map(|&vertex| graph.quote(vertex))
            .collect();
        names.extend(
            (dead_ends.len() > MOST_SHOWN)
                .then(|| format!("and {} more", dead_ends.len() - MOST_SHOWN)),
        );
        reasons.push(format!(
            "it is blocked by {}, which no edge derives",
            names.join(", ")
        ));
    }
    let cycle = Cycle::find(graph, &blocked, &|vertex| graph.incoming(vertex), usable);
    reasons.extend(cycle.map(|cycle| {
        format!(
            "it is blocked by the cycle {}, which nothing starts",
            cycle.show(graph)
        )
    }));
    Error::unsolvable(format!("{message}: {}", reasons.join("; ")))
}
