//! The loop-free paths of a graph, by Yen's algorithm (1971) with its searches postponed.
//!
//! A candidate stands for all the paths that end in one suffix. It first weighs as if the suffix went
//! on by the best path of all, which may cross it, and a detour is sought only if it comes to the front
//! of the queue. Most never do. Even then the search is cut short, and goes further only if the
//! candidate comes to the front again.

use hashbrown::{HashMap, HashSet};

use super::choice::Variety;
use super::detour::{Detours, Estimate, Route};
use crate::hypergraph::{Derivation, EdgeId, VertexId};
use crate::semiring::Semiring;
use crate::solve::Forest;
use crate::solve::heap::Heap;
use crate::{Error, Limit, Result};

/// How many more times each search for a detour may double its region than the one before.
const MORE_ROUNDS: usize = 2;

/// The last edges of a path, as an index into [`Paths::links`]. `None` has no edges.
type Suffix = Option<usize>;

/// The first edge of a suffix, and the rest of it.
#[derive(Clone, Copy)]
struct Link {
    edge: EdgeId,
    rest: Suffix,
}

#[derive(Clone)]
struct Candidate<W> {
    weight: W,
    suffix: Suffix,
    /// Where the suffix starts, unless it is a whole path.
    start: Option<VertexId>,
    /// The best way to the start that does not cross the suffix, once that is known.
    route: Option<Route>,
    /// How far the latest search for that went.
    rounds: usize,
}

/// The paths to one goal.
struct Ranking<W> {
    found: Vec<Suffix>,
    /// The suffix from which the latest path was found, until the other ways into it are queued.
    unbranched: Option<Suffix>,
    queue: Heap<Candidate<W>>,
}

pub(super) struct Paths<S: Semiring> {
    pub detours: Detours<S>,
    /// With `distinct`, only the best of parallel edges is taken.
    variety: Variety,
    links: Vec<Link>,
    rankings: HashMap<VertexId, Ranking<S::Weight>>,
}

impl<S: Semiring> Paths<S> {
    /// No edge may have more than one tail.
    pub fn new(detours: Detours<S>, variety: Variety) -> Self {
        Self {
            detours,
            variety,
            links: Vec::new(),
            rankings: HashMap::new(),
        }
    }

    /// The path to `goal` at `rank`, from 0, or `None` if there are fewer.
    pub fn nth(&mut self, goal: VertexId, rank: usize) -> Result<Option<Derivation<S::Weight>>> {
        let mut ranking = match self.rankings.remove(&goal) {
            Some(ranking) => ranking,
            None => self.start(goal)?,
        };
        let outcome = self.find(&mut ranking, rank);
        let path = ranking.found.get(rank).copied();
        // After a failure, the search starts again rather than go on without a candidate.
        outcome?;
        self.rankings.insert(goal, ranking);
        path.map(|path| self.derivation(path)).transpose()
    }

    fn start(&mut self, goal: VertexId) -> Result<Ranking<S::Weight>> {
        let mut queue = Heap::with_capacity(1);
        if self.detours.stored.best_edge(goal)?.is_some() {
            self.offer(
                &mut queue,
                None,
                Some(goal),
                Some(Estimate::Exactly(Route::Best)),
                0,
            )?;
        }
        Ok(Ranking {
            found: Vec::new(),
            unbranched: None,
            queue,
        })
    }

    fn find(&mut self, ranking: &mut Ranking<S::Weight>, rank: usize) -> Result<()> {
        while ranking.found.len() <= rank {
            self.detours.stored.0.limits.interrupt.check()?;
            if let (Some(shared), Some(&path)) = (ranking.unbranched.take(), ranking.found.last()) {
                self.branch(&mut ranking.queue, path, shared)?;
            }
            let Some(best) = ranking.queue.pop(|a, b| self.precedes(a, b)) else {
                break;
            };
            if let (Some(start), None) = (best.start, best.route) {
                let rounds = best.rounds + MORE_ROUNDS;
                if let Some(estimate) = self.detour(start, best.suffix, rounds)? {
                    self.offer(
                        &mut ranking.queue,
                        best.suffix,
                        best.start,
                        Some(estimate),
                        rounds,
                    )?;
                }
            } else {
                ranking.found.push(self.complete(&best)?);
                ranking.unbranched = Some(best.suffix);
            }
        }
        Ok(())
    }

    /// Among equals a known route goes first, since it needs no search.
    fn precedes(&self, a: &Candidate<S::Weight>, b: &Candidate<S::Weight>) -> bool {
        let stored = &self.detours.stored;
        stored.better(&a.weight, &b.weight)
            || (a.route.is_some() && b.route.is_none() && a.weight == b.weight)
    }

    /// Queues a candidate. Its weight is built from the start on, so it rounds as the path's will.
    fn offer(
        &self,
        queue: &mut Heap<Candidate<S::Weight>>,
        suffix: Suffix,
        start: Option<VertexId>,
        estimate: Option<Estimate<S::Weight>>,
        rounds: usize,
    ) -> Result<()> {
        let weigh = |route| start.map(|start| self.detours.weight(start, route).clone());
        let (mut weight, route) = match estimate {
            None => (weigh(Route::Best), None),
            Some(Estimate::AtBest(weight)) => (Some(weight), None),
            Some(Estimate::Exactly(route)) => (weigh(route), Some(route)),
        };
        for edge in self.edges(suffix) {
            weight = self.detours.stored.apply(&edge, weight.as_slice())?;
            if weight.is_none() {
                break;
            }
        }
        if let Some(weight) = weight {
            let candidate = Candidate {
                weight,
                suffix,
                start,
                route,
                rounds,
            };
            queue.push(candidate, |a, b| self.precedes(a, b));
        }
        Ok(())
    }

    fn detour(
        &mut self,
        start: VertexId,
        suffix: Suffix,
        rounds: usize,
    ) -> Result<Option<Estimate<S::Weight>>> {
        let banned: Vec<VertexId> = self
            .edges(suffix)
            .map(|edge| self.detours.graph.head(edge))
            .take_while(|&vertex| self.detours.share_a_component(start, vertex))
            .collect();
        if banned.is_empty() {
            return Ok(Some(Estimate::Exactly(Route::Best)));
        }
        self.detours.estimate(&banned, start, rounds)
    }

    /// The whole path of a candidate whose route is known.
    fn complete(&mut self, candidate: &Candidate<S::Weight>) -> Result<Suffix> {
        let mut path = candidate.suffix;
        let mut next = candidate.start.zip(candidate.route);
        while let Some((vertex, route)) = next
            && let Some((edge, routes)) = self.detours.last_edge(vertex, route)?
        {
            path = self.link(edge, path)?;
            next = self.tail(edge).zip(routes.first().copied());
        }
        Ok(path)
    }

    /// Queues each other way into `path`, before the `shared` suffix (Lawler, 1972).
    fn branch(
        &mut self,
        queue: &mut Heap<Candidate<S::Weight>>,
        path: Suffix,
        shared: Suffix,
    ) -> Result<()> {
        let graph = self.detours.graph.clone();
        let mut crossed: HashSet<VertexId> = self.edges(path).map(|it| graph.head(it)).collect();
        let mut suffix = path;
        while let Some(index) = suffix.filter(|_| suffix != shared) {
            let Link { edge: taken, rest } = self.links[index];
            for edge in self.rivals(taken)? {
                let start = self.tail(edge);
                if start.is_none_or(|start| !crossed.contains(&start)) {
                    let other = self.link(edge, rest)?;
                    self.offer(queue, other, start, None, 0)?;
                }
            }
            crossed.remove(&graph.head(taken));
            suffix = rest;
        }
        Ok(())
    }

    /// The other edges into the head of `taken`.
    fn rivals(&mut self, taken: EdgeId) -> Result<Vec<EdgeId>> {
        let mut edges = Vec::new();
        let head = self.detours.graph.head(taken);
        self.detours.stored.incoming(head, &mut edges)?;
        edges.retain(|&edge| edge != taken);
        if self.variety.distinct {
            let weighted = self.detours.stored.0.weighted();
            let weight = |edge: EdgeId| &weighted.weights()[edge.index()];
            edges.retain(|&edge| self.tail(edge) != self.tail(taken));
            edges.sort_by_key(|&edge| self.tail(edge));
            edges.dedup_by(|edge, kept| {
                let is_parallel = self.tail(*edge) == self.tail(*kept);
                if is_parallel && weighted.semiring().better(weight(*edge), weight(*kept)) {
                    *kept = *edge;
                }
                is_parallel
            });
        }
        Ok(edges)
    }

    fn tail(&self, edge: EdgeId) -> Option<VertexId> {
        self.detours.graph.tails(edge).first().copied()
    }

    fn link(&mut self, edge: EdgeId, rest: Suffix) -> Result<Suffix> {
        let most = self.detours.stored.0.limits.nodes;
        if self.links.len() >= most {
            let message = format!("the search for loop-free paths passes {most} nodes");
            return Err(Error::beyond(Limit::Nodes, message));
        }
        self.links.push(Link { edge, rest });
        Ok(Some(self.links.len() - 1))
    }

    /// The edges of a suffix, towards the goal.
    fn edges(&self, suffix: Suffix) -> impl Iterator<Item = EdgeId> {
        let indices = std::iter::successors(suffix, |&index| self.links[index].rest);
        indices.map(|index| self.links[index].edge)
    }

    fn derivation(&self, path: Suffix) -> Result<Derivation<S::Weight>> {
        let mut derivation = Derivation::new();
        let mut weight = None;
        let mut child = None;
        for edge in self.edges(path) {
            weight = self.detours.stored.apply(&edge, weight.as_slice())?;
            let own = weight.clone().expect("the path was weighed before");
            child = Some(derivation.push(self.detours.graph.head(edge), edge, own, child));
        }
        Ok(derivation)
    }
}
