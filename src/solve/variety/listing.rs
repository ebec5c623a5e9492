//! The ranking that a [`Variety`] asks for, behind one interface for all semirings.

use hashbrown::HashMap;

use super::choice::Variety;
use super::distinct::Distinct;
use super::output::Outputs;
use super::places::{Place, Places, Step};
use crate::Result;
use crate::hypergraph::{Derivation, Problem, VertexId};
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
    let places = || Places::new(Stored(solution.clone()), variety);
    if variety.distinct {
        let outputs = Outputs::new(problem, &solution.limits);
        return Some(Box::new(Distinct::new(places(), outputs)));
    }
    if variety.loop_free {
        let best = KBest::new(Stored(solution.clone()));
        return Some(Box::new(LoopFree {
            best,
            others: KBest::new(places()),
        }));
    }
    None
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
