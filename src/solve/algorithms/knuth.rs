//! Knuth's generalisation of Dijkstra's algorithm (1977), in O(size + edges × log edges).
//!
//! The best vertex on the agenda is final, because no edge gives its head a weight better than that
//! of a tail. An edge fires once, when its last tail becomes final.

mod agenda;
mod dijkstra;
mod priority;
mod superior;

pub(super) use agenda::Agenda;
pub(in crate::solve) use agenda::Outcome;
pub(super) use dijkstra::dijkstra;
pub(in crate::solve) use priority::{ByWeight, Priority};
pub(in crate::solve) use superior::{has_improving_weight, is_proved_superior, not_superior};

use crate::Result;
use crate::hypergraph::EdgeId;
use crate::semiring::Semiring;

/// Starts from the `ready` edges. `open_tails` counts each other edge's tails that are not yet
/// final; an edge whose count starts at zero takes no part.
pub(super) fn knuth<S: Semiring>(
    mut agenda: Agenda<'_, S, impl Priority<S::Weight>>,
    ready: &[EdgeId],
    open_tails: &mut [u32],
) -> Result<Outcome> {
    let graph = agenda.weighted().graph().clone();
    for &edge in ready {
        agenda.fire(edge)?;
    }
    while let Some(vertex) = agenda.settle_best()? {
        for &edge in graph.outgoing(vertex) {
            let open = &mut open_tails[edge.index()];
            let was_last_tail = *open == 1;
            *open = open.saturating_sub(1);
            if was_last_tail {
                let is_superior = agenda.fire(edge)?;
                if !is_superior {
                    return Ok(Outcome::NotSuperior(edge, vertex));
                }
            }
        }
    }
    Ok(agenda.outcome())
}
