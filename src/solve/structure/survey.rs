//! The shape of a hypergraph, as far as it decides which algorithms apply.

use super::components::{components, is_cyclic};
use super::cycle::Cycle;
use super::derivable::first_derivations;
use crate::hypergraph::Hypergraph;

/// What is derivable, and what of that lies on cycles. Weights play no part.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Survey {
    /// The number of vertices that have a derivation.
    pub derivable: usize,
    /// The number of strongly connected components of those that have a cycle.
    pub cyclic_components: usize,
    /// The number of vertices in the largest of them.
    pub largest_component: usize,
    /// One cycle, as `A -> B -> A`.
    pub cycle: Option<String>,
}

impl Survey {
    /// Surveys `graph` in linear time.
    pub fn of(graph: &Hypergraph) -> Self {
        let (derivable, first) = first_derivations(graph, &|_| true);
        let live: Vec<bool> = graph
            .edges()
            .map(|edge| {
                graph
                    .tails(edge)
                    .iter()
                    .all(|tail| first[tail.index()].get().is_some())
            })
            .collect();
        let components = components(graph, &mut derivable.iter().copied(), &live);
        let cyclic: Vec<_> = components
            .iter()
            .filter(|component| is_cyclic(graph, component, &live))
            .collect();
        Self {
            derivable: derivable.len(),
            cyclic_components: cyclic.len(),
            largest_component: cyclic
                .iter()
                .map(|component| component.len())
                .max()
                .unwrap_or(0),
            cycle: cyclic
                .first()
                .map(|component| Cycle::show_any(graph, component, &|edge| live[edge.index()])),
        }
    }
}
