//! Knuth's algorithm on an ordinary graph, where no edge waits for a second tail.

use std::hint::black_box;

use super::agenda::{Agenda, Outcome};
use super::priority::Priority;
use crate::Result;
use crate::hypergraph::{Arcs, EdgeId};
use crate::semiring::Semiring;

/// `arcs` has each arc's head and weight beside it, which saves three lookups.
pub(in crate::solve) fn dijkstra<S: Semiring>(
    mut agenda: Agenda<'_, S, impl Priority<S::Weight>>,
    sources: &[EdgeId],
    arcs: &Arcs<S::Weight>,
) -> Result<Outcome> {
    let semiring = agenda.weighted().semiring().clone();
    for &edge in sources {
        agenda.fire(edge)?;
    }
    while let Some(vertex) = agenda.settle_best()? {
        let tail = agenda.weight(vertex).clone();
        // Reading the likely next vertex's first arc now hides its cache miss.
        if let Some(next) = agenda.peek() {
            black_box(arcs.get(next.index()).first().map(|arc| arc.0));
        }
        for (edge, head, own) in arcs.get(vertex.index()) {
            if !agenda.relax(*edge, *head, semiring.times(own, &tail)) {
                return Ok(Outcome::NotSuperior(*edge, vertex));
            }
        }
    }
    Ok(agenda.outcome())
}
