//! One derivation, with all that is needed to show it.

use hashbrown::HashSet;

use crate::hypergraph::{Derivation, EdgeId, Node, Problem};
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
        if let Some(caption) = &self.options.plan_caption {
            return caption.clone();
        }
        format!(
            "{} {}",
            if self.options.sampled {
                "sample"
            } else {
                "rank"
            },
            self.rank
        )
    }

    /// Whether the node's edge is one that the goal's first derivation does without.
    pub fn differs(&self, node: usize) -> bool {
        self.baseline
            .is_some_and(|edges| !edges.contains(&self.node(node).edge))
    }
}
