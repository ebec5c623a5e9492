//! The k best derivations, lazily: Algorithm 3 of Huang and Chiang (2005), without recursion.
//!
//! The next derivation of a vertex is found by advancing parts of its latest one. Those parts are
//! strictly smaller trees, so the search ends on cyclic hypergraphs too, even through cycles that
//! cost nothing. It needs monotone weight functions, and best edges that form no cycle.

use std::hash::Hash;

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::heap::Heap;
use crate::Result;
use crate::hypergraph::Derivation;

/// A solved hypergraph that yields its edges on demand. It need not store them.
pub trait Forest {
    /// A vertex.
    type Vertex: Copy + Eq + Hash;
    /// A hyperedge. It only has to differ from the other edges of its head.
    type Edge: Clone + Eq;
    /// A totally ordered weight.
    type Weight: Clone;

    /// The weight of the vertex's best derivation. Called only on tails of edges that were yielded.
    fn best_weight(&mut self, vertex: Self::Vertex) -> Self::Weight;

    /// The last edge of the vertex's best derivation, or `None` if it has none.
    /// Following best edges through their tails must never lead back to a vertex.
    fn best_edge(&mut self, vertex: Self::Vertex) -> Result<Option<Self::Edge>>;

    /// Appends the edges into `vertex` whose tails are all derivable, in an order that never varies.
    fn incoming(&mut self, vertex: Self::Vertex, edges: &mut Vec<Self::Edge>) -> Result<()>;

    /// Appends the tails of `edge`, in order.
    fn tails(&self, edge: &Self::Edge, tails: &mut Vec<Self::Vertex>);

    /// The weight that `edge` gives when its tails weigh `tails`, or `None` if that is zero.
    fn apply(&self, edge: &Self::Edge, tails: &[Self::Weight]) -> Result<Option<Self::Weight>>;

    /// Whether `a` is strictly better than `b`.
    fn better(&self, a: &Self::Weight, b: &Self::Weight) -> bool;
}

/// An edge, and for each tail the rank of the derivation that it uses.
#[derive(Clone)]
struct Candidate<W, E> {
    weight: W,
    edge: E,
    /// Trailing zeros are left out.
    ranks: SmallVec<[u32; 4]>,
}

struct Ranking<W, E> {
    found: Vec<Candidate<W, E>>,
    /// `None` until a second derivation is wanted.
    candidates: Option<Heap<Candidate<W, E>>>,
    exhausted: bool,
}

/// Enumerates the derivations of any vertex of a [`Forest`], best first.
pub struct KBest<F: Forest> {
    forest: F,
    rankings: HashMap<F::Vertex, Ranking<F::Weight, F::Edge>>,
    tails: Vec<F::Vertex>,
    weights: Vec<F::Weight>,
}

impl<F: Forest> KBest<F> {
    /// Nothing is computed until it is asked for.
    pub fn new(forest: F) -> Self {
        Self { forest, rankings: HashMap::new(), tails: Vec::new(), weights: Vec::new() }
    }

    /// The forest.
    pub fn forest(&self) -> &F {
        &self.forest
    }

    /// The weight of the derivation of `vertex` at `rank`, from 0, or `None` if there are fewer.
    pub fn weight(&mut self, vertex: F::Vertex, rank: usize) -> Result<Option<F::Weight>> {
        loop {
            let ranking = self.ranking(vertex)?;
            match ranking.found.get(rank) {
                Some(found) => return Ok(Some(found.weight.clone())),
                None if ranking.exhausted => return Ok(None),
                None => self.advance(vertex)?,
            }
        }
    }

    /// The derivation of `vertex` at `rank`, from 0, or `None` if there are fewer.
    #[allow(clippy::type_complexity, reason = "an alias would hide the forest's types")]
    pub fn derivation(
        &mut self,
        vertex: F::Vertex,
        rank: usize,
    ) -> Result<Option<Derivation<F::Weight, F::Vertex, F::Edge>>> {
        if self.weight(vertex, rank)?.is_none() {
            return Ok(None);
        }
        let mut derivation = Derivation::new();
        let mut placed: HashMap<(F::Vertex, u32), u32> = HashMap::new();
        let mut stack = vec![(vertex, rank as u32, false)];
        while let Some((vertex, rank, children_placed)) = stack.pop() {
            if !children_placed && placed.contains_key(&(vertex, rank)) {
                continue;
            }
            let Candidate { weight, edge, ranks } =
                self.ranking(vertex)?.found[rank as usize].clone();
            self.load_tails(&edge);
            let parts =
                self.tails.iter().enumerate().map(|(at, &tail)| (tail, rank_at(&ranks, at)));
            if children_placed || self.tails.is_empty() {
                let index = derivation.push(vertex, edge, weight, parts.map(|part| placed[&part]));
                placed.insert((vertex, rank), index);
            } else {
                stack.push((vertex, rank, true));
                stack.extend(parts.rev().map(|(tail, rank)| (tail, rank, false)));
            }
        }
        Ok(Some(derivation))
    }

    /// The edge of a derivation that [`weight`](Self::weight) has found, or of a part of one. Its
    /// parts, each a tail and a rank, are appended to `parts`. This walks a tree without storing it.
    pub fn unfold(
        &mut self,
        vertex: F::Vertex,
        rank: usize,
        parts: &mut Vec<(F::Vertex, usize)>,
    ) -> Result<Option<F::Edge>> {
        let Some(Candidate { edge, ranks, .. }) = self.ranking(vertex)?.found.get(rank).cloned()
        else {
            return Ok(None);
        };
        self.load_tails(&edge);
        parts.extend(
            self.tails.iter().enumerate().map(|(at, &tail)| (tail, rank_at(&ranks, at) as usize)),
        );
        Ok(Some(edge))
    }

    fn load_tails(&mut self, edge: &F::Edge) {
        self.tails.clear();
        self.forest.tails(edge, &mut self.tails);
    }

    fn ranking(&mut self, vertex: F::Vertex) -> Result<&mut Ranking<F::Weight, F::Edge>> {
        Ok(match self.rankings.entry(vertex) {
            hashbrown::hash_map::Entry::Occupied(entry) => entry.into_mut(),
            hashbrown::hash_map::Entry::Vacant(entry) => {
                let edge = self.forest.best_edge(vertex)?;
                let best = edge.map(|edge| Candidate {
                    weight: self.forest.best_weight(vertex),
                    edge,
                    ranks: smallvec![],
                });
                entry.insert(Ranking {
                    exhausted: best.is_none(),
                    found: Vec::from_iter(best),
                    candidates: None,
                })
            }
        })
    }

    /// Finds one more derivation of `goal`, or marks it exhausted.
    fn advance(&mut self, goal: F::Vertex) -> Result<()> {
        // Each entry is a vertex, and the first tail of its latest derivation not yet known to be ready.
        let mut stack = vec![(goal, 0)];
        'vertices: while let Some((vertex, resume)) = stack.pop() {
            let found = &self.ranking(vertex)?.found;
            let Candidate { edge, ranks, .. } = found[found.len() - 1].clone();
            self.load_tails(&edge);
            let tails: SmallVec<[F::Vertex; 4]> = SmallVec::from_slice(&self.tails);
            // Advancing only from the last rank that is not zero reaches each candidate once.
            let first = ranks.len().saturating_sub(1);
            let mut advancing: SmallVec<[usize; 4]> = SmallVec::new();
            for (at, &tail) in tails.iter().enumerate().skip(first) {
                let ranking = self.ranking(tail)?;
                if ranking.found.len() > rank_at(&ranks, at) as usize + 1 {
                    advancing.push(at);
                } else if !ranking.exhausted && at >= resume {
                    stack.extend([(vertex, at + 1), (tail, 0)]);
                    continue 'vertices;
                }
            }
            let mut candidates = match self.ranking(vertex)?.candidates.take() {
                Some(candidates) => candidates,
                None => self.first_candidates(vertex, &edge)?,
            };
            for at in advancing {
                let mut ranks = ranks.clone();
                ranks.resize(at + 1, 0);
                ranks[at] += 1;
                self.offer(&mut candidates, edge.clone(), ranks)?;
            }
            let next = candidates.pop(|a, b| self.forest.better(&a.weight, &b.weight));
            let ranking = self.ranking(vertex)?;
            ranking.exhausted = next.is_none();
            ranking.found.extend(next);
            ranking.candidates = Some(candidates);
        }
        Ok(())
    }

    /// The best derivation through each edge but the `best`.
    fn first_candidates(
        &mut self,
        vertex: F::Vertex,
        best: &F::Edge,
    ) -> Result<Heap<Candidate<F::Weight, F::Edge>>> {
        let mut edges = Vec::new();
        self.forest.incoming(vertex, &mut edges)?;
        let mut candidates = Heap::with_capacity(edges.len());
        for edge in edges.into_iter().filter(|edge| edge != best) {
            self.offer(&mut candidates, edge, SmallVec::new())?;
        }
        Ok(candidates)
    }

    fn offer(
        &mut self,
        candidates: &mut Heap<Candidate<F::Weight, F::Edge>>,
        edge: F::Edge,
        ranks: SmallVec<[u32; 4]>,
    ) -> Result<()> {
        self.load_tails(&edge);
        self.weights.clear();
        for (at, &tail) in self.tails.iter().enumerate() {
            self.weights.push(match rank_at(&ranks, at) {
                0 => self.forest.best_weight(tail),
                rank => self.rankings[&tail].found[rank as usize].weight.clone(),
            });
        }
        if let Some(weight) = self.forest.apply(&edge, &self.weights)? {
            candidates.push(Candidate { weight, edge, ranks }, |a, b| {
                self.forest.better(&a.weight, &b.weight)
            });
        }
        Ok(())
    }
}

fn rank_at(ranks: &[u32], at: usize) -> u32 {
    ranks.get(at).copied().unwrap_or(0)
}
