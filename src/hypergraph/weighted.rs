//! A hypergraph with the weights of one semiring.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::builder::delegate_structure;
use super::{Builder, Derivation, EdgeId, Function, Hypergraph, Stars, VertexId};
use crate::semiring::Semiring;
use crate::{Error, Result};

/// A [`Hypergraph`] in which each edge has a weight `w`, meaning `w ⊗ x1 ⊗ … ⊗ xn`, or a general
/// [`Function`]. Every weight is in the semiring. Clones share their storage.
#[derive(Clone, Debug)]
pub struct Weighted<S: Semiring> {
    semiring: S,
    graph: Arc<Hypergraph>,
    weights: Arc<Vec<S::Weight>>,
    /// Empty, or one entry for each edge.
    functions: Arc<Vec<Option<Function<S::Weight>>>>,
    arcs: Arc<OnceLock<Option<Arcs<S::Weight>>>>,
}

/// For each vertex, the edges whose one tail it is, each with its head and weight at hand.
pub(crate) type Arcs<W> = Stars<(EdgeId, VertexId, W)>;

impl<S: Semiring> Weighted<S> {
    /// Weighs `graph` with one weight for each edge, in order. Many semirings can share one graph.
    pub fn new(
        semiring: S,
        graph: impl Into<Arc<Hypergraph>>,
        weights: Vec<S::Weight>,
    ) -> Result<Self> {
        let graph = graph.into();
        if weights.len() != graph.edge_count() {
            return Err(Error::usage(format!(
                "{} weights for {} edges",
                weights.len(),
                graph.edge_count()
            )));
        }
        for (edge, weight) in graph.edges().zip(&weights) {
            semiring
                .check(weight)
                .map_err(|error| error.within(graph.describe(edge)))?;
        }
        Ok(Self {
            semiring,
            graph,
            weights: Arc::new(weights),
            functions: Arc::default(),
            arcs: Arc::default(),
        })
    }

    /// The same structure with a new weight for each edge. An edge that has a function keeps it.
    pub fn with_weights(&self, weights: Vec<S::Weight>) -> Result<Self> {
        let functions = self
            .functions()
            .map(|(edge, function)| (edge, function.clone()));
        Self::new(self.semiring.clone(), self.graph.clone(), weights)?.with_functions(functions)
    }

    /// Gives edges general functions in place of their weights.
    pub fn with_functions(
        mut self,
        functions: impl IntoIterator<Item = (EdgeId, Function<S::Weight>)>,
    ) -> Result<Self> {
        self.arcs = Arc::default();
        for (edge, function) in functions {
            function
                .check(&self.semiring, self.graph.tails(edge).len())
                .map_err(|error| error.within(self.graph.describe(edge)))?;
            let functions = Arc::make_mut(&mut self.functions);
            functions.resize(self.graph.edge_count(), None);
            functions[edge.index()] = Some(function);
            Arc::make_mut(&mut self.weights)[edge.index()] = self.semiring.one();
        }
        Ok(self)
    }

    /// The semiring.
    pub fn semiring(&self) -> &S {
        &self.semiring
    }

    /// The structure.
    pub fn graph(&self) -> &Arc<Hypergraph> {
        &self.graph
    }

    /// Each edge's own weight; one where it has a function.
    pub fn weights(&self) -> &[S::Weight] {
        &self.weights
    }

    /// The edge's general function, if it has one.
    #[inline]
    pub fn function(&self, edge: EdgeId) -> Option<&Function<S::Weight>> {
        self.functions.get(edge.index())?.as_ref()
    }

    /// The edges that have a general function.
    pub fn functions(&self) -> impl Iterator<Item = (EdgeId, &Function<S::Weight>)> {
        self.graph
            .edges()
            .zip(self.functions.iter())
            .filter_map(|(edge, function)| Some((edge, function.as_ref()?)))
    }

    /// The arcs, indexed on first use, if this is an ordinary graph with no general functions.
    pub(crate) fn arcs(&self) -> Option<&Arcs<S::Weight>> {
        let index = || {
            let graph = &self.graph;
            let mut arcs = Stars::default();
            let arc = |&edge: &EdgeId| (edge, graph.head(edge), self.weights[edge.index()].clone());
            graph
                .vertices()
                .for_each(|tail| arcs.push(graph.outgoing(tail).iter().map(arc)));
            arcs
        };
        self.arcs
            .get_or_init(|| (self.graph.arity() <= 1 && self.functions.is_empty()).then(index))
            .as_ref()
    }

    /// The weight that `edge` gives its head when its tails weigh `tails`.
    #[inline(always)]
    pub fn apply<'a>(
        &self,
        edge: EdgeId,
        mut tails: impl Iterator<Item = &'a S::Weight>,
    ) -> Result<S::Weight>
    where
        S::Weight: 'a,
    {
        let Some(function) = self.function(edge) else {
            let own = &self.weights[edge.index()];
            let Some(first) = tails.next() else {
                return Ok(own.clone());
            };
            return Ok(
                tails.fold(self.semiring.times(own, first), |product, tail| {
                    self.semiring.times(&product, tail)
                }),
            );
        };
        self.call(edge, function, &mut tails)
    }

    #[inline(never)]
    fn call(
        &self,
        edge: EdgeId,
        function: &Function<S::Weight>,
        tails: &mut dyn Iterator<Item = &S::Weight>,
    ) -> Result<S::Weight> {
        let arguments: SmallVec<[S::Weight; 4]> = tails.cloned().collect();
        if arguments
            .iter()
            .any(|argument| self.semiring.is_zero(argument))
        {
            return Ok(self.semiring.zero());
        }
        function
            .call(&self.semiring, &arguments)
            .map_err(|error| error.within(self.graph.describe(edge)))
    }

    /// [`apply`](Self::apply) with each tail's weight looked up in `vertices`.
    #[inline(always)]
    pub(crate) fn fire(&self, edge: EdgeId, vertices: &[S::Weight]) -> Result<S::Weight> {
        self.apply(
            edge,
            self.graph
                .tails(edge)
                .iter()
                .map(|tail| &vertices[tail.index()]),
        )
    }

    /// Each tail of a product edge, with the product of the edge's weight and all its other tails.
    /// Tails are left out by position, so a repeated one still counts its twin.
    pub(crate) fn without_each_tail(
        &self,
        edge: EdgeId,
        vertices: &[S::Weight],
    ) -> impl Iterator<Item = (VertexId, S::Weight)> {
        let semiring = &self.semiring;
        let tails = self.graph.tails(edge);
        let mut after: SmallVec<[S::Weight; 4]> = smallvec::smallvec![semiring.one(); tails.len()];
        for at in (1..tails.len()).rev() {
            after[at - 1] = semiring.times(&vertices[tails[at].index()], &after[at]);
        }
        let mut before = self.weights[edge.index()].clone();
        tails.iter().zip(after).map(move |(&tail, after)| {
            let rest = semiring.times(&before, &after);
            before = semiring.times(&before, &vertices[tail.index()]);
            (tail, rest)
        })
    }

    /// A derivation of this hypergraph, found under any weights, with these weights.
    pub fn reweigh<W>(&self, derivation: &Derivation<W>) -> Result<Derivation<S::Weight>> {
        let mut weighed = Derivation::new();
        for (index, node) in derivation.nodes().iter().enumerate() {
            let weight = self.apply(
                node.edge,
                derivation
                    .children(index)
                    .map(|child| &weighed.nodes()[child].weight),
            )?;
            self.semiring.check(&weight)?;
            weighed.push(
                node.vertex,
                node.edge,
                weight,
                derivation.children(index).map(|child| child as u32),
            );
        }
        Ok(weighed)
    }
}

/// Collects vertices and weighted edges into a [`Weighted`] hypergraph.
#[derive(Clone, Debug)]
pub struct WeightedBuilder<S: Semiring> {
    semiring: S,
    graph: Builder,
    weights: Vec<S::Weight>,
    functions: Vec<(EdgeId, Function<S::Weight>)>,
}

impl<S: Semiring> WeightedBuilder<S> {
    /// No vertices and no edges.
    pub fn new(semiring: S) -> Self {
        Self {
            semiring,
            graph: Builder::new(),
            weights: Vec::new(),
            functions: Vec::new(),
        }
    }

    delegate_structure!();

    /// Adds an edge that gives its head `weight ⊗ x1 ⊗ … ⊗ xn`. See [`Builder::edge`].
    pub fn edge(&mut self, head: VertexId, tails: &[VertexId], weight: S::Weight) -> EdgeId {
        self.weights.push(weight);
        self.graph.edge(head, tails)
    }

    /// Adds an edge that gives its head `function(x1, …, xn)`.
    pub fn function(
        &mut self,
        head: VertexId,
        tails: &[VertexId],
        function: impl Into<Function<S::Weight>>,
    ) -> EdgeId {
        let edge = self.edge(head, tails, self.semiring.one());
        self.functions.push((edge, function.into()));
        edge
    }

    /// The finished hypergraph. Fails on a weight or function that the semiring does not allow.
    pub fn build(mut self) -> Result<Weighted<S>> {
        self.weights.shrink_to_fit();
        Weighted::new(self.semiring, self.graph.build(), self.weights)?
            .with_functions(self.functions)
    }
}
