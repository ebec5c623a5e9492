//! One derivation, with all that is needed to show it.

use hashbrown::HashSet;

use super::shape::circular_nodes;
use crate::hypergraph::{Derivation, EdgeId, Kind, Node, Problem};
use crate::render::options::Options;
use crate::semiring::Value;

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub problem: &'a Problem,
    pub derivation: &'a Derivation<Value>,
    pub options: &'a Options,
    /// From 1.
    pub rank: usize,
    /// The edges of the goal's first derivation, unless this is it.
    pub baseline: Option<&'a HashSet<EdgeId>>,
    pub traits: &'a Traits,
}

/// What is worked out once for a derivation.
pub(crate) struct Traits {
    /// Whether its weights say anything.
    pub is_weighted: bool,
    /// For each node, whether it uses its own conclusion.
    circular: Vec<bool>,
    /// For each node of a plan, how many steps use it.
    uses: Vec<u32>,
}

impl Traits {
    /// `is_weighted` is said of the problem. A caller's own code may have given weights besides.
    pub fn new(
        problem: &Problem,
        derivation: &Derivation<Value>,
        options: &Options,
        is_weighted: bool,
    ) -> Self {
        let varies = |node: &Node<Value>| node.weight != *derivation.weight();
        Self {
            is_weighted: is_weighted || derivation.nodes().iter().any(varies),
            circular: match problem.kind() {
                // A symbol below itself is plain recursion.
                Kind::Grammar => Vec::new(),
                _ => circular_nodes(derivation),
            },
            uses: match options.plan_caption {
                Some(_) => derivation.uses(),
                None => Vec::new(),
            },
        }
    }
}

impl<'a> Entry<'a> {
    pub fn node(&self, index: usize) -> &'a Node<Value> {
        &self.derivation.nodes()[index]
    }

    pub fn goal(&self) -> std::borrow::Cow<'a, str> {
        self.problem.graph().name(self.derivation.root().vertex)
    }

    /// `rank 2` or `sample 2`.
    pub fn ordinal(&self) -> String {
        match &self.options.plan_caption {
            Some(caption) => caption.clone(),
            None if self.options.sampled => format!("sample {}", self.rank),
            None => format!("rank {}", self.rank),
        }
    }

    /// Whether the node's edge is one that the goal's first derivation does without.
    pub fn differs(&self, node: usize) -> bool {
        self.baseline
            .is_some_and(|edges| !edges.contains(&self.node(node).edge))
    }

    pub fn is_circular(&self, node: usize) -> bool {
        self.traits.circular.get(node) == Some(&true)
    }

    /// How often a plan uses the node, if it pays once for several uses.
    pub fn shared_uses(&self, node: usize) -> Option<u32> {
        self.traits.uses.get(node).copied().filter(|&uses| uses > 1)
    }
}
