//! Derivations: trees of hyperedges, stored flat and shared.

use super::{EdgeId, Stars, VertexId};

/// One step of a derivation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node<W, V = VertexId, E = EdgeId> {
    /// What is derived.
    pub vertex: V,
    /// The hyperedge that derives it.
    pub edge: E,
    /// The weight of the derivation up to here.
    pub weight: W,
}

/// A derivation, with each repeated part stored once.
///
/// There is at least one node. Children come before their parents and the root is last, so a loop
/// over [`nodes`](Self::nodes) takes the place of recursion.
#[derive(Clone, Debug, PartialEq)]
pub struct Derivation<W, V = VertexId, E = EdgeId> {
    nodes: Vec<Node<W, V, E>>,
    children: Stars<u32>,
}

impl<W, V, E> Derivation<W, V, E> {
    /// No nodes yet: [`push`](Self::push) at least one.
    pub(crate) fn new() -> Self {
        Self {
            nodes: Vec::new(),
            children: Stars::default(),
        }
    }

    /// Adds a node over earlier ones, and returns its index.
    pub(crate) fn push(
        &mut self,
        vertex: V,
        edge: E,
        weight: W,
        children: impl IntoIterator<Item = u32>,
    ) -> u32 {
        self.children.push(children);
        self.nodes.push(Node {
            vertex,
            edge,
            weight,
        });
        self.nodes.len() as u32 - 1
    }

    /// The distinct nodes.
    pub fn nodes(&self) -> &[Node<W, V, E>] {
        &self.nodes
    }

    /// The indices of a node's children: one for each tail of its edge, in order.
    pub fn children(
        &self,
        node: usize,
    ) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + Clone {
        self.children.get(node).iter().map(|&child| child as usize)
    }

    /// The index of the root.
    pub fn root_index(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The last step.
    pub fn root(&self) -> &Node<W, V, E> {
        &self.nodes[self.root_index()]
    }

    /// The weight of the whole.
    pub fn weight(&self) -> &W {
        &self.root().weight
    }

    /// The number of nodes with every shared part written out, or `u128::MAX` if it is more.
    pub fn tree_size(&self) -> u128 {
        let mut sizes: Vec<u128> = Vec::with_capacity(self.nodes.len());
        for node in 0..self.nodes.len() {
            sizes.push(
                self.children(node)
                    .fold(1, |size, child| size.saturating_add(sizes[child])),
            );
        }
        sizes[self.root_index()]
    }

    /// For each node, how many times it is a child. More than one means that it is shared.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.nodes.len()];
        self.children
            .iter()
            .flatten()
            .for_each(|&child| uses[child as usize] += 1);
        uses
    }

    /// The derivation whose root is the node at `root`.
    ///
    /// # Panics
    /// If there is no such node.
    #[must_use]
    pub fn part(self, root: usize) -> Self {
        let mut needed = vec![false; self.nodes.len()];
        needed[root] = true;
        for node in (0..=root).rev() {
            if needed[node] {
                self.children(node).for_each(|child| needed[child] = true);
            }
        }
        let mut part = Self::new();
        let mut moved = vec![0; self.nodes.len()];
        for (
            index,
            Node {
                vertex,
                edge,
                weight,
            },
        ) in self
            .nodes
            .into_iter()
            .enumerate()
            .filter(|(index, _)| needed[*index])
        {
            moved[index] = part.push(
                vertex,
                edge,
                weight,
                self.children
                    .get(index)
                    .iter()
                    .map(|&child| moved[child as usize]),
            );
        }
        part
    }

    /// The same tree with its vertices and edges in other terms.
    pub(crate) fn map_steps<U, F>(
        self,
        mut vertex: impl FnMut(V) -> U,
        mut edge: impl FnMut(E) -> F,
    ) -> Derivation<W, U, F> {
        let convert = |node: Node<W, V, E>| Node {
            vertex: vertex(node.vertex),
            edge: edge(node.edge),
            weight: node.weight,
        };
        Derivation {
            nodes: self.nodes.into_iter().map(convert).collect(),
            children: self.children,
        }
    }

    /// The same tree with other weights. `weigh` sees the nodes in order.
    pub fn map<T>(self, mut weigh: impl FnMut(W) -> T) -> Derivation<T, V, E> {
        let convert = |Node {
                           vertex,
                           edge,
                           weight,
                       }| Node {
            vertex,
            edge,
            weight: weigh(weight),
        };
        Derivation {
            nodes: self.nodes.into_iter().map(convert).collect(),
            children: self.children,
        }
    }
}
