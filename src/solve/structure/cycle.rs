//! Finding a cycle, to show to the user.

use hashbrown::HashMap;

use crate::error::clip;
use crate::hypergraph::{EdgeId, Hypergraph, VertexId};

/// Edges such that the head of each is a tail of the next, and the head of the last a tail of the first.
pub(in crate::solve) struct Cycle(pub Vec<EdgeId>);

impl Cycle {
    /// A cycle among `vertices` that enters each vertex by one of `edges_into` it.
    pub fn find<'a>(
        graph: &'a Hypergraph,
        vertices: &[VertexId],
        edges_into: &dyn Fn(VertexId) -> &'a [EdgeId],
        usable: &dyn Fn(EdgeId) -> bool,
    ) -> Option<Self> {
        #[derive(Clone, Copy)]
        enum Mark {
            Unseen,
            OnPathAt(usize),
            Done,
        }
        let mut marks: HashMap<_, _> = vertices
            .iter()
            .map(|&vertex| (vertex, Mark::Unseen))
            .collect();
        let steps = |vertex| {
            let edges = edges_into(vertex).iter().filter(|&&edge| usable(edge));
            edges.flat_map(|&edge| graph.tails(edge).iter().map(move |&tail| (edge, tail)))
        };
        let mut path = Vec::new();
        for &start in vertices {
            let mut next = Some(start);
            loop {
                match next.and_then(|vertex| Some((vertex, *marks.get(&vertex)?))) {
                    Some((vertex, Mark::Unseen)) => {
                        marks.insert(vertex, Mark::OnPathAt(path.len()));
                        path.push((vertex, EdgeId::default(), steps(vertex)));
                    }
                    Some((_, Mark::OnPathAt(depth))) => {
                        return Some(Self(
                            path[depth..].iter().rev().map(|step| step.1).collect(),
                        ));
                    }
                    _ => {}
                }
                let Some((vertex, taken, remaining)) = path.last_mut() else {
                    break;
                };
                next = remaining.next().map(|(edge, tail)| {
                    *taken = edge;
                    tail
                });
                if next.is_none() {
                    marks.insert(*vertex, Mark::Done);
                    path.pop();
                }
            }
        }
        None
    }

    /// Any cycle of `usable` edges among `vertices`, as `A -> B -> A`.
    pub fn show_any(
        graph: &Hypergraph,
        vertices: &[VertexId],
        usable: &dyn Fn(EdgeId) -> bool,
    ) -> String {
        Self::find(graph, vertices, &|vertex| graph.incoming(vertex), usable)
            .map(|cycle| cycle.show(graph))
            .unwrap_or_default()
    }

    /// The cycle as `A -> B -> A`, from its earliest vertex, with the middle of a long one left out.
    pub fn show(&self, graph: &Hypergraph) -> String {
        const LONGEST: usize = 20;
        let mut heads: Vec<_> = self.0.iter().map(|&edge| graph.head(edge)).collect();
        let earliest = (0..heads.len()).min_by_key(|&at| heads[at]).unwrap_or(0);
        heads.rotate_left(earliest);
        let mut names: Vec<_> = heads
            .iter()
            .take(LONGEST)
            .map(|&head| clip(&graph.name(head), 80))
            .collect();
        if heads.len() > LONGEST {
            names.push(format!("… {} more …", heads.len() - LONGEST));
        }
        names.extend(names.first().cloned());
        names.join(" -> ")
    }
}
