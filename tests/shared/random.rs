//! Small random hypergraphs, with cycles, repeated tails and parallel edges.

use std::ops::Range;

use hyperdp::hypergraph::{Kind, Problem, ProblemBuilder, VertexId};
use hyperdp::semiring::Builtin;
use proptest::collection::vec;
use proptest::prelude::*;

#[derive(Clone, Debug)]
pub struct Edge {
    pub head: usize,
    pub tails: Vec<usize>,
    pub weight: f64,
    pub label: &'static str,
}

impl Edge {
    pub fn new(head: usize, tails: Vec<usize>, weight: f64) -> Self {
        let label = "a";
        Self {
            head,
            tails,
            weight,
            label,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub vertices: usize,
    pub edges: Vec<Edge>,
}

pub fn samples(
    vertices: Range<usize>,
    edges: Range<usize>,
    arities: &'static [usize],
    weights: &'static [f64],
) -> impl Strategy<Value = Sample> {
    use proptest::sample::select;
    vertices.prop_flat_map(move |vertices| {
        let tails = select(arities).prop_flat_map(move |arity| vec(0..vertices, arity));
        let edge = (
            0..vertices,
            tails,
            select(weights),
            select(&["a", "b", "<eps>"][..]),
        )
            .prop_map(|(head, tails, weight, label)| Edge {
                head,
                tails,
                weight,
                label,
            });
        vec(edge, edges.clone()).prop_map(move |edges| Sample { vertices, edges })
    })
}

impl Sample {
    pub fn builder(&self, kind: Kind, semiring: Builtin) -> ProblemBuilder {
        let mut builder = ProblemBuilder::new(kind, semiring);
        for vertex in 0..self.vertices {
            builder.vertex(&format!("v{vertex}"));
        }
        for Edge {
            head,
            tails,
            weight,
            label,
        } in &self.edges
        {
            let tails: Vec<_> = tails.iter().copied().map(VertexId::new).collect();
            let edge = builder.edge(VertexId::new(*head), &tails, *weight);
            builder.label(edge, label);
        }
        builder
    }

    pub fn problem(&self, semiring: Builtin) -> Problem {
        self.builder(Kind::Hypergraph, semiring).build()
    }

    /// For each vertex, whether the edges that exist derive it.
    pub fn derivable(&self, exists: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut holds = vec![false; self.vertices];
        for _ in 0..self.vertices {
            for (index, edge) in self.edges.iter().enumerate() {
                holds[edge.head] |= exists(index) && edge.tails.iter().all(|&tail| holds[tail]);
            }
        }
        holds
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs() + 1e-14,
        "{found} is not {expected}"
    );
}
