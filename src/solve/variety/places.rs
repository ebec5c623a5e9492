//! The forest of loop-free derivations: each vertex together with the vertices that stand above it.
//!
//! Only those of its own strongly connected component could occur again below it, so the others
//! are forgotten, and an acyclic hypergraph is its own forest. Ranking this forest looks for
//! detours once for each new place on a derivation, which on a graph is Yen's algorithm (1971) with
//! Lawler's saving (1972).

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::choice::Variety;
use super::detour::{Detours, Route};
use crate::hypergraph::{EdgeId, VertexId};
use crate::semiring::Semiring;
use crate::solve::{Forest, Solution};
use crate::{Error, Limit, Result};

/// A vertex at one position in a derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// Nothing above it matters.
    Top(VertexId),
    /// An index into [`Places::nested`].
    Nested(u32),
}

/// An edge into a place, with the places of its tails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub edge: EdgeId,
    pub tails: SmallVec<[Place; 2]>,
}

struct Nested {
    vertex: VertexId,
    above: Place,
    /// The best derivation of the vertex that avoids all those above.
    route: Route,
}

pub(super) struct Places<S: Semiring> {
    detours: Detours<S>,
    /// If loops are allowed, every place is a top one.
    loop_free: bool,
    nested: Vec<Nested>,
    below: HashMap<(Place, VertexId), u32>,
}

impl<S: Semiring> Places<S> {
    pub fn new(detours: Detours<S>, variety: Variety) -> Self {
        Self {
            detours,
            loop_free: variety.loop_free,
            nested: Vec::new(),
            below: HashMap::new(),
        }
    }

    pub fn solution(&self) -> &Solution<S> {
        &self.detours.stored.0
    }

    fn vertex_and_route(&self, place: Place) -> (VertexId, Route) {
        match place {
            Place::Top(vertex) => (vertex, Route::Best),
            Place::Nested(index) => {
                let nested = &self.nested[index as usize];
                (nested.vertex, nested.route)
            }
        }
    }

    fn may_loop(&self, head: VertexId, tail: VertexId) -> bool {
        self.loop_free && self.detours.share_a_component(head, tail)
    }

    /// The place's vertex, and all that stand above it.
    fn ancestry(&self, mut place: Place) -> Vec<VertexId> {
        let mut vertices = vec![self.vertex_and_route(place).0];
        while let Place::Nested(index) = place {
            place = self.nested[index as usize].above;
            vertices.push(self.vertex_and_route(place).0);
        }
        vertices
    }

    /// The step through `edge` into `above`, where `routes` has a best route for each tail.
    fn step(&mut self, above: Place, edge: EdgeId, routes: &[Route]) -> Result<Step> {
        let graph = self.solution().weighted().graph().clone();
        let mut tails = SmallVec::new();
        for (&vertex, &route) in graph.tails(edge).iter().zip(routes) {
            if !self.may_loop(graph.head(edge), vertex) {
                tails.push(Place::Top(vertex));
                continue;
            }
            let index = self.below.entry((above, vertex)).or_insert_with(|| {
                self.nested.push(Nested {
                    vertex,
                    above,
                    route,
                });
                self.nested.len() as u32 - 1
            });
            tails.push(Place::Nested(*index));
        }
        let most = self.solution().limits.nodes.min(u32::MAX as usize / 2);
        if self.nested.len() > most {
            let message = format!("the search for loop-free derivations passes {most} nodes");
            return Err(Error::beyond(Limit::Nodes, message));
        }
        Ok(Step { edge, tails })
    }
}

impl<S: Semiring> Forest for Places<S> {
    type Vertex = Place;
    type Edge = Step;
    type Weight = S::Weight;

    fn best_weight(&mut self, place: Place) -> S::Weight {
        let (vertex, route) = self.vertex_and_route(place);
        self.detours.weight(vertex, route).clone()
    }

    fn best_edge(&mut self, place: Place) -> Result<Option<Step>> {
        let (vertex, route) = self.vertex_and_route(place);
        let Some((edge, routes)) = self.detours.last_edge(vertex, route)? else {
            return Ok(None);
        };
        self.step(place, edge, &routes).map(Some)
    }

    fn incoming(&mut self, place: Place, steps: &mut Vec<Step>) -> Result<()> {
        let graph = self.solution().weighted().graph().clone();
        let (vertex, _) = self.vertex_and_route(place);
        let mut edges = Vec::new();
        self.detours.stored.incoming(vertex, &mut edges)?;
        if edges.len() == 1 {
            steps.extend(self.best_edge(place)?);
            return Ok(());
        }
        let tails: Vec<VertexId> = edges
            .iter()
            .flat_map(|&edge| graph.tails(edge))
            .copied()
            .collect();
        let routes = match tails.iter().any(|&tail| self.may_loop(vertex, tail)) {
            true => self.detours.avoiding(&self.ancestry(place), &tails)?,
            false => vec![Some(Route::Best); tails.len()],
        };
        let mut rest = &routes[..];
        for edge in edges {
            let own;
            (own, rest) = rest.split_at(graph.tails(edge).len());
            if let Some(routes) = own
                .iter()
                .copied()
                .collect::<Option<SmallVec<[Route; 4]>>>()
            {
                steps.push(self.step(place, edge, &routes)?);
            }
        }
        Ok(())
    }

    fn tails(&self, step: &Step, tails: &mut Vec<Place>) {
        tails.extend(&step.tails);
    }

    fn apply(&self, step: &Step, tails: &[S::Weight]) -> Result<Option<S::Weight>> {
        self.detours.stored.apply(&step.edge, tails)
    }

    fn better(&self, a: &S::Weight, b: &S::Weight) -> bool {
        self.detours.stored.better(a, b)
    }
}
