//! The table that every solver fills in.

use crate::Result;
use crate::hypergraph::{Builder, EdgeId, VertexId, Weighted};
use crate::semiring::Semiring;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// Its weight may still change.
    Open,
    /// Its weight is final, and not zero.
    Settled,
    /// Its weight is final, and zero.
    Underivable,
}

/// An `Option<EdgeId>` in four bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct BestEdge(EdgeId);

impl BestEdge {
    pub const NONE: Self = Self(EdgeId::new(u32::MAX as usize));

    pub fn new(edge: EdgeId) -> Self {
        Self(edge)
    }

    pub fn get(self) -> Option<EdgeId> {
        (self.0 != Self::NONE.0).then_some(self.0)
    }

    pub fn as_slice(&self) -> &[EdgeId] {
        if self.get().is_some() {
            std::slice::from_ref(&self.0)
        } else {
            &[]
        }
    }
}

#[derive(Debug)]
pub(super) struct Chart<S: Semiring> {
    pub weighted: Weighted<S>,
    pub weights: Vec<S::Weight>,
    /// Where weights are ordered, the edge that gave each vertex its weight.
    pub best: Vec<BestEdge>,
    pub status: Vec<Status>,
    /// The settled vertices, in the order in which they were settled.
    pub order: Vec<VertexId>,
}

impl<S: Semiring> Chart<S> {
    pub fn new(weighted: &Weighted<S>) -> Self {
        let vertices = weighted.graph().vertex_count();
        Self {
            weighted: weighted.clone(),
            weights: vec![weighted.semiring().zero(); vertices],
            best: vec![BestEdge::NONE; vertices],
            status: vec![Status::Open; vertices],
            order: Vec::with_capacity(vertices),
        }
    }

    /// Declares the vertex's present weight final.
    #[inline]
    pub fn settle(&mut self, vertex: VertexId) -> Result<()> {
        let semiring = self.weighted.semiring();
        let weight = &self.weights[vertex.index()];
        semiring.check(weight).map_err(|error| {
            error.within(format_args!("at {}", self.weighted.graph().quote(vertex)))
        })?;
        if semiring.is_zero(weight) {
            self.status[vertex.index()] = Status::Underivable;
        } else {
            self.status[vertex.index()] = Status::Settled;
            self.order.push(vertex);
        }
        Ok(())
    }

    /// Forgets all about `vertices`, the last to be worked on.
    pub fn reopen(&mut self, vertices: &[VertexId]) {
        for vertex in vertices {
            if std::mem::replace(&mut self.status[vertex.index()], Status::Open) == Status::Settled
            {
                self.order.pop();
            }
            self.weights[vertex.index()] = self.weighted.semiring().zero();
            self.best[vertex.index()] = BestEdge::NONE;
        }
    }

    /// Whether `edge` may add to its head's weight, as far as is known.
    #[inline]
    pub fn is_live(&self, edge: EdgeId) -> bool {
        !self
            .weighted
            .semiring()
            .is_zero(&self.weighted.weights()[edge.index()])
            && self
                .weighted
                .graph()
                .tails(edge)
                .iter()
                .all(|tail| self.status[tail.index()] != Status::Underivable)
    }

    pub fn live_edges(&self, vertex: VertexId) -> impl Iterator<Item = EdgeId> {
        self.weighted
            .graph()
            .incoming(vertex)
            .iter()
            .copied()
            .filter(|&edge| self.is_live(edge))
    }

    /// The ⊕ over the edges into `vertex` at the present weights, and the first best of those edges.
    #[inline]
    pub fn gather(&self, vertex: VertexId) -> Result<(S::Weight, BestEdge)> {
        let semiring = self.weighted.semiring();
        let ranked = semiring.properties().is_totally_ordered()
            || semiring.properties().is_strictly_monotone();
        let mut sum = semiring.zero();
        let mut best = BestEdge::NONE;
        for edge in self.live_edges(vertex) {
            let term = self.weighted.fire(edge, &self.weights)?;
            if ranked && semiring.better(&term, &sum) {
                best = BestEdge::new(edge);
            }
            semiring.accumulate(&mut sum, term);
        }
        Ok((sum, best))
    }

    /// Settles `vertices` by a solver that sees them alone, as vertices 0, 1, … of a hypergraph with
    /// the final weights of all other tails multiplied into its edges. Needs a commutative ⊗.
    pub fn settle_apart(
        &mut self,
        vertices: &[VertexId],
        solver: impl FnOnce(&Weighted<S>) -> Result<Vec<S::Weight>>,
    ) -> Result<()> {
        let graph = self.weighted.graph();
        let semiring = self.weighted.semiring();
        let mut builder = Builder::new();
        let local: hashbrown::HashMap<_, _> = vertices
            .iter()
            .map(|&vertex| (vertex, builder.unnamed_vertex()))
            .collect();
        let mut weights = Vec::new();
        let mut inner = Vec::new();
        for edge in vertices.iter().flat_map(|&vertex| self.live_edges(vertex)) {
            let mut weight = self.weighted.weights()[edge.index()].clone();
            inner.clear();
            for tail in graph.tails(edge) {
                match local.get(tail) {
                    Some(&tail) => inner.push(tail),
                    None => weight = semiring.times(&weight, &self.weights[tail.index()]),
                }
            }
            builder.edge(local[&graph.head(edge)], &inner);
            weights.push(weight);
        }
        let solved = solver(&Weighted::new(semiring.clone(), builder.build(), weights)?)?;
        self.settle_all(vertices, solved)
    }

    pub fn settle_all(&mut self, vertices: &[VertexId], weights: Vec<S::Weight>) -> Result<()> {
        vertices
            .iter()
            .zip(weights)
            .try_for_each(|(&vertex, weight)| {
                self.weights[vertex.index()] = weight;
                self.settle(vertex)
            })
    }
}
