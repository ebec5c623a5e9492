//! The ranking that a [`Variety`] asks for, behind one interface for all semirings.

use hashbrown::HashMap;

use super::choice::Variety;
use super::detour::Detours;
use super::distinct::Distinct;
use super::output::Outputs;
use super::paths::Paths;
use super::places::{Place, Places, Step};
use crate::Result;
use crate::hypergraph::{Derivation, Kind, Problem, VertexId};
use crate::semiring::{Notation, Value};
use crate::solve::solution::Stored;
use crate::solve::{KBest, Solution};

/// The derivations of any vertex that a [`Variety`] admits, best first.
pub(in crate::solve) trait Listing: Send + Sync {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>>;
}

/// The listing for `problem`, of which `solution` is the solution; none if it would list everything.
pub(in crate::solve) fn listing<S: Notation<Weight: Send + Sync> + Send + Sync + 'static>(
    solution: &Solution<S>,
    problem: &Problem,
    variety: Variety,
) -> Option<Box<dyn Listing>> {
    if variety == Variety::default() {
        return None;
    }
    let detours = Detours::new(Stored(solution.clone()));
    if suits_paths(&detours, problem, variety) {
        return Some(Box::new(Paths::new(detours, variety)));
    }
    let places = Places::new(detours, variety);
    if variety.distinct {
        let outputs = Outputs::new(problem, &solution.limits);
        return Some(Box::new(Distinct::new(places, outputs)));
    }
    Some(Box::new(LoopFree {
        best: KBest::new(Stored(solution.clone())),
        others: KBest::new(places),
    }))
}

/// Whether [`Paths`] applies, and is the faster. [`Places`] is where cycles are small, as in a lattice.
fn suits_paths<S: Notation>(detours: &Detours<S>, problem: &Problem, variety: Variety) -> bool {
    let graph = problem.graph();
    let only_parallels_repeat = || {
        problem.kind() == Kind::Graph
            && graph.edges().all(|edge| graph.label(edge).is_none())
            && detours.stored.0.weighted().functions().next().is_none()
    };
    variety.loop_free
        && graph.edges().all(|edge| graph.tails(edge).len() <= 1)
        && detours.largest_component() > graph.vertex_count().isqrt()
        && (!variety.distinct || only_parallels_repeat())
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> Listing for Paths<S> {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>> {
        let path = self.nth(vertex, rank)?;
        let semiring = self.detours.stored.0.weighted().semiring();
        Ok(path.map(|path| path.map(|weight| semiring.value(&weight))))
    }
}

struct LoopFree<S: Notation> {
    /// The best derivation has no loop, and here its repeated parts are visited only once.
    best: KBest<Stored<S>>,
    others: KBest<Places<S>>,
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> Listing for LoopFree<S> {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>> {
        if rank == 0 {
            let best = self.best.derivation(vertex, 0)?;
            let semiring = self.best.forest().0.weighted().semiring();
            return Ok(best.map(|best| best.map(|weight| semiring.value(&weight))));
        }
        let found = self.others.derivation(Place::Top(vertex), rank)?;
        Ok(found.map(|found| without_places(self.others.forest(), &found)))
    }
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> Listing for Distinct<S> {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>> {
        let found = self.nth(Place::Top(vertex), rank)?;
        Ok(found.map(|found| without_places(self.places(), &found)))
    }
}

/// The same derivation over vertices, with equal parts shared again.
fn without_places<S: Notation>(
    places: &Places<S>,
    found: &Derivation<S::Weight, Place, Step>,
) -> Derivation<Value> {
    let weighted = places.solution().weighted();
    let mut derivation = Derivation::new();
    let mut known = HashMap::new();
    let mut moved = Vec::<u32>::new();
    for (index, node) in found.nodes().iter().enumerate() {
        let children: Vec<u32> = found.children(index).map(|child| moved[child]).collect();
        let place =
            known
                .entry((node.edge.edge, children))
                .or_insert_with_key(|(edge, children)| {
                    let weight = weighted.semiring().value(&node.weight);
                    derivation.push(
                        weighted.graph().head(*edge),
                        *edge,
                        weight,
                        children.iter().copied(),
                    )
                });
        moved.push(*place);
    }
    derivation
}
