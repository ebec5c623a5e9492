//! To and from ordinary graphs, through petgraph.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, GraphProp, IntoEdgeReferences, NodeIndexable};

use super::{EdgeId, Hypergraph, VertexId, Weighted, WeightedBuilder};
use crate::Result;
use crate::semiring::Semiring;

impl Hypergraph {
    /// The graph projection: an arc from each distinct tail of each hyperedge to its head.
    ///
    /// Node `i` is vertex `i`, and each arc carries the hyperedge that it came from.
    pub fn projection(&self) -> DiGraph<VertexId, EdgeId> {
        let mut graph = DiGraph::with_capacity(self.vertex_count(), self.edge_count());
        for vertex in self.vertices() {
            graph.add_node(vertex);
        }
        for tail in self.vertices() {
            for uses in self.outgoing(tail).chunk_by(EdgeId::eq) {
                let head = self.head(uses[0]);
                graph.add_edge(
                    NodeIndex::new(tail.index()),
                    NodeIndex::new(head.index()),
                    uses[0],
                );
            }
        }
        graph
    }
}

impl<S: Semiring> Weighted<S> {
    /// The path problem of a petgraph graph: derivations are walks that start at one of `sources`.
    ///
    /// Vertex `i` is node `i`. An arc becomes an edge with one tail, an undirected edge two. A walk's
    /// weights are multiplied from its last arc to its first.
    pub fn from_graph<G>(
        semiring: S,
        graph: G,
        sources: impl IntoIterator<Item = G::NodeId>,
        mut weight: impl FnMut(G::EdgeRef) -> S::Weight,
    ) -> Result<Self>
    where
        G: IntoEdgeReferences + NodeIndexable + GraphProp,
    {
        let one = semiring.one();
        let mut builder = WeightedBuilder::new(semiring);
        for _ in 0..graph.node_bound() {
            builder.unnamed_vertex();
        }
        let vertex = |node| VertexId::new(graph.to_index(node));
        for arc in graph.edge_references() {
            let from = vertex(arc.source());
            let to = vertex(arc.target());
            let weight = weight(arc);
            if !graph.is_directed() && from != to {
                builder.edge(from, &[to], weight.clone());
            }
            builder.edge(to, &[from], weight);
        }
        for source in sources {
            builder.edge(vertex(source), &[], one.clone());
        }
        builder.build()
    }
}
