//! Random hypergraphs, and slow but obvious ways to solve them that share no code with the solvers.

use hyperdp::hypergraph::{Derivation, VertexId, Weighted, WeightedBuilder};
use hyperdp::semiring::Semiring;
use proptest::collection::vec;
use proptest::prelude::*;

#[derive(Clone, Debug)]
pub struct Edge<W> {
    pub head: usize,
    pub tails: Vec<usize>,
    pub weight: W,
}

#[derive(Clone, Debug)]
pub struct Plain<W> {
    pub vertices: usize,
    pub edges: Vec<Edge<W>>,
}

/// So few vertices that repeated tails, parallel edges and cycles are all common.
pub fn cyclic<W: std::fmt::Debug + Clone>(
    weight: impl Strategy<Value = W> + Clone,
) -> impl Strategy<Value = Plain<W>> {
    (1..7usize).prop_flat_map(move |vertices| {
        let tails = prop_oneof![2 => vec(0..vertices, 0), 3 => vec(0..vertices, 1), 3 => vec(0..vertices, 2..4)];
        let edge = (0..vertices, tails, weight.clone()).prop_map(|(head, tails, weight)| Edge { head, tails, weight });
        vec(edge, 0..13).prop_map(move |edges| Plain { vertices, edges })
    })
}

pub fn acyclic<W: std::fmt::Debug + Clone>(
    weight: impl Strategy<Value = W> + Clone,
) -> impl Strategy<Value = Plain<W>> {
    cyclic(weight).prop_map(|mut plain| {
        // Tails go above their heads, so that the order of creation is not a topological one.
        for edge in &mut plain.edges {
            let above = plain.vertices - edge.head - 1;
            edge.tails = edge
                .tails
                .iter()
                .take(2)
                .filter_map(|tail| Some(edge.head + 1 + tail.checked_rem(above)?))
                .collect();
        }
        plain
    })
}

pub fn vertex(index: usize) -> VertexId {
    VertexId::new(index)
}

pub fn close(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() <= tolerance * a.abs().min(b.abs()).max(1e-300)
}

impl<W: Clone + PartialEq> Plain<W> {
    pub fn map<T>(&self, mut convert: impl FnMut(&W) -> T) -> Plain<T> {
        let edges = self.edges.iter().map(|edge| Edge {
            head: edge.head,
            tails: edge.tails.clone(),
            weight: convert(&edge.weight),
        });
        Plain {
            vertices: self.vertices,
            edges: edges.collect(),
        }
    }

    /// A builder with the vertices, in which `add` has added each edge.
    pub fn build<S: Semiring>(
        &self,
        semiring: S,
        mut add: impl FnMut(&mut WeightedBuilder<S>, VertexId, &[VertexId], &W),
    ) -> Weighted<S> {
        let mut builder = WeightedBuilder::new(semiring);
        for index in 0..self.vertices {
            builder.vertex(&format!("v{index}"));
        }
        for edge in &self.edges {
            add(
                &mut builder,
                vertex(edge.head),
                &edge.tails.iter().copied().map(vertex).collect::<Vec<_>>(),
                &edge.weight,
            );
        }
        builder.build().unwrap()
    }

    pub fn weighted<S: Semiring<Weight = W>>(&self, semiring: S) -> Weighted<S> {
        self.build(semiring, |builder, head, tails, weight| {
            builder.edge(head, tails, weight.clone());
        })
    }

    /// The sums over the derivations of height at most `rounds`.
    pub fn kleene<S: Semiring<Weight = W>>(&self, semiring: &S, rounds: usize) -> Vec<W> {
        let mut weights = vec![semiring.zero(); self.vertices];
        for _ in 0..rounds {
            let mut next = vec![semiring.zero(); self.vertices];
            for edge in &self.edges {
                let term = edge
                    .tails
                    .iter()
                    .fold(edge.weight.clone(), |product, &tail| {
                        semiring.times(&product, &weights[tail])
                    });
                next[edge.head] = semiring.plus(&next[edge.head], &term);
            }
            if next == weights {
                break;
            }
            weights = next;
        }
        weights
    }

    /// Every derivation of `goal` of at most this height, each as its edges in preorder.
    /// `None` if there are too many.
    pub fn enumerate(&self, goal: usize, height: usize) -> Option<Vec<Vec<usize>>> {
        let mut all = Vec::new();
        for (index, edge) in self
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.head == goal && height > 0)
        {
            let mut partial = vec![vec![index]];
            for &tail in &edge.tails {
                let parts = self.enumerate(tail, height - 1)?;
                if partial.len() * parts.len() > 3000 {
                    return None;
                }
                partial = partial
                    .iter()
                    .flat_map(|start| parts.iter().map(move |part| [&start[..], part].concat()))
                    .collect();
            }
            all.extend(partial);
        }
        Some(all)
    }

    /// The weight of a tree given as its edges in preorder.
    pub fn evaluate<T>(&self, tree: &[usize], apply: impl Fn(&W, Vec<T>) -> T) -> T {
        let mut stack = Vec::new();
        for edge in tree.iter().rev().map(|&index| &self.edges[index]) {
            let tails = (0..edge.tails.len())
                .map(|_| stack.pop().unwrap())
                .collect();
            stack.push(apply(&edge.weight, tails));
        }
        stack.pop().unwrap()
    }

    /// Checks that `derivation` derives `goal` here with the weights that it claims, and returns its
    /// edges in preorder.
    pub fn accept<T: Clone + PartialEq + std::fmt::Debug>(
        &self,
        derivation: &Derivation<T>,
        goal: usize,
        apply: impl Fn(&W, Vec<T>) -> T,
    ) -> Vec<usize> {
        let nodes = derivation.nodes();
        let mut trees: Vec<Vec<usize>> = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let edge = &self.edges[node.edge.index()];
            let children = derivation.children(index).collect::<Vec<_>>();
            assert!(
                children.iter().all(|&child| child < index),
                "children come first"
            );
            assert_eq!(node.vertex.index(), edge.head);
            assert_eq!(
                children
                    .iter()
                    .map(|&child| nodes[child].vertex.index())
                    .collect::<Vec<_>>(),
                edge.tails
            );
            assert_eq!(
                node.weight,
                apply(
                    &edge.weight,
                    children
                        .iter()
                        .map(|&child| nodes[child].weight.clone())
                        .collect()
                )
            );
            let tree = [node.edge.index()]
                .into_iter()
                .chain(children.iter().flat_map(|&child| trees[child].clone()))
                .collect();
            assert!(!trees.contains(&tree), "equal parts are shared");
            trees.push(tree);
        }
        assert_eq!(nodes.last().unwrap().vertex.index(), goal);
        trees.pop().unwrap()
    }
}

pub fn add_costs(own: &f64, tails: Vec<f64>) -> f64 {
    tails.iter().fold(*own, |sum, tail| sum + tail)
}
