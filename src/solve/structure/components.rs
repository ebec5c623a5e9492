//! Strongly connected components: Tarjan's algorithm on an explicit stack.
//!
//! It walks the backward stars directly; the graph projection would double a hypergraph's memory.

use crate::hypergraph::{EdgeId, Hypergraph, Stars, VertexId};

/// A vertex being explored, and how far through its edges and their tails the walk has come.
struct Frame {
    vertex: VertexId,
    edge: u32,
    tail: u32,
    lowest: u32,
}

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The components that `roots` depend on through `live` edges, each after all that it depends on.
pub(in crate::solve) fn components(
    graph: &Hypergraph,
    roots: &mut dyn Iterator<Item = VertexId>,
    live: &[bool],
) -> Stars<VertexId> {
    let mut components = Stars::default();
    // A vertex's depth on `open`, from 1, serves as its number.
    let mut number = vec![UNSEEN; graph.vertex_count()];
    let mut open = Vec::new();
    let mut frames = Vec::<Frame>::new();
    loop {
        let next = match frames.last_mut() {
            Some(frame) => next_unseen_tail(graph, live, &number, frame),
            None => match Iterator::find(&mut &mut *roots, |root| number[root.index()] == UNSEEN) {
                None => return components,
                root => root,
            },
        };
        if let Some(vertex) = next {
            open.push(vertex);
            number[vertex.index()] = open.len() as u32;
            frames.push(Frame {
                vertex,
                edge: 0,
                tail: 0,
                lowest: open.len() as u32,
            });
        } else if let Some(Frame { vertex, lowest, .. }) = frames.pop() {
            if lowest == number[vertex.index()] {
                // Reversed, tails tend to come before their heads, which suits the fixpoint.
                components.push(
                    open.drain(lowest as usize - 1..)
                        .rev()
                        .inspect(|member| number[member.index()] = DONE),
                );
            } else if let Some(parent) = frames.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }
}

fn next_unseen_tail(
    graph: &Hypergraph,
    live: &[bool],
    number: &[u32],
    frame: &mut Frame,
) -> Option<VertexId> {
    for edge in &graph.incoming(frame.vertex)[frame.edge as usize..] {
        let tails = if live[edge.index()] {
            graph.tails(*edge)
        } else {
            &[]
        };
        for &tail in &tails[frame.tail as usize..] {
            frame.tail += 1;
            match number[tail.index()] {
                UNSEEN => return Some(tail),
                seen => frame.lowest = frame.lowest.min(seen),
            }
        }
        frame.edge += 1;
        frame.tail = 0;
    }
    None
}

/// Whether a component has a cycle of `live` edges.
pub(in crate::solve) fn is_cyclic(
    graph: &Hypergraph,
    component: &[VertexId],
    live: &[bool],
) -> bool {
    let &[vertex] = component else { return true };
    graph
        .incoming(vertex)
        .iter()
        .any(|edge: &EdgeId| live[edge.index()] && graph.tails(*edge).contains(&vertex))
}

/// The components that have a cycle, each after all that it depends on.
pub(crate) fn cyclic_components(graph: &Hypergraph) -> Vec<Vec<VertexId>> {
    let live = vec![true; graph.edge_count()];
    let all = components(graph, &mut graph.vertices(), &live);
    all.iter()
        .filter(|component| is_cyclic(graph, component, &live))
        .map(<[_]>::to_vec)
        .collect()
}
