//! The best derivations that avoid some vertices, found by mending those that do not.
//!
//! A vertex whose best derivation uses a banned one is spoilt. Only a region of the spoilt vertices
//! is solved again, and the others keep their old weights, which are too hopeful. If the answer
//! rests on such a hope, the region doubles, as in LAO* (Hansen and Zilberstein, 2001). Most
//! detours are short, so most searches never see the rest of the hypergraph.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::hypergraph::{EdgeId, Hypergraph, VertexId};
use crate::semiring::Semiring;
use crate::solve::Forest;
use crate::solve::components::components;
use crate::solve::heap::Heap;
use crate::solve::solution::Stored;
use crate::{Error, Result};

/// The least number of vertices by which the region grows.
const FIRST_REGION: usize = 4;

/// One derivation of a vertex.
#[derive(Clone, Copy, Debug)]
pub(super) enum Route {
    /// Its best of all.
    Best,
    /// An index into [`Detours::found`].
    Detour(u32),
}

pub(super) type Routes = SmallVec<[Route; 2]>;

/// What a search has found out about a derivation.
pub(super) enum Estimate<W> {
    Exactly(Route),
    /// It weighs no better than this.
    AtBest(W),
}

struct Detour<W> {
    edge: EdgeId,
    weight: W,
    tails: Routes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unseen,
    Clean,
    Banned,
    Spoilt,
    /// Spoilt and in the region, with its best edge there if it has one.
    Mended(Option<EdgeId>),
}

pub(super) struct Detours<S: Semiring> {
    pub stored: Stored<S>,
    pub graph: Arc<Hypergraph>,
    component: Vec<u32>,
    found: Vec<Detour<S::Weight>>,
    /// Between searches, the best weights.
    weights: Vec<S::Weight>,
    /// Between searches, all unseen.
    states: Vec<State>,
    seen: Vec<VertexId>,
}

impl<S: Semiring> Detours<S> {
    pub fn new(stored: Stored<S>) -> Self {
        let chart = &stored.0.chart;
        let graph = chart.weighted.graph().clone();
        let live: Vec<bool> = graph.edges().map(|edge| chart.is_live(edge)).collect();
        let mut component = vec![0; graph.vertex_count()];
        for (members, number) in components(&graph, &mut graph.vertices(), &live)
            .iter()
            .zip(0..)
        {
            for member in members {
                component[member.index()] = number;
            }
        }
        Self {
            weights: chart.weights.clone(),
            states: vec![State::Unseen; graph.vertex_count()],
            stored,
            graph,
            component,
            found: Vec::new(),
            seen: Vec::new(),
        }
    }

    pub fn share_a_component(&self, a: VertexId, b: VertexId) -> bool {
        self.component[a.index()] == self.component[b.index()]
    }

    /// The number of vertices in the largest strongly connected component.
    pub fn largest_component(&self) -> usize {
        let mut sizes = vec![0; self.component.len()];
        for &number in &self.component {
            sizes[number as usize] += 1;
        }
        sizes.into_iter().max().unwrap_or(0)
    }

    pub fn weight(&self, vertex: VertexId, route: Route) -> &S::Weight {
        match route {
            Route::Best => &self.weights[vertex.index()],
            Route::Detour(index) => &self.found[index as usize].weight,
        }
    }

    /// The last edge of a route, and the routes of its tails.
    pub fn last_edge(
        &mut self,
        vertex: VertexId,
        route: Route,
    ) -> Result<Option<(EdgeId, Routes)>> {
        if let Route::Detour(index) = route {
            let Detour { edge, tails, .. } = &self.found[index as usize];
            return Ok(Some((*edge, tails.clone())));
        }
        let edge = self.stored.best_edge(vertex)?;
        Ok(edge.map(|edge| (edge, smallvec![Route::Best; self.graph.tails(edge).len()])))
    }

    /// For each vertex `wanted`, its best derivation without the `banned` ones, if it has any.
    /// The banned vertices share a component.
    pub fn avoiding(
        &mut self,
        banned: &[VertexId],
        wanted: &[VertexId],
    ) -> Result<Vec<Option<Route>>> {
        let routes = self.banning(banned, |this| this.search(banned[0], wanted, usize::MAX))?;
        Ok(routes.expect("a region cannot double so often"))
    }

    /// What is known of the best derivation of `wanted` without the `banned` vertices, if it has any,
    /// once the region has grown at most `rounds` times.
    pub fn estimate(
        &mut self,
        banned: &[VertexId],
        wanted: VertexId,
        rounds: usize,
    ) -> Result<Option<Estimate<S::Weight>>> {
        self.banning(banned, |this| {
            Ok(match this.search(banned[0], &[wanted], rounds)? {
                Some(routes) => routes[0].map(Estimate::Exactly),
                None => Some(Estimate::AtBest(this.weights[wanted.index()].clone())),
            })
        })
    }

    fn banning<T>(&mut self, banned: &[VertexId], work: impl FnOnce(&mut Self) -> T) -> T {
        for &vertex in banned {
            self.mark(vertex, State::Banned);
            self.weights[vertex.index()] = self.stored.0.weighted().semiring().zero();
        }
        let outcome = work(self);
        for vertex in self.seen.drain(..) {
            self.states[vertex.index()] = State::Unseen;
            self.weights[vertex.index()] = self.stored.0.chart.weights[vertex.index()].clone();
        }
        outcome
    }

    /// The routes of `wanted`, unless the region must grow more than `rounds` times.
    fn search(
        &mut self,
        home: VertexId,
        wanted: &[VertexId],
        mut rounds: usize,
    ) -> Result<Option<Vec<Option<Route>>>> {
        let mut region = Vec::new();
        let mut frontier = VecDeque::new();
        loop {
            let (used, hopes) = self.trace(home, wanted)?;
            if hopes.is_empty() {
                return Ok(Some(self.keep(&used, wanted)));
            }
            if rounds == 0 {
                return Ok(None);
            }
            rounds -= 1;
            let size = 2 * region.len() + hopes.len() + FIRST_REGION;
            for hope in hopes {
                frontier.push_front(hope);
            }
            self.grow(home, &mut region, &mut frontier, size)?;
            self.solve(&region)?;
        }
    }

    fn mark(&mut self, vertex: VertexId, state: State) {
        self.states[vertex.index()] = state;
        self.seen.push(vertex);
    }

    /// The state of a derivable vertex, found by following best edges within the component of `home`.
    fn classify(&mut self, home: VertexId, vertex: VertexId) -> Result<State> {
        let mut stack: SmallVec<[VertexId; 32]> = smallvec![vertex];
        while let Some(&top) = stack.last() {
            if self.states[top.index()] != State::Unseen {
                stack.pop();
                continue;
            }
            let edge = match self.share_a_component(home, top) {
                true => self.stored.best_edge(top)?,
                false => None,
            };
            let tails = edge.map_or(&[][..], |edge| self.graph.tails(edge));
            let state = |tail: &VertexId| self.states[tail.index()];
            if tails
                .iter()
                .any(|tail| !matches!(state(tail), State::Unseen | State::Clean))
            {
                self.mark(top, State::Spoilt);
            } else if tails.iter().all(|tail| state(tail) == State::Clean) {
                self.mark(top, State::Clean);
            } else {
                stack.extend(tails.iter().copied());
            }
        }
        Ok(self.states[vertex.index()])
    }

    /// What the present derivations of `wanted` use: the edges of mended vertices, tails before
    /// heads, and the spoilt vertices.
    fn trace(
        &mut self,
        home: VertexId,
        wanted: &[VertexId],
    ) -> Result<(Vec<EdgeId>, Vec<VertexId>)> {
        let mut used = Vec::new();
        let mut hopes = Vec::new();
        let mut is_finished = HashMap::new();
        let mut stack: Vec<_> = wanted.iter().map(|&vertex| (vertex, false)).collect();
        while let Some((vertex, tails_done)) = stack.pop() {
            match self.classify(home, vertex)? {
                State::Spoilt => hopes.push(vertex),
                State::Mended(Some(edge)) if tails_done => {
                    is_finished.insert(vertex, true);
                    used.push(edge);
                }
                State::Mended(Some(edge)) => match is_finished.get(&vertex) {
                    Some(true) => {}
                    Some(false) => return Err(self.improving_cycle(vertex)),
                    None => {
                        is_finished.insert(vertex, false);
                        stack.push((vertex, true));
                        stack.extend(self.graph.tails(edge).iter().map(|&tail| (tail, false)));
                    }
                },
                _ => {}
            }
        }
        Ok((used, hopes))
    }

    /// Adds spoilt vertices to the region, breadth first from its `frontier`, until it has this `size`.
    fn grow(
        &mut self,
        home: VertexId,
        region: &mut Vec<VertexId>,
        frontier: &mut VecDeque<VertexId>,
        size: usize,
    ) -> Result<()> {
        let chart = self.stored.0.chart.clone();
        while region.len() < size
            && let Some(vertex) = frontier.pop_front()
        {
            if self.classify(home, vertex)? == State::Spoilt {
                self.states[vertex.index()] = State::Mended(None);
                region.push(vertex);
                frontier.extend(
                    chart
                        .live_edges(vertex)
                        .flat_map(|edge| self.graph.tails(edge)),
                );
            }
        }
        Ok(())
    }

    /// Knuth's algorithm within the region. A vertex may be improved again, so weights may be negative.
    fn solve(&mut self, region: &[VertexId]) -> Result<()> {
        let chart = self.stored.0.chart.clone();
        let semiring = chart.weighted.semiring();
        let before =
            |a: &(S::Weight, VertexId), b: &(S::Weight, VertexId)| semiring.better(&a.0, &b.0);
        for vertex in region {
            self.states[vertex.index()] = State::Mended(None);
            self.weights[vertex.index()] = semiring.zero();
        }
        let mut queue = Heap::with_capacity(region.len());
        let mut edges: Vec<EdgeId> = region
            .iter()
            .flat_map(|&vertex| chart.live_edges(vertex))
            .collect();
        let rounds = region.len().saturating_add(self.stored.0.limits.rounds);
        let mut patience = edges.len().saturating_mul(rounds);
        loop {
            for edge in edges.drain(..) {
                let head = self.graph.head(edge);
                let weight = chart.weighted.fire(edge, &self.weights)?;
                if semiring.better(&weight, &self.weights[head.index()]) {
                    self.weights[head.index()] = weight.clone();
                    self.states[head.index()] = State::Mended(Some(edge));
                    queue.push((weight, head), before);
                }
            }
            let Some((weight, vertex)) = queue.pop(before) else {
                return Ok(());
            };
            self.stored.0.limits.interrupt.check()?;
            patience = patience
                .checked_sub(1)
                .ok_or_else(|| self.improving_cycle(vertex))?;
            if weight == self.weights[vertex.index()] {
                edges.extend(self.graph.outgoing(vertex).iter().filter(|&&edge| {
                    matches!(self.states[self.graph.head(edge).index()], State::Mended(_))
                        && chart.is_live(edge)
                }));
            }
        }
    }

    /// Stores the `used` edges as detours, and gives the routes of `wanted`.
    fn keep(&mut self, used: &[EdgeId], wanted: &[VertexId]) -> Vec<Option<Route>> {
        let mut detours = HashMap::new();
        for &edge in used {
            let head = self.graph.head(edge);
            let route = |tail| detours.get(tail).copied().unwrap_or(Route::Best);
            let tails = self.graph.tails(edge).iter().map(route).collect();
            detours.insert(head, Route::Detour(self.found.len() as u32));
            self.found.push(Detour {
                edge,
                weight: self.weights[head.index()].clone(),
                tails,
            });
        }
        let route = |vertex: &VertexId| match self.states[vertex.index()] {
            State::Clean => Some(Route::Best),
            _ => detours.get(vertex).copied(),
        };
        wanted.iter().map(route).collect()
    }

    fn improving_cycle(&self, vertex: VertexId) -> Error {
        Error::unsolvable(format!(
            "going round a cycle improves {}, so its loop-free derivations cannot be ranked",
            self.graph.quote(vertex)
        ))
    }
}
