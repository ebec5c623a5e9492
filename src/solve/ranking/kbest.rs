//! The k best derivations, lazily: Algorithm 3 of Huang and Chiang (2005), without recursion.
//!
//! The next derivation of a vertex is found by advancing parts of its latest one. Those parts are
//! strictly smaller trees, so the search ends on cyclic hypergraphs too, even through cycles that
//! cost nothing. It needs monotone weight functions, and best edges that form no cycle.

use std::hash::Hash;

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::Result;
use crate::hypergraph::Derivation;
use crate::solve::heap::Heap;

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

    /// For each of `changes`, what [`apply`](Self::apply) would give with that one tail weighing
    /// that instead. Worth providing where edges may have very many tails and it can be done in one
    /// pass, as for a product.
    fn apply_with_each(
        &self,
        _edge: &Self::Edge,
        _tails: &[Self::Weight],
        _changes: &[(usize, Self::Weight)],
    ) -> Option<Vec<Option<Self::Weight>>> {
        None
    }

    /// Whether `a` is strictly better than `b`.
    fn better(&self, a: &Self::Weight, b: &Self::Weight) -> bool;
}

/// An edge, and for each tail the rank of the derivation that it uses.
#[derive(Clone)]
struct Candidate<W, E> {
    weight: W,
    edge: E,
    ranks: Ranks,
}

/// The ranks that are not zero, each after the position of its tail, in order.
#[derive(Clone, Default)]
struct Ranks(SmallVec<[(u32, u32); 2]>);

impl Ranks {
    fn at(&self, position: usize) -> u32 {
        let found = self
            .0
            .binary_search_by_key(&position, |&(at, _)| at as usize);
        found.map_or(0, |index| self.0[index].1)
    }

    /// The first position that may advance. Advancing no earlier one reaches each candidate once.
    fn first_free(&self) -> usize {
        self.0.last().map_or(0, |&(at, _)| at as usize)
    }

    fn advanced(&self, position: usize) -> Self {
        let mut ranks = self.clone();
        match ranks.0.last_mut() {
            Some((at, rank)) if *at as usize == position => *rank += 1,
            _ => ranks.0.push((position as u32, 1)),
        }
        ranks
    }
}

/// What is left to do for a vertex's next derivation.
enum Task<V> {
    /// Unless it already has more than this many, find the next derivations of its latest one's parts.
    Prepare(V, usize),
    /// Those are known, so choose its own.
    Choose(V),
}

/// From this many tails on, an edge's successors are weighed in one pass. That multiplies in
/// another order, which may round differently, so it is not done where it saves little.
const WIDE: usize = 32;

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
        Self {
            forest,
            rankings: HashMap::new(),
            tails: Vec::new(),
            weights: Vec::new(),
        }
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
    #[allow(
        clippy::type_complexity,
        reason = "an alias would hide the forest's types"
    )]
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
            let Candidate {
                weight,
                edge,
                ranks,
            } = self.ranking(vertex)?.found[rank as usize].clone();
            self.load_tails(&edge);
            let parts = self
                .tails
                .iter()
                .enumerate()
                .map(|(at, &tail)| (tail, ranks.at(at)));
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
            self.tails
                .iter()
                .enumerate()
                .map(|(at, &tail)| (tail, ranks.at(at) as usize)),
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
                    ranks: Ranks::default(),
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
        let mut tasks = vec![Task::Prepare(goal, self.ranking(goal)?.found.len())];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Choose(vertex) => self.choose_next(vertex)?,
                Task::Prepare(vertex, known) => {
                    let Ranking {
                        found, exhausted, ..
                    } = self.ranking(vertex)?;
                    if *exhausted || found.len() > known {
                        continue;
                    }
                    let Candidate { edge, ranks, .. } = found[found.len() - 1].clone();
                    tasks.push(Task::Choose(vertex));
                    self.load_tails(&edge);
                    let free = self.tails.iter().enumerate().skip(ranks.first_free());
                    let part = |(at, &tail)| Task::Prepare(tail, ranks.at(at) as usize + 1);
                    tasks.extend(free.rev().map(part));
                }
            }
        }
        Ok(())
    }

    fn choose_next(&mut self, vertex: F::Vertex) -> Result<()> {
        let Ranking {
            found, candidates, ..
        } = self.ranking(vertex)?;
        let latest = found[found.len() - 1].clone();
        let mut candidates = match candidates.take() {
            Some(candidates) => candidates,
            None => self.first_candidates(vertex, &latest.edge)?,
        };
        self.offer_successors(&mut candidates, &latest)?;
        let next = candidates.pop(|a, b| self.forest.better(&a.weight, &b.weight));
        let ranking = self.ranking(vertex)?;
        ranking.exhausted = next.is_none();
        ranking.found.extend(next);
        ranking.candidates = Some(candidates);
        Ok(())
    }

    /// Offers each derivation that differs from `latest` by the next derivation of one part.
    fn offer_successors(
        &mut self,
        candidates: &mut Heap<Candidate<F::Weight, F::Edge>>,
        latest: &Candidate<F::Weight, F::Edge>,
    ) -> Result<()> {
        let Candidate { edge, ranks, .. } = latest;
        self.load_weights(edge, ranks);
        let mut changes: SmallVec<[(usize, F::Weight); 2]> = SmallVec::new();
        for (at, tail) in self.tails.iter().enumerate().skip(ranks.first_free()) {
            let next = self.rankings[tail].found.get(ranks.at(at) as usize + 1);
            changes.extend(next.map(|next| (at, next.weight.clone())));
        }
        let is_wide = self.tails.len() >= WIDE;
        let mut in_one_pass = is_wide
            .then(|| self.forest.apply_with_each(edge, &self.weights, &changes))
            .flatten();
        for (index, (at, changed)) in changes.into_iter().enumerate() {
            let weight = match &mut in_one_pass {
                Some(weights) => weights[index].take(),
                None => {
                    let own = std::mem::replace(&mut self.weights[at], changed);
                    let weight = self.forest.apply(edge, &self.weights)?;
                    self.weights[at] = own;
                    weight
                }
            };
            if let Some(weight) = weight {
                let candidate = Candidate {
                    weight,
                    edge: edge.clone(),
                    ranks: ranks.advanced(at),
                };
                candidates.push(candidate, |a, b| self.forest.better(&a.weight, &b.weight));
            }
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
            let ranks = Ranks::default();
            self.load_weights(&edge, &ranks);
            if let Some(weight) = self.forest.apply(&edge, &self.weights)? {
                let candidate = Candidate {
                    weight,
                    edge,
                    ranks,
                };
                candidates.push(candidate, |a, b| self.forest.better(&a.weight, &b.weight));
            }
        }
        Ok(candidates)
    }

    /// Loads the tails of `edge`, and the weights of their derivations at `ranks`.
    fn load_weights(&mut self, edge: &F::Edge, ranks: &Ranks) {
        self.load_tails(edge);
        self.weights.clear();
        for (at, &tail) in self.tails.iter().enumerate() {
            self.weights.push(match ranks.at(at) {
                0 => self.forest.best_weight(tail),
                rank => self.rankings[&tail].found[rank as usize].weight.clone(),
            });
        }
    }
}
