//! Which vertices have a derivation at all, in linear time.

use crate::hypergraph::{EdgeId, Hypergraph, VertexId};
use crate::solve::chart::BestEdge;

/// The vertices that `usable` edges derive, tails before heads, and the edge that first derives each.
pub(in crate::solve) fn first_derivations(
    graph: &Hypergraph,
    usable: &dyn Fn(EdgeId) -> bool,
) -> (Vec<VertexId>, Vec<BestEdge>) {
    let mut waiting: Vec<u32> = graph.arities().collect();
    let mut first = vec![BestEdge::NONE; graph.vertex_count()];
    let mut order = Vec::new();
    let mut fire = |edge: EdgeId, order: &mut Vec<VertexId>| {
        let head = graph.head(edge);
        if first[head.index()].get().is_none() && usable(edge) {
            first[head.index()] = BestEdge::new(edge);
            order.push(head);
        }
    };
    graph
        .edges()
        .filter(|edge| waiting[edge.index()] == 0)
        .for_each(|edge| fire(edge, &mut order));
    let mut next = 0;
    while let Some(&vertex) = order.get(next) {
        next += 1;
        for &edge in graph.outgoing(vertex) {
            waiting[edge.index()] -= 1;
            if waiting[edge.index()] == 0 {
                fire(edge, &mut order);
            }
        }
    }
    (order, first)
}

/// For each vertex, whether it has a derivation.
pub(crate) fn derivable_vertices(graph: &Hypergraph) -> Vec<bool> {
    first_derivations(graph, &|_| true)
        .1
        .iter()
        .map(|first| first.get().is_some())
        .collect()
}
